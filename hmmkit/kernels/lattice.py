"""Passes over an acyclic graph of links, and its composition with a language model."""

import cython
import numpy as np
from cython.cimports.hmmkit.kernels.language import Language, Step
from cython.cimports.hmmkit.kernels.memory import grow
from cython.cimports.libc.math import INFINITY, exp, fabs, log1p
from cython.cimports.libc.stdlib import free

Node = cython.struct(language=cython.longlong, score=cython.double)
Link = cython.struct(source=cython.int, target=cython.int, arc=cython.int, lm=cython.double)
MOST_LINKS = cython.declare(cython.longlong, 2**26)


def sweep(
    source: cython.const[cython.int][::1],
    target: cython.const[cython.int][::1],
    gain: cython.const[cython.double][::1],
    scores: cython.double[::1],
    adds: cython.bint,
):
    """Spreads the nodes' log `scores` along the links in order, by sum or by maximum.

    Gives each node's best link, or -1.
    """
    i: cython.Py_ssize_t
    nodes: cython.Py_ssize_t = scores.shape[0]
    ok: cython.bint = source.shape[0] == target.shape[0] == gain.shape[0]
    best: cython.int[::1] = np.full(nodes, -1, np.int32)
    with cython.nogil:
        for i in range(gain.shape[0]):
            ok = ok and 0 <= source[i] < nodes and 0 <= target[i] < nodes
            if not ok:
                break
            new: cython.double = scores[source[i]] + gain[i]
            old: cython.double = scores[target[i]]
            if new > old:
                scores[target[i]], best[target[i]] = new, i
            if adds and fabs(new - old) < 40:
                scores[target[i]] += log1p(exp(-fabs(new - old)))
    if not ok:
        raise ValueError("the links do not fit the nodes")
    return np.asarray(best)


@cython.final
@cython.cclass
class Composer:
    """Gives the arcs of a lattice their language scores. One for each thread."""

    language: Language
    words: cython.Py_ssize_t
    nodes: cython.pointer[Node]
    links: cython.pointer[Link]
    node_count: cython.longlong
    link_count: cython.longlong
    capacity: cython.longlong

    def __init__(self, tables):
        self.language, self.words = Language(tables), tables.word_class.shape[1]

    def __dealloc__(self):
        free(self.nodes)
        free(self.links)

    def step_scores(
        self,
        before: cython.const[cython.longlong][::1],
        word: cython.const[cython.int][::1],
        after: cython.const[cython.longlong][::1],
    ):
        """The score of each word between two language states. A pause scores 0."""
        i: cython.Py_ssize_t
        k: cython.int
        scores: cython.double[::1] = np.where(np.asarray(word) < 0, 0.0, -np.inf)
        with cython.nogil:
            for i in range(word.shape[0]):
                for k in range(self.language.step(before[i], word[i]) if word[i] >= 0 else 0):
                    if self.language.found[k].language == after[i]:
                        scores[i] = max(scores[i], self.language.found[k].score)
        return np.asarray(scores)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add(
        self, link: Link, language: cython.longlong, score: cython.double, first: cython.longlong
    ) -> cython.bint:
        """Leads `link` to the node of `language` among those from `first`. False if out of room."""
        if self.link_count + 1 >= self.capacity:
            self.capacity = 2 * self.capacity + 1024
            if not (
                self.capacity < MOST_LINKS
                and grow(cython.address(self.nodes), self.capacity * cython.sizeof(Node))
                and grow(cython.address(self.links), self.capacity * cython.sizeof(Link))
            ):
                self.capacity = 0
                return False
        while first < self.node_count and self.nodes[first].language != language:
            first += 1
        if first == self.node_count:
            self.nodes[first] = Node(language, score)
            self.node_count += 1
        self.nodes[first].score = max(self.nodes[first].score, score)
        link.target = first
        self.links[self.link_count] = link
        self.link_count += 1
        return True

    def compose(
        self,
        starts,
        source: cython.const[cython.int][::1],
        offsets: cython.const[cython.longlong][::1],
        word: cython.const[cython.int][::1],
        gain: cython.const[cython.double][::1],
        lm_weight: cython.double,
        beam: cython.double,
    ):
        """Splits each state of a lattice into a node for each language state within `beam`.

        `offsets[state]` are the arcs into it, from earlier states. State 0 is entered in `starts`,
        pairs of a language state and its score, and the arcs into the last state end a sentence.
        Gives the links' sources, targets, arcs and language scores. Node 0 comes before all, and
        its links have the arc -1.
        """
        state: cython.Py_ssize_t
        arc: cython.Py_ssize_t
        node: cython.longlong
        k: cython.int
        states: cython.Py_ssize_t = offsets.shape[0] - 1
        owner = np.repeat(np.arange(states), np.diff(offsets))
        sources, words = np.asarray(source), np.asarray(word)
        if not (
            offsets[0] == 0
            and len(owner) == source.shape[0] == word.shape[0] == gain.shape[0]
            and ((sources >= 0) & (sources < owner) & (words < self.words)).all()
        ):
            raise ValueError("the lattice is malformed")
        first: cython.longlong[::1] = np.ones(states + 1, np.int64)  # [state]: its first node
        floor: cython.double[::1] = np.full(states, -np.inf)
        self.node_count, self.link_count = 1, 0
        ok: cython.bint = True
        for language, start in starts:
            ok = ok and self.add(
                Link(0, 0, -1, start), language, lm_weight * start, self.node_count
            )
        first[1] = self.node_count
        with cython.nogil:
            for state in range(1, states if ok else 0):
                is_last: cython.bint = state == states - 1
                for arc in range(offsets[state], offsets[state + 1]):
                    for node in range(first[source[arc]], first[source[arc] + 1]):
                        here: Node = self.nodes[node]
                        if not ok or here.score < floor[source[arc]]:
                            continue
                        steps: cython.int = 1
                        if word[arc] >= 0:
                            steps = self.language.step(here.language, word[arc])
                        elif is_last:
                            self.language.found[0] = Step(0, self.language.end(here.language))
                        else:
                            self.language.found[0] = Step(here.language, 0)
                        for k in range(steps):
                            step: Step = self.language.found[k]
                            score: cython.double = here.score + gain[arc] + lm_weight * step.score
                            if ok and step.score > -INFINITY and score >= floor[state]:
                                floor[state] = max(floor[state], score - beam)
                                link: Link = Link(node, 0, arc, step.score)
                                ok = self.add(link, step.language, score, first[state])
                first[state + 1] = self.node_count
        if not ok:
            raise MemoryError
        fields: cython.int[:, ::1] = np.empty((3, self.link_count), np.int32)
        scores: cython.double[::1] = np.empty(self.link_count)
        for node in range(self.link_count):
            link = self.links[node]
            fields[0, node], fields[1, node], fields[2, node] = link.source, link.target, link.arc
            scores[node] = link.lm
        return *np.asarray(fields), np.asarray(scores)
