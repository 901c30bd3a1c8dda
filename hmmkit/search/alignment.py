"""Forced alignment: the decoder on the network of one transcript."""

import math
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import cast

import numpy as np

from hmmkit.acoustic.hmnet import HmNet
from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.noise_unit import able_to_say
from hmmkit.acoustic.observations import Speech
from hmmkit.acoustic.units import SilenceRule, Units
from hmmkit.corpus.utterance import Utterance
from hmmkit.emissions.gmm import GmmEmissions
from hmmkit.emissions.protocol import FrameScorer
from hmmkit.errors import HmmkitError, some_of
from hmmkit.formats.intervals import Interval
from hmmkit.graphs.language_tables import language_tables
from hmmkit.graphs.search_space import search_space
from hmmkit.graphs.transcript import PAUSE, transcript_network
from hmmkit.hmm.network import Network
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.lexicon.tokenising import Word
from hmmkit.lm.search_table import word_loop
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally, progress
from hmmkit.search.adaptation import (
    MOST_ADAPTATION_FRAMES,
    Supervision,
    adapt_to_speakers,
    supervision_of,
)
from hmmkit.search.hmnet_chains import with_paths
from hmmkit.search.one_pass import OnePass, Pruning, Search
from hmmkit.search.results import Aligned, sorted_by_id
from hmmkit.settings.search import SearchSettings
from hmmkit.settings.text import TextSettings

_POOR_FIT = -12.0  # nats a frame
_TIMES_THE_USUAL = 2.5
_LEAST_GAP = 3.0  # from the usual; a model fits its own training speech very closely
_ENOUGH_TO_COMPARE = 5


def align(
    utterances: Sequence[Utterance],
    model: AcousticModel,
    settings: SearchSettings,
    workers: Workers,
    tally: Tally,
    *,
    lexicon: Lexicon | None = None,
    text: TextSettings | None = None,
    paths: bool = False,
) -> Iterator[tuple[str, Aligned]]:
    """The utterances that can be aligned. Each of the others is entered in `tally`.

    With `paths`, each phone is named by the path that it takes through the model's HMnet.
    """
    if untold := [each.id for each in utterances if each.words is None]:
        raise HmmkitError(f"no transcript for {some_of(untold)}; alignment needs one for each")
    transcripts = {each.id: each.words or () for each in utterances}
    reading = model.text_reader(text or TextSettings(), lexicon).read(utterances)
    utterances, lexicon = reading.applied_to(utterances), reading.lexicon.only(reading.entries)
    model = able_to_say(model, reading)
    net = model.hmnet if paths else None
    shards, listings = model.read_observations(utterances, workers, tally)
    pruning = Pruning(settings.alignment_beam, 1.0, 0)
    aligner = _Aligner(lexicon, model.units, model.silence_rule, model.frame_seconds, pruning, net)
    shards, outputs = adapt_to_speakers(
        model, shards, listings, lexicon, aligner.supervisions, settings, workers
    )
    parts = progress(workers.map(_align_shard, shards, aligner, outputs), "aligning", len(shards))
    for id, result in sorted_by_id(utterances, listings, parts):
        if isinstance(result, str):
            tally.fail(id, result)
        elif result is not None:
            tally.done += 1
            yield id, _as_written(result, reading.words[transcripts[id]])


