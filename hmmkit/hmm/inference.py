"""Forward, Viterbi and forward-backward for batches of sequences."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hmmkit.arrays import Array, Floats, Ints, Offsets, offsets_of
from hmmkit.hmm.graph import Graphs
from hmmkit.kernels import lanes, trellis
from hmmkit.kernels.outputs import LazyScores

_LEAST_SHARING = 3  # sequences for each graph, or too many lanes would idle
_MOST_LANE_CELLS = 2**17  # frames times states; a larger trellis gains more from a beam


def sequence_table(
    *, graph: Any, first_frame: Any, frames: Any, first_score: Any, row_width: Any
) -> Offsets:
    """`[sequence, column]`, in the order that the trellis kernel names. Columns are broadcast."""
    columns = np.broadcast_arrays(graph, first_frame, frames, first_score, row_width)
    return np.stack(columns, axis=-1, dtype=np.int64).reshape(-1, len(columns))


@dataclass(frozen=True)
class Batch:
    """Sequences, each with its graph and the scores of its frames."""

    graphs: Graphs
    scores: Floats | LazyScores  # flat, with a row for each frame; or computed as needed
    logarithmic: bool  # whether the scores are log-likelihoods or likelihoods
    places: Ints  # [column]: its place in a row
    sequences: Offsets  # from `sequence_table`

    def _trellis(self, beam: float) -> trellis.Trellis:
        return trellis.Trellis(
            self.graphs, self.places, self.scores, self.logarithmic, self.sequences, beam
        )


def own_graph_batch(
    graphs: Graphs,
    graph_of: Array,
    frame_offsets: Offsets,
    scores: Floats | LazyScores,
    logarithmic: bool,
) -> Batch:
    """Each sequence in its own graph. A frame's row of `scores` has that graph's columns."""
    widths, lengths = np.diff(graphs.column_offsets), np.diff(frame_offsets)
    places = np.arange(len(graphs.outputs)) - np.repeat(graphs.column_offsets[:-1], widths)
    sequences = sequence_table(
        graph=graph_of,
        first_frame=frame_offsets[:-1],
        frames=lengths,
        first_score=offsets_of(lengths * widths[graph_of])[:-1],
        row_width=widths[graph_of],
    )
    return Batch(graphs, scores, logarithmic, places.astype(np.int32), sequences)


def every_graph_batch(
    graphs: Graphs, frame_offsets: Offsets, scores: Floats, logarithmic: bool
) -> Batch:
    """Every sequence in every graph, graph by graph. `scores` is `[frame, output]`."""
    first, width = frame_offsets[:-1], scores.shape[1]
    sequences = sequence_table(
        graph=np.arange(len(graphs))[:, None],
        first_frame=first,
        frames=np.diff(frame_offsets),
        first_score=first * width,
        row_width=width,
    )
    return Batch(graphs, scores.ravel(), logarithmic, graphs.outputs, sequences)


class Occupancy(NamedTuple):
    """Which output distributions emitted which frames."""

    cells: Ints  # [cell]: frame, output
    shares: Floats  # [cell]: its probability

    @classmethod
    def certain(cls, frames: Array, outputs: Array) -> "Occupancy":
        """Of a fixed alignment. Sorted by output, so that the parameters stay in the cache."""
        order = np.argsort(outputs.astype(np.uint16), kind="stable")  # 16 bits get a radix sort
        cells = np.column_stack([frames[order], outputs[order]]).astype(np.int32, copy=False)
        return cls(cells, np.ones(len(cells)))


class Expectations(NamedTuple):
    log_likelihoods: Floats  # [sequence]; -inf where there is no path, and then nothing is counted
    arc_counts: Floats
    final_counts: Floats  # [state]
    occupancy: Occupancy


def log_likelihoods(batch: Batch, *, best_path: bool = False, beam: float = math.inf) -> Floats:
    """Each sequence's forward score, or its Viterbi score.

    A `beam` (nats) drops states that far behind the best. If it loses every path it is widened.
    """
    return batch._trellis(beam).likelihoods(best_path)


def best_paths(batch: Batch, *, beam: float = math.inf) -> tuple[Floats, Ints]:
    """Viterbi scores, and the arc of every frame; -1 in a sequence that has no path."""
    return batch._trellis(beam).best_paths()


def expectations(batch: Batch, *, beam: float = math.inf, least: float = 0.0) -> Expectations:
    """The E step of Baum-Welch. Shares of `least` or less are left out of the occupancy."""
    likelihoods, arcs, finals, cells, shares = batch._trellis(beam).expectations(least)
    return Expectations(likelihoods, arcs, finals, Occupancy(cells, shares))


def symbol_expectations(
    graphs: Graphs, graph_of: Array, frame_offsets: Offsets, table: Floats, rows: Ints
) -> tuple[Floats, Floats, Floats, Floats] | None:
    """The same, faster, where a frame's scores are the product of its `rows` of `table`.

    The last result is the expected count of each cell of `table`. None: use `expectations`, since
    the sequences are too long, share too few graphs, or need its care.
    """
    lengths = np.diff(frame_offsets)
    longest, states = int(lengths.max()), int(np.diff(graphs.state_offsets).max())
    if len(lengths) < _LEAST_SHARING * len(graphs) or longest * states > _MOST_LANE_CELLS:
        return None
    order = np.lexsort((lengths, graph_of))
    sequences = np.column_stack([graph_of, frame_offsets[:-1], lengths])[order]
    found = lanes.Lanes(graphs, table, rows, longest).expectations(sequences)
    return found and (found[0][np.argsort(order)], *found[1:])
