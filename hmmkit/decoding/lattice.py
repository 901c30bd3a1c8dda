"""Word lattices: made from the decoder's records, scored by any language model, and searched."""

import heapq
from dataclasses import dataclass

import numpy as np

from hmmkit.arrays import Array, Floats, Ints, offsets_of
from hmmkit.decoding.weights import Weights
from hmmkit.graphs.language_tables import LanguageTables
from hmmkit.kernels import lattice as kernel
from hmmkit.search.one_pass import Traceback

_UNLIKELY = 1e-4
_ROUNDING = 1e-6  # nats


@dataclass(frozen=True)
class Lattice:
    """Links from lower to higher nodes, sorted by target. Paths run from node 0 to the last.

    With `language` scores, a node stands for one state of the language model.
    """

    frame: Ints  # [node]: the frames before it
    source: Ints  # [link]
    target: Ints
    word: Ints  # -1 for a pause, and for the start and end of the sentence
    acoustic: Floats  # log, with the transitions, the pronunciation and the pause penalty
    language: Floats  # log, not weighted

    def gains(self, weights: Weights) -> Floats:
        penalties = np.where(self.word >= 0, weights.word_penalty, 0)
        return self.acoustic + weights.lm_weight * self.language + penalties

    def best_path(self, weights: Weights) -> tuple[Array, float]:
        """The links of the best path's words, and its score."""
        scores, best = _sweep(self.source, self.target, self.gains(weights), len(self.frame), 0)
        links, node = [], len(self.frame) - 1
        while (link := best.item(node)) >= 0:
            links.append(link)
            node = self.source.item(link)
        path = np.array(links[::-1], int)
        return path[self.word[path] >= 0], float(scores[-1])

    def n_best(self, weights: Weights, symbols: Ints, count: int) -> list[tuple[Array, float]]:
        """The word links and scores of the best paths that differ in their `symbols`, by A*."""
        if count == 1:
            return [self.best_path(weights)]
        gains, last = self.gains(weights), len(self.frame) - 1
        before = _sweep(self.source, self.target, gains, last + 1, 0)[0]
        into = offsets_of(np.bincount(self.target, minlength=last + 1)).tolist()
        queue: list[tuple[float, float, int, tuple[int, ...]]] = [(-before[last], 0.0, last, ())]
        seen = set()
        found: list[tuple[Array, float]] = []
        while queue and len(found) < count:
            _, after, node, path = heapq.heappop(queue)
            if (key := (node, symbols[self.word[list(path)]].tobytes())) in seen:
                continue
            seen.add(key)
            if node == 0:
                found.append((np.array(path, int), after))
            for link in range(into[node], into[node + 1]):
                source, score = self.source.item(link), after + gains.item(link)
                longer = (link, *path) if self.word[link] >= 0 else path
                heapq.heappush(queue, (-before[source] - score, score, source, longer))
        return found

    def pruned(self, weights: Weights, beam: float) -> "Lattice":
        """The lattice with only the links of paths within `beam` of the best."""
        through = self._through(self.gains(weights), adds=False)
        kept = np.flatnonzero((through >= -beam - _ROUNDING) & np.isfinite(through))
        nodes, ends = np.unique([self.source[kept], self.target[kept]], return_inverse=True)
        source, target = ends.reshape(2, -1).astype(np.int32)
        fields = self.word[kept], self.acoustic[kept], self.language[kept]
        return Lattice(self.frame[nodes], source, target, *fields)

    def confidences(self, words: Array, frames: Array, symbols: Ints, weights: Weights) -> Floats:
        """The posterior that each of `words` is being spoken at its frame."""
        scale = 1 / max(weights.lm_weight, 1)
        posteriors = np.exp(self._through(scale * self.gains(weights), adds=True))
        likely = np.flatnonzero((posteriors > _UNLIKELY) & (self.word >= 0))
        # Each symbol gets a stretch of one axis, so that one running sum serves all.
        span = int(self.frame[-1]) + 1
        origins = symbols[self.word[likely]].astype(np.int64) * span
        events = np.concatenate(
            [origins + self.frame[e[likely]] for e in (self.source, self.target)]
        )
        order = np.argsort(events, kind="stable")
        totals = np.cumsum(np.concatenate([posteriors[likely], -posteriors[likely]])[order])
        asked = symbols[words].astype(np.int64) * span + frames
        return np.clip(np.append(0, totals)[np.searchsorted(events[order], asked, "right")], 0, 1)

    def _through(self, gains: Floats, adds: bool) -> Floats:
        """Each link's score over the paths through it, less the score over all paths."""
        nodes = len(self.frame)
        before = _sweep(self.source, self.target, gains, nodes, 0, adds)[0]
        after = _sweep(self.target[::-1], self.source[::-1], gains[::-1], nodes, -1, adds)[0]
        return before[self.source] + gains + after[self.target] - before[-1]


