"""Gaussian mixtures in double precision, diagonal or full, on frames that may miss values."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hmmkit.arrays import Array, Floats, normalise_rows, safe_log
from hmmkit.errors import HmmkitError

_LEAST_FRAMES = 1e-6  # a Gaussian that saw less stays as it is
_MOST_SPREAD = 1e6  # of means about a shared centre, in variances; that costs 6 of the 16 digits
_MOST_CONDITION = 1e12  # of a covariance matrix


class _View(NamedTuple):
    """Some Gaussians, as they look from frames that have certain values.

    A frame is z = [1, those values less `centre`], and is expanded to the products of z's `pairs`.
    """

    gaussians: slice
    centre: Floats
    pairs: tuple[Array, Array]
    coefficients: Floats  # [gaussian, pair]: ln(weight times density) is linear in the products
    lift: Floats  # [gaussian, 1 + value, z]: gives [1, the whole frame's expected deviation]
    doubts: Floats  # [gaussian, 1 + value, 1 + value]: the covariance that is left of that


class Mixtures:
    """A mixture for each state, from `hmmkit.HMM`'s arrays. Gaussians are numbered in one run."""

    def __init__(self, weights: Floats, means: Floats, variances: Any, covariances: Any) -> None:
        size, self._shape, self.is_diagonal = means.shape[-1], means.shape, covariances is None
        self.weights, self.means = weights, means.reshape(-1, size)
        matrices = variances[..., None] * np.eye(size) if self.is_diagonal else covariances
        self.covariances = matrices.reshape(-1, size, size)
        self.state_means = (weights[:, None] @ means.reshape(*weights.shape, size))[:, 0]
        self.cells = max(weights.size, size**2 // 4)  # what a frame takes to score
        with np.errstate(all="ignore"):
            scale = self.covariances.diagonal(0, 1, 2) ** 0.5
            unit = np.nan_to_num(self.covariances / scale[:, None] / scale[..., None])
        is_sound = (scale > 1e-50).all() and np.allclose(unit, unit.mT, atol=1e-6)
        if not (is_sound and np.linalg.eigvalsh(unit).min() > 1e-14):
            raise HmmkitError("variances must be above 0; covariances symmetric, positive definite")

    def scores(self, frames: Array) -> Floats:
        """ln b, `[state, frame]`, with missing values integrated out."""
        scores = self._scores(frames)
        return scores[:, 0] if scores.shape[1] == 1 else np.logaddexp.reduce(scores, axis=1)

    def moments(self, frames: Array, shares: Floats) -> Floats:
        """Each Gaussian's expected sum of d dᵀ, where d = [1, frame - mean], given posteriors."""
        if self.weights.shape[1] > 1:
            scores = self._scores(frames).transpose(2, 0, 1)
            within = normalise_rows(np.exp(scores - scores.max(axis=2, keepdims=True)), 0)
            shares = (shares[..., None] * within).reshape(len(frames), -1)
        moments = np.zeros(np.add(self.covariances.shape, (0, 1, 1)))
        for rows, view, expanded in self._parts(frames):
            sums = (expanded @ shares[rows, view.gaussians]).T
            own = np.zeros((len(sums), *view.lift.shape[2:] * 2))
            own[:, *view.pairs] = own.mT[:, *view.pairs] = sums
            moments[view.gaussians] += view.lift @ own @ view.lift.mT + own[:, :1, :1] * view.doubts
        return moments

    def updated(self, moments: Floats, floor: Floats) -> dict[str, Array]:
        """The M step's means and (co)variances. None, in any direction, is below the `floor`."""
        seen = moments[:, :1, :1] > _LEAST_FRAMES
        averages = moments / np.where(seen, moments[:, :1, :1], np.inf)
        shifts, scale = averages[:, 1:, :1], np.sqrt(np.outer(floor, floor))
        found = (averages[:, 1:, 1:] - shifts * shifts.mT) / scale
        if self.is_diagonal:
            found = np.maximum(found, 1)
        else:
            values, vectors = np.linalg.eigh(found)
            values = np.maximum(values, np.maximum(1, values[:, -1:] / _MOST_CONDITION))
            found = (vectors * values[:, None]) @ vectors.mT
        found = np.where(seen, scale * found, self.covariances).reshape(*self._shape, -1)
        spread = (
            {"variances": found.diagonal(0, -2, -1)} if self.is_diagonal else {"covariances": found}
        )
        return {"means": (self.means + shifts[..., 0]).reshape(self._shape)} | spread

    def is_at(self, floor: Floats) -> bool:
        """Whether any variance is held up by the `floor`."""
        return np.linalg.eigvalsh(self.covariances / np.sqrt(np.outer(floor, floor))).min() < 1.001

    def sample(self, gaussians: Array, generator: "np.random.Generator") -> Floats:
        """A frame from each of these Gaussians."""
        frames = generator.normal(size=(len(gaussians), self.means.shape[1]))
        for number, root in enumerate(np.linalg.cholesky(self.covariances)):
            frames[gaussians == number] = self.means[number] + frames[gaussians == number] @ root.T
        return frames

    def _scores(self, frames: Array) -> Floats:
        """ln(weight times density), `[state, component, frame]`."""
        scores = np.empty((len(self.means), len(frames)))
        for rows, view, expanded in self._parts(frames):
            if expanded.shape[1] == len(frames):
                np.matmul(view.coefficients, expanded, out=scores[view.gaussians])
            else:
                scores[view.gaussians, rows] = view.coefficients @ expanded
        return scores.reshape(*self.weights.shape, -1)

    def _parts(self, frames: Array) -> Iterator[tuple[Array | slice, _View, Floats]]:
        """The frames that have the same values, with a view from them and their products."""
        groups: Any = [(slice(None), frames, self._whole_views)]
        if np.isnan(frames.min()):
            patterns, pattern_of = np.unique(~np.isnan(frames), axis=0, return_inverse=True)
            rows_of = {n: np.flatnonzero(pattern_of == n) for n in range(len(patterns))}
            groups = (
                (r, frames[r][:, patterns[n]], self._views(patterns[n])) for n, r in rows_of.items()
            )
        for rows, values, views in groups:
            for view in views:
                expanded, size = np.empty((len(view.pairs[0]), len(values))), values.shape[1]
                z, products = expanded[: 1 + size], expanded[1 + size :]
                z[0] = 1
                np.subtract(values.T, view.centre[:, None], out=z[1:])
                for first in range(1, 1 + size):
                    others = z[first : first + 1] if self.is_diagonal else z[first:]
                    np.multiply(z[first], others, out=products[: len(others)])
                    products = products[len(others) :]
                yield rows, view, expanded

    @cached_property
    def _whole_views(self) -> list[_View]:
        return self._views(np.ones(self.means.shape[1], bool))

    def _views(self, has: Array) -> list[_View]:
        """One view of all the Gaussians; or one of each, if their products would cancel."""
        precisions = np.linalg.inv(self.covariances[:, has][:, :, has])
        spread = (self.means - self.means.mean(axis=0))[:, has] ** 2 * precisions.diagonal(0, 1, 2)
        step = 1 if spread.max(initial=0) > _MOST_SPREAD else len(self.means)
        runs = [slice(first, first + step) for first in range(0, len(self.means), step)]
        return [self._view(run, has, precisions[run]) for run in runs]

    def _view(self, gaussians: slice, has: Array, precisions: Array) -> _View:
        means, covariances = self.means[gaussians][:, has], self.covariances[gaussians]
        centre, size = means.mean(axis=0), means.shape[1]
        deviation = np.dstack([centre - means, np.ones_like(precisions) * np.eye(size)])
        form = -deviation.mT @ precisions @ deviation / 2
        form[:, 0, 0] += np.linalg.slogdet(precisions / (2 * np.pi))[1] / 2
        form[:, 0, 0] += np.maximum(safe_log(self.weights.ravel()[gaussians]), -1e300)
        first, second = np.triu_indices(1 + size)
        kept = (first == 0) | (first == second) | (not self.is_diagonal)
        pairs = first[kept], second[kept]
        regression = covariances[:, :, has] @ precisions
        regression[:, has] = np.eye(size)
        lift = np.pad(regression @ deviation, ((0, 0), (1, 0), (0, 0)))
        lift[:, 0, 0] = 1
        doubts = np.pad(covariances - regression @ covariances[:, has], ((0, 0), (1, 0), (1, 0)))
        coefficients = (form * (2 - np.eye(1 + size)))[:, *pairs]
        return _View(gaussians, centre, pairs, np.ascontiguousarray(coefficients), lift, doubts)


def variance_floor(frames: Array) -> Floats:
    """The least variance of each value: a thousandth of its noise, or what its rounding hides.

    The noise is judged by the small steps from frame to frame, which neither outliers nor the
    distances between states affect. In Gaussian noise, a tenth of them are below σ / √30.
    """
    floor = np.full(frames[0].size, 1e-6)
    for number, column in enumerate(frames.T.astype(float) if frames.ndim == 2 else ()):
        if not len(known := column[~np.isnan(column)]):
            raise HmmkitError(f"column {number + 1} has next to no values; leave it out")
        if (steps := np.abs(np.diff(known))).any():
            noise = 30 * np.quantile(steps[steps > 0], 0.1) ** 2
            floor[number] = max(noise / 1000, np.diff(np.unique(known)).min() ** 2 / 12, 1e-90)
    return floor


def random_gaussians(
    frames: Array, floor: Floats, shape: tuple[int, int], covariance: str | None, generator: Any
) -> dict[str, Array]:
    """Arrays for `[state, component]` Gaussians, on frames that lie far apart as in k-means++."""
    pool = generator.integers(len(frames), size=2000)
    runs = frames[np.add.outer(pool, range(shape[1])) % len(frames)].astype(float)
    # A mixture's means are on frames in a row, which are likely of one state.
    runs = np.where(np.isnan(runs), np.nanmedian(frames[pool], axis=0), runs)
    points, seeds = runs[:, 0], list[int]()
    scale, squares = points.var(axis=0) + floor, np.full(points.shape, 1e100)  # to the nearest seed
    for _ in range(shape[0]):
        # Of a few draws, the one that brings the frames nearest: an outlier seldom does.
        draws = generator.choice(len(points), 4, p=normalise_rows(squares.sum(1), 1 / len(points)))
        reaches = np.square(points - points[draws, None]) / scale
        reaches = np.where((reaches.sum(2) < squares.sum(1))[..., None], reaches, squares)
        best = reaches.sum(axis=(1, 2)).argmin()
        seeds, squares = [*seeds, draws[best]], reaches[best]
    means = runs[seeds] if shape[1] > 1 else points[seeds]
    variances = np.ones_like(means) * squares.mean(axis=0) * scale + floor
    arrays = {"means": generator.normal(means, 0.1 * np.sqrt(variances))}
    arrays |= {"weights": np.full(shape, 1 / shape[1])} if shape[1] > 1 else {}
    if covariance == "full":
        return arrays | {"covariances": variances[..., None] * np.eye(len(floor))}
    return arrays | {"variances": variances}
