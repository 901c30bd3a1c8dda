"""Endpointing: finds the utterances in a stream, by their level above the background noise."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hmmkit.arrays import Array

STEP_SECONDS = 0.02
LONGEST_SECONDS = 30.0  # speech with no pause is cut where it is quietest
_BAND = (150.0, 4000.0)  # Hz; hum and hiss lie outside it
_DIGITAL_SILENCE = -110.0  # dB
_NOISE_SECONDS = 3.0  # the background level is estimated over this time,
_NOISE_QUANTILE = 0.05  # as this quantile of the steps' levels
_BELOW_PEAK = 35.0  # dB; breath and echo are not speech, however quiet the room
_LEAST_SPEECH_SECONDS = 0.06  # less is a click
_STEADY_DB, _STEADY_SECONDS = 5.0, 0.7  # a level that is so steady for so long is noise
_MARGIN_SECONDS = 0.3  # kept on either side, for weak consonants
_IDLE_SECONDS = 2.0  # of past sound is kept: speech at the start shows only once a pause follows


class SpeechSegment(NamedTuple):
    first: int  # the number of its first sample in the stream
    samples: Array  # [sample, channel]


class Endpointer:
    """`steps` takes the sound; after each step, `segment` is the utterance so far, if any.

    The caller decides when a pause is long enough, and then calls `drop`. Memory is bounded, and
    nothing depends on the sizes of the blocks.
    """

    def __init__(self, rate: int, speech_db: float) -> None:
        self._size, self._speech_db = round(STEP_SECONDS * rate), speech_db
        self._window = np.hanning(self._size + 2)[1:-1, None].astype(np.float32)
        hertz = np.fft.rfftfreq(self._size, 1 / rate)
        self._band = slice(*np.searchsorted(hertz, _BAND))
        self._rest: Array | None = None  # less than a step
        self._first = 0  # the number of the first step that is kept
        self._sound: list[Array] = []
        self._levels: list[float] = []
        self._background: deque[float] = deque(maxlen=_steps(_NOISE_SECONDS))
        self._speech = np.zeros(0, int)  # the kept steps that are loud enough

    def steps(self, samples: Array) -> Iterator[int]:
        """Takes float32 `[sample, channel]`. Gives the count of steps so far, after each."""
        samples = samples if self._rest is None else np.concatenate([self._rest, samples])
        count = len(samples) // self._size
        self._rest = samples[count * self._size :].copy()
        for step in samples[: count * self._size].reshape(count, self._size, samples.shape[1]):
            self._take(step.copy())
            yield self._first + len(self._levels)

    @property
    def pause(self) -> float | None:
        """Seconds since the last speech; None if no utterance is under way."""
        if len(self._speech) < _steps(_LEAST_SPEECH_SECONDS):
            return None
        return STEP_SECONDS * (len(self._levels) - 1 - int(self._speech[-1]))

    @property
    def is_full(self) -> bool:
        return len(self._levels) >= _steps(LONGEST_SECONDS)

    def segment(self) -> SpeechSegment | None:
        """None if there is no speech, or if the loud part is only a steady noise that set in."""
        if self.pause is None:
            return None
        levels, margin = np.array(self._levels), _steps(_MARGIN_SECONDS)
        within = levels[self._speech[0] : self._speech[-1] + 1]
        is_long = len(within) >= _steps(_STEADY_SECONDS)
        if is_long and np.ptp(np.quantile(within, [0.1, 0.9])) < _STEADY_DB:
            return None
        first = max(self._speech[0] - margin, 0)
        stop = min(self._speech[-1] + 1 + margin, self._cut())
        if not len(sounding := first + np.flatnonzero(levels[first:stop] > _DIGITAL_SILENCE)):
            return None
        samples = np.concatenate(self._sound[sounding[0] : sounding[-1] + 1])
        return SpeechSegment(int(self._first + sounding[0]) * self._size, samples)

    def drop(self) -> None:
        """Forgets the utterance. The end of its pause may be the margin of the next."""
        spoken = int(self._speech[-1]) + 1 if len(self._speech) else 0
        cut = self._cut() if self.is_full else len(self._levels) - _steps(_MARGIN_SECONDS) // 2
        self._forget(cut if self.is_full else max(cut, spoken))
        self._find_speech()

    def _cut(self) -> int:
        """Where the segment must end. A full one ends at the quietest place of its second half."""
        if not self.is_full:
            return len(self._levels)
        half = len(self._levels) // 2
        return half + 5 + int(np.convolve(self._levels[half:], np.ones(10), "valid").argmin())

    def _take(self, step: Array) -> None:
        spectrum = np.fft.rfft((step - step.mean(axis=0)) * self._window, axis=0)[self._band]
        level = 10 * float(np.log10(np.vdot(spectrum, spectrum).real / self._size**2 + 1e-20))
        self._sound.append(step)
        self._levels.append(level)
        # A muted microphone, or the gap between joined files, says nothing of the room.
        if level > _DIGITAL_SILENCE:
            self._background.append(level)
        self._find_speech()
        keep = _steps(_IDLE_SECONDS)
        if self.pause is not None:
            keep = max(keep, len(self._levels) - self._speech[0] + _steps(_MARGIN_SECONDS))
        if len(self._levels) > keep:
            self._forget(len(self._levels) - keep)

    def _find_speech(self) -> None:
        """All kept steps are judged again, since each new one improves the background estimate."""
        quietest, levels = sorted(self._background) or [0.0], np.array(self._levels)
        noise = quietest[int(_NOISE_QUANTILE * len(quietest))]
        least = max(noise + self._speech_db, levels.max(initial=noise) - _BELOW_PEAK)
        is_loud = levels > least
        self._speech = np.flatnonzero(is_loud[:-1] & is_loud[1:]) + 1  # a lone step is a click

    def _forget(self, count: int) -> None:
        del self._sound[:count], self._levels[:count]
        self._first += count
        self._speech = self._speech[self._speech >= count] - count


def _steps(seconds: float) -> int:
    return round(seconds / STEP_SECONDS)
