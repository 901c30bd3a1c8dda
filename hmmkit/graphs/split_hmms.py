"""HMMs cut after their first state.

A word's last unit has an HMM for each group of next words, but few of them differ in their first
state. Most word ends are pruned there, so the lexicon tree fans out only after it.
"""

import numpy as np

from hmmkit.hmm.topology import Inventory, Topologies, topology_of


class SplitHmms:
    """Adds the parts to an inventory as they are asked for."""

    def __init__(self, inventory: Inventory) -> None:
        self._whole = inventory
        self._topologies = list(inventory.topologies)
        self._is_chain = inventory.topologies.are_chains.tolist()
        self._first_topology: dict[int, int] = {}  # by the whole one; that of the rest follows it
        self._parts: dict[tuple[int, ...], int] = {}  # by topology and outputs
        self._known: dict[int, tuple[int, int] | None] = {}

    def split(self, hmm: int) -> tuple[int, int] | None:
        """The HMMs of the first state and of the rest; None unless it is a chain of several."""
        if hmm not in self._known:
            self._known[hmm] = self._split(hmm)
        return self._known[hmm]

    @property
    def inventory(self) -> Inventory:
        whole, width = self._whole, self._whole.outputs.shape[1]
        if not self._parts:
            return whole
        rows = np.array([key + (-1,) * (1 + width - len(key)) for key in self._parts], np.int32)
        owners, outputs = np.append(whole.topology_of, rows[:, 0]), rows[:, 1:]
        return Inventory(
            Topologies.pack(self._topologies), owners, np.vstack([whole.outputs, outputs])
        )

    def _split(self, hmm: int) -> tuple[int, int] | None:
        number = int(self._whole.topology_of[hmm])
        topology = self._topologies[number]
        if not self._is_chain[number] or topology.pdf_class_count < 2 or topology.exit[:2].any():
            return None
        if number not in self._first_topology:
            self._first_topology[number] = len(self._topologies)
            matrix = topology.matrix()
            rest = matrix[1:, 1:].copy()
            rest[0, :2] = 0, 1
            parts = (matrix[:2, :2], np.array([0, matrix[1, 2]])), (rest, topology.exit[1:])
            self._topologies += [topology_of(*part, outputs_on_states=True) for part in parts]
        first, outputs = (
            self._first_topology[number],
            self._whole.outputs[hmm, : topology.pdf_class_count].tolist(),
        )
        return self._number((first, outputs[0])), self._number((first + 1, *outputs[1:]))

    def _number(self, key: tuple[int, ...]) -> int:
        return self._parts.setdefault(key, len(self._whole.outputs) + len(self._parts))
