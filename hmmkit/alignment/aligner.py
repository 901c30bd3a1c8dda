"""Forced alignment: the decoder on the network of one transcript."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple, cast

import numpy as np

from hmmkit.acoustic.hmnet import HmNet
from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.noise_unit import with_noise_unit_if_needed
from hmmkit.acoustic.observations import Speech
from hmmkit.acoustic.units import SilenceRule, Units
from hmmkit.adaptation.two_pass import (
    MOST_ADAPTATION_FRAMES,
    Supervision,
    adapt_to_speakers,
)
from hmmkit.alignment.boundaries import Refiner, refiner_for
from hmmkit.alignment.confidence import confidence, confident_stretches
from hmmkit.alignment.filler import FillerScorer, PathSearch, word_bounds
from hmmkit.alignment.imperfect import LONG_FRAMES, TolerantSearch
from hmmkit.arrays import Array, ragged_ranges
from hmmkit.corpus.utterance import Utterance
from hmmkit.emissions.gmm import GmmEmissions
from hmmkit.emissions.protocol import FrameScorer
from hmmkit.errors import HmmkitError, some_of
from hmmkit.formats.annotations.intervals import Interval
from hmmkit.graphs.gaps import FILLER
from hmmkit.graphs.transcript import transcript_network
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.lexicon.tokenising import Word
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally, progress
from hmmkit.search.hmnet_chains import with_paths
from hmmkit.search.results import UNTRANSCRIBED, Aligned, sorted_by_id
from hmmkit.settings.search import SearchSettings
from hmmkit.settings.text import TextSettings

_POOR_FIT = -12.0  # nats a frame
_TIMES_THE_USUAL = 2.5
_LEAST_GAP = 3.0  # from the usual; a model fits its own training speech very closely
_ENOUGH_TO_COMPARE = 5
_LEAST_GAP_SECONDS = 0.2
_NO_PATH = (
    "it cannot be aligned: the transcript is too long for the recording, or belongs to another "
    "recording"
)
_NOT_FOUND = (
    "it cannot be aligned: too little of the transcript is heard in it, so that belongs to another "
    "recording; if it is right, give --set search.gaps=false"
)


def align(
    utterances: Sequence[Utterance],
    model: AcousticModel,
    settings: SearchSettings,
    workers: Workers,
    tally: Tally,
    *,
    lexicon: Lexicon | None = None,
    text: TextSettings | None = None,
    paths: bool = False,
    anchors_only: bool = False,
) -> Iterator[tuple[str, Aligned]]:
    """The utterances that can be aligned. Each of the others is entered in `tally`.

    With `paths`, each phone is named by the path that it takes through the model's HMnet. With
    `anchors_only`, all but the surest runs of words in a long recording count as gaps.
    """
    if untold := [each.id for each in utterances if each.words is None]:
        raise HmmkitError(f"no transcript for {some_of(untold)}; alignment needs one for each")
    transcripts = {each.id: each.words or () for each in utterances}
    reading = model.text_reader(text or TextSettings(), lexicon).read(utterances)
    utterances, lexicon = reading.applied_to(utterances), reading.lexicon.only(reading.entries)
    model = with_noise_unit_if_needed(model, reading)
    net = model.hmnet if paths else None
    shards, listings = model.read_observations(utterances, workers, tally)
    aligner = _Aligner(lexicon, model.units, model.silence_rule, model.frame_seconds, settings, net)
    shards, outputs = adapt_to_speakers(
        model, shards, listings, lexicon, aligner.supervisions, settings, workers
    )
    aligner = replace(aligner, anchors_only=anchors_only)
    refiner = refiner_for(model, settings, utterances)
    found = workers.map(_align_shard, shards, aligner, outputs, refiner)
    for id, result in sorted_by_id(utterances, listings, progress(found, "aligning", len(shards))):
        if result is None:
            continue
        if isinstance(result.aligned, str):
            tally.fail(id, result.aligned)
        else:
            tally.done += 1
            written = reading.words[transcripts[id]]
            yield id, _as_written(result.aligned, result.places, written, aligner.is_pause)


class _Found(NamedTuple):
    aligned: Aligned | str  # or why there is none
    places: list[int]  # of its words, among the entries that are no pause


@dataclass(frozen=True)
class _Aligner:
    lexicon: Lexicon
    units: Units
    silence_rule: SilenceRule
    frame_seconds: float
    settings: SearchSettings
    net: HmNet | None
    anchors_only: bool = True  # as for adaptation

    def is_pause(self, word: str) -> bool:
        return self.silence_rule != "none" and self.lexicon.is_only(word, self.units.silence)

    def supervisions(self, speech: Speech, outputs: FrameScorer) -> list[Supervision]:
        """The words are known, so it takes a search only to find the sure parts of a long one."""
        lengths = np.diff(speech.listing.offsets).tolist()
        result = list(map(Supervision, speech.listing.words, lengths))
        long = [number for number, length in enumerate(lengths) if length > LONG_FRAMES]
        for number, (aligned, _) in zip(long, self.search(speech, outputs, long), strict=True):
            stretches = [] if isinstance(aligned, str) else confident_stretches(aligned)
            frames = sum(each.end - each.start for each in stretches) / self.frame_seconds
            stretches = stretches[:: int(frames // MOST_ADAPTATION_FRAMES) + 1]
            times = np.array([each[:2] for each in stretches]).reshape(-1, 2)
            firsts, stops = np.round(times / self.frame_seconds).astype(int).T
            which = ragged_ranges(firsts, stops - firsts)[0] if stretches else np.arange(1)
            words = tuple(word for each in stretches for word in each.words)
            result[number] = Supervision(words, len(which), which)
        return result

    def search(self, speech: Speech, outputs: FrameScorer, numbers: Sequence[int]) -> list[_Found]:
        """Of these utterances of a shard."""
        if not numbers:
            return []
        listing, values, beam = speech.listing, speech.values, self.settings.alignment_beam
        given, scorer = (
            (self.lexicon, self.units, self.silence_rule),
            FillerScorer(outputs, self.units),
        )
        texts = {n: [w for w in listing.words[n] if not self.is_pause(w)] for n in numbers}
        # A gap begins and ends as a pause does. Labels have no sound to say what was left out.
        has_pauses = self.silence_rule != "none" and self.units.silence is not None
        allows_gaps = self.settings.gaps and has_pauses and isinstance(values, np.ndarray)
        lengths = np.diff(listing.offsets)
        is_long = {n: allows_gaps and texts[n] and lengths[n] > LONG_FRAMES for n in numbers}
        network = transcript_network([[] if is_long[n] else texts[n] for n in numbers], *given)
        plain, results = PathSearch(network, scorer, beam), []
        for start, (number, words) in enumerate(texts.items()):
            own = values[listing.offsets[number] : listing.offsets[number + 1]]
            tolerant = TolerantSearch(own, words, *given, scorer, beam)
            if is_long[number]:
                path = forced = (
                    tolerant.anchors_only() if self.anchors_only else tolerant.long_path()
                )
            else:
                path = forced = plain.best_path(own, (0, len(own)), start)
                path = tolerant.repaired(forced) if allows_gaps and words else forced
            if path is None:
                results.append(_Found(_NOT_FOUND if is_long[number] else _NO_PATH, []))
            else:
                # The fit of the whole transcript says how wrong it is, even if a part was found.
                results.append(self._describe(path, words, path if forced is None else forced))
        return results

    def _describe(self, path: Array, words: Sequence[str], judged: Array) -> _Found:
        phones = self._phones(path)
        firsts, stops = word_bounds(path)
        places = path["word"][firsts].tolist()
        shortfall, margin = (
            (sums := path[name].cumsum())[stops - 1] - sums[firsts] + path[name][firsts]
            for name in ("shortfall", "margin")
        )
        frames = np.array([path["first"][firsts], path["stop"][stops - 1]])
        fits = (-shortfall / (frames[1] - frames[0])).tolist()
        spoken = map(Interval, *self._seconds(frames), [words[place] for place in places], fits)
        # Long pauses fit any transcript, and would hide a wrong one; so only speech is counted.
        lengths = judged["stop"] - judged["first"]
        speech_frames = lengths[judged["word"] >= 0].sum() or lengths.sum()
        aligned = Aligned(
            words=tuple(spoken),
            phones=phones,
            log_likelihood=float(path["score"].sum()),
            fit=float(-judged["shortfall"][judged["word"] != FILLER].sum() / speech_frames),
            seconds=phones[-1].end,
            confidences=tuple(confidence(shortfall, margin).tolist()),
            untranscribed=tuple(each for each in phones if each.label == UNTRANSCRIBED),
        )
        return _Found(aligned, places)

    def _phones(self, path: Array) -> tuple[Interval, ...]:
        labels = (*self.units.names, UNTRANSCRIBED)
        names = [labels[unit] for unit in path["unit"].tolist()]
        times = self._seconds(np.array([path["first"], path["stop"]]))
        phones = tuple(map(Interval, *times, names, path["score"].tolist()))
        if UNTRANSCRIBED not in names:
            return phones
        # A filler that only passes over text takes a few frames, which count as a pause.
        pause = self.units.silence or ""
        marked = [
            each._replace(label=pause)
            if each.label == UNTRANSCRIBED and each.end - each.start < _LEAST_GAP_SECONDS
            else each
            for each in _merged(phones, UNTRANSCRIBED)
        ]
        return tuple(_merged(marked, pause))

    def _seconds(self, frames: Array) -> list[list[float]]:
        return cast(list[list[float]], (self.frame_seconds * frames).round(7).tolist())


def _merged(phones: Sequence[Interval], label: str) -> list[Interval]:
    """With each run of `label` as one interval."""
    result: list[Interval] = []
    for each in phones:
        if result and result[-1].label == each.label == label:
            last = result.pop()
            each = Interval(last.start, each.end, label, (last.score or 0) + (each.score or 0))
        result.append(each)
    return result


def _align_shard(
    speech: Speech, aligner: _Aligner, outputs: FrameScorer, refiner: Refiner | None
) -> list[_Found]:
    found = aligner.search(speech, outputs, range(len(speech.listing.ids)))
    results = [each.aligned for each in found]
    if aligner.net is not None:
        gmm = cast(GmmEmissions, outputs)  # an HMnet has no other kind
        seconds = aligner.frame_seconds
        results = with_paths(results, speech, aligner.net, aligner.units, gmm, seconds)
    if refiner is not None:
        results = refiner.refined(speech.listing.ids, results)
    return [_Found(aligned, each.places) for aligned, each in zip(results, found, strict=True)]


def _as_written(
    aligned: Aligned, places: list[int], written: Sequence[Word], is_pause: Callable[[str], bool]
) -> Aligned:
    """With one interval for each word of the transcript, whatever entries it is made of."""
    found = dict(zip(places, zip(aligned.words, aligned.confidences, strict=True), strict=True))
    numbers, words, confidences = count(), list[Interval](), []
    unspoken: dict[float, list[str]] = {}
    for label, parts in written:
        own = [next(numbers) for part in parts if not is_pause(part)]
        if heard := [found[place] for place in own if place in found]:
            entries = [entry for entry, _ in heard]
            lengths = [each.end - each.start for each in entries]
            fit = sum((x.score or 0.0) * n for x, n in zip(entries, lengths, strict=True))
            words.append(Interval(entries[0].start, entries[-1].end, label, fit / sum(lengths)))
            confidences.append(min(each for _, each in heard))
        elif own:
            unspoken.setdefault(words[-1].end if words else 0.0, []).append(label)
    return replace(
        aligned,
        words=tuple(words),
        confidences=tuple(confidences),
        unspoken=tuple(Interval(time, time, " ".join(text)) for time, text in unspoken.items()),
    )


def poor_fits(fits: Mapping[str, float]) -> list[str]:
    """The utterances that fit far worse than the others, or badly by any measure; worst first."""
    usual = float(np.median(list(fits.values()))) if len(fits) >= _ENOUGH_TO_COMPARE else -math.inf
    limit = max(_POOR_FIT, min(_TIMES_THE_USUAL * usual, usual - _LEAST_GAP))
    return sorted((id for id in fits if fits[id] < limit), key=fits.__getitem__)
