"""A small directed network with labels, and where its nodes, edges and labels go in a drawing.

A network that runs one way is laid out from left to right, and any other on a circle, or on a
grid if it has many nodes: a large circle is crowded at the rim and empty in the middle. Points and
sizes are complex numbers, x + iy.
"""

import graphlib
import itertools
import math
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hmmkit.arrays import Array

FONT_SIZE, LINE_HEIGHT, PADDING = 13, 16, 4  # pixels
MOST_ON_CIRCLE, MOST_ON_GRID = 8, 40  # nodes; beyond the grid, its search would be too slow
_MOST_GRID_TRIALS = 4000
_ALONG = np.linspace(0, 1, 81)


class Node(NamedTuple):
    label: str  # may have several lines
    start: bool = False  # drawn with a double ring


class Edge(NamedTuple):
    source: int
    target: int
    label: str = ""  # may have several lines
    weight: float = 0.2  # from 0 to 1; sets the thickness


class Network(NamedTuple):
    nodes: Sequence[Node]
    edges: Sequence[Edge]  # at most one from any node to another
    title: str = ""
    layered: bool = True  # laid out from left to right, if it has no cycle


class Layout(NamedTuple):
    places: Array  # [node]
    radii: Array  # [node]
    curves: list[Array]  # [edge][point]
    boxes: dict[int, tuple[complex, complex]]  # by edge: the centre and size of its label


def lay_out(network: Network) -> Layout:
    radii = np.array([max(17, abs(text_size(node.label)) / 2) for node in network.nodes])
    layers = _layers(network) if network.layered else None
    if layers is not None:
        places = _in_layers(network, layers, radii)
    elif MOST_ON_CIRCLE < len(radii) <= MOST_ON_GRID:
        places = _on_grid(network, radii)
    else:
        places = _on_circle(network, radii)
    curves = [_curve(edge, network, places, radii, layers) for edge in network.edges]
    return Layout(places, radii, curves, _place_labels(network.edges, curves, places, radii))


def text_size(text: str) -> complex:
    """Width and height of the box around a text, by a rough count of its letters' widths."""

    def ems(letter: str) -> float:
        if unicodedata.east_asian_width(letter) in "WF":
            return 1.0
        return 0.32 if letter in " .,:il'" else 0.74 if letter.isupper() or letter in "%mw" else 0.6

    lines = text.split("\n")
    width = FONT_SIZE * max(sum(map(ems, line)) for line in lines)
    return complex(width + 2 * PADDING, LINE_HEIGHT * len(lines) + PADDING)


def _layers(network: Network) -> list[int] | None:
    """Each node's longest distance from a first node, or None if there is a cycle."""
    before: dict[int, set[int]] = {node: set() for node in range(len(network.nodes))}
    for edge in network.edges:
        if edge.source != edge.target:
            before[edge.target].add(edge.source)
    layers = [0] * len(before)
    try:
        for node in graphlib.TopologicalSorter(before).static_order():
            layers[node] = 1 + max((layers[other] for other in before[node]), default=-1)
    except graphlib.CycleError:
        return None
    return layers


def _in_layers(network: Network, layers: list[int], radii: Array) -> Array:
    sizes = np.array([0j, *(text_size(edge.label) for edge in network.edges if edge.label)])
    has_loops = any(edge.source == edge.target for edge in network.edges)
    diameter = 2 * radii.max(initial=0)
    across = diameter + 60 + sizes.real.max()
    down = diameter + 24 + sizes.imag.max() + 50 * has_loops
    places = np.zeros(len(layers), complex)

    targets = [edge.target for edge in network.edges]
    is_tree = not has_loops and len(set(targets)) == len(targets) == len(layers) - 1
    if is_tree:
        row = max(0.8 * diameter, sizes.imag.max()) + 12
        gaps = np.zeros(max(layers) + 1)  # each as wide as its own labels
        for edge in network.edges:
            gaps[layers[edge.target]] = max(gaps[layers[edge.target]], text_size(edge.label).real)
        rows = _tree_rows(network, layers.index(0))
        return np.cumsum(gaps + diameter + 45)[layers] + 1j * row * rows

    def height_before(node: int) -> float:
        sources = [edge.source for edge in network.edges if edge.target == node != edge.source]
        return float(places[sources].imag.mean()) if sources else 0.0

    for layer in sorted(set(layers)):
        members = sorted((n for n, own in enumerate(layers) if own == layer), key=height_before)
        places[members] = layer * across + 1j * down * (
            np.arange(len(members)) - (len(members) - 1) / 2
        )
    return places


