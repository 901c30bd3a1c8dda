"""A table with a row for each recording, as spreadsheets, Common Voice and NeMo have it."""

import re
from itertools import dropwhile
from statistics import median
from typing import Any, NamedTuple

from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.intervals import parse_seconds
from hmmkit.formats.annotations.json_records import is_json, json_values
from hmmkit.formats.spreadsheet import Heading, columns_of, find_heading, read_cells
from hmmkit.formats.text import PathLike, display_name, filled_lines, read_bytes, text_of_table
from hmmkit.reporting import log

TABLE_SUFFIXES = (".csv", ".tsv", ".psv", ".tab", ".jsonl", ".ndjson")
_ID_AND_BAR = re.compile(r"\s*+(?:[^\s|]++|(?=\S*\d)\S++ (?=\|[^|]*$))\|")
_UNIT = "(?:s|secs?|seconds|ms|msecs?|millis|milliseconds)"
_MOST_SECONDS_A_CHARACTER = 15  # speech takes about 0.07 s, or 70 ms
_HEADINGS = {  # see `find_heading`
    "text": "normali[sz]ed(text|transcript|transcription) text|transcript|transcription|sentence"
    " orthography|words?|prompt utterance|label",
    "file": "(audio|wav|sound|recording|clip|media)?(file|path|filepath)(name)?"
    " (audio|wav|sound|recording|clip)(name|id)? (file|utterance|utt)?id utt|name|utterance",
    "speaker": "(speaker|spk|talker|client)(id|name)? (participant|subject|voice)(id)?",
    "start": f"(start|begin|onset)(time)?{_UNIT}?",
    "end": f"(end|stop|offset)(time)?{_UNIT}?",
}


class Row(NamedTuple):
    line: int
    file: str
    text: str
    speaker: str = ""
    span: tuple[float, float] | None = None  # seconds
    has_bad_times: bool = False


def read_manifest(path: PathLike) -> list[Row] | None:
    """A table's rows, or None if it has no columns for file and text."""
    text, warning = text_of_table(path)
    if (rows := parse_manifest(text, display_name(path))) and warning:
        log.warning("%s", warning)
    return rows


def bad_times(place: str) -> str:
    return f"{place}: needs a start and a later end; give them in seconds, as 62.5 or 1:02.5"


def lists_recordings(path: PathLike) -> bool:
    """Whether it is a table of DATA, and not of `id word ...` lines with tabs."""
    content = read_bytes(path)[:50_000]
    is_utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    lines = content.decode("utf-16" if is_utf16 else "utf-8", "replace").splitlines()
    if is_json("\n".join(lines).lstrip("\ufeff")):
        return parse_manifest(text_of_table(path)[0], display_name(path)) is not None
    has_heading = find_heading(lines, _HEADINGS, {"file", "text"}) is not None
    return has_heading or (len(lines) > 0 and "|" in lines[0])


def parse_manifest(text: str, name: str) -> list[Row] | None:
    """A table's rows, or None if it has no columns for file and text."""
    if is_json(text):
        rows = [_json_row(n, each) for n, each in enumerate(json_values(text, name), start=1)]
        return [row for row in rows if row] or None
    lines = text.split("\n")
    if heading := find_heading(lines, _HEADINGS, {"file", "text"}):
        return _rows(lines, heading, name)
    return _without_heading(lines, name)


def parse_id_lines(text: str, name: str) -> list[Row] | None:
    """The rows of `id|text` lines or of a JSON manifest; None for any other text."""
    if is_json(text):
        return parse_manifest(text, name)
    head = [line for _, line in filled_lines(text[:5000])]
    if 2 * sum(bool(_ID_AND_BAR.match(line)) for line in head) <= len(head):
        return None
    for number, line in dropwhile(lambda pair: "|" not in pair[1], filled_lines(text)):  # a title
        if "|" not in line and line != "```":
            raise HmmkitError(f"{name}:{number}: is not `id|text`, like the other lines; fix it")
    return parse_manifest("\n".join(line * ("|" in line) for line in text.split("\n")), name)


def parse_turn_table(text: str, name: str) -> list[Row] | None:
    """The turns of one recording. None if no headings name their start, end and text."""
    lines = [] if is_json(text) else text.split("\n")
    if (heading := find_heading(lines, _HEADINGS, {"start", "end", "text"})) is None:
        return None
    columns = heading.columns | _speaker_column(heading.cells, heading.columns)
    return _rows(lines, heading._replace(columns=columns), name)


def is_turn_table(text: str, name: str) -> bool:
    """Whether it is one recording's table with headings for the times, such as Whisper's."""
    rows = parse_turn_table(text, name)
    return rows is not None and not any(row.file for row in rows)


