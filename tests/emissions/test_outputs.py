"""Output distributions and their kernels, against the formulas written out."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tiny import labels_of

from hmmkit.arrays import offsets_of
from hmmkit.corpus.utterance import Labels
from hmmkit.emissions.discrete import DiscreteEmissions
from hmmkit.emissions.gmm import GmmEmissions
from hmmkit.hmm.inference import Occupancy
from hmmkit.kernels import outputs as kernel
from hmmkit.settings.acoustic import AcousticSettings

FIRST, SECOND = np.array([[0.5, 0.3, 0.2], [0.1, 0.1, 0.8]]), np.array([[0.9, 0.1], [0.4, 0.6]])
FUZZY = Labels(np.array([[[0, 2], [1, 0]]], np.int32), np.array([[[0.75, 0.25], [0.5, 0.5]]], "f"))


def scores_of(outputs, values, wanted=None):
    frames = len(values.symbols if isinstance(values, Labels) else values)
    scores = np.empty((frames, len(outputs if wanted is None else wanted)))
    outputs.score(outputs.prepare(values), slice(None), wanted, scores)
    return scores


def occupancy_of(*cells):
    table = np.array(cells, float)
    return Occupancy(table[:, :2].astype(np.int32), table[:, 2].copy())


def test_the_probabilities_of_several_codebooks_multiply():
    outputs, labels = DiscreteEmissions.of([FIRST, SECOND]), labels_of([[0, 1], [2, 0]])
    assert scores_of(outputs, labels) == pytest.approx(np.array([[0.05, 0.06], [0.18, 0.32]]))
    assert scores_of(outputs, labels, np.array([1])).ravel() == pytest.approx([0.06, 0.32])


def test_a_fuzzy_label_scores_the_weighted_sum_in_each_codebook():
    scores = scores_of(DiscreteEmissions.of([FIRST, SECOND]), FUZZY)
    assert scores[0] == pytest.approx([(0.375 + 0.05) * 0.5, (0.075 + 0.2) * 0.5])


def test_a_fuzzy_labels_count_is_divided_by_membership_times_probability():
    outputs = DiscreteEmissions.of([FIRST, SECOND])
    counts = outputs.count(FUZZY, occupancy_of((0, 0, 1)))
    first, second = outputs.updated(counts, AcousticSettings(floor=0)).probabilities
    assert first[0] == pytest.approx([0.375 / 0.425, 0, 0.05 / 0.425])
    assert second[0] == pytest.approx([0.9, 0.1])
    assert first[1] == pytest.approx(FIRST[1])


def test_an_unseen_symbol_gets_the_floor_and_is_counted():
    outputs = DiscreteEmissions.of([FIRST])
    counts = outputs.count(labels_of([0, 1]), occupancy_of((0, 0, 3), (1, 0, 1)))
    outputs = outputs.updated(counts, AcousticSettings(floor=0.01))
    assert outputs.probabilities[0][0] == pytest.approx(np.array([0.75, 0.25, 0.01]) / 1.01)
    assert outputs.unseen_frames(labels_of([0, 2, 1, 99])) == 2
    (beyond,) = scores_of(outputs, labels_of([99]))
    assert beyond[0] == beyond[1] > 0


B = np.array([0.6, 0.4, 0.0, 0.0])
PLACES = np.array([0.0, 0.1, 0.3, 0.7])  # the two nearest of each: 1 2, 0 2, 1 0, 2 1
NEIGHBOURS_MEAN = np.array([0.2, 0.3, 0.5, 0.2])


def smooth(counts=(0,), **changes):
    outputs = DiscreteEmissions.of([np.tile(B, (len(counts), 1))])
    outputs = replace(outputs, frame_counts=np.array(counts, float))
    settings = AcousticSettings(**{"smoothing_neighbours": 2} | changes)
    return outputs.smoothed([abs(PLACES - PLACES[:, None])], settings).probabilities[0]


def test_smoothing_by_neighbours_is_the_reports_first_formula():
    expected = np.array([0.56, 0.39, 0.05, 0.02])
    assert smooth(smoothing="neighbours", smoothing_weight=0.1)[0] == pytest.approx(expected / 1.02)


def test_smoothing_by_distance_is_the_reports_second_formula():
    expected = np.array(
        [
            (0.6 + 0.4e-1) / (1 + 1e-1 + 1e-3),
            (0.4 + 0.6e-1) / (1 + 1e-1 + 1e-2),
            (0.4e-2 + 0.6e-3) / (1 + 1e-2 + 1e-3),
            0.4e-6 / (1 + 1e-4 + 1e-6),
        ]
    )
    found = smooth(smoothing="distance", smoothing_decay=10)[0]
    assert found == pytest.approx(expected / expected.sum())


def test_smoothing_by_amount_fades_as_the_frames_grow():
    none, half, plenty = smooth((0, 50, 1e12), smoothing="amount", smoothing_frames=50)
    assert none == pytest.approx(NEIGHBOURS_MEAN / 1.2)
    assert half == pytest.approx((B + NEIGHBOURS_MEAN) / 2.2)
    assert plenty == pytest.approx(B, abs=1e-9)


def test_more_neighbours_than_codewords_means_all_the_others():
    found = smooth(smoothing="neighbours", smoothing_weight=1, smoothing_neighbours=50)[0]
    assert found == pytest.approx((1 - B) / 3)


def random_gaussians(random, sizes, width, offset=0.0):
    count = sum(sizes)
    weights = np.concatenate([random.dirichlet(np.ones(size)) for size in sizes])
    means = offset + random.normal(0, 2, (count, width))
    variances = random.uniform(0.3, 3, (count, width))
    return GmmEmissions(offsets_of(sizes), weights, means, variances, np.zeros(len(sizes)))


def component_scores(outputs, frames):
    squares = (frames[:, None].astype(float) - outputs.means) ** 2 / outputs.variances
    return np.log(outputs.weights) - (squares + np.log(2 * np.pi * outputs.variances)).sum(2) / 2


@given(
    seed=st.integers(0, 10**6),
    sizes=st.lists(st.integers(1, 9), min_size=1, max_size=5),
    width=st.sampled_from([1, 7, 8, 39]),
    frames=st.sampled_from([1, 255, 257]),
    offset=st.sampled_from([0, 1e4]),
)
def test_mixture_scores_and_sums_follow_the_density(seed, sizes, width, frames, offset):
    random = np.random.default_rng(seed)
    outputs = random_gaussians(random, sizes, width, offset)
    values = (offset + random.normal(0, 3, (frames, width))).astype(np.float32)
    components = component_scores(outputs, values)
    expected = np.logaddexp.reduceat(components, outputs.offsets[:-1], axis=1)
    assert np.allclose(scores_of(outputs, values), expected, rtol=2e-5, atol=1e-4)
    last = np.array([len(sizes) - 1, 0])
    assert np.allclose(scores_of(outputs, values, last), expected[:, last], rtol=2e-5, atol=1e-4)

    visited, shares = random.integers(len(sizes), size=frames), random.random(frames)
    occupancy = occupancy_of(*zip(range(frames), visited, shares, strict=True))
    posteriors = np.exp(components - expected[:, outputs.owner]) * shares[:, None]
    posteriors *= outputs.owner == visited[:, None]
    likelihood, sums = outputs.weigh(outputs.prepare(values), occupancy, values - outputs.centre)
    assert likelihood == pytest.approx(shares @ expected[range(frames), visited], rel=1e-4)
    assert np.allclose(sums, posteriors.T @ (values - outputs.centre), atol=5e-3)


def test_a_gaussian_or_state_that_no_frame_visits_keeps_its_parameters():
    outputs = random_gaussians(np.random.default_rng(0), [2, 2], 3)
    outputs.means[1] += 50
    frames = outputs.prepare((outputs.means[0] + np.eye(3)).astype(np.float32))
    sums = outputs.count(frames, occupancy_of((0, 0, 1), (1, 0, 1), (2, 0, 1)))
    new = outputs.updated(sums, AcousticSettings())
    new.check()
    assert new.means[0] == pytest.approx(outputs.means[0] + 1 / 3, abs=1e-4)
    assert np.array_equal(new.means[1:], outputs.means[1:])
    assert np.array_equal(new.variances[1:], outputs.variances[1:])
    assert new.weights == pytest.approx([1, 0, *outputs.weights[2:]], abs=1e-3)


def test_splitting_halves_the_heaviest_gaussian_about_its_mean():
    outputs = random_gaussians(np.random.default_rng(0), [2, 1, 1], 3)
    outputs = replace(outputs, weights=np.array([0.2, 0.8, 1, 1]))
    new = outputs.split(np.array([3, 1, 8]))
    assert new.sizes.tolist() == [3, 1, 2]
    assert new.weights == pytest.approx([0.2, 0.4, 0.4, 1, 0.5, 0.5])
    assert new.means[1:3].mean(axis=0) == pytest.approx(outputs.means[1])
    assert (new.means[1] != new.means[2]).all()


@pytest.mark.parametrize("cell", [(-1, 0), (2, 0), (0, -1), (0, 2)])
def test_counting_refuses_a_cell_that_does_not_exist(cell):
    gaussians = random_gaussians(np.random.default_rng(0), [2, 1], 3)
    with pytest.raises(ValueError, match="does not exist"):
        gaussians.count(gaussians.prepare(np.zeros((2, 3), np.float32)), occupancy_of((*cell, 1)))
    with pytest.raises(ValueError, match="does not exist"):
        DiscreteEmissions.of([FIRST]).count(labels_of([0, 1]), occupancy_of((*cell, 1)))


@pytest.mark.parametrize(
    ("symbols", "sizes", "shape"),
    [
        ([-1], [4], (1, 2)),
        ([4], [4], (1, 2)),
        ([4], [5], (1, 2)),
        ([[0, 0]], [4], (1, 2)),
        ([0], [4], (0, 2)),
        ([0], [4], (1, 1)),
    ],
)
def test_scoring_refuses_labels_that_do_not_fit(symbols, sizes, shape):
    labels, table = labels_of(symbols), np.ones((4, 2))
    with pytest.raises(ValueError, match=r"do not fit|wrong shape"):
        kernel.score_labels(labels.symbols, labels.weights, np.array(sizes), table, np.empty(shape))


@pytest.mark.parametrize("sizes", [[0, 3], [-1, 4], [2, 2], [3], [1, 1]])
def test_summing_refuses_mixtures_that_do_not_fit(sizes):
    with pytest.raises(ValueError, match="mixture"):
        kernel.sum_mixtures(np.zeros((3, 5), np.float32), np.array(sizes), np.empty((5, 2)))


def test_frames_of_another_size_are_refused():
    with pytest.raises(ValueError, match="differ in size"):
        random_gaussians(np.random.default_rng(0), [1], 3).prepare(np.zeros((2, 4), np.float32))