def _tree_rows(network: Network, root: int) -> Array:
    """Each leaf has a row of its own, and a parent lies midway between its children."""
    rows, free = np.zeros(len(network.nodes)), itertools.count()

    def place(node: int) -> float:
        below = [place(edge.target) for edge in network.edges if edge.source == node]
        rows[node] = np.mean(below) if below else next(free)
        return float(rows[node])

    place(root)
    return rows


def _on_circle(network: Network, radii: Array) -> Array:
    """Joined nodes lie near each other, on a circle with room for all the labels."""
    count = len(radii)
    joined = np.zeros((count, count))
    area = 0.0
    for edge in network.edges:
        joined[edge.source, edge.target] = 0.2 + edge.weight
        size = text_size(edge.label) if edge.source != edge.target else 0j
        area += size.real * size.imag
    radius = max(130, math.sqrt(2.1 * area), count * (radii.max() + 25) / math.pi)
    places = -radius * np.exp(2j * np.pi * np.arange(count) / count)

    def length(trial: Array) -> float:
        return float((joined * np.abs(trial[:, None] - trial)).sum())

    for _ in range(3):
        for first, second in zip(*np.triu_indices(count, 1), strict=True):
            trial = places.copy()
            trial[[first, second]] = places[[second, first]]
            if length(trial) < length(places) - 1e-6:
                places = trial
    return places


def _on_grid(network: Network, radii: Array) -> Array:
    """Annealing swaps the nodes among staggered cells, to part labels, edges and nodes."""
    edges = [edge for edge in network.edges if edge.source != edge.target]
    sources, targets = np.array([(edge.source, edge.target) for edge in edges]).T
    sizes = np.array([text_size(edge.label) for edge in edges])
    count = len(radii)
    cell_area = 8.5 * (sizes.real * sizes.imag).sum() / count
    spacing = max(math.sqrt(cell_area), 2 * radii.max() + sizes.real.max() + 45)
    row, column = np.divmod(np.arange(round(1.5 * count)), round(math.sqrt(count)))
    cells = spacing * (column + row % 2 / 2 + 0.9j * row)
    passes_by = (np.arange(count) != sources[:, None]) & (np.arange(count) != targets[:, None])
    room = (sizes[:, None] + sizes) / 2
    t = np.linspace(0.1, 0.9, 9)

    def clutter(places: Array) -> float:
        start, end = places[sources], places[targets]
        along = end - start
        points = start[:, None] + t * along[:, None] + 3 * t * (1 - t) * _bend(along)[:, None]
        near = np.maximum(1 - abs(points[:, :, None] - places).min(axis=1) / (radii + 45), 0)
        apart = points[:, 4, None] - points[:, 4]
        labels = (abs(apart.real) < room.real) & (abs(apart.imag) < room.imag)
        left_of = ((places - start[:, None]) * along.conj()[:, None]).imag.round()  # [edge, node]
        parted = left_of[:, sources] * left_of[:, targets] < 0
        crossings = (parted & parted.T).sum()
        length = (abs(along / spacing) ** 2).sum()
        return 12 * near[passes_by].sum() + labels.sum() + 0.5 * crossings + 0.35 * length

    random, cost = np.random.default_rng(0), clutter(cells[:count])
    for heat in np.geomspace(4, 0.2, min(100 * len(edges), _MOST_GRID_TRIALS)):
        trial, pair = cells.copy(), [random.integers(count), random.integers(len(cells))]
        trial[pair] = cells[pair[::-1]]
        if (new := clutter(trial[:count])) < cost + heat * random.exponential():
            cells, cost = trial, new
    return cells[:count]


