"""gzip, bzip2 and xz: told by content in reading, and by the file's name in writing."""

import re
from importlib import import_module
from pathlib import Path
from typing import IO

SUFFIXES = {".gz": "gzip", ".bz2": "bzip2", ".xz": "xz"}
_MODULES = {"gzip": "gzip", "bzip2": "bz2", "xz": "lzma"}
_START = re.compile(
    rb"(?P<gzip>\x1f\x8b\x08)|(?P<bzip2>BZh[1-9](?:1AY&SY|\x17rE8P\x90))|(?P<xz>\xfd7zXZ\x00)"
)


def compression_of(head: bytes) -> str | None:
    match = _START.match(head)
    return match.lastgroup if match else None


def without_compression_suffix(name: str) -> str:
    suffix = Path(name).suffix
    return name.removesuffix(suffix) if suffix.lower() in SUFFIXES else name


def unpacking(stream: IO[bytes], method: str) -> IO[bytes]:
    return import_module(_MODULES[method]).open(stream)


def packing(stream: IO[bytes], method: str) -> IO[bytes]:
    """A stream that packs quickly rather than tightly. Closing it leaves `stream` open."""
    module = import_module(_MODULES[method])
    if method == "gzip":  # with no name or date, so that the same text gives the same file
        return module.GzipFile("", "wb", 3, stream, mtime=0)
    return module.open(stream, "wb", **({"preset": 1} if method == "xz" else {}))


def unpacking_errors() -> tuple[type[Exception], ...]:
    import lzma
    import zlib

    return OSError, EOFError, zlib.error, lzma.LZMAError
