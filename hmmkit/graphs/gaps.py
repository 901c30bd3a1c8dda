"""Adds a filler to a transcript's network, for speech with no text and text with no speech."""

import numpy as np

from hmmkit.arrays import Array
from hmmkit.graphs.transcript import PAUSE, plain_network
from hmmkit.hmm.network import JUNCTION, Network
from hmmkit.hmm.topology import Inventory, Topologies, new_topology

FILLER = -2  # the label of its nodes
_STAY = 0.99
_ABRUPT_SHARE = 0.2

Edges = tuple[Array, Array, Array | float]  # sources, targets, log weights


def with_filler_hmm(inventory: Inventory, output: int) -> Inventory:
    """The inventory with the filler as its last HMM: one state, which emits `output`."""
    known = inventory.topologies
    topologies = [*known, new_topology(1, stay=_STAY)]
    row = np.full((1, inventory.outputs.shape[1]), -1, np.int32)
    row[0, 0] = output
    return Inventory(
        Topologies.pack(topologies),
        np.append(inventory.topology_of, np.int32(len(known))),
        np.vstack([inventory.outputs, row]),
    )


def with_jumps(network: Network, hmm: int, cost: float, every: int) -> Network:
    """The network with one filler, which follows any word and leads to each `every`-th.

    A narrow beam can search this, since no mistake is final. Each way in or out costs `cost`.
    """
    place = _pause_places(network)
    filler = np.where(place >= 0, len(place), -1)
    leads_on = (place % every == 0) | (place == place.max())
    ways = _ways_in(network, filler, -cost)
    ways += _ways_out(network, np.where(leads_on, filler, -1), -cost)
    # Ending is free, or the beam would lose every path that stops before the last word.
    ways.append((np.array([len(place)]), network.ends, 0.0))
    return _extended(network, hmm, 1, ways)


def with_skips(network: Network, hmm: int, gap_cost: float, skip_cost: float) -> Network:
    """The network with a filler before each word and after the last; words keep their order.

    Fillers lead 1, 2, 4, ... words ahead, which passes over any number in a few frames.
    """
    place = _pause_places(network)
    filler = np.where(place >= 0, len(place) + place, -1)
    fillers = len(place) + np.arange(place.max() + 1)
    # Gaps mostly lie between pauses. That decides where a word could be on either side of one.
    abrupt = -_ABRUPT_SHARE * gap_cost
    ways = _ways_in(network, filler, -gap_cost, abrupt) + _ways_out(network, filler, 0.0, abrupt)
    steps = (2**power for power in range(len(fillers).bit_length()))
    ways += [(fillers[:-step], fillers[step:], -skip_cost) for step in steps]
    return _extended(network, hmm, len(fillers), ways)


def _pause_places(network: Network) -> Array:
    """`[node]`: for a pause, the number of words before it; else -1. Nodes are in word order."""
    is_pause = (network.node_label == PAUSE) & (network.node_hmm != JUNCTION)
    return np.where(is_pause, np.maximum.accumulate(network.node_label) + 1, -1)


def _ways_in(network: Network, filler: Array, weight: float, abrupt: float = 0.0) -> list[Edges]:
    """Edges to `filler[pause]` from that pause and, with `abrupt` added, from what precedes it."""
    pauses, edges = np.flatnonzero(filler >= 0), filler[network.edge_target] >= 0
    return [
        (pauses, filler[pauses], weight),
        (network.edge_source[edges], filler[network.edge_target[edges]], weight + abrupt),
    ]


def _ways_out(network: Network, filler: Array, weight: float, abrupt: float = 0.0) -> list[Edges]:
    pauses, sources = np.flatnonzero(filler >= 0), filler[network.edge_source]
    edges = sources >= 0
    return [
        (filler[pauses], pauses, weight),
        (sources[edges], network.edge_target[edges], network.edge_score[edges] + weight + abrupt),
    ]


def _extended(network: Network, hmm: int, fillers: int, ways: list[Edges]) -> Network:
    ways = [(network.edge_source, network.edge_target, network.edge_score), *ways]
    columns = zip(*(np.broadcast_arrays(*each) for each in ways), strict=True)
    source, target, score = map(np.concatenate, columns)
    return plain_network(
        node_hmm=np.append(network.node_hmm, np.full(fillers, hmm)),
        node_label=np.append(network.node_label, np.full(fillers, FILLER)),
        starts=network.starts,
        ends=network.ends,
        edges=(source, target, score),
    )
