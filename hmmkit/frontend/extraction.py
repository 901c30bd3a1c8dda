"""From utterances to features, a shard at a time."""

import logging
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import compress, pairwise
from typing import Any, NamedTuple

import numpy as np
from msgspec.structs import replace

from hmmkit.arrays import Array, Frames, Offsets, offsets_of
from hmmkit.corpus.shards import make_shards
from hmmkit.corpus.sound import SoundOpener, holds_features, read_features
from hmmkit.corpus.utterance import Labels, Utterance, Utterances
from hmmkit.errors import HmmkitError, SettingsError
from hmmkit.frontend.layout import explicit, extractor_for, frame_seconds, vector_size
from hmmkit.frontend.level import decibels, true_rate
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally, progress
from hmmkit.settings.features import FeatureSettings

MOST_AUTOMATIC_RATE = 16_000
_BANDS_PROBED = 4  # recordings of a shard
_HEADERS_READ = 64  # to find the commonest rate
# Alters an utterance's blocks of samples before they are analysed. It must be pure and picklable.
SoundStage = Callable[[Utterance, Iterable[Array]], Iterable[Array]]


class Note(NamedTuple):
    level: int  # of logging
    text: str


_TRUNCATION_NOTE = Note(
    logging.INFO, "some sound ends a moment before its header says; `hmmkit inspect` names it"
)


@dataclass
class ShardReport:
    """What became of a shard's utterances. It is small, so it can travel without the features."""

    failed: dict[str, str] = field(default_factory=dict)  # id -> reason
    skipped: dict[str, str] = field(default_factory=dict)
    notes: set[Note] = field(default_factory=set)

    def enter_in(self, tally: Tally) -> None:
        for note in sorted(self.notes):
            tally.note(note.text, note.level)
        for name, reason in self.failed.items():
            tally.fail(name, reason)
        for name, reason in self.skipped.items():
            tally.skip(name, reason)


@dataclass(frozen=True)
class FeatureShard:
    utterances: list[Utterance]  # those that gave at least one frame, in the order given
    values: Frames
    offsets: Offsets
    energy: Frames  # [frame], dB relative to full scale; NaN where features were given
    report: ShardReport

    def __iter__(self) -> Iterator[tuple[Utterance, Frames]]:
        for index, utterance in enumerate(self.utterances):
            yield utterance, self.values[self.offsets[index] : self.offsets[index + 1]]


def resolve_rate(settings: FeatureSettings, utterances: Utterances) -> FeatureSettings:
    """Settings to store in a model: the rate, and all else that was automatic, filled in.

    If the data is features and not sound, their size and step are filled in instead of the rate.
    """
    usable = [utterance for utterance in utterances if not isinstance(utterance.source, Labels)]
    sounds = [utterance for utterance in usable if not holds_features(utterance)]
    if usable and not sounds:
        if settings.encoder:
            raise SettingsError("an encoder takes sound, and this data is features; drop --encoder")
        return _fit_given_features(settings, _sample_of(usable))
    if settings.encoder or settings.kind == "encoder":
        from hmmkit.frontend.encoder import with_encoder_details

        settings = with_encoder_details(settings)
    if not settings.sample_rate:
        rate = min(_commonest_rate(_sample_of(sounds)), MOST_AUTOMATIC_RATE)
        settings = replace(settings, sample_rate=rate)
        with SoundOpener(first := _sample_of(sounds)[:1]) as opener, suppress(HmmkitError):
            # A model of narrow-band sound must not warn of such sound.
            for sound in map(opener.open, first):
                own = true_rate(next(sound.mono(rate), np.zeros(0)), rate)
                if own < rate <= sound.rate:
                    settings = replace(settings, lowest_rate=settings.lowest_rate or own)
    extractor_for(settings).check()
    return explicit(settings)


