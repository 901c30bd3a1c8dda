"""Pictures of an acoustic model: its training, its units' transitions and their outputs."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hmmkit.acoustic.model import AcousticModel
from hmmkit.arrays import Array, Floats
from hmmkit.display.acoustic_tables import pdf_class_names, pdf_class_outputs, unit_table
from hmmkit.display.plots import bar_chart, heat_map, line_chart, new_figure

_MOST_NUMBERED_STATES = 12  # in a larger table of transitions the figures would overlap


def model_figure(model: AcousticModel) -> Figure:
    """Training's progress, each unit's share of the frames, and the outputs of all the states."""
    names = model.units.names
    groups = [pdf_class_outputs(model.units, unit) for unit in range(len(names))]
    if model.net is not None:  # an HMnet's paths share states, so each state is shown once
        groups = [list(np.unique(np.concatenate(group))[:, None]) for group in groups]
    frames = [model.outputs.frame_counts[np.unique(np.concatenate(g))].sum() for g in groups]
    maps = _output_maps(model, [outputs for group in groups for outputs in group])
    heights = [2.4 for is_shown in (model.history, any(frames)) if is_shown] + [3.4] * len(maps)
    width = min(max(8.0, 2.5 + 0.19 * len(names)), 15.0)
    figure, panels = _stacked(heights, width)
    if model.history:
        passes = np.arange(1, len(model.history) + 1)
        series, label = {"": (passes, model.history)}, "log-likelihood per frame"
        line_chart(
            series, x_label="Baum-Welch pass", y_label=label, title="Training", axes=panels.pop(0)
        )
    if any(frames):
        title = "Training frames of each unit"
        bar_chart(names, {"": frames}, y_label="frames", title=title, axes=panels.pop(0))
    edges = np.cumsum([0, *map(len, groups)]) - 0.5
    step = -(-len(names) // 70)
    for axes, (title, what, scale, values) in zip(panels, maps, strict=True):
        x_label = "unit, its outputs from left to right"
        heat_map(values.T, x_label=x_label, y_label=what, title=title, value_label=scale, axes=axes)
        crowded = len(names) * (max(map(len, names)) + 0.5) * 0.07 > width - 2
        middles = (edges[:-1] + edges[1:]) / 2
        axes.set_xticks(middles[::step], names[::step], fontsize=8, rotation=90 if crowded else 0)
        for edge in edges[1:-1] if step == 1 else []:
            axes.axvline(edge, color="#444444", linewidth=0.4)
    return figure


def unit_figure(model: AcousticModel, name: str) -> Figure:
    """One unit's transitions, and each of its output distributions."""
    unit, table = model.units.numbers[name], unit_table(model, name, top=0, in_full=False)
    places = pdf_class_names(model.units.topologies[unit])
    classes = pdf_class_outputs(model.units, unit)
    rows = [
        place if len(outputs) == 1 else f"{place} ({output})"
        for place, outputs in zip(places, classes, strict=True)
        for output in outputs
    ]
    maps = _output_maps(model, list(np.concatenate(classes)[:, None]))
    states = [str(state + 1) for state in range(len(table["exit"]))]
    heights = [min(1.3 + 0.22 * count, 9.0) for count in [len(states), *[len(rows)] * len(maps)]]
    figure, panels = _stacked(heights, 8.5)
    matrix = np.column_stack([table["transitions"], table["exit"]])
    heat_map(
        np.where(matrix > 0, matrix, np.nan),
        x_label="to state",
        y_label="from state",
        rows=states,
        columns=[*states, "may end" if table["open_ended"] else "exit"],
        title=f"Transitions of {name}",
        value_label="probability",
        value_format=".2f" if len(states) <= _MOST_NUMBERED_STATES else None,
        axes=panels[0],
    )
    place = "state" if table["outputs_on"] == "states" else "arc"
    label = place if len(rows) == len(places) else f"{place} (tied state)"
    for ax, (title, what, scale, values) in zip(panels[1:], maps, strict=True):
        heat_map(
            values, x_label=what, y_label=label, rows=rows, title=title, value_label=scale, axes=ax
        )
    return figure


def _stacked(heights: Sequence[float], width: float) -> tuple[Figure, list[Axes]]:
    figure, panels = new_figure(len(heights), width=width, height=sum(heights))
    if grid := panels[0].get_gridspec():
        grid.set_height_ratios(heights)
    return figure, panels


def _output_maps(
    model: AcousticModel, groups: Sequence[Array]
) -> list[tuple[str, str, str, Floats]]:
    """Each map's title, its columns' name, its scale, and a row for each group of outputs."""
    outputs, books = model.outputs, model.front_end.codebooks

    def pooled(values: Floats) -> Floats:
        weights = outputs.frame_counts + 1e-6
        return np.array([np.average(values[group], 0, weights[group]) for group in groups])

    if not outputs.takes_labels:
        scale = "standard deviations from\nthe model's mean"
        return [("Means", "feature", scale, pooled(outputs.profiles()[0]))]
    kinds = [f", {book.kind}" for book in books.books] if books else [""] * len(outputs.input_sizes)
    # The square root keeps a few likely symbols from washing out all the others.
    return [
        (f"Output probabilities{kind}", "symbol", "√probability", np.sqrt(pooled(block)))
        for kind, block in zip(kinds, outputs.profiles(), strict=True)
    ]
