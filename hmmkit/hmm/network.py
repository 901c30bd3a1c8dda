"""Networks of HMMs: what training joins into graphs, and what the decoder searches."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hmmkit.arrays import Array, Floats, Ints, Offsets, offsets_of

JUNCTION = -1  # a node that is no HMM and takes no time
NO_WORD = -1


@dataclass(frozen=True)
class Network:
    node_hmm: Ints  # [node]: its number in an inventory, or JUNCTION
    node_label: Ints  # [node]: whatever the builder wants to find again on a path
    starts: Ints  # junctions
    ends: Ints  # junctions
    edge_offsets: Offsets  # [node + 1]; an edge never joins two junctions
    edge_target: Ints
    edge_score: Floats  # log
    edge_word: Ints  # the word that the language model takes here, or NO_WORD
    # In a lexicon tree: the words that a path through a node can still become are a range of
    # leaves. The range is empty once the word is known.
    leaf_word: Ints
    first_leaf: Ints  # [node]
    stop_leaf: Ints
    node_lookahead: Floats  # the best unigram score in that range, or a guess at the next word's

    @property
    def edge_source(self) -> Array:
        return np.repeat(np.arange(len(self.node_hmm)), np.diff(self.edge_offsets))


class NetworkBuilder:
    def __init__(self) -> None:
        self.starts: list[int] = []
        self.ends: list[int] = []
        self.leaf_words: list[int] = []
        self._hmms: list[int] = []
        self._edges: list[tuple[int, int, float, int]] = []
        self._ranges: list[tuple[int, int, int, float]] = []

    def node(self, hmm: int = JUNCTION) -> int:
        self._hmms.append(hmm)
        return len(self._hmms) - 1

    def edge(self, source: int, target: int, score: float = 0.0, word: int = NO_WORD) -> None:
        self._edges.append((source, target, score, word))

    def leaves_below(self, node: int, first: int, stop: int, lookahead: float = 0.0) -> None:
        self._ranges.append((node, first, stop, lookahead))

    def build(self) -> Network:
        nodes, edges = np.array(self._hmms, np.int32), _table(self._edges, 4)
        edges = edges[np.argsort(edges[:, 0], kind="stable")]
        source, target, score, word = edges.T.copy()
        given, ranges = _table(self._ranges, 4), np.zeros((3, len(nodes)))
        ranges[:, given[:, 0].astype(int)] = given[:, 1:].T
        return Network(
            node_hmm=nodes,
            node_label=np.full(len(nodes), -1, np.int32),
            starts=np.array(self.starts, np.int32),
            ends=np.array(self.ends, np.int32),
            edge_offsets=offsets_of(np.bincount(source.astype(int), minlength=len(nodes))),
            edge_target=target.astype(np.int32),
            edge_score=score,
            edge_word=word.astype(np.int32),
            leaf_word=np.array(self.leaf_words, np.int32),
            first_leaf=ranges[0].astype(np.int32),
            stop_leaf=ranges[1].astype(np.int32),
            node_lookahead=ranges[2].copy(),
        )


def _table(rows: Sequence[tuple[Any, ...]], width: int) -> Array:
    return np.fromiter(rows, np.dtype((float, width)), len(rows)).reshape(-1, width)
