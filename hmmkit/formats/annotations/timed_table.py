"""One recording's turns as a table: with headings, or FAVE's code, name, start, end and text."""

import re

from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.intervals import (
    UNNAMED_TIER,
    Interval,
    checked_interval,
    parse_seconds,
)
from hmmkit.formats.manifest import bad_times, parse_turn_table
from hmmkit.formats.spreadsheet import unquoted

_MOST_HEADING_LINES = 3
_FRACTION = re.compile(r"\d[.,:]\d")


def parse_timed_table(text: str, name: str) -> dict[str, list[Interval]] | None:
    """A tier for each speaker, or None if the text has another form.

    The columns are FAVE's, unless headings name them.
    """
    if (rows := parse_turn_table(text, name)) is None:
        return _parse_fave(_with_tabs(text), name)
    tiers: dict[str, list[Interval]] = {}
    for row in (row for row in rows if row.text):
        if row.span is None:
            raise HmmkitError(bad_times(f"{name}:{row.line}"))
        tiers.setdefault(row.speaker or UNNAMED_TIER, []).append(Interval(*row.span, row.text))
    return tiers


def _with_tabs(text: str) -> str:
    """A table saved with `;`, `|` or `,`, with tabs instead. Only fractions tell it from prose."""
    if "\t" in text or not _FRACTION.search(text):
        return text
    lines = text.split("\n")
    for sep in ";|,":
        cell = rf'("[^"]*"|[^{sep}]*)[{sep}]'
        time = rf'(\d[\d.:{"," * (sep != ",")}]*|"\d[\d.,:]*")[{sep}]'
        rows = [
            re.fullmatch(2 * cell + 2 * time + "(.*)", line.rstrip(f"{sep} ")) for line in lines
        ]
        are_times = any(row and _FRACTION.search(f"{row[3]} {row[4]}") for row in rows)
        if are_times and 2 * sum(map(bool, rows)) >= sum(bool(x.strip(f"{sep} ")) for x in lines):
            return "\n".join(
                "\t".join(row.groups()) if row else line.replace(sep, "\t")
                for row, line in zip(rows, lines, strict=True)
            )
    return text


def _parse_fave(text: str, name: str) -> dict[str, list[Interval]] | None:
    if text.count("\t") < 3:
        return None
    tiers: dict[str, list[Interval]] = {}
    headings, strays = 0, []
    # Columns after the text are remarks, unless only a stray tab has made them.
    is_table = len({line.count("\t") for line in text.split("\n") if line.strip()}) == 1
    for number, line in enumerate(text.split("\n"), start=1):
        if not line.strip():
            continue
        cells = [unquoted(cell.strip()) for cell in line.split("\t")]
        code, speaker, first, last = [*cells, "", "", ""][:4]
        start, end = parse_seconds(first), parse_seconds(last)
        if start is not None and end is not None:
            said = " ".join(" ".join(cells[4 : 5 if is_table else None]).split())
            interval = checked_interval(f"{name}:{number}", start, end, said)
            tiers.setdefault(speaker or code or UNNAMED_TIER, []).extend([interval] if said else [])
            continue
        if tiers or any(parse_seconds(cell) is not None for cell in cells[1:]):
            strays.append(number)
        if not tiers and (headings := headings + 1) > _MOST_HEADING_LINES:
            break
    if tiers and strays:
        raise HmmkitError(
            f"{name}:{strays[0]}: is not `code name start end text`, like the other lines; fix it"
        )
    # With no words, whole numbers may be spoken ones between tabs.
    return tiers if any(tiers.values()) or (tiers and _FRACTION.search(text)) else None
