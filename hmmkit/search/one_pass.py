"""Runs the decoder kernel over one utterance, a block of frames at a time."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hmmkit.arrays import Floats, safe_log
from hmmkit.emissions.protocol import FrameScorer
from hmmkit.graphs.search_space import SearchSpace
from hmmkit.kernels import decoder as kernel
from hmmkit.search.lattice import Lattice

BLOCK_FRAMES = 256
WIDENINGS = (1, 2, 4, 16)


class Pruning(NamedTuple):
    beam: float  # nats; 0: none
    word_beam: float  # a share of it
    max_active: int  # 0: no limit


class Search(NamedTuple):
    lattice: Lattice | None  # None: no path reached the end
    widening: int  # how many times the beam that it took
    best_scores: Floats  # [frame]: of any output distribution


class OnePass:
    """A decoder for one thread."""

    def __init__(
        self,
        space: SearchSpace,
        outputs: FrameScorer,
        pruning: Pruning,
        *,
        lm_weight: float = 0.0,
        top: int = 1,
        every_unit: bool = False,
    ) -> None:
        self._kernel = kernel.Decoder(space, lm_weight, top, every_unit)
        self._space, self._outputs, self._pruning = space, outputs, pruning
        self._wants_best = every_unit
        self._scores = np.empty((BLOCK_FRAMES, len(outputs)))

    def search(self, values: Any, first: int, stop: int, starts: Sequence[int]) -> Search:
        """Frames `first` to `stop` of a shard. If the beam loses every path, it is widened."""
        beam, share, active = self._pruning
        language, best = self._space.language, np.zeros(stop - first)
        for widening in WIDENINGS if beam or active else WIDENINGS[:1]:
            wide = widening * beam or math.inf
            limits = wide, wide * (share if widening == 1 else 1), widening * active
            self._kernel.start(starts, language.start_states, language.start_scores, *limits)
            for begin in range(first, stop, BLOCK_FRAMES):
                scores = self._score(values, slice(begin, min(begin + BLOCK_FRAMES, stop)))
                self._kernel.advance(scores)
                if self._wants_best:
                    best[begin - first : begin - first + len(scores)] = scores.max(axis=1)
            ends, last, record_scores, fields = self._kernel.finish()
            if len(ends):
                return Search(Lattice(ends, last, record_scores, *fields.T), widening, best)
        return Search(None, widening, best)

    def _score(self, values: Any, frames: slice) -> Floats:
        block, outputs = values[frames], self._outputs
        scores = self._scores[: frames.stop - frames.start]
        outputs.score(outputs.prepare(block), slice(None), None, scores)
        return scores if outputs.logarithmic else safe_log(scores)
