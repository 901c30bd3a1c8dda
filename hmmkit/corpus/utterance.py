"""An utterance: its name, what was said, and where its sound is."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from hmmkit.arrays import Array
from hmmkit.formats.annotations.intervals import Turn
from hmmkit.formats.sound.kaldi_archive import Place

NO_TRANSCRIPT = "it has no transcript; write what is said"


@dataclass(frozen=True)
class Recording:
    """A sound file, an HTK or NumPy feature file, or a command's output; or a stretch of one."""

    path: str  # absolute, so that a worker elsewhere finds it; or the shell command
    start: float = 0.0  # seconds
    end: float | None = None  # None: to the end
    is_command: bool = False
    channel: int = 0  # from 1; 0 leaves the choice to `features.channel`
    folder: str | None = None  # where a command runs, since a worker has a folder of its own
    in_archive: Place | None = None  # if the file is a Kaldi archive
    may_overshoot: bool = False  # by any amount, as the last subtitle often does

    def cut(self, start: float, end: float) -> "Recording":
        """The stretch of a turn, whose times may lie beyond either end."""
        last = end if end < math.inf else None
        return replace(self, start=max(start, 0.0), end=last, may_overshoot=True)

    @property
    def suffix(self) -> str:
        """Its file's suffix, in lower case and with the dot."""
        return os.path.splitext(self.path)[1].lower()  # noqa: PTH122  (a Path for each is slow)


@dataclass(frozen=True)
class Samples:
    """Sound in memory, full scale at 1."""

    values: Array  # [sample] or [sample, channel]
    rate: int  # Hz


@dataclass(frozen=True)
class Features:
    """Feature vectors in memory, used as they are."""

    values: Array  # [frame, value]


@dataclass(frozen=True)
class Labels:
    """Discrete symbols. A hard label is one candidate with weight 1."""

    symbols: Array  # int32 [frame, codebook, candidate]
    weights: Array  # float32, the same shape; a codebook's candidates sum to 1

    def __len__(self) -> int:
        return len(self.symbols)

    def __getitem__(self, frames: slice) -> "Labels":
        return Labels(self.symbols[frames], self.weights[frames])


@dataclass(frozen=True)
class Utterance:
    id: str
    source: Recording | Samples | Features | Labels
    words: tuple[str, ...] | None = None  # None: no transcript
    speaker: str | None = None  # None: unknown, so the utterance stands alone
    recording_id: str | None = None  # of the recording that it is cut from, as in `segments`
    turns: tuple[Turn, ...] = ()  # from a timed transcript; `words` is then theirs, in order
    root: str | None = field(default=None, compare=False)  # the folder that it was found under
    transcript: str | None = field(default=None, compare=False)  # its own file, absolute
    fault: str | None = field(default=None, compare=False)  # why it has no usable transcript

    @property
    def recording(self) -> str:
        """The id of its recording. A whole recording is one utterance, under one id."""
        return self.recording_id or self.id

    @property
    def channel(self) -> int:
        return self.source.channel if isinstance(self.source, Recording) else 0

    @property
    def offset(self) -> float:
        """Seconds from the start of its recording."""
        return self.source.start if isinstance(self.source, Recording) else 0.0


Utterances = Sequence[Utterance]
