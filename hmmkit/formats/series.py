"""Series for the plain HMM: lines of symbols, `.npy`, and tables with headings."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import dropwhile, zip_longest
from typing import Any

import numpy as np

from hmmkit.arrays import Array
from hmmkit.errors import HmmkitError, some_of
from hmmkit.formats.sound.npy_features import read_npy_features
from hmmkit.formats.spreadsheet import Rows, read_cells
from hmmkit.formats.text import PathLike, display_name, filled_lines, read_text, suffix_of
from hmmkit.reporting import log

_NO_NUMBER = {"", "na", "n/a", "#n/a", "nan", "null", "?", "-", "."}
_SIGNS = str.maketrans("−", "-", "%$€£¥'’ \xa0\u202f")
_FORM = r"[-+]?(?=[.,]?\d)(\d*|[1-9]\d?\d?([{1}]\d\d\d)+)([{0}]\d*)?([eE][-+]?\d+)?"
_NUMBER = {marks[0]: re.compile(_FORM.format(*marks)) for marks in (".,", ",.")}  # by decimal mark
_NOTE = re.compile(r"(grand )?(total|sum|mean|average|source|note)s?\b", re.IGNORECASE)
_COUNTER = re.compile(
    r"|#|n|t|time\w*|frame|step|index|id|year|month|day|date|state", re.IGNORECASE
)


class Series(dict[str, Array]):
    """Each sequence by its id. A missing value is NaN or None."""

    columns: Sequence[str] = ()


def read_series(
    path: PathLike, *, columns: str | None = None, by: str | None = None, model: Any = None
) -> Series:
    """The sequences of a file for a plain HMM, by their ids.

    A table's `columns`, such as "x,y", are chosen by heading, and are by default the `model`'s.
    The column `by` tells its sequences apart. Other text has a sequence on each line.
    """
    name, symbols = display_name(path), set(getattr(model, "symbols", ()))
    if suffix_of(path) == ".npy":
        array = read_npy_features(path)
        if columns or by or array.dtype.kind not in "fiubU" or not array.size:
            raise HmmkitError(f"{name}: must hold numbers or strings, and has no named columns")
        return Series({str(n): a for n, a in enumerate(array if array.ndim == 3 else [array], 1)})
    text = read_text(path)
    if not (rows := [(number, line.split()) for number, line in filled_lines(text)]):
        raise HmmkitError(f"{name}: is empty; check the path")
    words = [word for _, cells in rows[-99:] for word in cells]
    if set("".join(words)) <= symbols and not set(words) <= symbols:  # as in `aab`
        return Series({str(number): _symbols("".join(cells)) for number, cells in rows})
    widths, has_fractions = (
        {len(cells) for _, cells in rows},
        re.search(r"\d[.,e]\d", "".join(words)),
    )
    if separator := _separator(text, is_csv=suffix_of(path) in (".csv", ".tsv")):
        rows = read_cells(text.split("\n"), separator, name) or [(1, [""])]
    elif widths == {1} and not (columns or _are_numbers(words)):
        return Series({"1": _symbols([cells[0] for _, cells in rows])})
    elif len(rows) == 1 or not (columns or widths == {1} or (len(widths) == 1 and has_fractions)):
        return Series({str(number): _symbols(cells) for number, cells in rows})
    wanted = columns.split(",") if columns else getattr(model, "columns", ())
    return _read_table(rows, name, wanted, by, are_symbols=bool(symbols))


def _separator(text: str, is_csv: bool) -> str | None:
    """What stands between the cells of most lines. A tab alone may be a space between symbols."""
    lines = re.sub(r'"[^"\n]*"', "0", text[:100_000]).strip().split("\n")
    if "," in text and "," not in lines[0] and all(map(_NUMBER[","].fullmatch, lines[1:-1] or "x")):
        return ";"  # under a lone heading, commas are decimal
    for separator in "\t;|,":
        usual, count = Counter(line.count(separator) for line in lines if line).most_common(1)[0]
        if usual and (is_csv or (separator != "\t" and count > max(1, 0.8 * len(lines)))):
            return separator
    return "," if is_csv else None


def _read_table(
    rows: Rows, name: str, wanted: Sequence[str], by: str | None, are_symbols: bool
) -> Series:
    width = Counter(len(cells) for _, cells in reversed(rows)).most_common(1)[0][0]
    # Titles fill only the first cell.
    rows = list(dropwhile(lambda row: width > 1 and not any(row[1][1:]), rows)) or rows
    for k in reversed(
        range(1, min(9, len(rows))) if width == 1 and _are_numbers(rows[-1][1]) else ()
    ):
        if rows[k][0] > rows[k - 1][0] + 1 and not _are_numbers(rows[k][1]):
            rows = rows[k:]  # over one column, an empty line parts them from the heading
            break
    while len(rows) > 2 and _NOTE.match(rows[-1][1][0]) and rows[-1][1][0] != rows[-2][1][0]:
        log.warning("%s:%d: left out, as a total or a note", name, rows.pop()[0])
    for number in (number for number, cells in rows if any(cells[width:])):
        raise HmmkitError(f"{name}:{number}: has more than {width} cells; fix the line")
    table = [
        list(map(str.strip, c)) for c in zip_longest(*(cells for _, cells in rows), fillvalue="")
    ]
    numeric = [k for k, cells in enumerate(table) if _are_numbers(cells[1 :: 1 + len(rows) // 200])]
    headings = [cells[0] for cells in table]
    # A heading is no number among numbers, but for pandas's 0, 1; and is not among the symbols.
    named = [headings[k] for k in numeric if headings[k].casefold() not in _NO_NUMBER]
    is_data = _are_numbers(named or ["0"]) if numeric else headings[-1] in table[-1][1:]
    top = int(not is_data or headings[:2] == ["0", "1"])
    if len(rows) == top:
        raise HmmkitError(f"{name}: has no rows under its headings; check the file")
    if empty := rows[-1][0] - rows[0][0] + 1 - len(rows):
        log.warning("%s: %d empty rows are left out; write NA for a missing value", name, empty)

    def place_of(column: str) -> int:
        folded = [heading.casefold() for heading in headings]
        if not top or folded.count(column.strip().casefold()) != 1:
            raise HmmkitError(
                f"{name}: needs one column called {column}, and has {some_of(headings)}"
            )
        return folded.index(column.strip().casefold())

    key = place_of(by) if by else None
    if not (chosen := [place_of(column) for column in wanted if top]):
        chosen = [
            k
            for k in range(len(table))
            if k != key and not (top and _COUNTER.fullmatch(headings[k]))
        ] or [0]
        chosen = [k for k in chosen if k in numeric] or chosen
        log.info(
            "%s: using the columns %s", name, some_of(headings[k] if top else k + 1 for k in chosen)
        )
    lines = [number for number, _ in rows[top:]]
    if are_symbols or not set(chosen) & set(numeric):
        if len(chosen) > 1:
            raise HmmkitError(f"{name}: symbols must be in one column; name it with --columns")
        values = _symbols(table[chosen[0]][top:])
    else:
        values = _numbers([table[k][top:] for k in chosen], lines, name).T
    rows_of = defaultdict(list)
    for row, id in enumerate(() if key is None else table[key][top:]):
        if not id:
            raise HmmkitError(f"{name}:{lines[row]}: has no {by}; fill it in")
        rows_of[id].append(row)
    result = Series({id: values[own] for id, own in rows_of.items()} or {"1": values})
    result.columns = [headings[k] for k in chosen if top]
    return result


def _are_numbers(cells: Sequence[str]) -> bool:
    """Whether most of the filled cells are, so that a slip among them is reported as one."""
    filled = [cell.translate(_SIGNS) for cell in cells if cell.casefold() not in _NO_NUMBER]
    return 2 * sum(any(form.fullmatch(c) for form in _NUMBER.values()) for c in filled) > len(
        filled
    )


def _symbols(cells: Sequence[str]) -> Array:
    return np.array([None if cell in ("", "NA") else cell for cell in cells], object)


def _numbers(columns: list[list[str]], lines: list[int], name: str) -> Array:
    """The numbers, with the decimal mark that most fit. Whole ones stay so, and may be symbols."""
    with suppress(ValueError, OverflowError):
        return np.array(columns, int)
    cells = [cell for column in columns for cell in column]
    plain = ["" if c.casefold() in _NO_NUMBER else c.translate(_SIGNS) or c for c in cells]
    misfits = {
        m: [k for k, c in enumerate(plain) if c and not _NUMBER[m].fullmatch(c)] for m in ".,"
    }
    mark, other = sorted(".,", key=lambda mark: len(misfits[mark]))
    for place in misfits[mark]:
        line, cell = lines[place % len(lines)], cells[place]
        raise HmmkitError(f"{name}:{line}: {cell} is not a number like the others; fix or empty it")
    plain = [cell.replace(other, "").replace(mark, ".") or "nan" for cell in plain]
    return np.array(plain, float).reshape(len(columns), -1)
