"""From utterances to what a model's output distributions score, a shard at a time."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from hmmkit.arrays import Array, Floats, Frames, Offsets, offsets_of
from hmmkit.corpus.shards import make_shards
from hmmkit.corpus.utterance import Labels, Utterance
from hmmkit.errors import HmmkitError
from hmmkit.frontend.cmvn import Cmvn, cmvn_stats
from hmmkit.frontend.extraction import ExtractionLog, ShardReport, extract_shard
from hmmkit.frontend.level import speech_frames
from hmmkit.hmm.training import KeyedSums
from hmmkit.parallel.spill import Spilled
from hmmkit.parallel.workers import Shards, Workers
from hmmkit.reporting import Tally, progress
from hmmkit.settings.features import FeatureSettings
from hmmkit.transforms.lda import Projection

if TYPE_CHECKING:
    from hmmkit.vq.codebook import Codebooks

Transforms = Mapping[str, Floats]  # speaker -> [value, value + 1], an affine map of frames


@dataclass(frozen=True)
class FrontEnd:
    """All that a model needs to turn sound into observations."""

    features: FeatureSettings | None  # None: the model knows only labels
    codebooks: "Codebooks | None" = None
    alphabet: tuple[str, ...] = ()  # the tokens of its label files, unless they were numbers
    normaliser: Cmvn | None = None
    projection: Projection | None = None


@dataclass(frozen=True)
class Listing:
    """The utterances of a shard, without their observations."""

    ids: list[str]
    words: list[tuple[str, ...]]
    speakers: list[str]  # an utterance with no known speaker is its own, under a name with a space
    offsets: Offsets
    report: ShardReport = field(default_factory=ShardReport)


@dataclass(frozen=True)
class Speech:
    listing: Listing
    observations: Spilled[Any]  # Frames or Labels, the utterances end to end
    is_speech: Spilled[Array]  # bool [frame]

    @property
    def values(self) -> Any:
        return self.observations.load()

    def with_values(self, values: Frames | Labels) -> "Speech":
        return replace(self, observations=Spilled(values))

    def saying(self, transcripts: Sequence[tuple[str, ...]]) -> "Speech":
        return replace(self, listing=replace(self.listing, words=list(transcripts)))


def read_speech(
    utterances: Sequence[Utterance],
    features: FeatureSettings | None,
    workers: Workers,
    tally: Tally,
    *,
    by_transcript: bool = False,
) -> tuple[Shards, list[Listing]]:
    """Shards of features, or of the labels that were given. What fails is entered in `tally`.

    `by_transcript` puts equal transcripts side by side within a shard, to be scored together.
    """
    groups = make_shards(utterances)
    if by_transcript:
        groups = [sorted(group, key=lambda each: each.words or ()) for group in groups]
    shards = workers.keep(speech_of, groups, features)
    listings = list(progress(workers.map(listing_of, shards), "features", len(shards)))
    notes = ExtractionLog(tally)
    for listing in listings:
        notes.add(listing.report)
    usable = [number for number, listing in enumerate(listings) if listing.ids]
    return [shards[number] for number in usable], [listings[number] for number in usable]


def listing_of(speech: Speech) -> Listing:
    return speech.listing


def labelled(speech: Speech, codebooks: "Codebooks", fuzzy: bool) -> Speech:
    candidates = codebooks.settings.neighbours if fuzzy else 1
    return speech.with_values(codebooks.label(speech.values, candidates))


def speaker_sums(shards: Shards, workers: Workers, by_speaker: bool) -> KeyedSums[str]:
    """`cmvn_stats` for each speaker, or for each utterance."""
    return workers.add_up(_speaker_sums, shards, by_speaker)


def normalised(speech: Speech, normaliser: Cmvn, sums: Mapping[str, Floats]) -> Speech:
    listing = speech.listing
    rows = np.array(
        [sums[key] for key in (listing.speakers if normaliser.by_speaker else listing.ids)]
    )
    scale, shift = normaliser.scale_and_shift(rows)
    lengths, frames = np.diff(listing.offsets), speech.values
    if normaliser.scales:
        frames = frames * np.repeat(scale, lengths, axis=0)
    return speech.with_values(frames + np.repeat(shift, lengths, axis=0))


def projected(speech: Speech, projection: Projection | None) -> Speech:
    if projection is None:
        return speech
    return speech.with_values(projection.apply(speech.values, speech.listing.offsets))


def adapted(speech: Speech, transforms: Transforms) -> Speech:
    """Mapped by each speaker's fMLLR transform, if there is one."""
    if not transforms:
        return speech
    offsets, frames = speech.listing.offsets, speech.values.copy()
    for speaker, first, stop in zip(speech.listing.speakers, offsets, offsets[1:], strict=False):
        if (matrix := transforms.get(speaker)) is not None:
            single = matrix.astype(np.float32)
            frames[first:stop] = frames[first:stop] @ single[:, :-1].T + single[:, -1]
    return speech.with_values(frames)


def frames_by_speaker(listings: Sequence[Listing]) -> Counter[str]:
    frames: Counter[str] = Counter()
    for listing in listings:
        for speaker, length in zip(
            listing.speakers, np.diff(listing.offsets).tolist(), strict=True
        ):
            frames[speaker] += length
    return frames


def _speaker_sums(speech: Speech, by_speaker: bool) -> KeyedSums[str]:
    listing, result = speech.listing, KeyedSums[str]()
    sums = cmvn_stats(speech.values, speech.is_speech.load(), listing.offsets)
    for key, row in zip(listing.speakers if by_speaker else listing.ids, sums, strict=True):
        result.add(key, row)
    return result


def speech_of(utterances: list[Utterance], features: FeatureSettings | None) -> Speech:
    """One shard of features, or of the labels that were given."""
    values: Frames | Labels
    given = [each.source for each in utterances if isinstance(each.source, Labels)]
    if given or features is None:
        if len(given) < len(utterances) or len({each.symbols.shape[1:] for each in given}) > 1:
            raise HmmkitError(
                "these utterances need labels, all of one kind: the model has no front end for "
                "sound. Give --labels, or train it with --codebook"
            )
        empty = [
            u.id for u, labels in zip(utterances, given, strict=True) if not len(labels.symbols)
        ]
        report = ShardReport(skipped=dict.fromkeys(empty, "it has no labels"))
        utterances = [each for each in utterances if each.id not in report.skipped]
        offsets = offsets_of([len(each.symbols) for each in given if len(each.symbols)])
        values = Labels(
            np.concatenate([each.symbols for each in given], dtype=np.int32),
            np.concatenate([each.weights for each in given], dtype=np.float32),
        )
        is_speech = np.ones(offsets[-1], bool)
    else:
        shard = extract_shard(utterances, features)
        utterances, offsets, report = shard.utterances, shard.offsets, shard.report
        values = np.ascontiguousarray(shard.values)
        is_speech = speech_frames(shard.energy, offsets)
    listing = Listing(
        [each.id for each in utterances],
        [each.words or () for each in utterances],
        [each.speaker or f"only {each.id}" for each in utterances],
        offsets,
        report,
    )
    return Speech(listing, Spilled(values), Spilled(is_speech))
