"""The network of one transcript: its words in order, their variants, and optional silences.

A graph of units is expanded to a node for each context that a unit can have. That works on whole
arrays, since a loop in Python would hold up the other threads.
"""

import math
from collections.abc import Sequence

import numpy as np

from hmmkit.acoustic.context_tree import BEGIN, END, INTERNAL
from hmmkit.acoustic.units import SilenceRule, Units
from hmmkit.arrays import Array, Floats, offsets_of, ragged_ranges
from hmmkit.hmm.network import JUNCTION, NO_WORD, Network
from hmmkit.lexicon.dictionary import Lexicon

PAUSE = -1  # the label of a silence; other nodes are labelled with their word's position
_HALF = math.log(0.5)
Edges = tuple[Array, Array, Floats]  # sources, targets, log weights
Loose = list[tuple[int, float]]  # places whose way on is still to be made, with its log weight


def transcript_network(
    transcripts: Sequence[Sequence[str]], lexicon: Lexicon, units: Units, silence: SilenceRule
) -> Network:
    """A start and an end for each transcript, whose words must be spelt as in the lexicon."""
    builder = _Builder(lexicon, units, "none" if units.silence is None else silence)
    for words in transcripts:
        builder.add_transcript(words)
    return builder.network()


def plain_network(
    node_hmm: Array, node_label: Array, starts: Array, ends: Array, edges: Edges
) -> Network:
    """A network that takes no words of a language model."""
    source, target, score = edges
    order, no_leaves = np.argsort(source, kind="stable"), np.zeros(len(node_hmm), np.int32)
    return Network(
        node_hmm=node_hmm.astype(np.int32),
        node_label=node_label.astype(np.int32),
        starts=starts.astype(np.int32),
        ends=ends.astype(np.int32),
        edge_offsets=offsets_of(np.bincount(source, minlength=len(node_hmm))),
        edge_target=target[order].astype(np.int32),
        edge_score=score[order],
        edge_word=np.full(len(order), NO_WORD, np.int32),
        leaf_word=no_leaves[:0],
        first_leaf=no_leaves,
        stop_leaf=no_leaves,
        node_lookahead=np.zeros(len(node_hmm)),
    )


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

    def network(self) -> Network:
        lengths, labels = np.array(self.chains).T
        rank, chain = ragged_ranges(np.zeros(len(lengths), int), lengths)
        is_last = rank == lengths[chain] - 1
        position = np.where(rank == 0, BEGIN, INTERNAL) | np.where(is_last, END, INTERNAL)
        inner, (sources, targets, weights) = np.flatnonzero(~is_last), zip(*self.edges, strict=True)
        scores = np.append(np.zeros(len(inner)), weights)
        edges = np.append(inner, sources), np.append(inner + 1, targets), scores
        unit, label = np.array(self.places), labels[chain]
        return _in_context(self.units, unit, label, position, edges, self.starts)

    def _variants(self, word: str) -> list[tuple[list[int], float]]:
        """The word's spellings and log weights; none for silence, which the pauses stand for."""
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


def _in_context(
    units: Units, unit: Array, label: Array, position: Array, edges: Edges, starts: list[int]
) -> Network:
    """The network of places that each have a unit (or JUNCTION), a label and a position in a word.

    The nodes keep the order of their places. The place after a start is its end.
    """
    source, target, score = edges
    count, places = len(units.names) + 1, np.arange(len(unit))
    as_context = np.array([*map(units.as_context, range(count - 1)), units.edge])
    context, junctions = as_context[unit], places[unit == JUNCTION]
    # Each edge leaves its source towards a right neighbour, and reaches its target from a left one.
    leaves = source * count + context[target]
    reaches = target * count + context[source]
    is_unit = unit != JUNCTION
    leaves = np.where(is_unit[source], leaves, source * count)
    reaches = np.where(is_unit[target], reaches, target * count)
    lefts, rights = np.union1d(reaches, junctions * count), np.union1d(leaves, junctions * count)
    left, right = _matches(lefts // count, rights // count)
    place, hmm = lefts[left] // count, np.full(len(left), JUNCTION)
    real = np.flatnonzero(is_unit[place])
    before, after = lefts[left[real]] % count, rights[right[real]] % count
    hmm[real] = units.hmms(before, unit[place[real]], after, position[place[real]])

    # A left neighbour's right ones are grouped by HMM, and equal groups at a place share a node.
    span = hmm.max() + 2
    _, first, group = np.unique(left * span + hmm + 1, return_index=True, return_inverse=True)
    members = np.zeros(len(first), np.uint64)
    np.add.at(members, group, _scrambled(right))
    keys = np.array([members.view(np.int64), hmm[first], place[first]])
    order = np.lexsort(keys)
    is_new = np.append(True, (keys[:, order[1:]] != keys[:, order[:-1]]).any(axis=0))
    node_of_group = np.empty(len(first), np.int64)
    node_of_group[order] = np.cumsum(is_new) - 1
    node, example = node_of_group[group], first[order[is_new]]

    nodes = len(example)
    exits, exit_node = np.divmod(np.unique(rights[right] * nodes + node), nodes)
    entries, entry_node = np.divmod(np.unique(lefts[left] * nodes + node), nodes)
    edge, way_out = _matches(leaves, exits)
    pair, way_in = _matches(reaches[edge], entries)
    return plain_network(
        node_hmm=hmm[example],
        node_label=label[place[example]],
        starts=np.searchsorted(place[example], starts),
        ends=np.searchsorted(place[example], np.add(starts, 1)),
        edges=(exit_node[way_out[pair]], entry_node[way_in], score[edge[pair]]),
    )


def _matches(keys: Array, ascending: Array) -> tuple[Array, Array]:
    """Every pair of a place in `keys` and one in `ascending` that hold the same value."""
    first, stop = (np.searchsorted(ascending, keys, side) for side in ("left", "right"))
    found, owner = ragged_ranges(first, stop - first)
    return owner, found


def _scrambled(numbers: Array) -> Array:
    """64 bits for each, whose sum stands for a set of them."""
    bits = (numbers + 1).astype(np.uint64)
    for _ in range(3):
        bits *= np.uint64(0x9E3779B97F4A7C15)
        bits ^= bits >> np.uint64(29)
    return bits
