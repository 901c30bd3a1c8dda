"""Kaldi's archives of feature matrices: binary, compressed or text."""

import io
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, NamedTuple

import numpy as np

from hmmkit.arrays import Array
from hmmkit.errors import HmmkitError

_RANGE = r"\s*(?:(\d{1,9}:\d{1,9})|:?)\s*"  # a colon alone is all rows, or all columns
_PLACE = re.compile(rf"(.+):(\d{{1,18}})(?:\[{_RANGE}(?:,{_RANGE})?\])?")
_KEY = re.compile(rb"\s*(\S+) ")
_PLAIN = {b"FM": "<f4", b"DM": "<f8"}
_COMPRESSED = {b"CM": "u1", b"CM2": "<u2", b"CM3": "u1"}
_QUARTILE_CODES = (0, 64, 192, 255)  # of a column's least value, outer quartiles and greatest


class Place(NamedTuple):
    """Where a matrix is in its archive, and the part of it that is meant."""

    offset: int
    rows: tuple[int, int] | None = None  # the first and the last
    columns: tuple[int, int] | None = None


def parse_place(entry: str) -> tuple[str, Place] | None:
    """The archive and place in a feats.scp's `feats.ark:17` or `feats.ark:17[0:99,0:12]`."""
    if not (match := _PLACE.fullmatch(entry)):
        return None
    return match[1], Place(int(match[2]), _range(match[3]), _range(match[4]))


def read_matrix(path: str, place: Place) -> Array:
    with _opened(path) as file:
        file.seek(place.offset)
        matrix = _matrix(file, path)
    rows, columns = (slice(span[0], span[1] + 1) if span else slice(None) for span in place[1:])
    return matrix[rows, columns]


def list_archive(path: str) -> Iterator[tuple[str, Place]]:
    """Each matrix's key and place."""
    with _opened(path) as file:
        while (head := file.read(1024)).strip():
            if not (key := _KEY.match(head)):
                raise ValueError
            offset = file.seek(key.end() - len(head), io.SEEK_CUR)
            _matrix(file, path)
            yield key[1].decode(errors="backslashreplace"), Place(offset)


def _range(text: str | None) -> tuple[int, int] | None:
    first, _, last = (text or "").partition(":")
    return (int(first), int(last)) if text else None


@contextmanager
def _opened(path: str) -> Iterator[IO[bytes]]:
    try:
        with open(path, "rb") as file, np.errstate(all="ignore"):  # noqa: PTH123
            yield file
    except OSError as error:
        raise HmmkitError(f"{path}: {error.strerror}; check the path") from None
    except (ValueError, struct.error):
        raise HmmkitError(
            f"{path}: is no Kaldi archive of features, or is cut short or changed since it was "
            "listed; write it again with copy-feats"
        ) from None


def _matrix(file: IO[bytes], path: str) -> Array:
    head = file.read(6)
    if head.startswith(b"RIFF"):
        raise HmmkitError(f"{path}: is an archive of sound; unpack it with Kaldi's wav-copy")
    if not head.startswith(b"\0B"):
        file.seek(-len(head), io.SEEK_CUR)
        return _text_matrix(file)
    kind = head[2:].partition(b" ")[0]
    file.seek(len(kind) + 3 - len(head), io.SEEK_CUR)
    if kind in _PLAIN:
        rows, columns = struct.unpack("<xixi", file.read(10))
        return _array(file, _PLAIN[kind], rows, columns)
    if kind not in _COMPRESSED:
        raise ValueError
    least, span, rows, columns = struct.unpack("<ffii", file.read(16))
    if kind != b"CM":
        codes = _array(file, _COMPRESSED[kind], rows, columns)
        return least + span / np.iinfo(codes.dtype).max * codes
    quartiles = least + span / 65535 * _array(file, "<u2", columns, 4)
    codes = _array(file, "u1", columns, rows)
    pairs = zip(codes, quartiles, strict=True)
    values = [np.interp(column, _QUARTILE_CODES, levels) for column, levels in pairs]
    return np.reshape(values, codes.shape).T


def _array(file: IO[bytes], dtype: str, rows: int, columns: int) -> Array:
    size, start = rows * columns * np.dtype(dtype).itemsize, file.tell()
    if min(rows, columns) < 0 or start + size > file.seek(0, io.SEEK_END):
        raise ValueError
    file.seek(start)
    return np.frombuffer(file.read(size), dtype).reshape(rows, columns)


def _text_matrix(file: IO[bytes]) -> Array:
    opening, bracket, line = file.readline(2**20).partition(b"[")
    if opening.strip() or not bracket:
        raise ValueError
    lines = [line]
    while b"]" not in line:
        if not (line := file.readline()):
            raise ValueError
        lines.append(line)
    rows = [fields for line in lines if (fields := line.partition(b"]")[0].split())]
    return np.array([list(map(float, row)) for row in rows], ndmin=2)
