"""The E step for many short symbol sequences that share small graphs, eight side by side.

It is `trellis` without its band and logarithms. A graph of ten states gives vector instructions
nothing to do, so each lane of a vector holds another sequence.
"""

import cython
import numpy as np
from cython import Py_ssize_t as Index
from cython import double
from cython.cimports.hmmkit.kernels.graphs import FIRST_FRAME, FRAMES, GRAPH, CheckedGraphs
from cython.cimports.libc.math import log
from cython.cimports.libc.string import memset

from hmmkit.arrays import aligned_empty, aligned_zeros, all_within

LANES = cython.declare(cython.const[Index], 8)
SCALING_STEP = cython.declare(cython.const[Index], 4)  # frames
SMALLEST_SCALE = cython.declare(cython.const[double], 1e-150)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def add_to(sums: cython.p_double, values: cython.p_const_double) -> cython.void:
    # Every load comes before the first store, or the compiler fears that they overlap.
    raised = cython.declare(double[8])
    lane: Index
    for lane in range(8):
        raised[lane] = sums[lane] + values[lane]
    for lane in range(8):
        sums[lane] = raised[lane]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def scale_by(values: cython.p_double, factors: cython.p_const_double, states: Index) -> cython.void:
    copied = cython.declare(double[8])
    lane: Index
    s: Index
    for lane in range(8):
        copied[lane] = factors[lane]
    for s in range(states):
        for lane in range(8):
            values[8 * s + lane] *= copied[lane]


