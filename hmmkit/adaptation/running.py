"""CMVN and fMLLR for a stream, from the utterances so far. Old ones count for less."""

from dataclasses import replace

import numpy as np

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.observations import Fmllr, Speech, through
from hmmkit.adaptation import fmllr
from hmmkit.adaptation.two_pass import LEAST_ADAPTATION_SECONDS, may_adapt
from hmmkit.arrays import Floats
from hmmkit.emissions.protocol import FrameScorer
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.search.forced import Transcribed, align_words
from hmmkit.settings.search import SearchSettings

SPEAKER = "stream"  # of every utterance
_MEMORY_SECONDS = 60.0  # of speech
_WORTH_SOLVING = 0.15  # the share of the statistics that must be new


class RunningAdaptation:
    def __init__(self, model: AcousticModel, lexicon: Lexicon, settings: SearchSettings) -> None:
        self._model, self._lexicon = model, lexicon
        adapts = may_adapt(model, settings)
        self._prior = fmllr.prior_sums(model.gmm, model.frame_seconds) if adapts else None
        self._stages = model.front_end.stages(fuzzy=model.settings.hmm.is_fuzzy(training=False))
        self._memory = _MEMORY_SECONDS / model.frame_seconds
        self.forget()

    def forget(self) -> None:
        self._past: dict[int, Floats] = {}  # by stage: the speaker's statistics so far
        self._sums: fmllr.FmllrStats | None = None
        self._unsolved = 0.0  # frames
        self._transform: Floats | None = None

    def observations(self, features: Speech) -> tuple[Speech, FrameScorer]:
        """The utterance as it is to be scored, and the distributions to score it with."""
        return self._adapted(self._unadapted(features))

    def is_another_speaker(self, features: Speech, words: tuple[str, ...]) -> bool:
        """Whether the words are likelier with no transform than with the present one."""
        if self._transform is None or not words:
            return False
        base = self._unadapted(features)
        before = self._aligned(base, self._model.first_pass_outputs, words).path.scores[0]
        after = self._aligned(*self._adapted(base), words).path.scores[0]
        jacobian = np.linalg.slogdet(self._transform[:, :-1])[1]
        return bool(after + jacobian * len(base.values) < before)

    def learn(self, features: Speech, words: tuple[str, ...]) -> None:
        """Adds an utterance, with the words that were found in it, to the stream's past."""
        if self._prior is None and not any(stage.needs_statistics for stage in self._stages):
            return
        base = self._unadapted(features, remembers=True)
        if self._prior is None:
            return
        model, shard = self._model, replace(self._aligned(*self._adapted(base), words), base=base)
        aligner = (model.unadapted or model.gmm) if self._transform is None else model.gmm
        terms, silence = fmllr.precision_terms(model.gmm), model.units.edge
        new = fmllr.speaker_statistics(shard, aligner, terms, silence, strides={}).get(SPEAKER)
        if new is None:
            return
        sums = new if self._sums is None else self._sums + new
        kept = min(1, self._memory / sums.frames)
        self._sums = fmllr.FmllrStats(kept * sums.frames, kept * sums.g, kept * sums.k)
        self._unsolved += new.frames
        is_enough = sums.frames * model.frame_seconds >= LEAST_ADAPTATION_SECONDS
        if is_enough and self._unsolved >= _WORTH_SOLVING * sums.frames:
            self._transform, self._unsolved = fmllr.solve_fmllr([self._sums + self._prior])[0], 0.0

    def _unadapted(self, speech: Speech, remembers: bool = False) -> Speech:
        """The utterance after the model's stages, whose statistics include the stream's past."""
        for number, stage in enumerate(self._stages):
            sums = stage.statistics(speech)
            if SPEAKER in sums:
                total = sums[SPEAKER] = sums[SPEAKER] + self._past.get(number, 0.0)
                if remembers:
                    self._past[number] = total * min(1, self._memory / max(total[-1], 1))
            speech = through(speech, stage, sums)
        return speech

    def _adapted(self, base: Speech) -> tuple[Speech, FrameScorer]:
        if self._transform is None:
            return base, self._model.first_pass_outputs
        return through(base, Fmllr({SPEAKER: self._transform})), self._model.outputs

    def _aligned(self, speech: Speech, outputs: FrameScorer, words: tuple[str, ...]) -> Transcribed:
        return align_words(speech.saying([words]), self._lexicon, self._model, outputs)
