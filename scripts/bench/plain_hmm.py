"""The plain HMM beside hmmlearn, on synthetic frames of 4 values and 8 states."""

import time
from functools import partial
from typing import Any

from scripts.bench.harness import Bench, Job, Measurement

STATES, VALUES, FRAMES, PASSES = 8, 4, 200_000, 10


def problem(frames: int, covariance: str) -> tuple[Any, Any]:
    """One sequence, and the model that both sides start from."""
    import numpy as np

    from hmmkit import HMM

    generator = np.random.default_rng(0)
    start, transitions = np.ones(STATES) / STATES, 0.9 * np.eye(STATES) + 0.1 / STATES
    means = generator.normal(0, 2, (STATES, VALUES))
    x = HMM(start, transitions, means=means, variances=np.ones_like(means)).sample(frames, 0)[0]
    means = generator.normal(means, 1)
    if covariance == "diag":
        return x, HMM(start, transitions, means=means, variances=np.full(means.shape, 2))
    return x, HMM(start, transitions, means=means, covariances=[2 * np.eye(VALUES)] * STATES)


def time_our_pass(covariance: str, frames: int = FRAMES, passes: int = PASSES) -> tuple[float, str]:
    from hmmkit import fit_hmm

    x, first = problem(frames, covariance)
    began = time.perf_counter()
    hmm = fit_hmm(x, init=first, iterations=passes, tolerance=0, jobs=1)
    return (time.perf_counter() - began) / passes, f"log-likelihood {hmm.history[-1]:.2f}"


def time_peer_pass(covariance: str) -> tuple[float, str]:
    from hmmlearn.hmm import GaussianHMM  # type: ignore[import-untyped, unused-ignore]

    x, first = problem(FRAMES, covariance)
    how = {"implementation": "scaling", "init_params": "", "covars_prior": 0}
    peer = GaussianHMM(STATES, covariance, n_iter=PASSES, tol=-float("inf"), **how)
    peer.startprob_, peer.transmat_, peer.means_ = first.start, first.transitions, first.means
    peer.covars_ = first.variances if covariance == "diag" else first.covariances
    began = time.perf_counter()
    peer.fit(x)
    return (time.perf_counter() - began) / PASSES, f"{peer.monitor_.history[-1]:.2f}"


def our_pass(bench: Bench, covariance: str) -> Measurement:
    return bench.function(time_our_pass, covariance)


def peer_pass(bench: Bench, covariance: str) -> Measurement:
    bench.require_package("hmmlearn")
    return bench.function(time_peer_pass, covariance)


JOBS = [
    *(
        Job(
            f"plain-{covariance}",
            f"An EM pass of a plain HMM, 200,000 frames, {covariance} covariance",
            partial(our_pass, covariance=covariance),
            "hmmlearn, scaling",
            partial(peer_pass, covariance=covariance),
        )
        for covariance in ("diag", "full")
    ),
    Job(
        "plain-long",
        "The same on one sequence of ten million frames",
        lambda bench: bench.function(time_our_pass, "full", 10_000_000, 2),
        rounds=1,
    ),
]
