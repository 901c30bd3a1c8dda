"""NIST's notation: a record on each line, `;;` comments, alternations, and STM's segments.

An alternation is written `{ do not / don't / @ }`. An STM line is
`recording channel speaker start end [<label,label>] word ...`, in seconds.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.intervals import Turn, channel_number, checked_interval
from hmmkit.formats.text import filled_lines

_HEAD_CHARACTERS = 100_000
_HEAD_RECORDS = 50
NOTHING = "@"
MOST_NESTING = 20
_PART = re.compile(r"[{}/]|[^\s{}/]+")
_WORD = re.compile(r"\S+")
_IGNORED = ("ignore_time_segment_in_scoring", "ignoretimesegmentinscoring")
_STM_LINE = re.compile(r"\S+\s+\S+\s+\S+\s+(\d[\d.]*|\.\d+)\s+(\d[\d.]*|\.\d+)(\s.*)?")


def records(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are no comment, each after its number."""
    return ((number, line) for number, line in filled_lines(text) if not line.startswith(";;"))


def starts_like(text: str, record: re.Pattern[str]) -> list[re.Match[str]]:
    """The matches of the first records, if all match and so tell the format; else none.

    The first two groups of `record` are times. A decimal point tells those from spoken digits.
    """
    head = text if len(text) <= _HEAD_CHARACTERS else text[:_HEAD_CHARACTERS].rpartition("\n")[0]
    lines = [line for _, line in islice(records(head), _HEAD_RECORDS)]
    matches = [match for line in lines if (match := record.fullmatch(line))]
    has_fraction = any("." in match[1] + match[2] for match in matches)
    return matches if has_fraction and len(matches) == len(lines) else []


@dataclass(frozen=True)
class Alternation:
    choices: tuple["Items", ...]  # an empty one stands for `@`


Items = tuple[str | Alternation, ...]


def parse_alternations(text: str) -> Items:
    """The words and alternations of a text. Braces with no slash stay words."""
    # `{NS}` is a noise, and `{` a SAMPA vowel.
    if "{" not in text or "/" not in text:
        return tuple(text.split())
    items: list[str | Alternation] = []
    position = 0
    while word := _WORD.search(text, position):
        found = _alternation_at(text, word.start()) if word[0][0] == "{" else None
        item, position = found or (word[0], word.end())
        items.append(item)
    return tuple(items)


def first_choice(items: Iterable[str | Alternation]) -> Iterator[str]:
    for item in items:
        yield from [item] if isinstance(item, str) else first_choice(item.choices[0])


def every_word(items: Iterable[str | Alternation]) -> Iterator[str]:
    for item in items:
        if isinstance(item, str):
            yield item
        else:
            for choice in item.choices:
                yield from every_word(choice)


def _alternation_at(text: str, start: int) -> tuple[Alternation, int] | None:
    """The alternation that opens at `start`, if there is one, and the place where it ends."""
    open_groups: list[list[list[str | Alternation]]] = []  # each with its choices so far
    for part in _PART.finditer(text, start):
        if part[0] == "{":
            open_groups.append([[]])
            if len(open_groups) > MOST_NESTING:
                return None
        elif part[0] == "/":
            open_groups[-1].append([])
        elif part[0] == "}":
            choices = open_groups.pop()
            group = Alternation(tuple(map(tuple, choices)))
            if not open_groups:
                return (group, part.end()) if len(choices) > 1 else None
            inner = f"{{{' '.join(every_word([group]))}}}"
            open_groups[-1][-1].append(group if len(choices) > 1 else inner)
        elif part[0] != NOTHING:
            open_groups[-1][-1].append(part[0])
    return None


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
    speakers = [match[0].split()[2] for match in starts_like(text, _STM_LINE)]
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
