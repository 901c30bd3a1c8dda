"""Estimates each speaker's fMLLR transform from aligned speech."""

from collections.abc import Sequence

import numpy as np

from hmmkit.acoustic.observations import Transforms, UtteranceList, frames_by_speaker
from hmmkit.arrays import Floats, Frames
from hmmkit.emissions.gmm import GmmEmissions
from hmmkit.frontend.layout import frames_in
from hmmkit.hmm.inference import Occupancy
from hmmkit.hmm.training import KeyedSums
from hmmkit.parallel.workers import Shards, Workers
from hmmkit.search.forced import Transcribed
from hmmkit.transforms.fmllr import FmllrStats, fmllr_stats, solve_fmllr

# Statistics that the model itself would produce are mixed in. They favour the identity, so a
# speaker with little speech is moved little.
_PRIOR_SECONDS = 2.0
_ENOUGH_SECONDS = 150.0  # of a speaker with several times as much, only some frames are used
_SPEAKERS_AT_A_TIME = 32
_GROUP = 8  # speakers solved in one set of arrays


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
