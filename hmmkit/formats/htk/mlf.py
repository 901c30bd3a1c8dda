"""HTK's label files, and the master label file (MLF) that holds many of them.

A line is `[start [end]] name [score] {name [score]}`, with times in units of 100 ns. Each further
name starts a label of a higher level, such as the word that a phone begins.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.intervals import Interval, Tiers, checked_interval
from hmmkit.formats.text import decode, filled_lines, one_field

MLF_HEADER = "#!MLF!#"
TICKS_PER_SECOND = 10_000_000
_LEVELS = {1: ["labels"], 2: ["phones", "words"], 3: ["states", "phones", "words"]}
_FIELD = re.compile(r""""(?:\\.|[^"\\])*"(?!\S)|'(?:\\.|[^'\\])*'(?!\S)|(?:\\.|\S)+""")
_NUMBER = re.compile(r"[-+]?[0-9]+(?:\.[0-9]*)?(?:[eE][-+]?[0-9]+)?")
_ESCAPE = re.compile(rb"\\([0-3][0-7][0-7]|.)")


class LabelLine(NamedTuple):
    place: str
    start: float | None  # seconds
    end: float | None
    labels: list[tuple[str, float | None]]  # name and score, lowest level first


def is_mlf(text: str) -> bool:
    return text.lstrip().startswith(MLF_HEADER)


def parse_mlf(text: str, name: str) -> dict[str, list[LabelLine]]:
    """The lines of each utterance; of several alternatives, the first."""
    entries: dict[str, list[LabelLine]] = {}  # by path
    places = {}
    id, is_alternative = None, False
    for number, line in filled_lines(text):
        place = f"{name}:{number}"
        if line == MLF_HEADER:
            continue
        if id is None:
            id, is_alternative = _path_of(line, place), False
            if id in entries:
                raise HmmkitError(f"{place}: {id} is given twice; keep one or rename it")
            entries[id], places[id] = [], place
        elif line == ".":
            id = None
        elif line == "///":
            is_alternative = True
        elif re.fullmatch(r'".*\.(lab|rec)"', line):
            raise HmmkitError(f"{place}: {id} has not ended; put a line with `.` before this one")
        elif not is_alternative:
            entries[id].append(parse_label_line(line, place))
    if id is not None:
        raise HmmkitError(f"{name}: is cut short in {id}; end each entry with a line holding `.`")
    by_id: dict[str, list[LabelLine]] = {}
    for path, id in zip(entries, _utterance_ids(list(entries)), strict=True):
        if by_id.setdefault(id, entries[path]) is not entries[path]:
            raise HmmkitError(f"{places[path]}: {id} is given twice; keep one or rename it")
    return by_id


def parse_label_line(line: str, place: str) -> LabelLine:
    fields = _FIELD.findall(line)
    times: list[float | None] = []
    while len(times) < 2 and len(fields) > 1 and _NUMBER.fullmatch(fields[0]):
        times.append(float(fields.pop(0)) / TICKS_PER_SECOND)
    labels: list[tuple[str, float | None]] = []
    for field in fields:
        if labels and labels[-1][1] is None and _NUMBER.fullmatch(field):
            labels[-1] = (labels[-1][0], float(field))
        else:
            labels.append((unquote(field, place), None))
    start, end = [*times, None, None][:2]
    return LabelLine(place, start, end, labels)


def top_labels(lines: Sequence[LabelLine]) -> list[str]:
    """The names of the highest level: the words."""
    depth = max((len(line.labels) for line in lines), default=0)
    return [line.labels[-1][0] for line in lines if len(line.labels) == depth]


def label_tiers(lines: Sequence[LabelLine]) -> dict[str, list[Interval]]:
    """The levels as tiers, highest first: `labels` alone, or `words`, `phones` and `states`."""
    depth = max((len(line.labels) for line in lines), default=1)
    levels: list[list[Interval]] = [[] for _ in range(depth)]
    for place, start, end, labels in lines:
        if start is None or end is None:
            raise HmmkitError(
                f"{place}: {labels[0][0]} has no start and end time; `hmmkit align` finds them"
            )
        for number, level in enumerate(levels):
            if number < len(labels):
                level.append(checked_interval(place, start, end, *labels[number]))
            elif level:
                level[-1] = level[-1]._replace(end=end)
    titles = _LEVELS.get(depth) or [f"level{number + 1}" for number in range(depth)]
    return dict(zip(reversed(titles), reversed(levels), strict=True))


