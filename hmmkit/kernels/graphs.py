"""The arrays of `hmmkit.hmm.graph.Graphs`, safe to index. graphs.pxd declares the types."""

import cython


class CheckedGraphs:
    def __init__(self, graphs):
        self.state_offsets, self.arc_offsets = graphs.state_offsets, graphs.arc_offsets
        self.initial, self.final, self.weight = graphs.initial, graphs.final, graphs.weight
        self.source, self.target, self.column = graphs.source, graphs.target, graphs.column
        self.column_offsets, self.outputs = graphs.column_offsets, graphs.outputs
        if not self.measure():
            raise ValueError("the arrays of the graphs do not fit together")

    def measure(self):
        """Finds the sizes of the largest graph. False if any index is out of range."""
        g: cython.Py_ssize_t
        a: cython.Py_ssize_t
        count: cython.Py_ssize_t = self.state_offsets.shape[0] - 1
        ok: cython.bint = (
            count >= 0
            and self.arc_offsets.shape[0] == self.column_offsets.shape[0] == count + 1
            and self.state_offsets[0] == self.arc_offsets[0] == self.column_offsets[0] == 0
            and self.state_offsets[count] == self.initial.shape[0] == self.final.shape[0]
            and self.arc_offsets[count] == self.source.shape[0] == self.target.shape[0]
            and self.arc_offsets[count] == self.column.shape[0] == self.weight.shape[0]
            and self.column_offsets[count] == self.outputs.shape[0]
        )
        for g in range(count if ok else 0):
            ok &= self.state_offsets[g] < self.state_offsets[g + 1]
            ok &= self.arc_offsets[g] < self.arc_offsets[g + 1]
            ok &= self.column_offsets[g] < self.column_offsets[g + 1]
        if not ok:
            return False
        self.graph_count = count
        for g in range(count):
            states: cython.Py_ssize_t = self.state_offsets[g + 1] - self.state_offsets[g]
            columns: cython.Py_ssize_t = self.column_offsets[g + 1] - self.column_offsets[g]
            previous: cython.int = 0
            for a in range(self.arc_offsets[g], self.arc_offsets[g + 1]):
                ok &= previous <= self.source[a] < states and 0 <= self.target[a] < states
                ok &= 0 <= self.column[a] < columns
                previous = self.source[a]
            self.most_states = max(self.most_states, states)
            self.most_arcs = max(self.most_arcs, self.arc_offsets[g + 1] - self.arc_offsets[g])
            self.most_columns = max(self.most_columns, columns)
        return ok
