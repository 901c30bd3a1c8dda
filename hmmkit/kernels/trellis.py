"""Forward, backward and Viterbi over a graph whose arcs each emit one frame.

One recursion serves three arithmetics. Scaled probabilities are the fast one; a sequence on which
they cannot be trusted is done again with logarithms. Only a band of states around the best is
kept at each frame, and `LazyScores` scores only that band. So a long left-to-right graph costs no
more per frame than a short one.
"""

import cython
import numpy as np
from cython.cimports.hmmkit.kernels.graphs import (
    FIRST_FRAME,
    FIRST_SCORE,
    FRAMES,
    GRAPH,
    ROW_WIDTH,
    CheckedGraphs,
)
from cython.cimports.hmmkit.kernels.memory import grow
from cython.cimports.hmmkit.kernels.outputs import LazyScores
from cython.cimports.libc.limits import INT_MAX
from cython.cimports.libc.math import INFINITY, exp, log, log1p
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import memcpy

SCALED = cython.declare(cython.int, 0)
LOG_SUM = cython.declare(cython.int, 1)
LOG_MAX = cython.declare(cython.int, 2)
# The columns of `rows`.
ORIGIN = cython.declare(cython.const[cython.int], 0)
LOW = cython.declare(cython.const[cython.int], 1)
HIGH = cython.declare(cython.const[cython.int], 2)

# Scaling drops a state that falls this many nats behind, and gives up on a frame whose total is
# below SMALLEST_SCALE. Between them they keep every product above the smallest double.
SCALED_RANGE = cython.declare(cython.double, 460)
SMALLEST_SCALE = cython.declare(cython.double, 1e-100)
# Dropped paths cannot matter while the result is this close to the best score of every frame.
SAFE_SHORTFALL = cython.declare(cython.double, 400)
# The backward pass leaves out a state whose posterior is this much below the least share wanted.
NEGLIGIBLE = cython.declare(cython.double, 1e-4)
MOST_CELLS = cython.declare(cython.longlong, 2**28)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def log_add(a: cython.double, b: cython.double) -> cython.double:
    high: cython.double = max(a, b)
    low: cython.double = min(a, b)
    return high + log1p(exp(low - high)) if low > high - 40 else high


