"""What NIST's CTM, STM and trn have in common: a record on each line, and `;;` comments."""

import re
from collections.abc import Iterator
from itertools import islice

from hmmkit.formats.text import filled_lines

_HEAD_CHARACTERS = 100_000
_HEAD_RECORDS = 50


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
