"""fMLLR (constrained MLLR): the affine map of a speaker's frames with the highest likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hmmkit.acoustic.observations import Transforms, UtteranceList, frames_by_speaker
from hmmkit.arrays import Array, Floats, Frames
from hmmkit.emissions.gmm import GmmEmissions
from hmmkit.frontend.layout import frames_in
from hmmkit.hmm.inference import Occupancy
from hmmkit.hmm.training import KeyedSums
from hmmkit.parallel.workers import Shards, Workers
from hmmkit.search.forced import Transcribed

_ITERATIONS = 30  # over all the rows, which converge slowly
_BLOCK = 512  # frames, whose products fit the cache
_RIDGE = 1e-5  # above the rounding of sums in single precision
# Statistics that the model itself would produce are mixed in. They favour the identity, so a
# speaker with little speech is moved little.
_PRIOR_SECONDS = 2.0
_ENOUGH_SECONDS = 150.0  # of a speaker with several times as much, only some frames are used
_SPEAKERS_AT_A_TIME = 32
_GROUP = 8  # speakers solved in one set of arrays


@dataclass(frozen=True)
class FmllrStats:
    """A speaker's sufficient statistics.

    With ξ = [x, 1], for each value i: G = Σ γ ξξᵀ/σ²ᵢ (upper triangle) and k = Σ γ μᵢ ξ/σ²ᵢ.
    """

    frames: float
    g: Floats
    k: Floats

    def __add__(self, other: "FmllrStats") -> "FmllrStats":
        return FmllrStats(self.frames + other.frames, self.g + other.g, self.k + other.k)


def fmllr_stats(frames: Frames, weighted: Array, count: float) -> FmllrStats:
    """The statistics of frames with rows `weighted`: Σ γ/σ², then Σ γμ/σ², over Gaussians."""
    size = frames.shape[1]
    g, k = np.zeros((size, (size + 1) * (size + 2) // 2)), np.zeros((size, size + 1))
    for first in range(0, len(frames), _BLOCK):
        block, weights = frames[first : first + _BLOCK], weighted[first : first + _BLOCK]
        xi = np.ones((size + 1, len(block)), block.dtype)
        xi[:size] = block.T
        products, done = np.empty((g.shape[1], len(block)), block.dtype), 0
        for row in range(size + 1):
            np.multiply(xi[row:], xi[row], out=products[done : done + size + 1 - row])
            done += size + 1 - row
        g += weights[:, :size].T @ products.T
        k += weights[:, size:].T @ xi.T
    return FmllrStats(count, g, k)


def solve_fmllr(speakers: list[FmllrStats]) -> Floats:
    """Maximises `frames · log|A| - ½ Σ (w G wᵀ - 2 w·k)` one row w at a time (Gales, 1998)."""
    count, size = len(speakers), len(speakers[0].k)
    rows, columns = np.triu_indices(size + 1)
    g = np.empty((count, size, size + 1, size + 1))
    g[..., rows, columns] = g[..., columns, rows] = [each.g for each in speakers]
    w, diagonal = np.tile(np.eye(size, size + 1), (count, 1, 1)), np.arange(size + 1)
    # A constant feature would leave G singular, so a ridge pulls each row towards the identity's.
    ridge = _RIDGE * g[..., diagonal, diagonal]
    g[..., diagonal, diagonal] += ridge
    k = np.array([each.k for each in speakers]) + ridge * w
    g_inverse, frames = np.linalg.inv(g), np.array([each.frames for each in speakers])
    least_squares = (g_inverse @ k[..., None])[..., 0]
    for _ in range(_ITERATIONS):
        inverse = np.linalg.inv(w[:, :, :size])
        for row in range(size):
            cofactors = inverse[:, :, row].copy()
            direction = (g_inverse[:, row, :, :size] @ cofactors[..., None])[..., 0]
            a = (cofactors * direction[:, :size]).sum(axis=1)
            b = (cofactors * least_squares[:, row, :size]).sum(axis=1)
            step = (np.sqrt(b**2 + 4 * a * frames) - b) / (2 * a)
            new = least_squares[:, row] + step[:, None] * direction
            change = (new - w[:, row])[:, None, :size] @ inverse  # Sherman-Morrison
            inverse -= cofactors[..., None] * (change / (1 + change[:, :, row, None]))
            w[:, row] = new
    return w


def estimate_fmllr(
    aligned: Shards,
    listings: Sequence[UtteranceList],
    workers: Workers,
    aligner: GmmEmissions,
    target: GmmEmissions,
    silence: int,
) -> Transforms:
    """For frames that `aligner` aligned, each speaker's map from the unadapted frames to `target`.

    The frames of the unit `silence` say nothing about a speaker and are left out.
    """
    last_shard = {name: n for n, listing in enumerate(listings) for name in listing.speakers}
    frame_seconds = listings[0].frame_seconds
    prior, pending = prior_sums(target, frame_seconds), KeyedSums[str]()
    transforms: dict[str, Floats] = {}
    frames, enough = frames_by_speaker(listings), frames_in(_ENOUGH_SECONDS, frame_seconds)
    strides = {name: count // enough for name, count in frames.items() if count >= 2 * enough}
    parts = workers.map(
        speaker_statistics, aligned, aligner, precision_terms(target), silence, strides
    )
    for number, part in enumerate(parts):
        pending += part
        # Speakers are solved as they are completed, so that their sums do not pile up.
        complete = [name for name in pending if last_shard[name] <= number]
        if len(complete) >= _SPEAKERS_AT_A_TIME or number == len(listings) - 1:
            groups = [complete[i : i + _GROUP] for i in range(0, len(complete), _GROUP)]
            problems = [[pending.pop(name) + prior for name in group] for group in groups]
            for group, matrices in zip(groups, workers.map(solve_fmllr, problems), strict=True):
                transforms.update(zip(group, matrices, strict=True))
    return transforms


def precision_terms(target: GmmEmissions) -> Frames:
    """A row for each Gaussian: 1/σ², then μ/σ²."""
    return np.hstack([1 / target.variances, target.means / target.variances]).astype(np.float32)


def speaker_statistics(
    shard: Transcribed, aligner: GmmEmissions, terms: Frames, silence: int, strides: dict[str, int]
) -> KeyedSums[str]:
    """The `FmllrStats` of each speaker of an aligned shard, from one frame in each stride."""
    path, listing = shard.path, shard.base.listing
    plain, scored = shard.base.values, shard.speech.values
    spoken = np.flatnonzero(path.unit != silence)
    names, speaker_of = np.unique(listing.speakers, return_inverse=True)
    speakers = np.repeat(speaker_of, np.diff(listing.offsets))[path.frame[spoken]]
    result = KeyedSums[str]()
    for number, name in enumerate(names.tolist()):
        own = spoken[speakers == number][:: strides.get(name, 1)]
        rows, occupancy = path.frame[own], Occupancy.certain(np.arange(len(own)), path.output[own])
        blends = aligner.weigh(aligner.prepare(scored[rows]), occupancy, terms, blends=True)[1]
        if len(own):
            result.add(name, fmllr_stats(plain[rows], blends.astype(np.float32), len(own)))
    return result


def prior_sums(target: GmmEmissions, frame_seconds: float) -> FmllrStats:
    frames = float(frames_in(_PRIOR_SECONDS, frame_seconds))
    shares = target.weights * (target.frame_counts + 1)[target.owner]
    precisions = (frames * shares / shares.sum())[:, None] / target.variances
    blends = np.hstack([precisions, precisions * target.means])
    sums = fmllr_stats(target.means, blends, frames)  # type: ignore[arg-type]
    rows, columns = np.triu_indices(target.means.shape[1] + 1)
    sums.g[:, np.flatnonzero(rows == columns)[:-1]] += precisions.T @ target.variances
    return sums
