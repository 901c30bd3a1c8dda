"""Frame-synchronous token passing over a network of HMMs, composed with a language model.

An instance is a node of the network in one language state and one word; hypotheses that differ in
either are never merged. Each of its states holds the best tokens with distinct word histories.

Inside the lexicon tree a token carries the LM look-ahead of its node: the best score, in its
language state, of the words below. Where that state lists none of them, the token backs off at
once, and so recombines with the tokens of other histories, which loses nothing.

`hmmkit.graphs.search_space` prepares and checks the arrays, and moves.py lists the ways out of a
node.
"""

import cython
import numpy as np
from cython.cimports.hmmkit.kernels.language import Step, hash_of
from cython.cimports.hmmkit.kernels.memory import grow
from cython.cimports.hmmkit.kernels.moves import Move, Moves
from cython.cimports.hmmkit.kernels.outputs import TILE, LazyScores
from cython.cimports.hmmkit.kernels.vector import prefetch
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import memcpy, memset

Token = cython.struct(score=cython.double, link=cython.int, history=cython.uint)
Instance = cython.struct(
    language=cython.longlong,
    best=cython.double,
    node=cython.int,
    word=cython.int,
    hmm=cython.int,
    first_move=cython.int,  # -1 until a token leaves
)
# A finished word, pause or unit. Records that end at one junction in one frame share a
# `lattice_state`, which is the number of the first of them.
Record = cython.struct(
    score=cython.double,
    language=cython.longlong,
    previous=cython.int,
    lattice_state=cython.int,
    node=cython.int,
    word=cython.int,
    frame=cython.int,
)

MOST_TOKENS = cython.declare(cython.longlong, 2**27)
MOST_RECORDS = cython.declare(cython.longlong, 2**27)
TO_JUNCTION = cython.declare(cython.int, -2)
MOST_CACHED_MOVES = cython.declare(cython.int, 2**19)
# Nats. Entry into an HMM is pruned by the beam that `max_active` left, and this much more.
BEAM_SLACK = cython.declare(cython.double, 4)
# An HMM's rows in the tables of arcs and exits. `chain_length` is 0 unless it is a plain chain.
HmmShape = cython.struct(
    first_arc=cython.int,
    arcs=cython.int,
    first_exit=cython.int,
    exits=cython.int,
    chain_length=cython.int,
    states=cython.int,
)
Arc = cython.struct(source=cython.int, target=cython.int, pdf_class=cython.int)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def offer(
    kept: cython.pointer[Token], size: cython.int, token: cython.pointer[Token], gain: cython.double
) -> cython.void:
    """Offers `token` to `kept`, the `size` best tokens with distinct histories, best first."""
    score: cython.double = token.score + gain
    place: cython.int = 0
    if not score > kept[size - 1].score:
        return
    while place < size - 1 and kept[place].history != token.history:
        place += 1
    if score > kept[place].score:
        while place > 0 and score > kept[place - 1].score:
            kept[place] = kept[place - 1]
            place -= 1
        kept[place] = token[0]
        kept[place].score = score


