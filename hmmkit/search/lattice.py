"""The records that a decoding leaves: paths through them, and the confidence of their words."""

import math
from dataclasses import dataclass

import numpy as np

from hmmkit.arrays import Array, Floats, Ints

_UNLIKELY = 1e-4


@dataclass(frozen=True)
class Lattice:
    """A record is a finished word, pause or unit. Earlier ones have lower numbers."""

    end_scores: Floats  # [end]: of each complete path
    end_records: Ints  # [end]: its last record
    score: Floats  # [record]: of the best path that ends with it
    previous: Ints  # -1 at the start
    lattice_state: Ints  # records with the same number ended at one junction, and go on alike
    node: Ints
    word: Ints
    frame: Ints  # the frame after its last

    def path(self, end: int) -> Array:
        records, record = [], int(self.end_records[end])
        while record >= 0:
            records.append(record)
            record = self.previous.item(record)
        return np.array(records[::-1], int)

    def best_path(self) -> Array:
        return self.path(int(self.end_scores.argmax()))

    def first_frames(self, records: Array) -> Array:
        previous = self.previous[records]
        return np.where(previous >= 0, self.frame[previous], 0)

    def own_scores(self, records: Array) -> Floats:
        previous = self.previous[records]
        return self.score[records] - np.where(previous >= 0, self.score[previous], 0)

    def confidences(self, path: Array, symbols: Ints, scale: float) -> Floats:
        """For the words on `path`: the posterior of that word being spoken at its middle frame."""
        posteriors = self._posteriors(scale)
        likely = np.flatnonzero((posteriors > _UNLIKELY) & (self.word >= 0))
        middles = (self.first_frames(path) + self.frame[path]) // 2
        result = np.zeros(len(path))
        for symbol in np.unique(symbols[self.word[path]]):
            rivals = likely[symbols[self.word[likely]] == symbol]
            asked = symbols[self.word[path]] == symbol
            for frames, sign in ((self.first_frames(rivals), 1), (self.frame[rivals], -1)):
                order = np.argsort(frames)
                totals = np.append(0, np.cumsum(posteriors[rivals][order]))
                result[asked] += (
                    sign * totals[np.searchsorted(frames[order], middles[asked], "right")]
                )
        return np.clip(result, 0, 1)

    def _posteriors(self, scale: float) -> Floats:
        """Of each record, with scores multiplied by `scale`."""
        count = len(self.score)
        gains = scale * self.own_scores(np.arange(count))
        sources = np.where(self.previous >= 0, self.lattice_state[self.previous], count)
        arcs = list(zip(sources.tolist(), self.lattice_state.tolist(), gains.tolist(), strict=True))
        before, after = [-math.inf] * count + [0.0], [-math.inf] * (count + 1)
        for source, target, gain in arcs:
            before[target] = _log_add(before[target], before[source] + gain)
        for score, record in zip(self.end_scores, self.end_records, strict=True):
            after[self.lattice_state[record]] = scale * (score - self.score[record])
        for source, target, gain in reversed(arcs):
            after[source] = _log_add(after[source], after[target] + gain)
        through = np.array(before)[sources] + gains + np.array(after)[self.lattice_state]
        return np.exp(through - after[count])


def _log_add(a: float, b: float) -> float:
    high, low = (a, b) if a > b else (b, a)
    return high + math.log1p(math.exp(low - high)) if low > high - 40 else high
