"""Rows of a CSV file (RFC 4180), for R, pandas and spreadsheets."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence

# What a spreadsheet would run. SAMPA's `@` and `@U` call nothing, and must stay as they are.
_FORMULA = re.compile(r"[=+-].|@.*[(|!]")


def format_csv(rows: Iterable[Sequence[str]]) -> Iterator[str]:
    """A cell that looks like a formula gets an apostrophe before it, which makes it text."""
    for row in rows:
        line = io.StringIO()
        csv.writer(line).writerow(f"'{cell}" if _FORMULA.match(cell) else cell for cell in row)
        yield line.getvalue().removesuffix("\r\n")
