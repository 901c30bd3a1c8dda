"""Grows codebooks by splitting, as in figure 2.1 of the 1987 report."""

from typing import Protocol

import numpy as np
from msgspec.structs import replace

from hmmkit.arrays import Array, Floats, Frames
from hmmkit.corpus.shards import make_shards
from hmmkit.corpus.utterance import Utterances
from hmmkit.errors import HmmkitError, SettingsError, require_memory
from hmmkit.frontend.extraction import FeatureShard, ShardReport, extract_shard, resolve_rate
from hmmkit.frontend.layout import explicit, vector_size
from hmmkit.parallel.workers import Shards, Workers
from hmmkit.reporting import Tally, log, progress
from hmmkit.settings import Settings
from hmmkit.settings.features import FeatureSettings
from hmmkit.settings.vq import DistanceKind, VqSettings
from hmmkit.vq.codebook import Codebook, Codebooks, nearest
from hmmkit.vq.distances import Distance, make_distance

_MOST_SWEEPS = 30  # in numbering the codewords
MOST_CODEWORDS = 8192
_LEAST_ROUNDS = 4
_LEAST_EARLY_FRAMES = 8000
_EARLY_FRAMES_A_CODEWORD = 150


class HasFrames(Protocol):
    @property
    def values(self) -> Frames: ...


def with_codebook_features(settings: Settings, utterances: Utterances) -> Settings:
    """The settings, with a front end that gives what the codebooks need, fitted to the data."""
    features = settings.features
    if features.encoder and settings.vq.codebooks == VqSettings().codebooks:
        settings = replace(settings, vq=replace(settings.vq, codebooks=("euclidean",)))
    codebook_sizes(settings.vq)
    if _needs_wlr(settings.vq) and features.kind == FeatureSettings().kind:
        features = replace(features, kind="wlr")
    features = resolve_rate(features, utterances)
    _check_features(features, settings.vq)
    return replace(settings, features=features)


def codebook_sizes(settings: VqSettings) -> list[int]:
    kinds, sizes = settings.codebooks, settings.sizes
    if len(sizes) not in (1, len(kinds)) or not 0 <= min(sizes) <= max(sizes) <= MOST_CODEWORDS:
        raise SettingsError(
            f"vq.sizes is {', '.join(map(str, sizes))}; give one size, or one for each of "
            f"{', '.join(kinds)}, of at most {MOST_CODEWORDS}"
        )
    pairs = zip(kinds, sizes * len(kinds), strict=False)
    return [size or (64 if kind == "pow" else 256) for kind, size in pairs]


def train_on_utterances(
    utterances: Utterances, settings: Settings, workers: Workers, tally: Tally
) -> Codebooks:
    settings = with_codebook_features(settings, utterances)
    shards = workers.keep(extract_shard, make_shards(utterances), settings.features)
    for done, report in workers.map(_outcome, shards):
        report.enter_in(tally)
        tally.done += done
    return train_codebooks(shards, settings, workers)


def train_codebooks(feature_shards: Shards, settings: Settings, workers: Workers) -> Codebooks:
    """Codebooks for shards extracted with the front end of `with_codebook_features`."""
    _check_features(settings.features, settings.vq)
    jobs = list(zip(settings.vq.codebooks, codebook_sizes(settings.vq), strict=True))
    frames = _sample(feature_shards, settings, workers)
    trained = workers.map(_train_one, jobs, frames, settings)
    books = tuple(progress(trained, "codebooks", len(jobs)))
    for book, (kind, size) in zip(books, jobs, strict=True):
        if len(book) < size:
            log.warning(
                "the %s codebook has %d codewords, not %d: the data has too few distinct frames",
                *(kind, len(book), size),
            )
    return Codebooks(settings.features, books, settings.vq, settings.seed)


