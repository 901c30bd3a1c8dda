"""Reduces a network's wide frames to a few values that tell phones apart, as they are read.

The reduction is learnt from a part of the speech, so the rest is never kept at its full width.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from msgspec import structs

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.observations import Reduction, Speech, UtteranceList, read_speech, through
from hmmkit.arrays import Array, Floats, Ints
from hmmkit.corpus.shards import estimated_seconds
from hmmkit.corpus.utterance import Utterance
from hmmkit.errors import HmmkitError
from hmmkit.frontend.layout import USUAL_STEP, frame_seconds
from hmmkit.frontend.lda import estimate_lda
from hmmkit.hmm.training import KeyedSums
from hmmkit.kernels.outputs import sum_rows
from hmmkit.parallel.workers import Shards, Workers
from hmmkit.reporting import Tally, unreported
from hmmkit.search import forced
from hmmkit.settings import Settings
from hmmkit.settings.acoustic import AcousticSettings
from hmmkit.settings.features import FeatureSettings
from hmmkit.settings.hmnet import HmnetSettings

_WIDE = 200  # values in a frame of given features, from which they are taken for a network's
NO_SPEECH = "no utterance can be used for training; fix those named above"
_SAMPLE_SECONDS = 2400
_REDUCED_SIZE = 100
_PRINCIPAL_COMPONENTS = 40
_BLOCK_FRAMES = 4096
_PRIOR_FRAMES = 50_000  # of uncorrelated values, without which LDA fits the accidents of the sample


def is_wide(features: FeatureSettings, hmm: AcousticSettings) -> bool:
    """Whether the features are a network's, and are to be reduced."""
    return bool(features.encoder) or (features.given_size >= _WIDE and hmm.lda != "off")


def guide_settings(settings: Settings) -> Settings:
    """The settings of the model that aligns the speech first: the same, without the encoder.

    Features that are given have no sound, so their guide is a small model of the same features.
    """
    hmm = settings.hmm
    if not settings.features.encoder:
        hmm = structs.replace(hmm, context="none", tied_states=0, mixtures=2, lda="auto", sat="off")
    features = structs.replace(settings.features, encoder="")
    return structs.replace(settings, features=features, hmm=hmm, hmnet=HmnetSettings())


def read_reduced(
    utterances: Sequence[Utterance],
    features: FeatureSettings,
    guide: AcousticModel | None,
    workers: Workers,
    tally: Tally,
) -> tuple[Reduction, Shards, list[UtteranceList]]:
    """The reduction, and all the speech after it.

    It is LDA, whose classes are the states of each unit as `guide` aligns them. With no guide it
    gives the principal components, on which a guide can be trained.
    """
    ordered = sorted(utterances, key=lambda each: each.id)
    stride = max(1, round(sum(map(estimated_seconds, ordered)) / _SAMPLE_SECONDS))
    sample, rest = ordered[::stride], [each for n, each in enumerate(ordered) if n % stride]
    wide, listings = read_speech(sample, features, workers, tally, by_transcript=True)
    if not listings:
        raise HmmkitError(NO_SPEECH)
    step = frame_seconds(features)
    classes = None if guide is None else _classes(sample, guide, step, workers)
    count = 1 if guide is None else guide.units.pdf_ids.size
    totals = workers.add_up(_class_sums, wide, classes, count)
    matrix, centre = _directions(totals["counts"], totals["sums"], totals["scatter"])
    reduction = Reduction(matrix, centre, repeats=max(1, round(step / USUAL_STEP)))
    shards = workers.keep(through, wide, reduction)
    listings = [reduction.listing_of(each) for each in listings]
    del wide  # its temporary files are freed
    more, listed = read_speech(
        rest, features, workers, tally, stages=[reduction], by_transcript=True
    )
    return reduction, [*shards, *more], listings + listed


def _classes(
    utterances: Sequence[Utterance], guide: AcousticModel, step: float, workers: Workers
) -> dict[str, Ints]:
    """For each utterance, the class at every `step` seconds; -1 where it has no path."""
    with unreported():  # the wide frames' reading has named what fails
        shards, _ = guide.read_observations(utterances, workers, Tally())
    found = workers.map(_aligned_classes, shards, guide, step)
    return {id: classes for shard in found for id, classes in shard.items()}


def _aligned_classes(speech: Speech, guide: AcousticModel, step: float) -> dict[str, Ints]:
    path = forced.align_words(speech, guide.lexicon, guide, guide.first_pass_outputs).path
    listing, stride = speech.listing, step / guide.frame_seconds
    classes = np.full(listing.offsets[-1], -1, np.int32)
    classes[path.frame] = path.unit * guide.units.pdf_ids.shape[1] + path.pdf_class
    own = zip(listing.ids, np.split(classes, listing.offsets[1:-1]), strict=True)
    return {id: each[np.arange(0, len(each) - 1e-6, stride).astype(int)] for id, each in own}


def _class_sums(speech: Speech, classes: Mapping[str, Ints] | None, count: int) -> KeyedSums[str]:
    """The count and sum of each class's frames, and the sum of all their outer products."""
    listing, values = speech.listing, speech.values
    labels = np.full(len(values), 0 if classes is None else -1, np.int32)
    for id, own in zip(listing.ids, np.split(labels, listing.offsets[1:-1]), strict=True):
        if classes is not None and id in classes:
            known = classes[id][: len(own)]
            own[: len(known)] = known
    frames = np.flatnonzero(labels >= 0).astype(np.int32)
    sums = sum_rows(values, np.column_stack([frames, labels[frames]]), count)
    scatter = np.zeros((values.shape[1], values.shape[1]))
    for block in np.array_split(frames, len(frames) // _BLOCK_FRAMES + 1):
        precise = values[block].astype(np.float64)
        scatter += precise.T @ precise
    return KeyedSums(
        counts=np.bincount(labels[frames], minlength=count), sums=sums, scatter=scatter
    )


def _directions(counts: Array, sums: Floats, scatter: Floats) -> tuple[Floats, Floats]:
    """The rows of LDA, or for one class those of the principal components; and the mean."""
    mean = sums.sum(axis=0) / counts.sum()
    covariance = scatter / counts.sum() - np.outer(mean, mean)
    variances = np.maximum(np.diag(covariance), 1e-12)
    if (seen := int(np.count_nonzero(counts))) > 1:
        scatter = scatter + np.diag(_PRIOR_FRAMES * variances)
        return estimate_lda(counts, sums, scatter, min(_REDUCED_SIZE, seen - 1)), mean
    # Each value is scaled first, since a few of a network's are far larger than the rest.
    scales = variances**-0.5
    _, axes = np.linalg.eigh(covariance * np.outer(scales, scales))
    return axes[:, ::-1][:, :_PRINCIPAL_COMPONENTS].T * scales, mean
