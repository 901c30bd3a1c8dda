"""LDA and MLLT, on planted structure."""

import numpy as np
import pytest

from hmmkit.frontend.lda import estimate_lda, estimate_mllt, splice


def test_splicing_stays_within_each_utterance():
    spliced = splice(np.arange(5.0)[:, None], np.array([0, 2, 5]), 1)
    assert spliced.tolist() == [[0, 0, 1], [0, 1, 1], [2, 2, 3], [2, 3, 4], [3, 4, 4]]


def test_lda_finds_the_one_direction_in_which_classes_differ():
    random = np.random.default_rng(0)
    mixing, classes = random.normal(size=(4, 4)), random.integers(3, size=20_000)
    hidden = random.normal(size=(len(classes), 4)) * [1, 30, 5, 1]
    hidden[:, 0] += 3 * classes
    frames = hidden @ mixing.T + 7
    sums = np.eye(3)[classes].T @ frames
    (row,) = estimate_lda(np.bincount(classes), sums, frames.T @ frames, 1)
    assert abs(row @ mixing) == pytest.approx([1, 0, 0, 0], abs=0.03)


def test_mllt_undoes_a_planted_mixing():
    random = np.random.default_rng(0)
    mixing = np.eye(4) + random.normal(0, 0.3, (4, 4))
    covariances = np.array([mixing * np.exp(random.normal(size=4)) @ mixing.T for _ in range(20)])
    product = abs(estimate_mllt(np.full(20, 100.0), covariances) @ mixing)
    product /= product.max(axis=1, keepdims=True)
    assert product[product.argmax(axis=1).argsort()] == pytest.approx(np.eye(4), abs=0.02)
