"""One Baum-Welch pass against hmmlearn's, where the two models coincide."""

from dataclasses import replace

import numpy as np
import pytest
from tiny import train, utterances_of

from hmmkit.emissions.gmm import GmmEmissions
from hmmkit.hmm.topology import Topologies, topology_of

hmm = pytest.importorskip("hmmlearn.hmm")

LENGTHS = [40, 3, 25, 60, 17]
PLAIN = {"floor": 0, "transition_floor": 0, "variance_prior": 0, "variance_floor": 1e-9}


def one_pass_each(peer, values, ergodic, outputs_for):
    """Our model and the peer after one pass from the same parameters. Any state may end."""
    random = np.random.default_rng(5)
    allowed = np.ones((3, 3)) if ergodic else np.eye(3) + np.eye(3, k=1)
    matrix = allowed * random.uniform(0.2, 1, (3, 3))
    peer.transmat_ = matrix / matrix.sum(axis=1, keepdims=True)
    peer.startprob_ = random.dirichlet(np.ones(3)) if ergodic else np.eye(3)[0]
    matrix = np.pad(np.vstack([peer.startprob_, peer.transmat_]), ((0, 0), (1, 0)))
    topology = topology_of(matrix, np.array([0, 1, 1, 1]), outputs_on_states=True, open_ended=True)

    parts = np.split(values, np.cumsum(LENGTHS)[:-1])
    utterances = utterances_of([("word", part) for part in parts])
    start = train(utterances, states=3, iterations=1, start="flat")
    units = replace(start.units, topologies=Topologies.pack([topology]))
    start = replace(start, units=units, outputs=outputs_for(start.outputs))
    ours = train(utterances, iterations=1, given={"init": start}, **PLAIN)

    assert ours.history[0] * len(values) == pytest.approx(peer.score(values, LENGTHS), rel=1e-6)
    peer.fit(values, LENGTHS)
    found = ours.units.topologies[0].matrix()[:, 1:]
    assert found == pytest.approx(np.vstack([peer.startprob_, peer.transmat_]), abs=1e-5)
    return ours.outputs


@pytest.mark.parametrize("ergodic", [False, True])
def test_a_discrete_pass_is_that_of_categorical_hmm(ergodic):
    random, peer = np.random.default_rng(0), hmm.CategoricalHMM(3, n_iter=1, init_params="")
    peer.emissionprob_ = b = random.dirichlet(np.ones(6), 3)
    symbols = random.integers(6, size=(sum(LENGTHS), 1))
    ours = one_pass_each(peer, symbols, ergodic, lambda old: old.with_probabilities([b]))
    assert ours.probabilities[0] == pytest.approx(peer.emissionprob_, rel=1e-9)


@pytest.mark.parametrize("ergodic", [False, True])
def test_a_gaussian_pass_is_that_of_gaussian_hmm(ergodic):
    random = np.random.default_rng(1)
    peer = hmm.GaussianHMM(3, n_iter=1, init_params="", covars_prior=0, min_covar=0)
    peer.means_, peer.covars_ = means, variances = random.uniform(0.5, 2, (2, 3, 4))
    start = GmmEmissions.single(means, variances, np.zeros(3))
    ours = one_pass_each(peer, random.normal(1, 1, (sum(LENGTHS), 4)), ergodic, lambda _: start)
    assert ours.means == pytest.approx(peer.means_, abs=1e-3)
    assert ours.variances == pytest.approx(np.diagonal(peer.covars_, 0, 1, 2), rel=1e-3)


def test_a_mixture_pass_is_that_of_gmm_hmm():
    random, peer = np.random.default_rng(2), hmm.GMMHMM(3, 2, n_iter=1, init_params="")
    peer.weights_ = random.dirichlet([5, 5], 3)
    peer.means_, peer.covars_ = random.uniform(0.5, 2, (2, 3, 2, 4))
    parts = peer.weights_.ravel(), peer.means_.reshape(6, 4), peer.covars_.reshape(6, 4)
    start = GmmEmissions(np.array([0, 2, 4, 6]), *parts, np.zeros(3))
    ours = one_pass_each(peer, random.normal(1, 1, (sum(LENGTHS), 4)), True, lambda _: start)
    assert ours.weights == pytest.approx(peer.weights_.ravel(), abs=1e-4)
    assert ours.means == pytest.approx(peer.means_.reshape(6, 4), abs=1e-3)
    # GMMHMM measures its new variances from the old means.
    about_old_means = ours.variances + (ours.means - start.means) ** 2
    assert about_old_means == pytest.approx(peer.covars_.reshape(6, 4), rel=1e-3)
