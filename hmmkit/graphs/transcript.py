"""The network of one transcript: its words in order, their variants, and optional silences."""

import math
from collections.abc import Sequence

import numpy as np

from hmmkit.acoustic.context_tree import BEGIN, END, INTERNAL
from hmmkit.acoustic.units import SilenceRule, Units
from hmmkit.arrays import ragged_ranges
from hmmkit.graphs.context import UnitGraph, in_context
from hmmkit.hmm.network import JUNCTION, Network
from hmmkit.lexicon.dictionary import Lexicon

PAUSE = -1  # the label of a silence; other nodes are labelled with their word's position
_HALF = math.log(0.5)


Loose = list[tuple[int, float]]  # places whose way on is still to be made, with its log weight


def transcript_network(
    transcripts: Sequence[Sequence[str]], lexicon: Lexicon, units: Units, silence: SilenceRule
) -> Network:
    """A start and an end for each transcript, whose words must be spelt as in the lexicon."""
    builder = _Builder(lexicon, units, "none" if units.silence is None else silence)
    for words in transcripts:
        builder.add_transcript(words)
    return in_context(builder.graph(), units)


class _Builder:
    def __init__(self, lexicon: Lexicon, units: Units, silence: SilenceRule) -> None:
        self.lexicon, self.units, self.silence = lexicon, units, silence
        self.places: list[int] = []  # their units
        self.chains: list[tuple[int, int]] = []  # runs of places: their length and label
        self.edges: list[tuple[int, int, float]] = []  # between chains
        self.starts: list[int] = []
        self.known: dict[str, list[tuple[list[int], float]]] = {}

    def add_transcript(self, words: Sequence[str]) -> None:
        start = len(self.places)
        self.starts.append(start)
        loose = self._chain([JUNCTION], PAUSE, [], 0.0)
        self._chain([JUNCTION], PAUSE, [], 0.0)
        spoken = [
            (label, each) for label, word in enumerate(words) if (each := self._variants(word))
        ]
        for count, (label, variants) in enumerate(spoken):
            before, loose = self._pause(loose, self.silence == "ends" and count == 0), []
            for spelling, weight in variants:
                loose += self._chain(spelling, label, before, weight)
        if not spoken and self.silence == "none":  # a graph that no path can finish
            loose = self._chain([0], PAUSE, loose, -math.inf)
        loose = self._pause(loose, self.silence == "ends" or not spoken)
        self.edges += [(place, start + 1, weight) for place, weight in loose]

    def graph(self) -> UnitGraph:
        lengths, labels = np.array(self.chains).T
        rank, chain = ragged_ranges(np.zeros(len(lengths), int), lengths)
        is_last = rank == lengths[chain] - 1
        position = np.where(rank == 0, BEGIN, INTERNAL) | np.where(is_last, END, INTERNAL)
        inner, (sources, targets, weights) = np.flatnonzero(~is_last), zip(*self.edges, strict=True)
        edges = np.append(inner, sources), np.append(inner + 1, targets)
        scores = np.append(np.zeros(len(inner)), weights)
        ends = [start + 1 for start in self.starts]
        return UnitGraph(
            np.array(self.places), labels[chain], position, *edges, scores, self.starts, ends
        )

    def _variants(self, word: str) -> list[tuple[list[int], float]]:
        """None for a word that is only silence: the optional pauses stand for it."""
        if word not in self.known:
            is_pause = self.silence != "none" and self.lexicon.is_only(word, self.units.silence)
            scored = [] if is_pause else self.lexicon.scored(word)
            self.known[word] = [([self.units.numbers[u] for u in each], w) for each, w in scored]
        return self.known[word]

    def _chain(self, spelling: list[int], label: int, after: Loose, weight: float) -> Loose:
        first = len(self.places)
        self.edges += [(place, first, pending + weight) for place, pending in after]
        self.places += spelling
        self.chains.append((len(spelling), label))
        return [(len(self.places) - 1, 0.0)]

    def _pause(self, loose: Loose, required: bool) -> Loose:
        if self.silence == "none":
            return loose
        weight = 0.0 if required else _HALF
        skipping = [] if required else [(place, pending + weight) for place, pending in loose]
        return skipping + self._chain([self.units.edge], PAUSE, loose, weight)
