"""Forward-backward, Viterbi, coverage and smoothing for both hidden Markov language models."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from hmmkit.arrays import Array, Floats, Ints, Offsets, normalise_rows, offsets_of, safe_log
from hmmkit.corpus.sentences import Packed
from hmmkit.corpus.vocabulary import Vocabulary
from hmmkit.hmm.dense import DenseTrellis
from hmmkit.hmm.training import Additive
from hmmkit.kernels import ergodic as kernel
from hmmkit.lm.model import LanguageModel, floored


class Chain(NamedTuple):
    """A model as the kernel takes it: each token picks a matrix, and perhaps an emission row."""

    blocks: Floats  # [block, from, to]
    emissions: Floats  # [word, state]; no rows if the words are on the arcs
    start: Floats  # [state]


class Steps(NamedTuple):
    """A text as the kernel takes it."""

    block_ids: Ints  # [token]
    words: Ints  # [token]
    offsets: Offsets  # [sentence + 1]


@dataclass
class Counts(Additive):
    """Expected counts, shaped as a `Chain`."""

    blocks: Floats
    emissions: Floats
    start: Floats
    log_likelihood: float = 0.0
    impossible: int = 0  # tokens of probability 0, whose sentences count nothing


class HiddenModel(LanguageModel):
    @property
    @abstractmethod
    def chain(self) -> Chain: ...

    @abstractmethod
    def steps(self, text: Packed) -> Steps:
        """A training text, in terms of `chain`."""

    @abstractmethod
    def unrolled(self, text: Packed, floor: float = 0.0) -> tuple[Chain, Steps]:
        """Any text, with a chain that has just the blocks that it needs."""

    @abstractmethod
    def pruned(self, text: Packed, transition: float, output: float) -> tuple[Chain, Steps]:
        """The `unrolled` chain, with 0 wherever a probability is not above its threshold."""

    @abstractmethod
    def updated(self, counts: Counts, discount: float) -> Self:
        """The model re-estimated from `counts` (the M step), which it overwrites."""

    @abstractmethod
    def adapted(self, vocabulary: Vocabulary, text: Packed) -> Self:
        """A copy to be trained on `text`, whose vocabulary has this model's words and more."""

    def log_probabilities(self, text: Packed, floor: float = 0.0) -> Floats:
        chain, steps = self.unrolled(text, floor)
        probabilities = kernel.forward_backward(*chain, *steps, False)[0]
        return floored(safe_log(probabilities), floor)

    def accepts(self, text: Packed, transition_threshold: float, output_threshold: float) -> Array:
        chain, steps = self.pruned(text, transition_threshold, output_threshold)
        return kernel.accepts(*chain, *steps)

    def state_after(self, history: Ints) -> Floats:
        """The forward probabilities after `history`, scaled to sum to 1."""
        alpha, matrices = self._matrices(history, 0.0)
        for matrix in matrices:
            alpha = normalise_rows(alpha @ matrix, alpha)
        return alpha

    def viterbi(self, words: Ints, floor: float = 0.0) -> tuple[list[int], float]:
        """The likeliest states, before each word and after the last, and ln of that probability."""
        start, matrices = self._matrices(words, floor)
        block_ids = np.arange(-1, len(words), dtype=np.int32)  # the first state has no block

        def steps(frames: slice) -> tuple[Ints, Floats]:
            return block_ids[frames].copy(), np.zeros((len(start), frames.stop - frames.start))

        trellis = DenseTrellis(start, matrices, offsets_of([len(block_ids)]), steps, best_only=True)
        return trellis.path().tolist(), float(trellis.log_likelihoods[0])

    def _matrices(self, words: Ints, floor: float) -> tuple[Floats, Floats]:
        chain, steps = self.unrolled(Packed(words, np.array([0, len(words)], np.int64)), floor)
        matrices = chain.blocks[steps.block_ids]
        if len(chain.emissions):
            matrices *= chain.emissions[steps.words][:, None, :]
        return chain.start, matrices


def expected_counts(steps: Steps, model: HiddenModel) -> Counts:
    """The expected counts of one shard (the E step)."""
    probabilities, blocks, emissions, start = kernel.forward_backward(*model.chain, *steps, True)
    possible = probabilities[probabilities > 0]
    impossible = len(probabilities) - len(possible)
    return Counts(blocks, emissions, start, float(np.log(possible).sum()), impossible)


@dataclass(frozen=True)
class Discount:
    """Absolute discounting of expected counts."""

    amount: float

    @property
    def _knee(self) -> float:
        return 0.9 * self.amount or 1.0

    def taken_from(self, counts: Floats) -> Floats:
        """What smoothing takes: all of a tiny count, and ever nearer `amount` from a large one.

        Expected counts are fractions, and a curve suits them better than min(count, amount).
        """
        return counts * np.minimum(self.amount / (counts + self._knee), 1)

    def take(self, counts: Floats, groups: Ints, size: int) -> tuple[Floats, Floats, Floats]:
        """Discounts blocks in place, and gives their rows' `shares` and what each column loses."""
        kept, lost, pooled = kernel.discount(counts, groups, size, self.amount, self._knee)
        return *self.shares(kept, lost), pooled

    def backed_off(self, counts: Floats, lower: Floats) -> Floats:
        """Rows of probabilities: what is taken from the counts is shared out as `lower` says."""
        taken = self.taken_from(counts)
        return normalise_rows(counts - taken + taken.sum(axis=-1, keepdims=True) * lower, lower)

    @staticmethod
    def shares(kept: Floats, lost: Floats) -> tuple[Floats, Floats]:
        """What scales each state's discounted counts, and the probability that is left over."""
        totals = kept + lost
        seen = totals > 1e-300
        scale = np.divide(1, totals, out=np.zeros_like(totals), where=seen)
        return scale, np.where(seen, lost * scale, 1.0)
