"""`hmmkit inspect` of an acoustic model."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from hmmkit.cli import options
from hmmkit.errors import SettingsError, some_of

if TYPE_CHECKING:
    from hmmkit.acoustic.model import AcousticModel

KINDS = ("acoustic", "unit-triples")
_PASSES_A_LINE = 10


@click.command("an acoustic model")
@options.value("--unit NAME", str, "Show this phone, letter or word in full.")
@options.value("--state N", int, "With --unit and triphones: show this state's decision tree.")
@click.option("--splits", is_flag=True, help="With --unit and an HMnet: show the unit's splits.")
@options.value(
    "--top N",
    click.IntRange(0),
    "Symbols for each discrete output, or paths of an HMnet unit.",
    default=5,
)
def command(
    paths: tuple[str, ...],
    plot: str | None,
    as_json: bool,
    unit: str | None,
    state: int | None,
    splits: bool,
    top: int,
) -> None:
    """Its sizes, its training, and each unit's frames, transitions and outputs.

    Decision trees and an HMnet's units are plotted as .svg or .dot.
    """
    from hmmkit._api.models import open_model
    from hmmkit.acoustic.summary import summarise
    from hmmkit.display.acoustic_tables import decision_tree, net_table, unit_table
    from hmmkit.lexicon.spelling import Spellings

    if len(paths) > 1:
        raise SettingsError("inspect shows one model at a time")
    if unit is None and (splits or state is not None):
        raise SettingsError("--state and --splits show part of one unit; add --unit NAME")
    model = open_model(paths[0])
    if splits and model.net is None:
        raise SettingsError(f"{paths[0]}: is no HMnet, so it has no splits; drop --splits")
    names = model.units.names
    name = None if unit is None else Spellings(model.units.numbers).find(unit)
    if unit is not None and name is None:
        raise SettingsError(f"{paths[0]}: has no unit {unit}; choose from {some_of(names, 100)}")
    table_of = partial(unit_table, top=top) if model.net is None else partial(net_table)
    if name is None:
        tables = [table_of(model, each, in_full=False) for each in names]
        result, lines = summarise(model) | {"unit_tables": tables}, _model_lines(model, tables)
    elif state is not None:
        result = decision_tree(model, name, state)
        lines = _tree_lines(result, f"{name}, state {state}: ", "")
    else:
        result = table_of(model, name, in_full=True)
        lines = _unit_lines(result) if model.net is None else _net_lines(result, top, splits)
    if plot is not None:
        _draw(model, name, state, splits, result, plot)
    if plot != "-":
        options.print_result(result, lines, as_json)


def _draw(
    model: "AcousticModel",
    name: str | None,
    state: int | None,
    splits: bool,
    table: dict[str, Any],
    path: str,
) -> None:
    if name is None or (state is None and model.net is None):
        from hmmkit.display.acoustic_plots import model_figure, unit_figure
        from hmmkit.display.plots import save_figure

        save_figure(model_figure(model) if name is None else unit_figure(model, name), path)
        return
    from hmmkit.display.acoustic_networks import decision_network, phone_network, splits_network
    from hmmkit.display.network_drawing import save_network

    if state is not None:
        title = f"{name}, state {state}: its tied state for each pair of neighbours"
        save_network(decision_network(table, title), path)
    else:
        save_network(splits_network(model, name) if splits else phone_network(table), path)


def _model_lines(model: "AcousticModel", tables: list[dict[str, Any]]) -> Iterator[str]:
    from hmmkit.acoustic.summary import headline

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


def _describe_input(model: "AcousticModel") -> str:
    front_end = model.front_end
    if (features := front_end.features) is None:
        return "label sequences"
    if features.given_size:
        parts = [f"feature files of {features.given_size} values"]
    else:
        rate = f"{features.sample_rate} Hz" if features.sample_rate else "the recordings' own rate"
        parts = [f"{features.kind} at {rate}"]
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


def _unit_lines(table: dict[str, Any]) -> Iterator[str]:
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


def _net_lines(table: dict[str, Any], top: int, splits: bool) -> Iterator[str]:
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


def _tree_lines(node: dict[str, Any], head: str, indent: str) -> Iterator[str]:
    if "output" in node:
        yield f"{indent}{head}output {node['output']}, {node['frames']:,.0f} frames"
        return
    asked = "position" if node["side"] == "position" else f"{node['side']} neighbour"
    yield f"{indent}{head}{asked} among {' '.join(node['neighbours'])}?"
    for answer in ("yes", "no"):
        yield from _tree_lines(node[answer], f"{answer}: ", indent + "  ")
