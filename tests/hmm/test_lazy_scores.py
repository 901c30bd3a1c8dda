"""Scoring only what a beam keeps changes no result."""

import math

import numpy as np
import pytest

from hmmkit.arrays import offsets_of
from hmmkit.emissions.gmm import GmmEmissions
from hmmkit.hmm import inference
from hmmkit.search.hmnet_chains import chain_batch


def direct_scores(gmm, frames):
    squares = (frames[:, None].astype(float) - gmm.means) ** 2 / gmm.variances
    parts = np.log(gmm.weights) - 0.5 * (squares + np.log(2 * np.pi * gmm.variances)).sum(axis=2)
    return np.logaddexp.reduceat(parts, gmm.offsets[:-1], axis=1)


@pytest.mark.parametrize("beam", [math.inf, 60.0])
@pytest.mark.parametrize("seed", range(4))
def test_lazy_scores_give_the_results_of_the_formula(seed, beam):
    random = np.random.default_rng(seed)
    sizes, size = random.permutation(11) + 1, [1, 3, 13, 40][seed]
    count = int(sizes.sum())
    means = np.repeat(random.normal(0, 2, (11, size)), sizes, axis=0) + random.normal(
        0, 0.3, (count, size)
    )
    variances = random.uniform(0.5, 2, (count, size))
    gmm = GmmEmissions(
        offsets_of(sizes), 1 / np.repeat(sizes, sizes), means, variances, np.ones(11)
    )
    paths = [tuple(random.integers(0, 11, length).tolist()) for length in (40, 7)]
    states = [np.repeat(path, random.integers(1, 6, len(path))) for path in paths]
    frames = random.normal(means[gmm.offsets[np.concatenate(states)]]).astype(np.float32)
    offsets = offsets_of([len(each) for each in states])
    table = chain_batch(paths, np.full(11, 0.6), np.arange(2), offsets, direct_scores(gmm, frames))
    lazy = inference.own_graph_batch(
        table.graphs, np.arange(2), offsets, gmm.lazy_scores(gmm.prepare(frames)), True
    )

    def occupancy(result):
        dense = np.zeros((len(frames), 11))
        np.add.at(dense, tuple(result.occupancy.cells.T), result.occupancy.shares)
        return dense

    expected, found = inference.expectations(table), inference.expectations(lazy, beam=beam)
    assert found.log_likelihoods == pytest.approx(expected.log_likelihoods, rel=1e-5)
    assert found.arc_counts == pytest.approx(expected.arc_counts, abs=2e-3)
    assert occupancy(found) == pytest.approx(occupancy(expected), abs=2e-3)
    scores, path = inference.best_paths(lazy, beam=beam)
    assert scores == pytest.approx(inference.best_paths(table)[0], rel=1e-5)
    outputs = table.graphs.arc_outputs()
    assert np.array_equal(outputs[path], outputs[inference.best_paths(table)[1]])


def test_frames_that_do_not_exist_are_refused():
    gmm = GmmEmissions.single(np.zeros((1, 2)), np.ones((1, 2)), np.ones(1))
    graphs = chain_batch(
        [(0,)], np.full(1, 0.5), np.zeros(1, int), offsets_of([5]), np.zeros((5, 1))
    ).graphs
    lazy = gmm.lazy_scores(gmm.prepare(np.zeros((4, 2), np.float32)))
    with pytest.raises(ValueError, match="do not fit"):
        inference.best_paths(
            inference.own_graph_batch(graphs, np.zeros(1, int), offsets_of([5]), lazy, True)
        )
