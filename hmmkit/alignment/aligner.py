"""Forced alignment: the decoder on the network of one transcript."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from typing import cast

import numpy as np
from msgspec import structs

from hmmkit.acoustic.hmnet import HmNet
from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.noise_unit import with_noise_unit_if_needed
from hmmkit.acoustic.observations import Speech
from hmmkit.acoustic.units import SilenceRule, Units
from hmmkit.adaptation.two_pass import MOST_ADAPTATION_SECONDS, Supervision, adapted_speech
from hmmkit.alignment import match
from hmmkit.alignment.boundaries import Refiner, refiner_for
from hmmkit.alignment.confidence import confident_stretches, is_unmatched, word_confidences
from hmmkit.alignment.filler import FillerScorer, PathSearch, word_bounds, word_sums
from hmmkit.alignment.imperfect import LONG_SECONDS, TolerantSearch
from hmmkit.arrays import Array, ragged_ranges
from hmmkit.corpus.utterance import Utterance
from hmmkit.emissions.gmm import GmmEmissions
from hmmkit.emissions.protocol import FrameScorer
from hmmkit.errors import HmmkitError, some_of
from hmmkit.formats.annotations.intervals import Interval
from hmmkit.frontend.layout import frames_in
from hmmkit.graphs.gaps import FILLER
from hmmkit.graphs.transcript import transcript_network
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.lexicon.tokenising import Word
from hmmkit.lexicon.transcripts import Reading
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally, progress, unreported
from hmmkit.search.hmnet_chains import with_paths
from hmmkit.search.journal import NO_JOURNAL, Journal
from hmmkit.search.results import UNTRANSCRIBED, Result, sorted_by_id
from hmmkit.settings.search import SearchSettings
from hmmkit.settings.text import TextSettings

_BATCH_SECONDS = 1200.0  # of the alignments that are judged together
_LEAST_SPOKEN = 0.6  # of a recording
_LEAST_RETRY_SECONDS = 6.0
_LEAST_GAP_SECONDS = 0.2
_NO_PATH = (
    "it cannot be aligned: the transcript is too long for the recording, or belongs to another "
    "recording"
)
_NOT_FOUND = (
    "it cannot be aligned: too little of the transcript is heard in it. If the text is its own, "
    "the model does not suit this speech; give another, or --set search.gaps=false"
)
_JUDGING = SearchSettings(gaps=False, adapt="off", refine="off")

Outcomes = dict[str, Result | str]  # by utterance: its alignment, or why it has none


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
    reading: Reading | None = None,
    judge: AcousticModel | None = None,
    is_own: bool = False,
    journal: Journal = NO_JOURNAL,
) -> Iterator[tuple[str, Result]]:
    """The utterances that can be aligned. Each of the others is entered in `tally`.

    With `paths`, each phone is named by the path that it takes through the model's HMnet. With
    `anchors_only`, all but the surest runs of words in a long recording count as gaps. A model that
    `is_own` has learnt from these texts, so it needs a `judge` of the same units that has not.
    """
    if untold := [each.id for each in utterances if each.words is None]:
        raise HmmkitError(f"no transcript for {some_of(untold)}; alignment needs one for each")
    model = model if paths else model.for_alignment()
    transcripts = {each.id: each.words or () for each in utterances}
    if reading is None or not reading.words.keys() >= set(transcripts.values()):
        reading = model.text_reader(text or TextSettings(), lexicon).read(utterances)
    utterances, lexicon = reading.applied_to(utterances), reading.lexicon.only(reading.entries)
    model = with_noise_unit_if_needed(model, reading)
    if is_untried := is_own and match.little_training(model):
        settings = structs.replace(settings, gaps=False)  # they would be the model's own faults
    given = lexicon, model.units, model.silence_rule, model.frame_seconds
    aligner = _Aligner(*given, settings, model.hmnet if paths else None, anchors_only)
    judge = judge and with_noise_unit_if_needed(judge, reading)
    job = _Job({each.id: each for each in utterances}, model, aligner, judge, workers)
    journal = journal.given(lexicon, paths, is_own, utterances=utterances)
    for batch in _batches(job.aligned(utterances, model, aligner, tally, journal)):
        if not anchors_only:
            batch = journal.given(*batch).value("check", Outcomes, partial(job.checked, batch))
        for id, result in batch.items():
            if isinstance(result, str):
                tally.fail(id, result)
                continue
            result = match.capped(result, is_checked=not is_untried or judge is not None)
            tally.done += 1
            yield id, _as_written(result, reading.words[transcripts[id]], aligner.is_pause)


@dataclass(frozen=True)
class _Job:
    utterances: dict[str, Utterance]
    model: AcousticModel
    aligner: "_Aligner"
    judge: AcousticModel | None
    workers: Workers

    def aligned(
        self,
        utterances: Sequence[Utterance],
        model: AcousticModel,
        aligner: "_Aligner",
        tally: Tally,
        journal: Journal = NO_JOURNAL,
    ) -> Iterator[tuple[str, Result | str]]:
        settings, first_pass = aligner.settings, replace(aligner, anchors_only=True).supervisions
        shards, listings, outputs = adapted_speech(
            utterances, model, aligner.lexicon, first_pass, settings, self.workers, tally, journal
        )
        refiner = refiner_for(model, settings, utterances)
        journal, kind = journal.given(listings), list[Result | str]
        found = journal.map(self.workers, kind, _align_shard, shards, aligner, outputs, refiner)
        in_order = sorted_by_id(utterances, listings, progress(found, "aligning", len(shards)))
        return ((id, result) for id, result in in_order if result is not None)

    def checked(self, batch: Outcomes) -> Outcomes:
        """The alignments with their match. Those that music may have spoilt get another try."""
        with unreported():
            batch = self._judged(batch, self.model)
            lost = [self.utterances[id] for id in batch if _is_lost(batch[id], self.utterances[id])]
            if not (lost and self.aligner.settings.gaps and self.model.front_end.normaliser):
                return batch
            model = self.model.with_front_end(slides=True)
            found = self.aligned(lost, model, replace(self.aligner, whole_seconds=0.0), Tally())
            again = self._judged(dict(found), model).items()
        return batch | {id: each for id, each in again if _worth(each) > _worth(batch[id])}

    def _judged(self, batch: Outcomes, model: AcousticModel) -> Outcomes:
        results = {id: each for id, each in batch.items() if isinstance(each, Result)}
        # Adaptation alone never makes a wrong text fit so well that its match is 1.
        unclear = [id for id, each in results.items() if self.judge or (each.match or 0) < 1]
        pieces = {id: match.pieces_to_judge(self.utterances[id], results[id]) for id in unclear}
        if heard := [piece for own in pieces.values() for piece in own.values()]:
            model = self.judge or model
            given = self.aligner.lexicon, model.units, model.silence_rule, model.frame_seconds
            aligner = _Aligner(*given, _JUDGING, net=None, judges=True)
            found = dict(self.aligned(heard, model, aligner, Tally()))
            for id, own in pieces.items():
                verdicts = {first: found.get(piece.id) for first, piece in own.items()}
                results[id] = match.judged(results[id], verdicts, self.judge is not None)
        return batch | match.compared(results)


@dataclass(frozen=True)
class _Aligner:
    lexicon: Lexicon
    units: Units
    silence_rule: SilenceRule
    frame_seconds: float
    settings: SearchSettings
    net: HmNet | None
    anchors_only: bool = False
    whole_seconds: float = LONG_SECONDS  # up to which adaptation takes a transcript as it is
    judges: bool = False  # whether to measure the match, and not only its lower bound

    def is_pause(self, word: str) -> bool:
        return self.silence_rule != "none" and self.lexicon.is_only(word, self.units.silence)

    def supervisions(self, speech: Speech, outputs: FrameScorer) -> list[Supervision]:
        """The words to adapt on: each transcript, or the sure parts of a long one."""
        lengths = speech.listing.lengths
        result = list(map(Supervision, speech.listing.words, lengths))
        long = [n for n, x in enumerate(lengths) if x * self.frame_seconds > self.whole_seconds]
        for number, aligned in zip(long, self.search(speech, outputs, long), strict=True):
            stretches = [] if isinstance(aligned, str) else confident_stretches(aligned)
            frames = sum(each.end - each.start for each in stretches) / self.frame_seconds
            most = frames_in(MOST_ADAPTATION_SECONDS, self.frame_seconds)
            stretches = stretches[:: int(frames // most) + 1]
            times = np.array([each[:2] for each in stretches]).reshape(-1, 2)
            firsts, stops = np.round(times / self.frame_seconds).astype(int).T
            which = ragged_ranges(firsts, stops - firsts)[0] if stretches else np.arange(1)
            words = tuple(word for each in stretches for word in each.words)
            result[number] = Supervision(words, len(which), which)
        return result

    def search(
        self, speech: Speech, outputs: FrameScorer, numbers: Sequence[int]
    ) -> list[Result | str]:
        """The alignments of these utterances of a shard, or for each the reason why it has none."""
        if not numbers:
            return []
        listing, values, beam = speech.listing, speech.values, self.settings.alignment_beam
        given = self.lexicon, self.units, self.silence_rule
        scorer = FillerScorer(outputs, self.units)
        texts = {n: [w for w in listing.words[n] if not self.is_pause(w)] for n in numbers}
        # A gap begins and ends as a pause does. Labels have no sound to say what was left out.
        has_pauses = self.silence_rule != "none" and self.units.silence is not None
        allows_gaps = self.settings.gaps and has_pauses and isinstance(values, np.ndarray)
        seconds = np.diff(listing.offsets) * self.frame_seconds
        is_long = {n: allows_gaps and texts[n] and seconds[n] > LONG_SECONDS for n in numbers}
        network = transcript_network([[] if is_long[n] else texts[n] for n in numbers], *given)
        plain, results = PathSearch(network, scorer, beam), list[Result | str]()
        for start, (number, words) in enumerate(texts.items()):
            own = values[listing.offsets[number] : listing.offsets[number + 1]]
            tolerant = TolerantSearch(own, words, *given, scorer, beam, self.frame_seconds)
            if is_long[number]:
                path = forced = tolerant.long_path(self.anchors_only)
            else:
                path = forced = plain.best_path(own, (0, len(own)), start)
                path = tolerant.repaired(forced) if allows_gaps and words else forced
            if path is None:
                results.append(_NOT_FOUND if is_long[number] else _NO_PATH)
            else:
                # The fit of the whole transcript says how wrong it is, even if a part was found.
                result = self._describe(path, words, path if forced is None else forced)
                results.append(replace(result, match=plain.match(own, path, start, self.judges)))
        return results

    def _describe(self, path: Array, words: Sequence[str], judged: Array) -> Result:
        phones = self._phones(path)
        firsts, stops = word_bounds(path)
        places = path["word"][firsts].tolist()
        frames = np.array([path["first"][firsts], path["stop"][stops - 1]])
        fits = (-word_sums(path, "shortfall") / (frames[1] - frames[0])).tolist()
        labels = [words[n] for n in places]
        spoken = tuple(map(Interval, *self._seconds(frames), labels, fits, word_confidences(path)))
        # Long pauses fit any transcript, and would hide a wrong one; so only speech is counted.
        lengths = judged["stop"] - judged["first"]
        speech_frames = lengths[judged["word"] >= 0].sum() or lengths.sum()
        return Result(
            "alignment",
            {"words": spoken, "phones": phones},
            log_likelihood=float(path["score"].sum()),
            fit=float(-judged["shortfall"][judged["word"] != FILLER].sum() / speech_frames),
            seconds=phones[-1].end,
            untranscribed=tuple(each for each in phones if each.label == UNTRANSCRIBED),
            silence=self.units.silence,
            has_paths=self.net is not None,
            places=tuple(places),
        )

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


def _batches(found: Iterable[tuple[str, Result | str]]) -> Iterator[Outcomes]:
    batch, seconds = Outcomes(), 0.0
    for id, result in found:
        batch[id] = result
        seconds += result.seconds if isinstance(result, Result) else 0.0
        if seconds >= _BATCH_SECONDS:
            yield batch
            batch, seconds = Outcomes(), 0.0
    yield batch


def _is_lost(found: Result | str, utterance: Utterance) -> bool:
    """Whether an alignment is as bad as CMVN over much music would make it."""
    if isinstance(found, str):
        return found == _NOT_FOUND
    is_clear = (found.match or 0) >= 1 and len(found.words) == len(utterance.words or ())
    is_sparse = sum(word.end - word.start for word in found.words) < _LEAST_SPOKEN * found.seconds
    is_odd = is_unmatched(found) or (is_sparse and not is_clear)
    return is_odd and found.seconds > _LEAST_RETRY_SECONDS


def _worth(found: Result | str) -> float:
    """The words that are found and likely to be right."""
    words = () if isinstance(found, str) else match.capped(found, is_checked=True).words
    return sum(word.confidence or 0.0 for word in words)


def _merged(phones: Sequence[Interval], label: str) -> list[Interval]:
    """The phones, with each run of `label` as one interval."""
    result: list[Interval] = []
    for each in phones:
        if result and result[-1].label == each.label == label:
            last = result.pop()
            each = Interval(last.start, each.end, label, (last.score or 0) + (each.score or 0))
        result.append(each)
    return result


def _align_shard(
    speech: Speech, aligner: _Aligner, outputs: FrameScorer, refiner: Refiner | None
) -> list[Result | str]:
    results = aligner.search(speech, outputs, range(len(speech.listing.ids)))
    if aligner.net is not None:
        gmm = cast(GmmEmissions, outputs)  # an HMnet has no other kind
        seconds = aligner.frame_seconds
        results = with_paths(results, speech, aligner.net, aligner.units, gmm, seconds)
    return results if refiner is None else refiner.refined(speech.listing.ids, results)


def _as_written(
    aligned: Result, written: Sequence[Word], is_pause: Callable[[str], bool]
) -> Result:
    """The alignment with one interval for each word of the transcript, whatever its entries."""
    found = dict(zip(aligned.places, aligned.words, strict=True))
    numbers, words = count(), list[Interval]()
    unspoken: dict[float, list[str]] = {}
    for label, parts in written:
        own = [next(numbers) for part in parts if not is_pause(part)]
        if entries := [found[place] for place in own if place in found]:
            lengths = [each.end - each.start for each in entries]
            fit = sum((x.score or 0.0) * n for x, n in zip(entries, lengths, strict=True))
            least = min(each.confidence or 0.0 for each in entries)
            words.append(
                Interval(entries[0].start, entries[-1].end, label, fit / sum(lengths), least)
            )
        elif own:
            unspoken.setdefault(words[-1].end if words else 0.0, []).append(label)
    gaps = tuple(Interval(time, time, " ".join(text)) for time, text in unspoken.items())
    return replace(aligned.with_tier("words", words), unspoken=gaps, places=())
