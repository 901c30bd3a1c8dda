"""A word network without its null arcs, and deterministic if it can be: what the decoder reads."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hmmkit.arrays import offsets_of
from hmmkit.errors import HmmkitError
from hmmkit.lm.search_table import SearchTable
from hmmkit.lm.word_network import END, START, WordNetwork

MOST_STEPS = 2_000_000  # arcs followed while null arcs are removed
_MOST_GROWTH = 10  # of those steps by determinisation, for each arc of the network
_IMPOSSIBLE = -1e9  # finite, since it is multiplied by an LM weight that may be 0

Subset = tuple[tuple[int, float], ...]  # states of the network, and how far each trails the best


class WordAutomaton(NamedTuple):
    """A weighted automaton over words, whose sentences start in state 0."""

    arcs: list[list[tuple[str, int, float]]]  # [state]: word, target, score
    end_score: list[float]
    start_score: float

    def search_table(self, words: Sequence[str]) -> SearchTable:
        """Its table. Each state backs off to a last one with no arcs, for LM look-ahead."""
        numbers, states = {word: n for n, word in enumerate(words)}, len(self.arcs)
        rows = [
            sorted((numbers[word], *rest) for word, *rest in arcs if word in numbers)
            for arcs in self.arcs
        ]
        label, target, score = np.array([arc for row in rows for arc in row]).reshape(-1, 3).T
        return SearchTable(
            word_class=np.arange(len(words), dtype=np.int32),
            word_score=np.zeros((len(words), 1)),
            arc_offsets=offsets_of([*map(len, rows), 0]),
            arc_class=label.astype(np.int32),
            arc_target=target.astype(np.int32),
            arc_score=score,
            backoff_state=np.array([*[states] * states, -1], np.int32),
            backoff_score=np.full(states + 1, _IMPOSSIBLE),
            start_score=np.array([self.start_score, *[-math.inf] * states]),
            end_score=np.array([*self.end_score, -math.inf]),
            unigram_score=np.zeros(len(words)),
        )


def word_automaton(network: WordNetwork, place: str) -> WordAutomaton:
    """The network without null arcs, and deterministic unless that would make it too large."""
    size = sum(map(len, network.word_arcs + network.null_arcs))
    affordable = min(_MOST_GROWTH * size + 100_000, MOST_STEPS)
    automaton = _Subsets(network, affordable).automaton(merges=True)
    automaton = automaton or _Subsets(network, MOST_STEPS).automaton(merges=False)
    if automaton is None:
        raise HmmkitError(
            f"{place}: the grammar expands past the limit of {MOST_STEPS:,} arcs; make fewer of "
            "its parts optional, or use an n-gram"
        )
    return automaton


class _Subsets:
    """The subset construction, in which a sentence keeps the score of its best path."""

    def __init__(self, network: WordNetwork, steps: int) -> None:
        self.network, self.steps = network, steps
        self.subsets: list[Subset] = []
        self.numbers: dict[Subset, int] = {}
        self.closed: dict[Subset, tuple[int, float]] = {}

    def automaton(self, merges: bool) -> WordAutomaton | None:
        """The automaton, or None if the steps run out. If it `merges`, a word has one arc."""
        result = WordAutomaton([], [], self._state({START: 0.0})[1])
        for subset in self.subsets:  # it grows
            moves: dict[tuple[str, int], dict[int, float]] = defaultdict(dict)
            for state, behind in subset:
                self.steps -= len(self.network.word_arcs[state])
                for target, score, word in self.network.word_arcs[state]:
                    targets = moves[word or "", 0 if merges else target]
                    targets[target] = max(behind + score, targets.get(target, -math.inf))
            arcs: dict[tuple[str, int], float] = {}
            for (word, _), targets in moves.items():
                if self.steps < 0:
                    return None
                target, score = self._state(targets)
                arcs[word, target] = max(score, arcs.get((word, target), -math.inf))
            result.arcs.append([(*key, score) for key, score in arcs.items()])
            result.end_score.append(dict(subset).get(END, -math.inf))
        return result

    def _state(self, scores: dict[int, float]) -> tuple[int, float]:
        """The state for these of the network, and the score of the best of them."""
        network, moved = self.network, dict[int, float]()
        for state, score in scores.items():
            # The words of a list often meet only some null arcs later. They then share a closure.
            while len(network.null_arcs[state]) == 1 and not network.word_arcs[state]:
                state, gain, _ = network.null_arcs[state][0]
                score, self.steps = score + gain, self.steps - 1
            moved[state] = max(score, moved.get(state, -math.inf))
        seeds, best = _normalised(moved)
        if seeds not in self.closed:
            reached = dict(seeds)
            self.steps -= len(seeds) + sum(1 for _ in network.closure(reached))
            subset, gain = _normalised(
                {s: score for s, score in reached.items() if s == END or network.word_arcs[s]}
            )
            if subset not in self.numbers:
                self.numbers[subset] = len(self.subsets)
                self.subsets.append(subset)
            self.closed[seeds] = self.numbers[subset], gain
        state, gain = self.closed[seeds]
        return state, best + gain


def _normalised(scores: dict[int, float]) -> tuple[Subset, float]:
    best = max(scores.values())
    return tuple(sorted((state, round(score - best, 9)) for state, score in scores.items())), best
