"""Tells the man's Japanese words from the woman's by their pitch, since the files do not say."""

from collections.abc import Mapping, Sequence

import numpy as np
import soundfile

from hmmkit.arrays import Floats
from hmmkit.formats.annotations.intervals import Interval

LOWEST, HIGHEST = 70, 400  # Hz
WINDOW = 0.04  # seconds


def pitch(samples: Floats, rate: int) -> float:
    """The frequency at which the autocorrelation of a voiced stretch peaks."""
    centred = samples - samples.mean()
    correlation = np.fft.irfft(np.abs(np.fft.rfft(centred, 2 * len(centred))) ** 2)
    shortest = rate // HIGHEST
    return rate / (shortest + int(correlation[shortest : rate // LOWEST].argmax()))


def median_pitch(path: str, vowels: Sequence[Interval]) -> float:
    samples, rate = soundfile.read(path)
    starts = [max(0, round((each.start + each.end - WINDOW) / 2 * rate)) for each in vowels]
    return float(np.median([pitch(samples[n : n + round(WINDOW * rate)], rate) for n in starts]))


def voices_by_pitch(pitches: Mapping[str, float]) -> dict[str, str]:
    """`man` or `woman` for each recording, by two-means clustering of the pitches' logarithms."""
    logarithms = np.log(list(pitches.values()))
    is_low = logarithms < logarithms.mean()
    for _ in range(20):
        is_low = logarithms < (logarithms[is_low].mean() + logarithms[~is_low].mean()) / 2
    return {id: "man" if low else "woman" for id, low in zip(pitches, is_low, strict=True)}
