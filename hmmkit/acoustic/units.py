"""The units of a model (phones, letters or words), and the HMM of each in any context."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from hmmkit.acoustic.context_tree import INTERNAL, POSITIONS, ContextTrees
from hmmkit.arrays import Array, Ints, all_within, offsets_of
from hmmkit.hmm.topology import Inventory, Topologies, Topology

MOST_UNITS_IN_CONTEXT = 200  # the table of contexts has the cube of this


@dataclass(frozen=True)
class Units:
    names: tuple[str, ...]
    topologies: Topologies  # one for each unit
    pdf_ids: Ints  # [unit, pdf class]: its output, or with trees its root; -1 past the last
    silence: str | None = None
    trees: ContextTrees | None = None

    @classmethod
    def untied(
        cls, names: Sequence[str], topologies: Sequence[Topology], silence: str | None
    ) -> "Units":
        """Units whose pdf classes each have an output of their own, numbered in order."""
        sizes = np.array([topology.pdf_class_count for topology in topologies])
        pdf_ids = offsets_of(sizes)[:-1, None] + np.arange(sizes.max())
        pdf_ids[np.arange(sizes.max()) >= sizes[:, None]] = -1
        return cls(tuple(names), Topologies.pack(topologies), pdf_ids.astype(np.int32), silence)

    @cached_property
    def numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names)}

    @property
    def edge(self) -> int:
        """The neighbour at either end of an utterance: silence, or a number past the units."""
        return len(self.names) if self.silence is None else self.numbers[self.silence]

    def as_context(self, unit: int) -> int:
        """What a unit is to its neighbours. Without trees, all look alike."""
        return unit if self.trees is not None and unit < len(self.names) else self.edge

    def hmm(self, left: int, unit: int, right: int, position: int = INTERNAL) -> int:
        """The inventory's number for a unit between these neighbours, at a position in a word."""
        return unit if self.trees is None else self._in_context[1].item(unit, position, left, right)

    def hmms(self, left: Array, unit: Array, right: Array, position: Array) -> Array:
        """The inventory's numbers for whole arrays of units in context."""
        return unit if self.trees is None else self._in_context[1][unit, position, left, right]

    @property
    def inventory(self) -> Inventory:
        if self.trees is None:
            own = np.arange(len(self.names), dtype=np.int32)
            return Inventory(self.topologies, own, self.pdf_ids)
        return self._in_context[0]

    def outputs_of(self, unit: int) -> Array:
        """The output distributions of a unit in any context; none for the edge of no silence."""
        outputs = np.unique(self.inventory.outputs[self.inventory.topology_of == unit])
        return outputs[outputs >= 0]

    @cached_property
    def _in_context(self) -> tuple[Inventory, Ints]:
        """The distinct HMMs, and which of them each `[unit, position, left, right]` is."""
        assert self.trees is not None
        count, positions = len(self.names) + 1, len(POSITIONS) if self.trees.asks_position else 1
        table = np.empty((len(self.names), positions * count * count), np.int32)
        owners: list[int] = []
        rows = []
        for unit, roots in enumerate(self.pdf_ids):
            outputs = np.full((len(roots), table.shape[1]), -1, np.int32)
            kinds = np.zeros(table.shape[1], np.int64)
            for row, root in zip(outputs, roots, strict=True):
                if root >= 0:
                    row[:] = self.trees.outputs(root, positions).ravel()
                leaves = _ranks(row + 1)
                kinds = _ranks(kinds * (leaves.max() + 1) + leaves)
            example = np.empty(kinds.max() + 1, int)  # a context of each kind
            example[kinds] = np.arange(len(kinds))
            table[unit] = len(owners) + kinds
            owners += [unit] * len(example)
            rows.append(outputs.T[example])
        inventory = Inventory(self.topologies, np.array(owners, np.int32), np.concatenate(rows))
        shape = len(self.names), len(POSITIONS), count, count
        return inventory, np.broadcast_to(table.reshape(-1, positions, count, count), shape)

    def check(self, outputs: int) -> None:
        """Raises ValueError unless every arc leads to one of `outputs` distributions."""
        self.topologies.check()
        count = len(self.names)
        if not (len(self.numbers) == len(self.topologies) == len(self.pdf_ids) == count):
            raise ValueError("the units' names and HMMs differ in number")
        if self.pdf_ids.ndim != 2:
            raise ValueError("the units' outputs are no table")
        if self.silence is not None and self.silence not in self.numbers:
            raise ValueError(f"the silence {self.silence} is no unit")
        used = self.pdf_ids[self.topologies.arc_owner, self.topologies.pdf_class]
        if self.trees is not None:
            self.trees.check(count + 1)
            if count > MOST_UNITS_IN_CONTEXT or not all_within(used, 0, len(self.trees.side)):
                raise ValueError("the units do not fit the decision trees")
            used = self.trees.yes[self.trees.side < 0]
        if not len(used) or not all_within(used, 0, outputs):
            raise ValueError("a unit uses an output distribution that does not exist")


def _ranks(values: Array) -> Array:
    """The rank of each small whole number among the distinct ones, found without sorting."""
    return (np.cumsum(np.bincount(values) > 0) - 1).take(values)


SilenceRule = Literal["optional", "ends", "none"]
