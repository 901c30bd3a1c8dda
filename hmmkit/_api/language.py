"""Language models, and their measures."""

import os
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from hmmkit._api.arguments import Path, Words, words_of
from hmmkit.corpus.sentences import Sentences, as_sentences, read_sentences
from hmmkit.errors import HmmkitError, SettingsError
from hmmkit.lexicon.spelling import Spellings
from hmmkit.lm import measures
from hmmkit.lm import model as inner
from hmmkit.lm.storage import load_language_model, save_language_model, stored_settings
from hmmkit.reporting import log
from hmmkit.settings import Settings
from hmmkit.settings.loading import load_settings

Text = Path | Iterable[Words]  # a file, or sentences


class LanguageModel:
    """A language model of any kind, from `train_lm`, `mix_lms` or `load_lm`."""

    def __init__(self, _inner: object, _settings: object = None) -> None:
        if not isinstance(_inner, inner.LanguageModel):
            raise TypeError("this class is not made directly; use train_lm or load_lm")
        assert isinstance(_settings, Settings | None)
        self._inner, self._settings = _inner, _settings

    @property
    def words(self) -> tuple[str, ...]:
        """Its vocabulary, without `<s>`, `</s>` and `<unk>`."""
        return tuple(self._inner.known_words)

    def perplexity(self, text: Text) -> float:
        """The text's perplexity, with unknown words, and sentence ends if the model has them."""
        return self.measure(text)["perplexity"]

    def measure(
        self, text: Text, *, floor: float = measures.DEFAULT_FLOOR, per_sentence: bool = False
    ) -> dict[str, Any]:
        """The figures that `hmmkit entropy --text --json` gives of a text.

        A probability of 0 counts as `floor`. `per_sentence` adds a list under that name.
        """
        load_settings(None, {"floor": floor}, sections=["lm"], source="measure")  # checks its range
        sentences = sentences_of(text)
        score = measures.score_text(self._inner, in_case_of(self.words, sentences), floor=floor)
        return score.summary() | ({"per_sentence": score.rows(sentences)} if per_sentence else {})

    def log_likelihoods(self, text: Text) -> NDArray[np.float64]:
        """ln P of each sentence."""
        sentences = in_case_of(self.words, sentences_of(text, every_one=True))
        return measures.score_text(self._inner, sentences).sentence_log_likelihoods

    def covers(
        self, text: Text, *, transition_threshold: float = 0.0, output_threshold: float = 0.0
    ) -> NDArray[np.bool_]:
        """As `hmmkit coverage`: whether each sentence has only known words, and is possible.

        A hidden model may use only the arcs and outputs whose probabilities exceed the thresholds.
        """
        limits = {
            "transition_threshold": transition_threshold,
            "output_threshold": output_threshold,
        }
        load_settings(None, limits, sections=["lm"], source="covers")  # checks their range
        sentences = in_case_of(self.words, sentences_of(text, every_one=True))
        return measures.covered_sentences(self._inner, sentences, **limits)

    def entropy(self, *, weighting: inner.Weighting = "stationary") -> float:
        """The entropy of the next word, in bits, averaged over the states of a long text.

        With `weighting="initial"` it is averaged over pi, as in the original program.
        """
        if weighting not in get_args(inner.Weighting):
            raise SettingsError(f"weighting is {weighting!r}; give stationary or initial")
        return self._inner.entropy_bits(weighting)

    def save(self, path: Path) -> None:
        """Writes the folder that `--lm` takes; or ARPA, for an n-gram named `.arpa[.gz]`."""
        from hmmkit.lm.checkpoint import settings_fields

        fields = None if self._settings is None else settings_fields(self._settings)
        save_language_model(self._inner, path, fields)

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name} {size}" for name, size in self._inner.sizes().items())
        return f"<hmmkit.LanguageModel: {self._inner.kind}, {sizes}>"


def load_lm(path: Path) -> LanguageModel:
    """The model in a folder, an ARPA file, or an original `test.a`, `test.b` and `test.pi`."""
    return LanguageModel(load_language_model(path), stored_settings(path))


def language_model_of(model: Path | LanguageModel) -> LanguageModel:
    """The model to use as it is; the settings that it was trained with are not read."""
    return model if isinstance(model, LanguageModel) else LanguageModel(load_language_model(model))


def entropy_summary(model: LanguageModel, weighting: inner.Weighting) -> dict[str, Any]:
    """A model's entropy and perplexity, and whether they are only estimated from samples."""
    bits = model.entropy(weighting=weighting)
    return {
        "entropy_bits": bits,
        "perplexity": 2**bits,
        "weighting": weighting,
        "entropy_is_sampled": model._inner.kind == "mixture" and weighting == "stationary",
    }


def in_case_of(words: Collection[str], text: Sentences) -> Sentences:
    """The text in the letter case of `words`, if they have only one or most of it is in another."""
    known, joined = dict.fromkeys(words), "".join(words)
    spellings, counts = Spellings(known), text.word_counts()
    found = {w: entry for w in counts if w not in known and (entry := spellings.in_any_case(w))}
    count = sum(counts[word] for word in found)
    if not (count and (joined.islower() or joined.isupper() or 2 * count > sum(counts.values()))):
        return text
    log.info("%s: %d words are read in the model's letter case", text.name, count)
    return replace(text, words=[found.get(word, word) for word in text.words])


def sentences_of(text: Text, *, every_one: bool = False) -> Sentences:
    """The sentences of a text, without the empty ones.

    With `every_one` an empty one is an error, since the results would shift.
    """
    if isinstance(text, Sentences):
        return text
    if isinstance(text, str | os.PathLike):
        return read_sentences(text)
    rows = [words_of(sentence) for sentence in text]
    sentences = as_sentences(rows)
    if every_one and len(sentences) < len(rows):
        raise HmmkitError("some sentences are empty, and so have no result; leave them out")
    return sentences
