"""Lines of `utterance-id frame frame ...`, where a frame is one of

17                  a symbol, numbered from 0
17,203,5            a symbol from each of several codebooks
17:0.8+18:0.2,5:1   fuzzy labels: each codebook's candidates, with their weights
A                   any other token, in which case every token is a letter of an alphabet
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hmmkit.arrays import Array, Offsets, offsets_of
from hmmkit.errors import HmmkitError, raise_problems, require_memory
from hmmkit.formats.text import PathLike, display_name, read_rows

MOST_SYMBOLS = 1_000_000
_NUMERIC = re.compile(r"[0-9\s,:+.eE-]*")
_CANDIDATE = r"[0-9]{1,18}(?::(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE]-[0-9]+)?)?"
_FRAME = re.compile(rf"{_CANDIDATE}(?:[,+]{_CANDIDATE})*")
_SEPARATORS = str.maketrans(",:+", "   ")
_NUMBERS = str.maketrans("", "", "0123456789.")


class LabelSequences(NamedTuple):
    ids: list[str]
    symbols: Array  # int32 [frame, codebook, candidate], all the sequences end to end
    weights: Array  # float32, the same shape
    offsets: Offsets
    alphabet: tuple[str, ...]  # empty if the symbols were written as numbers


class _Line(NamedTuple):
    place: str
    frames: list[str]


def read_label_sequences(path: PathLike, alphabet: Sequence[str] | None = None) -> LabelSequences:
    """The sequences of a file, in which a token outside `alphabet` gets `len(alphabet)`.

    `alphabet` is None to take it from the file, or empty to insist on numbers.
    """
    lines = _read_lines(path)
    frames = [frame for line in lines.values() for frame in line.frames]
    offsets = offsets_of([len(line.frames) for line in lines.values()])
    if not frames:
        raise HmmkitError(f"{display_name(path)}: holds no labels; write `id symbol symbol ...`")
    text = " ".join(frames)
    if alphabet is None:
        is_numeric = _NUMERIC.fullmatch(text) and any(map(_FRAME.fullmatch, frames))
        alphabet = () if is_numeric else sorted(set(frames))
    if alphabet:
        numbers = {token: number for number, token in enumerate(alphabet)}
        symbols = np.array([numbers.get(frame, len(numbers)) for frame in frames]).reshape(-1, 1, 1)
        weights = np.ones(symbols.shape)
    else:
        symbols, weights = _parse_alike(text, frames) or _parse_each(list(lines.values()))
    totals = weights.sum(axis=2, keepdims=True)
    unusable = (symbols >= MOST_SYMBOLS) | ~((totals > 0) & np.isfinite(totals))
    if unusable.any():
        frame = int(unusable.any(axis=(1, 2)).argmax())
        line = list(lines.values())[int(np.searchsorted(offsets, frame, "right")) - 1]
        raise HmmkitError(
            f"{line.place}: cannot use {frames[frame][:60]}; symbols must be below "
            f"{MOST_SYMBOLS:,} and some weight above 0"
        )
    weights = (weights / totals).astype(np.float32)
    return LabelSequences(list(lines), symbols.astype(np.int32), weights, offsets, tuple(alphabet))


def format_label_sequence(name: str, symbols: Array, weights: Array) -> str:
    frames, codebooks, candidates = symbols.shape
    fuzzy = candidates > 1
    frame = " " + ",".join(["+".join(["%d:%.5f" if fuzzy else "%d"] * candidates)] * codebooks)
    values = np.stack([symbols, weights], axis=-1) if fuzzy else symbols
    return name + frame * frames % tuple(values.ravel().tolist())


def _read_lines(path: PathLike) -> dict[str, _Line]:
    lines: dict[str, _Line] = {}
    problems, name = [], display_name(path)
    for number, fields in read_rows(path):
        if fields[0] in lines:
            problems.append(f"{name}:{number}: {fields[0]} is given twice; keep one")
        lines[fields[0]] = _Line(f"{name}:{number}", fields[1:])
    raise_problems(problems)
    return lines


def _parse_alike(text: str, frames: list[str]) -> tuple[Array, Array] | None:
    """Symbols and weights, read in bulk; None unless all frames have the same shape."""
    codebooks = frames[0].count(",") + 1
    candidates = frames[0].partition(",")[0].count("+") + 1
    fuzzy = ":" in frames[0]
    shape = ",".join(["+".join([":" if fuzzy else ""] * candidates)] * codebooks)
    if len(shape) * len(frames) > len(text) or not _FRAME.fullmatch(frames[0]):
        return None
    if text.translate(_NUMBERS) != " ".join([shape] * len(frames)):
        return None
    try:
        values = np.loadtxt([text.translate(_SEPARATORS)], ndmin=1)
        values = values.reshape(len(frames), codebooks, candidates, 1 + fuzzy)
    except ValueError:
        return None
    symbols = values[..., 0]
    if (symbols != np.floor(symbols)).any():
        return None
    return symbols, values[..., 1] if fuzzy else np.ones(symbols.shape)


def _parse_each(lines: list[_Line]) -> tuple[Array, Array]:
    parsed: list[list[list[str]]] = []  # [frame][codebook][candidate]
    problems = []
    for line in lines:
        for frame in line.frames:
            if not _FRAME.fullmatch(frame):
                problems.append(
                    f"{line.place}: {frame[:60]} is no label; write a number from 0, "
                    "17,203 for two codebooks, or 17:0.8+18:0.2 for fuzzy labels"
                )
                break
            parsed.append([codebook.split("+") for codebook in frame.split(",")])
            if len(parsed[-1]) != len(parsed[0]):
                problems.append(
                    f"{line.place}: {frame[:60]} has {len(parsed[-1])} codebooks and the first "
                    f"frame has {len(parsed[0])}; label everything with the same codebooks"
                )
                break
    raise_problems(problems)
    shape = len(parsed), len(parsed[0]), max(len(book) for books in parsed for book in books)
    require_memory(16 * shape[0] * shape[1] * shape[2], lines[0].place, "give fewer candidates")
    symbols, weights = np.zeros(shape), np.zeros(shape)
    for t, books in enumerate(parsed):
        for book, candidates in enumerate(books):
            for rank, candidate in enumerate(candidates):
                symbol, _, weight = candidate.partition(":")
                symbols[t, book, rank], weights[t, book, rank] = int(symbol), float(weight or 1)
    return symbols, weights
