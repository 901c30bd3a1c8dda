"""FAVE's transcripts: a speaker's code and name, start, end and text, between tabs."""

from hmmkit.errors import HmmkitError
from hmmkit.formats.intervals import UNNAMED_TIER, Interval, checked_interval, parse_seconds
from hmmkit.formats.spreadsheet import unquoted

_MOST_HEADING_LINES = 3


def parse_fave(text: str, name: str) -> dict[str, list[Interval]] | None:
    """A tier for each speaker, or None if the text has another form."""
    if text.count("\t") < 3:
        return None
    tiers: dict[str, list[Interval]] = {}
    headings = 0
    for number, line in enumerate(text.split("\n"), start=1):
        if not line.strip():
            continue
        cells = [unquoted(cell.strip()) for cell in line.split("\t")]
        code, speaker, first, last = [*cells, "", "", ""][:4]
        start, end = parse_seconds(first), parse_seconds(last)
        if start is not None and end is not None:
            said = " ".join(" ".join(cells[4:]).split())
            interval = checked_interval(f"{name}:{number}", start, end, said)
            tiers.setdefault(speaker or code or UNNAMED_TIER, []).extend([interval] if said else [])
        elif tiers:
            raise HmmkitError(
                f"{name}:{number}: is not `code name start end text` between tabs, like the lines "
                "before; fix it"
            )
        elif (headings := headings + 1) > _MOST_HEADING_LINES:
            break
    return tiers if any(tiers.values()) else None
