"""Continuous speech: each utterance's best sentence or N-best list, with times and confidences."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from msgspec import structs

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.observations import Speech, UtteranceList
from hmmkit.adaptation.two_pass import Supervision, adapted_speech, supervision_of
from hmmkit.arrays import Array
from hmmkit.corpus.utterance import Utterances
from hmmkit.decoding.lattice import Lattice, LatticeBuilder
from hmmkit.decoding.rejection import Rejector
from hmmkit.decoding.weights import weights_for
from hmmkit.emissions.protocol import FrameScorer
from hmmkit.errors import SettingsError
from hmmkit.formats.annotations.intervals import Interval
from hmmkit.formats.file_names import FileNames
from hmmkit.formats.folder_writer import failing_alone, in_turn
from hmmkit.formats.htk.slf import format_slf
from hmmkit.formats.output import write_lines
from hmmkit.formats.text import PathLike
from hmmkit.graphs.grammar import Grammar
from hmmkit.graphs.search_space import search_space
from hmmkit.parallel.workers import Shards, Workers
from hmmkit.reporting import Tally, log, progress
from hmmkit.search.journal import NO_JOURNAL, Journal
from hmmkit.search.one_pass import WIDENINGS, OnePass, Search
from hmmkit.search.results import Hypothesis, sorted_by_id
from hmmkit.settings.search import SearchSettings

MOST_SENTENCES = 1000  # every state holds this many tokens
# Adaptation forgives errors, so its pass takes these shares of the beam and of the active HMMs.
_FIRST_PASS_BEAM = 0.75
_FIRST_PASS_ACTIVE = 0.25
NO_PATH = Hypothesis((), -math.inf)


class Decoded(NamedTuple):
    hypotheses: list[Hypothesis]
    widening: int
    lattice: Lattice | None = None
    words: tuple[str, ...] = ()  # of the best hypothesis, as in the lexicon; even if it is rejected


def decode(
    utterances: Utterances,
    model: AcousticModel,
    grammar: Grammar,
    settings: SearchSettings,
    workers: Workers,
    tally: Tally,
    *,
    confidences: bool = False,
    lattices: PathLike | None = None,
    journal: Journal = NO_JOURNAL,
) -> Iterator[tuple[str, list[Hypothesis]]]:
    """The best distinct sentences of each utterance; none for one that was skipped or failed.

    The folder `lattices` gets each utterance's lattice in SLF.
    """
    decoder = SentenceDecoder(model, grammar, settings, confidences, lattices is not None)
    shards, listings, outputs = prepare_speech(
        utterances, model, grammar, settings, workers, tally, journal
    )
    journal, files = journal.given(listings), FileNames(lattices or "", ".lat")
    parts = journal.map(workers, list[Decoded], decode_shard, shards, decoder, outputs)
    results = sorted_by_id(utterances, listings, progress(parts, "decoding", len(shards)))
    for id, result in results if lattices is None else in_turn(lattices, results):
        if result is not None and not result.hypotheses:
            tally.skip(id, "no sentence fits it, even with a wider beam; it may be too short")
        elif result is not None:
            tally.done += 1
            if (times := result.widening) > 1:
                log.info("%s: the beam lost every path, so it was made %d times as wide", id, times)
            if result.lattice is not None:
                with failing_alone(id, tally):
                    write_lines(files.file(id), decoder.slf(id, result.lattice))
        yield id, [] if result is None else result.hypotheses


def prepare_speech(
    utterances: Utterances,
    model: AcousticModel,
    grammar: Grammar,
    settings: SearchSettings,
    workers: Workers,
    tally: Tally,
    journal: Journal = NO_JOURNAL,
) -> tuple[Shards, list[UtteranceList], FrameScorer]:
    """The `adapted_speech`, with a quick search of the grammar as its first pass."""
    weights = weights_for(settings, model, grammar.are_phones, len(grammar.lexicon))
    beam = _FIRST_PASS_BEAM * weights.beam
    active = math.ceil(_FIRST_PASS_ACTIVE * settings.max_active)
    quick = structs.replace(settings, top=1, beam=beam, max_active=active)
    first_pass = SentenceDecoder(model, grammar, quick).supervisions
    return adapted_speech(
        utterances, model, grammar.lexicon, first_pass, settings, workers, tally, journal
    )


class SentenceDecoder:
    """A grammar's search, ready for any shard. It does not change, so threads share one."""

    def __init__(
        self,
        model: AcousticModel,
        grammar: Grammar,
        settings: SearchSettings,
        confidences: bool = False,
        keeps_lattices: bool = False,
    ) -> None:
        if settings.top > MOST_SENTENCES:
            raise SettingsError(
                f"the decoder keeps {MOST_SENTENCES} sentences at most; lower --top"
            )
        self.grammar, self.settings, self.frame_seconds = grammar, settings, model.frame_seconds
        self.confidences, self.keeps_lattices = confidences, keeps_lattices
        self.words = list(grammar.lexicon)
        self.weights = weights_for(settings, model, grammar.are_phones, len(self.words))
        self.rejector = Rejector(model, grammar.lexicon, settings) if settings.reject else None
        symbols = np.unique(grammar.printed, return_inverse=True)[1].astype(np.int32)
        self.space = search_space(
            grammar.network,
            grammar.inventory,
            grammar.language,
            symbols,
            grammar.lookahead,
            self.weights.word_penalty,
        )

    def one_pass(self, outputs: FrameScorer, top: int) -> OnePass:
        return OnePass(
            self.space,
            outputs,
            beam=self.weights.beam,
            word_beam=self.settings.word_beam,
            word_end_beam=self.settings.word_end_beam,
            max_active=self.settings.max_active,
            # What a far wider beam finds, at great cost, would be rejected.
            widenings=(1, 2) if self.rejector else WIDENINGS,
            lm_weight=self.weights.lm_weight,
            top=top,
        )

    def searches(self, speech: Speech, outputs: FrameScorer, top: int) -> Iterator[Search]:
        one_pass = self.one_pass(outputs, top)
        values, starts = speech.values, self.space.network.starts.tolist()
        for first, stop in pairwise(speech.listing.offsets.tolist()):
            yield one_pass.search(values, first, stop, starts)

    def supervisions(self, speech: Speech, outputs: FrameScorer) -> list[Supervision]:
        result, lengths = [], speech.listing.lengths
        for (records, *_), frames in zip(self.searches(speech, outputs, 1), lengths, strict=True):
            words, ends = [], []
            if records is not None:
                path = records.best_path()
                path = path[records.word[path] >= 0]
                words = [self.words[word] for word in records.word[path]]
                ends = records.frame[path].tolist()
            result.append(supervision_of(words, ends, frames, self.frame_seconds))
        return result if self.rejector is None else self.rejector.trusted(speech, result, outputs)

    def slf(self, id: str, lattice: Lattice) -> Iterator[str]:
        words = [None if word < 0 else self.grammar.printed[word] for word in lattice.word.tolist()]
        ends = lattice.source.tolist(), lattice.target.tolist()
        links = zip(*ends, words, lattice.acoustic.tolist(), lattice.language.tolist(), strict=True)
        times = (self.frame_seconds * lattice.frame).tolist()
        return format_slf(id, times, links, self.weights.lm_weight, self.weights.word_penalty)

    def sentence(self, words: Iterable[int]) -> tuple[str, ...]:
        printed = (self.grammar.printed[word] for word in words)
        return tuple(word for word in printed if word not in self.grammar.unprinted)

    def hypothesis(
        self, words: Array, firsts: Array, stops: Array, score: float, lattice: Lattice | None
    ) -> Hypothesis:
        """The sentence of these word numbers and frames; a lattice gives it confidences."""
        printed, scores = tuple(self.grammar.printed[word] for word in words), [None] * len(words)
        if self.confidences and lattice is not None:
            middles, symbols = (firsts + stops) // 2, self.space.symbols
            scores = lattice.confidences(words, middles, symbols, self.weights).tolist()
        bounds = (self.frame_seconds * np.array([firsts, stops])).round(7).tolist()
        timed = map(Interval, *bounds, printed, scores)
        times = tuple(each for each in timed if each.label not in self.grammar.unprinted)
        printed = self.sentence(words)
        tags = None if self.grammar.task is None else self.grammar.task.tags_of(printed) or ()
        return Hypothesis(printed, score, times, tags)


