"""Aligns the letters of a lexicon's words with their phones, by EM.

A graphone is one letter with the phones that it stands for: none, one or a few.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hmmkit.arrays import Array, Floats, Ints, offsets_of
from hmmkit.corpus.sentences import Packed
from hmmkit.reporting import progress

Example = tuple[str, tuple[str, ...]]  # letters and phones
Graphone = tuple[str, tuple[str, ...]]

EM_PASSES = 8
MOST_PHONES_A_LETTER = 6
_ALIGNED_SHARE = 0.99  # letters may take as many phones as this share of the words needs
_START_WEIGHT = 0.1  # for each phone that a graphone has more or fewer than one
_LEAST_PROBABILITY = 1e-7  # so that a word of 40 letters does not underflow


class _Lattices(NamedTuple):
    """The alignments of all words that have the same numbers of letters and of phones."""

    words: Ints  # [word]: its place among the examples
    # For each number of phones: [letter, first phone, word], the graphone on that arc.
    arcs: list[Ints]


def align_letters(examples: Sequence[Example]) -> tuple[list[Graphone], Packed]:
    """The graphones, sorted by letter; and as their numbers, each example that can be aligned."""
    needed = [-(-len(phones) // len(letters)) for letters, phones in examples]
    usual = np.quantile(needed or [0], _ALIGNED_SHARE, method="higher")
    longest = int(np.clip(usual, 2, MOST_PHONES_A_LETTER))
    examples = [each for each, count in zip(examples, needed, strict=True) if count <= longest]
    if not examples:
        return [], Packed(np.zeros(0, np.int32), np.zeros(1, np.int64))
    groups, letter_of, length_of = _lattices(examples, longest)
    probability = _START_WEIGHT ** np.abs(length_of - 1.0)
    for _ in progress(range(EM_PASSES), "aligning letters"):
        counts = sum(_expected_counts(group.arcs, probability) for group in groups)
        totals = np.bincount(letter_of, counts)[letter_of]
        probability = np.maximum(counts / totals, _LEAST_PROBABILITY)

    offsets = offsets_of([len(letters) for letters, _ in examples])
    tokens = np.empty(offsets[-1], np.int32)
    for words, arcs in groups:
        path = _best_paths(arcs, probability)
        tokens[offsets[words] + np.arange(len(path))[:, None]] = path
    _, places, numbers = np.unique(tokens, return_index=True, return_inverse=True)
    letters = "".join(letters for letters, _ in examples)
    phones = [phone for _, phones in examples for phone in phones]
    firsts = offsets_of(length_of[tokens])
    graphones = [(letters[i], tuple(phones[firsts[i] : firsts[i + 1]])) for i in places.tolist()]
    return graphones, Packed(numbers.astype(np.int32), offsets)


def _lattices(examples: Sequence[Example], longest: int) -> tuple[list[_Lattices], Array, Array]:
    """Every way to share out the phones; and each possible graphone's letter and length."""
    letter_numbers = {x: n for n, x in enumerate(sorted({x for word, _ in examples for x in word}))}
    runs: dict[tuple[str, ...], int] = {}  # of phones
    by_shape = defaultdict(list)
    for number, (letters, phones) in enumerate(examples):
        by_shape[len(letters), len(phones)].append(number)
    tables = []
    for (_, size), members in sorted(by_shape.items()):
        spelt = [[letter_numbers[x] for x in examples[m][0]] for m in members]
        said = [examples[m][1] for m in members]
        by_length = [
            [
                [runs.setdefault(phones[first : first + length], len(runs)) for phones in said]
                for first in range(size + 1 - length)
            ]
            for length in range(min(longest, size) + 1)
        ]
        tables.append((np.array(members), np.array(spelt).T, list(map(np.array, by_length))))

    def keys_of(letters: Array, run_numbers: Array) -> Array:
        return letters[:, None] * len(runs) + run_numbers

    found = [
        np.unique(keys_of(spelt, each)) for _, spelt, by_length in tables for each in by_length
    ]
    keys = np.unique(np.concatenate(found))
    groups = [
        _Lattices(words, [keys.searchsorted(keys_of(spelt, x)).astype(np.int32) for x in by_length])
        for words, spelt, by_length in tables
    ]
    letter_of, run_of = np.divmod(keys, len(runs))
    return groups, letter_of, np.array(list(map(len, runs)))[run_of]


def _expected_counts(arcs: list[Ints], probability: Floats) -> Floats:
    letters, places, words = arcs[0].shape
    weights = [probability[each] for each in arcs]
    forward, backward = np.zeros((2, letters + 1, places, words))
    forward[0, 0] = 1.0
    for letter in range(letters):
        for length, weight in enumerate(weights):
            forward[letter + 1, length:] += forward[letter, : places - length] * weight[letter]
    backward[-1, -1] = 1 / forward[-1, -1]
    for letter in reversed(range(letters)):
        for length, weight in enumerate(weights):
            backward[letter, : places - length] += weight[letter] * backward[letter + 1, length:]
    counts = np.zeros(len(probability))
    for length, (graphones, weight) in enumerate(zip(arcs, weights, strict=True)):
        posterior = forward[:-1, : places - length] * weight * backward[1:, length:]
        counts += np.bincount(graphones.ravel(), posterior.ravel(), len(counts))
    return counts


def _best_paths(arcs: list[Ints], probability: Floats) -> Ints:
    """The graphone of each `[letter, word]` on its word's best path."""
    letters, places, words = arcs[0].shape
    # Whole numbers add exactly, so `ll` is always cut the same way, whatever came before it.
    scores = np.round(1024 * np.log(probability))
    best = np.full((places, words), -np.inf)
    best[0] = 0.0
    taken = np.zeros((letters, places, words), np.int8)
    for letter in range(letters):
        ways = np.full((len(arcs), places, words), -np.inf)
        for length, graphones in enumerate(arcs):
            ways[length, length:] = best[: places - length] + scores[graphones[letter]]
        taken[letter], best = ways.argmax(axis=0), ways.max(axis=0)
    path, place = np.empty((letters, words), np.int32), np.full(words, places - 1)
    for letter in reversed(range(letters)):
        lengths = taken[letter, place, np.arange(words)]
        place -= lengths
        for length, graphones in enumerate(arcs):
            chosen = np.flatnonzero(lengths == length)
            path[letter, chosen] = graphones[letter, place[chosen], chosen]
    return path