def extract_shard(
    utterances: Utterances, settings: FeatureSettings, alterations: Sequence[SoundStage] = ()
) -> FeatureShard:
    """The features of `utterances`. One that cannot be used is left out, and named in `report`."""
    if not (settings.sample_rate or settings.given_size):
        settings = resolve_rate(settings, utterances)
    settings = explicit(settings)
    report = ShardReport()
    sounds, given = [], {}
    for utterance in utterances:
        try:
            if holds_features(utterance):
                given[utterance.id] = _given_features(utterance, settings)
            elif settings.given_size:
                raise HmmkitError(
                    "the model was trained on feature files; give features made in the same way"
                )
            else:
                sounds.append(utterance)
        except HmmkitError as error:
            report.failed[utterance.id] = str(error)
    computed = _analyse(sounds, settings, alterations, report)
    if len(computed.utterances) == len(utterances) and not report.failed:
        return computed
    report.skipped |= {name: "it has no frames" for name in given if not len(given[name])}
    return _merge([each for each in utterances if each.id not in report.failed], computed, given)


def extract_utterance(utterance: Utterance, settings: FeatureSettings) -> FeatureShard:
    """The features of one utterance, which must give frames."""
    shard = extract_shard([utterance], settings)
    if not shard.utterances:
        reasons = shard.report.failed | shard.report.skipped
        raise HmmkitError(f"{utterance.id}: {reasons[utterance.id]}")
    return shard


def extract_in_order(
    utterances: Utterances,
    settings: FeatureSettings,
    workers: Workers,
    tally: Tally,
    label: Callable[[Frames], Labels] | None = None,
) -> Iterator[tuple[str, Any]]:
    """Ids in order with their features, or `label` of those; few shards are in memory at a time."""
    shards = make_shards(utterances)
    results = workers.map(_named_frames, shards, settings, label)
    for named, report in progress(results, "labels" if label else "features", len(shards)):
        report.enter_in(tally)
        tally.done += len(named)
        yield from named


def _named_frames(
    utterances: list[Utterance], settings: FeatureSettings, label: Callable[[Frames], Labels] | None
) -> tuple[list[tuple[str, Any]], ShardReport]:
    shard = extract_shard(utterances, settings)
    values = label(shard.values) if label else shard.values
    spans = zip(shard.utterances, pairwise(shard.offsets), strict=True)
    return [(each.id, values[first:stop]) for each, (first, stop) in spans], shard.report


