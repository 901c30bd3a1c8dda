"""The tables of a Kaldi data folder. Each reader adds what it cannot use to `problems`."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from hmmkit.formats.text import PathLike, filled_lines, read_table_text

_CHANNELS = {"": 0, "A": 1, "B": 2} | {str(number): number + 1 for number in range(1024)}


class Entry(NamedTuple):
    line: int
    value: str  # the rest of the line


class Segment(NamedTuple):
    line: int
    recording: str
    start: float  # seconds
    end: float | None  # None: to the end, which Kaldi writes as -1
    channel: int  # from 1, though the file counts from 0; 0 if it names none


def read_table(path: PathLike, what: str, problems: list[str]) -> Iterator[tuple[str, Entry]]:
    """Each line's id and the rest, as in wav.scp. `what` names that rest for messages."""
    seen: dict[str, int] = {}
    for number, line in filled_lines(read_table_text(path)):
        fields = line.split(None, 1)
        name = fields[0]
        if len(fields) == 1:
            problems.append(f"{path}:{number}: {name} has no {what}; write `id {what}`")
        elif seen.setdefault(name, number) != number:
            problems.append(f"{path}:{number}: {name} is already on line {seen[name]}; keep one")
        else:
            yield name, Entry(number, fields[1])


def read_speakers(path: PathLike, problems: list[str]) -> dict[str, str]:
    """Each utterance's speaker, from an utt2spk."""
    return {id: entry.value for id, entry in read_table(path, "speaker", problems)}


def read_segments(path: PathLike, problems: list[str]) -> dict[str, Segment]:
    segments = {}
    for name, (line, value) in read_table(path, "recording and times", problems):
        try:
            recording, start_text, end_text, *rest = value.split()
            start, end = float(start_text), float(end_text)
            channel = _CHANNELS[" ".join(rest)]
        except (ValueError, KeyError):
            problems.append(
                f"{path}:{line}: is no segment; write `utterance recording start end`, and "
                "perhaps a channel from 0"
            )
            continue
        if 0 <= start < math.inf and (start < end < math.inf or end == -1):
            segments[name] = Segment(line, recording, start, None if end == -1 else end, channel)
        else:
            problems.append(
                f"{path}:{line}: {name} runs from {start:g} to {end:g} s; "
                "give a start of 0 or more and a later end"
            )
    return segments
