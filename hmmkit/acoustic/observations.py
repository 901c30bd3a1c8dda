"""From sound to what a model's output distributions score: an extractor, then a list of stages.

Training, recognition and live input all take the list from `FrontEnd.stages`.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise, takewhile
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hmmkit.arrays import Array, Floats, Frames, Offsets, offsets_of
from hmmkit.corpus.shards import make_shards
from hmmkit.corpus.utterance import Labels, Utterance, Utterances
from hmmkit.errors import HmmkitError
from hmmkit.frontend.cmvn import Cmvn, cmvn_stats
from hmmkit.frontend.extraction import ShardReport, SoundStage, extract_shard
from hmmkit.frontend.layout import USUAL_STEP, frame_seconds, static_size, vector_size
from hmmkit.frontend.lda import Projection
from hmmkit.frontend.level import speech_frames
from hmmkit.hmm.training import KeyedSums
from hmmkit.parallel.spill import Spilled
from hmmkit.parallel.workers import Shards, Workers
from hmmkit.reporting import Tally, progress
from hmmkit.settings.features import FeatureSettings

if TYPE_CHECKING:
    from hmmkit.vq.codebook import Codebooks

Transforms = Mapping[str, Floats]  # speaker -> [value, value + 1], an affine map of frames


@dataclass(frozen=True)
class UtteranceList:
    """The utterances of a shard, without their observations."""

    ids: list[str]
    words: list[tuple[str, ...]]
    speakers: list[str]  # an utterance with no known speaker is its own, under a name with a space
    offsets: Offsets
    frame_seconds: float
    report: ShardReport

    @property
    def lengths(self) -> list[int]:
        """The number of frames of each utterance."""
        return np.diff(self.offsets).tolist()


@dataclass(frozen=True)
class Speech:
    """A shard of utterances, as some stage of the front end has left it."""

    listing: UtteranceList
    observations: Spilled[Any]  # Frames or Labels, the utterances end to end
    is_speech: Spilled[Array]  # bool [frame]

    @property
    def values(self) -> Any:
        return self.observations.load()

    def saying(self, transcripts: Sequence[tuple[str, ...]]) -> "Speech":
        return replace(self, listing=replace(self.listing, words=list(transcripts)))


class Stage(ABC):
    """One step from features towards observations. It must be picklable."""

    # If so, `apply` is given the sum of `statistics` over a corpus, or over a stream's past.
    needs_statistics: ClassVar[bool] = False

    def statistics(self, speech: Speech) -> KeyedSums[str]:
        """Sums over the frames of each speaker or utterance, which end with their count."""
        return KeyedSums()

    @abstractmethod
    def apply(self, speech: Speech, sums: Mapping[str, Floats]) -> Frames | Labels: ...


@dataclass(frozen=True)
class Reduction(Stage):
    """Projects a network's wide frames, and interpolates between them, since phones are short."""

    matrix: Floats  # [value out, value in]
    centre: Floats  # [value in], subtracted first
    repeats: int  # frames out for each frame in

    def listing_of(self, wide: UtteranceList) -> UtteranceList:
        return replace(wide, offsets=wide.offsets * self.repeats)

    def apply(self, speech: Speech, sums: Mapping[str, Floats]) -> Frames:
        shift = (self.matrix @ self.centre).astype(np.float32)
        frames = speech.values @ self.matrix.T.astype(np.float32) - shift
        changes = np.diff(frames, axis=0, append=frames[-1:])
        changes[speech.listing.offsets[1:] - 1] = 0
        shares = np.arange(self.repeats, dtype=np.float32)[:, None] / self.repeats
        return (frames[:, None] + shares * changes[:, None]).reshape(-1, len(self.matrix))


@dataclass(frozen=True)
class Quantisation(Stage):
    codebooks: "Codebooks"
    fuzzy: bool

    def apply(self, speech: Speech, sums: Mapping[str, Floats]) -> Labels:
        if isinstance(values := speech.values, Labels):  # they were given
            return values
        return self.codebooks.label(values, self.codebooks.settings.neighbours if self.fuzzy else 1)


