"""The arrays that a user gives, checked: a model's, and one sequence or many."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from hmmkit.arrays import Array, Floats, Offsets, offsets_of
from hmmkit.errors import HmmkitError, some_of

MISSING = -1  # as the number of a symbol
_SUM_TOLERANCE = 2e-3  # for probabilities that are typed with three decimals


class Sequences(NamedTuple):
    values: Array  # the numbers of symbols are [frame], and measurements [frame, value]
    offsets: Offsets

    def split(self, values: Array) -> list[Array]:
        """Something with a row for each frame, cut into the sequences."""
        return [values[first:stop] for first, stop in pairwise(self.offsets.tolist())]

    def shards(self, frames: int) -> list["Sequences"]:
        """Runs of whole sequences, each of about that many frames."""
        bounds = [*range(0, len(self.values), frames), len(self.values)]
        cuts = np.unique(np.searchsorted(self.offsets, bounds))
        runs = (self.offsets[first : last + 1] for first, last in pairwise(cuts))
        return [Sequences(self.values[run[0] : run[-1]], run - run[0]) for run in runs]


def listed(x: Any, width: int | None) -> tuple[list[Array], bool]:
    """Each sequence as `[frame, column]`, and whether they were given as many.

    A list of lists is one table if its rows have the `width` of a frame (0 for symbols); if that
    is not known, if they are plain lists of floats. A string is its words, or else its letters.
    """
    is_many = isinstance(x, Mapping) or (isinstance(x, np.ndarray) and x.ndim == 3)
    if isinstance(x, list | tuple) and x and np.ndim(x[0]) > 0:
        is_typed = isinstance(x[0], list | tuple) and np.asarray(x[0]).dtype.kind == "f"
        is_many = {np.shape(row) for row in x} != {
            (len(x[0]) if is_typed and width is None else width,)
        }
    arrays = []
    for each in x.values() if isinstance(x, Mapping) else x if is_many else [x]:
        if isinstance(each, str):
            each = each.split() if " " in each else list(each)
        array = (
            np.ma.filled(each.astype(float), np.nan)
            if hasattr(each, "filled")
            else np.asarray(each)
        )
        if not array.size or array.ndim not in (1, 2):
            raise HmmkitError(f"a sequence has the shape {array.shape}; give [time(, value)]")
        # As text, NumPy would spell a missing symbol "nan".
        array = np.array(each, object) if array.dtype.kind == "U" else array
        arrays.append(array.reshape(len(array), -1))
    return arrays, is_many


def packed(arrays: Sequence[Array], width: int, symbols: Sequence[str]) -> Sequences:
    """Measurements of that `width`, copied only if they must be; or else numbers of `symbols`."""
    for shape in {array.shape for array in arrays if array.shape[1] != (width or 1)}:
        raise HmmkitError(f"a sequence has the shape {shape}; it must be [time, {width or 1}]")
    values = arrays[0] if len(arrays) == 1 else np.concatenate(arrays)
    offsets = offsets_of([len(array) for array in arrays])
    if symbols:
        return Sequences(_numbered(values.ravel().tolist(), symbols), offsets)
    try:
        values = values if values.dtype.kind in "fiu" else values.astype(float)
    except (TypeError, ValueError) as error:
        raise HmmkitError(f"Gaussian outputs need numbers ({error}); check the data") from None
    if max(float(np.fmax.reduce(values, None)), -float(np.fmin.reduce(values, None))) > 1e100:
        raise HmmkitError("a value is infinite or over 1e100; mark it as missing, with NaN")
    return Sequences(values, offsets)


def name_of(symbol: object) -> str:
    """A symbol as text, so that 1, 1.0 and "1" are the same; empty for None and NaN."""
    if symbol is None or symbol != symbol:
        return ""
    return str(int(symbol) if isinstance(symbol, float) and symbol.is_integer() else symbol)


def _numbered(given: list[Any], symbols: Sequence[str]) -> Array:
    places = {name: place for place, name in enumerate(symbols)} | {"": MISSING}
    if not any(map(str.isdecimal, symbols)):  # words may also be given by their numbers
        places |= {str(place): place for place in range(len(symbols))}
    numbers = {value: places.get(name_of(value)) for value in dict.fromkeys(given)}
    if unknown := some_of((value for value in numbers if numbers[value] is None), 5):
        raise HmmkitError(f"the model has no symbol {unknown}; it has {some_of(symbols, 12)}")
    return np.fromiter(map(numbers.__getitem__, given), np.int32, len(given))


def shaped(name: str, given: Any, sizes: dict[str, int], *forms: str) -> Floats:
    """A read-only copy, if its axes are those of one of the `forms`, such as "state symbol".

    `sizes` has the lengths of the axes met so far, and gets these. Text may hold fractions.
    """
    try:
        if (array := np.asarray(given)).dtype.kind == "U":
            numbers = [Fraction(text) if "/" in text else float(text) for text in array.flat]
            array = np.array(numbers).reshape(array.shape)
        array = np.array(array, float, order="C")
    except (TypeError, ValueError, ArithmeticError):
        array = np.array(np.nan)
    if not (array.size and (np.abs(array) <= 1e200).all()):
        raise HmmkitError(
            f"{name} must be numbers in rows of one length, like [[1/6, 5/6], [0, 1]]"
        )
    array.flags.writeable = False
    for axes in (form.split() for form in forms if len(form.split()) == array.ndim):
        if tuple(map(sizes.get, axes, array.shape)) == array.shape:
            sizes.update(zip(axes, array.shape, strict=True))
            return array
    shapes = [" × ".join(f"{sizes.get(a, 'some')} {a}s" for a in form.split()) for form in forms]
    raise HmmkitError(f"{name} has the shape {array.shape}; give {', or '.join(shapes)}")


def probabilities(name: str, rows: Floats, may_be_empty: Array | bool = False) -> Floats:
    """The rows, if each sums to 1."""
    sums = np.where(may_be_empty & ~rows.any(axis=-1), 1, rows.sum(axis=-1))
    for index in np.argwhere((np.abs(sums - 1) > _SUM_TOLERANCE) | (rows.min(axis=-1) < 0)):
        row = f"{name}{''.join(f'[{i}]' for i in index)} sums to {sums[*index]:.6g}"
        raise HmmkitError(f"{row}; each row must sum to 1, with nothing below 0")
    return rows
