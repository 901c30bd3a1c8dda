"""Series for the plain HMM: lines of symbols or numbers, `.npy`, and tables with headings."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import compress, zip_longest
from typing import Any

import numpy as np

from hmmkit.arrays import Array
from hmmkit.errors import HmmkitError, some_of
from hmmkit.formats.sound.npy_features import read_npy_features
from hmmkit.formats.spreadsheet import Rows, read_cells
from hmmkit.formats.text import PathLike, display_name, filled_lines, read_text, suffix_of
from hmmkit.reporting import log

_NO_NUMBER = {"", "na", "n/a", "#n/a", "nan", "null", "none", "?", "-", "–", "—", "."}
_SIGNS = str.maketrans("−", "-", "%$€£¥'’ \xa0\u202f")
_FORM = r"[-+]?(?=[.,]?\d)(\d*|[1-9]\d?\d?([{1}]\d\d\d)+)([{0}]\d*)?([eE][-+]?\d+)?"
_NUMBER = {marks[0]: re.compile(_FORM.format(*marks)) for marks in (".,", ",.")}  # by decimal mark
_NOTE = re.compile(r"(grand )?(total|sum|mean|average)s?\b|[^\t]*[^\W\d]{3}[ :][^\t]*$", re.I)
_NO_MEASUREMENT = re.compile(
    "|#|t|time(stamp)?|frame|step|index|id|year|month|day|date|state", re.I
)
_LOOKED_AT = 200  # rows, to judge a table by


class Series(dict[str, Array]):
    """Each sequence by its id. A missing value is NaN or None."""

    columns: Sequence[str] = ()


def read_series(
    path: PathLike,
    *,
    columns: str | Sequence[str] | None = None,
    by: str | None = None,
    characters: bool = False,
    outputs: str | None = None,
    model: Any = None,
) -> Series:
    """The sequences of a file for a plain HMM, by their ids.

    A table's `columns` are chosen by heading, or by number from 1, and the column `by` tells its
    sequences apart. Other text has a sequence of words, or of `characters`, on each line. `outputs`
    says whether numbers are "discrete" or "gaussian". A `model` says that, and names its columns.
    """
    name, usual = display_name(path), getattr(model, "columns", ())
    columns = columns.split(",") if isinstance(columns, str) else columns or ()
    outputs = outputs if model is None else "discrete" if model.symbols else "gaussian"
    if suffix_of(path) == ".npy":
        return _read_npy(path, columns, by)
    if not (lines := list(filled_lines(text := read_text(path)))):
        raise HmmkitError(f"{name}: is empty; check the path")
    is_csv, last = suffix_of(path) in (".csv", ".tsv"), [line for _, line in lines[-_LOOKED_AT:]]
    if separator := _separator(last, is_csv):
        if "," not in lines[0][1] and all(_NUMBER[","].fullmatch(line) for _, line in lines[1:]):
            separator = ";"  # under a lone heading, the commas are decimal
        rows = read_cells(text.split("\n"), separator, name) or [(1, [""])]
        return _read_table(rows, name, separator, columns, usual, by, outputs)
    rows = [(number, line.split()) for number, line in lines]
    words, known = " ".join(last).split(), set(getattr(model, "symbols", ()))
    if characters or (set("".join(words)) <= known and not set(words) <= known):
        return Series({str(number): _symbols("".join(cells)) for number, cells in rows})
    has_fractions = _are_numbers(words) and re.search(r"\d[.,e]", " ".join(last))
    if is_numeric := outputs == "gaussian" or (outputs is None and has_fractions):
        rows = [row for row in rows if row[1][0] != "#"] or rows
    elif len(set(words)) == len(words) == len(last) and not (known or _are_numbers(words)):
        log.warning("%s: no word comes twice; if the symbols are letters, add --characters", name)
    widths = {len(cells) for _, cells in rows}
    if by or columns or (len(rows) > 1 and len(widths) == 1 and (is_numeric or widths == {1})):
        return _read_table(rows, name, " ", columns, usual, by, outputs)
    if is_numeric:
        return Series({str(n): _numbers(cells, [n] * len(cells), name, ".") for n, cells in rows})
    return Series({str(number): _symbols(cells) for number, cells in rows})


def _read_table(
    rows: Rows,
    name: str,
    separator: str,
    columns: Sequence[str],
    usual: Sequence[str],
    by: str | None,
    outputs: str | None,
) -> Series:
    headings, lines, cells = _columns(
        rows, name, separator, has_names=not all(map(str.isdecimal, columns))
    )
    labels = headings or [str(1 + place) for place in range(len(cells))]

    def place_of(column: str) -> int:
        places = [k for k, label in enumerate(labels) if label == column]
        places = places or [
            k
            for k, label in enumerate(labels)
            if column.strip().casefold() in (label.casefold(), str(k + 1))
        ]
        if len(places) != 1:
            raise HmmkitError(
                f"{name}: has {len(places) or 'no'} columns called {column}; choose with "
                f"--columns, by name or number, from {some_of(labels)}"
            )
        return places[0]

    by = by or ("sequence" if "sequence" in labels and len(labels) > 1 else None)
    key = None if by is None else place_of(by)
    numeric = [
        k for k, column in enumerate(cells) if _are_numbers(column[:: 1 + len(lines) // _LOOKED_AT])
    ]
    if not (chosen := list(map(place_of, columns or (usual if len(headings) > 1 else ())))):
        chosen = [k for k in range(len(cells)) if k != key] or [0]
        chosen = [k for k in chosen if not _NO_MEASUREMENT.fullmatch(labels[k])] or chosen
        chosen = [k for k in chosen if not _counts_up(cells[k])] or chosen
        repeating = [k for k in chosen if 1 < len(set(cells[k])) < len(lines)]
        chosen = (
            [k for k in chosen if k in numeric and outputs != "discrete"] or repeating or chosen
        )
        if len(chosen) < len(cells):
            log.info(
                "%s: using %s; --columns chooses others", name, some_of(labels[k] for k in chosen)
            )
    if outputs == "gaussian" or (outputs is None and set(chosen) & set(numeric)):
        mark = "," if separator == ";" and any("," in "".join(cells[k]) for k in chosen) else "."
        values = np.column_stack([_numbers(cells[k], lines, name, mark) for k in chosen])
    elif len(chosen) == 1:
        values = _symbols(cells[chosen[0]])
    else:
        raise HmmkitError(f"{name}: symbols must be in one column; name it with --columns")
    rows_of = defaultdict(list)
    for row, id in enumerate(() if key is None else cells[key]):
        if not id:
            raise HmmkitError(f"{name}:{lines[row]}: has no {by}; fill it in")
        rows_of[id].append(row)
    result = Series({id: values[own] for id, own in rows_of.items()} or {"1": values})
    if headings and len({headings[k] for k in chosen} - {""}) == len(chosen):
        result.columns = [headings[k] for k in chosen]
    return result


def _columns(
    rows: Rows, name: str, separator: str, has_names: bool
) -> tuple[list[str], list[int], list[list[str]]]:
    """A table's headings if it has any, its rows' lines, and its columns; no titles or totals."""
    sample = [cells for _, cells in rows[::-1][:: 1 + len(rows) // _LOOKED_AT]]
    width = Counter(map(len, sample)).most_common(1)[0][0]
    is_numeric = list(map(_are_numbers, zip_longest(*sample[:-1] or sample, fillvalue="")))[:width]

    def is_title(place: int) -> bool:
        cells = rows[place][1]
        if width == 1:
            is_apart = " " in cells[0] or rows[place + 1][0] > rows[place][0] + 1
            return (
                is_numeric == [True]
                and is_apart
                and not _is_value(cells[0])
                and not _is_value(rows[place + 1][1][0])
            )
        return len(cells) < width - 1 or not ("".join(cells[1:]) or _is_value(cells[0]))

    top = next((k for k in range(len(rows) - 1) if not is_title(k)), 0)
    headings, rows = [cell.strip() for cell in rows[top][1] + [""] * width][:width], rows[top:]
    if any(is_numeric):  # pandas heads its columns 0, 1, 2...
        is_data = all(map(_is_value, compress(headings, is_numeric))) and not (
            width > 1 and headings == list(map(str, range(width)))
        )
    else:  # among symbols, a heading is what does not come again
        is_data = separator == " " or any(cells[0].strip() == headings[0] for _, cells in rows[1:])
    headings, rows = ([], rows) if is_data and not has_names else (headings, rows[1:])
    while rows and any(is_numeric) and _NOTE.match("\t".join(rows[-1][1]).strip()):
        log.info("%s:%d: left out, as a total or a note", name, rows.pop()[0])
    for number in (number for number, cells in rows if "".join(cells[width:]).strip()):
        raise HmmkitError(f"{name}:{number}: has more than {width} cells; fix the line")
    if not rows:
        raise HmmkitError(f"{name}: has no rows under its headings; check the file")
    if empty := rows[-1][0] - rows[0][0] + 1 - len(rows):
        log.warning("%s: %d empty rows are left out; write NA for a missing value", name, empty)
    columns = [[row[k].strip() if k < len(row) else "" for _, row in rows] for k in range(width)]
    return headings, [number for number, _ in rows], columns


def _read_npy(path: PathLike, columns: Sequence[str], by: str | None) -> Series:
    array = read_npy_features(path)
    places = [str(1 + k) for k in range(array.shape[-1] if array.ndim > 1 and array.size else 0)]
    if array.dtype.kind not in "fiubU" or not 1 <= array.ndim <= 3 or not array.size:
        raise HmmkitError(
            f"{path}: holds {array.dtype} of shape {array.shape}; save numbers or strings as "
            "[time], [time, value] or [sequence, time, value]"
        )
    if by or not set(columns) <= set(places):
        raise HmmkitError(f"{path}: has no headings; give --columns as numbers from 1, and no --by")
    array = array[..., [places.index(column) for column in columns]] if columns else array
    return Series({str(n): each for n, each in enumerate(array if array.ndim == 3 else [array], 1)})


def _separator(lines: list[str], is_csv: bool) -> str | None:
    """What stands between the cells of most lines. A tab alone may be a space between symbols."""
    for separator in "\t;|,":
        counts = Counter(re.sub(r'"[^"]*"', "", line).count(separator) for line in lines)
        usual, rows = counts.most_common(1)[0]
        if usual and (is_csv or (separator != "\t" and rows > max(1, 0.8 * len(lines)))):
            return separator
    return "," if is_csv else None


def _is_value(cell: str) -> bool:
    """Whether it is a number, or stands for a missing one."""
    plain = cell.translate(_SIGNS)
    return plain.casefold() in _NO_NUMBER or any(form.fullmatch(plain) for form in _NUMBER.values())


def _are_numbers(cells: Sequence[str]) -> bool:
    """Whether most of the filled cells are, so that a slip among them is reported as one."""
    filled = [cell for cell in cells if cell.strip().casefold() not in _NO_NUMBER]
    return 2 * sum(map(_is_value, filled)) > len(filled)


def _counts_up(cells: list[str]) -> bool:
    first = int(cells[0][:18]) if cells[0].isdecimal() else 0
    return all(cell == str(first + place) for place, cell in enumerate(cells))


def _symbols(cells: Sequence[str]) -> Array:
    return np.array([None if cell in ("", "NA") else cell for cell in cells], object)


def _numbers(cells: list[str], lines: list[int], name: str, likelier_mark: str) -> Array:
    """The cells' numbers. Whole ones stay integers, since they may be symbols."""
    with suppress(ValueError, OverflowError):
        return np.array(cells, int)
    plain = ["" if c.casefold() in _NO_NUMBER else c.translate(_SIGNS) or c for c in cells]
    marks = ".," if "," in "".join(plain) + likelier_mark else "."
    misfits = {
        m: [k for k, c in enumerate(plain) if c and not _NUMBER[m].fullmatch(c)] for m in marks
    }
    mark = min(marks, key=lambda mark: (len(misfits[mark]), mark != likelier_mark))
    for place in misfits[mark]:
        raise HmmkitError(
            f"{name}:{lines[place]}: {cells[place]} is not a number like the others; fix it, "
            "or leave the cell empty"
        )
    plain = [cell.replace(",."[mark == ","], "").replace(mark, ".") for cell in plain]
    if all(cell.isdecimal() and len(cell) < 18 for cell in plain if cell):
        return np.array([int(cell) if cell else None for cell in plain])
    return np.array([cell or "nan" for cell in plain], float)
