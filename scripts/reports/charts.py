"""Kinds of chart that the reports need beyond those of `inspect --plot`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from hmmkit.display.plots import line_chart, new_figure, styled

_MOST_OWN_TICKS = 12


def log_line_chart(
    series: Mapping[str, tuple[ArrayLike, ArrayLike]], *, axes: Axes | None = None, **labels: Any
) -> Figure:
    """A `line_chart` whose x axis is logarithmic, with a tick at each x if there are few."""
    axes = axes or new_figure()[1][0]
    figure = line_chart(series, axes=axes, **labels)
    ticks = sorted({value for x, _ in series.values() for value in np.asarray(x, float).tolist()})
    with styled():
        axes.set_xscale("log")
        if len(ticks) > _MOST_OWN_TICKS:
            ticks = axes.get_xticks()[1:-1].tolist()
        axes.set_xticks(ticks, [f"{value:g}" for value in ticks])
        axes.minorticks_off()
    return figure
