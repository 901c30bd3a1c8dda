"""Line charts, bar charts and heat maps in one style, for `inspect --plot` and the reports."""

import io
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from hmmkit.errors import SettingsError
from hmmkit.formats.output import write_bytes
from hmmkit.formats.text import PathLike, is_standard_stream, suffix_of
from hmmkit.reporting import log

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
MARKERS = "osD^vPX"
MOST_TICK_LABELS = 64
_STYLE_FILE = Path(__file__).with_suffix(".mplstyle")
_STYLE = matplotlib.rc_params_from_file(_STYLE_FILE, use_default_template=False)


@contextmanager
def styled() -> Iterator[None]:
    """Around drawing with matplotlib directly, for the same look as the helpers here."""
    with matplotlib.rc_context(_STYLE):
        yield


def new_figure(
    rows: int = 1, columns: int = 1, *, width: float = 7.0, height: float = 3.6
) -> tuple[Figure, list[Axes]]:
    """A figure, sized in inches, and its panels row by row. Pass a panel to a helper as `axes`."""
    with styled():
        figure = Figure(figsize=(width, height), layout="constrained")
        panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    for panel in panels:
        panel.set_prop_cycle(color=COLOURS)
    return figure, panels


def line_chart(
    series: Mapping[str, tuple[ArrayLike, ArrayLike]],
    *,
    x_label: str,
    y_label: str,
    title: str = "",
    axes: Axes | None = None,
) -> Figure:
    """A line through each series' (x, y)."""
    axes = axes or new_figure()[1][0]
    with styled():
        every_x: set[float] = set()
        for number, (name, (x, y)) in enumerate(series.items()):
            x, y = np.asarray(x, float), np.asarray(y, float)
            colour = COLOURS[number % len(COLOURS)]
            marker = MARKERS[number % len(MARKERS)] if x.size <= 30 else ""
            dashes = "-" if number < len(COLOURS) else "--"
            axes.plot(x, y, dashes, color=colour, marker=marker, markersize=4, label=name)
            every_x.update(x.tolist())
        if all(value.is_integer() for value in every_x):
            axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        axes.grid()
        return _finish(axes, x_label, y_label, title, legend=len(series) > 1)


def bar_chart(
    categories: Sequence[str],
    series: Mapping[str, ArrayLike],
    *,
    y_label: str,
    x_label: str = "",
    title: str = "",
    value_format: str | None = None,
    axes: Axes | None = None,
) -> Figure:
    """A group of bars for each category. `value_format`, such as `.1f`, prints their heights."""
    axes = axes or new_figure(width=min(max(7.0, 0.17 * len(categories)), 14.0))[1][0]
    width = 0.8 / max(len(series), 1)
    with styled():
        for number, (name, values) in enumerate(series.items()):
            places = np.arange(len(categories)) - 0.4 + (number + 0.5) * width
            colour = COLOURS[number % len(COLOURS)]
            bars = axes.bar(places, np.asarray(values, float), width, color=colour, label=name)
            if value_format is not None:
                axes.bar_label(bars, fmt=f"{{:{value_format}}}", fontsize=8, padding=2)
        _name_ticks(axes, "x", categories)
        axes.margins(x=0.02, y=0.08)
        axes.grid(axis="y")
        return _finish(axes, x_label, y_label, title, legend=len(series) > 1)


def heat_map(
    values: ArrayLike,
    *,
    x_label: str,
    y_label: str,
    rows: Sequence[str] | None = None,
    columns: Sequence[str] | None = None,
    title: str = "",
    value_label: str = "",
    value_format: str | None = None,
    axes: Axes | None = None,
) -> Figure:
    """A matrix [row, column]; in two colours about 0 if it has values of both signs."""
    matrix = np.ma.masked_invalid(np.asarray(values, float))
    height = 4.2 if rows is None else min(max(2.8, 1.3 + 0.2 * len(rows)), 11.0)
    axes = axes or new_figure(height=height)[1][0]
    low, high = (float(matrix.min()), float(matrix.max())) if matrix.count() else (0.0, 1.0)
    signed = low < 0 < high
    if signed:
        low, high = -max(-low, high), max(-low, high)
    with styled():
        colours = "RdBu_r" if signed else "Blues"
        image = axes.imshow(
            matrix, colours, aspect="auto", interpolation="none", vmin=low, vmax=high
        )
        axes.figure.colorbar(image, ax=axes, label=value_label)
        for axis, names in (("y", rows), ("x", columns)):
            if names is None:
                getattr(axes, f"{axis}axis").set_major_locator(MaxNLocator("auto", integer=True))
            else:
                _name_ticks(axes, axis, names)
        if value_format is not None:
            for row, column in np.argwhere(~np.ma.getmaskarray(matrix)).tolist():
                value = float(matrix[row, column])
                depth = abs(value) / high if signed else (value - low) / ((high - low) or 1)
                ink = "white" if depth > 0.6 else "black"
                text = format(value, value_format)
                axes.text(column, row, text, ha="center", va="center", color=ink, fontsize=8)
        return _finish(axes, x_label, y_label, title, legend=False)


def render(figure: Figure, format: str) -> bytes:
    """The figure as svg, png or pdf; the same bytes for the same figure."""
    stream = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
    with styled(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(stream, format=format, dpi=150, metadata=undated)
    if format != "svg" and any("missing from" in str(warning.message) for warning in caught):
        log.warning("the font lacks some of the characters; save the plot as .svg to see them")
    return stream.getvalue()


def save_figure(figure: Figure, path: PathLike) -> None:
    """Writes the format that the extension names; `-` is SVG on standard output."""
    format = "svg" if is_standard_stream(path) else suffix_of(path).removeprefix(".")
    if format not in ("svg", "png", "pdf"):
        raise SettingsError(f"{path}: is no name for a plot; end it in .svg, .png or .pdf")
    write_bytes(path, render(figure, format))
    log.info("wrote %s", path)


def _name_ticks(axes: Axes, axis: str, names: Sequence[str]) -> None:
    step = -(-len(names) // MOST_TICK_LABELS) or 1
    shown = [str(name) for name in names[::step]]
    places, size = range(0, len(names), step), 8 if len(shown) > 20 else 10
    if axis == "y":
        axes.set_yticks(places, shown, fontsize=size)
        return
    inches = axes.get_position().width * axes.figure.bbox.width / axes.figure.dpi
    longest = max((len(line) for name in shown for line in name.split("\n")), default=0)
    crowded = len(shown) * (longest + 1) * 0.55 * size / 72 > inches
    axes.set_xticks(places, shown, fontsize=size, rotation=90 if crowded else 0)


def _finish(axes: Axes, x_label: str, y_label: str, title: str, legend: bool) -> Figure:
    axes.set(xlabel=x_label, ylabel=y_label, title=title)
    figure = axes.get_figure(root=True)
    assert figure is not None
    if legend and len(figure.axes) == 1:
        axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), fontsize=9)
    elif legend:
        axes.legend(fontsize=8, frameon=True, framealpha=0.92, edgecolor="none")
    return figure
