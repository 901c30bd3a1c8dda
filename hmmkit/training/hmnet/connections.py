"""Classes of an HMnet's paths, for n-grams: their distances, and LBG with medoids."""

from collections.abc import Callable

import numpy as np

from hmmkit.acoustic.model import AcousticModel
from hmmkit.arrays import Array, Floats, Ints
from hmmkit.corpus.sentences import END, Packed, Sentences
from hmmkit.corpus.vocabulary import Vocabulary
from hmmkit.emissions.gmm import GmmEmissions, merged_moments
from hmmkit.errors import HmmkitError, require_memory, some_of
from hmmkit.lm.class_ngram import ClassNgramModel
from hmmkit.reporting import log
from hmmkit.settings import Settings

HELD_OUT_EVERY = 8  # sentences, when there is no development text
_MOST_SWEEPS = 10
_PATIENCE = 2  # thresholds in a row that are no better


def path_words(model: AcousticModel, *texts: Sentences | None) -> list[str]:
    """The names of all the model's paths. Each of `texts` must be made of them."""
    names = model.hmnet.path_names(model.units.names)
    for text in filter(None, texts):
        if strays := sorted(set(text.word_counts()) - set(names)):
            raise HmmkitError(
                f"{text.place_of(strays[0])}: {some_of(strays, 5)} are no paths of this HMnet; "
                "make the text with `hmmkit align --tier paths --format sentences`"
            )
    return names


def path_classes(
    model: AcousticModel, text: Sentences, settings: Settings, dev: Sentences | None = None
) -> dict[str, int]:
    """The class of each path. Unless the threshold is set, held-out perplexity chooses it."""
    net, names = model.hmnet, path_words(model, text, dev)
    vocabulary = Vocabulary([*names, END])
    members = [net.paths_of(unit) for unit in range(len(model.units.names))]
    sizes = np.bincount(net.unit) ** 2.0
    need = 8 * (sizes.sum() + (2 * net.states.shape[1] + 3) * sizes.max())
    require_memory(need, "clustering these paths", "grow a smaller HMnet")
    stay = net.stay if settings.hmnet.distance == "bayes-error" else None
    distances = [
        node_distances(net.lineage[own])
        if settings.hmnet.distance == "node"
        else bhattacharyya_distances(net.states[own], model.gmm, priors=stay)
        for own in members
    ]

    def classes(counted: Packed, threshold: float) -> Ints:
        """The class of each path, and last that of the sentence end."""
        counts = np.bincount(counted.tokens, minlength=len(vocabulary))
        medoid = [
            own.start + cluster(between, counts[own], threshold)
            for own, between in zip(members, distances, strict=True)
        ]
        _, numbers = np.unique(np.concatenate([*medoid, [len(names)]]), return_inverse=True)
        return numbers.astype(np.int32)

    whole, threshold = vocabulary.encode(text), float(settings.hmnet.class_threshold)
    if not threshold:
        fit, held_out = _held_out(whole) if dev is None else (whole, vocabulary.encode(dev))

        def perplexity(threshold: float) -> float:
            word_class, lm = classes(fit, threshold), settings.lm
            trial = ClassNgramModel.estimate(fit, vocabulary, word_class, lm.order, lm.smoothing)
            value = float(np.exp(-trial.log_probabilities(held_out).mean()))
            log.info("threshold %d: %d classes, perplexity %.1f", threshold, word_class[-1], value)
            return value

        commonest = np.bincount(np.append(net.unit, len(members))[fit.tokens])[:-1].max()
        threshold = _best_threshold(perplexity, int(commonest)) * len(whole) / len(fit)
        log.info("chose hmnet.class_threshold=%d", round(threshold))
    return dict(zip(names, classes(whole, round(threshold)).tolist(), strict=False))


