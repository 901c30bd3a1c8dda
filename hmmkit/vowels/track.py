"""A recording's trajectory through vowel space."""

from typing import NamedTuple

from hmmkit.arrays import Floats
from hmmkit.corpus.utterance import Utterance
from hmmkit.frontend.extraction import extract_utterance
from hmmkit.frontend.layout import frame_times
from hmmkit.vowels.centres import find_centres, speech_span
from hmmkit.vowels.model import VowelModel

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
