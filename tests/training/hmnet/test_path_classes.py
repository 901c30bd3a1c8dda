"""Distances between paths and their clustering, against values worked out on paper."""

import math

import numpy as np
import pytest

from hmmkit.acoustic.hmnet import padded
from hmmkit.emissions.gmm import GmmEmissions, merged_moments
from hmmkit.training.hmnet.connections import (
    bhattacharyya,
    bhattacharyya_distances,
    cluster,
    node_distances,
    warped_distances,
)


def test_edges_of_the_tree_weigh_half_as_much_at_each_level():
    # The root parts A from the rest, the next split B from C and D, and the last C from D.
    lineage = padded([(0,), (1, 2), (1, 3, 4), (1, 3, 5)])
    assert node_distances(lineage).tolist() == [
        [0, 2.5, 2.75, 2.75],
        [2.5, 0, 1.25, 1.25],
        [2.75, 1.25, 0, 0.5],
        [2.75, 1.25, 0.5, 0],
    ]


def test_two_gaussians_merge_as_in_equations_3_and_4():
    weights, means, variances = np.array([0.25, 0.75]), [[0.0], [4.0]], [[1.0], [2.0]]
    state = GmmEmissions(np.array([0, 2]), weights, *map(np.array, (means, variances, [9.0])))
    assert np.ravel(merged_moments(state)) == pytest.approx([3, 0.25 + 1.5 + 0.25 * 0.75 * 16])


def test_bhattacharyya_is_minus_the_logarithm_of_the_densities_overlap():
    means, variances = np.array([[0.0, 1.0], [2.0, -1.0]]), np.array([[1.0, 0.5], [4.0, 2.0]])
    x = np.linspace(-30, 30, 6001)[:, None, None]
    densities = np.exp(-((x - means) ** 2) / (2 * variances)) / np.sqrt(2 * np.pi * variances)
    overlap = (np.sqrt(densities.prod(axis=1)).sum(axis=0) * 0.01).prod()
    assert bhattacharyya(means, variances) == pytest.approx(-math.log(overlap) * (1 - np.eye(2)))


def test_paths_of_unequal_length_are_aligned():
    # With unit variances, states at 0, 4 and 8 are 2 apart from their neighbours, and 8 end to end.
    outputs = GmmEmissions.single(np.array([[0.0], [4.0], [8.0]]), np.ones((3, 1)), np.ones(3))
    found = bhattacharyya_distances(padded([(0, 1, 2), (0, 2), (1,)]), outputs)
    assert found[np.triu_indices(3, 1)] == pytest.approx([2 / 5, (4 + 2) / 4, (4 + 2) / 3])


def test_with_priors_the_distance_is_the_bayes_error_of_equation_6():
    outputs = GmmEmissions.single(np.array([[0.0], [4.0]]), np.ones((2, 1)), np.ones(2))
    found = bhattacharyya_distances(padded([(0,), (1,)]), outputs, priors=np.array([0.2, 0.8]))
    assert found == pytest.approx(np.array([[1, 2 * math.exp(-2)], [math.exp(-2) / 2, 1]]))


def test_warping_finds_the_cheapest_of_all_alignments():
    random = np.random.default_rng(0)
    between = random.random((6, 6))
    paths = [tuple(random.integers(6, size=random.integers(1, 5))) for _ in range(8)]

    def costs(first, second):
        here = between[first[-1], second[-1]]
        if len(first) == len(second) == 1:
            yield 2 * here
        for i, j in ((1, 0), (0, 1), (1, 1)):
            if len(first) > i and len(second) > j:
                rest = costs(first[: len(first) - i], second[: len(second) - j])
                yield from (cost + (i + j) * here for cost in rest)

    expected = [[min(costs(a, b)) / (len(a) + len(b)) for b in paths] for a in paths]
    found = warped_distances(padded(paths), np.array([len(path) for path in paths]), between)
    assert found == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    ("threshold", "medoids"),
    [
        (41, [10] * 7),  # the counts sum to 40, and 10 is the median
        (40, [3, 3, 3, 3, 3, 3, 40]),  # the farthest path starts a class; 3 ties with 10
        (30, [1, 1, 1, 11, 11, 11, 40]),  # the first six are 30 together, so they are halved
        (1, [0, 1, 3, 10, 11, 13, 40]),
    ],
)
def test_classes_are_halved_until_they_are_rarer_than_the_threshold(threshold, medoids):
    places, counts = np.array([0, 1, 3, 10, 11, 13, 40]), np.array([5, 5, 5, 5, 5, 5, 10])
    found = cluster(np.abs(places[:, None] - places).astype(float), counts, threshold)
    assert places[found].tolist() == medoids


def test_paths_that_sound_alike_can_still_be_parted():
    assert sorted(cluster(np.zeros((4, 4)), np.full(4, 9), 10)) == [0, 1, 2, 3]
