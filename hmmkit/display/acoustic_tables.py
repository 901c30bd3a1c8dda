"""What `inspect` shows of an acoustic model's units. States are numbered from 1."""

from typing import Any

import numpy as np

from hmmkit.acoustic.context_tree import LEAF, POSITION, POSITIONS
from hmmkit.acoustic.hmnet import SPLIT_NAMES
from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.units import Units
from hmmkit.arrays import Array
from hmmkit.errors import SettingsError
from hmmkit.hmm.topology import Topology

NO_NEIGHBOUR = "(none)"  # at either end of an utterance, in a model without silence


def pdf_class_names(topology: Topology) -> list[str]:
    """The name of each pdf class: `2` for a state's, and `1>2` for an arc's."""
    if topology.outputs_on_states:
        return [str(state + 1) for state in range(topology.pdf_class_count)]
    arcs = np.unique(topology.pdf_class, return_index=True)[1]
    return [f"{topology.source[arc] + 1}>{topology.target[arc] + 1}" for arc in arcs]


def pdf_class_outputs(units: Units, unit: int) -> list[Array]:
    """The output distributions of each pdf class: one, or one for each group of contexts."""
    inventory, count = units.inventory, units.topologies[unit].pdf_class_count
    in_each_context = inventory.outputs[inventory.topology_of == unit, :count]
    return [np.unique(column) for column in in_each_context.T]


def mean_frames(topology: Topology) -> float | None:
    """The unit's expected duration, if it has exit probabilities."""
    if topology.open_ended:
        return None
    try:
        visits = np.linalg.inv(np.eye(len(topology.exit)) - topology.matrix())[0]
    except np.linalg.LinAlgError:  # some state is never left
        return None
    return float(visits.sum() - 1)


def unit_table(model: AcousticModel, name: str, top: int, *, in_full: bool) -> dict[str, Any]:
    """A unit's transitions and outputs, with `top` symbols for each discrete one.

    `in_full` adds the Gaussians' parameters.
    """
    if model.net is not None:
        return _net_table(model, name, in_full=in_full)
    unit, outputs = model.units.numbers[name], model.outputs
    topology, classes = model.units.topologies[unit], pdf_class_outputs(model.units, unit)
    first = int(topology.outputs_on_states)  # state 0 is then a non-emitting entry state
    matrix, length = topology.matrix(), mean_frames(topology)
    used = np.unique(np.concatenate(classes))
    table: dict[str, Any] = {
        "unit": name,
        "outputs_on": "states" if first else "arcs",
        "frames": float(outputs.frame_counts[used].sum()),
        "mean_seconds": length and length * model.frame_seconds,
        "initial": (matrix[0, 1:] if first else np.eye(len(matrix))[0]).tolist(),
        "transitions": matrix[first:, first:].tolist(),
        "exit": topology.exit[first:].tolist(),
        "open_ended": topology.open_ended,
        "outputs": [
            {"place": place, **_output_table(model, output, top, in_full)}
            for place, numbers in zip(pdf_class_names(topology), classes, strict=True)
            for output in numbers.tolist()
        ],
    }
    if model.has_gmm:
        table["gaussians"] = int(model.gmm.sizes[used].sum())
    return table


def _net_table(model: AcousticModel, name: str, *, in_full: bool) -> dict[str, Any]:
    """An HMnet unit's paths and splits. Its states go by the numbers of their outputs."""
    net, outputs = model.hmnet, model.gmm
    own, names = net.paths_of(model.units.numbers[name]), net.path_names(model.units.names)
    states = np.setdiff1d(net.states[own], [-1])
    frames, segments = float(outputs.frame_counts[states].sum()), int(net.counts[own].sum())
    return {
        "unit": name,
        "frames": frames,
        "segments": segments,
        "mean_seconds": frames * model.frame_seconds / segments if segments else None,
        "gaussians": int(outputs.sizes[states].sum()),
        "outputs": [
            _output_table(model, state, 0, in_full) | {"loop": float(net.stay[state])}
            for state in states.tolist()
        ],
        "paths": [
            {"name": names[path], "segments": int(net.counts[path]), "states": net.paths[path]}
            for path in own
        ],
        "splits": [
            {"state": state, "new_state": new, "kind": SPLIT_NAMES[kind]}
            for state, new, kind in net.splits[np.isin(net.splits[:, 0], states)].tolist()
        ],
    }


def decision_tree(model: AcousticModel, name: str, state: int) -> dict[str, Any]:
    """A state's decision tree, as nested questions whose leaves have an `output`.

    Each asks whether the neighbour on `side` is one of `neighbours`. Where `side` is position,
    `neighbours` lists the unit's own places in a word.
    """
    units, trees = model.units, model.units.trees
    if trees is None:
        raise SettingsError("only tied triphones have decision trees; drop --state")
    roots = units.pdf_ids[units.numbers[name]]
    if not 1 <= state <= (count := np.count_nonzero(roots >= 0)):
        raise SettingsError(f"{name} has no state {state}; give --state 1 to {count}")
    neighbours = np.array(units.names if units.silence else [*units.names, NO_NEIGHBOUR])

    def below(node: int) -> dict[str, Any]:
        if trees.side[node] == LEAF:
            output = int(trees.yes[node])
            return {"output": output, "frames": float(model.outputs.frame_counts[output])}
        names, side = neighbours, ("left", "right", "position")[trees.side[node]]
        if trees.side[node] == POSITION:
            names = np.array(POSITIONS)
        answers = trees.answers(node)[: len(names)]
        yes, no = below(trees.yes[node]), below(trees.no[node])
        if answers.mean() > 0.5:  # the shorter list is easier to read
            answers, yes, no = ~answers, no, yes
        return {
            "side": side,
            "neighbours": names[answers].tolist(),
            "frames": yes["frames"] + no["frames"],
            "yes": yes,
            "no": no,
        }

    return below(roots[state - 1])


def _output_table(model: AcousticModel, output: int, top: int, in_full: bool) -> dict[str, Any]:
    outputs, alphabet = model.outputs, model.front_end.alphabet
    table: dict[str, Any] = {"number": output, "frames": float(outputs.frame_counts[output])}
    return table | outputs.describe(output, alphabet, top, in_full)
