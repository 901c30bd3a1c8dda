"""Cuts sound into windowed frames, and measures them a block at a time."""

from abc import abstractmethod
from collections.abc import Callable, Iterable

import numpy as np

from hmmkit.arrays import Array, Frames, Offsets, offsets_of
from hmmkit.errors import SettingsError
from hmmkit.frontend.layout import Extracted, Extractor, frame_seconds, window_samples
from hmmkit.kernels import frontend as kernel
from hmmkit.settings.features import FeatureSettings

_BLOCK_FRAMES = 256  # small enough for the processor's cache
_WAITING_SAMPLES = 2**19


class Framer:
    """Gathers the frames of many utterances, so that short ones share the calls to NumPy.

    `measure` takes frames, padded with zeros to `width`, and gives a row for each. The `window` is
    by default Hamming's.
    """

    def __init__(
        self,
        settings: FeatureSettings,
        width: int,
        measure: Callable[[Frames], Frames],
        window: Array | None = None,
    ) -> None:
        self._settings = settings
        window = np.hamming(window_samples(settings)) if window is None else window
        self._window = window.astype(np.float32)
        self._step = frame_seconds(settings) * settings.sample_rate  # samples; may be fractional
        self._measure = measure
        self._frames = np.zeros((_BLOCK_FRAMES, width), np.float32)
        self._samples: list[Array] = []  # the blocks that are waiting to be measured
        self._starts: list[Array] = []  # where their frames start, once the blocks are joined
        self._waiting = 0  # samples
        self._rows = [measure(self._frames[:0])]
        self._power = [np.zeros(0, np.float32)]

    def add(self, blocks: Iterable[Array]) -> int:
        """Adds the whole frames of one utterance's samples, and gives their number."""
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
        return done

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
        if self._waiting >= _WAITING_SAMPLES:
            self._measure_waiting()

    def _measure_waiting(self) -> None:
        if not self._samples:
            return
        samples, starts = np.concatenate(self._samples), np.concatenate(self._starts)
        self._samples, self._starts, self._waiting = [], [], 0
        power = np.empty(len(starts), np.float32)
        preemphasis, remove_dc = self._settings.preemphasis, self._settings.remove_dc
        for first in range(0, len(starts), _BLOCK_FRAMES):
            block = slice(first, first + _BLOCK_FRAMES)
            frames = self._frames[: len(starts[block])]
            kernel.window_frames(
                samples, starts[block], self._window, preemphasis, remove_dc, frames, power[block]
            )
            self._rows.append(self._measure(frames))
        self._power.append(power)


class WindowedExtractor(Extractor):
    """Measures each window of sound by itself, and then makes features of whole utterances."""

    least_window = 8  # samples

    @abstractmethod
    def framer(self) -> Framer: ...

    @abstractmethod
    def features(self, measures: Frames, offsets: Offsets) -> Frames:
        """The features of utterances that are not empty. It may overwrite `measures`."""

    def extract(self, sounds: Iterable[Iterable[Array]]) -> Extracted:
        framer = self.framer()
        lengths = [framer.add(blocks) for blocks in sounds]
        measures, power = framer.finish()
        if not len(power):
            return np.zeros((0, self.size), np.float32), power, lengths
        offsets = offsets_of([length for length in lengths if length])
        return self.features(measures, offsets), power, lengths

    def check(self) -> None:
        super().check()
        settings, rate = self.settings, self.settings.sample_rate
        if window_samples(settings) < self.least_window or settings.frame_step < 0.5:
            raise SettingsError(
                f"frames of {settings.frame_length:g} ms every {settings.frame_step:g} ms are too "
                "short; give features.frame_length and features.frame_step in milliseconds"
            )
        if settings.htk_period and abs(settings.htk_period * rate / 1e7 - 1) > 0.02:
            raise SettingsError(
                f"features.htk_period (HTK's SOURCERATE) is {settings.htk_period:g}, which is not "
                f"that of {rate} Hz; correct one of them"
            )
