"""gzip, bzip2 and xz: told by content in reading, and by the file's name in writing."""

import re
from importlib import import_module
from pathlib import Path
from typing import IO, NamedTuple

SUFFIXES = {".gz": "gzip", ".bz2": "bzip2", ".xz": "xz"}


class _Method(NamedTuple):
    module: str
    start: re.Pattern[bytes]


_METHODS = {
    "gzip": _Method("gzip", re.compile(rb"\x1f\x8b\x08")),
    "bzip2": _Method("bz2", re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)")),
    "xz": _Method("lzma", re.compile(rb"\xfd7zXZ\x00")),
}


def compression_of(head: bytes) -> str | None:
    return next((name for name, method in _METHODS.items() if method.start.match(head)), None)


def without_compression_suffix(name: str) -> str:
    suffix = Path(name).suffix
    return name.removesuffix(suffix) if suffix.lower() in SUFFIXES else name


def unpacking(stream: IO[bytes], method: str) -> IO[bytes]:
    return import_module(_METHODS[method].module).open(stream)


def packing(stream: IO[bytes], method: str) -> IO[bytes]:
    """Quick rather than small. Closing it leaves `stream` open."""
    module = import_module(_METHODS[method].module)
    if method == "gzip":  # with no name or date, so that the same text gives the same file
        return module.GzipFile("", "wb", 3, stream, mtime=0)
    return module.open(stream, "wb", **({"preset": 1} if method == "xz" else {}))


def unpacking_errors() -> tuple[type[Exception], ...]:
    import lzma
    import zlib

    return OSError, EOFError, zlib.error, lzma.LZMAError
