"""The plain HMM against the enumeration of all paths, and against hmmlearn."""

import itertools
import math
import tracemalloc

import numpy as np
import pytest
from hmmlearn import hmm as peer
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

from hmmkit.errors import HmmkitError
from hmmkit.hmm import dense
from hmmkit.series import model
from hmmkit.series.fitting import fit_hmm
from hmmkit.series.model import HMM

KINDS = ["discrete", "diag", "full", "diag mixture", "full mixture"]


def random_hmm(kind, seed, states=3, sparse=False, size=3, apart=2):
    random = np.random.default_rng(seed)
    start, rows = random.dirichlet([2] * states), random.dirichlet([2] * states, states)
    if sparse:
        start, rows = np.eye(states)[0], np.triu(rows) / np.triu(rows).sum(axis=1, keepdims=True)
    if kind == "discrete":
        return HMM(start, rows, random.dirichlet([1] * 4, states))
    each = (states, 2) if "mixture" in kind else (states,)
    arrays = {"means": random.normal(50, apart, (*each, size))}
    if "mixture" in kind:
        arrays["weights"] = random.dirichlet([3, 3], states)
    if "diag" in kind:
        return HMM(start, rows, variances=random.uniform(0.3, 2, (*each, size)), **arrays)
    roots = random.normal(size=(*each, size, size))
    return HMM(start, rows, covariances=roots @ roots.mT + 0.3 * np.eye(size), **arrays)


def log_output(hmm, state, frame):
    if hmm.emissions is not None:
        return 0 if np.isnan(frame) else math.log(hmm.emissions[state, int(frame)])
    if not (has := ~np.isnan(frame)).any():
        return 0
    size, weights = len(frame), [1] if hmm.weights is None else hmm.weights[state]
    full = hmm.covariances if hmm.variances is None else hmm.variances[..., None] * np.eye(size)
    pairs = zip(
        hmm.means[state].reshape(-1, size), full[state].reshape(-1, size, size), strict=True
    )
    scores = [multivariate_normal.logpdf(frame[has], m[has], c[has][:, has]) for m, c in pairs]
    return logsumexp(scores, b=weights)


def path_score(hmm, x, path):
    moves = np.log(hmm.start[path[0]]) + np.log(hmm.transitions[path[:-1], path[1:]]).sum()
    return moves + sum(log_output(hmm, *pair) for pair in zip(path, x, strict=True))


def enumerated(hmm, x):
    """The log-likelihood, the best path with its score, and the posteriors."""
    states = range(len(hmm.start))
    outputs = np.array([[log_output(hmm, state, frame) for state in states] for frame in x])
    paths = np.array(list(itertools.product(states, repeat=len(x))))
    with np.errstate(divide="ignore"):
        scores = np.log(
            hmm.start[paths[:, 0]] * hmm.transitions[paths[:, :-1], paths[:, 1:]].prod(1)
        )
    scores += outputs[np.arange(len(x)), paths].sum(axis=1)
    shares = np.exp(scores - (total := logsumexp(scores)))
    posteriors = np.array([np.bincount(column, shares, len(states)) for column in paths.T])
    return total, paths[scores.argmax()], scores.max(), posteriors


def peer_of(hmm):
    states, options = len(hmm.start), {"init_params": "", "n_iter": 1}
    kind, spread = ("full", hmm.covariances) if hmm.variances is None else ("diag", hmm.variances)
    if hmm.emissions is not None:
        other = peer.CategoricalHMM(states, n_features=len(hmm.symbols), **options)
        other.emissionprob_ = hmm.emissions.copy()
    elif hmm.weights is None:
        other = peer.GaussianHMM(states, kind, covars_prior=0, **options)
    else:
        other = peer.GMMHMM(states, 2, covariance_type=kind, **options)
        other.weights_ = hmm.weights.copy()
        other._init = lambda *data: None  # it would run k-means, and drop the result
    if hmm.emissions is None:
        other.means_, other.covars_ = hmm.means.copy(), spread.copy()
    other.startprob_, other.transmat_ = hmm.start.copy(), hmm.transitions.copy()
    return other