def grow_codebook(
    frames: Frames, kind: DistanceKind, size: int, features: FeatureSettings, settings: VqSettings
) -> Codebook:
    """A codebook of `size` distinct codewords, or as many as the frames allow."""
    distance = make_distance(kind, features, frames)
    cells = _Cells(distance, frames)
    is_relative = kind not in ("pwlr", "wlr")
    while (reached := len(cells.codewords)) < size:
        # Where sampling is allowed, the rough early stages make do with a part of the sample.
        is_early = 2 * reached < size and settings.sample_frames > 0
        enough = max(_LEAST_EARLY_FRAMES, 2 * reached * _EARLY_FRAMES_A_CODEWORD)
        stage = frames[:: max(1, len(frames) // enough)] if is_early else frames
        if len(stage) != cells.counts.sum():
            cells = _Cells(distance, stage, cells.codewords)
        cells.split(size - len(cells.codewords))
        previous = np.inf
        for round_number in range(1, settings.rounds + 1):
            distortion = cells.relabel()
            cells.recentre()
            least_fall = settings.tolerance * (distortion if is_relative else 1)
            if round_number >= _LEAST_ROUNDS and previous - distortion < least_fall:
                break
            previous = distortion
        cells.relabel()
        if len(cells.codewords) <= reached:
            if len(stage) == len(frames):
                break
            settings = replace(settings, sample_frames=0)
    distortion = max(cells.relabel(), 0.0)
    book = Codebook(kind, distance, cells.codewords, cells.counts, distortion)
    order = neighbourly_order(book.distances_between_codewords())
    codewords = cells.codewords[order]
    distance = make_distance(kind, features, codewords)
    return Codebook(kind, distance, codewords, cells.counts[order], distortion)


class _Cells:
    """Codewords, and the training frames that belong to each. No cell is empty after `relabel`."""

    codewords: Frames

    def __init__(self, distance: Distance, frames: Frames, codewords: Frames | None = None) -> None:
        self.distance = distance
        self._vectors = np.asarray(frames[:, distance.columns], np.float32)
        self._terms = distance.frame_terms(self._vectors)
        self._own = distance.own_part(self._vectors)
        self._statistics = np.array(distance.statistics(self._vectors).T, np.float64, order="C")
        self._labels: Array = np.zeros(len(frames), np.intp)
        self.counts = np.array([len(frames)])
        if codewords is None:
            self.recentre()
        else:
            self.codewords = codewords
        self.relabel()

    def relabel(self) -> float:
        """Gives each frame to its nearest codeword, and returns the mean distance."""
        labels, products = nearest(self._terms, self.distance.codeword_terms(self.codewords))
        self._labels, self._distances = labels[:, 0].astype(np.intp), products[:, 0] + self._own
        self.counts = np.bincount(self._labels, minlength=len(self.codewords))
        if not (used := self.counts > 0).all():
            self._labels = (np.cumsum(used) - 1)[self._labels]
            self.codewords, self.counts = self.codewords[used], self.counts[used]
        return float(self._distances.mean(dtype=np.float64))

    def recentre(self) -> None:
        sums = np.array([np.bincount(self._labels, column) for column in self._statistics])
        self.codewords = self._centroids((sums / self.counts).T)

    def split(self, most: int) -> None:
        """Splits up to `most` cells in two, those with the most distortion first."""
        farthest = self._farthest_members(self._distances)
        from_farthest = self.distance.codeword_terms(self._vectors[farthest])[self._labels]
        opposite = self._farthest_members(
            np.einsum("ij,ij->i", self._terms, from_farthest) + self._own
        )
        centre = self.distance.statistics(self.codewords).astype(np.float64)
        first, second = (
            self._centroids((2 * centre + self._statistics[:, members].T) / 3)
            for members in (farthest, opposite)
        )
        by_distortion = np.argsort(-np.bincount(self._labels, self._distances), kind="stable")
        chosen = by_distortion[(first != second).any(axis=1)[by_distortion]][:most]
        self.codewords[chosen] = first[chosen]
        self.codewords = np.concatenate([self.codewords, second[chosen]])

    def _centroids(self, means: Array) -> Frames:
        return np.array(self.distance.centroids(means), np.float32, order="C")

    def _farthest_members(self, distances: Array) -> Array:
        largest = np.full(len(self.codewords), -np.inf, distances.dtype)
        np.maximum.at(largest, self._labels, distances)
        candidates = np.flatnonzero(distances == largest[self._labels])
        return candidates[np.unique(self._labels[candidates], return_index=True)[1]]


def _train_one(job: tuple[DistanceKind, int], frames: Frames, settings: Settings) -> Codebook:
    kind, size = job
    return grow_codebook(frames, kind, size, settings.features, settings.vq)


def _sample(shards: Shards, settings: Settings, workers: Workers) -> Frames:
    total = sum(workers.map(_frame_count, shards))
    if total == 0:
        raise HmmkitError("no utterance gave any frames to train a codebook on; fix the data")
    wanted = min(settings.vq.sample_frames or total, total)
    require_memory(
        20 * wanted * vector_size(settings.features),
        f"training a codebook on {wanted:,} frames",
        "lower vq.sample_frames",
    )
    return np.concatenate(list(workers.map(_draw, shards, wanted / total, settings.seed)))


def _outcome(shard: FeatureShard) -> tuple[int, ShardReport]:
    return len(shard.utterances), shard.report


def _frame_count(shard: HasFrames) -> int:
    return len(shard.values)


def _draw(shard: HasFrames, share: float, seed: int) -> Frames:
    frames = shard.values
    # Sorted by content, so that the order of a shard's utterances does not change the codebook.
    rows = np.argsort(frames.sum(axis=1, dtype=np.float64), kind="stable")
    drawn = np.random.default_rng([seed, len(rows)]).permutation(rows)
    return frames[drawn[: int(np.ceil(share * len(rows)))]]


def _needs_wlr(settings: VqSettings) -> bool:
    return any(kind != "euclidean" for kind in settings.codebooks)


def _check_features(features: FeatureSettings, settings: VqSettings) -> None:
    if not _needs_wlr(settings):
        return
    computed = vector_size(replace(features, given_size=0))
    if features.kind != "wlr" or features.given_size not in (0, computed):
        raise SettingsError(
            f"codebooks of {', '.join(settings.codebooks)} need features of kind wlr; "
            "for other features, add --set vq.codebooks=euclidean"
        )
    if features.lpc_order > explicit(features).cepstra:
        raise SettingsError(
            "features.lpc_order must be at most features.cepstra for these codebooks"
        )


def neighbourly_order(distances: Floats) -> Array:
    """A numbering of codewords that keeps small distances near the diagonal.

    It starts from the order along the codewords' main axis, and then reverses any stretch whose
    reversal shortens the path through them all (2-opt).
    """
    size = len(distances)
    end = distances[distances.sum(axis=1).argmax()]
    order = np.argsort(end - distances[end.argmax()], kind="stable")
    # An extra stop at no distance from any other closes the path into a tour.
    lengths = np.pad(np.sqrt(distances), (0, 1))
    tour = np.concatenate([[size], order, [size]])
    least_gain = 1e-9 * lengths.max()
    for _ in range(_MOST_SWEEPS):
        before = tour.copy()
        for first in range(1, size):
            last, after = tour[first:-1], tour[first + 1 :]
            gains = lengths[tour[first - 1], tour[first]] + lengths[last, after]
            gains -= lengths[tour[first - 1], last] + lengths[tour[first], after]
            if gains[best := int(gains.argmax())] > least_gain:
                tour[first : first + best + 1] = tour[first : first + best + 1][::-1]
        if (tour == before).all():
            break
    return tour[1:-1]
