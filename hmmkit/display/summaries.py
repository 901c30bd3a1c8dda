"""What `inspect` shows of codebooks, labels' durations and vowel models, as data and as lines."""

from collections.abc import Iterable, Iterator
from typing import Any

from hmmkit.formats.annotations.intervals import Interval
from hmmkit.vowels.memory import BLOCKS, block_rms
from hmmkit.vowels.model import VowelModel
from hmmkit.vq.codebook import Codebooks
from hmmkit.vq.ordering import digit_rows

_LARGEST_TABLE_UNASKED = 64


def codebook_tables(codebooks: Codebooks, with_distances: bool | None) -> list[dict[str, Any]]:
    """Each codebook's sizes; with its distances as digits if asked, or unasked if it is small."""
    tables = [book.summary() | {"counts": book.counts.tolist()} for book in codebooks.books]
    for book, table in zip(codebooks.books, tables, strict=True):
        if with_distances or (with_distances is None and len(book) <= _LARGEST_TABLE_UNASKED):
            table["digits"] = digit_rows(book.distances_between_codewords())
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


def duration_table(utterances: Iterable[Iterable[Interval]]) -> dict[str, dict[str, float]]:
    """The count and mean duration of each label, the commonest first."""
    durations: dict[str, list[float]] = {}
    for intervals in utterances:
        for start, end, label, *_ in intervals:
            durations.setdefault(label, []).append(end - start)
    return {
        label: {"count": len(seconds), "mean_seconds": sum(seconds) / len(seconds)}
        for label, seconds in sorted(durations.items(), key=lambda item: (-len(item[1]), item[0]))
    }


def duration_lines(table: dict[str, dict[str, float]]) -> Iterator[str]:
    yield "  count   mean ms  label"
    for label, row in table.items():
        yield f"{row['count']:7} {1000 * row['mean_seconds']:9.1f}  {label}"


def memory_lines(model: VowelModel) -> Iterator[str]:
    counts = zip(model.vowels, model.counts.tolist(), strict=True)
    yield "training triples: " + ", ".join(f"{vowel} {count}" for vowel, count in counts)
    size = len(model.vowels)
    for number, (name, rms) in enumerate(zip(BLOCKS, block_rms(model.memory), strict=True)):
        yield f"\n{name} sound, RMS {rms:.3f}"
        yield _row("", model.vowels)
        for vowel, row in zip(model.vowels, model.memory, strict=True):
            yield _row(vowel, (f"{value:.3f}" for value in row[number * size :][:size]))


def track_lines(table: dict[str, Any]) -> Iterator[str]:
    yield _row("seconds", table["vowels"])
    for time, cosines in zip(table["times"], table["cosines"], strict=True):
        line = _row(f"{time:.3f}", (f"{value:.3f}" for value in cosines))
        yield f"{line}  centre" if time in table["centres"] else line


def _row(name: str, cells: Iterable[str]) -> str:
    return " ".join(f"{cell:>7}" for cell in [name, *cells])
