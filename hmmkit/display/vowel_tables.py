"""A vowel model's memory, and a recording's track, as the lines that `inspect` prints."""

from collections.abc import Iterable, Iterator
from typing import Any

from hmmkit.vowels.memory import BLOCKS, block_rms
from hmmkit.vowels.model import VowelModel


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