@cython.final
@cython.cclass
class Trellis(CheckedGraphs):
    """Runs a batch of sequences, each through its graph. See `hmmkit.hmm.inference`."""

    places: cython.const[cython.int][::1]
    scores: cython.const[cython.double][::1]
    lazy: LazyScores  # in place of `scores`
    is_lazy: cython.bint
    logarithmic: cython.bint
    sequences: cython.const[cython.longlong][:, ::1]
    beam: cython.double

    graph: cython.longlong
    first_state: cython.longlong
    first_arc: cython.longlong
    first_column: cython.longlong
    states: cython.int
    columns: cython.int
    arcs_from: cython.int[::1]  # [state + 1]
    lowest_reached: cython.int[::1]  # from this state or a later one
    highest_reached: cython.int[::1]  # from this state or an earlier one, plus 1
    log_weight: cython.double[::1]
    has_log_weight: cython.bint

    arithmetic: cython.int
    rows: cython.longlong[:, ::1]  # [frame + 1]: where state 0 would be in `alpha`, low, high
    inverse_scale: cython.double[::1]
    peak_of: cython.double[::1]  # [frame]: what its scores were measured from
    alpha: cython.p_double
    alpha_size: cython.longlong
    ending: cython.double  # the last row's weight in the final states
    emission: cython.double[::1]
    cells: cython.p_int  # the occupancy found so far: frame, output
    shares: cython.p_double
    found: cython.longlong
    room: cython.longlong
    scratch: cython.double[:, ::1]
    needed: cython.int[:, ::1]  # every column; those of the band; marks

    def __init__(self, graphs, places, scores, logarithmic, sequences, beam):
        CheckedGraphs.__init__(self, graphs)
        self.places = places
        self.is_lazy = isinstance(scores, LazyScores)
        self.lazy, self.scores = (scores, np.zeros(1)) if self.is_lazy else (None, scores)
        self.logarithmic = logarithmic
        self.sequences = sequences
        self.beam = beam
        most_frames = self.check()
        self.graph = -1
        self.arcs_from = np.empty(self.most_states + 1, np.int32)
        self.lowest_reached = np.empty(self.most_states + 1, np.int32)
        self.highest_reached = np.empty(self.most_states + 1, np.int32)
        self.log_weight = np.empty(self.most_arcs + 1)
        self.rows = np.empty((most_frames + 1, 3), np.int64)
        self.inverse_scale = np.empty(most_frames + 1)
        self.peak_of = np.empty(most_frames + 1)
        self.emission = np.empty(self.most_columns + 1)
        self.scratch = np.zeros((3, max(self.most_states, self.most_columns) + 1))
        needed = np.zeros((3, self.most_columns + 1), np.int32)
        needed[0] = np.arange(self.most_columns + 1)
        self.needed = needed

    def __dealloc__(self):
        free(self.alpha)
        free(self.cells)
        free(self.shares)

    @cython.cfunc
    def check(self) -> cython.longlong:
        """Gives the frames of the longest sequence."""
        g: cython.Py_ssize_t
        i: cython.Py_ssize_t
        count: cython.Py_ssize_t = self.graph_count
        longest: cython.longlong = 0
        ok: cython.bint = self.outputs.shape[0] == self.places.shape[0]
        ok &= self.sequences.shape[1] == 5
        widths: cython.longlong[::1] = np.zeros(count + 1, np.int64)
        for g in range(count if ok else 0):
            for i in range(self.column_offsets[g], self.column_offsets[g + 1]):
                ok &= self.places[i] >= 0
                ok &= not self.is_lazy or 0 <= self.outputs[i] < self.lazy.outputs
                widths[g] = max(widths[g], self.places[i])
        for i in range(self.sequences.shape[0] if ok else 0):
            g = self.sequences[i, GRAPH]
            frames: cython.longlong = self.sequences[i, FRAMES]
            start: cython.longlong = self.sequences[i, FIRST_SCORE]
            width: cython.longlong = self.sequences[i, ROW_WIDTH]
            ok &= 0 <= g < count and widths[g] < width <= INT_MAX and 0 <= frames <= INT_MAX
            if self.is_lazy:
                ok &= 0 <= self.sequences[i, FIRST_FRAME] <= self.lazy.frames - frames
            elif ok:
                ok &= 0 <= start <= self.scores.shape[0] - frames * width
            longest = max(longest, frames)
        if not ok:
            raise ValueError("the graphs, scores and sequences do not fit together")
        return longest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def select(self, graph: cython.longlong) -> cython.void:
        a: cython.longlong
        s: cython.int
        if graph == self.graph:
            return
        self.graph = graph
        self.has_log_weight = False
        self.first_state = self.state_offsets[graph]
        self.first_arc = self.arc_offsets[graph]
        self.first_column = self.column_offsets[graph]
        self.states = self.state_offsets[graph + 1] - self.first_state
        self.columns = self.column_offsets[graph + 1] - self.first_column
        for s in range(self.states + 1):
            self.arcs_from[s] = 0
            self.lowest_reached[s] = self.states
            self.highest_reached[s] = 0
        for a in range(self.first_arc, self.arc_offsets[graph + 1]):
            s = self.source[a]
            self.arcs_from[s + 1] += 1
            self.lowest_reached[s] = min(self.lowest_reached[s], self.target[a])
            self.highest_reached[s] = max(self.highest_reached[s], self.target[a] + 1)
        for s in range(self.states):
            self.arcs_from[s + 1] += self.arcs_from[s]
            self.highest_reached[s + 1] = max(self.highest_reached[s + 1], self.highest_reached[s])
        for s in range(self.states - 1, -1, -1):
            self.lowest_reached[s] = min(self.lowest_reached[s], self.lowest_reached[s + 1])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def columns_used(
        self,
        begin: cython.int,
        end: cython.int,
        alpha: cython.p_double,
        beta: cython.p_double,
        count: cython.p_int,
    ) -> cython.p_int:
        """The columns of the arcs `begin` to `end` whose source, and with `beta` target, is alive.

        With no `alpha` it is all columns, and so it is where looking all up is no more work.
        """
        a: cython.int
        if not alpha or (end - begin >= self.columns and not self.is_lazy):
            count[0] = self.columns
            return cython.address(self.needed[0, 0])
        used: cython.p_int = cython.address(self.needed[1, 0])
        marks: cython.p_int = cython.address(self.needed[2, 0])
        column: cython.p_const_int = cython.address(self.column[self.first_arc])
        found: cython.int = 0
        source: cython.p_const_int = cython.address(self.source[self.first_arc])
        target: cython.p_const_int = cython.address(self.target[self.first_arc])
        zero: cython.double = 0 if self.arithmetic == SCALED else -INFINITY
        for a in range(begin, end):
            alive: cython.int = (alpha[source[a]] > zero) & (not beta or beta[target[a]] > zero)
            used[found] = column[a]
            found += alive & (1 - marks[column[a]])
            marks[column[a]] |= alive
        for a in range(found):
            marks[used[a]] = 0
        count[0] = found
        return used

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def fetch(
        self,
        sequence: cython.Py_ssize_t,
        t: cython.longlong,
        used: cython.p_int,
        count: cython.int,
        emission: cython.p_double,
        peak: cython.double,
    ) -> cython.double:
        """One frame's scores in the current arithmetic.

        Scaling divides by their peak, or by `peak` if that is higher, and returns which it was.
        """
        k: cython.int
        for k in range(count):
            value: cython.double = self.score(sequence, t, used[k])
            emission[used[k]] = value
            peak = max(peak, value)
        if self.arithmetic != SCALED and not self.logarithmic:
            for k in range(count):
                emission[used[k]] = log(emission[used[k]])
        elif self.arithmetic == SCALED and self.logarithmic:
            for k in range(count):
                value = emission[used[k]] - peak
                emission[used[k]] = exp(value) if value > -700 else 0
        return peak

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def forward(
        self, sequence: cython.Py_ssize_t, beam: cython.double, keep: cython.bint
    ) -> cython.double:
        """The log-likelihood, or -inf if this arithmetic and beam find none to be trusted."""
        a: cython.int
        s: cython.int
        t: cython.longlong
        count: cython.int = 0
        scaled: cython.bint = self.arithmetic == SCALED
        exact: cython.bint = scaled and beam > SCALED_RANGE
        zero: cython.double = 0 if scaled else -INFINITY
        cutoff: cython.double = exp(-min(beam, SCALED_RANGE))
        source: cython.p_const_int = cython.address(self.source[self.first_arc])
        target: cython.p_const_int = cython.address(self.target[self.first_arc])
        column: cython.p_const_int = cython.address(self.column[self.first_arc])
        weight: cython.p_const_double = self.weights()
        fresh: cython.p_double = cython.address(self.scratch[0, 0])
        emission: cython.p_double = cython.address(self.emission[0])
        low: cython.int = 0
        high: cython.int = self.states
        stored: cython.longlong = 0
        # Products are gathered, and their logarithms taken only when they near the range's end.
        scales: cython.double = 1
        log_scales: cython.double = 0
        peaks: cython.double = 1
        log_peaks: cython.double = 0
        total: cython.double = 1
        alpha: cython.p_double = self.alpha
        for s in range(self.columns):  # the arcs of dead states read columns that are not fetched
            emission[s] = 0
        for s in range(high):
            fresh[s] = self.initial[self.first_state + s]
            fresh[s] = fresh[s] if scaled else log(fresh[s])
        for t in range(self.sequences[sequence, FRAMES] + 1):
            inverse: cython.double = 1 / total
            if not scaled:
                cutoff = -INFINITY
                for s in range(low, high):
                    cutoff = max(cutoff, fresh[s] - beam)
            limit: cython.double = cutoff * total
            while low < high and not fresh[low] > limit:
                low += 1
            while low < high and not fresh[high - 1] > limit:
                high -= 1
            if low == high or not self.reserve(stored + high - low):
                return -INFINITY
            alpha = self.alpha + (stored - low)
            for s in range(low, high):
                alpha[s] = fresh[s] * inverse if fresh[s] > limit else zero
            self.rows[t, ORIGIN], self.rows[t, LOW], self.rows[t, HIGH] = stored - low, low, high
            self.inverse_scale[t] = inverse
            stored += high - low if keep else 0
            if t == self.sequences[sequence, FRAMES]:
                break

            begin: cython.int = self.arcs_from[low]
            end: cython.int = self.arcs_from[high]
            used: cython.p_int = self.columns_used(
                begin, end, cython.NULL if exact else alpha, cython.NULL, cython.address(count)
            )
            peak: cython.double = self.fetch(sequence, t, used, count, emission, -INFINITY)
            self.peak_of[t] = peak
            low, high = self.lowest_reached[low], self.highest_reached[high - 1]
            if low >= high:
                return -INFINITY
            for s in range(low, high):
                fresh[s] = zero
            if scaled:
                total = 0
                for a in range(begin, end):
                    flow: cython.double = alpha[source[a]] * (weight[a] * emission[column[a]])
                    fresh[target[a]] += flow
                    total += flow
                if not total > SMALLEST_SCALE:
                    return -INFINITY
                scales *= total
                log_peaks += peak if self.logarithmic else 0
                peaks *= 1 if self.logarithmic else peak
                if not (1e-150 < scales < 1e150 and 1e-150 < peaks < 1e150):
                    log_scales += log(scales / peaks)
                    log_peaks += log(peaks)
                    scales = peaks = 1
            elif self.arithmetic == LOG_SUM:
                for a in range(begin, end):
                    flow = alpha[source[a]] + weight[a] + emission[column[a]]
                    fresh[target[a]] = log_add(fresh[target[a]], flow)
            else:
                for a in range(begin, end):
                    flow = alpha[source[a]] + weight[a] + emission[column[a]]
                    fresh[target[a]] = max(fresh[target[a]], flow)

        self.ending = zero
        for s in range(low, high):
            final: cython.double = self.final[self.first_state + s]
            if scaled:
                self.ending += alpha[s] * final
            elif final > 0 and self.arithmetic == LOG_SUM:
                self.ending = log_add(self.ending, alpha[s] + log(final))
            elif final > 0:
                self.ending = max(self.ending, alpha[s] + log(final))
        if not scaled:
            return self.ending
        log_scales += log(scales / peaks) + log(self.ending)
        if exact and log_scales < -SAFE_SHORTFALL:
            return -INFINITY
        return log_scales + log_peaks + log(peaks)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def score(
        self, sequence: cython.Py_ssize_t, t: cython.longlong, column: cython.int
    ) -> cython.double:
        if self.is_lazy:
            frame: cython.longlong = self.sequences[sequence, FIRST_FRAME] + t
            return self.lazy.at(self.outputs[self.first_column + column], frame)
        start: cython.longlong = self.sequences[sequence, FIRST_SCORE]
        start += t * self.sequences[sequence, ROW_WIDTH]
        return self.scores[start + self.places[self.first_column + column]]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def weights(self) -> cython.p_const_double:
        a: cython.int
        if self.arithmetic == SCALED:
            return cython.address(self.weight[self.first_arc])
        for a in range(0 if self.has_log_weight else self.arcs_from[self.states]):
            self.log_weight[a] = log(self.weight[self.first_arc + a])
        self.has_log_weight = True
        return cython.address(self.log_weight[0])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def reserve(self, cells: cython.longlong) -> cython.bint:
        if cells <= self.alpha_size:
            return True
        if cells > MOST_CELLS or not grow(cython.address(self.alpha), 16 * cells):
            return False
        self.alpha_size = 2 * cells
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve(
        self, sequence: cython.Py_ssize_t, best_path: cython.bint, keep: cython.bint
    ) -> cython.double:
        """`forward`, tried more carefully and more widely until it finds a path."""
        result: cython.double = -INFINITY
        beam: cython.double = self.beam
        self.select(self.sequences[sequence, GRAPH])
        if not best_path:
            self.arithmetic = SCALED
            result = self.forward(sequence, beam, keep)
        while not result > -INFINITY:
            self.arithmetic = LOG_MAX if best_path else LOG_SUM
            result = self.forward(sequence, beam, keep)
            if beam == INFINITY:
                break
            beam = 4 * beam if 0 < beam < 10 * self.beam else INFINITY
        return result if result > -INFINITY else -INFINITY

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def backward(
        self,
        sequence: cython.Py_ssize_t,
        arc_counts: cython.p_double,
        final_counts: cython.p_double,
        least: cython.double,
    ) -> cython.bint:
        """Adds the expected counts; lists each (frame, output) whose share is above `least`.

        False if memory ran out.
        """
        a: cython.int
        s: cython.int
        t: cython.longlong
        count: cython.int = 0
        frames: cython.longlong = self.sequences[sequence, FRAMES]
        scaled: cython.bint = self.arithmetic == SCALED
        zero: cython.double = 0 if scaled else -INFINITY
        source: cython.p_const_int = cython.address(self.source[self.first_arc])
        target: cython.p_const_int = cython.address(self.target[self.first_arc])
        column: cython.p_const_int = cython.address(self.column[self.first_arc])
        outputs: cython.p_const_int = cython.address(self.outputs[self.first_column])
        weight: cython.p_const_double = self.weights()
        emission: cython.p_double = cython.address(self.emission[0])
        later: cython.p_double = cython.address(self.scratch[0, 0])
        beta: cython.p_double = cython.address(self.scratch[1, 0])
        share: cython.p_double = cython.address(self.scratch[2, 0])
        alpha: cython.p_double = self.alpha + self.rows[frames, ORIGIN]
        for s in range(self.states):
            later[s] = beta[s] = zero
        for s in range(self.rows[frames, LOW], self.rows[frames, HIGH]):
            final: cython.double = self.final[self.first_state + s]
            beta[s] = final / self.ending if scaled else log(final) - self.ending
            final_counts[s] += alpha[s] * beta[s] if scaled else exp(alpha[s] + beta[s])
        low: cython.int = self.rows[frames, LOW]
        high: cython.int = self.rows[frames, HIGH]
        faint: cython.double = NEGLIGIBLE * least
        for t in range(frames - 1, -1, -1):
            # What the forward pass dropped must not come back here.
            inverse: cython.double = self.inverse_scale[t + 1]
            later_low: cython.int = high
            later_high: cython.int = low
            for s in range(low, high):
                alive: cython.bint = alpha[s] * beta[s] > faint if scaled else alpha[s] > zero
                later[s] = beta[s] * inverse if alive else zero
                later_low = min(later_low, s if alive else high)
                later_high = s + 1 if alive else later_high
                beta[s] = zero
            alpha, low, high = (
                self.alpha + self.rows[t, ORIGIN],
                self.rows[t, LOW],
                self.rows[t, HIGH],
            )
            while low < high and self.highest_reached[low] <= later_low:
                low += 1
            while low < high and self.lowest_reached[high - 1] >= later_high:
                high -= 1
            begin: cython.int = self.arcs_from[low]
            end: cython.int = self.arcs_from[high]
            used: cython.p_int = self.columns_used(begin, end, alpha, later, cython.address(count))
            self.fetch(sequence, t, used, count, emission, self.peak_of[t])
            for a in range(begin, end):
                if scaled:
                    flow: cython.double = later[target[a]] * (weight[a] * emission[column[a]])
                    beta[source[a]] += flow
                    flow *= alpha[source[a]]
                else:
                    flow = later[target[a]] + weight[a] + emission[column[a]]
                    beta[source[a]] = log_add(beta[source[a]], flow)
                    flow = exp(flow + alpha[source[a]])
                arc_counts[a] += flow
                share[column[a]] += flow
            if self.found + count > self.room:
                self.room = 2 * (self.found + count)
                if not grow(cython.address(self.cells), 8 * self.room):
                    return False
                if not grow(cython.address(self.shares), 8 * self.room):
                    return False
            for a in range(count):
                self.cells[2 * self.found] = self.sequences[sequence, FIRST_FRAME] + t
                self.cells[2 * self.found + 1] = outputs[used[a]]
                self.shares[self.found] = share[used[a]]
                self.found += share[used[a]] > least
                share[used[a]] = 0
            for s in range(later_low, later_high):
                later[s] = zero
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def backtrace(self, sequence: cython.Py_ssize_t, path: cython.p_int) -> cython.void:
        a: cython.int
        s: cython.int
        t: cython.longlong
        frames: cython.longlong = self.sequences[sequence, FRAMES]
        state: cython.int = self.rows[frames, LOW]
        best: cython.double = -INFINITY
        alpha: cython.p_double = self.alpha + self.rows[frames, ORIGIN]
        for s in range(self.rows[frames, LOW], self.rows[frames, HIGH]):
            value: cython.double = alpha[s] + log(self.final[self.first_state + s])
            if value > best:
                best, state = value, s
        for t in range(frames - 1, -1, -1):
            alpha = self.alpha + self.rows[t, ORIGIN]
            best, path[t] = -INFINITY, self.first_arc
            for a in range(self.arcs_from[self.rows[t, LOW]], self.arcs_from[self.rows[t, HIGH]]):
                if self.target[self.first_arc + a] == state:
                    value = self.score(sequence, t, self.column[self.first_arc + a])
                    value = value if self.logarithmic else log(value)
                    value += alpha[self.source[self.first_arc + a]] + self.log_weight[a]
                    if value > best:
                        best, path[t] = value, self.first_arc + a
            state = self.source[path[t]]

    def likelihoods(self, best_path: cython.bint):
        i: cython.Py_ssize_t
        result: cython.double[::1] = np.empty(self.sequences.shape[0])
        with cython.nogil:
            for i in range(self.sequences.shape[0]):
                result[i] = self.solve(i, best_path, False)
        return np.asarray(result)

    def best_paths(self):
        i: cython.Py_ssize_t
        done: cython.longlong = 0
        result: cython.double[::1] = np.empty(self.sequences.shape[0])
        path: cython.int[::1] = np.full(
            np.asarray(self.sequences)[:, FRAMES].sum() + 1, -1, np.int32
        )
        with cython.nogil:
            for i in range(self.sequences.shape[0]):
                result[i] = self.solve(i, True, True)
                if result[i] > -INFINITY:
                    self.backtrace(i, cython.address(path[done]))
                done += self.sequences[i, FRAMES]
        return np.asarray(result), np.asarray(path)[:done]

    def expectations(self, least: cython.double):
        i: cython.Py_ssize_t
        ok: cython.bint = True
        result: cython.double[::1] = np.empty(self.sequences.shape[0])
        arc_counts: cython.double[::1] = np.zeros(self.source.shape[0])
        final_counts: cython.double[::1] = np.zeros(self.final.shape[0])
        self.found = 0
        with cython.nogil:
            for i in range(self.sequences.shape[0]):
                result[i] = self.solve(i, False, True)
                if ok and result[i] > -INFINITY:
                    arcs: cython.p_double = cython.address(arc_counts[self.first_arc])
                    finals: cython.p_double = cython.address(final_counts[self.first_state])
                    ok = self.backward(i, arcs, finals, least)
        if not ok:
            raise MemoryError
        cells: cython.int[:, ::1] = np.empty((self.found, 2), np.int32)
        shares: cython.double[::1] = np.empty(self.found)
        if self.found:
            memcpy(cython.address(cells[0, 0]), self.cells, 8 * self.found)
            memcpy(cython.address(shares[0]), self.shares, 8 * self.found)
        return tuple(map(np.asarray, (result, arc_counts, final_counts, cells, shares)))
