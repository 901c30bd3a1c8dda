"""The one HMM: a graph whose arcs each carry a probability and an output distribution."""

from dataclasses import dataclass

import numpy as np

from hmmkit.arrays import Array, Floats, Ints, Offsets, offsets_of


@dataclass(frozen=True)
class Graphs:
    """Several graphs, packed. States and columns are numbered from 0 within each.

    Every arc emits one frame. Outputs on states are the case where the arcs into a state share a
    column. A graph's columns are the output distributions that it uses, so that no other is scored.
    """

    state_offsets: Offsets
    initial: Floats  # [state]
    final: Floats  # [state]
    arc_offsets: Offsets
    source: Ints  # [arc], ascending within a graph
    target: Ints  # [arc]
    column: Ints  # [arc]
    weight: Floats  # [arc]
    column_offsets: Offsets
    outputs: Ints  # [column]: the number of its output distribution

    @staticmethod
    def single(
        initial: Array, final: Array, source: Array, target: Array, weight: Array, output: Array
    ) -> "Graphs":
        """One graph, from its states' `initial` and `final` weights and its arcs by source."""
        outputs, column = np.unique(output, return_inverse=True)
        return Graphs(
            state_offsets=offsets_of([len(initial)]),
            initial=np.array(initial, float),
            final=np.array(final, float),
            arc_offsets=offsets_of([len(source)]),
            source=np.array(source, np.int32),
            target=np.array(target, np.int32),
            column=column.astype(np.int32),
            weight=np.array(weight, float),
            column_offsets=offsets_of([len(outputs)]),
            outputs=outputs.astype(np.int32),
        )

    def __len__(self) -> int:
        return len(self.state_offsets) - 1

    def outputs_of(self, graph: int) -> Ints:
        return self.outputs[self.column_offsets[graph] : self.column_offsets[graph + 1]]

    def arc_outputs(self) -> Ints:
        """The output distribution of each arc."""
        first_column = np.repeat(self.column_offsets[:-1], np.diff(self.arc_offsets))
        return self.outputs[first_column + self.column]