@dataclass(frozen=True)
class Normalisation(Stage):
    cmvn: Cmvn
    needs_statistics = True

    def statistics(self, speech: Speech) -> KeyedSums[str]:
        return cmvn_sums(speech, self.cmvn.by_speaker)

    def apply(self, speech: Speech, sums: Mapping[str, Floats]) -> Frames:
        listing, frames = speech.listing, speech.values
        keys = listing.speakers if self.cmvn.by_speaker else listing.ids
        scale, shift = self.cmvn.scale_and_shift(np.array([sums[key] for key in keys]))
        if self.cmvn.scales:
            frames = frames * np.repeat(scale, listing.lengths, axis=0)
        return frames + np.repeat(shift, listing.lengths, axis=0)


@dataclass(frozen=True)
class SlidingNormalisation(Stage):
    """CMVN over 3 s, for speech beside music that would otherwise decide the mean.

    Each half second takes, of the six windows that hold it, the one that needs the least shift.
    """

    cmvn: Cmvn

    def apply(self, speech: Speech, sums: Mapping[str, Floats]) -> Frames:
        frames, is_speech, parts = speech.values, speech.is_speech.load(), []
        step = round(0.5 / speech.listing.frame_seconds)
        for first, stop in pairwise(speech.listing.offsets):
            edges = np.append(np.arange(first, stop, step), stop)
            halves = np.pad(cmvn_stats(frames, is_speech, edges), ((5, 5), (0, 0)), "reflect")
            scale, shift = self.cmvn.scale_and_shift(sliding_window_view(halves, 6, 0).sum(axis=2))
            least = sliding_window_view((shift**2 / self.cmvn.variance).sum(axis=1), 6).argmin(1)
            chosen = np.repeat(np.arange(len(least)) + least, np.diff(edges))
            parts.append(frames[first:stop] * scale[chosen] + shift[chosen])
        return np.concatenate(parts)


@dataclass(frozen=True)
class Lda(Stage):
    projection: Projection

    def apply(self, speech: Speech, sums: Mapping[str, Floats]) -> Frames:
        return self.projection.apply(speech.values, speech.listing.offsets)


@dataclass(frozen=True)
class Fmllr(Stage):
    """Maps the frames of each speaker who has a transform. It follows a model's own stages."""

    transforms: Transforms

    def apply(self, speech: Speech, sums: Mapping[str, Floats]) -> Frames:
        listing, frames = speech.listing, speech.values.copy()
        for speaker, (first, stop) in zip(listing.speakers, pairwise(listing.offsets), strict=True):
            if (matrix := self.transforms.get(speaker)) is not None:
                single = matrix.astype(np.float32)
                frames[first:stop] = frames[first:stop] @ single[:, :-1].T + single[:, -1]
        return frames


@dataclass(frozen=True)
class FrontEnd:
    """All that a model needs to turn sound into observations."""

    features: FeatureSettings | None  # None: the model knows only labels
    codebooks: "Codebooks | None" = None
    alphabet: tuple[str, ...] = ()  # the tokens of its label files, unless they were numbers
    normaliser: Cmvn | None = None
    projection: Projection | None = None
    reduction: Reduction | None = None
    slides: bool = False  # whether the normaliser does; never in a stored model

    @property
    def frame_seconds(self) -> float:
        """The time between frames. Bare labels do not say, so they get the usual one."""
        if self.features is None:
            return USUAL_STEP
        return frame_seconds(self.features) / (self.reduction.repeats if self.reduction else 1)

    @property
    def sizes(self) -> tuple[int, int]:
        """The number of static values in a frame that comes to CMVN, and of all its values."""
        if self.reduction is not None:
            return len(self.reduction.matrix), len(self.reduction.matrix)
        assert self.features is not None
        return static_size(self.features), vector_size(self.features)

    def stages(self, *, fuzzy: bool) -> list[Stage]:
        """What follows the extractor, in order."""
        stages: list[Stage] = [self.reduction] if self.reduction else []
        if self.codebooks is not None:
            stages.append(Quantisation(self.codebooks, fuzzy))
        if self.normaliser is not None:
            stages.append((SlidingNormalisation if self.slides else Normalisation)(self.normaliser))
        if self.projection is not None:
            stages.append(Lda(self.projection))
        return stages


