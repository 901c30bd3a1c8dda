"""A frame's energy against the peak: energy normalisation, and voice activity detection."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hmmkit.arrays import Array, Frames, Offsets
from hmmkit.frontend.layout import frame_seconds
from hmmkit.settings.features import FeatureSettings

DB_PER_LOG_POWER = 10 / np.log(10)  # turns the natural logarithm of a power into decibels
NEIGHBOURHOOD_SECONDS = 15
SPEECH_DB = 35  # frames this close to an utterance's loudest count as speech
_MOST_GAIN = 100  # 20 dB: keeps a long pause from being raised to the level of speech
_LEAST_PEAK = 1e-25
_NARROW_RATES = (4000, 6000, 8000, 11025)
_EDGE_SIDES = (31, 43, 56, 67)  # in % of a rate: a band below its half, and one above
_BAND_EDGE_DB = 42  # speech of six corpora fell by 36 dB at most, and by 55 or so if upsampled


def peak_energy(energy: Frames, offsets: Offsets, settings: FeatureSettings) -> Frames:
    """For each frame, the energy of its utterance's loudest frame. No utterance is empty.

    In a long recording it is the loudest frame nearby, so that one slammed door, or one loud
    speaker, does not set the level for an hour.
    """
    lengths = np.diff(offsets)
    peaks = np.repeat(np.maximum.reduceat(energy, offsets[:-1]), lengths)
    second = max(1, round(1 / frame_seconds(settings)))
    for index in np.flatnonzero(lengths > NEIGHBOURHOOD_SECONDS * second):
        frames = slice(offsets[index], offsets[index + 1])
        each_second = np.maximum.reduceat(energy[frames], np.arange(0, lengths[index], second))
        padded = np.pad(each_second, NEIGHBOURHOOD_SECONDS)
        nearby = sliding_window_view(padded, 2 * NEIGHBOURHOOD_SECONDS + 1).max(axis=1)
        nearby = np.maximum(nearby, nearby.max() / _MOST_GAIN)
        peaks[frames] = np.repeat(nearby, second)[: lengths[index]]
    return np.maximum(peaks, np.float32(_LEAST_PEAK))


def floor_ratio(settings: FeatureSettings) -> float:
    """The energy floor as a share of the peak."""
    return 10 ** (-settings.energy_floor / 10) if settings.energy_floor else 0.0


def decibels(power: Frames) -> Frames:
    """The power in dB relative to full scale; digital silence is -120."""
    return 10 * np.log10(np.maximum(power, np.float32(1e-12)))


def true_rate(samples: Array, rate: int) -> int:
    """The lower rate that the sound once had, if its spectrum ends at half of that; else `rate`."""
    frames = samples[: len(samples) // 256 * 256].reshape(-1, 256)
    if len(frames) < 8:
        return rate
    spectra = np.fft.rfft(frames[:: 1 + len(frames) // 200] * np.hanning(256))
    level = 10 * np.log10((np.abs(spectra) ** 2).mean(axis=0) + _LEAST_PEAK)
    for low in (low for low in _NARROW_RATES if low <= 0.75 * rate):
        _, below, _, above, _ = np.split(
            level, [256 * low * x // (100 * rate) for x in _EDGE_SIDES]
        )
        # np.median would import numpy.ma, which is a tenth of a short run.
        if np.sort(below)[len(below) // 2] - np.sort(above)[len(above) // 2] > _BAND_EDGE_DB:
            return low
    return rate


def speech_frames(energy: Array, offsets: Offsets) -> Array:
    """Whether each frame is speech. A frame of unknown energy (NaN) counts as speech."""
    if not len(energy):
        return np.zeros(0, bool)
    peaks = np.repeat(np.maximum.reduceat(energy, offsets[:-1]), np.diff(offsets))
    return ~(energy < peaks - SPEECH_DB)
