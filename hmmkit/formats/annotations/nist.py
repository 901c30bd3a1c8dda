"""What NIST's CTM, STM and trn have in common: a record on each line, and `;;` comments."""

from collections.abc import Iterator
from itertools import islice

from hmmkit.formats.text import filled_lines

_HEAD_CHARACTERS = 100_000
_HEAD_RECORDS = 50


def records(text: str) -> Iterator[tuple[int, str]]:
    """Each with the number of its line."""
    return ((number, line) for number, line in filled_lines(text) if not line.startswith(";;"))


def first_records(text: str) -> list[str]:
    """Enough whole records to tell the format by."""
    head = text if len(text) <= _HEAD_CHARACTERS else text[:_HEAD_CHARACTERS].rpartition("\n")[0]
    return [line for _, line in islice(records(head), _HEAD_RECORDS)]
