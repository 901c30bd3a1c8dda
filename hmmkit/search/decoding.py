"""Continuous speech: each utterance's best sentence or N-best list, with times and confidences."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.observations import Listing, Speech
from hmmkit.corpus.utterance import Utterance
from hmmkit.emissions.protocol import FrameScorer
from hmmkit.errors import SettingsError
from hmmkit.formats.intervals import Interval
from hmmkit.graphs.grammar import Grammar
from hmmkit.graphs.search_space import SearchSpace, search_space
from hmmkit.parallel.workers import Shards, Workers
from hmmkit.reporting import Tally, log, progress
from hmmkit.search.adaptation import Supervision, adapt_to_speakers, supervision_of
from hmmkit.search.lattice import Lattice
from hmmkit.search.one_pass import OnePass, Pruning
from hmmkit.search.results import Hypothesis, sorted_by_id
from hmmkit.search.weights import Weights, weights_for
from hmmkit.settings.search import SearchSettings

MOST_SENTENCES = 1000  # every state holds this many tokens
_FIRST_PASS_BEAM = 0.7  # share of the beam; adaptation forgives a few errors


class Decoded(NamedTuple):
    hypotheses: list[Hypothesis]
    widening: int


def decode(
    utterances: Sequence[Utterance],
    model: AcousticModel,
    grammar: Grammar,
    settings: SearchSettings,
    workers: Workers,
    tally: Tally,
    *,
    confidences: bool = False,
) -> Iterator[tuple[str, list[Hypothesis]]]:
    """The best distinct sentences of each utterance; none for one that was skipped or failed."""
    if settings.top > MOST_SENTENCES:
        raise SettingsError(f"the decoder keeps {MOST_SENTENCES} sentences at most; lower --top")
    prepared = prepare_speech(utterances, model, grammar, settings, workers, tally)
    decoder = SentenceDecoder.of(model, grammar, settings, confidences)
    parts = workers.map(decode_shard, prepared.shards, decoder, prepared.outputs)
    for id, result in sorted_by_id(
        utterances, prepared.listings, progress(parts, "decoding", len(prepared.shards))
    ):
        if result is not None and not result.hypotheses:
            tally.skip(id, "no sentence fits it, even with a wider beam; it may be too short")
        elif result is not None:
            tally.done += 1
            if result.widening > 1:
                log.info(
                    "%s: the beam lost every path, so it was made %d times as wide",
                    id,
                    result.widening,
                )
        yield id, [] if result is None else result.hypotheses


class PreparedSpeech(NamedTuple):
    """Speech that is ready for its last pass."""

    shards: Shards
    listings: list[Listing]
    outputs: FrameScorer


def prepare_speech(
    utterances: Sequence[Utterance],
    model: AcousticModel,
    grammar: Grammar,
    settings: SearchSettings,
    workers: Workers,
    tally: Tally,
) -> PreparedSpeech:
    from msgspec.structs import replace

    shards, listings = model.read_observations(utterances, workers, tally)
    beam = weights_for(settings, model, grammar.are_phones).beam
    quick = replace(settings, top=1, beam=_FIRST_PASS_BEAM * beam)
    first_pass = SentenceDecoder.of(model, grammar, quick, False).supervisions
    shards, outputs = adapt_to_speakers(
        model, shards, listings, grammar.lexicon, first_pass, settings, workers
    )
    return PreparedSpeech(shards, listings, outputs)


@dataclass(frozen=True)
class SentenceDecoder:
    space: SearchSpace
    words: list[str]  # as in the lexicon
    printed: list[str]
    settings: SearchSettings
    weights: Weights
    frame_seconds: float
    confidences: bool

    @classmethod
    def of(
        cls, model: AcousticModel, grammar: Grammar, settings: SearchSettings, confidences: bool
    ) -> "SentenceDecoder":
        weights = weights_for(settings, model, grammar.are_phones)
        symbols = np.unique(grammar.printed, return_inverse=True)[1].astype(np.int32)
        space = search_space(
            grammar.network,
            grammar.inventory,
            grammar.language,
            symbols,
            weights.lm_weight,
            weights.word_penalty,
        )
        words = list(grammar.lexicon)
        return cls(
            space, words, grammar.printed, settings, weights, model.frame_seconds, confidences
        )

    def lattices(
        self, speech: Speech, outputs: FrameScorer, top: int
    ) -> Iterator[tuple[Lattice | None, int]]:
        pruning = Pruning(self.weights.beam, self.settings.word_beam, self.settings.max_active)
        one_pass = OnePass(self.space, outputs, pruning, lm_weight=self.weights.lm_weight, top=top)
        values, starts = speech.values, self.space.network.starts.tolist()
        for first, stop in pairwise(speech.listing.offsets.tolist()):
            yield one_pass.search(values, first, stop, starts)[:2]

    def supervisions(self, speech: Speech, outputs: FrameScorer) -> list[Supervision]:
        result, lengths = [], np.diff(speech.listing.offsets).tolist()
        for (lattice, _), frames in zip(self.lattices(speech, outputs, 1), lengths, strict=True):
            words, ends = [], []
            if lattice is not None:
                path = lattice.best_path()
                path = path[lattice.word[path] >= 0]
                words, ends = lattice.word[path].tolist(), lattice.frame[path].tolist()
            result.append(supervision_of([self.words[word] for word in words], ends, frames))
        return result

    def hypotheses(self, lattice: Lattice | None, top: int) -> list[Hypothesis]:
        if lattice is None:
            return []
        found: dict[tuple[str, ...], Hypothesis] = {}
        for end in np.argsort(-lattice.end_scores, kind="stable"):
            path = lattice.path(end)
            path = path[lattice.word[path] >= 0]
            words = tuple(self.printed[word] for word in lattice.word[path])
            if words not in found:
                scores = [None] * len(path)
                if self.confidences and top == 1:
                    scale = 1 / max(self.weights.lm_weight, 1)
                    scores = lattice.confidences(path, self.space.symbols, scale).tolist()
                bounds = self.frame_seconds * np.array(
                    [lattice.first_frames(path), lattice.frame[path]]
                )
                times = tuple(map(Interval, *bounds.round(7).tolist(), words, scores))
                found[words] = Hypothesis(words, float(lattice.end_scores[end]), times)
            if len(found) == top:
                break
        return list(found.values())


def decode_shard(speech: Speech, decoder: SentenceDecoder, outputs: FrameScorer) -> list[Decoded]:
    def run(top: int) -> list[Decoded]:
        searches = decoder.lattices(speech, outputs, top)
        return [
            Decoded(decoder.hypotheses(lattice, top), widening) for lattice, widening in searches
        ]

    results = run(decoder.settings.top)
    if decoder.confidences and decoder.settings.top > 1:
        # With several tokens a state, the records count a path more than once.
        for several, single in zip(results, run(1), strict=True):
            for best, confident in zip(several.hypotheses, single.hypotheses, strict=False):
                several.hypotheses[0] = confident if confident.words == best.words else best
    return results