@pytest.fixture
def small_chunks(monkeypatch):
    """Chunks of 200 frames, of which the forward pass keeps two."""
    monkeypatch.setattr(model, "_CHUNK_CELLS", 1)
    monkeypatch.setattr(dense, "_KEPT_CELLS", 1700)


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_inference_agrees_with_enumeration(kind, sparse, gaps):
    for seed in range(3):
        hmm = random_hmm(kind, seed, states=2 + seed, sparse=sparse)
        x = hmm.sample(5, seed)[0].astype(float)
        if gaps:
            x[np.random.default_rng(seed).random(x.shape) < 0.3] = x[2] = np.nan
        total, _, best, posteriors = enumerated(hmm, x)
        assert hmm.log_likelihood(x) == pytest.approx(total, abs=1e-10)
        assert path_score(hmm, x, hmm.viterbi(x)[0]) == pytest.approx(best, abs=1e-10)  # may tie
        assert hmm.viterbi(x)[1] == pytest.approx(best, abs=1e-10)
        assert hmm.posteriors(x) == pytest.approx(posteriors, abs=1e-10)
        filtered = np.array([enumerated(hmm, x[: 1 + t])[3][t] for t in range(5)])
        assert hmm.posteriors(x, filtered=True) == pytest.approx(filtered, abs=1e-10)


@pytest.mark.parametrize(("states", "sparse"), [(3, True), (5, False), (8, False), (21, False)])
@pytest.mark.parametrize("kind", KINDS)
def test_inference_and_a_pass_agree_with_hmmlearn(kind, states, sparse, small_chunks):
    hmm, lengths = random_hmm(kind, states, states, sparse), [1, 199, 200, 901, 2, *range(5, 45)]
    many = [random_hmm(kind, states, states).sample(n, n)[0].reshape(n, -1) for n in lengths]
    other, packed = peer_of(hmm), (np.concatenate(many), lengths)
    assert hmm.log_likelihoods(many) == pytest.approx(list(map(other.score, many)), rel=1e-11)
    paths, scores = hmm.viterbi(many)
    assert scores.sum() == pytest.approx(other.decode(*packed)[0], rel=1e-11)
    if kind == "discrete":  # where paths tie
        found = [path_score(hmm, x[:, 0], path) for x, path in zip(many, paths, strict=True)]
        assert found == pytest.approx(scores, rel=1e-11)
    else:
        assert np.array_equal(np.concatenate(paths), other.predict(*packed))
    assert np.allclose(np.concatenate(hmm.posteriors(many)), other.predict_proba(*packed), 0, 1e-8)
    if "mixture" in kind:  # hmmlearn counts the weights of one state only
        chain = 3 if sparse else states**2 - 1
        assert hmm.free_parameters == chain + states * (1 + 2 * (9 if "full" in kind else 6))
    elif not sparse:  # and it charges for zeros
        assert hmm.aic(many) == pytest.approx(other.aic(*packed), rel=1e-11)
        assert hmm.bic(many) == pytest.approx(other.bic(*packed), rel=1e-11)
    better = fit_hmm(many, init=hmm, iterations=1, tolerance=0)
    other.fit(*packed)
    pairs = [(better.start, other.startprob_), (better.transitions, other.transmat_)]
    if kind == "discrete":
        pairs += [(better.emissions, other.emissionprob_)]
    else:
        ours = better.covariances if "full" in kind else better.variances[..., None] * np.eye(3)
        theirs = other.covars_[..., None] * np.eye(3) if kind == "diag mixture" else other.covars_
        if "mixture" in kind:  # hmmlearn takes these about the old means
            shifts = other.means_ - hmm.means
            kept = np.eye(3) if "diag" in kind else 1
            theirs = theirs - shifts[..., None] * shifts[..., None, :] * kept
            pairs += [(better.weights, other.weights_)]
        pairs += [(better.means, other.means_), (ours, theirs)]
    for ours, theirs in pairs:
        assert ours == pytest.approx(theirs, abs=1e-7)


