"""Cuts sound into Hamming-windowed frames, and measures them a block at a time."""

from collections.abc import Callable, Iterable

import numpy as np

from hmmkit.arrays import Array, Frames
from hmmkit.frontend.layout import frame_seconds, window_samples
from hmmkit.kernels import frontend as kernel
from hmmkit.settings.features import FeatureSettings

_BLOCK_FRAMES = 256  # small enough for the processor's cache
_WAITING_SAMPLES = 2**19


class Framer:
    """Gathers the frames of many utterances, so that short ones share the calls to NumPy.

    `measure` takes frames, padded with zeros to `width`, and gives a row for each.
    """

    def __init__(
        self, settings: FeatureSettings, width: int, measure: Callable[[Frames], Frames]
    ) -> None:
        self._settings = settings
        self._window = np.hamming(window_samples(settings)).astype(np.float32)
        self._step = frame_seconds(settings) * settings.sample_rate  # samples; may be fractional
        self._measure = measure
        self._frames = np.zeros((_BLOCK_FRAMES, width), np.float32)
        self._samples: list[Array] = []  # the blocks that are waiting to be measured
        self._starts: list[Array] = []  # where their frames start, once the blocks are joined
        self._waiting = 0  # samples
        self._rows = [measure(self._frames[:0])]
        self._power = [np.zeros(0, np.float32)]
        self.count = 0  # frames so far

    def add(self, blocks: Iterable[Array]) -> None:
        """Adds the whole frames of one utterance's samples."""
        size = len(self._window)
        rest, position, done = None, 0, 0  # unused samples, the place of their first, frames made
        for block in blocks:
            samples = block if rest is None else np.concatenate([rest, block])
            end = position + len(samples)
            # Each start is rounded on its own, so that a fractional step does not drift.
            stop = max(done, int((end - size + 0.5) / self._step) + 2)
            while stop > done and self._start_of(stop - 1) + size > end:
                stop -= 1
            starts = (np.arange(done, stop) * self._step + 0.5).astype(np.int64)
            self._queue(samples, starts + (self._waiting - position))
            used = min(self._start_of(stop), end) - position
            rest, position, done = samples[used:], position + used, stop

    def finish(self) -> tuple[Frames, Frames]:
        """Each frame's row of measures, and its power as recorded."""
        self._measure_waiting()
        rows, power = np.concatenate(self._rows), np.concatenate(self._power)
        self._rows, self._power = [], []
        return rows, power

    def _start_of(self, frame: int) -> int:
        return int(frame * self._step + 0.5)

    def _queue(self, samples: Array, starts: Array) -> None:
        self._samples.append(samples)
        self._starts.append(starts)
        self._waiting += len(samples)
        self.count += len(starts)
        if self._waiting >= _WAITING_SAMPLES:
            self._measure_waiting()

    def _measure_waiting(self) -> None:
        if not self._samples:
            return
        samples, starts = np.concatenate(self._samples), np.concatenate(self._starts)
        self._samples, self._starts, self._waiting = [], [], 0
        power = np.empty(len(starts), np.float32)
        for first in range(0, len(starts), _BLOCK_FRAMES):
            block = slice(first, first + _BLOCK_FRAMES)
            frames = self._frames[: len(starts[block])]
            kernel.window_frames(
                samples,
                starts[block],
                self._window,
                self._settings.preemphasis,
                self._settings.remove_dc,
                frames,
                power[block],
            )
            self._rows.append(self._measure(frames))
        self._power.append(power)
