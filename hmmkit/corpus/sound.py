"""An utterance's sound as one channel at a wanted rate, or the features that stand for it."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from typing import NamedTuple

import numpy as np

from hmmkit.arrays import Array, Frames
from hmmkit.corpus.shards import estimated_seconds
from hmmkit.corpus.utterance import Features, Labels, Recording, Samples, Utterance
from hmmkit.errors import HmmkitError
from hmmkit.formats.htk.features import HTK_SUFFIXES, read_htk_features
from hmmkit.formats.sound.audio import BLOCK_VALUES, FULL_SCALE, LEAST_RATE, MOST_RATE, AudioFile
from hmmkit.formats.sound.kaldi_archive import read_matrix
from hmmkit.formats.sound.npy_features import read_npy_features

FEATURE_SUFFIXES = HTK_SUFFIXES | {".npy"}
MOST_OVERSHOOT_SECONDS = 0.5  # a segment may end this far after its recording, as in Kaldi
MOST_AMPLITUDE = 1e10  # squares and sums of larger samples overflow float32
_QUIET_CHANNEL = 0.1  # of the loudest channel's power
_MOST_UNDERESTIMATE = 10  # of a duration, by its file's size


class Sound(NamedTuple):
    name: str
    rate: int
    channels: int
    length: int  # samples
    blocks: Callable[[], Iterator[Array]]  # of float32 [sample, channel]
    own_channel: int = 0  # the utterance's, which overrules the setting
    is_short: Callable[[], bool] = lambda: False  # than its header says; known once it is read

    def mono(self, rate: int, channel: int = 0) -> Iterator[Array]:
        """Blocks of float32 [sample] at `rate`. Channels count from 1, and 0 is automatic."""
        channel = self.own_channel or channel
        if channel > self.channels > 1:
            raise HmmkitError(
                f"{self.name}: has {self.channels} channels and features.channel is {channel}; "
                "choose one that it has"
            )
        if self.channels == 1 or channel:
            column = min(channel, self.channels) - 1
            blocks = (np.ascontiguousarray(block[:, column]) for block in self.blocks())
        else:
            weights = _mixing_weights(self.blocks(), self.channels)
            blocks = (block @ weights for block in self.blocks())
        return blocks if rate == self.rate else _resampled(blocks, self.rate, rate)


class SoundOpener(AbstractContextManager["SoundOpener"]):
    """Opens the sound of `utterances`, each recording once however many segments it has."""

    def __init__(self, utterances: Iterable[Utterance]) -> None:
        sources = (utterance.source for utterance in utterances)
        self._uses = Counter(source.path for source in sources if isinstance(source, Recording))
        self._open: dict[str, AudioFile] = {}
        self._last = ""

    def __exit__(self, *exception: object) -> None:
        for file in self._open.values():
            file.close()

    def open(self, utterance: Utterance, margin: float = 0.0) -> Sound:
        """The sound, which can be read until the next call. A segment grows by `margin` seconds."""
        source = utterance.source
        if isinstance(source, Samples):
            return sound_in_memory(utterance.id, source)
        if not isinstance(source, Recording) or holds_features(utterance):
            raise HmmkitError(f"{utterance.id}: has no sound; give the recording")
        if self._uses[self._last] <= 0 and self._last in self._open:
            self._open.pop(self._last).close()
        self._last = source.path
        self._uses[source.path] -= 1
        if source.path not in self._open:
            content = _output_of(source.path, source.folder) if source.is_command else None
            self._open[source.path] = AudioFile(source.path, content)
        file = self._open[source.path]
        first, stop = _sample_range(source, file.rate, file.length)
        extra = round(margin * file.rate)
        first, stop = max(first - extra, 0), min(stop + extra, file.length)

        def blocks() -> Iterator[Array]:
            read = file.blocks(first, stop)
            return read if file.is_16_bit else checked_blocks(file.name, read)

        return Sound(
            file.name,
            file.rate,
            file.channels,
            length=stop - first,
            blocks=blocks,
            own_channel=source.channel,
            is_short=lambda: file.missing > 0,
        )


def read_samples(utterance: Utterance, rate: int = 0, channel: int = 0) -> Samples:
    """All of an utterance's sound, as one channel. A rate of 0 keeps the recording's."""
    with SoundOpener([utterance]) as opener:
        sound = opener.open(utterance)
        blocks = [np.zeros(0, np.float32), *sound.mono(rate or sound.rate, channel)]
    return Samples(np.concatenate(blocks), rate or sound.rate)


def duration_of(utterance: Utterance) -> float:
    """Its seconds by the header; 0 for features, labels, and a command, which would run again."""
    source = utterance.source
    is_file = isinstance(source, Recording) and not source.is_command
    if holds_features(utterance) or not (is_file or isinstance(source, Samples)):
        return 0.0
    with SoundOpener([utterance]) as opener:
        sound = opener.open(utterance)
    return sound.length / sound.rate


def duration_if_over(utterance: Utterance, seconds: float) -> float:
    """The duration if it is over `seconds`, or else 0. A faulty file gives 0, and fails later."""
    # The estimate spares opening short files, but is too low for a well-compressed one.
    if _MOST_UNDERESTIMATE * estimated_seconds(utterance) <= seconds:
        return 0.0
    try:
        duration = duration_of(utterance)
    except HmmkitError:
        return 0.0
    return duration if duration > seconds else 0.0


def unreadable_recordings(utterances: Iterable[Utterance]) -> list[str]:
    """The faults that headers show, for a command that is about to stop for other reasons."""
    faults = []
    for utterance in utterances:
        try:
            duration_of(utterance)
        except HmmkitError as error:
            faults.append(str(error))
    return list(dict.fromkeys(faults))


def holds_sound(utterance: Utterance) -> bool:
    return not (isinstance(utterance.source, Labels) or holds_features(utterance))


def holds_features(utterance: Utterance) -> bool:
    source = utterance.source
    if isinstance(source, Recording) and not source.is_command:
        return source.suffix in FEATURE_SUFFIXES or source.in_archive is not None
    return isinstance(source, Features)


def read_features(utterance: Utterance, frame_seconds: float) -> tuple[Frames, float]:
    """Given features, and the time between them: `frame_seconds` unless their file says."""
    source = utterance.source
    assert isinstance(source, Recording | Features)
    if isinstance(source, Features):
        name, values = utterance.id, np.asarray(source.values)
    elif source.in_archive is not None:
        name, values = source.path, read_matrix(source.path, source.in_archive)
    elif source.suffix == ".npy":
        name, values = source.path, read_npy_features(source.path)
    else:
        name, (values, frame_seconds, _) = source.path, read_htk_features(source.path)
    if values.ndim != 2 or values.shape[1] == 0 or values.dtype.kind not in "fiu":
        raise HmmkitError(
            f"{name}: holds {values.dtype} of shape {values.shape}; "
            "give numbers of shape (frames, values)"
        )
    if isinstance(source, Recording) and (source.start or source.end is not None):
        values = values[slice(*_sample_range(source, 1 / frame_seconds, len(values)))]
    _check_finite(name, values)
    return np.array(values, np.float32, order="C"), frame_seconds


def _sample_range(source: Recording, rate: float, length: int) -> tuple[int, int]:
    """The first sample or frame of a segment, and the one after its last."""
    seconds = length / rate
    end = seconds if source.end is None else source.end
    overshoots = end > seconds + MOST_OVERSHOOT_SECONDS and not source.may_overshoot
    if source.start >= seconds or overshoots:
        raise HmmkitError(
            f"{source.path}: lasts {seconds:.2f} s, and the segment runs from {source.start:g} to "
            f"{end:g} s; fix its times"
        )
    return round(source.start * rate), min(round(min(end, seconds) * rate), length)


def sound_in_memory(name: str, samples: Samples) -> Sound:
    values = np.asarray(samples.values)
    values = values[:, None] if values.ndim == 1 else values
    if values.ndim != 2 or values.dtype.kind not in "fi" or not 1 <= values.shape[1] <= 64:
        raise HmmkitError(
            f"{name}: holds {values.dtype} of shape {values.shape}; "
            "give numbers of shape (samples,) or (samples, channels)"
        )
    if not LEAST_RATE <= samples.rate <= MOST_RATE:
        raise HmmkitError(f"{name}: has a rate of {samples.rate}; give the sample rate in Hz")
    scale = np.float32(1 / FULL_SCALE if values.dtype == np.int16 else 1)

    def blocks() -> Iterator[Array]:
        parts = (values[i : i + BLOCK_VALUES] for i in range(0, len(values), BLOCK_VALUES))
        return (part.astype(np.float32) * scale for part in checked_blocks(name, parts))

    return Sound(name, int(samples.rate), values.shape[1], len(values), blocks)


def checked_blocks(name: str, blocks: Iterable[Array]) -> Iterator[Array]:
    for block in blocks:
        _check_finite(name, block)
        yield block


def _check_finite(name: str, values: Array) -> None:
    least, most = (float(values.min()), float(values.max())) if values.size else (0.0, 0.0)
    if not -MOST_AMPLITUDE < least <= most < MOST_AMPLITUDE:
        raise HmmkitError(
            f"{name}: holds NaN, infinity or values beyond {MOST_AMPLITUDE:g}; write it again"
        )


def _mixing_weights(blocks: Iterable[Array], channels: int) -> Array:
    """A mean that leaves out quiet channels, and inverts those in opposite phase."""
    covariance = np.zeros((channels, channels))
    for block in blocks:
        if len(block):
            centred = np.array(block.T, order="C")  # NumPy is slow along a short last axis
            centred -= centred.mean(axis=1, keepdims=True)
            covariance += centred @ centred.T
    power = covariance.diagonal()
    signs = np.where(covariance[power.argmax()] < 0, -1, 1)
    loud = power >= _QUIET_CHANNEL * power.max()
    return (signs * loud / loud.sum()).astype(np.float32)


def _resampled(blocks: Iterable[Array], rate: int, wanted: int) -> Iterator[Array]:
    import soxr

    stream = soxr.ResampleStream(rate, wanted, 1, dtype="float32")
    for block in blocks:
        yield stream.resample_chunk(block)
    yield stream.resample_chunk(np.zeros(0, np.float32), last=True)


def _output_of(command: str, folder: str | None) -> bytes:
    import subprocess

    try:
        result = subprocess.run(
            command, shell=True, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True
        )
    except OSError as error:
        raise HmmkitError(
            f"`{command}` cannot run in {folder} ({error.strerror}); start hmmkit in a folder "
            "that every worker has"
        ) from None
    if result.returncode:
        last_line = result.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise HmmkitError(
            f"`{command}` ended with status {result.returncode} ({last_line[:200]}); "
            "fix it in wav.scp"
        )
    return result.stdout
