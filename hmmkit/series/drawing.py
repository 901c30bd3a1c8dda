"""A plain HMM as a network, and a series coloured by its states."""

from typing import Any

import numpy as np

from hmmkit.arrays import Array, Floats
from hmmkit.formats.text import PathLike

_LEAST_DRAWN = 0.001
_MOST_PANELS, _MOST_POINTS, _MOST_NAMES = 6, 20_000, 30


def draw_hmm(hmm: Any, path: PathLike) -> None:
    """Draws the states with their means or likeliest symbols, and the transitions that matter."""
    from hmmkit.display.network import Edge, Network, Node
    from hmmkit.display.network_drawing import save_network

    def likeliest(row: Floats) -> str:
        top = np.argsort(-row, kind="stable")[:3]
        return "".join(f"\n{hmm.symbols[k]} {row[k]:.2g}" for k in top if row[k] >= _LEAST_DRAWN)

    nodes, edges = [], []
    for state, name in enumerate(hmm.states):
        if not hmm.symbols:
            name += "".join(f"\n{mean:.4g}" for mean in hmm._mixtures.state_means[state, :3])
        elif not hmm._on_arcs:
            name += likeliest(hmm.emissions[state])
        nodes.append(Node(name, start=hmm.start[state] >= hmm.start.max() / 2))
    for i, j in np.argwhere(hmm.transitions >= _LEAST_DRAWN).tolist():
        symbols = likeliest(hmm.emissions[i, j]) if hmm._on_arcs else ""
        edges.append(Edge(i, j, f"{hmm.transitions[i, j]:.3g}{symbols}", hmm.transitions[i, j]))
    save_network(Network(nodes, edges), path)


def draw_states(hmm: Any, values: Array, states: Array, path: PathLike) -> None:
    """Draws a panel for each of the first columns, with the sequences one after another."""
    from hmmkit.display.plots import COLOURS, new_figure, save_figure, styled

    times = np.arange(0, len(states), 1 + len(states) // _MOST_POINTS)
    columns = values[times].reshape(len(times), -1).T[:_MOST_PANELS]
    colours = np.resize([*COLOURS, *(f"C{k}" for k in (4, 5, 8, 3, 2))], len(hmm.states))
    figure, panels = new_figure(len(columns), width=9, height=1.6 + 1.5 * len(columns))
    with styled():
        for number, column in enumerate(
            np.where(columns < 0, np.nan, columns) if hmm.symbols else columns
        ):
            panels[number].plot(times, column, color="#cccccc", linewidth=0.6, zorder=0)
            panels[number].scatter(
                times, column, 16 if len(times) < 999 else 3, colours[states[times]]
            )
            panels[number].set_ylabel(hmm.columns[number] if hmm.columns else "")
        if 0 < len(hmm.symbols) <= _MOST_NAMES:
            panels[0].set_yticks(range(len(hmm.symbols)), hmm.symbols)
        panels[-1].set_xlabel("frame")
        marks = [panels[0].scatter([], [], color=colour) for colour in colours]
        figure.legend(marks, hmm.states, title="state", loc="outside right upper")
    save_figure(figure, path)
