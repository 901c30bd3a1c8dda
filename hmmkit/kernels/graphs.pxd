# What the trellis and lanes kernels inherit from graphs.py.

cdef enum:  # the columns of their `sequences`; lanes has the first three
    GRAPH, FIRST_FRAME, FRAMES, FIRST_SCORE, ROW_WIDTH

cdef class CheckedGraphs:
    cdef const long long[::1] state_offsets, arc_offsets, column_offsets
    cdef const double[::1] initial, final, weight
    cdef const int[::1] source, target, column, outputs
    cdef Py_ssize_t graph_count, most_states, most_arcs, most_columns

    cdef bint measure(self)
