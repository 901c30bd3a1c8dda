"""FAVE's transcripts: a speaker's code and name, start, end and text, between tabs."""

from hmmkit.errors import HmmkitError
from hmmkit.formats.intervals import UNNAMED_TIER, Interval, checked_interval, parse_seconds
from hmmkit.formats.manifest import parse_manifest
from hmmkit.formats.spreadsheet import unquoted

_MOST_HEADING_LINES = 3


def parse_timed_table(text: str, name: str) -> dict[str, list[Interval]] | None:
    """The same columns in any order and with any separator, if headings name them."""
    if (rows := parse_manifest(text, name, of_one=True)) is None:
        return None
    tiers: dict[str, list[Interval]] = {}
    for row in (row for row in rows if row.text):
        if row.span is None:
            raise HmmkitError(
                f"{name}:{row.line}: has no start and later end; give them in seconds"
            )
        tiers.setdefault(row.speaker or UNNAMED_TIER, []).append(Interval(*row.span, row.text))
    return tiers


def parse_fave(text: str, name: str) -> dict[str, list[Interval]] | None:
    """A tier for each speaker, or None if the text has another form."""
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
            f"{name}:{strays[0]}: is not `code name start end text` between tabs, like the other "
            "lines; fix it"
        )
    return tiers if any(tiers.values()) else None
