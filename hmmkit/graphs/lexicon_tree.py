"""The network that the decoder searches: a loop over a tree of all pronunciations.

Words share their beginnings. The language model takes a word at the first edge that is its alone;
until then the best unigram score below a node serves as LM look-ahead. Between words lie junctions,
one for each pair of a last unit and a next first unit, for cross-word triphones.
"""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

from hmmkit.acoustic.units import Units
from hmmkit.hmm.network import NO_WORD, Network, NetworkBuilder

Pronunciation = tuple[int, tuple[int, ...], float]  # word, units, log weight
_TIE_BREAK = 1e-9  # nats


def lexicon_network(
    pronunciations: Sequence[Pronunciation],
    units: Units,
    unigram_scores: Sequence[float],
    pause_score: float | None,
) -> Network:
    """With a `pause_score`, silence may come anywhere, unseen by the language model."""
    return _Builder(_untied(pronunciations), units, unigram_scores).build(pause_score)


def _untied(pronunciations: Sequence[Pronunciation]) -> list[Pronunciation]:
    """Of words that sound alike and score alike the last wins, whatever the beam."""
    result, earlier = [], Counter[tuple[int, ...]]()
    for word, spelling, weight in pronunciations:
        result.append((word, spelling, weight + _TIE_BREAK * earlier[spelling]))
        earlier[spelling] += 1
    return result


@dataclass(slots=True)
class _Branch:
    """A node of the tree: any unit of a word but its last."""

    word: int  # NO_WORD once several words pass through
    lookahead: float
    children: dict[Hashable, "_Branch"] = field(default_factory=dict)  # by HMM
    endings: list[tuple[int, int, int, float]] = field(
        default_factory=list
    )  # word, left, unit, weight


class _Builder:
    def __init__(
        self, pronunciations: Sequence[Pronunciation], units: Units, unigrams: Sequence[float]
    ) -> None:
        self.pronunciations, self.units, self.unigrams = pronunciations, units, unigrams
        self.network = NetworkBuilder()
        self.context = [units.as_context(unit) for unit in range(len(units.names))]
        self.lefts = sorted({units.edge, *(self.context[p[-1]] for _, p, _ in pronunciations)})
        self.rights = sorted({units.edge, *(self.context[p[0]] for _, p, _ in pronunciations)})
        self.junctions = {(a, b): self.network.node() for a in self.lefts for b in self.rights}
        self.tails: dict[tuple[int, int], list[int]] = {}
        self.tail_nodes: dict[tuple[int, int, tuple[int, ...]], int] = {}

    def build(self, pause_score: float | None) -> Network:
        edge, network = self.units.edge, self.network
        network.starts = [self.junctions[edge, right] for right in self.rights]
        network.ends = [self.junctions[left, edge] for left in self.lefts]
        for word, spelling, weight in self.pronunciations:
            if len(spelling) == 1:
                self._add_single(spelling[0], word, weight)
        if pause_score is not None:
            self._add_single(edge, NO_WORD, pause_score)
        for (first, hmms), branch in self._grow_tree().items():
            heads = {hmm: network.node(hmm) for hmm in dict.fromkeys(hmms)}
            for left, hmm in zip(self.lefts, hmms, strict=True):
                self._link([self.junctions[left, first]], heads[hmm], None, branch)
            self._add_below(list(heads.values()), branch)
        return network.build()

    def _add_single(self, unit: int, word: int, weight: float) -> None:
        for left in self.lefts:
            for node in self._tail(left, unit):
                self.network.edge(self.junctions[left, self.context[unit]], node, weight, word)

    def _grow_tree(self) -> dict[tuple[int, tuple[int, ...]], _Branch]:
        """Its roots, by their context and their HMM after each of `lefts`."""
        roots: dict[tuple[int, tuple[int, ...]], _Branch] = {}
        heads: dict[tuple[int, ...], tuple[int, tuple[int, ...]]] = {}
        hmm, context = self.units.hmm, self.context
        for word, spelling, weight in self.pronunciations:
            if len(spelling) < 2:
                continue
            first, second = start = spelling[:2]
            if start not in heads:
                heads[start] = (
                    context[first],
                    tuple(hmm(left, first, second) for left in self.lefts),
                )
            inner = map(hmm, spelling, spelling[1:], spelling[2:])
            level: dict[Hashable, _Branch] = roots  # type: ignore[assignment]
            for key in (heads[start], *inner):
                branch = level.get(key)
                if branch is None:
                    branch = level[key] = _Branch(word, -math.inf)
                branch.word = word if branch.word == word else NO_WORD
                branch.lookahead = max(branch.lookahead, self.unigrams[word])
                level = branch.children
            branch.endings.append((word, context[spelling[-2]], spelling[-1], weight))  # type: ignore[union-attr]
        return roots

    def _add_below(self, nodes: list[int], root: _Branch) -> None:
        pending = [(nodes, root)]
        while pending:
            nodes, branch = pending.pop()
            for hmm, child in branch.children.items():
                node = self.network.node(hmm)  # type: ignore[arg-type]
                self._link(nodes, node, branch, child)
                pending.append(([node], child))
            for word, left, unit, weight in branch.endings:
                for tail in self._tail(left, unit):
                    self._link(nodes, tail, branch, _Branch(word, 0.0), weight)

    def _link(
        self,
        sources: list[int],
        target: int,
        parent: _Branch | None,
        child: _Branch,
        weight: float = 0.0,
    ) -> None:
        is_open = parent is None or parent.word == NO_WORD
        given = parent.lookahead if parent is not None and is_open else 0.0
        lookahead = (child.lookahead if child.word == NO_WORD else 0.0) - given
        for source in sources:
            self.network.edge(source, target, weight, child.word if is_open else NO_WORD, lookahead)

    def _tail(self, left: int, unit: int) -> list[int]:
        """A word's last unit, once for each group of next words that gives it another HMM.

        All words share these nodes; the decoder keeps words apart within them.
        """
        if (left, unit) not in self.tails:
            groups: dict[int, list[int]] = {}
            for right in self.rights:
                groups.setdefault(self.units.hmm(left, unit, right), []).append(right)
            self.tails[left, unit] = []
            for hmm, rights in groups.items():
                key = hmm, self.context[unit], tuple(rights)
                if key not in self.tail_nodes:
                    self.tail_nodes[key] = node = self.network.node(hmm)
                    for right in rights:
                        self.network.edge(node, self.junctions[self.context[unit], right])
                self.tails[left, unit].append(self.tail_nodes[key])
        return self.tails[left, unit]
