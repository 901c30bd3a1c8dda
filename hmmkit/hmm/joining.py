"""Joins the HMMs of a network into graphs, remembering which parameters each arc is made of."""

from dataclasses import dataclass, replace

import numpy as np

from hmmkit.arrays import Array, Floats, Ints, offsets_of, ragged_ranges, sum_by_number
from hmmkit.hmm.graph import Graphs
from hmmkit.hmm.network import JUNCTION, Network
from hmmkit.hmm.topology import Inventory, Topologies


@dataclass(frozen=True)
class JoinedGraphs:
    """Graphs whose weights are the network's alone, until `weighted` adds the transitions."""

    graphs: Graphs
    arc_parameter: Ints  # [arc]: the HMM arc that it is
    exit_parameter: Ints  # [arc]: the exit taken just before it; -1 for none
    final_parameter: Ints  # [state]: its exit; -1 for none
    label: Ints  # [arc]: that of its node in the network
    enters: Array  # bool [arc]: whether it is the first arc of a visit to an HMM

    def weighted(self, topologies: Topologies) -> Graphs:
        values = np.concatenate([topologies.probability, topologies.exit, [1.0]])
        weight = self.graphs.weight * values[self.arc_parameter] * values[self.exit_parameter]
        final = self.graphs.final * values[self.final_parameter]
        return replace(self.graphs, weight=weight, final=final)

    def pooled(self, topologies: Topologies, arc_counts: Floats, final_counts: Floats) -> Floats:
        """The count of each of the topologies' parameters, from those of the arcs and ends."""
        size = len(topologies.probability) + len(topologies.exit) + 1
        total = sum_by_number(self.arc_parameter + 1, arc_counts, size)
        total += sum_by_number(self.exit_parameter + 1, arc_counts, size)
        total += sum_by_number(self.final_parameter + 1, final_counts, size)
        return total[1:]


def join(network: Network, inventory: Inventory) -> JoinedGraphs:
    """A graph for each start. Its nodes run up to the next start; its other junctions are ends."""
    topologies = inventory.topologies
    arc_owner, count = topologies.arc_owner, len(topologies)
    # A state 0 that no arc returns to is only the way in, and needs no place in the graph.
    skipped = 1 - np.isin(np.arange(count), arc_owner[topologies.target == 0]).astype(int)
    hmms = np.flatnonzero(network.node_hmm != JUNCTION)
    topology = np.zeros(len(network.node_hmm), int)
    topology[hmms] = inventory.topology_of[network.node_hmm[hmms]]
    sizes = np.zeros(len(topology), int)
    sizes[hmms] = (np.diff(topologies.state_offsets) - skipped)[topology[hmms]]
    sizes[network.starts] = 1
    first_state = offsets_of(sizes)
    state_zero = first_state[:-1] - skipped[topology] * (network.node_hmm != JUNCTION)

    def each(wanted: Array, owner: Array, nodes: Array) -> tuple[Array, Array]:
        """The wanted arcs or states of each node's topology, and which node each belongs to."""
        offsets = offsets_of(np.bincount(owner[wanted], minlength=count))
        place, which = ragged_ranges(offsets[topology[nodes]], np.diff(offsets)[topology[nodes]])
        return np.flatnonzero(wanted)[place], which

    # Ways out of a node: from each exit of an HMM, or from a start, along each edge.
    edge_source = network.edge_source
    from_start = network.node_hmm[edge_source] == JUNCTION
    state_owner = np.repeat(np.arange(count), np.diff(topologies.state_offsets))
    exits, which = each(topologies.exit > 0, state_owner, edge_source[~from_start])
    edges = np.flatnonzero(~from_start)[which]
    local_state = exits - topologies.state_offsets[state_owner[exits]]
    way_state = np.append(
        state_zero[edge_source[edges]] + local_state, state_zero[edge_source[from_start]]
    )
    way_exit = np.append(len(topologies.source) + exits, np.full(from_start.sum(), -1))
    edges = np.append(edges, np.flatnonzero(from_start))
    way_target, way_weight = network.edge_target[edges], np.exp(network.edge_score[edges])

    ending = network.node_hmm[way_target] == JUNCTION
    final_parameter = np.full(first_state[-1], -1, np.int32)
    final_parameter[way_state[ending]] = way_exit[ending]
    initial = np.zeros(first_state[-1])
    initial[first_state[network.starts]] = 1

    inner, which = each(topologies.source >= skipped[arc_owner], arc_owner, hmms)
    inner_node = hmms[which]
    entry, which = each(topologies.source == 0, arc_owner, way_target[~ending])
    ways = np.flatnonzero(~ending)[which]
    source = np.append(state_zero[inner_node] + topologies.source[inner], way_state[ways])
    order = np.argsort(source, kind="stable")
    source, arc = source[order], np.concatenate([inner, entry])[order]
    node: Array = np.append(inner_node, way_target[ways])[order]

    state_offsets = np.append(first_state[network.starts], first_state[-1])
    graph = np.searchsorted(state_offsets, source, "right") - 1
    span = int(inventory.outputs.max()) + 1
    outputs = inventory.outputs[network.node_hmm[node], topologies.pdf_class[arc]]
    used, column = np.unique(graph * span + outputs, return_inverse=True)
    graph_numbers = np.arange(len(state_offsets))
    column_offsets = np.searchsorted(used // span, graph_numbers)
    graphs = Graphs(
        state_offsets=state_offsets,
        initial=initial,
        final=sum_by_number(way_state[ending], way_weight[ending], first_state[-1]),
        arc_offsets=np.searchsorted(graph, graph_numbers),
        source=(source - state_offsets[graph]).astype(np.int32),
        target=(state_zero[node] + topologies.target[arc] - state_offsets[graph]).astype(np.int32),
        column=(column - column_offsets[graph]).astype(np.int32),
        weight=np.append(np.ones(len(inner)), way_weight[ways])[order],
        column_offsets=column_offsets,
        outputs=(used % span).astype(np.int32),
    )
    exit_parameter = np.append(np.full(len(inner), -1), way_exit[ways])[order].astype(np.int32)
    enters = order >= len(inner)
    label = network.node_label[node]
    return JoinedGraphs(
        graphs, arc.astype(np.int32), exit_parameter, final_parameter, label, enters
    )