@cython.final
@cython.cclass
class Lanes(CheckedGraphs):
    """Forward-backward on a group of sequences. An array's `[lane]` is one sequence of it."""

    table: cython.const[double][:, ::1]  # [row, output]
    rows: cython.const[cython.int][:, ::1]  # [frame, codebook]: their product is the score

    arc_counts: double[:, ::1]  # [arc, lane]
    final_counts: double[::1]
    table_counts: double[:, ::1]
    alpha: double[:, :, ::1]  # [frame + 1, state, lane]
    emission: double[:, :, ::1]  # [frame, column, lane]
    inverse_scale: double[:, ::1]  # [frame, lane]
    scratch: double[:, :, ::1]
    first = cython.declare(Index[8])
    length = cython.declare(Index[8])
    ending = cython.declare(double[8])

    def __init__(self, graphs, table, rows, longest):
        CheckedGraphs.__init__(self, graphs)
        self.table, self.rows = table, rows
        if not (
            rows.size
            and all_within(rows, 0, len(table))
            and all_within(graphs.outputs, 0, table.shape[1])
        ):
            raise ValueError("the graphs, table and symbols do not fit together")
        states, columns = self.most_states, self.most_columns
        self.arc_counts = aligned_zeros(len(graphs.source), LANES)
        self.final_counts, self.table_counts = np.zeros(len(graphs.final)), np.zeros(table.shape)
        self.alpha = aligned_empty(longest + 1, states, LANES)
        self.emission = aligned_empty(longest + 1, columns, LANES)
        self.inverse_scale = aligned_empty(longest + 1, LANES)
        self.scratch = aligned_empty(3, max(states, columns), LANES)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def fetch(self, graph: Index, frames: Index) -> cython.void:
        """Looks up the group's scores. A lane whose sequence has ended scores 0 from there on."""
        lane: Index
        t: Index
        book: Index
        c: Index
        columns: Index = self.column_offsets[graph + 1] - self.column_offsets[graph]
        outputs: cython.p_const_int = cython.address(self.outputs[self.column_offsets[graph]])
        for t in range(frames):
            for lane in range(LANES):
                into: cython.p_double = cython.address(self.emission[t, 0, lane])
                if t >= self.length[lane]:
                    for c in range(columns):
                        into[8 * c] = 0
                    continue
                rows: cython.p_const_int = cython.address(self.rows[self.first[lane] + t, 0])
                row: cython.p_const_double = cython.address(self.table[rows[0], 0])
                for c in range(columns):
                    into[8 * c] = row[outputs[c]]
                for book in range(1, self.rows.shape[1]):
                    row = cython.address(self.table[rows[book], 0])
                    for c in range(columns):
                        into[8 * c] *= row[outputs[c]]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def forward(self, graph: Index, frames: Index) -> cython.void:
        lane: Index
        t: Index
        s: Index
        a: Index
        flow = cython.declare(double[8])
        states: Index = self.state_offsets[graph + 1] - self.state_offsets[graph]
        first_arc: Index = self.arc_offsets[graph]
        arcs: Index = self.arc_offsets[graph + 1] - first_arc
        sources: cython.p_const_int = cython.address(self.source[first_arc])
        targets: cython.p_const_int = cython.address(self.target[first_arc])
        columns: cython.p_const_int = cython.address(self.column[first_arc])
        weights: cython.p_const_double = cython.address(self.weight[first_arc])
        for s in range(states):
            for lane in range(8):
                self.alpha[0, s, lane] = self.initial[self.state_offsets[graph] + s]
        for t in range(frames):
            alpha: cython.p_double = cython.address(self.alpha[t, 0, 0])
            fresh: cython.p_double = cython.address(self.alpha[t + 1, 0, 0])
            emission: cython.p_double = cython.address(self.emission[t, 0, 0])
            memset(fresh, 0, states * cython.sizeof(flow))
            for a in range(arcs):
                behind: cython.p_double = alpha + 8 * sources[a]
                scores: cython.p_double = emission + 8 * columns[a]
                weight: double = weights[a]
                if weight < 0:  # never; but a loop with an exit is vectorised along the lanes
                    break
                for lane in range(8):
                    flow[lane] = behind[lane] * (weight * scores[lane])
                add_to(fresh + 8 * targets[a], flow)
            total: cython.p_double = cython.address(self.inverse_scale[t, 0])
            if t % SCALING_STEP == 0:
                for lane in range(8):
                    total[lane] = SMALLEST_SCALE
                for s in range(states):
                    add_to(total, fresh + 8 * s)
                for lane in range(8):
                    total[lane] = 1 / total[lane]
                scale_by(fresh, total, states)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def log_likelihood(self, graph: Index, lane: Index) -> double:
        s: Index
        t: Index
        first_state: Index = self.state_offsets[graph]
        self.ending[lane] = 0
        for s in range(self.state_offsets[graph + 1] - first_state):
            self.ending[lane] += (
                self.alpha[self.length[lane], s, lane] * self.final[first_state + s]
            )
        result: double = log(self.ending[lane])
        product: double = 1
        for t in range((self.length[lane] + SCALING_STEP - 1) // SCALING_STEP):
            product *= self.inverse_scale[t * SCALING_STEP, lane]
            if not SMALLEST_SCALE < product < 1 / SMALLEST_SCALE:
                result, product = result - log(product), 1
        return result - log(product)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def backward(self, graph: Index, frames: Index) -> cython.bint:
        """Adds the counts. Gives whether it found the likelihoods that the forward pass did."""
        lane: Index
        t: Index
        s: Index
        a: Index
        flow = cython.declare(double[8])
        first_state: Index = self.state_offsets[graph]
        states: Index = self.state_offsets[graph + 1] - first_state
        first_arc: Index = self.arc_offsets[graph]
        arcs: Index = self.arc_offsets[graph + 1] - first_arc
        sources: cython.p_const_int = cython.address(self.source[first_arc])
        targets: cython.p_const_int = cython.address(self.target[first_arc])
        columns: cython.p_const_int = cython.address(self.column[first_arc])
        weights: cython.p_const_double = cython.address(self.weight[first_arc])
        counts: cython.p_double = cython.address(self.arc_counts[first_arc, 0])
        beta: cython.p_double = cython.address(self.scratch[0, 0, 0])
        later: cython.p_double = cython.address(self.scratch[1, 0, 0])
        shares: cython.p_double = cython.address(self.scratch[2, 0, 0])
        memset(beta, 0, states * cython.sizeof(flow))
        shortest: Index = frames
        for lane in range(8):
            shortest = min(shortest, self.length[lane] or frames)
        for t in range(frames - 1, -1, -1):
            for lane in range(8 if t + 1 >= shortest else 0):
                for s in range(states if self.length[lane] == t + 1 else 0):
                    last: double = self.final[first_state + s] / self.ending[lane]
                    beta[8 * s + lane] = last
                    self.final_counts[first_state + s] += last * self.alpha[t + 1, s, lane]
            beta, later = later, beta
            if t % SCALING_STEP == 0:
                scale_by(later, cython.address(self.inverse_scale[t, 0]), states)
            memset(beta, 0, states * cython.sizeof(flow))
            memset(shares, 0, self.emission.shape[1] * cython.sizeof(flow))
            alpha: cython.p_double = cython.address(self.alpha[t, 0, 0])
            emission: cython.p_double = cython.address(self.emission[t, 0, 0])
            for a in range(arcs):
                source: Index = 8 * sources[a]
                column: Index = 8 * columns[a]
                ahead: cython.p_double = later + 8 * targets[a]
                weight: double = weights[a]
                if weight < 0:  # as in `forward`
                    break
                for lane in range(8):
                    flow[lane] = ahead[lane] * (weight * emission[column + lane])
                add_to(beta + source, flow)
                for lane in range(8):
                    flow[lane] *= alpha[source + lane]
                add_to(shares + column, flow)
                add_to(counts + 8 * a, flow)
            self.count(graph, t, shares)
        agree: cython.bint = True
        for lane in range(8):
            whole: double = 0
            for s in range(states):
                whole += self.alpha[0, s, lane] * beta[8 * s + lane]
            agree &= self.length[lane] == 0 or -1e-10 < whole - 1 < 1e-10
        return agree

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def count(self, graph: Index, t: Index, shares: cython.p_const_double) -> cython.void:
        lane: Index
        book: Index
        c: Index
        columns: Index = self.column_offsets[graph + 1] - self.column_offsets[graph]
        outputs: cython.p_const_int = cython.address(self.outputs[self.column_offsets[graph]])
        for lane in range(8):
            for book in range(self.rows.shape[1] if t < self.length[lane] else 0):
                row: Index = self.rows[self.first[lane] + t, book]
                counts: cython.p_double = cython.address(self.table_counts[row, 0])
                for c in range(columns):
                    counts[outputs[c]] += shares[8 * c + lane]

    def expectations(self, sequences: cython.const[cython.longlong][:, ::1]):
        """The log-likelihoods, and the counts of arcs, ends and table cells.

        Rows of `sequences`: graph, first frame, frames. Neighbours of one graph go together.
        None if a sequence has no path, or one that scaling lost.
        """
        i: Index
        lane: Index
        ok: cython.bint = sequences.shape[1] == 3
        for i in range(sequences.shape[0] if ok else 0):
            ok &= 0 <= sequences[i, GRAPH] < self.graph_count
            ok &= 0 < sequences[i, FRAMES] < self.alpha.shape[0]
            ok &= 0 <= sequences[i, FIRST_FRAME] <= self.rows.shape[0] - sequences[i, FRAMES]
        if not ok:
            raise ValueError("the sequences do not fit the graphs and symbols")
        result: double[::1] = np.empty(sequences.shape[0])
        i = 0
        with cython.nogil:
            while ok and i < sequences.shape[0]:
                graph: Index = sequences[i, GRAPH]
                used: Index = 0
                frames: Index = 0
                memset(self.length, 0, cython.sizeof(self.length))
                while used < 8 and i < sequences.shape[0] and sequences[i, GRAPH] == graph:
                    self.first[used], self.length[used] = (
                        sequences[i, FIRST_FRAME],
                        sequences[i, FRAMES],
                    )
                    frames, used, i = max(frames, sequences[i, FRAMES]), used + 1, i + 1
                self.fetch(graph, frames)
                self.forward(graph, frames)
                for lane in range(used):
                    result[i - used + lane] = self.log_likelihood(graph, lane)
                ok = self.backward(graph, frames)
        counts = np.asarray(self.final_counts), np.asarray(self.table_counts)
        return (np.asarray(result), np.sum(self.arc_counts, axis=1), *counts) if ok else None
