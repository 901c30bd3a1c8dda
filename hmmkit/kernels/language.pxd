# What decoder.py, moves.py and lattice.py call in language.py.

cdef struct Step:
    long long language
    double score

cdef struct CachedStep:
    long long language
    int word
    Step step

cdef inline long long hash_of(unsigned long long language, int word, int node) noexcept nogil:
    cdef unsigned long long key = (language * 0x1E3779B1 + word) * 0x45EBCA6B + node
    return (key * 0x2C1B3C6D * 0x297A2D39) >> 32

cdef class Language:
    cdef const double[::1] log_weights, arc_score, backoff_score, end_score
    cdef const long long[::1] state_offsets, arc_offsets
    cdef const int[:, ::1] word_class
    cdef const double[:, :, ::1] word_score
    cdef const int[::1] arc_class, arc_target, backoff_state
    cdef Step* found
    cdef CachedStep* cache

    cdef int step(self, long long language, int word) noexcept nogil
    cdef int look_up(self, long long language, int word) noexcept nogil
    cdef double emission(self, int part, int word, int k) noexcept nogil
    cdef double end(self, long long language) noexcept nogil
