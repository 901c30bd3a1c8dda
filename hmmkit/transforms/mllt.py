"""MLLT, the maximum-likelihood linear transform, also known as semi-tied covariances."""

import numpy as np

from hmmkit.arrays import Array, Floats

_ITERATIONS = 12


def estimate_mllt(counts: Array, covariances: Floats) -> Floats:
    """The square matrix under which diagonal Gaussians fit these classes best.

    From each class's count and full covariance. The rows are updated in turn (Gales, 1999).
    """
    size = covariances.shape[1]
    matrix, flat = np.eye(size), covariances.reshape(len(counts), -1)
    for _ in range(_ITERATIONS):
        variances = flat @ np.einsum("ij,ik->jki", matrix, matrix).reshape(-1, size)
        inverses = np.linalg.inv(((counts[:, None] / variances).T @ flat).reshape(size, size, size))
        for row in list(range(size)) * 2:
            cofactors = np.linalg.inv(matrix)[:, row]
            direction = inverses[row] @ cofactors
            matrix[row] = direction * np.sqrt(counts.sum() / (cofactors @ direction))
    return matrix
