"""Labelled stretches of time: what TextGrid, CTM, MLF and label files have in common."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from hmmkit.errors import HmmkitError

UNNAMED_TIER = "labels"
_MOST_TIME = 1e18  # a time that is larger still overflows once it is counted in samples or ticks
_CHANNELS = {"A": 1, "B": 2}
_TIME = re.compile(
    r"(?:(?:(\d{1,9}):)?(\d{1,9}):)?(\d{1,12}(?:[.,]\d*)?|[.,]\d+)([eE][-+]?\d\d?)?", re.ASCII
)


class Interval(NamedTuple):
    start: float  # seconds
    end: float
    label: str
    score: float | None = None  # CTM: a confidence from 0 to 1; MLF: a log-likelihood
    confidence: float | None = None  # from 0 to 1, in an alignment

    def later(self, seconds: float) -> "Interval":
        return self._replace(start=round(self.start + seconds, 7), end=round(self.end + seconds, 7))


class Turn(NamedTuple):
    """A stretch of a recording, and what one speaker says in it."""

    start: float  # seconds
    end: float
    words: tuple[str, ...]
    speaker: str = ""  # as the transcript has it
    channel: int = 0  # from 1; 0 if it names none
    channel_name: str = ""  # as an STM has it
    tier: int = 0  # its place among the tiers of speech, from 1
    # Of its times. A cue may be a second off. With `order` it has no end, and starts some time
    # after `start`, which is that of the last time stamp.
    precision: Literal["exact", "cue", "order"] = "exact"


Tiers = Mapping[str, Sequence[Interval]]  # one utterance's labels, by the name of their tier


def timed_turn(start: float, end: float | None, speaker: str = "") -> Turn:
    """A turn with no words yet, and with a cue's times or only a time stamp."""
    if end is None or end < start:
        return Turn(start, math.inf, (), speaker, precision="order")
    return Turn(start, end, (), speaker, precision="cue")


def has_segments(turns: Sequence[Turn]) -> bool:
    """Whether a recording can be cut at these turns."""
    return bool(turns) and turns[0].precision != "order"


def checked_interval(
    place: str, start: float, end: float, label: str, score: float | None = None
) -> Interval:
    if not -_MOST_TIME <= start <= end <= _MOST_TIME:
        raise HmmkitError(f"{place}: {label} runs from {start:g} to {end:g} s; fix its times")
    return Interval(start, end, label, score)


def parse_seconds(text: str) -> float | None:
    """The seconds in `62.5`, `62,5` or `0:01:02.5`; None if the text is no time."""
    if not (match := _TIME.fullmatch(text)):
        return None
    hours, minutes = float(match[1] or 0), float(match[2] or 0)
    seconds = float(match[3].replace(",", ".") + (match[4] or ""))
    return round(3600 * hours + 60 * minutes + seconds, 9)


def format_seconds(seconds: float) -> str:
    """A time to 100 ns, the finest step of these formats, with no exponent or needless zeros."""
    return f"{round(seconds, 7) + 0.0:.7f}".rstrip("0").rstrip(".")


def channel_number(name: str) -> int:
    """The number of a channel, from 1: A is 1 and B is 2, and any other name is 0."""
    return int(name) if name.isdecimal() and len(name) < 5 else _CHANNELS.get(name.upper(), 0)


def track_id(recording: str, channel: str, has_several: bool) -> str:
    """The utterance id of a recording's channel: `id-A` and `id-B` if it has several."""
    return f"{recording}-{channel}" if has_several else recording
