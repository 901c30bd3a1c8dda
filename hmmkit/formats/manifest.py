"""A table with a row for each recording, as spreadsheets, Common Voice and LJSpeech have it."""

import csv
import io
import re
from typing import NamedTuple

from hmmkit.errors import HmmkitError
from hmmkit.formats.intervals import parse_seconds
from hmmkit.formats.text import PathLike, decode, display_name, legacy_encoding, read_bytes
from hmmkit.reporting import log

TABLE_SUFFIXES = (".csv", ".tsv", ".psv", ".tab")
_SEPARATORS = "\t;,|"
_MOST_TITLE_LINES = 30
# Each column's headings, the most telling first, without their case, spaces and signs.
_HEADINGS = {
    "file": "(audio|wav|sound|recording|clip|media)?(file|path|filepath)(name)?"
    " (audio|wav|sound|recording|clip)(name|id)? (file|utterance|utt)?id utt|name|utterance",
    "text": "normali[sz]ed(text|transcript|transcription) text|transcript|transcription|sentence"
    " orthography|words?|prompt utterance|label",
    "speaker": "(speaker|spk|talker|client)(id|name)? (participant|subject|voice)(id)?",
    "start": "(start|begin|onset)(time)?(s|sec|seconds|ms)?",
    "end": "(end|stop|offset)(time)?(s|sec|seconds|ms)?",
}
# What spreadsheets write outside western Europe.
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "big5"]


class Row(NamedTuple):
    line: int
    file: str
    text: str
    speaker: str = ""
    span: tuple[float, float] | None = None  # seconds
    has_bad_times: bool = False


def read_manifest(path: PathLike) -> list[Row] | None:
    """None if it has no columns for file and text."""
    text, warning = text_of_table(path)
    if (rows := parse_manifest(text, display_name(path))) and warning:
        log.warning("%s", warning)
    return rows


def text_of_table(path: PathLike) -> tuple[str, str]:
    """And a warning for whoever uses it, if its code page had to be guessed."""
    content, name = read_bytes(path), display_name(path)
    try:
        return decode(content, name), ""
    except HmmkitError:
        if legacy_encoding.get() or not (encoding := _code_page(content)):
            raise
    text = decode(content.decode(encoding).encode(), name)
    if not (word := re.search(r"\w*[^\0-\x7f]\w*", text)):
        return text, ""
    return text, (
        f"{name}: is not Unicode, so it is read as {encoding}; if `{word[0][:30]}` is wrong, give "
        "--encoding"
    )


def lists_recordings(path: PathLike) -> bool:
    """Whether it is a table of DATA, and not of `id word ...` lines with tabs."""
    content = read_bytes(path)[:50_000]
    is_utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    lines = content.decode("utf-16" if is_utf16 else "utf-8", "replace").splitlines()
    return _heading(lines) is not None or (len(lines) > 0 and "|" in lines[0])


def parse_manifest(text: str, name: str, of_one: bool = False) -> list[Row] | None:
    """A table `of_one` recording needs times in place of files."""
    lines = text.split("\n")
    if (heading := _heading(lines, of_one)) is None:
        return None if of_one else _without_heading(lines, name)
    number, separator, headings, columns = heading
    rows = _cells("\n".join(lines[number:]), separator, number, name)
    return [_row(*row, headings, columns, separator) for row in rows]


def _heading(
    lines: list[str], of_one: bool = False
) -> tuple[int, str, list[str], dict[str, int]] | None:
    """Its line number, its separator, its cells, and the place of each column that matters."""
    for number, line in enumerate(lines[:_MOST_TITLE_LINES], start=1):
        for separator in (each for each in _SEPARATORS if each in line):
            headings = [re.sub(r"[\W_]", "", cell.casefold()) for cell in line.split(separator)]
            columns = _columns(headings)
            columns |= _voice_column(headings, columns) if of_one else {}
            if columns.keys() >= ({"start", "end", "text"} if of_one else {"file", "text"}):
                return number, separator, headings, columns
    return None


