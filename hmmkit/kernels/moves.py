"""The network's edges, composed with the language model on demand and cached.

moves.pxd declares the types.
"""

import cython
from cython.cimports.hmmkit.kernels.language import Step, hash_of
from cython.cimports.hmmkit.kernels.memory import grow
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdlib import free, qsort
from cython.cimports.libc.string import memset

CACHED_EXPANSIONS = cython.declare(cython.const[cython.int], 65536)
MOST_MOVES = cython.declare(cython.longlong, 2**27)


class Moves:
    def __init__(self, space, lm_weight):
        self.language, self.lookahead = Language(space.language), LookAhead(space)
        network = space.network
        self.node_hmm, self.asks_language = network.node_hmm, space.asks_language
        self.edge_offsets, self.edge_target = network.edge_offsets, network.edge_target
        self.edge_word, self.edge_score = network.edge_word, space.edge_score
        self.edge_output, self.lm_weight = space.edge_output, lm_weight
        if not grow(cython.address(self.expansions), CACHED_EXPANSIONS * cython.sizeof(Expansion)):
            raise MemoryError
        self.forget()

    def __dealloc__(self):
        free(self.found)
        free(self.expansions)

    def forget(self):
        memset(self.expansions, -1, CACHED_EXPANSIONS * cython.sizeof(Expansion))
        self.count = 0

    def expand(self, node, language):
        """Where in `found` the moves out of a node in a language state begin; -1 if out of room.

        They come best first, and end with a score of -inf.
        """
        e: cython.longlong
        k: cython.int
        step: Step
        language = language if self.asks_language[node] else -1
        entry: cython.pointer[Expansion] = self.expansions + (
            hash_of(language, 0, node) & (CACHED_EXPANSIONS - 1)
        )
        if (entry.node == node) & (entry.language == language):
            return entry.first_move
        first: cython.int = self.count
        ok: cython.bint = True
        carried: cython.double = self.lookahead.unigram[node]
        if language >= 0 and self.node_hmm[node] >= 0:
            carried = self.lookahead.best_word(node, language).score
        for e in range(self.edge_offsets[node], self.edge_offsets[node + 1]):
            ahead: cython.double = self.lookahead.unigram[self.edge_target[e]] - carried
            if language < 0:
                ok &= add(self, e, self.lm_weight * ahead, -1)
            elif self.edge_word[e] < 0:
                step = self.lookahead.best_word(self.edge_target[e], language)
                ok &= add(self, e, self.lm_weight * (step.score - carried), step.language)
            else:
                for k in range(self.language.step(language, self.edge_word[e])):
                    step = self.language.found[k]
                    if step.score > -INFINITY:
                        ok &= add(self, e, self.lm_weight * (step.score + ahead), step.language)
        if not (ok and add(self, -1, -INFINITY, -1)):
            return -1
        sort(self.found + first, self.count - 1 - first, cython.address(self.node_hmm[0]))
        entry[0] = Expansion(language, node, first)
        return first


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def add(
    moves: Moves, edge: cython.longlong, score: cython.double, language: cython.longlong
) -> cython.bint:
    """Adds a move; an `edge` of -1 ends a node's moves. False if out of room."""
    if moves.count == moves.capacity:
        wanted: cython.longlong = 2 * moves.capacity + 1024
        size: cython.size_t = wanted * cython.sizeof(Move)
        if wanted > MOST_MOVES or not grow(cython.address(moves.found), size):
            return False
        moves.capacity = wanted
    move: cython.pointer[Move] = moves.found + moves.count
    moves.count += 1
    move.score, move.language = score, language
    if edge >= 0:
        move.score += moves.edge_score[edge]
        move.node, move.word = moves.edge_target[edge], moves.edge_word[edge]
        move.output, move.hmm = moves.edge_output[edge], moves.node_hmm[move.node]
    return True


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def sort(
    moves: cython.pointer[Move], count: cython.longlong, node_hmm: cython.p_const_int
) -> cython.void:
    i: cython.longlong
    if count > 64:
        # Each C library's qsort orders ties, such as homophones, in its own way. So that all
        # systems choose the same word, `hmm` holds a move's place meanwhile, and breaks the tie.
        for i in range(count):
            moves[i].hmm = i
        qsort(moves, count, cython.sizeof(Move), best_first)
        for i in range(count):
            moves[i].hmm = node_hmm[moves[i].node]
        return
    for i in range(1, count):
        move: Move = moves[i]
        place: cython.longlong = i
        while place and moves[place - 1].score < move.score:
            moves[place] = moves[place - 1]
            place -= 1
        moves[place] = move


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def best_first(one: cython.p_const_void, other: cython.p_const_void) -> cython.int:
    a: cython.pointer[Move] = cython.cast(cython.pointer[Move], one)
    b: cython.pointer[Move] = cython.cast(cython.pointer[Move], other)
    if a.score != b.score:
        return 1 if a.score < b.score else -1
    return a.node - b.node if a.node != b.node else a.hmm - b.hmm
