"""Decodes a stream of sound, an utterance at a time, in flat memory.

Each utterance goes through the front end and the decoder as a file would, once it has ended.
Until then a rougher pass follows the sound. It gives partial results, and helps to find the end.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.observations import Speech, speech_of
from hmmkit.adaptation.running import SPEAKER, RunningAdaptation
from hmmkit.arrays import Array
from hmmkit.corpus.utterance import Samples, Utterance
from hmmkit.decoding.continuous import NO_PATH, Decoded, SentenceDecoder, decode_shard
from hmmkit.errors import HmmkitError, SettingsError
from hmmkit.formats.sound.audio import LEAST_RATE, MOST_RATE
from hmmkit.frontend.endpointing import STEP_SECONDS, Endpointer, SpeechSegment
from hmmkit.frontend.extraction import resampling_note
from hmmkit.reporting import log
from hmmkit.search.one_pass import OnePass
from hmmkit.search.results import Hypothesis

_PARTIAL_STEPS = round(0.2 / STEP_SECONDS)
_SHORT_PAUSE = 0.12  # seconds; longer than the closure of a stop
_WORD_END_DOUBT = 0.1  # seconds by which the partial pass may end a word too soon
_UNSETTLED_FRAMES = 5  # deltas and splicing look this far ahead, and splicing counts in frames


class StreamResult(NamedTuple):
    """An utterance, or the part of it so far. Times count from the start of the stream."""

    number: int  # from 1; a partial result has that of the next final one
    start: float  # seconds
    end: float
    hypotheses: list[Hypothesis]  # best first
    is_final: bool
    decided: float  # the seconds of sound that had been taken by then


class _PartialPass(NamedTuple):
    """The rough pass that follows an utterance under way."""

    first: int  # sample
    search: OnePass
    frames: int = 0  # that it has taken
    best: Hypothesis = Hypothesis((), 0.0)
    word_end: float = math.inf  # of its last word, in seconds of the stream


class LiveDecoder:
    """Takes a stream's sound in blocks of any size, and gives results as they are found."""

    def __init__(
        self,
        model: AcousticModel,
        decoder: SentenceDecoder,
        rate: int,
        partial: bool = False,
        is_urgent: bool = True,
    ) -> None:
        # If results are not urgent, as from a file, no second pass looks for their ends.
        if not LEAST_RATE <= rate <= MOST_RATE:
            raise SettingsError(f"the rate is {rate}; give {LEAST_RATE} to {MOST_RATE} a second")
        features = model.front_end.features
        if features is not None and rate != features.sample_rate:
            log.log(*resampling_note(rate, features))
        self._features, self._decoder, self.rate = features, decoder, rate
        self._shows_partial, self._is_urgent = partial, is_urgent
        self._endpointer = Endpointer(rate, decoder.settings.speech_db)
        self._adaptation = RunningAdaptation(model, decoder.grammar.lexicon, decoder.settings)
        self._count, self._seconds = 0, 0.0
        self._partial_pass: _PartialPass | None = None
        self._shown: tuple[str, ...] = ()
        self._is_unfinished = False  # the present pause is within a sentence of the grammar
        self._to_adapt_to: tuple[Speech, tuple[str, ...]] | None = None

    def feed(self, samples: Array) -> Iterator[StreamResult]:
        """The results that follow from more sound: float32 `[sample, channel]`, full scale 1."""
        endpointer = self._endpointer
        if self._features and 0 < self._features.channel <= samples.shape[1]:
            samples = samples[:, self._features.channel - 1, None]
        for step in endpointer.steps(samples):
            self._learn()
            self._seconds = step * round(STEP_SECONDS * self.rate) / self.rate
            if (pause := endpointer.pause) is None:
                continue
            is_due = self._shows_partial and step % _PARTIAL_STEPS == 0
            if is_due or (self._is_urgent and math.isclose(pause, _SHORT_PAUSE)):
                self._advance()
                yield from self._partial_result()
            if endpointer.is_full or self._has_ended(pause):
                yield from self.finish()

    def finish(self) -> Iterator[StreamResult]:
        """Ends the utterance under way. Sound that the decoder takes for silence gives nothing."""
        self._learn()
        segment, was_shown = self._endpointer.segment(), bool(self._shown)
        self._endpointer.drop()
        self._partial_pass, self._shown, self._is_unfinished = None, (), False
        if segment is None or (features := self._features_of(segment)) is None:
            return
        found = self._decode(features)
        if self._adaptation.is_another_speaker(features, found.words):
            self._adaptation.forget()
            found = self._decode(features)
        best = found.hypotheses[0] if found.hypotheses else NO_PATH
        is_silence = not found.words and best.score > -math.inf
        if is_silence and not was_shown:  # words that were shown must be taken back
            return
        self._to_adapt_to = (features, found.words) if best.words else None
        result = self._result(segment, found.hypotheses or [best], is_final=True)
        self._count += 1
        yield result

    def _learn(self) -> None:
        """Adapts to the last utterance; a step late, so that its result does not wait."""
        if self._to_adapt_to is not None:
            self._adaptation.learn(*self._to_adapt_to)
            self._to_adapt_to = None

    def _features_of(self, segment: SpeechSegment) -> Speech | None:
        utterance = Utterance("utterance", Samples(segment.samples, self.rate), speaker=SPEAKER)
        speech = speech_of([utterance], self._features)
        if reason := speech.listing.report.failed.get(utterance.id):
            raise HmmkitError(reason)
        return speech if speech.listing.ids else None

    def _decode(self, features: Speech) -> Decoded:
        speech, outputs = self._adaptation.observations(features)
        return decode_shard(speech, self._decoder, outputs)[0]

    def _has_ended(self, pause: float) -> bool:
        settings, task = self._decoder.settings, self._decoder.grammar.task
        if self._is_urgent and self._partial_pass is not None and pause >= _SHORT_PAUSE:
            # The level alone would take a breath or an echo for more speech.
            pause = max(pause, self._seconds - self._partial_pass.word_end - _WORD_END_DOUBT)
        if pause < settings.end_pause:
            self._is_unfinished = False
            return False
        if task is not None and not self._is_unfinished:
            self._advance()
            words = self._partial_pass.best.words if self._partial_pass else ()
            self._is_unfinished = bool(words) and task.tags_of(words) is None
        return not self._is_unfinished or pause >= settings.unfinished_pause

    def _partial_result(self) -> Iterator[StreamResult]:
        if (
            self._shows_partial
            and self._partial_pass
            and self._partial_pass.best.words != self._shown
        ):
            self._shown, segment = self._partial_pass.best.words, self._endpointer.segment()
            if segment is not None:
                yield self._result(segment, [self._partial_pass.best], is_final=False)

    def _advance(self) -> None:
        """Takes the partial pass up to the end of the sound."""
        segment, partial, decoder = self._endpointer.segment(), self._partial_pass, self._decoder
        if segment is None or (features := self._features_of(segment)) is None:
            return
        speech, outputs = self._adaptation.observations(features)
        if partial is None or partial.first != segment.first:
            partial = _PartialPass(segment.first, decoder.one_pass(outputs, 1))
            partial.search.start(decoder.space.network.starts.tolist())
        frames = max(len(speech.values) - _UNSETTLED_FRAMES, partial.frames)
        partial.search.advance(speech.values, partial.frames, frames)
        score, found = partial.search.best_so_far()
        last = found[-1][1] if found else frames
        is_pausing = (frames - last) * decoder.frame_seconds >= _SHORT_PAUSE
        end = segment.first / self.rate + last * decoder.frame_seconds if is_pausing else math.inf
        best = Hypothesis(decoder.sentence(word for word, _ in found), score)
        self._partial_pass = _PartialPass(segment.first, partial.search, frames, best, end)

    def _result(
        self, segment: SpeechSegment, hypotheses: list[Hypothesis], is_final: bool
    ) -> StreamResult:
        start = segment.first / self.rate
        bounds = round(start, 7), round(start + len(segment.samples) / self.rate, 7)
        moved = [
            replace(each, times=tuple(time.later(start) for time in each.times))
            for each in hypotheses
        ]
        return StreamResult(self._count + 1, *bounds, moved, is_final, round(self._seconds, 7))
