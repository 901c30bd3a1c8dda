"""Cepstral mean and variance normalisation (CMVN), for each speaker or utterance."""

from dataclasses import dataclass

import numpy as np

from hmmkit.arrays import Array, Floats, Frames, Offsets


def cmvn_stats(frames: Frames, is_speech: Array, offsets: Offsets) -> Floats:
    """A row for each utterance: the sums of x and of x² over its speech frames, and their count."""
    sums = np.zeros((len(offsets) - 1, 2 * frames.shape[1] + 1))
    for row, first, stop in zip(sums, offsets[:-1], offsets[1:], strict=True):
        speech = frames[first:stop][is_speech[first:stop]].astype(np.float64)
        row[:-1] = *speech.sum(axis=0), *np.einsum("ij,ij->j", speech, speech)
        row[-1] = len(speech)
    return sums


@dataclass(frozen=True)
class Cmvn:
    """Moves each speaker's speech to the training mean, and perhaps scales it to its variance.

    A speaker's own statistics are mixed with `prior` frames of the training ones. One short word,
    whose mean says more about the word than about the speaker, is therefore hardly moved.
    """

    mean: Floats
    variance: Floats
    statics: int  # leading values whose mean is moved; that of deltas is near 0 anyway
    by_speaker: bool
    scales: bool  # whether the variance is normalised too
    prior: float

    def scale_and_shift(self, sums: Floats) -> tuple[Frames, Frames]:
        """For rows of `cmvn_stats`: normalised frames are `frames * scale + shift`."""
        size, count = len(self.mean), sums[:, -1:] + self.prior + 1e-9
        mean = (sums[:, :size] + self.prior * self.mean) / count
        square = (sums[:, size:-1] + self.prior * (self.variance + self.mean**2)) / count
        scale = np.ones(mean.shape)
        if self.scales:
            target = self.variance + 1e-12
            scale = np.sqrt(target / np.maximum(square - mean**2, 0.01 * target))
        shift = (self.mean - scale * mean) * (np.arange(size) < self.statics)
        return scale.astype(np.float32), shift.astype(np.float32)
