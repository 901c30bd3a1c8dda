"""Filtering, smoothing and Viterbi for dense transitions, a chunk of frames at a time.

The sequences lie end to end, and a block of ones joins each to the next. The forward pass keeps
only the first row of most chunks, and the backward pass fills them in again, so that memory does
not grow with the length of a sequence.
"""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from hmmkit.arrays import Array, Floats, Ints, Offsets, aligned_empty, aligned_zeros, safe_log
from hmmkit.kernels import ergodic as kernel

# Scaling loses a state that falls far behind. That is harmless if every state leads to every
# other with at least this probability; any other model is run with logarithms.
_LEAST_FOR_SCALING = 1e-40
_SCALED_RANGE = 300  # nats; processors are slow with numbers that are all but 0
_KEPT_CELLS = 3_000_000


class DenseTrellis:
    """The forward pass over some sequences, none of them empty; with `best_only`, Viterbi's.

    `steps(frames)` gives two new arrays: the number of the block `[from, to]` that leads into each
    frame, and ln b as `[state, frame]`. Its first frame's state has the probabilities `start`.
    The last is one of the `ends`, if given. `filtered` is filled with P(state | the frames so far).
    """

    def __init__(
        self,
        start: Floats,
        blocks: Floats,
        offsets: Offsets,
        steps: Callable[[slice], tuple[Ints, Floats]],
        *,
        chunk_frames: int = 4000,
        ends: Array | None = None,
        best_only: bool = False,
        filtered: Floats | None = None,
    ) -> None:
        self._start, self._offsets, self._steps, self._best_only = start, offsets, steps, best_only
        self._ends, self._in_logs = ends, best_only or bool(blocks.min() < _LEAST_FOR_SCALING)
        blocks = np.concatenate([blocks, np.ones((1, len(start), len(start)))])
        self._blocks = safe_log(blocks) if self._in_logs else blocks
        self._counts = aligned_zeros(*blocks.shape)
        self._chunks: list[tuple[slice, Floats]] = []  # each with the row before it
        # The last chunks' rows share one array, which costs fewer page faults than one each.
        self._size = size = min(chunk_frames, int(offsets[-1]))
        kept = min(-(-int(offsets[-1]) // size), 1 + _KEPT_CELLS // (size * len(start)))
        self._room, self._kept = aligned_empty(kept, 1 + size, len(start)), deque[Any](maxlen=kept)
        self.log_likelihoods = np.zeros(len(offsets) - 1)
        row = np.eye(1, len(start))[0]
        row = safe_log(row) if self._in_logs else row
        for first in range(0, offsets[-1], chunk_frames):
            frames = slice(first, min(first + chunk_frames, offsets[-1]))
            block_ids, rows, gains = self._forward(frames, row)
            self._chunks.append((frames, row))
            self._kept.append((block_ids, rows))
            row = rows[-1].copy()
            after, stop = np.searchsorted(offsets, [first + 1, frames.stop])
            cuts = np.maximum(offsets[after - 1 : stop] - first, 0)
            self.log_likelihoods[after - 1 : stop] += np.add.reduceat(gains, cuts)
            if filtered is not None:
                filtered[frames] = self._probabilities(rows[1:])

    def smoothed(self) -> Iterator[tuple[slice, Floats]]:
        """Each chunk's posteriors, from the last chunk back. Every sequence must have a path."""
        later = self._probabilities(self._kept[-1][1][-1])
        for frames, block_ids, rows in self._backwards():
            rows[-1] = later
            kernel.smooth_states(self._blocks, block_ids, rows, self._counts, self._in_logs)
            later = rows[0].copy()
            yield frames, rows[1:]

    def counts(self) -> tuple[Floats, Floats]:
        """The expected counts of first states, and of each block's arcs, after `smoothed`."""
        return self._counts[-1].sum(axis=0), self._counts[:-1]

    def path(self, generator: "np.random.Generator | None" = None) -> Ints:
        """Viterbi's states; or, after the usual pass, states drawn from the posterior."""
        path = np.full(self._offsets[-1] + 1, -1, np.int32)
        blocks = self._blocks if self._in_logs else np.log(self._blocks)
        for frames, block_ids, rows in self._backwards():
            if generator is not None:  # the best choice under Gumbel noise is a fair draw
                rows = (rows if self._in_logs else safe_log(rows)) + generator.gumbel(
                    size=rows.shape
                )
            last = rows[-1].argmax() if path[frames.stop] < 0 else path[frames.stop]
            path[frames.start : frames.stop + 1] = kernel.trace_back(blocks, block_ids, rows, last)
        return path[1:]

    def _probabilities(self, rows: Floats) -> Floats:
        return np.exp(rows) if self._in_logs else rows / rows.sum(axis=-1, keepdims=True)

    def _backwards(self) -> Iterator[tuple[slice, Ints, Floats]]:
        for frames, row in reversed(self._chunks):
            yield frames, *(self._kept.pop() if self._kept else self._forward(frames, row)[:2])

    def _forward(self, frames: slice, before: Floats) -> tuple[Ints, Floats, Floats]:
        """A chunk's block numbers, its rows from `before` on, and each frame's log-probability."""
        block_ids, scores = self._steps(frames)
        begins = self._offsets[slice(*np.searchsorted(self._offsets, [frames.start, frames.stop]))]
        block_ids[begins - frames.start] = len(self._blocks) - 1
        scores[:, begins - frames.start] += safe_log(self._start)[:, None]
        if self._ends is not None:
            is_last = np.isin(np.arange(frames.start, frames.stop) + 1, self._offsets)
            scores[np.ix_(~self._ends, is_last)] = -np.inf
        if not self._in_logs:
            scores -= (peaks := np.maximum(scores.max(axis=0), -1e300))
            if scores.min() < -_SCALED_RANGE:
                np.maximum(scores, -_SCALED_RANGE, out=scores, where=scores > -np.inf)
            np.exp(scores, out=scores)
        rows = self._room[frames.start // self._size % len(self._room), : 1 + len(block_ids)]
        rows[0] = before
        totals = kernel.filter_states(
            self._blocks, block_ids, scores, rows, self._in_logs, self._best_only
        )
        return block_ids, rows, totals if self._in_logs else safe_log(totals) + peaks