@dataclass(frozen=True)
class _Aligner:
    lexicon: Lexicon
    units: Units
    silence_rule: SilenceRule
    frame_seconds: float
    pruning: Pruning
    net: HmNet | None

    def supervisions(self, speech: Speech, outputs: FrameScorer) -> list[Supervision]:
        """The words are known, so it takes a search only to cut a long utterance."""
        lengths = np.diff(speech.listing.offsets).tolist()
        if max(lengths) <= MOST_ADAPTATION_FRAMES:
            return list(map(Supervision, speech.listing.words, lengths))
        result = []
        for found, frames in zip(_align_shard(speech, self, outputs), lengths, strict=True):
            words = () if isinstance(found, str) else found.words
            ends = [round(word.end / self.frame_seconds) for word in words]
            result.append(supervision_of([word.label for word in words], ends, frames))
        return result

    def describe(self, search: Search, network: Network, words: Sequence[str]) -> Aligned | str:
        if (records := search.records) is None:
            return (
                "it cannot be aligned: the transcript is too long for the recording, or belongs to "
                "another recording"
            )
        end = int(records.end_scores.argmax())
        path = records.path(end)
        firsts, stops, nodes = records.first_frames(path), records.frame[path], records.node[path]
        scores, ceiling = records.own_scores(path), np.append(0, np.cumsum(search.best_scores))
        seconds = (self.frame_seconds * np.array([firsts, stops])).round(7).tolist()
        names = [
            self.units.names[u] for u in self.units.inventory.topology_of[network.node_hmm[nodes]]
        ]
        phones = tuple(map(Interval, *seconds, names, scores.tolist()))
        positions, spoken = network.node_label[nodes].tolist(), []
        for position, group in groupby(range(len(path)), key=positions.__getitem__):
            first, last = (members := list(group))[0], members[-1]
            shortfall = scores[members].sum() - (ceiling[stops[last]] - ceiling[firsts[first]])
            if position != PAUSE:
                fit = float(shortfall / (stops[last] - firsts[first]))
                spoken.append(Interval(phones[first].start, phones[last].end, words[position], fit))
        total = float(records.end_scores[end])
        # Long pauses fit any transcript, and would hide a wrong one; so only speech is counted.
        speech_frames = (stops - firsts)[np.array(positions) != PAUSE].sum() or stops[-1]
        fit = float((total - ceiling[-1]) / speech_frames)
        return Aligned(tuple(spoken), phones, total, fit, phones[-1].end)


def _align_shard(speech: Speech, aligner: _Aligner, outputs: FrameScorer) -> list[Aligned | str]:
    listing, values = speech.listing, speech.values
    network = transcript_network(
        listing.words, aligner.lexicon, aligner.units, aligner.silence_rule
    )
    no_language = language_tables([(1.0, word_loop(0))])
    space = search_space(network, aligner.units.inventory, no_language, np.zeros(0, np.int32))
    one_pass, bounds = (
        OnePass(space, outputs, aligner.pruning, every_unit=True),
        listing.offsets.tolist(),
    )
    results = [
        aligner.describe(one_pass.search(values, first, stop, [start]), network, words)
        for first, stop, start, words in zip(
            bounds, bounds[1:], network.starts.tolist(), listing.words, strict=False
        )
    ]
    if aligner.net is None:
        return results
    gmm = cast(GmmEmissions, outputs)  # an HMnet has no other kind
    return with_paths(results, speech, aligner.net, aligner.units, gmm, aligner.frame_seconds)


def _as_written(aligned: Aligned, written: Sequence[Word]) -> Aligned:
    """With one interval for each word of the transcript, whatever entries it is made of."""
    remaining, words = deque(aligned.words), []
    for label, parts in written:
        # A part that is only a pause has no interval.
        own = [remaining.popleft() for part in parts if remaining and remaining[0].label == part]
        if len(own) > 1:
            fit = np.average([x.score or 0.0 for x in own], weights=[x.end - x.start for x in own])
            words.append(Interval(own[0].start, own[-1].end, label, float(fit)))
        elif own:
            words.append(own[0]._replace(label=label))
    return replace(aligned, words=tuple(words))


def poor_fits(fits: Mapping[str, float]) -> list[str]:
    """The utterances that fit far worse than the others, or badly by any measure; worst first."""
    usual = float(np.median(list(fits.values()))) if len(fits) >= _ENOUGH_TO_COMPARE else -math.inf
    limit = max(_POOR_FIT, min(_TIMES_THE_USUAL * usual, usual - _LEAST_GAP))
    return sorted((id for id in fits if fits[id] < limit), key=fits.__getitem__)