@cython.final
@cython.cclass
class Decoder:
    """A beam search: `start`, `advance` by blocks of frames, `finish`. One for each thread."""

    moves: Moves
    lazy: LazyScores
    hmm_shape: cython.const[cython.int][:, ::1]  # a row is an HmmShape
    hmm_outputs: cython.const[cython.int][:, ::1]
    arcs: cython.const[cython.int][:, ::1]  # a row is an Arc
    arc_score: cython.const[cython.double][::1]
    exit_state: cython.const[cython.int][::1]
    exit_score: cython.const[cython.double][::1]
    node_hmm: cython.const[cython.int][::1]
    is_end: cython.const[cython.uchar][::1]
    symbols: cython.const[cython.int][::1]  # [word]: what it adds to a history
    output_count: cython.int
    lm_weight: cython.double
    beam: cython.double
    word_beam: cython.double
    word_end_beam: cython.double
    max_active: cython.longlong
    every_unit: cython.bint
    top: cython.int
    stride: cython.longlong  # tokens in an instance

    instances: cython.pointer[Instance]
    tokens: cython.pointer[Token]
    scratch: cython.pointer[Token]
    table: cython.p_int  # open addressing: an instance's number + 1
    records: cython.pointer[Record]
    latest_state: cython.int[::1]  # [node]: a junction's last lattice state
    count: cython.longlong
    capacity: cython.longlong
    table_mask: cython.longlong
    record_count: cython.longlong
    record_capacity: cython.longlong
    frame: cython.int
    threshold: cython.double
    word_threshold: cython.double
    # The next frame's scores, NaN where not yet computed. NULL at the end.
    coming: cython.p_const_double
    lazy_frame: cython.longlong  # its number in `lazy`; -1 if all scores are given
    rows: cython.double[:, ::1]  # [frame of a tile, output]
    coming_threshold: cython.double  # the next frame's threshold will be at least this
    leader: cython.longlong  # the instance with the best token; -1 for none
    full: cython.bint

    def __init__(self, space, lm_weight, top, every_unit):
        self.moves = Moves(space, lm_weight)
        self.hmm_shape, self.hmm_outputs = space.hmm_shape, space.hmm_outputs
        self.arcs, self.arc_score = space.arcs, space.arc_score
        self.exit_state, self.exit_score = space.exit_state, space.exit_score
        self.node_hmm, self.is_end = space.network.node_hmm, space.is_end
        self.output_count, self.symbols = space.output_count, space.symbols
        self.rows = np.empty((TILE, space.output_count))
        self.latest_state = np.zeros(len(space.network.node_hmm), np.int32)
        self.lm_weight, self.top, self.every_unit = lm_weight, top, every_unit
        self.stride, self.leader = space.most_states * top, -1
        if self.top < 1 or self.stride < self.top:
            raise ValueError("top must be at least 1")
        size: cython.size_t = 2 * self.stride * cython.sizeof(Token)
        if not grow(cython.address(self.scratch), size):
            raise MemoryError

    def __dealloc__(self):
        free(self.instances)
        free(self.tokens)
        free(self.scratch)
        free(self.table)
        free(self.records)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def bucket(self, node: cython.int, word: cython.int, language: cython.longlong) -> cython.p_int:
        place: cython.longlong = hash_of(language, word, node)
        while self.table[place & self.table_mask]:
            other: cython.pointer[Instance] = (
                self.instances + self.table[place & self.table_mask] - 1
            )
            if (other.node == node) & (other.word == word) & (other.language == language):
                break
            place += 1
        return self.table + (place & self.table_mask)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def index(self) -> cython.void:
        """Rebuilds the table, with room for twice the instances."""
        i: cython.longlong
        size: cython.longlong = 256
        while size < 8 * self.count:
            size *= 2
        room: cython.longlong = size // 4
        if room > self.capacity:
            self.full |= room * self.stride > MOST_TOKENS or not (
                grow(cython.address(self.table), 4 * size)
                and grow(cython.address(self.instances), room * cython.sizeof(Instance))
                and grow(cython.address(self.tokens), room * self.stride * cython.sizeof(Token))
            )
            if self.full:
                return
            self.capacity = room
        self.table_mask = size - 1
        memset(self.table, 0, 4 * size)
        for i in range(self.count):
            it: cython.pointer[Instance] = self.instances + i
            self.bucket(it.node, it.word, it.language)[0] = i + 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def enter(
        self,
        node: cython.int,
        hmm: cython.int,
        word: cython.int,
        language: cython.longlong,
        token: Token,
    ) -> cython.void:
        """Offers `token` to the first state of an instance, which is made if need be."""
        k: cython.longlong
        if 4 * self.count > self.table_mask:
            self.index()
        if self.full:
            return
        if hmm < 0 and self.frame and not self.every_unit:
            state: cython.int = self.latest_state[node]
            if not (
                state < self.record_count
                and self.records[state].node == node
                and self.records[state].frame == self.frame
            ):
                state = self.latest_state[node] = self.record_count
            else:
                state = self.records[state].lattice_state
            token.link = self.record(token, node, word, language, state)
        word = -1 if hmm < 0 else word
        bucket: cython.p_int = self.bucket(node, word, language)
        if not bucket[0]:
            self.instances[self.count] = Instance(language, -INFINITY, node, word, hmm, -1)
            for k in range(self.count * self.stride, (self.count + 1) * self.stride):
                self.tokens[k] = Token(-INFINITY, -1, 0)
            self.count += 1
            bucket[0] = self.count
        offer(self.tokens + (bucket[0] - 1) * self.stride, self.top, cython.address(token), 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def record(
        self,
        token: Token,
        node: cython.int,
        word: cython.int,
        language: cython.longlong,
        lattice_state: cython.int,
    ) -> cython.int:
        if self.record_count == self.record_capacity:
            wanted: cython.longlong = 2 * self.record_capacity + 1024
            size: cython.size_t = wanted * cython.sizeof(Record)
            self.full |= wanted > MOST_RECORDS or not grow(cython.address(self.records), size)
            if self.full:
                return -1
            self.record_capacity = wanted
        self.records[self.record_count] = Record(
            token.score, language, token.link, lattice_state, node, word, self.frame
        )
        self.record_count += 1
        return self.record_count - 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def leave(self, instance: cython.longlong, token: Token) -> cython.void:
        """Sends a token along every edge of a node."""
        it: Instance = self.instances[instance]
        if it.hmm < 0:  # histories that back off here share their moves
            backed_off: Step = self.moves.lookahead.back_off(it.node, it.language)
            it.language = backed_off.language
            token.score += self.lm_weight * backed_off.score
        if it.first_move < 0:
            it.first_move = self.moves.expand(it.node, it.language)
            self.instances[instance].first_move = it.first_move
            self.full |= it.first_move < 0
        if self.full:
            return
        move: cython.pointer[Move] = self.moves.found + it.first_move - 1
        while True:
            move += 1
            moved: Token = token
            moved.score += move.score
            if not moved.score > self.threshold:
                break
            if move.output == TO_JUNCTION:
                if move.word < 0 and not moved.score > self.word_threshold:
                    continue
            elif not self.coming:
                continue
            elif move.output >= 0 and not (
                # No instance is made only to be pruned a frame later.
                moved.score + self.emission(move.output) > self.coming_threshold
            ):
                continue
            if move.word >= 0:
                moved.history = (token.history ^ (token.history >> 15)) * 0x2C1B3C6D
                moved.history += self.symbols[move.word] + 1
            word: cython.int = it.word if move.word < 0 else move.word
            language: cython.longlong = it.language if move.language < 0 else move.language
            self.enter(move.node, move.hmm, word, language, moved)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def emission(self, output: cython.int) -> cython.double:
        if self.coming[output] != self.coming[output] and self.lazy_frame >= 0:
            self.score_tile(output)
        return self.coming[output]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def score_tile(self, output: cython.int) -> cython.void:
        k: cython.int
        self.lazy.fill(output, self.lazy_frame // TILE)
        for k in range(self.lazy_frame % TILE, TILE):
            self.rows[k, output] = self.lazy.scores[output, k]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def shape_of(self, hmm: cython.int) -> cython.pointer[HmmShape]:
        return cython.cast(cython.pointer[HmmShape], cython.address(self.hmm_shape[hmm, 0]))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def emit(self, hmm: cython.int, tokens: cython.pointer[Token]) -> cython.double:
        """Moves an instance's tokens through the coming frame. Gives the best score."""
        a: cython.int
        k: cython.int
        best: cython.double = -INFINITY
        top: cython.int = self.top
        shape: cython.pointer[HmmShape] = self.shape_of(hmm)
        outputs: cython.p_const_int = cython.address(self.hmm_outputs[hmm, 0])
        arc_score: cython.p_const_double = cython.address(self.arc_score[shape.first_arc])
        if top == 1 and shape.chain_length:
            # A chain is updated in place, without branching, which would be mispredicted.
            for k in range(shape.chain_length - 1, -1, -1):
                moved: cython.double = tokens[k].score + arc_score[2 * k]
                stayed: cython.double = tokens[k + 1].score + arc_score[2 * k + 1]
                score: cython.double = max(moved, stayed) + self.coming[outputs[k]]
                if score != score:  # not scored yet, and worth it only within the beam
                    score = max(moved, stayed)
                    score += self.emission(outputs[k]) if score > self.threshold else -INFINITY
                tokens[k + 1] = tokens[k + (stayed > moved)]
                tokens[k + 1].score = score
                best = max(best, score)
            tokens[0].score = -INFINITY
            return best
        old: cython.pointer[Token] = self.scratch
        arcs = cython.cast(cython.pointer[Arc], cython.address(self.arcs[shape.first_arc, 0]))
        for k in range(shape.states * top):
            old[k] = tokens[k]
            tokens[k].score = -INFINITY
        for a in range(shape.arcs):
            gain: cython.double = arc_score[a] + self.emission(outputs[arcs[a].pdf_class])
            source: cython.pointer[Token] = old + arcs[a].source * top
            best = max(best, source.score + gain)
            for k in range(top):
                offer(tokens + arcs[a].target * top, top, source + k, gain)
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take_frame(self) -> cython.void:
        i: cython.longlong
        best: cython.double = -INFINITY
        self.coming_threshold = -INFINITY
        if self.moves.count > MOST_CACHED_MOVES:
            self.moves.forget()
            for i in range(self.count):
                self.instances[i].first_move = -1
        if self.leader >= 0:
            spare: cython.pointer[Token] = self.scratch + self.stride
            memcpy(
                spare, self.tokens + self.leader * self.stride, self.stride * cython.sizeof(Token)
            )
            leader: Instance = self.instances[self.leader]
            beam: cython.double = min(self.beam, leader.best - self.threshold + BEAM_SLACK)
            self.coming_threshold = self.emit(leader.hmm, spare) - beam
        self.propagate()
        self.frame += 1
        for i in range(self.count):
            it: cython.pointer[Instance] = self.instances + i
            it.best = self.emit(it.hmm, self.tokens + i * self.stride) if it.hmm >= 0 else -INFINITY
            best = max(best, it.best)
        self.prune(best)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def prune(self, best: cython.double) -> cython.void:
        i: cython.longlong
        k: cython.longlong
        bins = cython.declare(cython.int[512])
        self.threshold = best - self.beam
        if 0 < self.max_active < self.count:
            span: cython.double = 1e-6
            for i in range(self.count):
                if self.instances[i].best > self.threshold:
                    span = max(span, best - self.instances[i].best)
            memset(bins, 0, cython.sizeof(bins))
            for i in range(self.count):
                if self.instances[i].best > self.threshold:
                    bins[
                        cython.cast(cython.int, 511 * ((best - self.instances[i].best) / span))
                    ] += 1
            for k in range(1, 512):
                bins[k] += bins[k - 1]
                if bins[k] > self.max_active:
                    self.threshold = max(self.threshold, best - k * span / 511)
                    break
        self.word_threshold = max(self.threshold, best - self.word_beam)
        i, self.leader = 0, -1
        while i < self.count:
            if self.instances[i].best > self.threshold:
                self.leader = i if self.instances[i].best == best else self.leader
                i += 1
                continue
            self.count -= 1
            self.instances[i] = self.instances[self.count]
            for k in range(self.stride):
                self.tokens[i * self.stride + k] = self.tokens[self.count * self.stride + k]
        self.index()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def propagate(self) -> cython.void:
        """Passes tokens out of the HMMs, then out of the junctions that they reached."""
        i: cython.longlong
        x: cython.int
        k: cython.int
        token: Token
        settled: cython.longlong = self.count if self.frame else 0
        for i in range(settled):
            if i + 8 < settled and self.instances[i + 8].first_move >= 0:
                prefetch(self.moves.found + self.instances[i + 8].first_move)
            shape: cython.pointer[HmmShape] = self.shape_of(self.instances[i].hmm)
            for x in range(shape.first_exit, shape.first_exit + shape.exits):
                for k in range(self.top):
                    token = self.tokens[i * self.stride + self.exit_state[x] * self.top + k]
                    token.score += self.exit_score[x]
                    if not token.score > self.threshold:
                        break
                    if self.every_unit:
                        it: Instance = self.instances[i]
                        token.link = self.record(token, it.node, it.word, 0, self.record_count)
                    self.leave(i, token)
        # Word ends are also pruned among themselves, since each opens the whole tree again.
        least: cython.double = -INFINITY
        for i in range(settled, self.count if self.frame else 0):
            if self.instances[i].hmm < 0:
                least = max(least, self.tokens[i * self.stride].score - self.word_end_beam)
        for i in range(settled, self.count):
            for k in range(self.top if self.instances[i].hmm < 0 else 0):
                if self.tokens[i * self.stride + k].score > least:
                    self.leave(i, self.tokens[i * self.stride + k])

    @cython.cfunc
    def collect(self, links: cython.int[::1]):
        """Drops the records that `links` do not go back to, and renumbers `links`."""
        r: cython.longlong
        new: cython.int[::1] = np.zeros(self.record_count + 1, np.int32)
        with cython.nogil:
            for r in range(links.shape[0]):
                if links[r] >= 0:
                    new[self.records[links[r]].lattice_state] = 1
            for r in range(self.record_count - 1, -1, -1):
                if new[self.records[r].lattice_state] and self.records[r].previous >= 0:
                    new[self.records[self.records[r].previous].lattice_state] = 1
            kept: cython.int = 0
            for r in range(self.record_count):
                record: Record = self.records[r]
                if new[record.lattice_state]:
                    kept += 1
                    new[r] = kept
                    record.lattice_state = new[record.lattice_state] - 1
                    record.previous = new[record.previous] - 1 if record.previous >= 0 else -1
                    self.records[kept - 1] = record
            self.record_count = kept
            for r in range(links.shape[0]):
                links[r] = new[links[r]] - 1 if links[r] >= 0 else -1

    def start(self, nodes, languages, scores, beam, word_beam, word_end_beam, max_active):
        self.word_end_beam = word_end_beam
        self.beam, self.word_beam, self.max_active = beam, word_beam, max_active
        self.count = self.record_count = self.frame = 0
        self.threshold = self.word_threshold = -INFINITY
        self.full, self.leader = False, -1
        self.index()
        states = np.diff(self.moves.language.state_offsets).prod()
        if len(languages) and not 0 <= min(languages) <= max(languages) < states:
            raise ValueError("a start is no state of the language model")
        node: cython.int
        for node in nodes:
            if not (0 <= node < self.node_hmm.shape[0] and self.node_hmm[node] < 0):
                raise ValueError("a start is no junction")
        for language, score in zip(languages, scores, strict=True):
            token: Token = Token(self.lm_weight * score, -1, 1)
            if not self.every_unit:
                token.link = self.record(token, -1, -1, language, 0)
            for node in nodes:
                self.enter(node, -1, -1, language, token)

    def advance(self, scores):
        """Searches more frames, given their log-likelihoods `[frame, output]` or `LazyScores`."""
        t: cython.Py_ssize_t
        k: cython.Py_ssize_t
        is_lazy: cython.bint = isinstance(scores, LazyScores)
        table: cython.const[cython.double][:, ::1] = np.zeros((1, 1)) if is_lazy else scores
        self.lazy = scores if is_lazy else None
        if (self.lazy.outputs if is_lazy else table.shape[1]) < self.output_count:
            raise ValueError("the scores do not fit the outputs")
        frames: cython.Py_ssize_t = self.lazy.frames if is_lazy else table.shape[0]
        with cython.nogil:
            for t in range(frames):
                if self.full:
                    break
                self.lazy_frame = t if is_lazy else -1
                if is_lazy:
                    self.coming = cython.address(self.rows[t % TILE, 0])
                else:
                    self.coming = cython.address(table[t, 0])
                if is_lazy and t % TILE == 0:  # a double with every bit set is NaN
                    memset(cython.address(self.rows[0, 0]), 0xFF, 8 * TILE * self.rows.shape[1])
                self.take_frame()
        if self.full:
            raise MemoryError
        if self.record_count > max(2**18, self.record_capacity * 3 // 4):
            links: cython.int[::1] = np.empty(self.count * self.stride, np.int32)
            for k in range(links.shape[0]):
                links[k] = self.tokens[k].link if self.tokens[k].score > -INFINITY else -1
            self.collect(links)
            for k in range(links.shape[0]):
                self.tokens[k].link = links[k]

    def best_so_far(self):
        """The best token's score, and its words with their end frames. It may be within a word."""
        k: cython.longlong
        if self.leader < 0:
            return -INFINITY, []
        best: Token = self.tokens[self.leader * self.stride]
        for k in range(self.leader * self.stride, (self.leader + 1) * self.stride):
            best = self.tokens[k] if self.tokens[k].score > best.score else best
        words = [(self.instances[self.leader].word, self.frame)]
        while best.link >= 0:
            words.append((self.records[best.link].word, self.records[best.link].frame))
            best.link = self.records[best.link].previous
        return best.score, [each for each in reversed(words) if each[0] >= 0]

    def finish(self):
        """The scores and last records of the paths that end here, and the fields of all records."""
        i: cython.longlong
        k: cython.int
        ends, last = [], []
        self.coming, self.leader = cython.NULL, -1
        if not self.full:
            self.propagate()
        if self.full:
            raise MemoryError
        for i in range(self.count if self.frame else 0):
            node: cython.int = self.instances[i].node
            for k in range(self.top if self.is_end[node] else 0):
                token: Token = self.tokens[i * self.stride + k]
                ending: cython.double = self.moves.language.end(self.instances[i].language)
                token.score += self.lm_weight * ending
                if token.score > -INFINITY:
                    ends.append(token.score)
                    last.append(token.link)
        links = np.array(last, np.int32)
        self.collect(links)
        self.count = 0
        scores: cython.double[::1] = np.empty(self.record_count)
        languages: cython.longlong[::1] = np.empty(self.record_count, np.int64)
        fields: cython.int[:, ::1] = np.empty((self.record_count, 5), np.int32)
        for i in range(self.record_count):
            r: Record = self.records[i]
            scores[i], fields[i, 0], fields[i, 1] = r.score, r.previous, r.lattice_state
            fields[i, 2], fields[i, 3], fields[i, 4] = r.node, r.word, r.frame
            languages[i] = r.language
        return (
            np.array(ends),
            links,
            np.asarray(scores),
            np.asarray(languages),
            *np.asarray(fields).T,
        )
