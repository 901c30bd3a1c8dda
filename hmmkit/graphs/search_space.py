"""A network, its HMMs and a language model, as the checked arrays that the decoder kernel reads."""

from dataclasses import dataclass

import numpy as np

from hmmkit.arrays import Array, Floats, Ints, all_within, offsets_of, safe_log
from hmmkit.graphs.language_tables import LanguageTables, LookAheadTables
from hmmkit.hmm.network import JUNCTION, Network
from hmmkit.hmm.topology import Inventory, Topologies

_UNSURE, _TO_JUNCTION = -1, -2


@dataclass(frozen=True)
class SearchSpace:
    network: Network
    language: LanguageTables
    lookahead: LookAheadTables | None
    symbols: Ints  # [word]: words with the same symbol are the same in a sentence
    edge_score: Floats  # with the word penalty
    edge_output: Ints  # what its target emits first; or _UNSURE, or _TO_JUNCTION
    is_end: Array  # uint8 [node]
    asks_language: Array  # uint8 [node]: whether an edge from it takes a word or a look-ahead
    hmm_shape: Ints  # [hmm]: the fields of the kernel's HmmShape
    hmm_outputs: Ints
    arcs: Ints  # [arc]: source, target, pdf class
    arc_score: Floats
    exit_state: Ints
    exit_score: Floats
    output_count: int
    most_states: int


def search_space(
    network: Network,
    inventory: Inventory,
    language: LanguageTables,
    symbols: Ints,
    lookahead: LookAheadTables | None = None,
    word_penalty: float = 0.0,
) -> SearchSpace:
    topologies, owner = inventory.topologies, inventory.topology_of
    _check_network(network, inventory, language, symbols)
    if topologies.exit[topologies.state_offsets[:-1]].any():
        # The kernel puts arriving tokens in state 0, and none may leave before it has emitted.
        topologies = Topologies.pack([each.with_entry_state() for each in topologies])
    exits = np.flatnonzero(topologies.exit > 0)
    exit_offsets = np.searchsorted(exits, topologies.state_offsets)
    shapes = [
        part[owner]
        for offsets in (topologies.arc_offsets, exit_offsets)
        for part in (offsets[:-1], np.diff(offsets))
    ]
    states = np.diff(topologies.state_offsets)
    shapes += [np.where(topologies.are_chains, states - 1, 0)[owner], states[owner]]
    exit_state = exits - np.repeat(topologies.state_offsets[:-1], np.diff(exit_offsets))
    takes_word = network.edge_word >= 0
    asks = takes_word | (network.stop_leaf > network.first_leaf)[network.edge_target] & (
        network.node_hmm[network.edge_target] != JUNCTION
    )
    is_end = np.zeros(len(network.node_hmm), np.uint8)
    is_end[network.ends] = 1
    return SearchSpace(
        network=network,
        language=language,
        lookahead=lookahead,
        symbols=symbols,
        asks_language=(np.diff(offsets_of(asks)[network.edge_offsets]) > 0).astype(np.uint8),
        edge_score=network.edge_score + np.where(takes_word, word_penalty, 0),
        edge_output=_first_outputs(topologies, inventory)[network.node_hmm][network.edge_target],
        is_end=is_end,
        hmm_shape=np.column_stack(shapes).astype(np.int32),
        hmm_outputs=np.ascontiguousarray(inventory.outputs, np.int32),
        arcs=np.column_stack([topologies.source, topologies.target, topologies.pdf_class]),
        arc_score=safe_log(topologies.probability),
        exit_state=exit_state.astype(np.int32),
        exit_score=np.log(topologies.exit[exits]),
        output_count=int(inventory.outputs.max()) + 1,
        most_states=int(states.max()),
    )


def _first_outputs(topologies: Topologies, inventory: Inventory) -> Ints:
    """The output that each HMM emits first, or _UNSURE; and last, _TO_JUNCTION."""
    owner = inventory.topology_of
    entries = np.bincount(topologies.arc_owner[topologies.source == 0], minlength=len(topologies))
    first_arcs = topologies.arc_offsets[:-1]
    sure = (entries == 1) & (topologies.source[first_arcs] == 0)
    outputs = inventory.outputs[np.arange(len(owner)), topologies.pdf_class[first_arcs][owner]]
    return np.append(np.where(sure[owner], outputs, _UNSURE), _TO_JUNCTION).astype(np.int32)


def _check_network(
    network: Network, inventory: Inventory, language: LanguageTables, symbols: Ints
) -> None:
    topologies, nodes = inventory.topologies, len(network.node_hmm)
    topologies.check()
    lengths, edges = np.diff(network.edge_offsets), len(network.edge_target)
    classes = np.maximum.reduceat(topologies.pdf_class, topologies.arc_offsets[:-1])[
        inventory.topology_of
    ]
    width = inventory.outputs.shape[1]
    ok = len(lengths) == nodes and lengths.min() >= 0 and network.edge_offsets[0] == 0
    ok = ok and network.edge_offsets[-1] == edges
    ok = ok and len(network.edge_word) == len(network.edge_score) == edges
    ok = ok and len(symbols) == language.word_class.shape[1] and all_within(classes, 0, width)
    ok = ok and (inventory.outputs[np.arange(width) <= classes[:, None]] >= 0).all()
    ok = ok and all_within(network.node_hmm, JUNCTION, len(inventory.outputs))
    ok = ok and all_within(network.edge_target, 0, nodes)
    ok = ok and all_within(network.edge_word, -1, len(symbols))
    if not ok:
        raise ValueError("the network does not fit its HMMs and words")
