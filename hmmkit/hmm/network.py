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
    edge_lookahead: Floats  # log; the LM look-ahead, which sums to 0 over a word


class NetworkBuilder:
    def __init__(self) -> None:
        self.starts: list[int] = []
        self.ends: list[int] = []
        self._nodes: list[tuple[int, int]] = []
        self._edges: list[tuple[int, int, float, int, float]] = []

    def node(self, hmm: int = JUNCTION, label: int = -1) -> int:
        self._nodes.append((hmm, label))
        return len(self._nodes) - 1

    def edge(
        self,
        source: int,
        target: int,
        score: float = 0.0,
        word: int = NO_WORD,
        lookahead: float = 0.0,
    ) -> None:
        self._edges.append((source, target, score, word, lookahead))

    def build(self) -> Network:
        nodes, edges = _table(self._nodes, 2).astype(np.int32), _table(self._edges, 5)
        edges = edges[np.argsort(edges[:, 0], kind="stable")]
        source, target, score, word, lookahead = edges.T.copy()
        return Network(
            nodes[:, 0].copy(),
            nodes[:, 1].copy(),
            np.array(self.starts, np.int32),
            np.array(self.ends, np.int32),
            offsets_of(np.bincount(source.astype(int), minlength=len(nodes))),
            target.astype(np.int32),
            score,
            word.astype(np.int32),
            lookahead,
        )


def _table(rows: Sequence[tuple[Any, ...]], width: int) -> Array:
    return np.fromiter(rows, np.dtype((float, width)), len(rows)).reshape(-1, width)