def _analyse(
    sounds: list[Utterance],
    settings: FeatureSettings,
    alterations: Sequence[SoundStage],
    report: ShardReport,
) -> FeatureShard:
    """The features of recordings. One that fails part of the way through still has its frames."""
    if not sounds:
        no_frames = np.zeros((0, vector_size(settings)), np.float32)
        return FeatureShard([], no_frames, offsets_of([]), no_frames[:, 0], report)
    seconds: dict[str, float] = {}  # of those that were read to the end

    probed = {each.id for each in sounds[:: 1 + len(sounds) // _BANDS_PROBED]}

    def with_band_noted(block: Array) -> Array:
        rate = true_rate(block, settings.sample_rate)
        if (note := resampling_note(rate, settings, "was saved at")).level == logging.WARNING:
            report.notes.add(note)
        return block

    def samples(utterance: Utterance) -> Iterator[Array]:
        try:
            sound = opener.open(utterance, settings.segment_margin / 1000)
            blocks: Iterable[Array] = sound.mono(settings.sample_rate, settings.channel)
            if utterance.id in probed and sound.rate >= settings.sample_rate:
                blocks = map(with_band_noted, blocks)
            for alter in alterations:
                blocks = alter(utterance, blocks)
            yield from blocks
        except HmmkitError as error:
            report.failed[utterance.id] = str(error)
            return
        seconds[utterance.id] = sound.length / sound.rate
        if sound.rate != settings.sample_rate:
            report.notes.add(resampling_note(sound.rate, settings))
        if sound.is_short():
            report.notes.add(_TRUNCATION_NOTE)

    extractor_for(settings).check()
    with SoundOpener(sounds) as opener:
        values, power, lengths = extractor_for(settings).extract(map(samples, sounds))
    for utterance, length in zip(sounds, lengths, strict=True):
        if not length and utterance.id in seconds:
            report.skipped[utterance.id] = (
                f"it lasts {1000 * seconds[utterance.id]:.1f} ms, less than one window of "
                f"{settings.frame_length:g} ms"
            )
    offsets = offsets_of([length for length in lengths if length])
    return FeatureShard(list(compress(sounds, lengths)), values, offsets, decibels(power), report)


def resampling_note(rate: int, settings: FeatureSettings, how: str = "is resampled to") -> Note:
    text = f"sound at {rate} Hz {how} {settings.sample_rate} Hz"
    if rate >= (settings.lowest_rate or 2 * settings.high_frequency or settings.sample_rate):
        return Note(logging.INFO, text)
    remedy = (
        "train on such sound too"
        if settings.encoder
        else f"train with --set features.sample_rate={rate}"
    )
    return Note(
        logging.WARNING,
        f"{text}, but its band is narrower than the model's, which costs accuracy; {remedy}",
    )


def _given_features(utterance: Utterance, settings: FeatureSettings) -> Frames:
    values, step = read_features(utterance, frame_seconds(settings))
    if values.shape[1] != vector_size(settings):
        fault = f"{values.shape[1]} values a frame where {vector_size(settings)}"
    elif not _is_step_of(settings, step):
        fault = f"a frame every {1000 * step:g} ms where {settings.frame_step:g} ms"
    else:
        return values
    raise HmmkitError(f"it has {fault} are expected; make all features with the same settings")


def _is_step_of(settings: FeatureSettings, seconds: float) -> bool:
    """Whether `seconds` is the step, or the one before rounding, which HCopy's files state."""
    steps = frame_seconds(settings), explicit(settings).frame_step / 1000
    return any(abs(seconds / step - 1) <= 0.01 for step in steps)


def _merge(
    utterances: Iterable[Utterance], computed: FeatureShard, given: dict[str, Frames]
) -> FeatureShard:
    """Those of `utterances` that have frames, computed or given."""
    values = given | {utterance.id: frames for utterance, frames in computed}
    energy = {name: np.full(len(frames), np.nan, np.float32) for name, frames in given.items()}
    for utterance, bounds in zip(computed.utterances, pairwise(computed.offsets), strict=True):
        energy[utterance.id] = computed.energy[slice(*bounds)]
    done = [utterance for utterance in utterances if len(values.get(utterance.id, ()))]
    return FeatureShard(
        utterances=done,
        values=np.concatenate([computed.values[:0], *(values[each.id] for each in done)]),
        offsets=offsets_of([len(values[each.id]) for each in done]),
        energy=np.concatenate([computed.energy[:0], *(energy[each.id] for each in done)]),
        report=computed.report,
    )


def _sample_of(utterances: list[Utterance]) -> list[Utterance]:
    """A few utterances from all over the corpus. Golden-ratio steps miss any period in the ids."""
    ordered = sorted(utterances, key=lambda utterance: utterance.id)
    if len(ordered) <= _HEADERS_READ:
        return ordered
    places = np.arange(_HEADERS_READ) * 0.6180339887 % 1 * len(ordered)
    return [ordered[place] for place in sorted(set(places.astype(int).tolist()))]


def _commonest_rate(utterances: list[Utterance]) -> int:
    rates: Counter[int] = Counter()
    with SoundOpener(utterances) as opener:
        for utterance in utterances:
            with suppress(HmmkitError):  # it is named when its features are wanted
                rates[opener.open(utterance).rate] += 1
    return max(sorted(rates), key=rates.__getitem__, default=MOST_AUTOMATIC_RATE)


def _fit_given_features(settings: FeatureSettings, utterances: list[Utterance]) -> FeatureSettings:
    shapes: Counter[tuple[int, float]] = Counter()
    for utterance in utterances:
        with suppress(HmmkitError):
            values, step = read_features(utterance, frame_seconds(settings))
            shapes[values.shape[1], step] += 1
    size, step = max(shapes, key=shapes.__getitem__, default=(vector_size(settings), 0.0))
    # With a rate, settings that fit the files are taken to be those that made them.
    if not (settings.sample_rate and size == vector_size(settings)):
        settings = replace(settings, given_size=size)
    elif settings.htk_rounding and _is_step_of(settings, step):
        return explicit(settings)  # a step that is already rounded could lose another sample
    return explicit(replace(settings, frame_step=round(1000 * step, 4) or settings.frame_step))
