"""How far apart two paths of a phone are: in the tree of splits, or in sound."""

import numpy as np

from hmmkit.arrays import Array, Floats
from hmmkit.emissions.gmm import GmmEmissions, merged_moments


def node_distances(lineage: Array) -> Floats:
    """The way between two leaves, whose edges weigh 1, 1/2, 1/4 ... from the root (eq. 1, 2)."""
    distances = np.zeros((len(lineage), len(lineage)))
    parted = np.zeros(distances.shape, bool)
    for depth, step in enumerate(lineage.T):
        parted |= step[:, None] != step
        edge = (step >= 0) * 0.5**depth
        distances += parted * (edge[:, None] + edge)
    return distances


def bhattacharyya(means: Floats, variances: Floats) -> Floats:
    """Between every two diagonal Gaussians (equation 5)."""
    average, logs = (variances[:, None] + variances) / 2, np.log(variances).sum(axis=1)
    apart = ((means[:, None] - means) ** 2 / average).sum(axis=2) / 8
    return np.maximum(apart + np.log(average).sum(axis=2) / 2 - (logs[:, None] + logs) / 4, 0)


def bhattacharyya_distances(states: Array, outputs: GmmEmissions) -> Floats:
    """The mean distance of two paths' states, along their best alignment.

    Equation 6 makes a similarity exp(-u) of the distance u; its negative logarithm is u again.
    """
    used, local = np.unique(np.maximum(states, states[:, :1] * (states < 0)), return_inverse=True)
    between = bhattacharyya(*merged_moments(outputs.take(used)))
    return warped_distances(local.reshape(states.shape), (states >= 0).sum(axis=1), between)


def warped_distances(states: Array, lengths: Array, between: Floats) -> Floats:
    """Dynamic programming for all pairs at once. A diagonal step counts twice."""
    result = np.zeros((len(states), len(states)))
    above: list[Array | float] = [0.0, *[np.inf] * lengths.max()]
    for i in range(lengths.max()):
        row: list[Array | float] = [np.inf]
        for j in range(lengths.max()):
            cost = between[states[:, i]][:, states[:, j]]
            total = np.minimum(np.minimum(above[j + 1], row[j]), above[j] + cost) + cost
            ending = np.ix_(lengths == i + 1, lengths == j + 1)
            result[ending] = total[ending] / (i + j + 2)
            row.append(total)
        above = row
    return result
