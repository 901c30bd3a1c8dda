"""Runs the decoder kernel over one utterance, a block of frames at a time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hmmkit.arrays import Array, Floats, Ints
from hmmkit.emissions.protocol import FrameScorer
from hmmkit.graphs.search_space import SearchSpace
from hmmkit.kernels import decoder as kernel

BLOCK_FRAMES = 256
WIDENINGS = (1, 2, 4, 16)


@dataclass(frozen=True)
class Traceback:
    """The records that a search leaves, in order of time: each a finished word, pause or unit."""

    end_scores: Floats  # [end]: of each complete path
    end_records: Ints  # [end]: its last record
    score: Floats  # [record]: of the best path that ends with it
    language: Array  # the language state after it
    previous: Ints  # -1 for the first of a path
    lattice_state: Ints  # shared by the records that end at one junction in one frame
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

    def n_best(self, symbols: Ints, count: int) -> list[tuple[Array, float]]:
        """The words' records and the score, of the best paths that differ in their `symbols`."""
        found: dict[bytes, tuple[Array, float]] = {}
        for end in np.argsort(-self.end_scores, kind="stable"):
            path = self.path(end)
            path = path[self.word[path] >= 0]
            sentence = symbols[self.word[path]].tobytes()
            found.setdefault(sentence, (path, float(self.end_scores[end])))
            if len(found) == count:
                break
        return list(found.values())

    def first_frames(self, records: Array) -> Array:
        previous = self.previous[records]
        return np.where(previous >= 0, self.frame[previous], 0)

    def own_scores(self, records: Array) -> Floats:
        previous = self.previous[records]
        return self.score[records] - np.where(previous >= 0, self.score[previous], 0)


class Search(NamedTuple):
    records: Traceback | None  # None: no path reached the end
    widening: int  # how many times the beam that it took
    best_scores: Floats  # [frame]: of any output distribution


@dataclass
class OnePass:
    """A decoder for one thread."""

    space: SearchSpace
    outputs: FrameScorer
    beam: float  # nats; 0: none
    word_beam: float = 1.0  # a share of it
    word_end_beam: float = 1.0  # a share of the beam, from the best word end
    max_active: int = 0  # 0: no limit
    widenings: Sequence[int] = WIDENINGS  # tried in turn, while the beam loses every path
    lm_weight: float = 0.0
    top: int = 1
    every_unit: bool = False  # whether to record units too, and each frame's best score

    def __post_init__(self) -> None:
        self._kernel = kernel.Decoder(self.space, self.lm_weight, self.top, self.every_unit)

    def search(self, values: Any, first: int, stop: int, starts: Sequence[int]) -> Search:
        """Searches frames `first` to `stop` of a shard, widening a beam that loses every path."""
        for widening in self.widenings if self.beam or self.max_active else [1]:
            self.start(starts, widening)
            best = self.advance(values, first, stop)
            records = Traceback(*self._kernel.finish())
            if len(records.end_scores):
                return Search(records, widening, best)
        return Search(None, widening, best)

    def start(self, starts: Sequence[int], widening: int = 1) -> None:
        wide, language = widening * self.beam or math.inf, self.space.language
        shares = (self.word_beam, self.word_end_beam) if widening == 1 else (1, 1)
        limits = wide, wide * shares[0], wide * shares[1], widening * self.max_active
        self._kernel.start(starts, language.start_states, language.start_scores, *limits)

    def advance(self, values: Any, first: int, stop: int) -> Floats:
        """Takes these frames. With `every_unit`, it gives the best score of each."""
        outputs, best = self.outputs, np.zeros(stop - first)
        for begin in range(first, stop, BLOCK_FRAMES):
            block = values[begin : min(begin + BLOCK_FRAMES, stop)]
            lazy = None if self.every_unit else outputs.lazy_scores(outputs.prepare(block))
            if lazy is not None:
                self._kernel.advance(lazy)
                continue
            scores = outputs.log_likelihoods(block)
            self._kernel.advance(scores)
            if self.every_unit:
                rows = np.arange(len(scores))  # argmax is far quicker than max on short rows
                best[begin - first + rows] = scores[rows, scores.argmax(axis=1)]
        return best

    def best_so_far(self) -> tuple[float, list[tuple[int, int]]]:
        """The best token's score, and its words with their end frames, in mid-pass."""
        return self._kernel.best_so_far()
