"""What `fit_hmm` promises beyond a pass of Baum-Welch."""

import numpy as np
import pytest
from scipy.optimize import minimize

from hmmkit.errors import HmmkitError
from hmmkit.series import fitting
from hmmkit.series.fitting import fit_hmm
from hmmkit.series.model import HMM

STICKY = 0.85 * np.eye(3) + 0.05
LEVELS = HMM([1 / 3] * 3, STICKY, means=[[-3, 0], [0, 2], [4, 0]], variances=np.ones((3, 2)))
CASINO = HMM(
    [0.5, 0.5], [[0.95, 0.05], [0.1, 0.9]], [[1 / 6] * 6, [0.1] * 5 + [0.5]], symbols="123456"
)


def test_bic_finds_the_size_and_the_states_are_sorted():
    hmm = fit_hmm(LEVELS.sample(800, 0)[0], range(1, 5), starts=3)
    assert hmm.converged and list(hmm.bic_by_states) == [1, 2, 3, 4]
    assert hmm.means == pytest.approx(LEVELS.means, abs=0.2)
    assert hmm.transitions == pytest.approx(STICKY, abs=0.05)


def test_the_loaded_die_is_found():
    rolls = CASINO.sample(8000, 0)[0]
    hmm = fit_hmm(rolls, 2, starts=4)
    assert hmm.symbols == tuple("123456")
    assert hmm.emissions == pytest.approx(CASINO.emissions, abs=0.04)
    assert hmm.log_likelihood(rolls) > CASINO.log_likelihood(rolls)


def test_more_starts_find_what_one_misses():
    x = np.random.default_rng(0).normal(
        np.tile(np.repeat([0, 2, 4, 40, 80], 30), 3),
        np.tile(np.repeat([0.5, 0.5, 0.5, 5, 5], 30), 3),
    )
    one, many = ([fit_hmm(x, 5, starts=n, seed=s).history[-1] for s in range(6)] for n in (1, 8))
    assert np.median(many) > np.median(one) + 50


def test_order_and_threads_do_not_matter(monkeypatch):
    monkeypatch.setattr(fitting, "_SHARD_FRAMES", 100)
    many = [LEVELS.sample(length, length)[0] for length in range(30, 40)]
    first, second = fit_hmm(many, 3, starts=2, jobs=1), fit_hmm(many[::-1], 3, starts=2, jobs=3)
    assert first.history == second.history and np.array_equal(first.means, second.means)


def test_zeros_stay_zeros_and_an_unvisited_state_stays_as_it_is():
    rows = [[0.9, 0.1, 0], [0, 1, 0], [0.2, 0.3, 0.5]]
    first = HMM([1, 0, 0], rows, means=[5, 1, 9], variances=[1, 1, 2], states="abc")
    hmm = fit_hmm(np.random.default_rng(0).normal([4] * 50 + [0] * 50), init=first)
    assert np.array_equal(hmm.transitions == 0, first.transitions == 0)
    assert (hmm.start.tolist(), hmm.states) == ([1, 0, 0], ("a", "b", "c"))
    assert hmm.transitions[0, 1] == pytest.approx(1 / 50, abs=1e-3)
    assert (hmm.means[2, 0], hmm.variances[2, 0], *hmm.transitions[2]) == (9, 2, *rows[2])
    assert first.converged is None


def test_the_iteration_limit_is_not_convergence(caplog):
    hmm = fit_hmm(LEVELS.sample(300, 0)[0], 3, iterations=2, starts=1)
    assert hmm.converged is False and len(hmm.history) == 2 and "not converged" in caplog.text


@pytest.mark.parametrize("mixtures", [1, 2])
@pytest.mark.parametrize("covariance", ["diag", "full"])
def test_no_pass_lowers_the_likelihood_of_data_with_gaps(covariance, mixtures):
    x = LEVELS.sample(400, 0)[0] @ [[1, 0.5], [0, 1]]
    x[np.random.default_rng(0).random(x.shape) < 0.25] = np.nan
    how = {"covariance": covariance, "mixtures": mixtures, "starts": 1, "tolerance": 0}
    assert np.diff(fit_hmm(x, 3, iterations=25, **how).history).min() > -1e-9


