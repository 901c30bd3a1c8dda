"""What `inspect` shows of a vowel model: its memory, and a recording's track in vowel space."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from hmmkit.arrays import Floats
from hmmkit.corpus.utterance import Utterance
from hmmkit.frontend.extraction import extract_utterance
from hmmkit.frontend.layout import frame_times
from hmmkit.vowels.examples import find_centres, speech_span
from hmmkit.vowels.model import BLOCKS, VowelModel, block_rms

_SHORTEST_SENTENCE = 2.0  # seconds; no centres are drawn on speech as long as this


class Track(NamedTuple):
    id: str
    times: Floats  # [frame], seconds
    cosines: Floats  # [frame, vowel]
    speech: range  # the frames between the silent ends
    centres: list[float]  # seconds; empty if the recording is no triple


def vowel_track(model: VowelModel, utterance: Utterance) -> Track:
    shard = extract_utterance(utterance, model.settings.features)
    times = frame_times(len(shard.values), model.settings.features)
    speech = speech_span(shard.energy, model.settings.vowels.speech_range)
    is_short = times[speech[-1]] - times[speech[0]] < _SHORTEST_SENTENCE
    has_three_sounds = not utterance.words or len(utterance.words) == 3
    is_triple = is_short and has_three_sounds and len(speech) >= 3
    centres = times[list(find_centres(shard.values, speech))].tolist() if is_triple else []
    return Track(utterance.id, times, model.space.cosines(shard.values), speech, centres)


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
