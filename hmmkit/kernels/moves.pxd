# What the decoder calls in moves.py.

from hmmkit.kernels.language cimport Language
from hmmkit.kernels.lookahead cimport LookAhead

# An edge, composed with a language state. A `language` or `word` of -1 leaves that as it is.
cdef struct Move:
    double score
    long long language
    int node, word, output, hmm

cdef struct Expansion:
    long long language
    int node, first_move

cdef class Moves:
    cdef Language language
    cdef LookAhead lookahead
    cdef const long long[::1] edge_offsets
    cdef const int[::1] node_hmm, edge_target, edge_word, edge_output
    cdef const double[::1] edge_score
    cdef const unsigned char[::1] asks_language  # [node]: whether its moves depend on that
    cdef double lm_weight
    cdef Move* found
    cdef long long count, capacity
    cdef Expansion* expansions  # a direct-mapped cache

    cdef void forget(self) noexcept nogil
    cdef int expand(self, int node, long long language) noexcept nogil
