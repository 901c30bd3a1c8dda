"""Pictures of a vowel model, and of a recording's trajectory through its vowel space."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from hmmkit.display.plots import COLOURS, heat_map, line_chart, new_figure, styled
from hmmkit.display.vowel_tables import Track
from hmmkit.vowels.model import BLOCKS, VowelModel, block_rms


def memory_figure(memory: ArrayLike, vowels: Sequence[str]) -> Figure:
    """The memory matrix, with its three blocks marked."""
    matrix, count = np.asarray(memory, float), len(vowels)
    figure, (axes,) = new_figure(width=9, height=min(1.6 + 0.36 * count, 9))
    heat_map(
        matrix,
        rows=vowels,
        columns=[*vowels] * 3,
        x_label="Cosine to this vowel's mean",
        y_label="Vowel recalled",
        value_label="Weight",
        value_format=".2f" if count <= 6 else None,
        axes=axes,
    )
    with styled():
        for edge in (count, 2 * count):
            axes.axvline(edge - 0.5, color="black", linewidth=1.5)
        for number, (name, rms) in enumerate(zip(BLOCKS, block_rms(matrix), strict=True)):
            place = (2 * number + 1) / 6, 1.03
            axes.text(*place, f"{name} (RMS {rms:.3f})", ha="center", transform=axes.transAxes)
    return figure


def track_figure(model: VowelModel, track: Track) -> Figure:
    """The cosines against time, and their trajectory on the vowel means' two principal axes."""
    figure, (left, right) = new_figure(1, 2, width=10, height=4)
    series = {vowel: (track.times, track.cosines[:, i]) for i, vowel in enumerate(model.vowels)}
    line_chart(series, x_label="Time (s)", y_label="Cosine to the mean", title=track.id, axes=left)
    left.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, handlelength=1)
    corners = model.space.cosines(model.space.means)
    plane = np.linalg.svd(corners - corners.mean(axis=0))[2][:2].T
    trajectory = track.cosines @ plane
    with styled():
        right.plot(*trajectory[track.speech].T, ".-", color="#777777", linewidth=0.8, markersize=4)
        for number, (vowel, (x, y)) in enumerate(zip(model.vowels, corners @ plane, strict=True)):
            colour = COLOURS[number % len(COLOURS)]
            right.scatter(x, y, s=420, color=colour, alpha=0.25, linewidths=0)
            right.text(x, y, vowel, color=colour, ha="center", va="center", weight="bold")
        for number, time in enumerate(track.centres, start=1):
            left.axvline(time, color="black", linestyle=":", linewidth=1)
            place = trajectory[np.abs(track.times - time).argmin()]
            right.plot(*place, "ko", markersize=6)
            right.annotate(
                str(number), place, xytext=(-22 + 9 * number, 13), textcoords="offset points"
            )
        right.margins(0.12)
        title = "Vowel space" + (", with the three centres" if track.centres else "")
        right.set(xlabel="First principal axis", ylabel="Second principal axis", title=title)
    return figure
