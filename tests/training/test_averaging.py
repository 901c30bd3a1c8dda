"""hmm.estimate=averaged, against an enumeration of every path of every token."""

from itertools import combinations

import numpy as np
import pytest

import hmmkit

ARCS = [(0, 0), (0, 1), (1, 1), (1, 2), (2, 2)]
SYMBOLS = 4


def arcs_of_paths(length):
    """The arcs of each way from state 1 to state 3, by the times at which it moves on."""
    for first, second in combinations(range(length), 2):
        yield [0] * first + [1] + [2] * (second - first - 1) + [3] + [4] * (length - second - 1)


def own_counts(token, a, b):
    counts = np.zeros((len(ARCS), SYMBOLS))
    for arcs in arcs_of_paths(len(token)):
        np.add.at(counts, (arcs, token), (a[arcs] * b[arcs, token]).prod())
    return counts / counts[1].sum()  # every path takes the arc 1→2 once


def shares(counts):
    totals = counts.sum(axis=-1, keepdims=True)
    return np.divide(counts, totals, out=np.zeros_like(counts), where=totals > 0)


def trained(tokens, **settings):
    data = [hmmkit.Utterance(f"t{n}", symbols=token, text="b") for n, token in enumerate(tokens)]
    model = hmmkit.train(data, config="phonemes-1987", settings={"start": "random", **settings})
    matrix, outputs = model._inner.units.topologies[0].matrix(), model._inner.outputs
    return np.array([matrix[arc] for arc in ARCS]), outputs.probabilities[0], outputs.frame_counts


@pytest.mark.parametrize("seed", range(3))
def test_a_pass_gives_the_mean_of_each_tokens_own_estimate(seed):
    random = np.random.default_rng(seed)
    tokens = [np.arange(SYMBOLS), *(random.integers(SYMBOLS, size=n) for n in (2, 3, 6, 9))]
    a, b, _ = trained(tokens, iterations=2, seed=seed)
    counts = np.array([own_counts(token, a, b) for token in tokens])
    leaving = shares(shares(counts.sum(axis=2)[:, :4].reshape(-1, 2, 2)).sum(axis=0))

    new_a, new_b, frames = trained(tokens, iterations=3, seed=seed)
    assert new_a == pytest.approx([*leaving.ravel(), 1])
    assert new_b == pytest.approx(shares(shares(counts).sum(axis=0)))
    assert frames == pytest.approx(counts.sum(axis=(0, 2)))


def test_only_averaging_makes_the_likelihood_of_the_printed_sequences_fall(samples):
    lines = (samples / "phonemes-1987/labels").read_text().splitlines()
    data = [
        hmmkit.Utterance(id, symbols=np.array(symbols, int), text="b")
        for id, *symbols in map(str.split, lines)
        if id.startswith("b")
    ]

    def largest_fall(estimate, seed):
        settings = {"start": "random", "iterations": 30, "estimate": estimate, "seed": seed}
        model = hmmkit.train(data, config="phonemes-1987", settings=settings)
        return -np.diff(model._inner.history).min()

    assert max(largest_fall("pooled", seed) for seed in range(4)) < 1e-9
    assert max(largest_fall("averaged", seed) for seed in range(4)) > 1e-4
