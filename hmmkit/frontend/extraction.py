"""From utterances to features, a shard at a time."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from hmmkit.arrays import Frames, Offsets, offsets_of
from hmmkit.corpus.sound import SoundOpener, holds_features, read_features
from hmmkit.corpus.utterance import Labels, Utterance
from hmmkit.errors import HmmkitError
from hmmkit.frontend import lpc, mel
from hmmkit.frontend.layout import check_settings, explicit, frame_seconds, vector_size
from hmmkit.frontend.level import decibels
from hmmkit.reporting import Tally, log
from hmmkit.settings.features import FeatureSettings

MOST_AUTOMATIC_RATE = 16_000
_HEADERS_READ = 64  # to find the commonest rate
_ANALYSES = {
    "mfcc": (mel.mel_framer, mel.mfcc),
    "mel": (mel.mel_framer, mel.mel_spectra),
    "lpc": (lpc.lpc_framer, lpc.lpc_features),
    "wlr": (lpc.lpc_framer, lpc.wlr_features),
}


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


class ExtractionLog:
    """Enters the shards' failures and skips in a tally, and logs each note once."""

    def __init__(self, tally: Tally) -> None:
        self.tally = tally
        self._logged: set[Note] = set()

    def add(self, report: ShardReport) -> None:
        for note in sorted(report.notes - self._logged):
            log.log(note.level, "%s", note.text)
        self._logged |= report.notes
        for name, reason in report.failed.items():
            self.tally.fail(name, reason)
        for name, reason in report.skipped.items():
            self.tally.skip(name, reason)


def resolve_rate(settings: FeatureSettings, utterances: Sequence[Utterance]) -> FeatureSettings:
    """Settings to store in a model: the rate, and all else that was automatic, filled in.

    If the data is features and not sound, their size and step are filled in instead of the rate.
    """
    usable = [utterance for utterance in utterances if not isinstance(utterance.source, Labels)]
    sounds = [utterance for utterance in usable if not holds_features(utterance)]
    if usable and not sounds:
        return _fit_given_features(settings, _sample_of(usable))
    if not settings.sample_rate:
        rate = min(_commonest_rate(_sample_of(sounds)), MOST_AUTOMATIC_RATE)
        settings = replace(settings, sample_rate=rate)
    check_settings(settings)
    return explicit(settings)


def extract_shard(utterances: Sequence[Utterance], settings: FeatureSettings) -> FeatureShard:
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
    computed = _analyse(sounds, settings, report)
    if not given:
        return computed
    report.skipped |= {name: "it has no frames" for name in given if not len(given[name])}
    return _merge(utterances, computed, given)


def extract_utterance(utterance: Utterance, settings: FeatureSettings) -> FeatureShard:
    """The same for one utterance, which must give frames."""
    shard = extract_shard([utterance], settings)
    if not shard.utterances:
        reasons = shard.report.failed | shard.report.skipped
        raise HmmkitError(f"{utterance.id}: {reasons[utterance.id]}")
    return shard


def _analyse(
    sounds: list[Utterance], settings: FeatureSettings, report: ShardReport
) -> FeatureShard:
    no_frames = np.zeros((0, vector_size(settings)), np.float32)
    nothing = FeatureShard([], no_frames, offsets_of([]), no_frames[:, 0], report)
    if not sounds:
        return nothing
    check_settings(settings)
    make_framer, make_features = _ANALYSES[settings.kind]
    framer = make_framer(settings)
    done, lengths = [], []
    abandoned = []  # the frames of utterances that failed part of the way through
    with SoundOpener(sounds) as opener:
        for utterance in sounds:
            first = framer.count
            try:
                sound = opener.open(utterance, settings.segment_margin / 1000)
                framer.add(sound.mono(settings.sample_rate, settings.channel))
            except HmmkitError as error:
                report.failed[utterance.id] = str(error)
                abandoned.append(np.arange(first, framer.count))
                continue
            if sound.rate != settings.sample_rate:
                report.notes.add(resampling_note(sound.rate, settings))
            if sound.is_short():
                report.notes.add(_TRUNCATION_NOTE)
            if framer.count == first:
                report.skipped[utterance.id] = (
                    f"it lasts {1000 * sound.length / sound.rate:.1f} ms, less than one window of "
                    f"{settings.frame_length:g} ms"
                )
            else:
                done.append(utterance)
                lengths.append(framer.count - first)
    if not done:
        return nothing
    measures, power = framer.finish()
    if abandoned:
        measures, power = (np.delete(a, np.concatenate(abandoned), 0) for a in (measures, power))
    offsets = offsets_of(lengths)
    features = make_features(measures, offsets, settings)
    return FeatureShard(done, features, offsets, decibels(power), report)


def resampling_note(rate: int, settings: FeatureSettings) -> Note:
    text = f"sound at {rate} Hz is resampled to {settings.sample_rate} Hz"
    if rate >= (2 * settings.high_frequency or settings.sample_rate):
        return Note(logging.INFO, text)
    return Note(
        logging.WARNING,
        f"{text}, but its band is narrower than the model's, which costs accuracy; "
        f"train with --set features.sample_rate={rate}",
    )


def _given_features(utterance: Utterance, settings: FeatureSettings) -> Frames:
    values, step = read_features(utterance, frame_seconds(settings))
    if values.shape[1] != vector_size(settings):
        raise HmmkitError(
            f"it has {values.shape[1]} values a frame where {vector_size(settings)} are expected; "
            "make all features with the same settings"
        )
    if not _is_step_of(settings, step):
        raise HmmkitError(
            f"it has a frame every {1000 * step:g} ms where {settings.frame_step:g} ms are "
            "expected; make all features with the same settings"
        )
    return values


def _is_step_of(settings: FeatureSettings, seconds: float) -> bool:
    """HCopy's files state the step that was asked for, and not the rounded one."""
    steps = frame_seconds(settings), explicit(settings).frame_step / 1000
    return any(abs(seconds / step - 1) <= 0.01 for step in steps)


def _merge(
    utterances: Iterable[Utterance], computed: FeatureShard, given: dict[str, Frames]
) -> FeatureShard:
    values = given | {utterance.id: frames for utterance, frames in computed}
    done = [utterance for utterance in utterances if len(values.get(utterance.id, ()))]
    lengths = [len(values[utterance.id]) for utterance in done]
    energy = np.full(sum(lengths), np.nan, np.float32)
    had_sound = np.array([utterance.id not in given for utterance in done], bool)
    energy[np.repeat(had_sound, np.array(lengths, int))] = computed.energy
    matrix = np.concatenate([computed.values[:0], *(values[utterance.id] for utterance in done)])
    return FeatureShard(done, matrix, offsets_of(lengths), energy, computed.report)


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
