"""The 1992 recogniser's features: four files of float32, frame after frame, with no header.

`<prefix>lpow`, `cep16`, `dpow` and `dcep16`, joined in that order, give a frame's 34 values.
"""

import os
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from hmmkit.arrays import Array, Frames
from hmmkit.errors import HmmkitError, raise_problems
from hmmkit.formats.locking import locked
from hmmkit.formats.output import open_output
from hmmkit.formats.text import PathLike

STREAM_NAMES = ("lpow", "cep16", "dpow", "dcep16")
STREAM_WIDTHS = (1, 16, 1, 16)
_LAYOUTS = (">f4", "<f4", ">f8", "<f8")
_ROWS_EXAMINED = 2000


def stream_paths(prefix: PathLike, names: Sequence[str] = STREAM_NAMES) -> list[Path]:
    """The four files. A prefix that is a folder, or ends in a slash, means the files inside it."""
    text = os.fspath(prefix)
    inside = Path(text).is_dir() and not Path(text + names[0]).exists()
    return [Path(text, name) if inside else Path(text + name) for name in names]


def write_streams(prefix: PathLike, utterances: Iterable[Frames]) -> None:
    """Writes the utterances' frames end to end, big-endian like the originals."""
    paths = stream_paths(prefix)
    with ExitStack() as files:
        streams = [files.enter_context(open_output(path)) for path in paths]
        for values in utterances:
            parts = np.hsplit(values.astype(">f4"), np.cumsum(STREAM_WIDTHS)[:-1])
            for stream, part in zip(streams, parts, strict=True):
                stream.write(part.tobytes())
        with locked(paths[0].parent):
            files.close()  # which puts all four in place


def read_streams(
    prefix: PathLike, first: int = 0, last: int | None = None, names: Sequence[str] = STREAM_NAMES
) -> Frames:
    """Frames `first` to `last`, inclusive and counted from 0, in any byte order and precision."""
    paths = stream_paths(prefix, names)
    absent = [path for path in paths if not (path.is_file() and path.stat().st_size)]
    raise_problems([f"{path}: is missing or empty; check the prefix" for path in absent])
    layout = _detect_layout(paths[1])
    sizes = [path.stat().st_size for path in paths]
    count = sizes[0] // layout.itemsize
    for path, size, width in zip(paths, sizes, STREAM_WIDTHS, strict=True):
        if size != count * width * layout.itemsize:
            raise HmmkitError(
                f"{path}: has {size} bytes, which is not {width} values for each of the {count} "
                f"frames of {paths[0].name}; one is truncated, so write them again"
            )
    last = count - 1 if last is None else last
    if not 0 <= first <= last < count:
        raise HmmkitError(
            f"{paths[0]}: has frames 0 to {count - 1}, and {first} to {last} were asked for; "
            "give a stretch inside them"
        )
    parts = []
    for path, width in zip(paths, STREAM_WIDTHS, strict=True):
        parts.append(np.memmap(path, layout, "r", shape=(count, width))[first : last + 1])
        if not _below(parts[-1], 1e10).all():
            raise HmmkitError(f"{path}: holds values that are no features; write it again")
    return np.hstack(parts).astype(np.float32)


def _detect_layout(path: Path) -> np.dtype[np.floating]:
    """The layout in which nearly all the cepstra have the size that LPC cepstra have.

    In the wrong byte order or precision, exponents come out at random or far too small.
    """
    content = np.memmap(path, np.uint8, "r")
    rows = content[: len(content) // 64 * 64].reshape(-1, 64)
    sample = np.array(rows[:: max(1, len(rows) // _ROWS_EXAMINED)])
    sample = sample[sample.any(axis=1)]  # digital silence looks the same in every layout
    if not len(sample):
        return np.dtype(_LAYOUTS[0])
    shares = {}
    for layout in _LAYOUTS:
        values = sample.view(layout)
        shares[layout] = np.mean(_below(values, 100) & ~_below(values, 1e-5))
    best = max(shares, key=shares.__getitem__)
    if shares[best] < 0.6:
        raise HmmkitError(
            f"{path}: holds no cepstra in either byte order or precision; check the prefix"
        )
    return np.dtype(best)


def _below(values: Array, limit: float) -> Array:
    with np.errstate(invalid="ignore"):
        return np.abs(values) < limit
