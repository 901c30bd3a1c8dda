# What the trellis and the decoder call in outputs.py.

cdef enum:
    TILE = 16  # frames that are scored side by side

cdef class LazyScores:
    cdef const float[:, ::1] expanded
    cdef const float[:, ::1] coefficients
    cdef const long long[::1] offsets
    cdef Py_ssize_t width
    cdef readonly Py_ssize_t frames, outputs
    cdef float[:, ::1] tile, components, scores
    cdef long long[::1] scored_tile
    cdef long long loaded_tile

    cdef float at(self, int output, long long frame) noexcept nogil
    cdef void fill(self, int output, long long tile) noexcept nogil
