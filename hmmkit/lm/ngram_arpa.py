"""N-gram models from and to ARPA files."""

import math

import numpy as np

from hmmkit.arrays import Array, find_sorted
from hmmkit.corpus.vocabulary import Vocabulary
from hmmkit.errors import HmmkitError
from hmmkit.formats.arpa import ArpaSection, read_arpa, write_arpa
from hmmkit.formats.text import PathLike, display_name
from hmmkit.lm.ngram import Level, NgramModel

LN_10 = math.log(10)


def load_arpa(path: PathLike) -> NgramModel:
    words, sections = read_arpa(path)
    vocabulary = Vocabulary(words)
    if vocabulary.start >= 0:
        sections[0].scores[vocabulary.start] = -np.inf  # some programs write 0 here
    levels = _levels_of(sections, vocabulary, display_name(path))
    if levels is None:
        levels = _levels_of(_with_gaps_filled(sections), vocabulary, display_name(path))
    assert levels is not None
    return NgramModel(vocabulary, levels)


def save_arpa(model: NgramModel, path: PathLike | None) -> None:
    words = np.zeros((1, 0), np.int32)
    sections = []
    for level in model.levels:
        contexts, last = np.divmod(level.keys, len(model.vocabulary))
        words = np.column_stack([words[contexts], last.astype(np.int32)])
        sections.append(ArpaSection(words, level.scores / LN_10, level.backoffs / LN_10))
    write_arpa(path, model.vocabulary.words, sections)


def _levels_of(
    sections: list[ArpaSection], vocabulary: Vocabulary, name: str
) -> list[Level] | None:
    """The sections as levels; None if some n-gram's first or last n - 1 words are not listed."""
    size = len(vocabulary)
    levels = [Level(np.arange(size), sections[0].scores * LN_10, sections[0].backoffs * LN_10)]

    def numbers_of(rows: Array) -> Array:
        numbers = rows[:, 0].astype(np.int64)
        for level, column in zip(levels[1:], rows.T[1:], strict=True):
            numbers = find_sorted(level.keys, numbers * size + column)
        return numbers

    for section in sections[1:]:
        contexts, suffixes = numbers_of(section.words[:, :-1]), numbers_of(section.words[:, 1:])
        if (contexts < 0).any() or (suffixes < 0).any():
            return None
        backed_off = levels[-1].backoffs[contexts] + levels[-1].scores[suffixes]
        scores = np.where(np.isnan(section.scores), backed_off, section.scores * LN_10)
        scores[section.words[:, -1] == vocabulary.start] = -np.inf
        keys = contexts * size + section.words[:, -1]
        order = np.argsort(keys)
        if len(repeats := order[1:][np.diff(keys[order]) == 0]):
            ngram = " ".join(vocabulary.words[word] for word in section.words[repeats[0]])
            raise HmmkitError(f"{name}: `{ngram}` is listed twice; keep one")
        levels.append(Level(keys[order], scores[order], section.backoffs[order] * LN_10))
    return levels


def _with_gaps_filled(sections: list[ArpaSection]) -> list[ArpaSection]:
    """Adds the shorter n-grams that pruning took out, with NaN for the score of backing off."""
    filled = list(sections)
    for n in range(len(sections) - 2, 0, -1):
        listed, longer = filled[n], filled[n + 1].words
        rows = np.concatenate([listed.words, longer[:, :-1], longer[:, 1:]])
        firsts = np.unique(rows, axis=0, return_index=True)[1]
        added = rows[firsts[firsts >= len(listed.words)]]
        filled[n] = ArpaSection(
            np.concatenate([listed.words, added]),
            np.concatenate([listed.scores, np.full(len(added), np.nan)]),
            np.concatenate([listed.backoffs, np.zeros(len(added))]),
        )
    return filled
