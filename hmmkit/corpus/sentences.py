"""TEXT: a sentence a line, CoNLL-U or the original length-and-numbers file, packed in arrays."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, pairwise
from pathlib import Path
from typing import Literal

import numpy as np

from hmmkit.arrays import Array, Ints, Offsets, offsets_of
from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.dialogue import without_labels
from hmmkit.formats.annotations.transcripts import SENTENCE_MARKS, Transcripts, read_transcripts
from hmmkit.formats.compression import without_compression_suffix
from hmmkit.formats.conllu import is_conllu, parse_conllu
from hmmkit.formats.original.symbol_text import is_all_numbers, is_symbol_text, parse_symbol_text
from hmmkit.formats.text import PathLike, display_name, read_text
from hmmkit.reporting import Tally, log

TextFormat = Literal["auto", "lines", "conllu", "numbers"]

START, END, UNKNOWN = "<s>", "</s>", "<unk>"
# Sphinx transcripts end in the utterance's name: `<s> YES </s> (an251)`.
_NAME_AFTER_END = re.compile(r"</s>[ \t]+\(\S+\)[ \t]*$", re.M)


@dataclass(frozen=True)
class Packed:
    """Sequences of numbers, one after another."""

    tokens: Ints
    offsets: Offsets

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def lengths(self) -> Offsets:
        return np.diff(self.offsets)

    def rows(self) -> Iterator[list[int]]:
        return (self.tokens[start:end].tolist() for start, end in pairwise(self.offsets.tolist()))

    def select(self, chosen: Array) -> "Packed":
        """The sequences with these numbers, in this order."""
        lengths = self.lengths[chosen]
        offsets = offsets_of(lengths)
        positions = np.repeat(self.offsets[:-1][chosen] - offsets[:-1], lengths)
        positions += np.arange(len(positions))
        return Packed(self.tokens[positions], offsets)

    def ending_with(self, token: int) -> "Packed":
        tokens = np.insert(self.tokens, self.offsets[1:], token)
        return Packed(tokens, self.offsets + np.arange(len(self) + 1))

    def starting_with(self, token: int) -> "Packed":
        tokens = np.insert(self.tokens, self.offsets[:-1], token)
        return Packed(tokens, self.offsets + np.arange(len(self) + 1))

    def keeping(self, kept: Array) -> "Packed":
        """Only the tokens where `kept` is true."""
        return Packed(self.tokens[kept], offsets_of(kept)[self.offsets])

    def sums(self, values: Array) -> Array:
        """The total for each sequence of a value for each token."""
        return np.bincount(np.repeat(np.arange(len(self)), self.lengths), values, len(self))


@dataclass(frozen=True)
class Sentences:
    """A text. No sentence is empty, and sentence marks are not among the words."""

    words: list[str]  # each once
    packed: Packed  # into `words`
    lines: Ints  # [sentence]; where it starts in its file
    name: str = "the text"
    numbered: bool = False  # the words are symbol numbers
    tags: dict[str, Counter[str]] = field(default_factory=dict)  # word -> its parts of speech

    def __len__(self) -> int:
        return len(self.packed)

    def __iter__(self) -> Iterator[list[str]]:
        return ([self.words[token] for token in row] for row in self.packed.rows())

    def word_counts(self) -> dict[str, int]:
        counts = np.bincount(self.packed.tokens, minlength=len(self.words)).tolist()
        return {word: times for word, times in zip(self.words, counts, strict=True) if times}

    def place_of(self, word: str) -> str:
        """`file:line` of a word's first use."""
        position = np.argmax(self.packed.tokens == self.words.index(word))
        sentence = np.searchsorted(self.packed.offsets, position, side="right") - 1
        return f"{self.name}:{self.lines[sentence]}"


Text = Sentences | Iterable[Sequence[str]]


def as_sentences(text: Text) -> Sentences:
    """A text from lists of words. A sentence given as one string is split at its spaces."""
    if isinstance(text, Sentences):
        return text
    if isinstance(text, str):
        raise HmmkitError("a text is a list of sentences, not one string; read a file first")
    rows = (row.split() if isinstance(row, str) else row for row in text)
    sentences = _pack(enumerate(rows, start=1), "the text")
    if bad := [word for word in sentences.words if word.split() != [word]]:
        raise HmmkitError(
            f"{sentences.place_of(bad[0])}: the word {bad[0]!r} is empty or has spaces"
        )
    return sentences


