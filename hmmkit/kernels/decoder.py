"""Frame-synchronous token passing over a network of HMMs, composed with a language model.

An instance is a node of the network in one language state and one word; hypotheses that differ in
either are never merged. Each of its states holds the best tokens with distinct word histories.
`hmmkit.graphs.search_space` prepares and checks the arrays.
"""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, exp, log
from cython.cimports.libc.stdlib import free, realloc
from cython.cimports.libc.string import memcpy, memset

Token = cython.struct(score=cython.double, link=cython.int, history=cython.uint)
Instance = cython.struct(
    language=cython.longlong, best=cython.double, node=cython.int, word=cython.int, hmm=cython.int
)
# A finished word, pause or unit. Records that end at one junction in one frame and language state
# share a `lattice_state`, which is the number of the first of them.
Record = cython.struct(
    score=cython.double,
    previous=cython.int,
    lattice_state=cython.int,
    node=cython.int,
    word=cython.int,
    frame=cython.int,
)
Step = cython.struct(language=cython.longlong, score=cython.double)
CachedStep = cython.struct(language=cython.longlong, word=cython.int, step=Step)

MOST_TOKENS = cython.declare(cython.longlong, 2**27)
MOST_RECORDS = cython.declare(cython.longlong, 2**27)
TO_JUNCTION = cython.declare(cython.int, -2)
LM_CACHE_BITS = cython.declare(cython.int, 14)
# An HMM's rows in the tables of arcs and exits. `chain_length` is 0 unless it is a plain chain.
HmmShape = cython.struct(
    first_arc=cython.int,
    arcs=cython.int,
    first_exit=cython.int,
    exits=cython.int,
    chain_length=cython.int,
    states=cython.int,
)
Arc = cython.struct(source=cython.int, target=cython.int, slot=cython.int)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def offer(
    slot: cython.pointer[Token], size: cython.int, token: cython.pointer[Token], gain: cython.double
) -> cython.void:
    """Keeps `slot` as the `size` best tokens with distinct histories, best first."""
    score: cython.double = token.score + gain
    place: cython.int = 0
    if not score > slot[size - 1].score:
        return
    while place < size - 1 and slot[place].history != token.history:
        place += 1
    if score > slot[place].score:
        while place > 0 and score > slot[place - 1].score:
            slot[place] = slot[place - 1]
            place -= 1
        slot[place] = token[0]
        slot[place].score = score


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def grow(memory: cython.pp_void, size: cython.size_t) -> cython.bint:
    grown: cython.p_void = realloc(memory[0], size)
    if grown:
        memory[0] = grown
    return grown != cython.NULL


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def hash_of(language: cython.ulonglong, word: cython.int, node: cython.int) -> cython.longlong:
    key: cython.ulonglong = (language * 0x1E3779B1 + word) * 0x45EBCA6B + node
    return (key * 0x2C1B3C6D * 0x297A2D39) >> 32


