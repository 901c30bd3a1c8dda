"""Joined networks, against the enumeration of every pronunciation, pause and path."""

import math

import numpy as np
import pytest
from tiny import NAMES, SHAPES, SYMBOLS, Enumerator, chains_of, tiny_model

from hmmkit.graphs.transcript import transcript_network
from hmmkit.hmm import inference
from hmmkit.hmm.joining import join
from hmmkit.hmm.topology import Topologies, new_topology

LEXICON = {"one": "a", "two": "b a|c", "three": "c|a c"}
TRANSCRIPTS = [("two",), ("one", "three"), ("one", "one")]


@pytest.mark.parametrize("triphones", [False, True])
@pytest.mark.parametrize("silence", ["none", "optional", "ends"])
@pytest.mark.parametrize("shape", SHAPES)
def test_scores_and_pooled_counts_are_those_of_enumeration(shape, silence, triphones):
    model = tiny_model(1, LEXICON, shape=shape, silence=silence, triphones=triphones)
    units, topologies = model.units, model.units.topologies
    frames = {"arcs": 6, "states": 6}.get(shape, 4) + 2 * (silence == "ends") * (shape == "arcs")
    oracle = Enumerator(model, np.random.default_rng(2).integers(SYMBOLS, size=frames))
    totals, bests = [], []
    counts, occupancy = np.zeros(len(topologies.parameters)), np.zeros(oracle.emission.shape)
    for words in TRANSCRIPTS:
        paths = [
            (prior + sum(visit[0] for visit in path), chain, path)
            for prior, chain in chains_of(model, words)
            for path in oracle.paths(chain)
        ]
        totals.append(np.logaddexp.reduce([score for score, _, _ in paths]))
        bests.append(max(paths)[0])
        for score, chain, path in paths:
            share = math.exp(score - totals[-1])
            occupancy[range(frames), [output for visit in path for output in visit[2]]] += share
            for unit, (_, arcs, _, last) in zip(map(NAMES.index, chain), path, strict=True):
                np.add.at(counts, topologies.arc_offsets[unit] + np.array(arcs), share)
                counts[len(topologies.source) + topologies.state_offsets[unit] + last] += share

    joined = join(transcript_network(TRANSCRIPTS, model.lexicon, units, silence), units.inventory)
    scores, offsets = np.ascontiguousarray(oracle.emission), np.array([0, frames])
    batch = inference.every_graph_batch(joined.weighted(topologies), offsets, scores, True)
    found, ours = inference.expectations(batch), np.zeros(occupancy.shape)
    np.add.at(ours, tuple(found.occupancy.cells.T), found.occupancy.shares)
    assert found.log_likelihoods == pytest.approx(totals, rel=1e-12)
    assert inference.best_paths(batch)[0] == pytest.approx(bests, rel=1e-12)
    assert joined.pooled(topologies, found.arc_counts, found.final_counts) == pytest.approx(counts)
    assert ours == pytest.approx(occupancy)


@pytest.mark.parametrize("states", [1, 2, 5])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_new_topologys_ways_out_of_each_state_sum_to_one(shape, states):
    kind, on_states = SHAPES[shape]
    topology = new_topology(states, kind, outputs_on_states=on_states)
    assert topology.matrix().sum(axis=1) + topology.exit == pytest.approx(1)


def test_the_1987_topology_has_five_arcs_and_ends_in_its_last_state():
    topology = new_topology(3, outputs_on_states=False, open_ended=True)
    assert topology.matrix().tolist() == [[0.75, 0.25, 0], [0, 0.75, 0.25], [0, 0, 1]]
    assert (topology.pdf_class_count, topology.exit.tolist()) == (5, [0, 0, 1])


def test_the_floor_opens_no_forbidden_way_and_an_unvisited_state_is_kept():
    topologies = Topologies.pack([new_topology(3, outputs_on_states=False)])
    # Arcs 11, 12, 22, 23, 33, then three exits; only the last exit is allowed.
    new = topologies.reestimated(np.array([0, 100, 0, 0, 30, 5, 5, 10.0]), 0.01)[0]
    expected = [[1 / 101, 100 / 101, 0], [0, 0.75, 0.25], [0, 0, 0.75]]
    assert new.matrix() == pytest.approx(np.array(expected), rel=1e-12, abs=0)
    assert new.exit.tolist() == [0, 0, 0.25]
