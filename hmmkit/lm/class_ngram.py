"""Word classes by the exchange algorithm, and their n-gram: P(class | before) P(word | class)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from hmmkit.arrays import Floats, Ints, all_within, offsets_of, safe_log, sum_by_number
from hmmkit.corpus.sentences import END, START, Packed
from hmmkit.corpus.vocabulary import Vocabulary
from hmmkit.formats.model_folder import Part
from hmmkit.kernels import word_classes as kernel
from hmmkit.lm.model import (
    UNSEEN_COUNT,
    LanguageModel,
    StoredParts,
    Weighting,
    entropy_terms,
    floored,
    require,
)
from hmmkit.lm.ngram import NgramModel
from hmmkit.lm.ngram_estimation import estimate_ngrams
from hmmkit.lm.search_table import SearchTable
from hmmkit.reporting import log, progress

MOST_SWEEPS = 12


@dataclass
class ClassNgramModel(LanguageModel):
    kind = "class-ngram"

    vocabulary: Vocabulary
    classes: NgramModel
    word_class: Ints  # [word], into the vocabulary of `classes`
    emissions: Floats  # [word]: P(word | its class)

    @classmethod
    def estimate(
        cls, text: Packed, vocabulary: Vocabulary, word_class: Ints, order: int, smoothing: str
    ) -> Self:
        """The model of `text`. The last class, and no other, must be the sentence end's."""
        names = Vocabulary([*map(str, range(word_class[vocabulary.end])), END, START])
        class_text = Packed(word_class[text.tokens], text.offsets)
        counts = np.maximum(np.bincount(text.tokens, minlength=len(vocabulary)), UNSEEN_COUNT)
        emissions = counts / np.bincount(word_class, counts)[word_class]
        classes = estimate_ngrams(class_text, names, order, smoothing)
        return cls(vocabulary, classes, word_class, emissions)

    def _classes_of(self, words: Ints) -> Ints:
        return np.where(words >= 0, self.word_class[words], np.int32(-1))

    def log_probabilities(self, text: Packed, floor: float = 0.0) -> Floats:
        scores = self.classes.log_probabilities(Packed(self._classes_of(text.tokens), text.offsets))
        scores += safe_log(self.emissions)[text.tokens]
        return floored(scores, floor)

    def next_word(self, history: Ints) -> Floats:
        return self.classes.next_word(self._classes_of(history))[self.word_class] * self.emissions

    def entropy_bits(self, weighting: Weighting = "stationary") -> float:
        size = len(self.classes.vocabulary)
        class_bits = sum_by_number(self.word_class, entropy_terms(self.emissions), size)
        return self.classes.entropy_with(class_bits, weighting)

    def search_tables(self, words: Sequence[str]) -> list[tuple[float, SearchTable]]:
        numbers = self.vocabulary.lookup(words)
        word_score = safe_log(self.emissions[numbers])
        return [(1.0, self.classes.table_for(self._classes_of(numbers), word_score))]

    def sizes(self) -> dict[str, int]:
        ngrams = self.classes.sizes()
        classes = ngrams.pop("words")
        return super().sizes() | {"classes": classes, **ngrams}

    def parts(self) -> dict[str, Part]:
        own: dict[str, Part] = {"word_class": self.word_class, "emissions": self.emissions}
        return super().parts() | own | self.classes.parts_under("classes.")

    @classmethod
    def from_parts(cls, stored: StoredParts) -> Self:
        vocabulary, classes = stored.vocabulary(), NgramModel.from_parts(stored.within("classes."))
        word_class = stored.array("word_class", np.int32, 1)
        emissions = stored.array("emissions", float, 1)
        fits = word_class.shape == emissions.shape == (len(vocabulary),)
        in_range = all_within(word_class, 0, len(classes.vocabulary))
        require(fits and in_range, "the classes do not fit")
        return cls(vocabulary, classes, word_class, emissions)


def cluster_words(text: Packed, vocabulary: Vocabulary, class_count: int) -> tuple[Ints, int]:
    """Each word's class, and the number of classes, which is less if there are too few words.

    The sentence marks get that number. Words that the text lacks join the class with most words.
    """
    size = len(vocabulary)
    boundary = vocabulary.end if vocabulary.end >= 0 else size
    stream = (text if vocabulary.end >= 0 else text.ending_with(boundary)).tokens.astype(np.int64)
    frequency = np.bincount(stream, minlength=size + 1)
    frequency[boundary] = 0
    seen = np.argsort(-frequency, kind="stable")[: np.count_nonzero(frequency)].astype(np.int32)
    if len(seen) < class_count:
        log.info("the text has only %d different words, and so as many classes", len(seen))
        class_count = len(seen)

    keys, counts = np.unique(np.roll(stream, 1) * (size + 1) + stream, return_counts=True)
    first, second = np.divmod(keys, size + 1)
    by_second = np.argsort(second, kind="stable")
    offsets = np.stack([offsets_of(np.bincount(w, minlength=size + 1)) for w in (first, second)])
    neighbours = np.stack([second, first[by_second]]).astype(np.int32)
    counts = np.stack([counts, counts[by_second]]).astype(np.int64)

    # The most frequent words start with a class each, and all others share the last.
    classes = np.full(size + 1, class_count, np.int32)
    classes[seen] = np.minimum(np.arange(len(seen)), class_count - 1)
    for _ in progress(range(MOST_SWEEPS), "word classes"):
        if kernel.exchange(classes, class_count, seen, offsets, neighbours, counts) == 0:
            break
    classes[frequency == 0] = np.bincount(classes[seen]).argmax()
    classes[[mark for mark in (vocabulary.end, vocabulary.start) if mark >= 0]] = class_count
    return classes[:size], class_count
