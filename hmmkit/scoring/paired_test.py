"""Whether two systems differ by more than chance, on the same utterances."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hmmkit.arrays import Array
from hmmkit.scoring.error_rates import resampled_interval

Counts = Sequence[int] | Array  # one for each utterance
LEAST_P = 1e-12  # below this the transform's rounding shows


@dataclass(frozen=True)
class PairedTest:
    difference: float  # the first system's error rate minus the second's, as a fraction
    interval: tuple[float, float]  # 95 %, by resampling utterances
    p_value: float  # two-sided
    better: int  # utterances in which the first system makes fewer errors
    worse: int


def paired_test(first: Counts, second: Counts, words: Counts, seed: int = 0) -> PairedTest:
    """Compares two systems by their errors in each utterance, given its reference's words.

    The p-value is that of the exact permutation test, which swaps the systems within utterances.
    For isolated words it is McNemar's exact test. Utterances are taken to be independent; give
    sums by speaker to take only the speakers so.
    """
    if not len(first) == len(second) == len(words) > 0:
        raise ValueError("give both systems' errors, and the words, for the same utterances")
    more = np.asarray(first, np.int64) - np.asarray(second, np.int64)
    return PairedTest(
        difference=float(more.sum() / max(np.sum(words), 1)),
        interval=resampled_interval(more, np.asarray(words), seed),
        p_value=permutation_p(more),
        better=int((more < 0).sum()),
        worse=int((more > 0).sum()),
    )


def permutation_p(differences: Array) -> float:
    """The chance that random signs on these whole numbers give a sum as far from 0."""
    total = int(np.abs(differences).sum())
    if not differences.sum():
        return 1.0
    # The distribution of the sum of the positive ones is a convolution: a product of spectra.
    turns = np.fft.rfftfreq(total + 1)
    spectrum = np.ones(len(turns), complex)
    for size, count in zip(*np.unique(np.abs(differences), return_counts=True), strict=True):
        spectrum *= ((1 + np.exp(-2j * np.pi * size * turns)) / 2) ** count
    chances = np.fft.irfft(spectrum, total + 1)
    smaller_side = (total - abs(int(differences.sum()))) // 2
    return float(np.clip(2 * chances[: smaller_side + 1].sum(), LEAST_P, 1))