class LatticeBuilder:
    """Makes one thread's lattices, scored by `rescoring` or else by the search's `language`."""

    def __init__(self, language: LanguageTables, rescoring: LanguageTables | None = None) -> None:
        self._tables = [language] if rescoring is None else [rescoring, language]
        self._composers = [kernel.Composer(tables) for tables in self._tables]

    def build(self, records: Traceback, weights: Weights, beam: float) -> Lattice | None:
        """The lattice; by the search's own model if the rescoring one allows no path."""
        acoustic = self._acoustic_lattice(records, weights, beam)
        for composer, tables in zip(self._composers, self._tables, strict=True):
            if lattice := _composed(acoustic, composer, tables, weights, beam):
                return lattice
        return None

    def _acoustic_lattice(self, records: Traceback, weights: Weights, beam: float) -> Lattice:
        """The records within the beam, without their language scores.

        A node is a junction at a frame, so a word may follow every word that ended there, and not
        only the one that it followed in the search.
        """
        spoken = np.flatnonzero(records.previous >= 0)
        previous, word = records.previous[spoken], records.word[spoken]
        states, state_of = np.unique(records.lattice_state, return_inverse=True)
        ends, last = state_of[records.end_records], len(states)
        language = self._composers[-1].step_scores(
            records.language[previous], word, records.language[spoken]
        )
        source, target = state_of[previous], state_of[spoken]
        gains = records.score[spoken] - records.score[previous]
        acoustic = gains - weights.lm_weight * language - weights.word_penalty * (word >= 0)

        # The scores of the search itself tell well enough which records are within the beam.
        after = np.full(last, -np.inf)
        np.maximum.at(after, ends, records.end_scores - records.score[records.end_records])
        _spread(target[::-1], source[::-1], gains[::-1], after, adds=False)
        near = records.score[spoken] + after[target] >= records.end_scores.max() - beam - _ROUNDING
        ends = np.unique(ends)
        fields = (source, ends), (target, last), (word, -1), (acoustic, 0.0)
        links = [np.append(own[near], np.broadcast_to(end, len(ends))) for own, end in fields]
        frame = records.frame[states]
        return _distinct(np.append(frame, frame[-1]), *links)


def _composed(
    lattice: Lattice,
    composer: kernel.Composer,
    tables: LanguageTables,
    weights: Weights,
    beam: float,
) -> Lattice | None:
    """An acoustic lattice with language scores; None if the model allows no path through it."""
    last = len(lattice.frame) - 1
    offsets = offsets_of(np.bincount(lattice.target, minlength=last + 1))
    gains = lattice.gains(weights)
    starts = zip(tables.start_states, tables.start_scores, strict=True)
    source, target, arc, language = composer.compose(
        starts, lattice.source, offsets, lattice.word, gains, weights.lm_weight, beam
    )
    if not len(arc) or arc[-1] < offsets[last]:
        return None
    frame = np.zeros(target.max() + 1, np.int32)
    frame[target] = np.append(lattice.frame[lattice.target], 0)[arc]
    word = np.append(lattice.word, np.int32(-1))[arc]
    acoustic = np.append(lattice.acoustic, 0)[arc]
    order = np.argsort(target, kind="stable")
    links: list[Array] = [each[order] for each in (source, target, word, acoustic, language)]
    return Lattice(frame, *links).pruned(weights, beam)


def _distinct(frame: Array, source: Array, target: Array, word: Array, acoustic: Floats) -> Lattice:
    """The best link of each word between two nodes, in the order of their targets."""
    order = np.lexsort((-acoustic, word, source, target))
    keys = np.array([source, target, word], np.int32)[:, order]
    first = np.append(True, (keys[:, 1:] != keys[:, :-1]).any(axis=0))
    source, target, word = np.ascontiguousarray(keys[:, first])
    return Lattice(frame, source, target, word, acoustic[order][first], np.zeros(len(word)))


def _sweep(
    source: Array, target: Array, gains: Floats, nodes: int, start: int, adds: bool = False
) -> tuple[Floats, Ints]:
    scores = np.full(nodes, -np.inf)
    scores[start] = 0
    return scores, _spread(source, target, gains, scores, adds)


def _spread(source: Array, target: Array, gains: Floats, scores: Floats, adds: bool) -> Ints:
    ends = np.array([source, target], np.int32)
    return kernel.sweep(ends[0], ends[1], np.ascontiguousarray(gains), scores, adds)
