# What decoder.py and moves.py call in lookahead.py.

from hmmkit.kernels.language cimport Step

cdef class LookAhead:
    cdef const double[::1] unigram, backoff_score
    cdef const int[::1] first_leaf, stop_leaf, leaf, backoff_state
    cdef const long long[::1] offsets
    cdef const float[::1] score
    cdef bint follows_history

    cdef long long first_entry(self, long long state, int leaf) noexcept nogil
    cdef Step back_off(self, int node, long long language) noexcept nogil
    cdef Step best_word(self, int node, long long language) noexcept nogil
