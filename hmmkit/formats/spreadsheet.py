"""Tables for and from spreadsheets: with titles, headings, quotes and several separators."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from itertools import chain, dropwhile, islice
from typing import NamedTuple

from hmmkit.errors import HmmkitError
from hmmkit.reporting import log

SPREADSHEET_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".numbers")
_SEPARATORS = "\t;,|"
_MOST_TITLE_LINES = 30
_QUOTED_CELL = re.compile(r'"((?:[^"]|"")*+)"')
# `Smith,_J` is the id of a file named `Smith, J`, and 1,000 is a word.
_FIRST_CELL = re.compile(r'\s*("[^"]*"|[^\s,;|]+)([,;|])(?!_)(?!(?<=\d,)\d{3}\b)')
# Of lexicons, transcripts, Kaldi's tables and word classes; see `find_heading`.
_KEY_VALUE_HEADINGS = {
    "key": "words?|headword|orthography|spelling|graphemes?"
    " (utterance|utt|recording|file)?id|utt|utterance|file(name)?",
    "probability": "prob|probability",
    "value": "pron|pronunciations?|phones|phonemes|ipa|arpabet|x?sampa (phonetic)?transcription"
    " transcript|text|sentence speaker(id)?|path|class",
}

Rows = list[tuple[int, list[str]]]  # the line number and the cells of each
# What a spreadsheet would run. SAMPA's `@` and `@U` call nothing, and must stay as they are.
_FORMULA = re.compile(r"[=+-].|@.*[(|!]")


class Heading(NamedTuple):
    line: int  # from 1
    separator: str
    cells: list[str]  # in lower case, without spaces and signs
    columns: dict[str, int]  # the place of each role that it names


def spreadsheet_refusal(name: str) -> str:
    return f"{name}: is a spreadsheet in its own format; save it as CSV, with a row of headings"


def find_heading(lines: list[str], roles: Mapping[str, str], needed: Set[str]) -> Heading | None:
    """The first row near the top that names all the `needed` roles.

    Each role has patterns for its heading, between spaces and the most telling first.
    """
    for number, line in enumerate(lines[:_MOST_TITLE_LINES], start=1):
        for separator in (each for each in _SEPARATORS if each in line):
            cells = line.split(separator)
            if (columns := columns_of(cells, roles)).keys() >= needed:
                return Heading(number, separator, _folded(cells), columns)
    return None


def columns_of(cells: list[str], roles: Mapping[str, str]) -> dict[str, int]:
    """The place of each role that one of these headings names. Earlier roles choose first."""
    columns: dict[str, int] = {}
    headings = _folded(cells)
    for role, patterns in roles.items():
        fitting = (
            place
            for pattern in patterns.split()
            for place, heading in enumerate(headings)
            if re.fullmatch(pattern, heading) and place not in columns.values()
        )
        if (place := next(fitting, None)) is not None:
            columns[role] = place
    return columns


def _folded(cells: Iterable[str]) -> list[str]:
    return [re.sub(r"[\W_]", "", cell.casefold()) for cell in cells]


def read_cells(lines: list[str], separator: str, name: str, skip: int = 0) -> Rows:
    """The line number and cells of each row that is not empty, after `skip` lines."""
    text = "\n".join(lines[skip:])

    def read(**dialect: bool | int) -> Rows:
        reader = csv.reader(io.StringIO(text), delimiter=separator, **dialect)  # type: ignore[arg-type]
        return [(skip + reader.line_num, row) for row in reader if "".join(row).strip()]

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


def _merged_row(rows: Rows, separator: str) -> int | None:
    """The line of a row that an open quote has joined to others."""
    start_of_row = re.compile(rf"\n[^\s{re.escape(separator)}]*{re.escape(separator)}(?! )")
    return next((line for line, row in rows if any(map(start_of_row.search, row))), None)


def plain_table(text: str, name: str) -> str:
    """A table as plain `key value ...` lines, each where it was: without headings and quotes.

    Cells between commas need headings, since the rows might as well have keys like `u1,hello`.
    """
    lines = text.split("\n")
    if heading := _key_value_heading(lines):
        log.info("%s:%d: read as the columns' headings", name, heading.line)
        return "\n".join(_keys_and_values(lines, heading, name))
    if separator := _separator_of(lines):
        raise HmmkitError(
            f"{name}: has `{separator}` between its columns; save it with tabs or spaces instead"
        )
    if '"' not in text or "\t" not in text:
        return text
    return "\n".join(
        "\t".join(map(unquoted, line.split("\t"))) if "\t" in line else line for line in lines
    )


def _separator_of(lines: list[str]) -> str | None:
    """The `,`, `;` or `|` after the first word of every line, but for a title above several."""
    matches = (_FIRST_CELL.match(line) for line in lines if line.strip())
    found = (match and match[2] for match in matches)
    head = list(islice(found, 5))
    if len(head) == 5:
        head = [*dropwhile(lambda each: each is None, head[:2]), *head[2:]]
    is_everywhere = head and head[0] and all(each == head[0] for each in chain(head, found))
    return head[0] if is_everywhere else None


def _key_value_heading(lines: list[str]) -> Heading | None:
    """The heading, if only titles stand above and a table below, since such words may be data."""
    needed = {"key", "value"}
    if (heading := find_heading(lines, _KEY_VALUE_HEADINGS, needed)) is None:
        number, cells = next(((n, x.split()) for n, x in enumerate(lines, 1) if x.strip()), (0, []))
        columns = columns_of(cells, _KEY_VALUE_HEADINGS) if len(cells) <= 3 else {}
        is_heading = len(columns) == len(cells) and columns.keys() >= needed
        return Heading(number, " ", cells, columns) if is_heading else None
    separator = heading.separator
    above = (line.strip(f"{separator} ") for line in lines[: heading.line - 1])
    if any(separator in line.replace(", ", " ") for line in above):
        return None
    below = [separator in line for line in lines[heading.line :] if line.strip()]
    is_table = 2 * sum(below) >= len(below) and 3 * len(heading.columns) >= len(heading.cells)
    return heading if is_table else None


def _keys_and_values(lines: list[str], heading: Heading, name: str) -> list[str]:
    """Lines of the named columns alone. A value in the last may run on into further cells."""
    if heading.separator == " ":
        return [""] * heading.line + lines[heading.line :]
    plain, last = [""] * len(lines), len(heading.cells) - 1
    for number, cells in read_cells(lines, heading.separator, name, skip=heading.line):
        cells = [*cells[:last], " ".join(cells[last:])]
        chosen = (cells[place] for place in heading.columns.values() if place < len(cells))
        plain[number - 1] = " ".join(" ".join(chosen).split())
    return plain


def unquoted(cell: str) -> str:
    match = _QUOTED_CELL.fullmatch(cell)
    return match[1].replace('""', '"') if match else cell


def format_csv(rows: Iterable[Sequence[str | float]]) -> Iterator[str]:
    """The lines of a CSV file (RFC 4180). An apostrophe makes a cell like a formula into text."""
    for row in rows:
        line = io.StringIO()
        cells = (f"'{c}" if isinstance(c, str) and _FORMULA.match(c) else c for c in row)
        csv.writer(line).writerow(cells)
        yield line.getvalue().removesuffix("\r\n")
