"""Grapheme-to-phoneme conversion (G2P) by a joint-sequence model: an n-gram of graphones."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hmmkit.arrays import Array, Frames, Ints, Offsets, ragged_ranges
from hmmkit.corpus.sentences import END, START
from hmmkit.corpus.vocabulary import Vocabulary, symbol_names
from hmmkit.lexicon.graphones import Example, Graphone, align_letters
from hmmkit.lm.ngram_estimation import estimate_ngrams

ORDER = 8
MOST_LETTERS = 40
_BEAM = 12.0  # nats
_MOST_ACTIVE = 20  # hypotheses of a word, and 4 more for each further result
_HYPOTHESES_AT_A_TIME = 10_000


def spelling_of(word: str) -> str:
    """The word in lower case, and with Hangul's syllables as their letters."""
    lower = word.lower().replace("’", "'")
    if lower.isascii():
        return lower
    return "".join(unicodedata.normalize("NFD", x) if "가" <= x <= "힣" else x for x in lower)


@dataclass(frozen=True)
class G2p:
    """The n-gram as an automaton with back-off."""

    graphones: list[Graphone]  # sorted by letter
    start: int
    arc_key: Offsets  # [arc]: state * graphones + graphone, ascending
    arc_target: Ints
    arc_score: Frames
    backoff_state: Ints  # [state]; -1 for the empty context
    backoff_score: Frames
    end_score: Frames

    @classmethod
    def learn(cls, examples: Sequence[Example]) -> "G2p | None":
        """A model of spellings of up to MOST_LETTERS; None if no example can be aligned."""
        graphones, text = align_letters(examples)
        if not graphones:
            return None
        names = symbol_names(len(graphones))
        vocabulary = Vocabulary([*names, END, START])
        text = text.ending_with(vocabulary.end)
        ngrams = estimate_ngrams(text, vocabulary, ORDER, "kneser-ney", quiet=True)
        ((_, table),) = ngrams.search_tables(names)
        states = np.repeat(np.arange(len(table.end_score)), np.diff(table.arc_offsets))
        return cls(
            graphones,
            int(table.start_score.argmax()),
            states * len(graphones) + table.arc_class,
            table.arc_target,
            table.arc_score.astype(np.float32),
            table.backoff_state,
            table.backoff_score.astype(np.float32),
            table.end_score.astype(np.float32),
        )

    def guess(self, words: Sequence[str], top: int = 1) -> list[list[tuple[str, ...]]]:
        """The likeliest pronunciations of each word; none for one with a letter never seen."""
        spellings = [self._known_letters(word) for word in words]
        by_length: dict[int, list[str]] = {}
        for spelling in filter(None, dict.fromkeys(spellings)):
            by_length.setdefault(len(spelling), []).append(spelling)
        found: dict[str, list[tuple[str, ...]]] = {}
        width = _MOST_ACTIVE + 4 * (top - 1)
        step = max(1, _HYPOTHESES_AT_A_TIME // width)
        for alike in by_length.values():
            for batch in (alike[first : first + step] for first in range(0, len(alike), step)):
                found.update(zip(batch, self._search(batch, width), strict=True))
        return [found.get(spelling, [])[:top] for spelling in spellings]

    @cached_property
    def _ranges(self) -> dict[str, tuple[int, int]]:
        """Each letter's first graphone, and their number."""
        ranges: dict[str, tuple[int, int]] = {}
        for number, (letter, _) in enumerate(self.graphones):
            first, count = ranges.get(letter, (number, 0))
            ranges[letter] = first, count + 1
        return ranges

    def _known_letters(self, word: str) -> str:
        """The word without accents and punctuation that the lexicon never uses; or nothing."""
        letters = "".join(
            letter if letter in self._ranges else unicodedata.normalize("NFKD", letter).casefold()
            for letter in spelling_of(word)
        )
        kept = [x for x in letters if x in self._ranges or unicodedata.category(x)[0] not in "MP"]
        is_known = all(letter in self._ranges for letter in kept)
        return "".join(kept) if is_known and len(kept) <= MOST_LETTERS else ""

    def _search(self, spellings: list[str], width: int) -> list[list[tuple[str, ...]]]:
        """A beam search of equally long words, all at once and a letter a step."""
        ranges = np.array([[self._ranges[letter] for letter in each] for each in spellings])
        word = np.arange(len(spellings))  # [hypothesis], ascending
        state, score = np.full(len(word), self.start), np.zeros(len(word))
        paths = np.zeros((len(word), 0), np.int32)
        for step in range(ranges.shape[1]):
            parent, graphone, state, gain = self._successors(state, *ranges[word, step].T)
            word, score = word[parent], score[parent] + gain
            if step == ranges.shape[1] - 1:
                score += self.end_score[state]
            kept = _best_of_each(word, score, width)
            word, state, score = word[kept], state[kept], score[kept]
            paths = np.column_stack([paths[parent[kept]], graphone[kept]])
        sums: list[dict[tuple[str, ...], float]] = [{} for _ in spellings]
        shares = np.exp(score - score[word.searchsorted(word)])
        for number, path, share in zip(word.tolist(), paths.tolist(), shares.tolist(), strict=True):
            if phones := tuple(phone for each in path for phone in self.graphones[each][1]):
                sums[number][phones] = sums[number].get(phones, 0.0) + share
        return [sorted(each, key=each.__getitem__, reverse=True) for each in sums]

    def _successors(self, state: Array, first: Array, count: Array) -> tuple[Array, ...]:
        """Each hypothesis with each of its `count` graphones from `first`: the state and score."""
        graphone, parent = ragged_ranges(first, count)
        cell_of_zero = np.cumsum(count) - count - first
        target, gain = np.full(len(parent), -1), np.zeros(len(parent))
        active, backed_off = np.arange(len(state)), np.zeros(len(state))
        while len(active):
            base = state.astype(np.int64) * len(self.graphones)
            low = self.arc_key.searchsorted(base + first[active])
            high = self.arc_key.searchsorted(base + first[active] + count[active])
            arc, owner = ragged_ranges(low, high - low)
            cell = cell_of_zero[active[owner]] + self.arc_key[arc] - base[owner]
            is_new = target[cell] < 0  # a longer context takes precedence
            cell, arc, owner = cell[is_new], arc[is_new], owner[is_new]
            target[cell], gain[cell] = self.arc_target[arc], backed_off[owner] + self.arc_score[arc]
            backed_off, state = backed_off + self.backoff_score[state], self.backoff_state[state]
            goes_on = state >= 0
            active, backed_off, state = active[goes_on], backed_off[goes_on], state[goes_on]
        return parent, graphone, target, gain


def _best_of_each(word: Array, score: Array, width: int) -> Array:
    """The hypotheses to keep: by word, and best first."""
    best = np.maximum.reduceat(score, word.searchsorted(np.arange(word[-1] + 1)))
    near = np.flatnonzero(score >= best[word] - _BEAM)
    near = near[np.lexsort((-score[near], word[near]))]
    return near[np.arange(len(near)) - word[near].searchsorted(word[near]) < width]
