"""Estimates each speaker's fMLLR transform from aligned speech."""

from collections.abc import Sequence

import numpy as np

from hmmkit.acoustic.observations import Listing, Transforms, frames_by_speaker
from hmmkit.arrays import Floats, Frames
from hmmkit.emissions.gmm import GmmEmissions
from hmmkit.hmm.inference import Occupancy
from hmmkit.hmm.training import KeyedSums
from hmmkit.parallel.workers import Shards, Workers
from hmmkit.search.forced import Transcribed
from hmmkit.transforms.fmllr import FmllrStats, fmllr_stats, solve_fmllr

# Statistics that the model itself would produce are mixed in. They favour the identity, so a
# speaker with little speech is moved little.
PRIOR_FRAMES = 200.0
_ENOUGH_FRAMES = 15_000  # of a speaker with several times as many, only some are used
_SPEAKERS_AT_A_TIME = 32
_GROUP = 8  # speakers solved in one set of arrays


def estimate_fmllr(
    aligned: Shards,
    listings: Sequence[Listing],
    workers: Workers,
    aligner: GmmEmissions,
    target: GmmEmissions,
    silence: int,
) -> Transforms:
    """For frames that `aligner` aligned, each speaker's map from the unadapted frames to `target`.

    The frames of the unit `silence` say nothing about a speaker and are left out.
    """
    last_shard = {name: n for n, listing in enumerate(listings) for name in listing.speakers}
    prior, pending = prior_sums(target), KeyedSums[str]()
    transforms: dict[str, Floats] = {}
    frames = frames_by_speaker(listings).items()
    strides = {
        name: count // _ENOUGH_FRAMES for name, count in frames if count >= 2 * _ENOUGH_FRAMES
    }
    parts = workers.map(_accumulate, aligned, aligner, _terms(target), silence, strides)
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


def unadapted_sums(shard: Transcribed, outputs: GmmEmissions) -> KeyedSums[str]:
    """Sums of the frames before adaptation, shared among the Gaussians as the adapted ones are."""
    plain = outputs.prepare(shard.base.values)
    adapted = outputs.prepare(shard.speech.values)
    return KeyedSums(sums=outputs.weigh(adapted, shard.path.occupancy, plain)[1])


def speaker_statistics(
    shard: Transcribed, aligner: GmmEmissions, target: GmmEmissions, silence: int
) -> KeyedSums[str]:
    """The `FmllrStats` of each speaker of one aligned shard."""
    return _accumulate(shard, aligner, _terms(target), silence, {})


def _terms(target: GmmEmissions) -> Frames:
    return np.hstack([1 / target.variances, target.means / target.variances]).astype(np.float32)


def _accumulate(
    shard: Transcribed, aligner: GmmEmissions, terms: Frames, silence: int, strides: dict[str, int]
) -> KeyedSums[str]:
    """`terms[gaussian]` is 1/σ², then μ/σ²."""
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


def prior_sums(target: GmmEmissions) -> FmllrStats:
    shares = target.weights * (target.frame_counts + 1)[target.owner]
    precisions = (PRIOR_FRAMES * shares / shares.sum())[:, None] / target.variances
    blends = np.hstack([precisions, precisions * target.means])
    sums = fmllr_stats(target.means, blends, PRIOR_FRAMES)  # type: ignore[arg-type]
    rows, columns = np.triu_indices(target.means.shape[1] + 1)
    sums.g[:, np.flatnonzero(rows == columns)[:-1]] += precisions.T @ target.variances
    return sums
