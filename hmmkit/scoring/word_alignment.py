"""Lines up a hypothesis with its reference, with the fewest edits and then the most words right."""

from collections.abc import Sequence
from itertools import zip_longest

import numpy as np
from rapidfuzz.distance import Levenshtein

# (reference word, hypothesis word); None on the left is an insertion, on the right a deletion.
Pair = tuple[str | None, str | None]
MOST_TABLE_CELLS = 25_000_000  # beyond this the edits are still the fewest, but ties fall anyhow


def align_words(reference: Sequence[str], hypothesis: Sequence[str]) -> list[Pair]:
    numbers: dict[str, int] = {}
    said = [numbers.setdefault(word, len(numbers)) for word in reference]
    recognised = [numbers.setdefault(word, len(numbers)) for word in hypothesis]
    pairs: list[Pair] = []
    substitutions = 0
    for block in Levenshtein.opcodes(said, recognised):
        left = reference[block.src_start : block.src_end]
        pairs += zip_longest(left, hypothesis[block.dest_start : block.dest_end])
        substitutions += len(left) if block.tag == "replace" else 0
    # Two substitutions may be a deletion, a right word and an insertion, which sclite and
    # HResults prefer. rapidfuzz can tell that this is so, but gives no such alignment.
    if substitutions > 1 and len(said) * len(recognised) <= MOST_TABLE_CELLS:
        gap = substitutions + 1
        cost = Levenshtein.distance(said, recognised, weights=(gap, gap, gap + 1))
        if cost % gap < substitutions:
            return [
                (None if i is None else reference[i], None if j is None else hypothesis[j])
                for i, j in _cheapest_path(said, recognised, gap)
            ]
    return pairs


def _cheapest_path(
    said: list[int], recognised: list[int], gap: int
) -> list[tuple[int | None, int | None]]:
    """The positions paired when a gap costs `gap` and a substitution 1 more."""
    ramp = gap * np.arange(len(recognised) + 1)
    cost = np.empty(
        (len(said) + 1, len(recognised) + 1), np.int64
    )  # [words said, words recognised]
    cost[0] = ramp
    recognised_array = np.array(recognised)
    for i, word in enumerate(said):
        row = cost[i] + gap
        row[1:] = np.minimum(row[1:], cost[i, :-1] + (gap + 1) * (recognised_array != word))
        cost[i + 1] = np.minimum.accumulate(row - ramp) + ramp  # any run of insertions
    path: list[tuple[int | None, int | None]] = []
    i, j = len(said), len(recognised)
    while i or j:
        if (
            i
            and j
            and cost[i, j] == cost[i - 1, j - 1] + (gap + 1) * (said[i - 1] != recognised[j - 1])
        ):
            i, j = i - 1, j - 1
            path.append((i, j))
        elif i and cost[i, j] == cost[i - 1, j] + gap:
            i -= 1
            path.append((i, None))
        else:
            j -= 1
            path.append((None, j))
    return path[::-1]
