"""One sequence or many, as a user gives them, and packed end to end."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from hmmkit.arrays import Array, Offsets, offsets_of
from hmmkit.errors import HmmkitError, some_of

MISSING = -1  # as the number of a symbol


class Sequences(NamedTuple):
    values: Array  # symbols are [frame], and measurements [frame, value]
    offsets: Offsets

    @classmethod
    def pack(cls, arrays: Sequence[Array]) -> "Sequences":
        values = arrays[0] if len(arrays) == 1 else np.concatenate(arrays)
        return cls(values, offsets_of([len(array) for array in arrays]))

    def split(self, values: Array) -> list[Array]:
        """Something with a row for each frame, cut into the sequences."""
        return [values[first:stop] for first, stop in pairwise(self.offsets.tolist())]

    def shards(self, frames: int) -> list["Sequences"]:
        """Runs of whole sequences, each of about that many frames."""
        bounds = [*range(0, len(self.values), frames), len(self.values)]
        cuts = np.unique(np.searchsorted(self.offsets, bounds))
        runs = (self.offsets[first : last + 1] for first, last in pairwise(cuts))
        return [Sequences(self.values[run[0] : run[-1]], run - run[0]) for run in runs]

    def excerpt(self, frames: int) -> "Sequences":
        """At most that many frames, in a hundred pieces from all over."""
        if len(self.values) <= frames:
            return self
        firsts = np.linspace(0, len(self.values) - frames // 100, 100, dtype=int)
        chosen = (firsts[:, None] + np.arange(frames // 100)).ravel()
        begins = np.flatnonzero(np.isin(chosen, np.append(firsts, self.offsets)))
        return Sequences(self.values[chosen], np.append(begins, len(chosen)))


def listed(x: Any, width: int | None) -> tuple[list[Array], bool]:
    """Each sequence as `[frame, column]`, and whether they were given as many.

    `width` tells a table of frames from a list of sequences. It is the number of values in a
    frame: 0 for symbols, and None if that is not known.
    """
    try:
        if isinstance(x, list | tuple) and x and np.ndim(x[0]) > 0:
            is_table = all(np.shape(row) == (len(x[0]),) for row in x)
            is_typed = not isinstance(x[0], np.ndarray) and np.asarray(x[0]).dtype.kind == "f"
            is_many = not (is_table and (is_typed if width is None else len(x[0]) == width))
        elif isinstance(x, np.ndarray):
            is_many = x.ndim == 3 or (width == 0 and x.ndim == 2 and x.shape[1] > 1)
        elif is_many := isinstance(x, Mapping):
            x = list(x.values())
        given = [
            words_or_letters(each) if isinstance(each, str) else each
            for each in (x if is_many else [x])
        ]
        given = [g.astype(float).filled(np.nan) if hasattr(g, "filled") else g for g in given]
        arrays = [np.asarray(each) for each in given]
    except ValueError:
        raise HmmkitError("a sequence's frames differ in length; mark gaps with NaN") from None
    if not arrays or not all(array.size and array.ndim in (1, 2) for array in arrays):
        raise HmmkitError("a sequence is empty or has the wrong axes; give [time] or [time, value]")
    # As text, NumPy would spell a missing symbol "nan".
    arrays = [
        np.array(g, object) if a.dtype.kind == "U" else a
        for g, a in zip(given, arrays, strict=True)
    ]
    return [array.reshape(len(array), -1) for array in arrays], is_many


def words_or_letters(text: str) -> list[str]:
    return words if len(words := text.split()) > 1 else list(text.strip())


def measurements(arrays: Sequence[Array], width: int) -> Sequences:
    """Sequences of numbers, copied only if they must be."""
    for shape in {array.shape for array in arrays if array.shape[1] != width}:
        raise HmmkitError(f"a sequence has the shape {shape}; it must be [time, {width}]")
    values, offsets = Sequences.pack(arrays)
    try:
        values = values if values.dtype.kind in "fiu" else values.astype(float)
    except (TypeError, ValueError) as error:
        raise HmmkitError(f"Gaussian outputs need numbers ({error}); check the data") from None
    if max(float(np.fmax.reduce(values, None)), -float(np.fmin.reduce(values, None))) > 1e100:
        raise HmmkitError("a value is infinite or over 1e100; mark it as missing, with NaN")
    return Sequences(values, offsets)


def name_of(symbol: object) -> str | None:
    """A symbol as text, so that 1, 1.0 and "1" are the same. None and NaN are missing."""
    if symbol is None or symbol != symbol:
        return None
    return str(int(symbol) if isinstance(symbol, float) and symbol.is_integer() else symbol)


def numbered(arrays: Sequence[Array], symbols: Sequence[str]) -> Sequences:
    """Sequences of places among `symbols`. If those are words, the places may be given instead."""
    if any(array.shape[1] > 1 for array in arrays):
        raise HmmkitError("a sequence has several columns; symbols must be in one")
    places: dict[str | None, int] = {name: place for place, name in enumerate(symbols)}
    if not any(map(str.isdecimal, symbols)):
        places |= {str(place): place for place in range(len(symbols))}
    places[None] = MISSING
    given = [value for array in arrays for value in array.ravel().tolist()]
    names = {value: name_of(value) for value in dict.fromkeys(given)}
    if unknown := [name for name in names.values() if name not in places]:
        raise HmmkitError(
            f"the model has no symbol {some_of(unknown, 5)}; its symbols are {some_of(symbols, 12)}"
        )
    numbers = {value: places[name] for value, name in names.items()}
    values = np.fromiter(map(numbers.__getitem__, given), np.int32, len(given))
    return Sequences(values, offsets_of([len(array) for array in arrays]))
