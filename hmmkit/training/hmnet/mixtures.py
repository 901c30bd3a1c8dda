"""Gaussian mixtures for frames whose states are known."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hmmkit.arrays import Array, Floats, Frames, offsets_of
from hmmkit.emissions.gmm import GmmEmissions
from hmmkit.hmm.inference import Occupancy
from hmmkit.settings.acoustic import AcousticSettings

PASSES_AFTER_DOUBLING = 8


@dataclass(frozen=True)
class MixtureFitter:
    settings: AcousticSettings
    variance: Floats  # [value]: of all training frames

    def refit(
        self, outputs: GmmEmissions, frames: Frames, states: Array, passes: int = 1
    ) -> GmmEmissions:
        cells = np.column_stack([np.arange(len(states)), states]).astype(np.int32)
        occupancy = Occupancy(cells, np.ones(len(states)))
        for _ in range(passes):
            sums = outputs.count(outputs.prepare(frames), occupancy)
            outputs = outputs.updated(sums, self.settings)
        floor = self.settings.variance_share * self.variance
        return replace(outputs, variances=np.maximum(outputs.variances, floor))

    def fit(self, frames: Frames, states: Array, size: int) -> GmmEmissions:
        """Mixtures grown by doubling, to `size` Gaussians where a state has the frames."""
        counts = np.bincount(states)
        anywhere = GmmEmissions.single(frames[:1].astype(float), self.variance[None], np.ones(1))
        outputs = self.refit(anywhere.take(np.zeros(len(counts), int)), frames, states)
        wanted = np.clip(counts // self.settings.frames_per_gaussian, 1, size)
        doubled = outputs.split(wanted)
        # Two Gaussians that start close together take EM very long to part.
        for state in np.flatnonzero(doubled.sizes == 2):
            step = self._widest_step(frames.compress(states == state, axis=0))
            first = doubled.offsets[state]
            doubled.means[first : first + 2] = outputs.means[state] + [-step, step]
        if (wanted > 1).any():
            outputs = self.refit(doubled, frames, states, PASSES_AFTER_DOUBLING)
        while (outputs.sizes < wanted).any():
            outputs = self.refit(outputs.split(wanted), frames, states, PASSES_AFTER_DOUBLING)
        return outputs

    def _widest_step(self, frames: Frames) -> Floats:
        """The step from the frames' mean to that of either half, along their principal axis."""
        scaled = (frames - frames.mean(axis=0, dtype=np.float64)) / np.sqrt(self.variance)
        axis = np.linalg.eigh(scaled.T @ scaled)[1][:, -1]
        axis *= np.sign(axis[np.abs(axis).argmax()])  # the same with any linear algebra library
        return np.abs(scaled @ axis).mean() * axis * np.sqrt(self.variance)


def concatenated(parts: Sequence[GmmEmissions]) -> GmmEmissions:
    arrays = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("weights", "means", "variances", "frame_counts")
    )
    return GmmEmissions(offsets_of(np.concatenate([part.sizes for part in parts])), *arrays)


def with_states(outputs: GmmEmissions, states: Array, new: GmmEmissions) -> GmmEmissions:
    """The outputs with `new` in the places `states`, which may reach past the end."""
    source = np.arange(max(len(outputs), states.max() + 1))
    source[states] = len(outputs) + np.arange(len(new))
    return concatenated([outputs, new]).take(source)
