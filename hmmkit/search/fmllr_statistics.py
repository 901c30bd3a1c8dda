"""Estimates each speaker's fMLLR transform from aligned speech."""

from collections.abc import Sequence

import numpy as np

from hmmkit.acoustic.observations import Listing, Transforms, transformed
from hmmkit.arrays import Floats
from hmmkit.emissions.gmm import GmmEmissions
from hmmkit.hmm.training import KeyedSums
from hmmkit.parallel.workers import Shards, Workers
from hmmkit.search.forced import Transcribed
from hmmkit.transforms.fmllr import FmllrSums, fmllr_sums, solve_fmllr
from hmmkit.transforms.lda import Projection

# Statistics that the model itself would produce are mixed in. They favour the identity, so a
# speaker with little speech is moved little.
PRIOR_FRAMES = 200.0
_BLOCK = 512
_SPEAKERS_AT_A_TIME = 32
_GROUP = 16  # speakers solved in one set of arrays


def estimate_fmllr(
    aligned: Shards,
    listings: Sequence[Listing],
    workers: Workers,
    projection: Projection | None,
    aligner: GmmEmissions,
    target: GmmEmissions,
    silence: int,
) -> Transforms:
    """For frames that `aligner` aligned, each speaker's map from the projected frames to `target`.

    The frames of the unit `silence` say nothing about a speaker and are left out.
    """
    last_shard = {name: n for n, listing in enumerate(listings) for name in listing.speakers}
    prior, pending = _prior(target), KeyedSums[str]()
    transforms: dict[str, Floats] = {}
    parts = workers.map(_accumulate, aligned, projection, aligner, target, silence)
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


def unadapted_sums(
    shard: Transcribed, projection: Projection | None, outputs: GmmEmissions
) -> KeyedSums[str]:
    """Sums of the frames before adaptation, shared among the Gaussians as the adapted ones are."""
    plain = outputs.prepare(transformed(shard.base, projection, {}).values)
    adapted = outputs.prepare(shard.speech.values)
    return KeyedSums(sums=outputs.weigh(adapted, shard.path.occupancy, plain)[1])


def _accumulate(
    shard: Transcribed,
    projection: Projection | None,
    aligner: GmmEmissions,
    target: GmmEmissions,
    silence: int,
) -> KeyedSums[str]:
    path, listing = shard.path, shard.base.listing
    terms = np.hstack([1 / target.variances, target.means / target.variances]).astype(np.float32)
    expanded = aligner.prepare(shard.speech.values)
    blends = aligner.weigh(expanded, path.occupancy, terms, blends=True)[1].astype(np.float32)
    frames = transformed(shard.base, projection, {}).values
    spoken = path.frame[path.unit != silence]
    names, speaker_of = np.unique(listing.speakers, return_inverse=True)
    speakers = np.repeat(speaker_of, np.diff(listing.offsets))[spoken]
    result = KeyedSums[str]()
    for number, name in enumerate(names.tolist()):
        own = spoken[speakers == number]
        for first in range(0, len(own), _BLOCK):
            rows = own[first : first + _BLOCK]
            result.add(name, fmllr_sums(frames[rows], blends[rows], len(rows)))
    return result


def _prior(target: GmmEmissions) -> FmllrSums:
    shares = target.weights * (target.frame_counts + 1)[target.owner]
    precisions = (PRIOR_FRAMES * shares / shares.sum())[:, None] / target.variances
    blends = np.hstack([precisions, precisions * target.means])
    sums = fmllr_sums(target.means, blends, PRIOR_FRAMES)  # type: ignore[arg-type]
    rows, columns = np.triu_indices(target.means.shape[1] + 1)
    sums.g[:, np.flatnonzero(rows == columns)[:-1]] += precisions.T @ target.variances
    return sums
