"""The interface of all language models, and the reading of their stored parts."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal, Self

import numpy as np
from numpy.typing import DTypeLike

from hmmkit.arrays import Array, Floats, Ints, safe_log
from hmmkit.corpus.sentences import Packed
from hmmkit.corpus.vocabulary import Vocabulary
from hmmkit.formats.model_folder import ModelFolder, Part
from hmmkit.lm.search_table import SearchTable

Weighting = Literal["stationary", "initial"]

WORDS_FILE = "words.txt"
MOST_SAMPLED_WORDS = 100
UNSEEN_COUNT = 0.5  # what smoothing grants a word that the text lacks


@dataclass(frozen=True)
class StoredParts:
    """One model's files in a folder. Several models share a folder by prefixes."""

    folder: ModelFolder
    prefix: str = ""

    def within(self, prefix: str) -> "StoredParts":
        return StoredParts(self.folder, self.prefix + prefix)

    def has(self, name: str) -> bool:
        return self.folder.has(self.prefix + name)

    def array(self, name: str, dtype: DTypeLike, ndim: int, *, logarithms: bool = False) -> Array:
        return self.folder.array(self.prefix + name, dtype, ndim, logarithms=logarithms)

    def lines(self, name: str) -> list[str]:
        return self.folder.text(self.prefix + name).split("\n")[:-1]

    def vocabulary(self) -> Vocabulary:
        return Vocabulary(self.lines(WORDS_FILE))


class LanguageModel(ABC):
    """A model of sentences, given as numbers from `vocabulary`; -1 is a word it cannot give."""

    kind: ClassVar[str]  # as in model.yaml
    vocabulary: Vocabulary

    @property
    def known_words(self) -> Sequence[str]:
        return self.vocabulary.known_words

    @abstractmethod
    def log_probabilities(self, text: Packed, floor: float = 0.0) -> Floats:
        """ln P(token | the sentence so far) for each token. `floor` stands in for zeros."""

    @abstractmethod
    def next_word(self, history: Ints) -> Floats:
        """P(word | a sentence that begins with `history`), for the whole vocabulary."""

    @abstractmethod
    def entropy_bits(self, weighting: Weighting = "stationary") -> float:
        """Entropy of the next word, averaged over the states of a long text or the first ones."""

    @abstractmethod
    def search_tables(self, words: Sequence[str]) -> list[tuple[float, SearchTable]]:
        """The model as automata over `words`, each with its weight; see `Searchable`."""

    def sizes(self) -> dict[str, int]:
        """A few numbers that describe the model."""
        return {"words": len(self.known_words)}

    def parts(self) -> dict[str, Part]:
        """The model's files."""
        return {WORDS_FILE: self.vocabulary.as_text()}

    def parts_under(self, prefix: str) -> dict[str, Part]:
        """Its files, named for a folder that it shares with other models."""
        return {prefix + name: part for name, part in self.parts().items()}

    @classmethod
    @abstractmethod
    def from_parts(cls, stored: StoredParts) -> Self:
        """The model that `parts` stored; a ValueError if they do not fit together."""

    def accepts(self, text: Packed, transition_threshold: float, output_threshold: float) -> Array:
        """Whether each sentence is possible. With no hidden states, only outputs are tested."""
        too_unlikely = np.exp(self.log_probabilities(text)) <= output_threshold
        return text.sums(too_unlikely) == 0

    def sample(
        self, random: np.random.Generator, length: int = MOST_SAMPLED_WORDS
    ) -> Iterator[tuple[int, Floats]]:
        """The tokens of a random sentence, each with the distribution that it was drawn from."""
        history: list[int] = []
        while len(history) < length and self.vocabulary.end not in history[-1:]:
            probabilities = self.next_word(np.array(history, np.int32))
            running = np.cumsum(probabilities)
            if not running[-1] > 0:
                return
            history.append(int(np.searchsorted(running, random.random() * running[-1], "right")))
            yield history[-1], probabilities


def entropy_terms(probabilities: Array) -> Array:
    """-p log2 p, which is 0 at p = 0."""
    return -probabilities * np.log2(np.maximum(probabilities, 1e-300))


def floored(log_probabilities: Floats, floor: float) -> Floats:
    """The log probabilities, with ln `floor` in place of each ln 0."""
    return np.where(log_probabilities > -np.inf, log_probabilities, safe_log(np.array(floor)))


def require(condition: object, fault: str) -> None:
    if not condition:
        raise ValueError(fault)
