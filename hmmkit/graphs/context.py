"""Expands a graph of units into a network of HMMs, a node for each context that a unit can have.

It works on whole arrays, since a loop in Python would hold up the other threads.
"""

from typing import NamedTuple

import numpy as np

from hmmkit.acoustic.units import Units
from hmmkit.arrays import Array, Floats, offsets_of, ragged_ranges
from hmmkit.hmm.network import JUNCTION, NO_WORD, Network


class UnitGraph(NamedTuple):
    """Places joined by edges. A place is a unit, or a JUNCTION where paths start or end."""

    unit: Array  # [place]
    label: Array
    position: Array  # in its word
    source: Array  # [edge]
    target: Array
    score: Floats
    starts: list[int]
    ends: list[int]


def in_context(graph: UnitGraph, units: Units) -> Network:
    """The nodes keep the order of their places."""
    count, places = len(units.names) + 1, np.arange(len(graph.unit))
    as_context = np.array([*map(units.as_context, range(count - 1)), units.edge])
    context, junctions = as_context[graph.unit], places[graph.unit == JUNCTION]
    # Each edge leaves its source towards a right neighbour, and reaches its target from a left one.
    leaves = graph.source * count + context[graph.target]
    reaches = graph.target * count + context[graph.source]
    is_unit = graph.unit != JUNCTION
    leaves = np.where(is_unit[graph.source], leaves, graph.source * count)
    reaches = np.where(is_unit[graph.target], reaches, graph.target * count)
    lefts, rights = np.union1d(reaches, junctions * count), np.union1d(leaves, junctions * count)
    left, right = _matches(lefts // count, rights // count)
    place, hmm = lefts[left] // count, np.full(len(left), JUNCTION)
    real = np.flatnonzero(is_unit[place])
    neighbours = lefts[left[real]] % count, rights[right[real]] % count
    hmm[real] = units.hmms(
        neighbours[0], graph.unit[place[real]], neighbours[1], graph.position[place[real]]
    )

    # A left neighbour's right ones are grouped by HMM, and equal groups at a place share a node.
    span = hmm.max() + 2
    _, first, group = np.unique(left * span + hmm + 1, return_index=True, return_inverse=True)
    members = np.zeros(len(first), np.uint64)
    np.add.at(members, group, _scrambled(right))
    keys = np.array([members.view(np.int64), hmm[first], place[first]])
    order = np.lexsort(keys)
    is_new = np.append(True, (keys[:, order[1:]] != keys[:, order[:-1]]).any(axis=0))
    node_of_group = np.empty(len(first), np.int64)
    node_of_group[order] = np.cumsum(is_new) - 1
    node, example = node_of_group[group], first[order[is_new]]

    nodes = len(example)
    exits, exit_node = np.divmod(np.unique(rights[right] * nodes + node), nodes)
    entries, entry_node = np.divmod(np.unique(lefts[left] * nodes + node), nodes)
    edge, way_out = _matches(leaves, exits)
    pair, way_in = _matches(reaches[edge], entries)
    source, target, edge = exit_node[way_out[pair]], entry_node[way_in], edge[pair]
    order = np.argsort(source, kind="stable")
    no_leaves = np.zeros(nodes, np.int32)
    return Network(
        node_hmm=hmm[example].astype(np.int32),
        node_label=graph.label[place[example]].astype(np.int32),
        starts=np.searchsorted(place[example], graph.starts).astype(np.int32),
        ends=np.searchsorted(place[example], graph.ends).astype(np.int32),
        edge_offsets=offsets_of(np.bincount(source, minlength=nodes)),
        edge_target=target[order].astype(np.int32),
        edge_score=graph.score[edge[order]],
        edge_word=np.full(len(order), NO_WORD, np.int32),
        leaf_word=no_leaves[:0],
        first_leaf=no_leaves,
        stop_leaf=no_leaves,
        node_lookahead=np.zeros(nodes),
    )


def _matches(keys: Array, ascending: Array) -> tuple[Array, Array]:
    """Every pair of a place in `keys` and one in `ascending` that hold the same value."""
    first, stop = (np.searchsorted(ascending, keys, side) for side in ("left", "right"))
    found, owner = ragged_ranges(first, stop - first)
    return owner, found


def _scrambled(numbers: Array) -> Array:
    """64 bits for each, whose sum stands for a set of them."""
    bits = (numbers + 1).astype(np.uint64)
    for _ in range(3):
        bits *= np.uint64(0x9E3779B97F4A7C15)
        bits ^= bits >> np.uint64(29)
    return bits
