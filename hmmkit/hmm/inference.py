"""Forward, Viterbi and forward-backward for batches of sequences."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hmmkit.arrays import Array, Floats, Ints, Offsets, offsets_of, ragged_ranges
from hmmkit.hmm.graph import Graphs
from hmmkit.kernels.lanes import Lanes
from hmmkit.kernels.outputs import LazyScores
from hmmkit.kernels.trellis import Trellis

Scores = Floats | LazyScores
_LEAST_SHARING = 3  # sequences for each graph, or too many lanes would idle
_MOST_LANE_CELLS = 2**17  # frames times states; a larger trellis gains more from a beam


@dataclass(frozen=True, kw_only=True)
class Batch:
    """Sequences, each with its graph and the scores of its frames."""

    graphs: Graphs
    graph_of: Array  # [sequence]
    first_frame: Array  # [sequence]
    frames: Array  # [sequence]: how many
    # `[frame, output]`; or flat, each frame with only its graph's columns; or computed as needed.
    scores: Scores
    logarithmic: bool  # whether the scores are log-likelihoods or likelihoods

    def trellis(self, beam: float) -> Trellis:
        graphs, scores = self.graphs, self.scores
        if isinstance(scores, np.ndarray) and scores.ndim == 2:
            places, row_width = graphs.outputs, np.full(len(self.frames), scores.shape[1])
            first_score, scores = self.first_frame * row_width, scores.ravel()
        else:
            widths = np.diff(graphs.column_offsets)
            places = ragged_ranges(np.zeros_like(widths), widths)[0].astype(np.int32)
            row_width = widths[self.graph_of]
            first_score = offsets_of(self.frames * row_width)[:-1]
        columns = self.graph_of, self.first_frame, self.frames, first_score, row_width
        sequences = np.stack(columns, axis=1, dtype=np.int64)
        return Trellis(graphs, places, scores, self.logarithmic, sequences, beam)


def own_graph_batch(
    graphs: Graphs, graph_of: Array, frame_offsets: Offsets, scores: Scores, logarithmic: bool
) -> Batch:
    """A batch that has each sequence in its own graph."""
    return Batch(
        graphs=graphs,
        graph_of=graph_of,
        first_frame=frame_offsets[:-1],
        frames=np.diff(frame_offsets),
        scores=scores,
        logarithmic=logarithmic,
    )


def every_graph_batch(
    graphs: Graphs, frame_offsets: Offsets, scores: Floats, logarithmic: bool
) -> Batch:
    """A batch of every sequence in every graph, graph by graph. `scores` is `[frame, output]`."""
    return Batch(
        graphs=graphs,
        graph_of=np.repeat(np.arange(len(graphs)), len(frame_offsets) - 1),
        first_frame=np.tile(frame_offsets[:-1], len(graphs)),
        frames=np.tile(np.diff(frame_offsets), len(graphs)),
        scores=scores,
        logarithmic=logarithmic,
    )


class Occupancy(NamedTuple):
    """Which output distributions emitted which frames."""

    cells: Ints  # [cell]: frame, output
    shares: Floats  # [cell]: its probability

    @classmethod
    def certain(cls, frames: Array, outputs: Array) -> "Occupancy":
        """A fixed alignment's occupancy, sorted by output so that parameters stay in cache."""
        order = np.argsort(outputs.astype(np.uint16), kind="stable")  # 16 bits get a radix sort
        cells = np.column_stack([frames[order], outputs[order]]).astype(np.int32, copy=False)
        return cls(cells, np.ones(len(cells)))


class Expectations(NamedTuple):
    """What the E step finds: how often each arc, end and output is expected to be used."""

    log_likelihoods: Floats  # [sequence]; -inf where there is no path, and then nothing is counted
    arc_counts: Floats  # [arc]
    final_counts: Floats  # [state]
    occupancy: Occupancy


class SymbolExpectations(NamedTuple):
    """`Expectations` with the occupancy already summed by symbol."""

    log_likelihoods: Floats
    arc_counts: Floats
    final_counts: Floats
    symbol_counts: Floats  # [symbol, output]


class BestPaths(NamedTuple):
    log_likelihoods: Floats  # [sequence]
    arcs: Ints  # [frame]; -1 in a sequence that has no path


def log_likelihoods(batch: Batch, *, best_path: bool = False, beam: float = math.inf) -> Floats:
    """Each sequence's forward score, or its Viterbi score.

    A `beam` (nats) drops states that far behind the best. If it loses every path it is widened.
    """
    return batch.trellis(beam).likelihoods(best_path)


def best_paths(batch: Batch, *, beam: float = math.inf) -> BestPaths:
    """Each sequence's Viterbi path, with its score."""
    return BestPaths(*batch.trellis(beam).best_paths())


def expectations(batch: Batch, *, beam: float = math.inf, least: float = 0.0) -> Expectations:
    """The E step of Baum-Welch. Shares of `least` or less are left out of the occupancy."""
    likelihoods, arcs, finals, cells, shares = batch.trellis(beam).expectations(least)
    return Expectations(likelihoods, arcs, finals, Occupancy(cells, shares))


def symbol_expectations(
    graphs: Graphs, graph_of: Array, frame_offsets: Offsets, table: Floats, rows: Ints
) -> SymbolExpectations | None:
    """A faster E step for frames whose scores are the product of their `rows` of `table`.

    None if the sequences are too long, share too few graphs, or need the care of `expectations`.
    """
    lengths = np.diff(frame_offsets)
    longest, states = int(lengths.max()), int(np.diff(graphs.state_offsets).max())
    if len(lengths) < _LEAST_SHARING * len(graphs) or longest * states > _MOST_LANE_CELLS:
        return None
    order = np.lexsort((lengths, graph_of))
    sequences = np.column_stack([graph_of, frame_offsets[:-1], lengths])[order]
    found = Lanes(graphs, table, rows, longest).expectations(sequences)
    if found is None:
        return None
    likelihoods, arcs, finals, symbols = found
    return SymbolExpectations(likelihoods[np.argsort(order)], arcs, finals, symbols)
