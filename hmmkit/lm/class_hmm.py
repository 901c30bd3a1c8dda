"""A hidden Markov model with thousands of states.

Each word class has K states, which alone emit its words, so a token costs K² however many states
there are. The last class is the sentence boundary; only its first state is used.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hmmkit.arrays import (
    Array,
    Floats,
    Ints,
    Offsets,
    all_within,
    find_sorted,
    normalise_rows,
    offsets_of,
    safe_log,
)
from hmmkit.corpus.sentences import Packed
from hmmkit.corpus.vocabulary import Vocabulary
from hmmkit.formats.model_folder import Part
from hmmkit.kernels import ergodic as kernel
from hmmkit.lm.hidden import Chain, Counts, Discount, HiddenModel, Steps
from hmmkit.lm.model import UNSEEN_COUNT, StoredParts, Weighting, entropy_terms, require
from hmmkit.lm.search_table import SearchTable

MOST_STATIONARY_STEPS = 1000
_ARRAYS: dict[str, tuple[type, list[str]]] = {  # with the type and the axes
    "word_class": (np.int32, ["word"]),
    "emissions": (float, ["word", "k"]),
    "pairs": (np.int64, ["block"]),
    "blocks": (float, ["block", "k", "k"]),
    "leftover": (float, ["class", "k"]),
    "lower": (float, ["class", "class", "k"]),
}


@dataclass
class ClassHmm(HiddenModel):
    """An HMM of word classes. Between classes never seen joined, it goes by `leftover * lower`."""

    kind = "class-hmm"

    vocabulary: Vocabulary
    word_class: Ints  # [word]
    emissions: Floats  # [word, k]: P(word | state k of its class)
    pairs: Offsets  # [block], ascending: from-class * classes + to-class
    blocks: Floats  # [block, from k, to k]: transitions
    leftover: Floats  # [class, k]: the weight with which a state backs off to its class
    lower: Floats  # [from class, to class, to k]

    @classmethod
    def random(
        cls,
        vocabulary: Vocabulary,
        word_class: Ints,
        shape: tuple[int, int],
        text: Packed,
        discount: float,
        random: np.random.Generator,
    ) -> Self:
        """The class bigram model of `text`, spread at random over `shape`: (classes, K)."""
        classes, k = shape[0] + 1, shape[1]
        pairs, times = np.unique(_pairs_of(text, word_class, classes), return_counts=True)
        blocks = random.exponential(size=(len(pairs), k, k))
        blocks[pairs // classes == classes - 1, 1:] = 0
        blocks[pairs % classes == classes - 1, :, 1:] = 0
        blocks *= (times / blocks.sum(axis=(1, 2)))[:, None, None]
        emissions = normalise_rows(random.exponential(size=(len(vocabulary), k)), 0.0)
        emissions *= np.bincount(text.tokens, minlength=len(vocabulary))[:, None]
        leftover, lower = np.ones((classes, k)), np.zeros((classes, classes, k))
        blank = cls(vocabulary, word_class, emissions, pairs, blocks, leftover, lower)
        # Little is discounted yet: that would level the differences which the states grow from.
        return blank.updated(Counts(blocks, emissions, start=np.zeros(k)), discount / k**2)

    @property
    def boundary(self) -> int:
        return len(self.leftover) - 1

    @property
    def _class_or_largest(self) -> Array:
        """`word_class`, and at -1, for words that the model lacks, the class with most words."""
        return np.append(self.word_class, np.bincount(self.word_class).argmax())

    @property
    def chain(self) -> Chain:
        return Chain(self.blocks, self.emissions, np.eye(1, self.emissions.shape[1])[0])

    def steps(self, text: Packed) -> Steps:
        block_of = np.zeros(len(self.leftover) ** 2, np.int32)
        block_of[self.pairs] = np.arange(len(self.pairs))
        block_ids = block_of[_pairs_of(text, self.word_class, len(self.leftover))]
        return Steps(block_ids, text.tokens, text.offsets)

    def blocks_for(self, pairs: Array) -> Floats:
        places = find_sorted(self.pairs, pairs)
        blocks = self.blocks[places]
        blocks[places < 0] = self._backoff_blocks(pairs[places < 0])
        return blocks

    def _backoff_blocks(self, pairs: Array) -> Floats:
        source, target = np.divmod(pairs, len(self.leftover))
        return self.leftover[source][:, :, None] * self.lower[source, target][:, None, :]

    def unrolled(self, text: Packed, floor: float = 0.0) -> tuple[Chain, Steps]:
        keys = _pairs_of(text, self._class_or_largest, len(self.leftover))
        pairs, block_ids = np.unique(keys, return_inverse=True)
        words, rows = np.unique(text.tokens, return_inverse=True)
        emissions = self.emissions[words] * (words >= 0)[:, None]
        emissions[emissions == 0] = floor
        steps = Steps(block_ids.astype(np.int32), rows.astype(np.int32), text.offsets)
        return Chain(self.blocks_for(pairs), emissions, self.chain.start), steps

    def pruned(self, text: Packed, transition: float, output: float) -> tuple[Chain, Steps]:
        (blocks, emissions, start), steps = self.unrolled(text)
        blocks[blocks <= transition] = 0
        emissions[emissions <= output] = 0
        return Chain(blocks, emissions, start), steps

    def updated(self, counts: Counts, discount: float) -> Self:
        """The model re-estimated: transitions back off to class and unigram, emissions to class.

        As in Kneser-Ney, each lower level is estimated from what was taken from the one above.
        """
        (classes, k), smoothing = self.leftover.shape, Discount(discount)
        sources = (self.pairs // classes).astype(np.int32)
        scale, leftover, pooled = smoothing.take(counts.blocks, sources, classes)
        by_class = np.zeros((classes * classes, k))
        by_class[self.pairs] = pooled
        by_class = by_class.reshape(classes, classes * k)
        unigram = smoothing.taken_from(by_class).sum(axis=0) + UNSEEN_COUNT / k
        unigram[self.boundary * k + (self.vocabulary.end >= 0) :] = 0
        lower = Discount(discount / 2).backed_off(by_class, unigram / unigram.sum())
        lower_of_block = lower.reshape(-1, k)[self.pairs]
        kernel.interpolate(counts.blocks, sources, scale, leftover, lower_of_block)
        return replace(
            self,
            emissions=self._emissions_from(counts.emissions, smoothing),
            blocks=counts.blocks,
            leftover=leftover,
            lower=lower.reshape(classes, classes, k),
        )

    def _emissions_from(self, counts: Floats, discount: Discount) -> Floats:
        taken = discount.taken_from(counts)
        in_class = np.maximum(taken.sum(axis=1), UNSEEN_COUNT)
        in_class /= np.bincount(self.word_class, in_class)[self.word_class]
        scale, leftover = discount.shares(self._class_sums(counts - taken), self._class_sums(taken))
        own = (counts - taken) * scale[self.word_class]
        return own + leftover[self.word_class] * in_class[:, None]

    def _class_sums(self, values: Floats) -> Array:
        """The sums of `values`, [word, k], over the words of each class."""
        classes, k = self.leftover.shape
        states = self.word_class[:, None] * k + np.arange(k)
        return np.bincount(states.ravel(), values.ravel(), classes * k).reshape(classes, k)

    def adapted(self, vocabulary: Vocabulary, text: Packed) -> Self:
        added = len(vocabulary) - len(self.vocabulary)
        word_class = np.pad(self.word_class, (0, added), constant_values=self._class_or_largest[-1])
        emissions = np.pad(self.emissions, [(0, added), (0, 0)])
        emissions[emissions == 0] = 1 / len(vocabulary) ** 2
        pairs = np.union1d(self.pairs, _pairs_of(text, word_class, len(self.leftover)))
        model = replace(self, vocabulary=vocabulary, word_class=word_class)
        emissions /= model._class_sums(emissions)[word_class]
        blocks = self.blocks_for(pairs)
        return replace(model, emissions=emissions, pairs=pairs, blocks=blocks)

    def transitions_from(self, source: int) -> Floats:
        """The transitions out of a class, [from k, to class, to k]."""
        classes = len(self.leftover)
        return self.blocks_for(source * classes + np.arange(classes)).transpose(1, 0, 2)

    def next_word(self, history: Ints) -> Floats:
        source = int(self._class_or_largest[history[-1]]) if len(history) else self.boundary
        arriving = np.tensordot(self.state_after(history), self.transitions_from(source), 1)
        return np.einsum("wk,wk->w", arriving[self.word_class], self.emissions)

    def viterbi(self, words: Ints, floor: float = 0.0) -> tuple[list[int], float]:
        states, score = super().viterbi(words, floor)
        classes = np.append(self.boundary, self._class_or_largest[words])
        return (classes * self.emissions.shape[1] + states).tolist(), score

    def stationary(self) -> Floats:
        """The share of a long text's words that follow each state, [class, k]."""
        source, target = np.divmod(self.pairs, len(self.leftover))
        own = self.blocks - self._backoff_blocks(self.pairs)
        here = np.zeros_like(self.leftover)
        here[self.boundary, 0] = 1
        for _ in range(MOST_STATIONARY_STEPS):
            moved = np.tensordot((here * self.leftover).sum(axis=1), self.lower, 1)
            np.add.at(moved, target, (here[source][:, None, :] @ own)[:, 0])
            if np.abs(moved - here).sum() < 1e-8:
                break
            here = 0.2 * here + 0.8 * moved  # waiting a little takes away any period
        return here

    def unigram(self) -> Floats:
        """Each word's share of a long text."""
        return (self.stationary()[self.word_class] * self.emissions).sum(axis=1)

    def entropy_bits(self, weighting: Weighting = "stationary") -> float:
        weights = np.zeros_like(self.leftover)
        weights[self.boundary, 0] = 1
        if weighting == "stationary":
            weights = self.stationary()
        bits = 0.0
        for target in np.unique(self.word_class):
            blocks = self.blocks_for(np.arange(len(weights)) * len(weights) + target)
            next_words = blocks @ self.emissions[self.word_class == target].T  # [class, k, word]
            bits += float((weights * entropy_terms(next_words).sum(axis=2)).sum())
        return bits

    def search_tables(self, words: Sequence[str]) -> list[tuple[float, SearchTable]]:
        """One table: the model's own states, then one for each class, to which they back off."""
        numbers, (classes, k) = self.vocabulary.lookup(words), self.leftover.shape
        word_class = np.where(numbers >= 0, self.word_class[numbers], np.int32(-1))
        wanted = np.unique(word_class[word_class >= 0])
        source, target = np.divmod(self.pairs, classes)
        has_own = (self.blocks > self._backoff_blocks(self.pairs) * (1 + 1e-12)).any(axis=2)
        block, row = np.nonzero(has_own & np.isin(target, wanted)[:, None])
        order = np.argsort(source[block] * k + row, kind="stable")
        block, row = block[order], row[order]
        states = [source[block] * k + row, classes * k + np.repeat(np.arange(classes), len(wanted))]
        targets = np.concatenate([target[block], np.tile(wanted, classes)]).astype(np.int32)
        scores = np.concatenate([self.blocks[block, row].ravel(), self.lower[:, wanted].ravel()])

        count = classes * (k + 1)
        start_score, end_score = np.full(count, -np.inf), np.zeros(count)
        start_score[self.boundary * k] = 0.0
        if self.vocabulary.end >= 0:
            ending = self.blocks_for(np.arange(classes) * classes + self.boundary)[:, :, 0]
            end_score = safe_log(np.append(ending, self.lower[:, self.boundary, 0]))
        unigram = self.unigram()
        backoff_state = np.append(classes * k + np.arange(classes * k) // k, np.full(classes, -1))
        table = SearchTable(
            word_class=word_class,
            word_score=safe_log(self.emissions[numbers]),
            arc_offsets=offsets_of(k * np.bincount(np.concatenate(states), minlength=count)),
            arc_class=np.repeat(targets, k),
            arc_target=(targets[:, None] * k + np.arange(k, dtype=np.int32)).ravel(),
            arc_score=safe_log(scores),
            backoff_state=backoff_state.astype(np.int32),
            backoff_score=np.append(safe_log(self.leftover), np.zeros(classes)),
            start_score=start_score,
            end_score=end_score,
            unigram_score=safe_log(np.where(numbers >= 0, unigram[numbers], 0.0)),
        )
        return [(1.0, table)]

    def sizes(self) -> dict[str, int]:
        states = self.boundary * self.emissions.shape[1]
        return super().sizes() | {"states": states, "classes": self.boundary}

    def parts(self) -> dict[str, Part]:
        return super().parts() | {name: getattr(self, name) for name in _ARRAYS}

    @classmethod
    def from_parts(cls, stored: StoredParts) -> Self:
        arrays = {n: stored.array(n, dtype, len(axes)) for n, (dtype, axes) in _ARRAYS.items()}
        model = cls(stored.vocabulary(), **arrays)
        classes, k = model.leftover.shape
        sizes = {"word": len(model.vocabulary), "block": len(model.pairs), "class": classes, "k": k}
        for name, (_, axes) in _ARRAYS.items():
            shape = tuple(sizes[axis] for axis in axes)
            require(arrays[name].shape == shape, f"{name} does not fit the other arrays")
        fit = all_within(model.word_class, 0, classes) and all_within(model.pairs, 0, classes**2)
        require(fit and len(model.pairs), "a class is out of range")
        return model


def _pairs_of(text: Packed, word_class: Array, classes: int) -> Offsets:
    """The class pair of each token: the class before it * classes + its own."""
    current = word_class[text.tokens].astype(np.int64)
    previous = np.roll(current, 1)
    previous[text.offsets[:-1][text.lengths > 0]] = classes - 1
    return previous * classes + current
