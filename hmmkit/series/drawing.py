"""A plain HMM as text and as a network, and a series coloured by its states."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hmmkit.arrays import Floats, Ints
from hmmkit.display.network import Edge, Network, Node
from hmmkit.display.network_drawing import save_network
from hmmkit.errors import HmmkitError
from hmmkit.formats.text import PathLike
from hmmkit.series.sequences import Sequences

_LEAST_DRAWN = 0.001
_MOST_PANELS, _MOST_POINTS, _MOST_NAMES = 6, 20_000, 30


def hmm_lines(hmm: Any) -> Iterator[str]:
    """The model's sizes, names and arrays, rounded for reading."""
    yield f"{repr(hmm)[1:-1]}; {hmm.free_parameters} free parameters"
    for name, value in hmm._fields().items():
        if isinstance(value, tuple):
            yield f"{name}: {' '.join(value)}"
        else:
            yield f"{name}:\n{np.array2string(value, 100, formatter={'all': '{:10.4g}'.format})}"


def draw_hmm(hmm: Any, path: PathLike) -> None:
    """Draws the states with their means or likeliest symbols, and the transitions that matter."""

    def likeliest(row: Floats) -> str:
        top = np.argsort(-row, kind="stable")[:3]
        return "".join(f"\n{hmm.symbols[k]} {row[k]:.2g}" for k in top if row[k] >= _LEAST_DRAWN)

    if len(hmm.states) > _MOST_NAMES:
        raise HmmkitError(f"a model of over {_MOST_NAMES} states cannot be drawn; drop --plot")
    nodes, edges = [], []
    for state, name in enumerate(hmm.states):
        if not hmm.symbols:
            name += "".join(f"\n{mean:.4g}" for mean in hmm._state_means()[state, :3])
        elif not hmm._on_arcs:
            name += likeliest(hmm.emissions[state])
        nodes.append(Node(name, start=hmm.start[state] >= hmm.start.max() / 2))
    for arc in map(tuple, np.argwhere(hmm.transitions >= _LEAST_DRAWN).tolist()):
        symbols = likeliest(hmm.emissions[arc]) if hmm._on_arcs else ""
        edges.append(
            Edge(arc[0], arc[1], f"{hmm.transitions[arc]:.3g}{symbols}", hmm.transitions[arc])
        )
    save_network(Network(nodes, edges), path)


def draw_states(hmm: Any, sequences: Sequences, states: Ints, path: PathLike) -> None:
    """Draws a panel for each of the first columns, with the sequences one after another."""
    from matplotlib import colormaps
    from matplotlib.colors import to_rgba_array

    from hmmkit.display.plots import COLOURS, new_figure, save_figure, styled

    times = np.arange(0, len(states), 1 + len(states) // _MOST_POINTS)
    values = sequences.values[times].reshape(len(times), -1)[:, :_MOST_PANELS]
    values = np.where(values < 0, np.nan, values) if hmm.symbols else values
    palette = to_rgba_array(
        COLOURS if len(hmm.states) <= len(COLOURS) else colormaps["tab20"](range(20))
    )
    colours = np.resize(palette, (len(hmm.states), 4))
    figure, panels = new_figure(values.shape[1], width=9, height=1.6 + 1.5 * values.shape[1])
    with styled():
        for panel, column, label in zip(panels, values.T, hmm._headings(), strict=False):
            panel.plot(times, column, color="#cccccc", linewidth=0.6)
            panel.scatter(
                times, column, 16 if len(times) < 999 else 3, colours[states[times]], zorder=2
            )
            for first in sequences.offsets[1:-1] if len(sequences.offsets) < 100 else ():
                panel.axvline(first - 0.5, color="#555555", linewidth=0.6, linestyle=":")
            panel.set_ylabel(label)
        if 0 < len(hmm.symbols) <= _MOST_NAMES:
            panels[0].set_yticks(range(len(hmm.symbols)), hmm.symbols)
        panels[-1].set_xlabel("frame")
        marks = [panels[0].scatter([], [], color=colour) for colour in colours]
        figure.legend(marks, hmm.states, title="state", loc="outside right upper")
    save_figure(figure, path)