def _speaker_column(headings: list[str], columns: dict[str, int]) -> dict[str, int]:
    """The speaker's place in a table of one recording: under `name`, or after FAVE's code."""
    is_like_fave = [columns.get(role) for role in ("start", "end", "text")] == [2, 3, 4]
    if is_like_fave and ("speaker" not in columns or "name" in headings[1]):
        return {"speaker": 1}
    is_named = "speaker" not in columns and "name" in headings
    return {"speaker": headings.index("name")} if is_named else {}


def _rows(lines: list[str], heading: Heading, name: str) -> list[Row]:
    """The rows below a heading, with their times in seconds."""
    below = read_cells(lines, heading.separator, name, skip=heading.line)
    rows = [_row(line, cells, heading) for line, cells in below]
    if not _are_milliseconds(rows, heading):
        return rows
    return [r._replace(span=(r.span[0] / 1000, r.span[1] / 1000)) if r.span else r for r in rows]


def _row(line: int, cells: list[str], heading: Heading) -> Row:
    """One row, with its times in the table's own unit."""
    at, width = heading.columns, len(heading.cells)
    if "".join(cells[width:]).strip():  # typed by hand, with the separator in the text
        first, stop = at["text"], at["text"] + len(cells) - width + 1
        cells = [*cells[:first], f"{heading.separator} ".join(cells[first:stop]), *cells[stop:]]
    values = {role: "".join(cells[place : place + 1]).strip() for role, place in at.items()}
    row = Row(line, values.get("file", ""), values["text"], values.get("speaker", ""))
    if not ("start" in at and "end" in at and (values["start"] or values["end"])):
        return row
    start, end = parse_seconds(values["start"]), parse_seconds(values["end"])
    if start is None or end is None or start > end:
        return row._replace(has_bad_times=True)
    return row._replace(span=(start, end))


def _json_row(line: int, record: Any) -> Row | None:
    """A record of NeMo's or Hugging Face's; None if it names no file, or is a whole transcript."""
    if not isinstance(record, dict) or "segments" in record:
        return None
    cells = {key: each.get("path") if type(each) is dict else each for key, each in record.items()}
    if "duration" in cells and "offset" in cells:
        start, length = (parse_seconds(str(cells.pop(key) or 0)) for key in ("offset", "duration"))
        cells |= {"start": start, "end": start + length} if start is not None and length else {}
    cells = {key: each for key, each in cells.items() if isinstance(each, str | int | float)}
    cells.setdefault("label", "")  # a manifest to decode has no text
    at = columns_of(list(cells), _HEADINGS)
    if "file" not in at or not isinstance(list(cells.values())[at["file"]], str):
        return None
    return _row(line, list(map(str, cells.values())), Heading(0, "", list(cells), at))


def _are_milliseconds(rows: list[Row], heading: Heading) -> bool:
    """Whether the heading says so, or the speech would be absurdly slow in seconds."""
    if not (timed := [(row.span, row.text) for row in rows if row.span]):
        return False
    if unit := re.search(f"{_UNIT}$", heading.cells[heading.columns["start"]]):
        return unit[0].startswith("m")
    paces = [(end - start) / len(text) for (start, end), text in timed if text]
    are_whole = all(time.is_integer() for span, _ in timed for time in span)
    return are_whole and median(paces or [0]) > _MOST_SECONDS_A_CHARACTER


def _without_heading(lines: list[str], name: str) -> list[Row] | None:
    """The rows of LJSpeech's `id|text|text with numbers spelt out`, with any separator."""
    filled = [line for line in lines if line.strip(" \t;,|")]
    separator = next((each for each in "|\t;," if all(each in line for line in filled)), None)
    if separator is None or not filled:
        return None
    if separator == ",":  # typed by hand, a comma and a space are part of the sentence
        parts = (line.partition(",") for line in lines)
        lines = [file + comma + rest.replace(", ", "\0 ") for file, comma, rest in parts]
    # Some corpora put a speaker before or after the text.
    rows = [
        Row(line, cells[0].strip(), max(cells[:0:-1], key=_letters).strip().replace("\0", ","))
        for line, cells in read_cells(lines, separator, name)
        if len(cells) > 1
    ]
    if separator == "|":
        return rows
    # Anything else may be a table of speakers, or have headings that we do not know.
    is_prose = [len(row.text.split()) > 1 for row in rows]
    has_heading = rows and columns_of([rows[0].file], _HEADINGS)
    return rows if not has_heading and sum(is_prose) > 0.8 * len(rows) else None


def _letters(text: str) -> int:
    return sum(map(str.isalpha, text))
