"""A back-off n-gram model, as sorted arrays and as an ARPA file.

An n-gram is its key, `context * V + word`, where the context is the number of its first n - 1
words in the level below. Every n-gram's first and last n - 1 words are in the model too.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from hmmkit.arrays import Array, Floats, Ints, Offsets, all_within, find_sorted, offsets_of
from hmmkit.corpus.sentences import Packed
from hmmkit.corpus.vocabulary import Vocabulary
from hmmkit.errors import HmmkitError
from hmmkit.formats.arpa import ArpaSection, read_arpa, write_arpa
from hmmkit.formats.model_folder import Part
from hmmkit.formats.text import PathLike, display_name
from hmmkit.lm.model import LanguageModel, StoredParts, Weighting, entropy_terms, floored, require
from hmmkit.lm.search_table import SearchTable

MOST_ENTROPY_STEPS = 1000
LN_10 = math.log(10)


@dataclass(frozen=True)
class Level:
    """The n-grams of one order. Level 1 has every word."""

    keys: Offsets  # ascending
    scores: Floats  # ln P(word | context)
    backoffs: Floats  # ln of the back-off weight of this n-gram as a context


@dataclass(frozen=True)
class _Tree:
    """All levels in one numbering. Node 0 is the empty context; node 1 + w is the word w."""

    context: Array  # [node]; the node without its last word
    suffix: Array  # [node]; the node without its first word
    word: Array  # [node]
    score: Floats  # [node]
    backoff: Floats  # [node]
    state: Array  # [node]; its longest suffix that matters to the next word
    levels: list[slice]


@dataclass(eq=False)
class NgramModel(LanguageModel):
    kind = "ngram"

    vocabulary: Vocabulary
    levels: list[Level]

    def log_probabilities(self, text: Packed, floor: float = 0.0) -> Floats:
        size, tokens, firsts = len(self.vocabulary), text.tokens, text.offsets[:-1]
        firsts = firsts[firsts < len(tokens)]
        found = tokens.astype(np.int64)  # the n-gram that ends at each token, or -1
        scores = np.where(found >= 0, self.levels[0].scores[found], -np.inf)
        for order in range(1, len(self.levels)):
            context = np.roll(found, 1)
            context[firsts] = self.vocabulary.start if order == 1 else -1
            scores[context >= 0] += self.levels[order - 1].backoffs[context[context >= 0]]
            keys = np.where(tokens < 0, -1, context * size + tokens)
            found = find_sorted(self.levels[order].keys, keys)
            scores[found >= 0] = self.levels[order].scores[found[found >= 0]]
        return floored(scores, floor)

    def next_word(self, history: Ints) -> Floats:
        size, words = len(self.vocabulary), [self.vocabulary.start, *history.tolist()]
        scores = self.levels[0].scores.copy()
        for length in range(1, min(len(self.levels), len(words) + 1)):
            context = self._number_of(words[-length:])
            if context < 0:
                break
            level = self.levels[length]
            seen = slice(*np.searchsorted(level.keys, [context * size, (context + 1) * size]))
            scores += self.levels[length - 1].backoffs[context]
            scores[level.keys[seen] % size] = level.scores[seen]
        return np.exp(scores)

    def _number_of(self, words: list[int]) -> int:
        if min(words) < 0:
            return -1
        number = words[0]
        for level, word in zip(self.levels[1:], words[1:], strict=False):
            key = number * len(self.vocabulary) + word
            number = int(find_sorted(level.keys, np.array([key]))[0])
        return number

    def _tree(self) -> _Tree:
        """The n-grams as a tree. It is not kept: it is twice the model's size."""
        size = len(self.vocabulary)
        bounds = 1 + offsets_of([len(level.keys) for level in self.levels])
        nodes = [slice(bounds[n], bounds[n + 1]) for n in range(len(self.levels))]
        context, suffix, word = np.zeros((3, bounds[-1]), np.int64)
        score, backoff = np.zeros((2, bounds[-1]))
        shorter = np.zeros(size, np.int64)  # each n-gram's suffix, within the level below
        for n, level in enumerate(self.levels):
            parents, word[nodes[n]] = np.divmod(level.keys, size)
            score[nodes[n]] = level.scores
            if n + 1 < len(self.levels):
                backoff[nodes[n]] = level.backoffs
            if n > 0:
                suffix_keys = shorter[parents] * size + word[nodes[n]]
                shorter = find_sorted(self.levels[n - 1].keys, suffix_keys)
                context[nodes[n]] = bounds[n - 1] + parents
                suffix[nodes[n]] = bounds[n - 1] + shorter
        matters = backoff != 0
        matters[context] = True
        state = np.arange(bounds[-1])
        for level_nodes in nodes:
            inherited = state[suffix[level_nodes]]
            state[level_nodes] = np.where(matters[level_nodes], state[level_nodes], inherited)
        return _Tree(context, suffix, word, score, backoff, state, nodes)

    def search_tables(self, words: Sequence[str]) -> list[tuple[float, SearchTable]]:
        return [(1.0, self.table_for(self.vocabulary.lookup(words), np.zeros(len(words))))]

    def table_for(self, numbers: Ints, word_score: Floats) -> SearchTable:
        """The part of the model that these words can reach. Arcs are labelled by word number."""
        tree, start, end = self._tree(), self.vocabulary.start, self.vocabulary.end
        is_wanted = np.isin(tree.word, numbers)
        reached = is_wanted | (tree.word == start)
        reached[0] = True
        ending = np.full(len(reached), np.nan)
        ending[tree.context[1:][tree.word[1:] == end]] = tree.score[1:][tree.word[1:] == end]
        ending[0] = 0.0 if end < 0 else ending[0]
        for nodes in tree.levels:
            reached[nodes] &= reached[tree.context[nodes]]
            backed_off = ending[tree.suffix[nodes]] + (tree.backoff[nodes] if end >= 0 else 0.0)
            ending[nodes] = np.where(np.isnan(ending[nodes]), backed_off, ending[nodes])
        states = np.flatnonzero(reached & (tree.state == np.arange(len(reached))))
        renumbered = np.zeros(len(reached), np.int32)
        renumbered[states] = np.arange(len(states))
        state_after = renumbered[tree.state]
        arcs = 1 + np.flatnonzero((reached & is_wanted)[1:])
        arc_counts = np.bincount(renumbered[tree.context[arcs]], minlength=len(states))
        start_score = np.full(len(states), -np.inf)
        start_score[state_after[1 + start]] = 0.0
        unigram_score = np.where(numbers >= 0, self.levels[0].scores[numbers], -np.inf)
        return SearchTable(
            word_class=numbers,
            word_score=word_score[:, None],
            arc_offsets=offsets_of(arc_counts),
            arc_class=tree.word[arcs].astype(np.int32),
            arc_target=state_after[arcs],
            arc_score=tree.score[arcs],
            backoff_state=np.where(states > 0, state_after[tree.suffix[states]], np.int32(-1)),
            backoff_score=tree.backoff[states],
            start_score=start_score,
            end_score=ending[states],
            unigram_score=unigram_score + word_score,
        )

    def entropy_bits(self, weighting: Weighting = "stationary") -> float:
        return self.entropy_with(np.zeros(len(self.vocabulary)), weighting)

    def entropy_with(self, word_bits: Floats, weighting: Weighting) -> float:
        """The entropy if each word brings `word_bits` more, as a class does.

        Follows all sentences at once, a word a step. A context backs off with all of its weight,
        and then takes back what that gave to the words that it lists itself.
        """
        tree = self._tree()
        nodes = len(tree.word)
        probability, weight = np.exp(tree.score), np.exp(tree.backoff)
        probability[0] = 0.0
        shadowed = np.where(tree.context > 0, weight[tree.context] * probability[tree.suffix], 0.0)

        # Of each context: the total probability, and the entropy, of the next word.
        bits = entropy_terms(probability) + probability * word_bits[tree.word]
        bits -= entropy_terms(shadowed) + shadowed * word_bits[tree.word]
        entropy: Array = np.bincount(tree.context, bits, nodes)
        total: Array = np.bincount(tree.context, probability - shadowed, nodes)
        for level in tree.levels[:-1]:
            below = tree.suffix[level]
            entropy[level] += weight[level] * entropy[below]
            entropy[level] += entropy_terms(weight[level]) * total[below]
            total[level] += weight[level] * total[below]
        total = np.maximum(total, 1e-300)  # some files do not sum to 1
        entropy = entropy / total + np.log2(total)

        here: Array = np.zeros(nodes)
        here[tree.state[1 + self.vocabulary.start]] = 1.0
        goes_on = tree.word != self.vocabulary.end
        gained, lost = probability * goes_on, shadowed * goes_on
        target_of_lost = tree.state[tree.suffix]
        bits_so_far = words_so_far = 0.0
        for _ in range(MOST_ENTROPY_STEPS if weighting == "stationary" else 1):
            bits_so_far += float(here @ entropy)
            words_so_far += float(here.sum())
            if here.sum() < 1e-5:
                break
            here /= total
            for level in reversed(tree.levels[:-1]):
                here += np.bincount(tree.suffix[level], here[level] * weight[level], nodes)
            leaving = here[tree.context]
            here = np.bincount(tree.state, leaving * gained, nodes)
            here -= np.bincount(target_of_lost, leaving * lost, nodes)
        return bits_so_far / words_so_far

    def sizes(self) -> dict[str, int]:
        counts = {f"{n}-grams": len(level.keys) for n, level in enumerate(self.levels, start=1)}
        return super().sizes() | {"order": len(self.levels), **counts}

    def parts(self) -> dict[str, Part]:
        parts = super().parts()
        for n, level in enumerate(self.levels, start=1):
            parts |= {f"keys{n}": level.keys, f"scores{n}": level.scores}
            if n < len(self.levels):
                parts[f"backoffs{n}"] = level.backoffs
        return parts

    @classmethod
    def from_parts(cls, stored: StoredParts) -> Self:
        vocabulary = stored.vocabulary()
        levels: list[Level] = []
        while not levels or stored.has(f"keys{len(levels) + 1}"):
            n = len(levels) + 1
            keys = stored.array(f"keys{n}", np.int64, 1)
            scores = stored.array(f"scores{n}", float, 1, logarithms=True)
            backoffs = np.zeros(len(keys))
            if stored.has(f"keys{n + 1}"):
                backoffs = stored.array(f"backoffs{n}", float, 1, logarithms=True)
            contexts = len(levels[-1].keys) if levels else 1
            require(keys.shape == scores.shape == backoffs.shape, f"{n}-gram arrays differ in size")
            require(all_within(keys, 0, contexts * len(vocabulary)), f"a {n}-gram is out of range")
            require((np.diff(keys) > 0).all(), f"the {n}-grams are out of order")
            levels.append(Level(keys, scores, backoffs))
        require(len(levels[0].keys) == len(vocabulary), "1-grams and words differ in number")
        return cls(vocabulary, levels)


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