def read_speech(
    utterances: Utterances,
    features: FeatureSettings | None,
    workers: Workers,
    tally: Tally,
    *,
    alterations: Sequence[SoundStage] = (),
    stages: Sequence[Stage] = (),
    by_transcript: bool = False,
) -> tuple[Shards, list[UtteranceList]]:
    """Shards of features or given labels, after `stages`. What fails is entered in `tally`.

    `by_transcript` puts equal transcripts side by side within a shard, to be scored together.
    """
    groups = make_shards(utterances)
    if by_transcript:
        groups = [sorted(group, key=lambda each: each.words or ()) for group in groups]
    # Stages that need nothing of other shards run at once, so that their input is never kept.
    at_once = list(takewhile(lambda stage: not stage.needs_statistics, stages))
    shards = workers.keep(speech_of, groups, features, alterations, at_once)
    listings = list(progress(workers.map(_listing_of, shards), "features", len(shards)))
    for listing in listings:
        listing.report.enter_in(tally)
    shards = [shard for shard, listing in zip(shards, listings, strict=True) if listing.ids]
    for stage in stages[len(at_once) :] if shards else ():
        sums = workers.add_up(_statistics, shards, stage) if stage.needs_statistics else None
        shards = workers.keep(through, shards, stage, sums)
    return shards, [listing for listing in listings if listing.ids]


def through(speech: Speech, stage: Stage, sums: Mapping[str, Floats] | None = None) -> Speech:
    """A shard after one more stage."""
    speech = replace(speech, observations=Spilled(stage.apply(speech, sums or {})))
    if isinstance(stage, Reduction):
        is_speech = Spilled(speech.is_speech.load().repeat(stage.repeats))
        return replace(speech, listing=stage.listing_of(speech.listing), is_speech=is_speech)
    return speech


def cmvn_sums(speech: Speech, by_speaker: bool) -> KeyedSums[str]:
    """The `cmvn_stats` of each speaker, or of each utterance."""
    listing, result = speech.listing, KeyedSums[str]()
    sums = cmvn_stats(speech.values, speech.is_speech.load(), listing.offsets)
    for key, row in zip(listing.speakers if by_speaker else listing.ids, sums, strict=True):
        result.add(key, row)
    return result


def frames_by_speaker(listings: Sequence[UtteranceList]) -> Counter[str]:
    frames: Counter[str] = Counter()
    for listing in listings:
        for speaker, length in zip(listing.speakers, listing.lengths, strict=True):
            frames[speaker] += length
    return frames


def speech_of(
    utterances: list[Utterance],
    features: FeatureSettings | None,
    alterations: Sequence[SoundStage] = (),
    stages: Sequence[Stage] = (),
) -> Speech:
    """One shard of features, or of the labels that were given, after `stages`."""
    values: Frames | Labels
    given = [each.source for each in utterances if isinstance(each.source, Labels)]
    if given or features is None:
        if len(given) < len(utterances) or len({each.symbols.shape[1:] for each in given}) > 1:
            raise HmmkitError(
                "these utterances need labels, all of one kind: the model has no front end for "
                "sound. Give --labels, or train it with --codebook"
            )
        empty = [u.id for u, labels in zip(utterances, given, strict=True) if not len(labels)]
        report = ShardReport(skipped=dict.fromkeys(empty, "it has no labels"))
        utterances = [each for each in utterances if each.id not in report.skipped]
        offsets = offsets_of([len(each) for each in given if len(each)])
        values = Labels(
            np.concatenate([each.symbols for each in given], dtype=np.int32),
            np.concatenate([each.weights for each in given], dtype=np.float32),
        )
        is_speech = np.ones(offsets[-1], bool)
    else:
        shard = extract_shard(utterances, features, alterations)
        utterances, offsets, report = shard.utterances, shard.offsets, shard.report
        values = np.ascontiguousarray(shard.values)
        is_speech = speech_frames(shard.energy, offsets)
    listing = UtteranceList(
        ids=[each.id for each in utterances],
        words=[each.words or () for each in utterances],
        speakers=[each.speaker or f"only {each.id}" for each in utterances],
        offsets=offsets,
        frame_seconds=FrontEnd(features).frame_seconds,
        report=report,
    )
    speech = Speech(listing, Spilled(values), Spilled(is_speech))
    return reduce(through, stages, speech) if utterances else speech


def _listing_of(speech: Speech) -> UtteranceList:
    return speech.listing


def _statistics(speech: Speech, stage: Stage) -> KeyedSums[str]:
    return stage.statistics(speech)