def decode_shard(speech: Speech, decoder: SentenceDecoder, outputs: FrameScorer) -> list[Decoded]:
    """Each utterance's sentences; from its lattice if that is kept or rescored, so they agree."""
    top, weights = decoder.settings.top, decoder.weights
    from_lattice = decoder.keeps_lattices or decoder.grammar.rescoring is not None
    builder = LatticeBuilder(decoder.space.language, decoder.grammar.rescoring)
    beam = decoder.settings.lattice_beam * max(weights.lm_weight, 1) or math.inf
    results = []
    for records, widening, _ in decoder.searches(speech, outputs, 1 if from_lattice else top):
        lattice = None
        found: list[tuple[Array, Array, Array, float]] = []
        if records is not None and (from_lattice or decoder.confidences):
            lattice = builder.build(records, weights, beam)
        if lattice is not None and from_lattice:
            for path, score in lattice.n_best(weights, decoder.space.symbols, top):
                firsts, stops = lattice.frame[[lattice.source[path], lattice.target[path]]]
                found.append((lattice.word[path], firsts, stops, score))
        elif records is not None:
            for path, score in records.n_best(decoder.space.symbols, top):
                firsts, stops = records.first_frames(path), records.frame[path]
                found.append((records.word[path], firsts, stops, score))
        hypotheses = [
            decoder.hypothesis(*each, None if rank else lattice) for rank, each in enumerate(found)
        ]
        words = tuple(decoder.words[word] for word in found[0][0]) if found else ()
        lattice = lattice if decoder.keeps_lattices else None
        results.append(Decoded(hypotheses, widening, lattice, words))
    if (rejector := decoder.rejector) is None:
        return results
    matches = rejector.matches(speech, [each.words for each in results], outputs)
    return [
        each._replace(hypotheses=rejector.judged(each.hypotheses or [NO_PATH], match))
        for each, match in zip(results, matches, strict=True)
    ]