def read_sentences(
    path: PathLike,
    text_format: TextFormat = "auto",
    tally: Tally | None = None,
    extension: str | None = None,
) -> Sentences:
    """The sentences of a text file, or the transcripts of a DATA folder."""
    if (folder := Path(path)).is_dir():
        source = folder / "text" if (folder / "text").is_file() else folder
        rows = folder_transcripts(folder, tally or Tally(), extension).values()
        return _pack(enumerate(rows, start=1), str(source))
    from hmmkit.formats.annotations.time_labels import spoken_lines, text_to_parse

    name = display_name(path)
    text = text_to_parse(path) if text_format == "auto" else read_text(path)
    if text_format == "auto":
        if (spoken := spoken_lines(text, path)) is not None:
            log.info("%s: read as a transcript, without its names, ids and times", name)
            return _pack(enumerate(map(str.split, spoken), start=1), name)
        text_format = _format_of(text, name)
    if text_format == "numbers":
        return replace(_pack(parse_symbol_text(text, name), name), numbered=True)
    if text_format == "lines":
        lines = _NAME_AFTER_END.sub(END, text).split("\n")
        sentences = _pack(enumerate(map(str.split, lines), start=1), name)
        _warn_of_utterance_ids(sentences)
        return sentences
    parsed = list(parse_conllu(text, name))
    tags: dict[str, Counter[str]] = defaultdict(Counter)
    for _, words, word_tags in parsed:
        for word, tag in zip(words, word_tags, strict=True):
            tags[word][tag] += 1
    return replace(_pack(((line, words) for line, words, _ in parsed), name), tags=dict(tags))


def folder_transcripts(folder: Path, tally: Tally, extension: str | None) -> Transcripts:
    """The transcripts in its `text`, or else its recordings'. One with none fails in `tally`."""
    if (folder / "text").is_file():
        return without_labels(read_transcripts(folder / "text"))[0]
    from hmmkit.corpus.loading import load_transcripts

    return load_transcripts(folder, tally, extension)


def _warn_of_utterance_ids(sentences: Sentences) -> None:
    packed = sentences.packed
    firsts = packed.tokens[packed.offsets[:-1]]
    have_digits = all(re.search(r"\d", sentences.words[token]) for token in firsts[:100].tolist())
    could_be_ids = have_digits and 2 < len(firsts) < len(packed.tokens)
    if could_be_ids and (np.bincount(packed.tokens)[firsts] == 1).all():
        log.warning(
            f"{sentences.name}: its lines seem to start with utterance ids, which are read as "
            "words; name the folder that holds a `text` file, or remove them with cut -d' ' -f2-"
        )


def _format_of(text: str, name: str) -> TextFormat:
    if without_compression_suffix(name).endswith(".conllu") or is_conllu(text):
        return "conllu"
    if is_symbol_text(text):
        log.info("%s: read as lengths and symbol numbers", name)
        return "numbers"
    if is_all_numbers(text):
        log.warning(
            f"{name}: its numbers are not laid out as lengths and symbols, so each is read as a "
            "word; --text-format settles it"
        )
    return "lines"


def _pack(rows: Iterable[tuple[int, Sequence[str]]], name: str) -> Sentences:
    marks = dict.fromkeys(SENTENCE_MARKS, -1)  # dropped below
    numbers = defaultdict(count(1).__next__, {**marks, UNKNOWN.upper(): 0, UNKNOWN: 0})
    number_of = numbers.__getitem__
    tokens: list[int] = []
    ends, lines = [0], []
    for line, words in rows:
        tokens += map(number_of, words)
        ends.append(len(tokens))
        lines.append(line)
    packed = Packed(np.array(tokens, np.int32), np.array(ends, np.int64))
    if (packed.tokens < 0).any():
        packed = packed.keeping(packed.tokens >= 0)
    filled = packed.lengths > 0
    if not filled.any():
        raise HmmkitError(f"{name}: holds no sentences; give a text with a sentence on each line")
    packed = Packed(packed.tokens, offsets_of(packed.lengths[filled]))
    words = list(numbers)[len(marks) + 1 :]
    return Sentences(words, packed, np.array(lines, np.int32)[filled], name)