@cython.final
@cython.cclass
class Language:
    """The search tables of a mixture, end to end. A state is their states in mixed radix."""

    log_weights: cython.const[cython.double][::1]
    state_offsets: cython.const[cython.longlong][::1]
    word_class: cython.const[cython.int][:, ::1]
    word_score: cython.const[cython.double][:, :, ::1]
    arc_offsets: cython.const[cython.longlong][::1]
    arc_class: cython.const[cython.int][::1]
    arc_target: cython.const[cython.int][::1]
    arc_score: cython.const[cython.double][::1]
    backoff_state: cython.const[cython.int][::1]
    backoff_score: cython.const[cython.double][::1]
    end_score: cython.const[cython.double][::1]
    found: cython.pointer[Step]
    cache: cython.pointer[CachedStep]

    def __init__(self, tables):
        self.log_weights, self.state_offsets = tables.log_weights, tables.state_offsets
        self.word_class, self.word_score = tables.word_class, tables.word_score
        self.arc_offsets, self.arc_class = tables.arc_offsets, tables.arc_class
        self.arc_target, self.arc_score = tables.arc_target, tables.arc_score
        self.backoff_state, self.backoff_score = tables.backoff_state, tables.backoff_score
        self.end_score = tables.end_score
        size: cython.size_t = tables.most_successors * cython.sizeof(Step)
        if not grow(cython.cast(cython.pp_void, cython.address(self.found)), size):
            raise MemoryError
        size = cython.sizeof(CachedStep) << LM_CACHE_BITS
        if not grow(cython.cast(cython.pp_void, cython.address(self.cache)), size):
            raise MemoryError
        memset(self.cache, -1, size)

    def __dealloc__(self):
        free(self.found)
        free(self.cache)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def step(self, language: cython.longlong, word: cython.int) -> cython.int:
        """Lists in `found` the states that `word` leads to, and gives their number."""
        slot: cython.pointer[CachedStep] = self.cache + (
            hash_of(language, word, 0) & ((1 << LM_CACHE_BITS) - 1)
        )
        if (slot.language == language) & (slot.word == word):
            self.found[0] = slot.step
            return 1
        count: cython.int = self.look_up(language, word)
        if count == 1:
            slot[0] = CachedStep(language, word, self.found[0])
        return count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def look_up(self, language: cython.longlong, word: cython.int) -> cython.int:
        """In a mixture each part moves by its own odds, and the word has the mixed probability."""
        part: cython.int
        i: cython.int
        k: cython.int
        parts: cython.int = self.log_weights.shape[0]
        count: cython.int = 1
        radix: cython.longlong = 1
        mixed: cython.double = 0
        self.found[0] = Step(0, 0)
        for part in range(parts):
            base: cython.longlong = self.state_offsets[part]
            states: cython.longlong = self.state_offsets[part + 1] - base
            here: cython.longlong = language // radix % states if parts > 1 else language
            state: cython.longlong = here
            label: cython.int = self.word_class[part, word]
            backoff: cython.double = 0
            arcs: cython.int = 0
            first: cython.longlong = 0
            while label >= 0 and state >= 0 and not arcs:
                first = self.arc_offsets[base + state]
                stop: cython.longlong = self.arc_offsets[base + state + 1]
                span: cython.longlong = stop - first
                while span > 1:
                    first += span // 2 if self.arc_class[first + span // 2 - 1] < label else 0
                    span -= span // 2
                while first + arcs < stop and self.arc_class[first + arcs] == label:
                    arcs += 1
                if not arcs:
                    backoff += self.backoff_score[base + state]
                    state = self.backoff_state[base + state]
            total: cython.double = 0
            for k in range(arcs if parts > 1 else 0):
                total += exp(self.arc_score[first + k] + self.emission(part, word, k))
            if parts > 1 and not total > 0:  # this part cannot give the word, and waits
                for i in range(count):
                    self.found[i].language += here * radix
            else:
                shift: cython.double = -log(total) if parts > 1 else backoff
                mixed += total * exp(backoff + self.log_weights[part]) if parts > 1 else 0
                for k in range(arcs - 1, -1, -1):
                    score: cython.double = self.arc_score[first + k] + self.emission(part, word, k)
                    for i in range(count):
                        self.found[k * count + i] = Step(
                            self.found[i].language + self.arc_target[first + k] * radix,
                            self.found[i].score + score + shift,
                        )
                count *= arcs
            radix *= states
        for i in range(count if parts > 1 else 0):
            self.found[i].score += log(mixed)
        return count

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def emission(self, part: cython.int, word: cython.int, k: cython.int) -> cython.double:
        return self.word_score[part, word, min(k, self.word_score.shape[2] - 1)]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def end(self, language: cython.longlong) -> cython.double:
        part: cython.int
        mixed: cython.double = 0
        for part in range(self.log_weights.shape[0]):
            states: cython.longlong = self.state_offsets[part + 1] - self.state_offsets[part]
            score: cython.double = self.end_score[self.state_offsets[part] + language % states]
            mixed += exp(self.log_weights[part] + score)
            language //= states
        return log(mixed)


