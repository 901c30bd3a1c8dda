"""The network that the decoder searches: a loop over a tree of all pronunciations.

Words share their beginnings. The language model takes a word at the first edge that is its alone;
until then the best score of the words below a node is its LM look-ahead. Between words lie
junctions, one for each pair of a last unit and a next first unit, for cross-word triphones.
"""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import product, repeat
from typing import Any

import numpy as np

from hmmkit.acoustic.context_tree import ALONE, BEGIN, END, INTERNAL
from hmmkit.acoustic.units import Units
from hmmkit.hmm.network import NO_WORD, Network, NetworkBuilder
from hmmkit.hmm.topology import Inventory, Topologies, topology_of

Pronunciation = tuple[int, tuple[int, ...], float]  # word, units, log weight
_TIE_BREAK = 1e-9  # nats
# A word's last unit looks ahead too, to the next word's first unit.
_PAUSE_SHARE = 0.3
_NEXT_WORD_COST = 1.0  # nats, for the choice among the words with that unit


def lexicon_network(
    pronunciations: Sequence[Pronunciation],
    units: Units,
    unigram_scores: Sequence[float],
    pause_score: float | None,
) -> tuple[Network, Inventory]:
    """The tree and its HMMs. With a `pause_score`, silence may come anywhere, unseen by the LM."""
    builder = _Builder(_untied(pronunciations), units, unigram_scores)
    return builder.build(pause_score), builder.hmms.inventory


def _untied(pronunciations: Sequence[Pronunciation]) -> list[Pronunciation]:
    """The same with ties broken: of homophones that score alike the last wins, in any beam."""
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
    leaves: int = 0
    children: dict[Hashable, "_Branch"] = field(default_factory=dict)  # by HMM
    # Word, left neighbour, unit, log weight.
    endings: list[tuple[int, int, int, float]] = field(default_factory=list)


class _Builder:
    def __init__(
        self, pronunciations: Sequence[Pronunciation], units: Units, unigrams: Sequence[float]
    ) -> None:
        self.units, self.unigrams, self.network = units, unigrams, NetworkBuilder()
        self.context = [units.as_context(unit) for unit in range(len(units.names))]
        self.by_first: dict[int, list[Pronunciation]] = {units.edge: []}
        for each in pronunciations:
            self.by_first.setdefault(self.context[each[1][0]], []).append(each)
        self.lefts = sorted({units.edge, *(self.context[p[-1]] for _, p, _ in pronunciations)})
        self.rights = sorted(self.by_first)
        self.junctions = {(a, b): self.network.node() for a in self.lefts for b in self.rights}
        shares = {
            first: sum(math.exp(unigrams[each[0]]) for each in words)
            for first, words in self.by_first.items()
        }
        total = sum(shares.values())
        shares[units.edge] += _PAUSE_SHARE * total
        # For a junction or a word's last unit: the unigram probability of what may follow.
        self.onward = {node: shares[right] / total for (_, right), node in self.junctions.items()}
        self.tails: dict[tuple[int, int, int], list[int]] = {}
        self.tail_nodes: dict[tuple[int, tuple[int, ...]], int] = {}
        self.hmms = _SplitHmms(units.inventory)

    def build(self, pause_score: float | None) -> Network:
        edge, network = self.units.edge, self.network
        network.starts = [self.junctions[edge, right] for right in self.rights]
        network.ends = [self.junctions[left, edge] for left in self.lefts]
        if pause_score is not None:
            self._add_single(edge, NO_WORD, pause_score)
        for first, pronunciations in self.by_first.items():
            first_leaf = len(network.leaf_words)
            for word, spelling, weight in pronunciations:
                if len(spelling) == 1:
                    self._add_single(spelling[0], word, weight)
                    network.leaf_words.append(word)
            for hmms, root in self._grow_tree(pronunciations).items():
                heads = {hmm: network.node(hmm) for hmm in dict.fromkeys(hmms)}
                for left, hmm in zip(self.lefts, hmms, strict=True):
                    network.edge(self.junctions[left, first], heads[hmm], 0.0, root.word)
                self._add_below(list(heads.values()), root)
            # A pause may follow the other junctions, and must keep the whole history.
            for left in self.lefts if first != edge else ():
                stop_leaf = len(network.leaf_words)
                network.leaves_below(self.junctions[left, first], first_leaf, stop_leaf)
        return network.build()

    def _add_single(self, unit: int, word: int, weight: float) -> None:
        for left in self.lefts:
            for node in self._tail(left, unit, ALONE):
                self.network.edge(self.junctions[left, self.context[unit]], node, weight, word)

    def _grow_tree(self, pronunciations: list[Pronunciation]) -> dict[tuple[int, ...], _Branch]:
        """The roots of these words' tree, by their HMM after each of `lefts`."""
        roots: dict[Any, _Branch] = {}
        heads: dict[tuple[int, ...], tuple[int, ...]] = {}
        hmm = self.units.hmm
        for word, spelling, weight in pronunciations:
            if len(spelling) < 2:
                continue
            if (start := spelling[:2]) not in heads:
                heads[start] = tuple(hmm(left, start[0], start[1], BEGIN) for left in self.lefts)
            inner = map(hmm, spelling, spelling[1:], spelling[2:], repeat(INTERNAL))
            level, unigram = roots, self.unigrams[word]
            for key in (heads[start], *inner):
                if (branch := level.get(key)) is None:
                    branch = level[key] = _Branch(word, unigram)
                elif branch.word != word:
                    branch.word, branch.lookahead = NO_WORD, max(branch.lookahead, unigram)
                branch.leaves += 1
                level = branch.children
            assert branch is not None
            branch.endings.append((word, self.context[spelling[-2]], spelling[-1], weight))
        return roots

    def _add_below(self, heads: list[int], root: _Branch) -> None:
        """Adds a tree depth first, so that the leaves below any node have consecutive numbers."""
        network, pending = self.network, [(heads, root)]
        while pending:
            nodes, branch = pending.pop()
            is_shared, first = branch.word == NO_WORD, len(network.leaf_words)
            for node in nodes if is_shared else ():
                network.leaves_below(node, first, first + branch.leaves, branch.lookahead)
            for word, left, unit, weight in branch.endings:
                network.leaf_words.append(word)
                for node, tail in product(nodes, self._tail(left, unit, END)):
                    network.edge(node, tail, weight, word if is_shared else NO_WORD)
            for hmm, child in branch.children.items():
                target = network.node(hmm)  # type: ignore[arg-type]
                for node in nodes:
                    network.edge(node, target, 0.0, child.word if is_shared else NO_WORD)
                pending.append(([target], child))

    def _tail(self, left: int, unit: int, position: int) -> list[int]:
        """A word's last unit, once for each group of next words that gives it another HMM.

        All words share these nodes; the decoder keeps words apart within them.
        """
        if (left, unit, position) not in self.tails:
            groups: dict[int, list[int]] = {}
            for right in self.rights:
                groups.setdefault(self.units.hmm(left, unit, right, position), []).append(right)
            by_first_state: dict[int, list[tuple[int, int, tuple[int, ...]]]] = {}
            for hmm, rights in groups.items():
                first, rest = (len(groups) > 1 and self.hmms.split(hmm)) or (hmm, hmm)
                by_first_state.setdefault(first, []).append((hmm, rest, tuple(rights)))
            tails = self.tails[left, unit, position] = []
            for first, members in by_first_state.items():
                if len(members) == 1:
                    tails.append(self._last_node(members[0][0], unit, members[0][2]))
                else:
                    rests = tuple(
                        self._last_node(rest, unit, rights) for _, rest, rights in members
                    )
                    tails.append(self._shared_node(first, rests))
        return self.tails[left, unit, position]

    def _last_node(self, hmm: int, unit: int, rights: tuple[int, ...]) -> int:
        return self._shared_node(hmm, tuple(self.junctions[self.context[unit], r] for r in rights))

    def _shared_node(self, hmm: int, targets: tuple[int, ...]) -> int:
        if (hmm, targets) not in self.tail_nodes:
            self.tail_nodes[hmm, targets] = node = self.network.node(hmm)
            for target in targets:
                self.network.edge(node, target)
            self.onward[node] = sum(self.onward[target] for target in targets)
            lookahead = math.log(self.onward[node]) - _NEXT_WORD_COST
            if len(self.rights) > 1:
                self.network.leaves_below(node, 0, 0, lookahead)
        return self.tail_nodes[hmm, targets]


