"""The words of a language model and their numbers."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from hmmkit.arrays import Ints
from hmmkit.corpus.sentences import END, START, UNKNOWN, Packed, Sentences
from hmmkit.errors import HmmkitError, some_of
from hmmkit.formats.label_sequences import MOST_SYMBOLS
from hmmkit.formats.lexicon import without_variant_number
from hmmkit.formats.text import PathLike, display_name, read_rows

MARKS = (UNKNOWN, END, START)


class Vocabulary:
    """Numbered words. `unknown`, `end` and `start` are the marks' numbers, or -1 if absent."""

    def __init__(self, words: Iterable[str]) -> None:
        self.words = list(words)
        self.numbers = {word: number for number, word in enumerate(self.words)}
        if len(self.numbers) != len(self.words):
            raise ValueError("a word is listed twice")
        self.unknown, self.end, self.start = (self.numbers.get(mark, -1) for mark in MARKS)

    def __len__(self) -> int:
        return len(self.words)

    @cached_property
    def known_words(self) -> list[str]:
        return [word for word in self.words if word not in MARKS]

    def lookup(self, words: Sequence[str]) -> Ints:
        """The number of each word, and `unknown` for the rest."""
        return np.array([self.numbers.get(word, self.unknown) for word in words], np.int32)

    def encode(self, sentences: Sentences, *, end: bool = True) -> Packed:
        """The sentences as numbers, each with the end mark if there is one and `end` is true."""
        numbers = self.lookup(self._spellings(sentences))
        packed = Packed(numbers[sentences.packed.tokens], sentences.packed.offsets)
        return packed.ending_with(self.end) if end and self.end >= 0 else packed

    def encode_all(self, sentences: Sentences, *, end: bool = True) -> Packed:
        """The sentences as numbers, where a word that has none is an error."""
        packed = self.encode(sentences, end=end)
        if (packed.tokens < 0).any():
            lacking = [word for word in sentences.word_counts() if word not in self.numbers]
            raise HmmkitError(
                f"{sentences.place_of(lacking[0])}: the vocabulary lacks {some_of(lacking)}; "
                f"add them to it, or {UNKNOWN} to stand for them"
            )
        return packed

    def _spellings(self, sentences: Sentences) -> list[str]:
        """A text's words. Symbol numbers count through the vocabulary, unless it has numbers."""
        if not sentences.numbered:
            return sentences.words
        of_numbers = all(word.isdigit() for word in self.known_words)
        if of_numbers and (self.unknown >= 0 or set(sentences.words[1:]) <= self.numbers.keys()):
            return sentences.words
        check_symbols(sentences, len(self))
        return [word if word in MARKS else self.words[int(word)] for word in sentences.words]

    def as_text(self) -> str:
        """A word on each line; line n, counted from 0, is symbol n."""
        return "".join(f"{word}\n" for word in self.words)


def check_symbols(sentences: Sentences, size: int) -> None:
    if beyond := [word for word in sentences.words if word not in MARKS and int(word) >= size]:
        raise HmmkitError(
            f"{sentences.place_of(beyond[0])}: symbol {beyond[0]} is out of range, since the model "
            f"has {size} symbols, 0 to {size - 1}; check that text and model belong together"
        )


def symbol_names(size: int) -> list[str]:
    return [str(symbol) for symbol in range(size)]


def choose_words(sentences: Sentences, min_count: int = 1, symbols: int = 0) -> list[str]:
    """The words seen `min_count` times, most frequent first; for numbered text, every symbol.

    `symbols` is how many symbols there are, or 0 to go up to the highest one seen.
    """
    counts = {word: times for word, times in sentences.word_counts().items() if word not in MARKS}
    if sentences.numbered and min_count == 1:
        check_symbols(sentences, symbols or MOST_SYMBOLS)
        return symbol_names(symbols or 1 + max(map(int, counts)))
    kept = [word for word, times in counts.items() if times >= min_count]
    return sorted(kept, key=lambda word: (-counts[word], word))


def read_word_list(path: PathLike) -> list[str]:
    """The first field of each line, each once and in order, so that a lexicon serves too."""
    rows = [fields for _, fields in read_rows(path)]
    if not rows or (len(rows) == 1 and len(rows[0]) > 1):
        cause = "has all its words on one line" if rows else "holds no words"
        raise HmmkitError(f"{display_name(path)}: {cause}; give a word on each line")
    firsts = (
        without_variant_number(word) if rest else word
        for word, *rest in rows
        if not (rest and word in ("#", ";;;"))
    )
    return list(dict.fromkeys(firsts))


def read_word_classes(path: PathLike) -> dict[str, str]:
    """Each word's class, from `word class` lines."""
    classes: dict[str, str] = {}
    for number, fields in read_rows(path):
        place = f"{display_name(path)}:{number}"
        if len(fields) != 2:
            raise HmmkitError(f"{place}: has {len(fields)} fields; write a word and its class")
        if classes.setdefault(fields[0], fields[1]) != fields[1]:
            raise HmmkitError(f"{place}: {fields[0]} has a class already; give each word one")
    if not classes:
        raise HmmkitError(f"{display_name(path)}: holds no classes; write `word class` lines")
    return classes
