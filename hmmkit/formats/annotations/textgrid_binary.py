"""Praat's binary TextGrid, which holds the values of the short text form in the same order."""

import io
import struct
from typing import Any

from hmmkit.errors import HmmkitError

BINARY_HEADER = b"ooBinaryFile"
_WIDE = 0xFFFF  # in place of a string's length: the length and UTF-16 follow


def binary_as_text(content: bytes, name: str) -> str:
    """The same TextGrid in the short text form."""
    stream = io.BytesIO(content.removeprefix(BINARY_HEADER))
    try:
        if (kind := _class_name(stream)) != "TextGrid":
            raise ValueError(kind)
        start, end, has_tiers = _unpack(stream, "dd?")
        (tiers,) = _unpack(stream, "I") if has_tiers else (0,)
        lines = ['"ooTextFile" "TextGrid"', f"{start} {end} <exists> {tiers}"]
        for _ in range(tiers):
            kind, title = _class_name(stream), _quoted_string(stream)
            start, end, size = _unpack(stream, "ddI")
            lines.append(f'"{kind}" {title} {start} {end} {size}')
            for _ in range(size):
                times = _unpack(stream, "d" if kind == "TextTier" else "dd")
                lines.append(" ".join([*map(str, times), _quoted_string(stream)]))
    except (struct.error, ValueError):
        raise HmmkitError(
            f"{name}: is a binary Praat file that is cut short or no TextGrid; open it in Praat "
            "and use `Save as text file`"
        ) from None
    return "\n".join(lines) + "\n"


def _unpack(stream: io.BytesIO, codes: str) -> tuple[Any, ...]:
    return struct.unpack(f">{codes}", stream.read(struct.calcsize(f">{codes}")))


def _bytes(stream: io.BytesIO, size: int) -> bytes:
    if len(content := stream.read(size)) < size:
        raise ValueError("cut short")
    return content


def _class_name(stream: io.BytesIO) -> str:
    return _bytes(stream, *_unpack(stream, "B")).decode("ascii")


def _quoted_string(stream: io.BytesIO) -> str:
    if (length := _unpack(stream, "H")[0]) != _WIDE:
        text = _bytes(stream, length).decode("latin-1")
    else:
        wide = bytearray()
        for _ in range(*_unpack(stream, "H")):  # the length counts a surrogate pair as one
            wide += _bytes(stream, 2)
            if 0xD8 <= wide[-2] <= 0xDB:
                wide += _bytes(stream, 2)
        text = wide.decode("utf-16-be")
    return '"' + text.replace('"', '""') + '"'