class _SplitHmms:
    """HMMs cut after their first state, and added to an inventory as they are asked for.

    A word's last unit has an HMM for each group of next words, but few of them differ in their
    first state. Most word ends are pruned there, so the tree fans out only after it.
    """

    def __init__(self, inventory: Inventory) -> None:
        self._whole = inventory
        self._topologies = list(inventory.topologies)
        self._is_chain = inventory.topologies.are_chains.tolist()
        self._first_topology: dict[int, int] = {}  # by the whole one; that of the rest follows it
        self._parts: dict[tuple[int, ...], int] = {}  # by topology and outputs
        self.split = cache(self._split)

    @property
    def inventory(self) -> Inventory:
        whole, width = self._whole, self._whole.outputs.shape[1]
        if not self._parts:
            return whole
        rows = np.array([key + (-1,) * (1 + width - len(key)) for key in self._parts], np.int32)
        owners, outputs = np.append(whole.topology_of, rows[:, 0]), rows[:, 1:]
        return Inventory(
            Topologies.pack(self._topologies), owners, np.vstack([whole.outputs, outputs])
        )

    def _split(self, hmm: int) -> tuple[int, int] | None:
        """The HMMs of the first state and of the rest; None unless it is a chain of several."""
        number = int(self._whole.topology_of[hmm])
        topology = self._topologies[number]
        if not self._is_chain[number] or topology.pdf_class_count < 2 or topology.exit[:2].any():
            return None
        if number not in self._first_topology:
            self._first_topology[number] = len(self._topologies)
            matrix = topology.matrix()
            rest = matrix[1:, 1:].copy()
            rest[0, :2] = 0, 1
            parts = (matrix[:2, :2], np.array([0, matrix[1, 2]])), (rest, topology.exit[1:])
            self._topologies += [topology_of(*part, outputs_on_states=True) for part in parts]
        first = self._first_topology[number]
        outputs = self._whole.outputs[hmm, : topology.pdf_class_count].tolist()
        return self._number((first, outputs[0])), self._number((first + 1, *outputs[1:]))

    def _number(self, key: tuple[int, ...]) -> int:
        return self._parts.setdefault(key, len(self._whole.outputs) + len(self._parts))
