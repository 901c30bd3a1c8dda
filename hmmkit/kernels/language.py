"""Steps through a language model's search table. language.pxd declares the types."""

import cython
from cython.cimports.hmmkit.kernels.memory import grow
from cython.cimports.libc.math import exp, log
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import memset

LM_CACHE_BITS = cython.declare(cython.int, 14)


class Language:
    """The search tables of a mixture, end to end. A state is their states in mixed radix."""

    def __init__(self, tables):
        self.log_weights, self.state_offsets = tables.log_weights, tables.state_offsets
        self.word_class, self.word_score = tables.word_class, tables.word_score
        self.arc_offsets, self.arc_class = tables.arc_offsets, tables.arc_class
        self.arc_target, self.arc_score = tables.arc_target, tables.arc_score
        self.backoff_state, self.backoff_score = tables.backoff_state, tables.backoff_score
        self.end_score = tables.end_score
        size: cython.size_t = tables.most_successors * cython.sizeof(Step)
        if not grow(cython.address(self.found), size):
            raise MemoryError
        size = cython.sizeof(CachedStep) << LM_CACHE_BITS
        if not grow(cython.address(self.cache), size):
            raise MemoryError
        memset(self.cache, -1, size)

    def __dealloc__(self):
        free(self.found)
        free(self.cache)

    def step(self, language, word):
        """Lists in `found` the states that `word` leads to, and gives their number."""
        entry: cython.pointer[CachedStep] = self.cache + (
            hash_of(language, word, 0) & ((1 << LM_CACHE_BITS) - 1)
        )
        if (entry.language == language) & (entry.word == word):
            self.found[0] = entry.step
            return 1
        count: cython.int = self.look_up(language, word)
        if count == 1:
            entry[0] = CachedStep(language, word, self.found[0])
        return count

    def look_up(self, language, word):
        """`step` in a mixture: each part moves by its own odds, and the word's score is mixed."""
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

    def emission(self, part, word, k):
        return self.word_score[part, word, min(k, self.word_score.shape[2] - 1)]

    def end(self, language):
        part: cython.int
        mixed: cython.double = 0
        for part in range(self.log_weights.shape[0]):
            states: cython.longlong = self.state_offsets[part + 1] - self.state_offsets[part]
            score: cython.double = self.end_score[self.state_offsets[part] + language % states]
            mixed += exp(self.log_weights[part] + score)
            language //= states
        return log(mixed)
