"""Where the three sounds of a triple are clearest: from time labels, or from the sound alone."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from hmmkit.arrays import Array, Frames
from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.intervals import Interval

_LONGEST_GAP = 0.05  # seconds; unlabelled time beyond this is a pause


class Triple(NamedTuple):
    vowel: str | None  # the middle one; None if unknown
    times: tuple[float, float, float]  # seconds


def labelled_triples(sounds: Sequence[Interval], vowels: Collection[str]) -> list[Triple]:
    """The middles of each of `vowels` and its neighbours, if it has one on both sides.

    `sounds` has no pauses. If there are just three, they are a triple whatever their labels.
    """
    triples = []
    for three in zip(sounds, sounds[1:], sounds[2:], strict=False):
        if len(sounds) == 3 or is_triple(three, vowels):
            first, second, third = ((each.start + each.end) / 2 for each in three)
            triples.append(Triple(three[1].label, (first, second, third)))
    return triples


def is_triple(three: Sequence[Interval], vowels: Collection[str]) -> bool:
    before, middle, after = three
    joined = max(middle.start - before.end, after.start - middle.end) <= _LONGEST_GAP
    return joined and (middle.label in vowels or not vowels)


def speech_span(energy: Frames, speech_range: float) -> range:
    """The frames from the first loud one to the last."""
    if not speech_range or np.isnan(energy).any():
        return range(len(energy))
    # In noise the ends are never far below the peak, so the quietest frames also set a limit.
    loudest, quietest = energy.max(), energy.min()
    threshold = max(loudest - speech_range, quietest + min(3, (loudest - quietest) / 4))
    loud = np.flatnonzero(energy >= threshold)
    return range(loud[0], loud[-1] + 1)


def find_centres(spectra: Frames, speech: range) -> tuple[int, int, int]:
    """The three centre frames of a recording that holds one triple.

    They are the middles of the three segments of speech within which the spectrum varies least.
    """
    if len(speech) < 3:
        raise HmmkitError(f"its speech has {len(speech)} frames, too few to hold three sounds")
    frames = spectra[speech.start : speech.stop].astype(np.float64)
    first_cut, second_cut = _least_squares_cuts(frames)
    centre, after = (first_cut + second_cut - 1) // 2, (second_cut + len(frames) - 1) // 2
    return speech[first_cut // 2], speech[centre], speech[after]


def _least_squares_cuts(frames: Array) -> tuple[int, int]:
    """The two cuts that give three segments with the least squared error about their means."""
    count = len(frames)
    least = max(1, count // 6)  # so that an onset or a fading end is not taken for a sound
    sums = np.vstack([np.zeros(frames.shape[1]), np.cumsum(frames, axis=0)])
    products = sums @ sums.T
    lengths = np.arange(count + 1) - np.arange(count + 1)[:, None]  # [start, stop]
    # The squared error within a segment is least where |its sum|² / its length is greatest.
    squares = products.diagonal() + products.diagonal()[:, None] - 2 * products
    fit = np.where(lengths >= least, squares / np.maximum(lengths, 1), -np.inf)
    first_cut, second_cut = divmod(int((fit[0][:, None] + fit + fit[:, count]).argmax()), count + 1)
    return first_cut, second_cut
