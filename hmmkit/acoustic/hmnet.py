"""An HMnet: each phone has many paths, which share states; and the splits that made them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hmmkit.acoustic.units import Units
from hmmkit.arrays import Array, Floats, Ints
from hmmkit.hmm.topology import Topologies, Topology, new_topology, topology_of

Path = tuple[int, ...]  # its states in order

PARALLEL, SERIES, CONTEXT = 0, 1, 2  # CONTEXT: by a question of the triphones' decision trees
SPLIT_NAMES = ("parallel", "series", "context")


@dataclass(frozen=True)
class HmNet:
    """The paths of each unit through shared states, which are numbered as their outputs."""

    unit: Ints  # [path], ascending
    states: Ints  # [path, place]; -1 past its end
    # [path, depth]: the splits that parted it from other paths, each as 2 × split + side; then -1
    lineage: Ints
    counts: Ints  # [path]: its training segments
    stay: Floats  # [state]: the probability of its loop
    splits: Ints  # [split]: the state, the new state beside or after it, the kind

    @cached_property
    def paths(self) -> list[Path]:
        return unpadded(self.states)

    def paths_of(self, unit: int) -> range:
        return range(*np.searchsorted(self.unit, [unit, unit + 1]).tolist())

    def path_names(self, unit_names: Sequence[str]) -> list[str]:
        """The words of a language model of paths: `a#0`, `a#1` and so on."""
        ranks = np.arange(len(self.unit)) - np.searchsorted(self.unit, self.unit)
        pairs = zip(self.unit.tolist(), ranks.tolist(), strict=True)
        return [f"{unit_names[unit]}#{rank}" for unit, rank in pairs]

    def phone_units(self, names: Sequence[str], silence: str | None) -> Units:
        """Each phone as one HMM, in which its paths are equally likely."""
        parts = [
            any_path_topology([self.paths[path] for path in self.paths_of(unit)], self.stay)
            for unit in range(len(names))
        ]
        topologies, pdf_ids = zip(*parts, strict=True)
        return Units(tuple(names), Topologies.pack(topologies), padded(pdf_ids), silence)

    def state_units(self, phones: Units) -> Units:
        """Each state as a unit, and then silence. Paths spelt in these share their beginnings."""
        topologies = [new_topology(1, stay=stay) for stay in self.stay]
        pdf_ids: list[Path] = [(state,) for state in range(len(self.stay))]
        if phones.silence is not None:
            topologies.append(phones.topologies[phones.edge])
            pdf_ids.append(unpadded(phones.pdf_ids)[phones.edge])
        names = tuple(map(str, range(len(pdf_ids))))
        silence = None if phones.silence is None else names[-1]
        return Units(names, Topologies.pack(topologies), padded(pdf_ids), silence)

    def check(self, units: int, outputs: int) -> None:
        count = len(self.unit)
        numbers = (self.unit, self.states, self.lineage, self.counts, self.splits)
        if not (
            all(part.dtype.kind == "i" for part in numbers)
            and self.states.ndim == self.lineage.ndim == 2
            and len(self.states) == len(self.lineage) == len(self.counts) == count
            and np.array_equal(np.unique(self.unit), np.arange(units))
            and (np.diff(self.unit) >= 0).all()
            and self.stay.shape == (outputs,)
            and ((self.stay > 0) & (self.stay < 1)).all()
            and self.states[:, 0].min() >= 0
            and self.states.max() < outputs
            and self.splits.shape[1:] == (3,)
            and np.isin(self.splits[:, 2], [PARALLEL, SERIES, CONTEXT]).all()
            and self.lineage.max(initial=-1) < 2 * len(self.splits)
        ):
            raise ValueError("the HMnet's paths do not fit its units and states")


def any_path_topology(paths: Sequence[Path], stay: Floats) -> tuple[Topology, Path]:
    """The smallest HMM that allows just `paths`, equally likely; and each pdf class's state.

    A node is a state with the ways on from it, so paths share both beginnings and ends.
    """
    Node = tuple[int, tuple[Path, ...]]
    start: Node = (-1, tuple(sorted(paths)))
    onward: dict[Node, list[Node]] = {}
    pending = [start]
    while pending:
        if (node := pending.pop()) not in onward:
            rests: dict[int, list[Path]] = {}
            for way in filter(None, node[1]):
                rests.setdefault(way[0], []).append(way[1:])
            onward[node] = [(state, tuple(ways)) for state, ways in rests.items()]
            pending += onward[node]
    nodes = sorted(onward, key=lambda node: (-max(map(len, node[1])), node))
    number = {node: place for place, node in enumerate(nodes)}
    matrix, exit = np.zeros((len(nodes), len(nodes))), np.zeros(len(nodes))
    for place, (state, ways) in enumerate(nodes):
        matrix[place, place] = stay[state] if place else 0.0
        share = (1 - matrix[place, place]) / len(ways)
        exit[place] = share * (() in ways)
        for child in onward[state, ways]:
            matrix[place, number[child]] = share * len(child[1])
    topology = topology_of(matrix, exit, outputs_on_states=True)
    return topology, tuple(state for state, _ in nodes[1:])


def padded(rows: Sequence[Sequence[int]]) -> Ints:
    table = np.full((len(rows), max(map(len, rows), default=0)), -1, np.int32)
    for into, row in zip(table, rows, strict=True):
        into[: len(row)] = row
    return table


def unpadded(table: Array) -> list[Path]:
    return [tuple(number for number in row if number >= 0) for row in table.tolist()]
