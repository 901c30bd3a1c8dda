"""The figures of a memory matrix that the report's section 3.3 speaks of."""

import numpy as np
from numpy.typing import ArrayLike

from hmmkit.arrays import Floats
from hmmkit.vowels.model import block_rms
from scripts.reports.vowels.published import VOWELS

# In the plane of the first two formants the vowels form a ring, so each is adjacent to two others.
RING = ("i", "e", "a", "o", "u")
_STEPS_APART = np.subtract.outer(*[[RING.index(vowel) for vowel in VOWELS]] * 2) % len(RING)
_IS_OWN = _STEPS_APART == 0
_IS_ADJACENT = np.isin(_STEPS_APART, (1, len(RING) - 1))


def matrix_figures(memory: ArrayLike, centre_memory: ArrayLike) -> dict[str, float]:
    """From M and M², under the names that the claims use."""
    matrix = np.asarray(memory, float)
    preceding, centre, following = np.hsplit(matrix, 3)
    before, own, after = block_rms(matrix)
    largest_other = np.abs(np.where(_IS_OWN, 0, centre)).max(axis=1)
    return {
        "preceding": before / own,
        "following": after / own,
        "correlation": float(np.corrcoef(preceding.ravel(), following.ravel())[0, 1]),
        "least lead": float((centre.diagonal() - largest_other).min()),
        "adjacent": float(centre[_IS_ADJACENT].mean()),
        "other": float(centre[~_IS_ADJACENT & ~_IS_OWN].mean()),
        "centre block": inhibitions(centre),
        "M²": inhibitions(np.asarray(centre_memory, float)),
    }


def deciding_shares(memory: ArrayLike) -> tuple[float, float]:
    """The neighbours' shares without each column's mean, which cannot change a decision."""
    matrix = np.asarray(memory, float)
    before, own, after = block_rms(matrix - matrix.mean(axis=0))
    return before / own, after / own


def inhibitions(block: Floats) -> int:
    """Of each row's two largest weights off the diagonal, those that inhibit an adjacent vowel."""
    two_largest = np.argsort(np.abs(np.where(_IS_OWN, 0, block)), axis=1)[:, -2:]
    return int(np.take_along_axis(_IS_ADJACENT & (block < 0), two_largest, axis=1).sum())