def _bend(along: Array) -> Array:
    """Edges bend to their own right, so that two opposite ones stay apart."""
    return 1j * along * np.maximum(0.13, 45 / abs(along))


def _free_side(node: int, network: Network, places: Array) -> complex:
    """The direction from a node that is farthest from its edges."""
    others = [
        edge.source + edge.target - node
        for edge in network.edges
        if (edge.source == node) != (edge.target == node)
    ]
    sides = -1j * np.exp(2j * np.pi * np.arange(24) / 24)
    angles = abs(np.angle((places[others] - places[node]) / sides[:, None]))
    return complex(sides[angles.min(axis=1, initial=np.pi).argmax()])


def _curve(
    edge: Edge, network: Network, places: Array, radii: Array, layers: list[int] | None
) -> Array:
    """Points along an edge, from the rim of one node to the rim of the other."""
    start, end = places[edge.source], places[edge.target]
    if edge.source == edge.target:
        outward = _free_side(edge.source, network, places) if layers is None else -1j
        reach = outward * (2 * radii[edge.source] + (95 if layers is None else 45))
        first, second = start + reach * np.exp(-0.6j), start + reach * np.exp(0.6j)
    else:
        is_straight = layers is not None and layers[edge.target] == layers[edge.source] + 1
        bend = 0 if is_straight else _bend(end - start)
        first, second = (2 * start + end) / 3 + bend, (start + 2 * end) / 3 + bend
    t = _ALONG
    points = (1 - t) ** 3 * start + 3 * t * (1 - t) * ((1 - t) * first + t * second) + t**3 * end
    clear = np.abs(points - start) > radii[edge.source] - 4
    return points[clear & (np.abs(points - end) > radii[edge.target] + 3)]


def _place_labels(
    edges: Sequence[Edge], curves: list[Array], places: Array, radii: Array
) -> dict[int, tuple[complex, complex]]:
    """The centre and size of each label: on its edge, where it hides the least."""
    boxes: dict[int, tuple[complex, complex]] = {}
    node_boxes = [
        (place, radius * (3.4 + 3.4j)) for place, radius in zip(places, radii, strict=True)
    ]
    labelled = [number for number, edge in enumerate(edges) if edge.label]
    # Short edges choose first. In later rounds each label can move away from those placed after it.
    for number in sorted(labelled, key=lambda n: abs(curves[n][-1] - curves[n][0])) * 4:
        edge, curve, size = edges[number], curves[number], text_size(edges[number].label)
        boxes.pop(number, None)
        if edge.source == edge.target:
            tip = curve[len(curve) // 2]
            away = (tip - places[edge.source]) / abs(tip - places[edge.source])
            boxes[number] = tip + 0.4 * complex(away.real * size.real, away.imag * size.imag), size
            continue
        centres, sizes = np.array([*node_boxes, *boxes.values()]).T
        apart, room = curve[:, None] - centres, (sizes + size) / 2 + (5 + 5j)
        overlap = np.maximum(room.real - abs(apart.real), 0) * np.maximum(
            room.imag - abs(apart.imag), 0
        )
        offsets = curve[:, None] - np.concatenate(
            [np.zeros(0), *curves[:number], *curves[number + 1 :]]
        )
        crossed = (abs(offsets.real) < size.real / 2) & (abs(offsets.imag) < size.imag / 2)
        off_middle = np.abs(np.linspace(-1, 1, len(curve)))
        cost = overlap.sum(axis=1) + 6 * crossed.sum(axis=1) + 25 * off_middle
        boxes[number] = curve[cost.argmin()], size
    return boxes
