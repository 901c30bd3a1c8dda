"""A weighted average of the next-word probabilities of several models."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from hmmkit.arrays import Floats, Ints, safe_log
from hmmkit.corpus.sentences import START, Packed, Text, as_sentences
from hmmkit.corpus.vocabulary import Vocabulary
from hmmkit.errors import HmmkitError
from hmmkit.formats.model_folder import Part
from hmmkit.lm.model import LanguageModel, StoredParts, Weighting, entropy_terms, floored, require
from hmmkit.lm.search_table import SearchTable
from hmmkit.lm.storage import model_from_parts

MOST_WEIGHT_ITERATIONS = 1000
ENTROPY_SAMPLES = 2000  # words


class Mixture(LanguageModel):
    """An interpolation of models, over all their words. So that it sums to 1, each one's unknown
    word shares its probability evenly with the words that only others know."""

    kind = "mixture"

    def __init__(self, components: Sequence[LanguageModel], weights: Sequence[float]) -> None:
        self.components: list[LanguageModel] = []
        self.weights: Floats = np.zeros(0)
        for weight, part in zip(weights, components, strict=True):
            self.components += part.components if isinstance(part, Mixture) else [part]
            inner = part.weights if isinstance(part, Mixture) else 1.0
            self.weights = np.append(self.weights, inner * weight)
        words = dict.fromkeys(word for model in self.components for word in model.vocabulary.words)
        self.vocabulary = Vocabulary(word for word in words if word != START)
        # For each component: its number for each of our words, and that word's share of it.
        # One more entry, which -1 picks, stands for a word that none of them can give.
        self._mapped: list[tuple[LanguageModel, Ints, Floats]] = []
        for model in self.components:
            numbers = np.append(model.vocabulary.lookup(self.vocabulary.words), np.int32(-1))
            if self.vocabulary.end >= 0:
                numbers[self.vocabulary.end] = model.vocabulary.end
            shares = (numbers >= 0) / np.bincount(numbers + 1)[numbers + 1]
            self._mapped.append((model, numbers, shares))

    def component_probabilities(self, text: Packed) -> Floats:
        """Each component's probability of each token, [component, token]."""
        rows = [
            np.exp(model.log_probabilities(Packed(numbers[text.tokens], text.offsets)))
            * shares[text.tokens]
            for model, numbers, shares in self._mapped
        ]
        return np.array(rows)

    def log_probabilities(self, text: Packed, floor: float = 0.0) -> Floats:
        probabilities = self.weights @ self.component_probabilities(text)
        return floored(safe_log(probabilities), floor)

    def next_word(self, history: Ints) -> Floats:
        rows = [
            model.next_word(numbers[history])[numbers] * shares
            for model, numbers, shares in self._mapped
        ]
        return (self.weights @ rows)[:-1]

    def entropy_bits(self, weighting: Weighting = "stationary") -> float:
        """The next word's entropy. The stationary one has no closed form, and is sampled."""
        if weighting == "initial":
            return float(entropy_terms(self.next_word(np.zeros(0, np.int32))).sum())
        random, bits = np.random.default_rng(0), list[float]()
        while len(bits) < ENTROPY_SAMPLES:
            bits += [entropy_terms(row).sum() for _, row in self.sample(random)] or [0.0]
        return float(np.mean(bits))

    def search_tables(self, words: Sequence[str]) -> list[tuple[float, SearchTable]]:
        numbers, tables = self.vocabulary.lookup(words), []
        for weight, (model, _, shares) in zip(self.weights, self._mapped, strict=True):
            ((_, table),) = model.search_tables(words)
            share = safe_log(shares[numbers])
            word_score, unigram = table.word_score + share[:, None], table.unigram_score + share
            table = replace(table, word_score=word_score, unigram_score=unigram)
            tables.append((float(weight), table))
        return tables

    def sizes(self) -> dict[str, int]:
        return super().sizes() | {"components": len(self.components)}

    def parts(self) -> dict[str, Part]:
        kinds = "".join(f"{model.kind}\n" for model in self.components)
        parts: dict[str, Part] = {"kinds.txt": kinds, "weights": self.weights}
        for number, model in enumerate(self.components, start=1):
            parts |= model.parts_under(f"part{number}.")
        return parts

    @classmethod
    def from_parts(cls, stored: StoredParts) -> Self:
        kinds, weights = stored.lines("kinds.txt"), stored.array("weights", float, 1)
        require(cls.kind not in kinds, "a mixture within a mixture")
        require((weights >= 0).all() and abs(weights.sum() - 1) < 1e-6, "weights must sum to 1")
        components = [
            model_from_parts(kind, stored.within(f"part{number}."))
            for number, kind in enumerate(kinds, start=1)
        ]
        return cls(components, weights.tolist())


def mix_language_models(
    models: Sequence[LanguageModel],
    *,
    dev: Text | None = None,
    weights: Sequence[float] | None = None,
) -> Mixture:
    """A mixture with these `weights`, or those that make `dev` likeliest, or else equal ones."""
    given = np.ones(len(models)) if weights is None else np.array(weights, float)
    if len(given) != len(models) or not ((given >= 0).all() and 0 < given.sum() < np.inf):
        raise HmmkitError(f"{len(models)} models need as many weights, none of them negative")
    mixture = Mixture(models, (given / given.sum()).tolist())
    if weights is not None or dev is None:
        return mixture
    text = as_sentences(dev)
    probabilities = mixture.component_probabilities(mixture.vocabulary.encode(text))
    probabilities = probabilities[:, probabilities.sum(axis=0) > 0]
    if probabilities.size == 0:
        raise HmmkitError(f"{text.name}: no model knows any of its words; choose another --dev")
    for _ in range(MOST_WEIGHT_ITERATIONS):
        previous = mixture.weights
        mixture.weights = previous * (probabilities / (previous @ probabilities)).mean(axis=1)
        if np.abs(mixture.weights - previous).max() < 1e-7:
            break
    return mixture
