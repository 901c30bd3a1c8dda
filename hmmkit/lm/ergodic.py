"""The 1992 ergodic HMM: fully connected states, with words on the arcs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from hmmkit.arrays import Floats, Ints, normalise_rows, offsets_of, safe_log
from hmmkit.corpus.sentences import Packed
from hmmkit.corpus.vocabulary import Vocabulary
from hmmkit.formats.model_folder import Part
from hmmkit.formats.original.triple import BINARY_PARTS, Triple, decode_triple, encode_triple
from hmmkit.kernels import ergodic as kernel
from hmmkit.lm.hidden import Chain, Counts, Discount, HiddenModel, Steps
from hmmkit.lm.model import UNSEEN_COUNT, StoredParts, Weighting, entropy_terms, require
from hmmkit.lm.search_table import SearchTable

RESTART_OUTPUT = 1e-10  # further training gives this to the outputs that were 0


@dataclass(eq=False)
class ErgodicModel(HiddenModel):
    """An HMM with words on its arcs. A sentence end is a word whose arcs lead where pi does."""

    kind = "ergodic"

    vocabulary: Vocabulary
    arcs: Floats  # [word, from, to]: a·b, so that a token touches one block of memory
    initial: Floats  # pi

    @classmethod
    def from_triple(cls, vocabulary: Vocabulary, triple: Triple) -> Self:
        arcs = np.multiply(triple.b.transpose(2, 0, 1), triple.a, order="C")
        model = cls(vocabulary, arcs, np.ascontiguousarray(triple.pi))
        model.triple = triple
        return model

    @classmethod
    def random(cls, vocabulary: Vocabulary, states: int, random: np.random.Generator) -> Self:
        a = normalise_rows(random.random((states, states)), 0.0)
        b = normalise_rows(random.random((states, states, len(vocabulary))), 0.0)
        return cls.from_triple(vocabulary, Triple(a, b, np.full(states, 1 / states)))

    @cached_property
    def transitions(self) -> Floats:
        """The transition probabilities a, [from, to]."""
        return np.tensordot(np.ones(len(self.arcs)), self.arcs, 1)

    @cached_property
    def next_words(self) -> Floats:
        """P(word | state), [word, state]."""
        states = len(self.initial)
        return (self.arcs.reshape(-1, states) @ np.ones(states)).reshape(-1, states)

    @cached_property
    def triple(self) -> Triple:
        outputs = self.arcs / np.where(self.transitions > 0, self.transitions, 1)
        return Triple(self.transitions, outputs.transpose(1, 2, 0), self.initial)

    @cached_property
    def stationary(self) -> Floats:
        return stationary_distribution(self.transitions, self.initial)

    def entropy_bits(self, weighting: Weighting = "stationary") -> float:
        weights = self.stationary if weighting == "stationary" else self.initial
        return float((entropy_terms(self.next_words) @ weights).sum())

    def next_word(self, history: Ints) -> Floats:
        return self.next_words @ self.state_after(history)

    @property
    def chain(self) -> Chain:
        return Chain(self.arcs, np.zeros((0, len(self.initial))), self.initial)

    def steps(self, text: Packed) -> Steps:
        return Steps(text.tokens, text.tokens, text.offsets)

    def unrolled(self, text: Packed, floor: float = 0.0) -> tuple[Chain, Steps]:
        arcs, steps = self._rows_for(text, self.arcs)
        if floor:
            arcs = np.where(arcs > 0, arcs, floor * self.transitions)
        return self.chain._replace(blocks=arcs), steps

    def pruned(self, text: Packed, transition: float, output: float) -> tuple[Chain, Steps]:
        outputs, steps = self._rows_for(text, self.triple.b.transpose(2, 0, 1))
        usable = (outputs > output) & (self.triple.a > transition)
        return self.chain._replace(blocks=np.ascontiguousarray(usable, np.float64)), steps

    def _rows_for(self, text: Packed, table: Floats) -> tuple[Floats, Steps]:
        words, tokens = np.unique(text.tokens, return_inverse=True)
        rows = table[words]
        rows[words < 0] = 0.0
        return rows, self.steps(Packed(tokens.astype(np.int32), text.offsets))

    def updated(self, counts: Counts, discount: float) -> Self:
        arcs, states = counts.blocks, len(self.initial)
        if discount == 0:
            visits = np.tensordot(np.ones(len(arcs)), arcs, 1).sum(axis=1)
            unvisited = visits < 1e-300
            arcs *= np.repeat(1 / np.where(unvisited, 1, visits), states).reshape(states, states)
            arcs[:, unvisited] = self.arcs[:, unvisited]
            initial = normalise_rows(counts.start, self.initial)
        else:
            _smooth(arcs, Discount(discount))
            initial = Discount(discount).backed_off(counts.start, np.full(states, 1 / states))
        if self.vocabulary.end >= 0:
            arcs[self.vocabulary.end] = np.outer(arcs[self.vocabulary.end].sum(axis=1), initial)
        return type(self)(self.vocabulary, arcs, initial)

    def adapted(self, vocabulary: Vocabulary, text: Packed) -> Self:
        added = np.zeros((len(vocabulary) - len(self.arcs), *self.transitions.shape))
        arcs = np.concatenate([self.arcs, added])
        used = np.flatnonzero(np.bincount(text.tokens))
        arcs[used] = np.where(arcs[used] > 0, arcs[used], RESTART_OUTPUT * self.transitions)
        arcs /= arcs.sum(axis=(0, 2))[:, None]
        return type(self)(vocabulary, arcs, self.initial)

    def search_tables(self, words: Sequence[str]) -> list[tuple[float, SearchTable]]:
        numbers, states = self.vocabulary.lookup(words), len(self.initial)
        wanted = np.unique(numbers[numbers >= 0])
        arcs = self.arcs[wanted].transpose(1, 0, 2)
        source, word, target = np.nonzero(arcs)
        unigram = self.next_words @ ((self.stationary + 1 / states) / 2)
        end = self.vocabulary.end
        table = SearchTable(
            word_class=numbers,
            word_score=np.zeros((len(words), 1)),
            arc_offsets=offsets_of(np.bincount(source, minlength=states)),
            arc_class=wanted[word],
            arc_target=target.astype(np.int32),
            arc_score=np.log(arcs[source, word, target]),
            backoff_state=np.full(states, -1, np.int32),
            backoff_score=np.zeros(states),
            start_score=safe_log(self.initial),
            end_score=safe_log(self.next_words[end]) if end >= 0 else np.zeros(states),
            unigram_score=safe_log(np.where(numbers >= 0, unigram[numbers], 0.0)),
        )
        return [(1.0, table)]

    def sizes(self) -> dict[str, int]:
        return super().sizes() | {"symbols": len(self.vocabulary), "states": len(self.initial)}

    def parts(self) -> dict[str, Part]:
        return super().parts() | self.binary_files()

    def binary_files(self) -> dict[str, bytes]:
        return {f"test.{part}": content for part, content in encode_triple(self.triple).items()}

    @classmethod
    def from_parts(cls, stored: StoredParts) -> Self:
        names = [f"{stored.prefix}test.{part}" for part in BINARY_PARTS]
        paths = [str(stored.folder.path / name) for name in names]
        triple = decode_triple([stored.folder.bytes(name) for name in names], paths)
        vocabulary = stored.vocabulary()
        require(len(vocabulary) == triple.b.shape[2], "symbols and words differ in number")
        return cls.from_triple(vocabulary, triple)


def _smooth(counts: Floats, discount: Discount) -> None:
    """Turns counts into probabilities that back off to (word, next state), then to the word."""
    groups = np.zeros(len(counts), np.int32)
    scale, leftover, pooled = discount.take(counts, groups, size=1)
    of_word = np.maximum(pooled.sum(axis=1), UNSEEN_COUNT)
    after_rare = discount.taken_from(pooled).sum(axis=0) + 1e-3
    lower = discount.backed_off(pooled, after_rare / after_rare.sum())
    lower *= (of_word / of_word.sum())[:, None]
    kernel.interpolate(counts, groups, scale, leftover, lower)


def stationary_distribution(transitions: Floats, initial: Floats) -> Floats:
    """The share of time spent in each state in the long run, from the start `initial`.

    A chain that waits half the time has the same shares and no period, so its powers converge,
    even if some states cannot reach others.
    """
    power = (transitions + np.eye(len(initial))) / 2
    for _ in range(64):
        previous, power = power, power @ power
        power /= power.sum(axis=1, keepdims=True)
        if np.abs(power - previous).max() < 1e-15:
            break
    return initial @ power / initial.sum()
