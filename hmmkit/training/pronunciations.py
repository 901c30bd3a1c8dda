"""Learns the probabilities of a word's pronunciations from how often alignment chose each."""

from itertools import groupby

import numpy as np

from hmmkit.acoustic.units import Units
from hmmkit.graphs.transcript import PAUSE
from hmmkit.hmm.training import KeyedSums
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.parallel.workers import Shards, Workers
from hmmkit.search.forced import Transcribed

_PRIOR_COUNT = 2.0  # for the likeliest variant of the given lexicon


def with_learnt_probabilities(
    lexicon: Lexicon, units: Units, aligned: Shards, workers: Workers
) -> Lexicon:
    counts = workers.add_up(_count_variants, aligned, units.names)
    learnt = {}
    for word in {word for word, _ in counts if len(lexicon[word]) > 1}:
        scored = lexicon.scored(word)
        best = max(score for _, score in scored)
        learnt[word] = [
            counts.get((word, variant), 0) + _PRIOR_COUNT * float(np.exp(score - best))
            for variant, score in scored
        ]
    return lexicon.with_probabilities(learnt)


def _count_variants(
    shard: Transcribed, names: tuple[str, ...]
) -> KeyedSums[tuple[str, tuple[str, ...]]]:
    path, listing = shard.path, shard.speech.listing
    utterances = np.searchsorted(listing.offsets, path.frame[path.enters], "right") - 1
    visits = zip(
        utterances.tolist(), path.word.tolist(), path.unit[path.enters].tolist(), strict=True
    )
    counts = KeyedSums[tuple[str, tuple[str, ...]]]()
    for (utterance, place), group in groupby(visits, key=lambda visit: visit[:2]):
        if place != PAUSE:
            variant = tuple(names[unit] for _, _, unit in group)
            counts.add((listing.words[utterance][place], variant), 1)
    return counts