@cython.final
@cython.cclass
class Decoder:
    """`start`, then `advance` by blocks of frames, then `finish`. One for each thread."""

    language: Language
    hmm_shape: cython.const[cython.int][:, ::1]  # a row is an HmmShape
    hmm_outputs: cython.const[cython.int][:, ::1]
    arcs: cython.const[cython.int][:, ::1]  # a row is an Arc
    arc_score: cython.const[cython.double][::1]
    exit_state: cython.const[cython.int][::1]
    exit_score: cython.const[cython.double][::1]
    node_hmm: cython.const[cython.int][::1]
    is_end: cython.const[cython.uchar][::1]
    edge_offsets: cython.const[cython.longlong][::1]
    edge_target: cython.const[cython.int][::1]
    edge_word: cython.const[cython.int][::1]
    edge_score: cython.const[cython.double][::1]
    edge_output: cython.const[cython.int][::1]
    symbols: cython.const[cython.int][::1]  # [word]: what it adds to a history
    output_count: cython.int
    lm_weight: cython.double
    beam: cython.double
    word_beam: cython.double
    max_active: cython.longlong
    every_unit: cython.bint
    top: cython.int
    stride: cython.longlong  # tokens in an instance

    instances: cython.pointer[Instance]
    tokens: cython.pointer[Token]
    scratch: cython.pointer[Token]
    table: cython.p_int  # open addressing: an instance's number + 1
    records: cython.pointer[Record]
    count: cython.longlong
    capacity: cython.longlong
    table_mask: cython.longlong
    record_count: cython.longlong
    record_capacity: cython.longlong
    frame: cython.int
    threshold: cython.double
    word_threshold: cython.double
    coming: cython.p_const_double  # the next frame's scores; NULL at the end
    coming_threshold: cython.double  # the next frame's threshold will be at least this
    leader: cython.longlong  # the instance with the best token; -1 for none
    full: cython.bint

    def __init__(self, space, lm_weight, top, every_unit):
        self.language = Language(space.language)
        self.hmm_shape, self.hmm_outputs = space.hmm_shape, space.hmm_outputs
        self.arcs, self.arc_score = space.arcs, space.arc_score
        self.exit_state, self.exit_score = space.exit_state, space.exit_score
        network = space.network
        self.node_hmm, self.is_end = network.node_hmm, space.is_end
        self.edge_offsets, self.edge_target = network.edge_offsets, network.edge_target
        self.edge_word, self.edge_score = network.edge_word, space.edge_score
        self.edge_output, self.symbols = space.edge_output, space.symbols
        self.output_count = space.output_count
        self.lm_weight, self.top, self.every_unit = lm_weight, top, every_unit
        self.stride, self.leader = space.most_states * top, -1
        if self.top < 1 or self.stride < self.top:
            raise ValueError("top must be at least 1")
        size: cython.size_t = 2 * self.stride * cython.sizeof(Token)
        if not grow(cython.cast(cython.pp_void, cython.address(self.scratch)), size):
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
        if size // 4 > self.capacity:
            self.full |= size // 4 * self.stride > MOST_TOKENS or not (
                grow(cython.cast(cython.pp_void, cython.address(self.table)), 4 * size)
                and grow(
                    cython.cast(cython.pp_void, cython.address(self.instances)),
                    size // 4 * cython.sizeof(Instance),
                )
                and grow(
                    cython.cast(cython.pp_void, cython.address(self.tokens)),
                    size // 4 * self.stride * cython.sizeof(Token),
                )
            )
            if self.full:
                return
            self.capacity = size // 4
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
        self, node: cython.int, word: cython.int, language: cython.longlong, token: Token
    ) -> cython.void:
        """Offers `token` to the first state of an instance, which is made if need be."""
        k: cython.longlong
        if 4 * self.count > self.table_mask:
            self.index()
        if self.full:
            return
        junction: cython.bint = self.node_hmm[node] < 0
        bucket: cython.p_int = self.bucket(node, -1 if junction else word, language)
        if not bucket[0]:
            self.instances[self.count] = Instance(
                language, -1, node, -1 if junction else word, self.node_hmm[node]
            )
            for k in range(self.count * self.stride, (self.count + 1) * self.stride):
                self.tokens[k] = Token(-INFINITY, -1, 0)
            self.count += 1
            bucket[0] = self.count
        if junction and self.frame and not self.every_unit:
            # A junction has no score of its own, so `best` holds its lattice state.
            it: cython.pointer[Instance] = self.instances + bucket[0] - 1
            it.best = self.record_count if it.best < 0 else it.best
            token.link = self.record(token, node, word, cython.cast(cython.int, it.best))
        offer(self.tokens + (bucket[0] - 1) * self.stride, self.top, cython.address(token), 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def record(
        self, token: Token, node: cython.int, word: cython.int, lattice_state: cython.int
    ) -> cython.int:
        if self.record_count == self.record_capacity:
            wanted: cython.longlong = 2 * self.record_capacity + 1024
            memory: cython.pp_void = cython.cast(cython.pp_void, cython.address(self.records))
            self.full |= wanted > MOST_RECORDS or not grow(memory, wanted * cython.sizeof(Record))
            if self.full:
                return -1
            self.record_capacity = wanted
        self.records[self.record_count] = Record(
            token.score, token.link, lattice_state, node, word, self.frame
        )
        self.record_count += 1
        return self.record_count - 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def leave(self, it: Instance, token: Token) -> cython.void:
        """Sends a token along every edge of a node."""
        e: cython.longlong
        k: cython.int
        for e in range(self.edge_offsets[it.node], self.edge_offsets[it.node + 1]):
            moved: Token = token
            moved.score += self.edge_score[e]
            output: cython.int = self.edge_output[e]
            word: cython.int = self.edge_word[e]
            least: cython.double = self.threshold
            if output == TO_JUNCTION:
                least = self.word_threshold if word < 0 else least
            elif not self.coming:
                continue
            elif output >= 0:  # no instance is made only to be pruned a frame later
                least = max(least, self.coming_threshold - self.coming[output])
            if not moved.score > least:
                continue
            if word < 0:
                self.enter(self.edge_target[e], it.word, it.language, moved)
                continue
            before: cython.double = moved.score
            moved.history = (token.history ^ (token.history >> 15)) * 0x2C1B3C6D
            moved.history += self.symbols[word] + 1
            for k in range(self.language.step(it.language, word)):
                step: Step = self.language.found[k]
                moved.score = before + self.lm_weight * step.score
                if moved.score > least:
                    self.enter(self.edge_target[e], word, step.language, moved)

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
        emission: cython.p_const_double = self.coming
        shape: cython.pointer[HmmShape] = self.shape_of(hmm)
        outputs: cython.p_const_int = cython.address(self.hmm_outputs[hmm, 0])
        arc_score: cython.p_const_double = cython.address(self.arc_score[shape.first_arc])
        if top == 1 and shape.chain_length:
            # A chain is updated in place, without branching, which would be mispredicted.
            for k in range(shape.chain_length - 1, -1, -1):
                moved: cython.double = tokens[k].score + arc_score[2 * k]
                stayed: cython.double = tokens[k + 1].score + arc_score[2 * k + 1]
                score: cython.double = max(moved, stayed) + emission[outputs[k]]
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
            gain: cython.double = arc_score[a] + emission[outputs[arcs[a].slot]]
            source: cython.pointer[Token] = old + arcs[a].source * top
            best = max(best, source.score + gain)
            for k in range(top):
                offer(tokens + arcs[a].target * top, top, source + k, gain)
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take_frame(self, scores: cython.p_const_double) -> cython.void:
        i: cython.longlong
        best: cython.double = -INFINITY
        self.coming, self.coming_threshold = scores, -INFINITY
        if self.leader >= 0:
            spare: cython.pointer[Token] = self.scratch + self.stride
            memcpy(
                spare, self.tokens + self.leader * self.stride, self.stride * cython.sizeof(Token)
            )
            self.coming_threshold = self.emit(self.instances[self.leader].hmm, spare) - self.beam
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
        """Out of the HMMs, then out of the junctions that they reached."""
        i: cython.longlong
        x: cython.int
        k: cython.int
        token: Token
        settled: cython.longlong = self.count if self.frame else 0
        for i in range(settled):
            shape: cython.pointer[HmmShape] = self.shape_of(self.instances[i].hmm)
            for x in range(shape.first_exit, shape.first_exit + shape.exits):
                for k in range(self.top):
                    token = self.tokens[i * self.stride + self.exit_state[x] * self.top + k]
                    token.score += self.exit_score[x]
                    if not token.score > self.threshold:
                        break
                    it: Instance = self.instances[i]
                    if self.every_unit:
                        token.link = self.record(token, it.node, it.word, self.record_count)
                    self.leave(it, token)
        for i in range(settled, self.count):
            for k in range(self.top if self.instances[i].hmm < 0 else 0):
                if self.tokens[i * self.stride + k].score > -INFINITY:
                    self.leave(self.instances[i], self.tokens[i * self.stride + k])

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

    def start(self, nodes, languages, scores, beam, word_beam, max_active):
        self.beam, self.word_beam, self.max_active = beam, word_beam, max_active
        self.count = self.record_count = self.frame = 0
        self.threshold = self.word_threshold = -INFINITY
        self.full, self.leader = False, -1
        self.index()
        states = np.diff(self.language.state_offsets).prod()
        if len(languages) and not 0 <= min(languages) <= max(languages) < states:
            raise ValueError("a start is no state of the language model")
        node: cython.int
        for node in nodes:
            if not (0 <= node < self.node_hmm.shape[0] and self.node_hmm[node] < 0):
                raise ValueError("a start is no junction")
            for language, score in zip(languages, scores, strict=True):
                self.enter(node, -1, language, Token(self.lm_weight * score, -1, 1))

    def advance(self, scores: cython.const[cython.double][:, ::1]):
        """`scores[frame, output]` are log-likelihoods."""
        t: cython.Py_ssize_t
        k: cython.Py_ssize_t
        if scores.shape[1] < self.output_count:
            raise ValueError("the scores do not fit the outputs")
        with cython.nogil:
            for t in range(scores.shape[0]):
                if self.full:
                    break
                self.take_frame(cython.address(scores[t, 0]))
        if self.full:
            raise MemoryError
        if self.record_count > max(2**20, self.record_capacity * 3 // 4):
            links: cython.int[::1] = np.empty(self.count * self.stride, np.int32)
            for k in range(links.shape[0]):
                links[k] = self.tokens[k].link if self.tokens[k].score > -INFINITY else -1
            self.collect(links)
            for k in range(links.shape[0]):
                self.tokens[k].link = links[k]

    def finish(self):
        """The scores and last records of the paths that end here; the records' scores; the rest."""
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
                token.score += self.lm_weight * self.language.end(self.instances[i].language)
                if token.score > -INFINITY:
                    ends.append(token.score)
                    last.append(token.link)
        links = np.array(last, np.int32)
        self.collect(links)
        self.count = 0
        scores: cython.double[::1] = np.empty(self.record_count)
        fields: cython.int[:, ::1] = np.empty((self.record_count, 5), np.int32)
        for i in range(self.record_count):
            r: Record = self.records[i]
            scores[i], fields[i, 0], fields[i, 1] = r.score, r.previous, r.lattice_state
            fields[i, 2], fields[i, 3], fields[i, 4] = r.node, r.word, r.frame
        return np.array(ends), links, np.asarray(scores), np.asarray(fields)
