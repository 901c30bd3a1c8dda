"""Lines up a hypothesis with its reference. Either may hold alternatives."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import cast

import numpy as np
from rapidfuzz.distance import Levenshtein

from hmmkit.arrays import Array
from hmmkit.errors import require_memory
from hmmkit.formats.annotations.nist import Alternation
from hmmkit.scoring.rules import Rules, is_optional

# (reference word, hypothesis word); None on the left is an insertion, on the right a deletion.
Pair = tuple[str | None, str | None]
Side = Sequence[str | Alternation]
MOST_TABLE_CELLS = 25_000_000  # beyond this the edits are still the fewest, but ties are arbitrary
_PLAIN = Rules()


@dataclass(frozen=True)
class _Costs:
    gap: int  # an insertion or a deletion
    substitution: int
    optional: int  # the gap of an optional word
    nothing: int  # an empty alternative


_SCLITE = _Costs(3000, 4000, 2000, 1)  # wwd_WORD in its word.c, in thousandths


def align_words(reference: Side, hypothesis: Side, rules: Rules = _PLAIN) -> list[Pair]:
    """The word pairs with the fewest edits and then the most right, or else at sclite's costs.

    What `rules` forgive is given as a pair of equal words.
    """
    if rules.sclite:
        return _cheapest_path(reference, hypothesis, _SCLITE, rules)
    is_plain = all(isinstance(item, str) for side in (reference, hypothesis) for item in side)
    if is_plain and not (rules.optional or rules.fragments):
        return _fewest_edits(cast(Sequence[str], reference), cast(Sequence[str], hypothesis))
    edit = 2**20  # more than all the tie-breaking units of a path
    return _cheapest_path(reference, hypothesis, _Costs(edit, edit + 1, 1, 0), rules)


def _fewest_edits(reference: Sequence[str], hypothesis: Sequence[str]) -> list[Pair]:
    numbers: dict[str, int] = {}
    ref = [numbers.setdefault(word, len(numbers)) for word in reference]
    hyp = [numbers.setdefault(word, len(numbers)) for word in hypothesis]
    pairs: list[Pair] = []
    substitutions = 0
    for block in Levenshtein.opcodes(ref, hyp):
        left = reference[block.src_start : block.src_end]
        pairs += zip_longest(left, hypothesis[block.dest_start : block.dest_end])
        substitutions += len(left) if block.tag == "replace" else 0
    # Two substitutions may be a deletion, a right word and an insertion, which sclite and
    # HResults prefer. rapidfuzz can tell that this is so, but gives no such alignment.
    if substitutions > 1 and len(ref) * len(hyp) <= MOST_TABLE_CELLS:
        gap = substitutions + 1
        cost = Levenshtein.distance(ref, hyp, weights=(gap, gap, gap + 1))
        if cost % gap < substitutions:
            return _cheapest_path(reference, hypothesis, _Costs(gap, gap + 1, gap, 0), _PLAIN)
    return pairs


class _Network:
    """A side's words in an order in which each comes after all that may precede it.

    Place 0 is the start. It and an empty alternative have the word "".
    """

    def __init__(self, side: Side, costs: _Costs, rules: Rules) -> None:
        self.words = [""]
        self.before: list[list[int]] = [[]]
        self.last = self._add(side, [0])
        self.are_optional = [rules.optional and is_optional(word) for word in self.words]
        self.gaps = [
            costs.optional if optional else costs.gap if word else costs.nothing
            for word, optional in zip(self.words, self.are_optional, strict=True)
        ]

    def _add(self, side: Side, before: list[int]) -> list[int]:
        for item in side:
            if isinstance(item, str):
                self.words.append(item)
                self.before.append(before)
                before = [len(self.words) - 1]
            else:
                before = [end for each in item.choices for end in self._add(each or [""], before)]
        return before

    def chains(self) -> list[slice]:
        """The stretches in which each word follows only the one before it."""
        size = len(self.words)
        starts = [n for n in range(size) if self.before[n] != [n - 1]]
        return list(map(slice, starts, [*starts[1:], size]))


def _cheapest_path(reference: Side, hypothesis: Side, costs: _Costs, rules: Rules) -> list[Pair]:
    ref, hyp = _Network(reference, costs, rules), _Network(hypothesis, costs, rules)
    require_memory(
        9 * len(ref.words) * len(hyp.words),
        f"aligning {len(ref.words):,} with {len(hyp.words):,} words",
        "cut the reference into segments",
    )
    equal = rules.equal_words(ref.words, hyp.words)
    cost = _cost_table(ref, hyp, equal, costs.substitution)
    i, j = min(((i, j) for i in ref.last for j in hyp.last), key=cost.__getitem__)
    pairs: list[Pair] = []
    while i or j:
        word, other = ref.words[i], hyp.words[j]
        # Ties fall as in sclite: a pair before an insertion before a deletion.
        pairing = 0 if equal[i, j] else costs.substitution
        steps = [(a, b, pairing) for a in ref.before[i] for b in hyp.before[j] if word and other]
        steps += [(i, b, hyp.gaps[j]) for b in hyp.before[j]]
        steps += [(a, j, ref.gaps[i]) for a in ref.before[i]]
        a, b = next((a, b) for a, b, step in steps if cost[a, b] + step == cost[i, j])
        if a != i and b != j:
            pairs.append((word, word if equal[i, j] else other))
        elif a != i and word:
            pairs.append((word, word if ref.are_optional[i] else None))
        elif b != j and other:
            pairs.append((other if hyp.are_optional[j] else None, other))
        i, j = a, b
    return pairs[::-1]


def _cost_table(ref: _Network, hyp: _Network, equal: Array, substitution: int) -> Array:
    """[reference word, hypothesis word]: the least cost of a path that ends with both."""
    never = 2**60
    cost = np.full(equal.shape, never, np.int64)
    cost[0, 0] = 0
    ramp = np.cumsum(hyp.gaps)
    wrong = np.where([bool(word) for word in hyp.words], substitution, never)
    chains = hyp.chains()
    branches = [(chain.start, hyp.before[chain.start]) for chain in chains[1:]]
    for i, before in enumerate(ref.before):
        row = cost[i]
        if before:
            above = cost[before[0]] if len(before) == 1 else cost[before].min(axis=0)
            np.add(above, ref.gaps[i], out=row)
        if ref.words[i]:
            diagonal = above[:-1].copy()  # [hypothesis word - 1]
            for first, ends in branches:
                diagonal[first - 1] = above[ends].min()
            diagonal += wrong[1:] * ~equal[i, 1:]
            np.minimum(row[1:], diagonal, out=row[1:])
        for chain in chains:  # any run of insertions
            if first := chain.start:
                row[first] = min(row[first], row[hyp.before[first]].min() + hyp.gaps[first])
            row[chain] = np.minimum.accumulate(row[chain] - ramp[chain]) + ramp[chain]
    return cost
