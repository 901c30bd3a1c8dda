"""CMVN and fMLLR for a stream, from the utterances so far. Old ones count for less."""

from dataclasses import replace

import numpy as np

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.observations import Speech, adapted, labelled, normalised, projected
from hmmkit.adaptation.fmllr_statistics import prior_sums, speaker_statistics
from hmmkit.adaptation.two_pass import LEAST_ADAPTATION_SECONDS, may_adapt
from hmmkit.arrays import Floats
from hmmkit.emissions.protocol import FrameScorer
from hmmkit.frontend.cmvn import cmvn_stats
from hmmkit.hmm import inference
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.search import forced
from hmmkit.settings.search import SearchSettings
from hmmkit.transforms.fmllr import FmllrStats, solve_fmllr

SPEAKER = "stream"  # the id and speaker of every utterance
_MEMORY_SECONDS = 60.0  # of speech
_WORTH_SOLVING = 0.15  # the share of the statistics that must be new


class RunningAdaptation:
    def __init__(self, model: AcousticModel, lexicon: Lexicon, settings: SearchSettings) -> None:
        self._model, self._lexicon = model, lexicon
        self._adapts = may_adapt(model, settings)
        self._prior = prior_sums(model.gmm) if self._adapts else None
        self._memory = _MEMORY_SECONDS / model.frame_seconds
        self.forget()

    def forget(self) -> None:
        self._cmvn: Floats | float = 0.0
        self._sums: FmllrStats | None = None
        self._unsolved = 0.0  # frames
        self._transform: Floats | None = None

    def observations(self, features: Speech) -> tuple[Speech, FrameScorer]:
        """The utterance as it is to be scored, and the distributions to score it with."""
        base, model = self._unadapted(features), self._model
        if self._transform is None:
            return base, model.unadapted or model.outputs
        return adapted(base, {SPEAKER: self._transform}), model.outputs

    def is_another_speaker(self, features: Speech, words: tuple[str, ...]) -> bool:
        """Whether the words are likelier with no transform than with the present one."""
        if self._transform is None or not words:
            return False
        plain = self._model.unadapted or self._model.outputs
        before = self._log_likelihood(self._unadapted(features), plain, words)
        after = self._log_likelihood(*self.observations(features), words)
        jacobian = np.linalg.slogdet(self._transform[:, :-1])[1]
        return bool(after + jacobian * len(features.values) < before)

    def learn(self, features: Speech, words: tuple[str, ...]) -> None:
        if self._adapts:
            self._learn_transform(features, words)
        if self._model.front_end.normaliser is not None:
            sums = self._cmvn_sums(features)
            self._cmvn = sums * min(1, self._memory / max(sums[-1], 1))

    def _learn_transform(self, features: Speech, words: tuple[str, ...]) -> None:
        model, (speech, outputs) = self._model, self.observations(features)
        shard = replace(self._transcribed(speech, words), base=self._unadapted(features))
        shard = forced.align(shard, forced.Parameters.of(model, outputs))
        aligner = (model.unadapted or model.gmm) if self._transform is None else model.gmm
        new = speaker_statistics(shard, aligner, model.gmm, model.units.edge).get(SPEAKER)
        if new is None:
            return
        sums = new if self._sums is None else self._sums + new
        kept = min(1, self._memory / sums.frames)
        self._sums = FmllrStats(kept * sums.frames, kept * sums.g, kept * sums.k)
        self._unsolved += new.frames
        is_enough = sums.frames * model.frame_seconds >= LEAST_ADAPTATION_SECONDS
        if self._prior and is_enough and self._unsolved >= _WORTH_SOLVING * sums.frames:
            self._transform, self._unsolved = solve_fmllr([self._sums + self._prior])[0], 0.0

    def _unadapted(self, features: Speech) -> Speech:
        front_end = self._model.front_end
        if front_end.codebooks is not None:
            fuzzy = self._model.settings.hmm.is_fuzzy(training=False)
            return labelled(features, front_end.codebooks, fuzzy)
        if front_end.normaliser is not None:
            sums = {SPEAKER: self._cmvn_sums(features)}
            features = normalised(features, front_end.normaliser, sums)
        return projected(features, front_end.projection)

    def _cmvn_sums(self, features: Speech) -> Floats:
        own = cmvn_stats(features.values, features.is_speech.load(), features.listing.offsets)[0]
        normaliser = self._model.front_end.normaliser
        return own + self._cmvn if normaliser and normaliser.by_speaker else own

    def _transcribed(self, speech: Speech, words: tuple[str, ...]) -> forced.Transcribed:
        model = self._model
        return forced.transcribe(
            speech.saying([words]), self._lexicon, model.units, model.silence_rule
        )

    def _log_likelihood(
        self, speech: Speech, outputs: FrameScorer, words: tuple[str, ...]
    ) -> float:
        shard = self._transcribed(speech, words)
        parameters = forced.Parameters.of(self._model, outputs)
        prepared = outputs.prepare(speech.values)
        batch = forced.scored_batch(shard, shard.graphs.load(), prepared, parameters)
        return float(inference.best_paths(batch, beam=parameters.beam)[0][0])
