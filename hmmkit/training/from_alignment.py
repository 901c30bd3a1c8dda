"""What aligned speech teaches beside the HMMs: LDA+MLLT, and pronunciation probabilities."""

from itertools import groupby

import numpy as np

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.units import Units
from hmmkit.arrays import Floats
from hmmkit.frontend.lda import Projection, estimate_lda, estimate_mllt
from hmmkit.graphs.transcript import PAUSE
from hmmkit.hmm.training import KeyedSums
from hmmkit.kernels.outputs import sum_rows
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.parallel.workers import Shards, Workers
from hmmkit.search.forced import Transcribed

_PRIOR_FRAMES = 20  # of unit covariance, which keep a rare class's covariance invertible
_PRIOR_COUNT = 2.0  # for the likeliest variant of the given lexicon


def estimate_lda_mllt(
    aligned: Shards, workers: Workers, model: AcousticModel, size: int
) -> Projection:
    """The model's projection, with its aligned states as the classes to tell apart."""
    statics, normaliser = model.front_end.sizes[0], model.front_end.normaliser
    centre = normaliser.mean[:statics] if normaliser else np.zeros(statics)
    reach = model.settings.hmm.splice or (1 if model.front_end.reduction else 4)
    splicing = Projection(np.eye(len(centre) * (2 * reach + 1)), centre, reach)
    totals = workers.add_up(_spliced_sums, aligned, splicing, len(model.outputs))
    size = min(size, len(splicing.matrix))
    counts, sums = totals["counts"], totals["sums"]
    lda = Projection(estimate_lda(counts, sums, totals["scatter"], size), centre, reach)
    means = sums @ lda.matrix.T / np.maximum(counts, 1)[:, None]
    scatters = workers.add_up(_class_scatters, aligned, lda, means)["scatters"]
    covariances = scatters + _PRIOR_FRAMES * np.eye(len(lda.matrix))
    covariances /= (counts + _PRIOR_FRAMES)[:, None, None]
    return Projection(estimate_mllt(counts, covariances) @ lda.matrix, centre, reach)


def _spliced_sums(shard: Transcribed, splicing: Projection, classes: int) -> KeyedSums[str]:
    path = shard.path
    frames = splicing.spliced(shard.base.values, shard.base.listing.offsets)
    sums = sum_rows(frames, path.occupancy.cells, classes)
    frames = frames[path.frame].astype(np.float64)
    counts = np.bincount(path.output, minlength=classes)
    return KeyedSums(counts=counts, sums=sums, scatter=frames.T @ frames)


def _class_scatters(shard: Transcribed, lda: Projection, means: Floats) -> KeyedSums[str]:
    path = shard.path
    order = np.argsort(path.output, kind="stable")
    frames = lda.apply(shard.base.values, shard.base.listing.offsets)[path.frame[order]]
    frames -= means.astype(np.float32)[path.output[order]]
    present, firsts = np.unique(path.output[order], return_index=True)
    scatters = np.zeros((len(means), means.shape[1], means.shape[1]))
    for output, members in zip(present, np.split(frames, firsts[1:]), strict=False):
        scatters[output] = members.T @ members
    return KeyedSums(scatters=scatters)


def with_learnt_probabilities(
    lexicon: Lexicon, units: Units, aligned: Shards, workers: Workers
) -> Lexicon:
    """The lexicon with probabilities from how often alignment chose each pronunciation."""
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
