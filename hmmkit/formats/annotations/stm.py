"""NIST's STM: `recording channel speaker start end [<label,label>] word ...`, in seconds."""

import re
from typing import NamedTuple

from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.alternations import NOTHING, Items, first_choice, parse_alternations
from hmmkit.formats.annotations.intervals import Turn, channel_number, checked_interval
from hmmkit.formats.annotations.nist import records, starts_like

_IGNORED = ("ignore_time_segment_in_scoring", "ignoretimesegmentinscoring")
_LINE = re.compile(r"\S+\s+\S+\s+\S+\s+(\d[\d.]*|\.\d+)\s+(\d[\d.]*|\.\d+)(\s.*)?")


class StmSegment(NamedTuple):
    recording: str
    channel: str  # as written: A, B, 1, 2
    speaker: str
    start: float
    end: float
    labels: tuple[str, ...]  # the subsets that it belongs to
    words: tuple[str, ...]  # as written, with any `{ a / b }` and `(optional)` marks
    line: int

    @property
    def is_ignored(self) -> bool:
        """Whether whatever is recognised in this stretch goes unscored."""
        return any(word.lower() in _IGNORED for word in self.words)

    @property
    def items(self) -> Items:
        """Its words and alternations. An ignored stretch has none."""
        return () if self.is_ignored else parse_alternations(" ".join(self.words))


def is_stm(text: str) -> bool:
    # A CTM of spoken numbers has this shape too, but with a time where the speaker stands.
    speakers = [match[0].split()[2] for match in starts_like(text, _LINE)]
    return not all(re.fullmatch(r"\d*\.\d+", speaker) for speaker in speakers)


def parse_stm(text: str, name: str) -> list[StmSegment]:
    """The segments in the file's order, also those that are empty or ignored."""
    segments = []
    for number, line in records(text):
        try:
            recording, channel, speaker, first, last, *words = line.split()
            start, end = float(first), float(last)
        except ValueError:
            raise HmmkitError(
                f"{name}:{number}: is no STM line; write `recording channel speaker start end "
                "word ...`"
            ) from None
        checked_interval(f"{name}:{number}", start, end, "the segment")
        labels: tuple[str, ...] = ()
        # As in sclite, a first word in angle brackets is the labels, even `<unk>`.
        if words and words[0].startswith("<") and words[0].endswith(">"):
            labels = tuple(filter(None, words.pop(0)[1:-1].split(",")))
        segments.append(
            StmSegment(recording, channel, speaker, start, end, labels, tuple(words), number)
        )
    return segments


def turn_of(segment: StmSegment) -> Turn:
    """A segment as a turn to train on or align, with first alternatives and optional words."""
    text = " ".join(first_choice(segment.items))
    # TED-LIUM numbers pronunciations, as in the(2), and ends each line with its id in brackets.
    text = re.sub(rf"(?<=\w)\(\d\)|\({re.escape(segment.recording)}\S*\)$", "", text)
    plain = (word[1:-1] if word[0] + word[-1] == "()" else word for word in text.split())
    words = tuple(word for word in plain if word not in ("", NOTHING, "<sil>"))
    channel = channel_number(segment.channel)
    return Turn(segment.start, segment.end, words, segment.speaker, channel, segment.channel)