@pytest.mark.parametrize("transitions", [[[0.5, 0.5], [0, 1]], [[1, 0], [0, 1]], [[0.5, 0.5]] * 2])
def test_scores_thousands_of_nats_apart_are_exact(transitions):
    hmm = HMM([0.5, 0.5], transitions, means=[0, 100], variances=[1, 1])
    x = np.array([[100.0], [0], [0], [0], [100]])
    total, path, _, posteriors = enumerated(hmm, x)
    assert hmm.log_likelihood(x) == pytest.approx(total, rel=1e-12)
    assert hmm.posteriors(x) == pytest.approx(posteriors, abs=1e-10)
    assert hmm.viterbi(x)[0].tolist() == path.tolist()


@pytest.mark.parametrize("kind", KINDS[1:])
def test_means_a_billion_deviations_apart_lose_no_digits(kind):
    hmm = random_hmm(kind, 0, apart=1e9)
    x = hmm.sample(4, 0)[0]
    assert hmm.log_likelihood(x) == pytest.approx(enumerated(hmm, x)[0], abs=1e-9)


def test_the_1992_reports_example():
    outputs = np.zeros((3, 3, 2))
    outputs[0], outputs[1, 1:] = [[0.8, 0.2], [1, 0], [0, 1]], [[0.3, 0.7], [0.5, 0.5]]
    hmm = HMM([1, 0, 0], [[0.3, 0.5, 0.2], [0, 0.4, 0.6], [0, 0, 0]], outputs, symbols="ab")
    path, best = hmm.viterbi("aab")
    assert np.exp([hmm.log_likelihood("aab"), best]) == pytest.approx([0.06552, 0.036])
    assert path.tolist() == [0, 0, 1, 2]
    # The paths 1-1-1-3, 1-1-2-3 and 1-2-2-3.
    assert hmm.posteriors("aab")[1] == pytest.approx(
        np.array([0.01152 + 0.036, 0.018, 0]) / 0.06552
    )
    assert all(hmm.sample(4, seed)[1][-1] == 2 for seed in range(20))
    better = fit_hmm("aab", init=hmm, iterations=1, tolerance=0)
    assert better.transitions[1] == pytest.approx(np.array([0, 0.018, 0.054]) / 0.072)
    assert better.emissions[1, 2] == pytest.approx([0, 1])


@pytest.mark.parametrize("transitions", [np.eye(2), np.full((2, 2), 0.5)])
def test_an_impossible_sequence_spoils_no_other(transitions):
    hmm = HMM([1, 0], transitions, [[0.5, 0.5, 0], [0.5, 0.5, 0]])
    many = [[0, 1], [0, 2, 1], [1]]
    assert np.exp(hmm.log_likelihoods(many)) == pytest.approx([0.25, 0, 0.5])
    for method in (hmm.viterbi, hmm.posteriors):
        with pytest.raises(HmmkitError, match="sequence 1 has probability 0"):
            method(many)


@pytest.mark.parametrize("kind", KINDS)
def test_samples_have_the_models_statistics(kind):
    hmm = random_hmm(kind, 1)
    x, states = hmm.sample(60_000, seed=0)
    assert np.array_equal(hmm.sample(60_000, seed=0)[0], x)
    counts = np.bincount(3 * states[:-1] + states[1:]).reshape(3, 3)
    assert counts / counts.sum(axis=1, keepdims=True) == pytest.approx(hmm.transitions, abs=0.02)
    own = x[states == 1]
    if kind == "discrete":
        assert np.bincount(own) / len(own) == pytest.approx(hmm.emissions[1], abs=0.02)
    elif "mixture" in kind:
        assert own.mean(axis=0) == pytest.approx(hmm.weights[1] @ hmm.means[1], abs=0.1)
    else:
        expected = hmm.covariances[1] if kind == "full" else np.diag(hmm.variances[1])
        assert np.cov(own.T) == pytest.approx(expected, abs=0.15)
    firsts = [hmm.sample(2, seed)[1][0] for seed in range(300)]
    assert np.bincount(firsts) / 300 == pytest.approx(hmm.start, abs=0.1)


def test_memory_does_not_grow_with_the_sequence(monkeypatch):
    monkeypatch.setattr(dense, "_KEPT_CELLS", 1)
    hmm, x = random_hmm("diag", 0, states=8), np.random.default_rng(0).normal(50, 2, (400_000, 3))
    tracemalloc.start()
    fit_hmm(x, init=hmm, iterations=1, tolerance=0)
    hmm.viterbi(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 400_000 * 8 * 8 / 3  # a third of one trellis
