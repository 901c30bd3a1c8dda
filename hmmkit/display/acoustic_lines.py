"""An acoustic model's tables, as the lines that `inspect` prints."""

from collections.abc import Iterator
from typing import Any

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.summary import headline

_PASSES_A_LINE = 10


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