def format_mlf_words(id: str, words: Iterable[str]) -> list[str]:
    """One utterance's lines, without times. A file starts with `MLF_HEADER`."""
    return [_pattern(id, "lab"), *map(_field, words), "."]


def format_mlf_tiers(id: str, tiers: Tiers, extension: str = "lab") -> Iterator[str]:
    """One utterance's lines, from tiers in the order words, phones. Each nests in the one before.

    HTK has no gaps in a level, so a phone outside every word, a silence, is its own word.
    """
    lowest, *higher = [*reversed(list(tiers.values()))] or [[]]
    starts = [{_ticks(interval.start): interval for interval in tier} for tier in higher]
    ends = [0] * len(higher)
    yield _pattern(id, extension)
    for interval in lowest:
        now = _ticks(interval.start)
        labels = [interval]
        for level, starting in enumerate(starts):
            if now not in starting and now < ends[level]:
                break
            labels.append(starting.pop(now, interval._replace(score=None)))
            ends[level] = _ticks(labels[-1].end)
        yield " ".join([str(now), str(_ticks(interval.end)), *map(_scored, labels)])
    if lost := [interval for starting in starts for interval in starting.values()]:
        raise HmmkitError(
            f"{id}: {lost[0].label} at {lost[0].start:g} s starts within a label of another tier, "
            "which an MLF cannot hold; choose one tier"
        )
    yield "."


def _field(name: str) -> str:
    """A name as HTK reads it back. Bare, one that starts like a number would be a time."""
    if re.fullmatch(r"""[^\s\d"'\\.+\-/#;][^\s\\]*""", name):
        return name
    return quoted(name)


def quoted(name: str) -> str:
    return '"' + _escaped(" ".join(name.split())) + '"'


def unquote(field: str, place: str) -> str:
    if len(field) > 1 and field[0] == field[-1] and field[0] in "\"'":
        field = field[1:-1]
    if "\\" not in field:
        return field
    # HTK writes each byte outside ASCII as three octal digits.
    content = _ESCAPE.sub(
        lambda match: bytes([int(match[1], 8)]) if len(match[1]) == 3 else match[1], field.encode()
    )
    return decode(content, place)


def model_name(field: str, place: str) -> str:
    """A model's name, unquoted. It must be one word, or no lexicon or transcript could hold it."""
    if (name := unquote(field, place)).split() != [name]:
        raise HmmkitError(f"{place}: the model name {field} is empty or has spaces; rename it")
    return name


def _utterance_ids(paths: list[str]) -> list[str]:
    """The file names. If those repeat, their folders come first, as for a folder of recordings."""
    parts = [path.split("/") for path in paths]
    if len({each[-1] for each in parts}) == len(parts):
        return [each[-1] for each in parts]
    levels = zip(*(each[:-1] for each in parts), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    return [one_field("-".join(each[shared:])) for each in parts]


def _path_of(line: str, place: str) -> str:
    """A pattern without its extension and its wildcard folders."""
    pattern, *rest = _FIELD.findall(line)
    *folders, file_name = unquote(pattern, place).split("/")
    if rest or "*" in file_name or not file_name:
        raise HmmkitError(
            f'{place}: expected one file name such as "*/id.lab"; wildcards in the name and '
            "searches of folders (-> and =>) are not supported"
        )
    named = [folder for folder in folders if folder not in ("", ".", "*")]
    return "/".join([*named, file_name.rpartition(".")[0] or file_name])


def _pattern(id: str, extension: str) -> str:
    return f'"*/{_escaped(id)}.{extension}"'


def _escaped(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"')


def _scored(interval: Interval) -> str:
    return _field(interval.label) + ("" if interval.score is None else f" {interval.score:.6f}")


def _ticks(seconds: float) -> int:
    return round(seconds * TICKS_PER_SECOND)
