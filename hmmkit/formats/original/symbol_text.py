"""The original training data: a sentence's length, then that many symbol numbers from 0."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from hmmkit.errors import HmmkitError

_NOT_NUMERIC = re.compile(r"[^0-9\s-]")
_NUMBER = re.compile(r"[0-9]{1,9}")
_REMEDY = "fix it, or give --text-format lines if the numbers are words"


def is_all_numbers(text: str) -> bool:
    return _NOT_NUMERIC.search(text) is None and bool(text.strip())


def is_symbol_text(text: str) -> bool:
    """Whether the numbers are lengths and symbols, and not words such as the digits of a code."""
    if not is_all_numbers(text):
        return False
    rows = [fields for line in text.split("\n") if (fields := line.split())]
    if 2 * sum(row[0] == str(len(row) - 1) for row in rows) >= len(rows):
        return True
    lengths_alone = sum(row == [str(len(after))] for row, after in pairwise(rows))
    if lengths_alone and lengths_alone >= len(rows) // 2 - 1 and max(map(len, rows)) > 1:
        return True
    try:
        sentences = list(parse_symbol_text(text, ""))
    except HmmkitError:
        return False
    # Any digits add up now and then, so the layout must agree too: one line, lines of one width,
    # or a new line for every sentence.
    one_width = len({len(row) for row in rows[:-1]}) <= 1 and len(rows[-1]) <= len(rows[0])
    has_large = any(len(symbol) > 1 for _, symbols in sentences for symbol in symbols)
    starts_lines = len({line for line, _ in sentences}) == len(sentences) < len(rows) / 2
    return len(rows) == 1 or (has_large and (one_width or starts_lines))


def parse_symbol_text(text: str, name: str) -> Iterator[tuple[int, list[str]]]:
    """The first line and the symbols of each sentence. Line ends count as spaces."""
    first, length, symbols = 0, 0, list[str]()
    rows = [line.split() for line in text.split("\n")]
    for number, fields in enumerate(rows, start=1):
        for field in fields:
            if not _NUMBER.fullmatch(field):
                raise HmmkitError(f"{name}:{number}: {field[:20]} is no symbol number; {_REMEDY}")
            if len(symbols) == length:
                first, length, symbols = number, int(field), []
                continue
            symbols.append(field.lstrip("0") or "0")
            if len(symbols) == length:
                yield first, symbols
    if len(symbols) < length:
        raise HmmkitError(
            f"{name}:{first}: a sentence of {length} symbols ends after {len(symbols)}, so the "
            f"file is cut short or an earlier length is wrong; {_REMEDY}"
        )


def format_symbol_text(sentences: Iterable[Sequence[int]]) -> Iterator[str]:
    return (" ".join(map(str, [len(symbols), *symbols])) for symbols in sentences)
