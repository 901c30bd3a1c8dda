"""Rejection: tells what was recognised from speech outside the vocabulary, and from noise.

The best output distribution of each frame stands for "anything else" (an on-line garbage model),
so nothing more has to be trained.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.observations import Speech
from hmmkit.adaptation.two_pass import Supervision
from hmmkit.arrays import Array, Floats
from hmmkit.emissions.protocol import FrameScorer
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.search.results import Hypothesis
from hmmkit.settings.search import SearchSettings

_WORD_SECONDS = 0.4  # the worst stretch of this length counts, so that one wrong word shows
_VOWEL_SECONDS = 0.1  # some stretch of this length must be clearly more like speech than silence
_CLEAR_LEAD = 0.5
_EVEN_MISFIT = 0.15  # at which the match is a half
_BLOCK_FRAMES = 1024
_LEAST_SCORE = -1e4  # of a frame; stands for probability 0


@dataclass(frozen=True)
class Rejector:
    model: AcousticModel
    lexicon: Lexicon
    settings: SearchSettings

    def matches(
        self, speech: Speech, sentences: Sequence[tuple[str, ...]], outputs: FrameScorer
    ) -> list[float]:
        """How well each utterance is explained by its sentence, from 0 to 1."""
        from hmmkit.search import forced

        speech, beam = speech.saying(sentences), self.settings.alignment_beam
        path = forced.align_words(speech, self.lexicon, self.model, outputs, beam).path
        units, offsets = self.model.units, speech.listing.offsets
        silent = units.outputs_of(units.edge)
        values, result = speech.values, []
        for first, stop in pairwise(np.searchsorted(path.frame, offsets).tolist()):
            is_word = path.unit[first:stop] != units.edge
            if not is_word.any():
                result.append(0.0)
                continue
            frames = values[path.frame[first] : path.frame[stop - 1] + 1]
            scores = _frame_scores(frames, path.output[first:stop], silent, outputs)
            result.append(0.5 ** (self._misfit(scores, is_word) / _EVEN_MISFIT))
        return result

    def judged(self, ranked: list[Hypothesis], match: float) -> list[Hypothesis]:
        """The hypotheses with their match; or, if that is too low, one with no words."""
        if not ranked:
            return ranked
        if match < self.settings.reject:
            tags = None if ranked[0].tags is None else ()
            return [Hypothesis((), ranked[0].score, tags=tags, match=match)]
        return [replace(ranked[0], match=match), *ranked[1:]]

    def trusted(
        self, speech: Speech, supervisions: list[Supervision], outputs: FrameScorer
    ) -> list[Supervision]:
        """The supervisions less their rejected words, which adapting to would make match."""
        matches = self.matches(speech, [each.words for each in supervisions], outputs)
        return [
            each if match >= self.settings.reject else each._replace(words=())
            for each, match in zip(supervisions, matches, strict=True)
        ]

    def _misfit(self, scores: Floats, is_word: Array) -> float:
        """How far the path trails the best, as a share of how far the median output does."""
        own, best, median, silence = scores
        spread = max((best - median)[is_word].mean(), 1e-3)
        behind = (best - own) / spread
        misfit = (behind[is_word].mean() + self._highest_mean(behind, _WORD_SECONDS)) / 2
        lead = self._highest_mean((own - silence) * is_word / spread, _VOWEL_SECONDS)
        return float(misfit + max(0, _CLEAR_LEAD - lead) / 2)

    def _highest_mean(self, values: Floats, seconds: float) -> float:
        frames = int(np.clip(round(seconds / self.model.frame_seconds), 1, len(values)))
        return np.convolve(values, np.ones(frames), "valid").max() / frames


def _frame_scores(frames: Array, path: Array, silent: Array, outputs: FrameScorer) -> Floats:
    """The scores `[4, frame]` of the path's output, the best, the median and silence's best."""
    parts = []
    for first in range(0, len(path), _BLOCK_FRAMES):
        block = slice(first, first + _BLOCK_FRAMES)
        scores = np.maximum(outputs.log_likelihoods(frames[block]), _LEAST_SCORE)
        own = scores[np.arange(len(scores)), path[block]]
        silence = scores[:, silent].max(axis=1, initial=2 * _LEAST_SCORE)
        parts.append([own, scores.max(axis=1), np.median(scores, axis=1), silence])
    return np.concatenate(parts, axis=1)
