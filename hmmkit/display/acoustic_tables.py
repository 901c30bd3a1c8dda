"""What `inspect` shows of an acoustic model, as data and as lines. States are numbered from 1."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hmmkit.acoustic.context_tree import LEAF, POSITION, POSITIONS
from hmmkit.acoustic.hmnet import SPLIT_NAMES
from hmmkit.acoustic.model import AcousticModel, headline
from hmmkit.acoustic.units import Units
from hmmkit.arrays import Array
from hmmkit.errors import SettingsError
from hmmkit.hmm.topology import Topology

NO_NEIGHBOUR = "(none)"  # at either end of an utterance, in a model without silence
_PASSES_A_LINE = 10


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


def model_lines(model: AcousticModel, tables: list[dict[str, Any]]) -> Iterator[str]:
    yield headline(model)
    yield f"input:    {_describe_input(model)}"
    yield f"lexicon:  {len(model.lexicon):,} words"
    where = {"optional": "optional around every word", "ends": "required at both ends"}
    rule = where.get(model.silence_rule)
    yield f"silence:  {model.units.silence}, {rule}" if rule else "silence:  none"
    if model.history:
        yield f"training: {len(model.history)} passes; log-likelihood a frame before each:"
    for first in range(0, len(model.history), _PASSES_A_LINE):
        yield "".join(f" {value:8.3f}" for value in model.history[first : first + _PASSES_A_LINE])
    width, gaussian = max(4, *map(len, model.units.names)), "gaussians" in tables[0]
    last = "loops" if model.net is None else "paths"
    last = f"Gaussians  {last}" if gaussian else last
    yield f"\n{'unit':{width}}   frames  mean ms  outputs  {last}"
    for table in tables:
        length = "-" if table["mean_seconds"] is None else f"{1000 * table['mean_seconds']:.0f}"
        row = (
            f"{table['unit']:{width}} {table['frames']:8.0f} {length:>8} {len(table['outputs']):8}"
        )
        if model.net is None:
            end = " ".join(f"{ways[state]:.2f}" for state, ways in enumerate(table["transitions"]))
        else:
            end = f"{len(table['paths']):5}"
        yield f"{row} {table['gaussians']:10}  {end}" if gaussian else f"{row}  {end}"


def _describe_input(model: AcousticModel) -> str:
    front_end = model.front_end
    if (features := front_end.features) is None:
        return "label sequences"
    if features.given_size:
        parts = [f"feature files of {features.given_size} values"]
    else:
        rate = f"{features.sample_rate} Hz" if features.sample_rate else "the recordings' own rate"
        parts = [f"{features.encoder or features.kind} at {rate}"]
    parts.append(f"every {1000 * model.frame_seconds:g} ms")
    if front_end.normaliser is not None:
        parts.append(
            f"normalised by {'speaker' if front_end.normaliser.by_speaker else 'utterance'}"
        )
    if front_end.projection is not None:
        parts.append(f"projected to {len(front_end.projection.matrix)} values")
    if front_end.codebooks is not None:
        parts.append("quantised by " + " + ".join(b.kind for b in front_end.codebooks.books))
    return ", ".join(parts)


def unit_lines(table: dict[str, Any]) -> Iterator[str]:
    states, place = len(table["exit"]), table["outputs_on"].removesuffix("s")
    length = f", {1000 * seconds:.0f} ms on average" if (seconds := table["mean_seconds"]) else ""
    yield (
        f"{table['unit']}: {states} states, outputs on {table['outputs_on']}, "
        f"{table['frames']:,.0f} training frames{length}"
    )
    yield "\nstate  start  to (probability)"
    for state, (start, ways, exit) in enumerate(
        zip(table["initial"], table["transitions"], table["exit"], strict=True), start=1
    ):
        onward = [f"{to} ({share:.3f})" for to, share in enumerate(ways, start=1) if share]
        if exit:
            onward.append("may end" if table["open_ended"] else f"exit ({exit:.3f})")
        yield f"{state:5}  {start:.3f}  {'  '.join(onward)}"
    what = "weights of its Gaussians" if "gaussians" in table else "likeliest symbols"
    yield f"\n{place:>5}  output   frames  {what}"
    for output in table["outputs"]:
        head = f"{output['place']:>5} {output['number']:7} {output['frames']:8.0f}  "
        if "weights" in output:
            yield head + " ".join(f"{weight:.2f}" for weight in sorted(output["weights"])[::-1])
        for symbols in output.get("top_symbols", []):
            yield head + "  ".join(f"{symbol} ({share:.3f})" for symbol, share in symbols.items())
            head = " " * len(head)


def net_lines(table: dict[str, Any], top: int, splits: bool) -> Iterator[str]:
    yield (
        f"{table['unit']}: {len(table['outputs'])} states, {len(table['paths']):,} paths, "
        f"{table['segments']:,} training segments"
    )
    if splits:
        yield "\nstate  new state  split, in order"
        yield from ("{state:5} {new_state:10}  {kind}".format(**each) for each in table["splits"])
        return
    yield "\nstate   frames  loop  weights of its Gaussians"
    for state in table["outputs"]:
        weights = " ".join(f"{weight:.2f}" for weight in sorted(state["weights"], reverse=True))
        yield f"{state['number']:5} {state['frames']:8.0f}  {state['loop']:.2f}  {weights}"
    yield "\nsegments  commonest paths"
    for path in sorted(table["paths"], key=lambda path: -path["segments"])[:top]:
        yield f"{path['segments']:8}  {path['name']}: {' '.join(map(str, path['states']))}"


def tree_lines(node: dict[str, Any], head: str, indent: str = "") -> Iterator[str]:
    if "output" in node:
        yield f"{indent}{head}output {node['output']}, {node['frames']:,.0f} frames"
        return
    asked = "position" if node["side"] == "position" else f"{node['side']} neighbour"
    yield f"{indent}{head}{asked} among {' '.join(node['neighbours'])}?"
    for answer in ("yes", "no"):
        yield from tree_lines(node[answer], f"{answer}: ", indent + "  ")