def _columns(headings: list[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for role in ("text", "file", "speaker", "start", "end"):
        fitting = (
            place
            for pattern in _HEADINGS[role].split()
            for place, heading in enumerate(headings)
            if re.fullmatch(pattern, heading) and place not in columns.values()
        )
        if (place := next(fitting, None)) is not None:
            columns[role] = place
    return columns


def _voice_column(headings: list[str], columns: dict[str, int]) -> dict[str, int]:
    """In a table of one recording, a name is the speaker's; FAVE has it after a code."""
    is_like_fave = [columns.get(role) for role in ("start", "end", "text")] == [2, 3, 4]
    if is_like_fave and ("speaker" not in columns or "name" in headings[1]):
        return {"speaker": 1}
    is_named = "speaker" not in columns and "name" in headings
    return {"speaker": headings.index("name")} if is_named else {}


def _cells(text: str, separator: str, before: int, name: str) -> list[tuple[int, list[str]]]:
    """The line number and cells of each row that is not empty."""

    def read(**dialect: bool | int) -> list[tuple[int, list[str]]]:
        reader = csv.reader(io.StringIO(text), delimiter=separator, **dialect)  # type: ignore[arg-type]
        return [(before + reader.line_num, row) for row in reader if "".join(row).strip()]

    try:
        if separator in ",;":
            rows = read(skipinitialspace=True)
            if not (merged := _merged_row(rows, separator)):
                return rows
            raise HmmkitError(f"{name}:{merged}: a quote above runs into this row; close it")
        try:
            if not _merged_row(rows := read(strict=True), separator):
                return rows
        except csv.Error:
            pass
        return read(quoting=csv.QUOTE_NONE)  # as in Common Voice, where quotes are only text
    except csv.Error:
        raise HmmkitError(f"{name}: has a cell of over 128 KB; check its quotes") from None


def _merged_row(rows: list[tuple[int, list[str]]], separator: str) -> int | None:
    """The line of a row that an open quote has joined to others."""
    start_of_row = re.compile(rf"\n[^\s{re.escape(separator)}]*{re.escape(separator)}(?! )")
    return next((line for line, row in rows if any(map(start_of_row.search, row))), None)


def _row(
    line: int, cells: list[str], headings: list[str], at: dict[str, int], separator: str
) -> Row:
    width = len(headings)
    if "".join(cells[width:]).strip():  # typed by hand, with the separator in the text
        first, stop = at["text"], at["text"] + len(cells) - width + 1
        cells = [*cells[:first], f"{separator} ".join(cells[first:stop]), *cells[stop:]]
    values = {role: "".join(cells[place : place + 1]).strip() for role, place in at.items()}
    row = Row(line, values.get("file", ""), values["text"], values.get("speaker", ""))
    if not ("start" in at and "end" in at and (values["start"] or values["end"])):
        return row
    start, end = parse_seconds(values["start"]), parse_seconds(values["end"])
    if start is None or end is None or start > end:
        return row._replace(has_bad_times=True)
    unit = 1000 if headings[at["start"]].endswith("ms") else 1
    return row._replace(span=(start / unit, end / unit))


def _without_heading(lines: list[str], name: str) -> list[Row] | None:
    """LJSpeech's `id|text|text with numbers spelt out`, or the like with another separator."""
    filled = [line for line in lines if line.strip(" \t;,|")]
    separator = next((each for each in "|\t;," if all(each in line for line in filled)), None)
    if separator is None or not filled:
        return None
    text = "\n".join(lines)
    if separator == ",":  # typed by hand, a comma and a space are part of the sentence
        text = re.sub(
            r"^([^,\n]*,)(.*)", lambda m: m[1] + m[2].replace(", ", "\0 "), text, flags=re.M
        )
    # Some corpora put a speaker before or after the text.
    rows = [
        Row(line, cells[0].strip(), max(cells[:0:-1], key=_letters).strip().replace("\0", ","))
        for line, cells in _cells(text, separator, 0, name)
        if len(cells) > 1
    ]
    if separator == "|":
        return rows
    # Anything else may be a table of speakers, or have headings that we do not know.
    is_prose = [len(row.text.split()) > 1 for row in rows]
    has_heading = rows and _columns([re.sub(r"[\W_]", "", rows[0].file.casefold())])
    return rows if not has_heading and sum(is_prose) > 0.8 * len(rows) else None


def _letters(text: str) -> int:
    return sum(map(str.isalpha, text))


def _code_page(content: bytes) -> str | None:
    """A guess at the encoding of text that is not UTF-8."""
    if b"\0" in content or content.decode(errors="ignore").encode() == content:
        return None
    from charset_normalizer import from_bytes

    # In the Latin alphabet, accented letters seldom come three in a row.
    runs = re.findall(rb"[\x80-\xff]+", content)
    if sum(len(run) for run in runs if len(run) > 2) < 0.3 * sum(map(len, runs)):
        western = content.decode("cp1252", "replace")
        if not re.search(r"\ufffd|[A-Za-z][³¹¿¾][a-z]", western):  # Polish ł, ą and ż
            return "cp1252"
        candidates = ["cp1250", "mac_roman", "cp932"]
    else:
        candidates = _CODE_PAGES
    best = from_bytes(content, cp_isolation=candidates, threshold=1.0).best()
    return best.encoding if best else None
