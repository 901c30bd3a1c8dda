"""Small HMMs that graphs are joined from, and the re-estimation of their transitions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from hmmkit.arrays import Array, Floats, Ints, Offsets, offsets_of

Shape = Literal["left-to-right", "skip", "ergodic"]


@dataclass(frozen=True)
class Topology:
    """One HMM without its output distributions. A path starts in state 0 and leaves by an exit.

    Arcs of one pdf class, as Kaldi calls it, emit from the same distribution. With outputs on
    states, state 0 is only the way in, and every arc into state s has the pdf class s - 1.
    """

    source: Ints  # [arc], ascending
    target: Ints
    pdf_class: Ints
    probability: Floats
    exit: Floats  # [state]
    open_ended: bool = False  # the exits only mark where a path may end, and take no probability

    @property
    def pdf_class_count(self) -> int:
        return int(self.pdf_class.max()) + 1

    @property
    def outputs_on_states(self) -> bool:
        return bool((self.pdf_class == self.target - 1).all())

    def with_entry_state(self) -> "Topology":
        """This HMM, started from a new state 0 that no arc returns to and no path ends in."""
        entries = np.flatnonzero(self.source == 0)
        arcs = np.append(entries, np.arange(len(self.source)))
        source = np.append(self.source[entries], self.source + 1)
        parts = self.target[arcs] + 1, self.pdf_class[arcs], self.probability[arcs]
        return Topology(source, *parts, np.append(0, self.exit), self.open_ended)

    def matrix(self) -> Floats:
        """The transition probabilities, `[from, to]`."""
        result = np.zeros((len(self.exit), len(self.exit)))
        np.add.at(result, (self.source, self.target), self.probability)
        return result


def topology_of(
    matrix: Array, exit: Array, *, outputs_on_states: bool, open_ended: bool = False
) -> Topology:
    """The HMM with an arc wherever `matrix` is not 0."""
    source, target = (index.astype(np.int32) for index in np.nonzero(matrix))
    pdf_class = target - 1 if outputs_on_states else np.arange(len(source), dtype=np.int32)
    return Topology(
        source, target, pdf_class, matrix[source, target], exit.astype(float), open_ended
    )


def new_topology(
    states: int,
    shape: Shape = "left-to-right",
    *,
    stay: Array | float = 0.75,
    outputs_on_states: bool = True,
    open_ended: bool = False,
) -> Topology:
    """An HMM whose states each loop with probability `stay`; the other ways share the rest."""
    steps = np.arange(states + 1) - np.arange(states)[:, None]  # the last column is the exit
    ways = {
        "left-to-right": 1.0 * (steps == 1),
        "skip": (steps == 1) + 0.25 * (steps == 2),
        "ergodic": 1.0 * (steps != 0),
    }[shape]
    may_end = ways[:, -1] > 0
    if open_ended:
        ways[:, -1] = 0
    totals = ways.sum(axis=1)
    stays = np.where(totals > 0, stay, 1.0)
    rows = ways * ((1 - stays) / np.maximum(totals, 1e-300))[:, None]
    matrix, exit = rows[:, :-1] + np.diag(stays), 1.0 * may_end if open_ended else rows[:, -1]
    if outputs_on_states:
        matrix, exit = np.pad(matrix, (1, 0)), np.pad(exit, (1, 0))
        entries = states if shape == "ergodic" else 1
        matrix[0, 1 : 1 + entries] = 1 / entries
    return topology_of(matrix, exit, outputs_on_states=outputs_on_states, open_ended=open_ended)


@dataclass(frozen=True)
class Topologies:
    """Many topologies, packed. Their parameters are all arc probabilities, then all exits."""

    state_offsets: Offsets
    arc_offsets: Offsets
    source: Ints
    target: Ints
    pdf_class: Ints = field(metadata={"stored_as": "slot"})
    probability: Floats
    exit: Floats
    open_ended: Array  # bool [topology]

    @classmethod
    def pack(cls, items: Sequence[Topology]) -> "Topologies":
        return cls(
            offsets_of([len(item.exit) for item in items]),
            offsets_of([len(item.source) for item in items]),
            np.concatenate([item.source for item in items], dtype=np.int32),
            np.concatenate([item.target for item in items], dtype=np.int32),
            np.concatenate([item.pdf_class for item in items], dtype=np.int32),
            np.concatenate([item.probability for item in items], dtype=np.float64),
            np.concatenate([item.exit for item in items], dtype=np.float64),
            np.array([item.open_ended for item in items], bool),
        )

    def __len__(self) -> int:
        return len(self.open_ended)

    def __iter__(self) -> Iterator[Topology]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> Topology:
        open_ended = bool(self.open_ended[index])
        arcs = slice(*self.arc_offsets[index : index + 2])
        exit = self.exit[slice(*self.state_offsets[index : index + 2])]
        parts = self.source[arcs], self.target[arcs], self.pdf_class[arcs]
        return Topology(*parts, self.probability[arcs], exit, open_ended)

    @property
    def parameters(self) -> Floats:
        return np.concatenate([self.probability, self.exit])

    @property
    def arc_owner(self) -> Array:
        return np.repeat(np.arange(len(self)), np.diff(self.arc_offsets))

    @property
    def choices(self) -> tuple[Array, Array]:
        """The state that each parameter leaves, and whether training may change the parameter."""
        states = np.arange(len(self.exit))
        state = np.concatenate([self.state_offsets[self.arc_owner] + self.source, states])
        marks_only = np.repeat(self.open_ended, np.diff(self.state_offsets))
        return state, (self.parameters > 0) & ~np.pad(marks_only, (len(self.source), 0))

    def reestimated(self, counts: Floats, floor: float = 0.0) -> "Topologies":
        """The M step, from each parameter's expected count. A state never left stays as it is."""
        old, arcs, (state, free) = self.parameters, len(self.source), self.choices
        counts = np.where(free, counts, 0)
        totals = np.bincount(state, counts)[state]
        # The floor reaches only what is allowed: a forbidden arc or exit stays exactly 0.
        counts = np.where(free, np.maximum(counts, floor * totals), 0)
        totals = np.bincount(state, counts)[state]
        new = np.where(free & (totals > 0), counts / np.where(totals > 0, totals, 1), old)
        return replace(self, probability=new[:arcs], exit=new[arcs:])

    @property
    def are_chains(self) -> Array:
        """`[topology]`: whether it has outputs on states, and just arcs 0→1, 1→1, 1→2, 2→2..."""
        owner = self.arc_owner
        rank = np.arange(len(owner)) - self.arc_offsets[owner]
        fits = (self.source == (rank + 1) // 2) & (self.target == rank // 2 + 1)
        fits &= self.pdf_class == rank // 2
        whole = np.diff(self.arc_offsets) == 2 * np.diff(self.state_offsets) - 2
        return whole & np.logical_and.reduceat(fits, self.arc_offsets[:-1])

    def check(self) -> None:
        """Raises ValueError if the arrays do not describe HMMs."""
        states, arcs = np.diff(self.state_offsets), np.diff(self.arc_offsets)
        ok = len(self) == len(states) == len(arcs) > 0 and min(states.min(), arcs.min()) > 0
        ok = ok and self.state_offsets[0] == 0 and self.state_offsets[-1] == len(self.exit)
        parts = (self.source, self.target, self.pdf_class, self.probability)
        ok = ok and self.arc_offsets[0] == 0 and all(p.shape == (arcs.sum(),) for p in parts)
        ok = ok and min(self.source.min(), self.target.min(), self.pdf_class.min()) >= 0
        ok = ok and (np.maximum(self.source, self.target) < states[self.arc_owner]).all()
        if not (ok and ((self.parameters >= 0) & (self.parameters <= 1 + 1e-4)).all()):
            raise ValueError("the transitions are not those of HMMs")


@dataclass(frozen=True)
class Inventory:
    """Complete HMMs: each is a topology and an output distribution for each pdf class."""

    topologies: Topologies
    topology_of: Ints  # [hmm]
    outputs: Ints  # [hmm, pdf class]; -1 past its last
