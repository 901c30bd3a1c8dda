"""LM look-ahead from the tables of `hmmkit.graphs.lookahead`. lookahead.pxd declares the types."""

import cython


class LookAhead:
    def __init__(self, space):
        network, tables = space.network, space.lookahead
        self.unigram = network.node_lookahead
        self.first_leaf, self.stop_leaf = network.first_leaf, network.stop_leaf
        self.follows_history = tables is not None
        if self.follows_history:
            self.offsets, self.leaf, self.score = tables
            self.backoff_state = space.language.backoff_state
            self.backoff_score = space.language.backoff_score

    def first_entry(self, state, leaf):
        """The first of a state's entries that is at or after `leaf`."""
        first: cython.longlong = self.offsets[state]
        span: cython.longlong = self.offsets[state + 1] - first
        while span > 1:
            first += span // 2 if self.leaf[first + span // 2 - 1] < leaf else 0
            span -= span // 2
        return first + 1 if span and self.leaf[first] < leaf else first

    def back_off(self, node, language):
        """The first state on the way down that lists a word below `node`, and the way's score."""
        step: Step = Step(language, 0)
        if not self.follows_history or self.first_leaf[node] == self.stop_leaf[node]:
            return step
        while self.backoff_state[step.language] >= 0:
            i: cython.longlong = self.first_entry(step.language, self.first_leaf[node])
            if i < self.offsets[step.language + 1] and self.leaf[i] < self.stop_leaf[node]:
                break
            step.score += self.backoff_score[step.language]
            step.language = self.backoff_state[step.language]
        return step

    def best_word(self, node, language):
        """The state of `back_off`, and a bound on the score in `language` of words below `node`."""
        step: Step = Step(language, self.unigram[node])
        if not self.follows_history or self.first_leaf[node] == self.stop_leaf[node]:
            return step
        backoff: cython.double = 0
        stop: cython.int = self.stop_leaf[node]
        step.language = -1
        step.score = -1e30
        while self.backoff_state[language] >= 0:
            i: cython.longlong = self.first_entry(language, self.first_leaf[node])
            best: cython.float = -1e30
            while i < self.offsets[language + 1] and self.leaf[i] < stop:
                best = max(best, self.score[i])
                step.language = language if step.language < 0 else step.language
                i += 1
            step.score = max(step.score, backoff + best)
            backoff += self.backoff_score[language]
            language = self.backoff_state[language]
        step.language = language if step.language < 0 else step.language
        step.score = max(step.score, backoff + self.unigram[node])
        return step
