"""What `inspect` shows of codebooks, as data and as lines."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hmmkit.arrays import Array, Floats
from hmmkit.vq.codebook import Codebooks

_LARGEST_TABLE_UNASKED = 64


def codebook_tables(codebooks: Codebooks, with_distances: bool | None) -> list[dict[str, Any]]:
    """Each codebook's sizes; with its distances as digits if asked, or unasked if it is small."""
    tables = [book.summary() | {"counts": book.counts.tolist()} for book in codebooks.books]
    for book, table in zip(codebooks.books, tables, strict=True):
        if with_distances or (with_distances is None and len(book) <= _LARGEST_TABLE_UNASKED):
            digits = distance_digits(book.distances_between_codewords())
            table["digits"] = ["".join(map(str, row)) for row in digits.tolist()]
    return tables


def codebook_lines(codebooks: Codebooks, tables: list[dict[str, Any]]) -> Iterator[str]:
    features = codebooks.features
    source = f"{features.kind} at {features.sample_rate} Hz" if features.sample_rate else "given"
    yield f"features: {source}, every {features.frame_step:g} ms"
    for book, table in zip(codebooks.books, tables, strict=True):
        yield (
            f"{book.kind}: {len(book)} codewords from {book.counts.sum()} frames "
            f"({book.counts.min()} to {book.counts.max()} each), "
            f"mean distortion {book.distortion:.4g}"
        )
        if "digits" in table:
            ruler = "".join(f"{number:<10}" for number in range(0, len(book), 10))
            yield f"     {ruler}".rstrip()
            yield from (f"{number:4} {row}" for number, row in enumerate(table["digits"]))


def distance_digits(distances: Floats) -> Array:
    """The 1987 report's table 4.2: 0 for the nearest tenth of all pairs, 9 for the farthest."""
    return np.searchsorted(np.quantile(distances, np.arange(1, 10) / 10), distances)
