"""How well a language model fits a text: likelihood, perplexity and coverage."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from hmmkit.arrays import Array, Floats
from hmmkit.corpus.sentences import Sentences, Text, as_sentences
from hmmkit.lm.model import MOST_SAMPLED_WORDS, LanguageModel
from hmmkit.settings.lm import LmSettings

DEFAULT_FLOOR = LmSettings().floor


@dataclass(frozen=True)
class TextScore:
    """A text's natural log likelihoods. Tokens are words, and any sentence ends of the model."""

    sentence_log_likelihoods: Floats
    sentence_tokens: Array
    sentence_unknown: Array
    known_log_likelihood: float  # of the tokens that are not unknown
    floored: int  # tokens that would have had probability 0
    ends_count: bool

    def rows(self, sentences: Sentences) -> list[dict[str, Any]]:
        columns = self.sentence_log_likelihoods, self.sentence_tokens, self.sentence_unknown
        rows = zip(*(column.tolist() for column in columns), map(" ".join, sentences), strict=True)
        keys = "log_likelihood", "tokens", "unknown", "sentence"
        return [dict(zip(keys, row, strict=True)) for row in rows]

    def summary(self) -> dict[str, Any]:
        sentences, total = len(self.sentence_tokens), float(self.sentence_log_likelihoods.sum())
        tokens, unknown = int(self.sentence_tokens.sum()), int(self.sentence_unknown.sum())
        return {
            "sentences": sentences,
            "tokens": tokens,
            "unknown": unknown,
            "floored": self.floored,
            "sentence_ends_count": self.ends_count,
            "log_likelihood": total,
            "log_likelihood_per_sentence": total / sentences,
            "perplexity": perplexity(total, tokens),
            "perplexity_without_unknown": perplexity(self.known_log_likelihood, tokens - unknown),
        }


def perplexity(log_likelihood: float, tokens: int) -> float:
    if tokens == 0:
        return math.nan
    return math.exp(-log_likelihood / tokens) if -log_likelihood < 700 * tokens else math.inf


def score_text(model: LanguageModel, text: Text, *, floor: float = DEFAULT_FLOOR) -> TextScore:
    """The likelihoods of a text, in which an output probability of 0 counts as `floor`."""
    packed = model.vocabulary.encode(as_sentences(text))
    floored = int(np.count_nonzero(model.log_probabilities(packed) == -np.inf))
    scores = model.log_probabilities(packed, floor)
    unknown = packed.tokens == model.vocabulary.unknown
    return TextScore(
        sentence_log_likelihoods=packed.sums(scores),
        sentence_tokens=packed.lengths,
        sentence_unknown=packed.sums(unknown).astype(np.int64),
        known_log_likelihood=float(scores[~unknown].sum()),
        floored=floored,
        ends_count=model.vocabulary.end >= 0,
    )


def covered_sentences(
    model: LanguageModel,
    text: Text,
    *,
    transition_threshold: float = 0.0,
    output_threshold: float = 0.0,
) -> Array:
    """Whether each sentence has only known words, and a path that stays above both thresholds."""
    packed = model.vocabulary.encode(as_sentences(text))
    is_known = packed.sums(packed.tokens == model.vocabulary.unknown) == 0
    return is_known & model.accepts(packed, transition_threshold, output_threshold)


def sample_sentences(
    model: LanguageModel, count: int, *, seed: int = 0, length: int | None = None
) -> list[list[str]]:
    """Random sentences of at most `length` words; of 12 if the model never ends them."""
    random, vocabulary = np.random.default_rng(seed), model.vocabulary
    length = length or (MOST_SAMPLED_WORDS if vocabulary.end >= 0 else 12)
    sentences = ([word for word, _ in model.sample(random, length)] for _ in range(count))
    return [[vocabulary.words[n] for n in tokens if n != vocabulary.end] for tokens in sentences]