def cluster(distances: Floats, counts: Array, threshold: float) -> Array:
    """The medoid of each path's class. A class is halved until its count is below `threshold`."""
    nearest = _medoids(distances, np.zeros(len(counts), int))[np.zeros(len(counts), int)]
    while True:
        medoids, member = np.unique(nearest, return_inverse=True)
        large = (np.bincount(member, counts) >= threshold) & (np.bincount(member) > 1)
        if not large.any():
            return nearest
        away = distances[np.arange(len(counts)), nearest]
        away[medoids] = -np.inf
        medoids = np.append(medoids, _least_in_each(-away, member)[large])
        for _ in range(_MOST_SWEEPS):
            member = distances[medoids].argmin(axis=0)
            member[medoids] = np.arange(len(medoids))  # so that no class is ever empty
            medoids, before = _medoids(distances, member), medoids
            if np.array_equal(medoids, before):
                break
        nearest = medoids[member]


def _medoids(distances: Floats, member: Array) -> Array:
    """The path of each class whose distances to the others sum to the least."""
    return _least_in_each(distances.sum(axis=1, where=member[:, None] == member), member)


def _least_in_each(values: Floats, member: Array) -> Array:
    order = np.lexsort((values, member))
    return order[np.unique(member[order], return_index=True)[1]]


def _held_out(text: Packed) -> tuple[Packed, Packed]:
    if len(text) < HELD_OUT_EVERY:
        raise HmmkitError(
            f"{len(text)} sentences are too few to hold some out; "
            "give --dev, or --set hmnet.class_threshold=N"
        )
    held = np.arange(len(text)) % HELD_OUT_EVERY == HELD_OUT_EVERY - 1
    return text.select(np.flatnonzero(~held)), text.select(np.flatnonzero(held))


def _best_threshold(perplexity: Callable[[float], float], commonest: int) -> float:
    """The best threshold, found by halving one that leaves each phone a single class."""
    tried: dict[int, float] = {}
    for power in range(commonest.bit_length(), 0, -1):
        tried[2**power] = perplexity(2**power)
        if min(list(tried.values())[-_PATIENCE:]) > min(tried.values()):
            break
    return min(tried, key=tried.__getitem__, default=2)


def node_distances(lineage: Array) -> Floats:
    """The distances in the tree of splits, whose edges weigh 1, 1/2, 1/4 ... (eq. 1, 2)."""
    distances = np.zeros((len(lineage), len(lineage)))
    parted = np.zeros(distances.shape, bool)
    for depth, step in enumerate(lineage.T):
        parted |= step[:, None] != step
        edge = (step >= 0) * 0.5**depth
        distances += parted * (edge[:, None] + edge)
    return distances


def bhattacharyya(means: Floats, variances: Floats) -> Floats:
    """The Bhattacharyya distance between every two diagonal Gaussians (equation 5)."""
    average, logs = (variances[:, None] + variances) / 2, np.log(variances).sum(axis=1)
    apart = ((means[:, None] - means) ** 2 / average).sum(axis=2) / 8
    return np.maximum(apart + np.log(average).sum(axis=2) / 2 - (logs[:, None] + logs) / 4, 0)


def bhattacharyya_distances(
    states: Array, outputs: GmmEmissions, *, priors: Floats | None = None
) -> Floats:
    """The mean distance of two paths' states, along their best alignment.

    With the states' `priors`, the Bayes error sqrt(P2 / P1) exp(-u) of equation 6 stands for the
    Bhattacharyya distance u, as the report has it, although it is largest where states are alike.
    """
    used, local = np.unique(np.maximum(states, states[:, :1] * (states < 0)), return_inverse=True)
    between = bhattacharyya(*merged_moments(outputs.take(used)))
    if priors is not None:
        between = np.sqrt(priors[used] / priors[used, None]) * np.exp(-between)
    return warped_distances(local.reshape(states.shape), (states >= 0).sum(axis=1), between)


def warped_distances(states: Array, lengths: Array, between: Floats) -> Floats:
    """The mean cost of the best alignment of every two paths. A diagonal step counts twice."""
    result = np.zeros((len(states), len(states)))
    above: list[Array | float] = [0.0, *[np.inf] * lengths.max()]
    for i in range(lengths.max()):
        row: list[Array | float] = [np.inf]
        for j in range(lengths.max()):
            cost = between[states[:, i]][:, states[:, j]]
            total = np.minimum(np.minimum(above[j + 1], row[j]), above[j] + cost) + cost
            ending = np.ix_(lengths == i + 1, lengths == j + 1)
            result[ending] = total[ending] / (i + j + 2)
            row.append(total)
        above = row
    return result