def test_gaps_give_the_maximum_likelihood():
    x = np.random.default_rng(0).multivariate_normal([1, 2], [[1, 0.8], [0.8, 1]], 200)
    x[x[:, 0] > 1.3, 1] = np.nan  # so the plain mean of the second column is too low

    def loss(p):
        root = np.array([[p[2], 0], p[3:]])
        return -HMM([1], [[1]], means=[p[:2]], covariances=[root @ root.T]).log_likelihood(x)

    hmm = fit_hmm(x, 1, covariance="full", tolerance=1e-12, starts=1)
    best = minimize(loss, [1, 2, 1, 0.8, 0.6])
    assert -hmm.log_likelihood(x) == pytest.approx(best.fun, abs=1e-6)
    assert hmm.means[0] == pytest.approx(best.x[:2], abs=1e-3)


NOISE = np.random.default_rng(0).normal(size=(200, 1))


@pytest.mark.parametrize("how", [{"covariance": "diag"}, {"covariance": "full", "mixtures": 2}])
@pytest.mark.parametrize(
    "x",
    [
        np.zeros((50, 2)),
        np.hstack([NOISE, 2 * NOISE, 0 * NOISE]),
        np.vstack([NOISE, [[1e12]], NOISE]),
        np.vstack([NOISE, np.zeros((200, 1))]),
        np.tile([0.0, 1.0], 50),
        NOISE[:6],
    ],
)
def test_awkward_data_gives_a_sound_model_and_a_warning(x, how, caplog):
    hmm = fit_hmm(x, 3, starts=2, iterations=30, **how)
    spread = np.linalg.eigvalsh(hmm.covariances) if hmm.variances is None else hmm.variances
    assert np.isfinite(hmm.log_likelihood(x)) and spread.min() > 1e-7
    assert "held at its floor" in caplog.text


@pytest.mark.parametrize(("scale", "offset"), [(1e-9, 0), (1e9, 0), (1, 1e9)])
def test_units_do_not_matter(scale, offset):
    x = LEVELS.sample(300, 0)[0]
    plain, scaled = fit_hmm(x, 3, starts=1), fit_hmm(offset + scale * x, 3, starts=1)
    assert scaled.variances / scale**2 == pytest.approx(plain.variances, rel=1e-4)


def test_narrow_states_far_apart_keep_their_variances():
    x = np.random.default_rng(0).normal(np.repeat([0, 1e6, 0, 1e6], 500), 0.01)
    assert fit_hmm(x, 2, starts=1).variances == pytest.approx(1e-4, rel=0.15)


@pytest.mark.parametrize(
    ("x", "symbols"),
    [
        ("abab", "ab"),
        (["up down", "up up"], None),
        ([["b", None, "a"], ["a", float("nan")]], "ab"),
        ([[0, 2, 0], [2, 2, 0]], "012"),
        (np.array([[1], [2], [1]]), "12"),
        (np.arange(100, 140), ""),
        ([0.5, None, 1.5], ""),
        ([[0.5, 1], [2, 3.5]], ""),
    ],
)
def test_symbols_are_told_from_measurements(x, symbols):
    expected = ("up down", "up up") if symbols is None else tuple(symbols)
    assert fit_hmm(x, 1, starts=1).symbols == expected


def test_a_sequence_that_the_first_model_forbids_is_named():
    with pytest.raises(HmmkitError, match="sequence 1 has probability 0"):
        fit_hmm([list("aab"), list("abc")], init=HMM([1], [[1]], [[0.5, 0.5, 0]], symbols="abc"))


@pytest.mark.parametrize(
    ("x", "how", "message"),
    [
        (NOISE, {}, "number of states"),
        (NOISE, {"states": range(3, 2)}, "number of states"),
        (NOISE, {"states": 300}, "too few"),
        (NOISE, {"states": 2, "covariance": "tied"}, "diag or full"),
        (NOISE, {"states": 2, "init": LEVELS}, "a first model that has its own"),
        (NOISE, {"init": LEVELS}, r"must be \[time, 2\]"),
        ([], {"states": 1}, "has the shape"),
        ([1.0, np.inf], {"states": 1}, "infinite"),
        (np.array([[1, np.nan]] * 5), {"states": 1}, "column 2"),
        (["a", "b"], {"states": 1, "covariance": "diag"}, "need numbers"),
    ],
)
def test_bad_requests_are_explained(x, how, message):
    with pytest.raises(HmmkitError, match=message):
        fit_hmm(x, **how)


def test_masked_values_are_missing():
    hmm = fit_hmm(np.ma.masked_equal([1.0, -999, 3, 5], -999), 1, starts=1, tolerance=1e-12)
    assert hmm.means[0, 0] == pytest.approx(3, abs=1e-4)


def test_a_models_arrays_cannot_be_changed_in_vain():
    with pytest.raises(AttributeError, match="means"):
        LEVELS.means = np.zeros((3, 2))
    with pytest.raises(ValueError, match="read-only"):
        LEVELS.means[0] = 1
