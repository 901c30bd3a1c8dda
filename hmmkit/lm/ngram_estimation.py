"""Counts n-grams and smooths them: interpolated modified Kneser-Ney, or Witten-Bell."""

from dataclasses import dataclass

import numpy as np

from hmmkit.arrays import Array, Floats, safe_log
from hmmkit.corpus.sentences import Packed
from hmmkit.corpus.vocabulary import Vocabulary
from hmmkit.errors import some_of
from hmmkit.lm.ngram import Level, NgramModel
from hmmkit.reporting import log, progress

FALLBACK_DISCOUNTS = (0.5, 1.0, 1.5)  # of counts 1, 2, and 3 or more


@dataclass(frozen=True)
class _Counted:
    keys: Array
    counts: Array
    suffixes: Array  # each n-gram without its first word, in the level below
    opens_sentence: Array  # whether its first word is <s>


def estimate_ngrams(
    text: Packed, vocabulary: Vocabulary, order: int, smoothing: str, *, quiet: bool = False
) -> NgramModel:
    """A smoothed model of `text`, which has its end marks; `vocabulary` has both marks."""
    size = len(vocabulary)
    counted = _count(text.starting_with(vocabulary.start), vocabulary, order)
    lower = np.full(1, 1 / (size - 1))  # below the 1-grams, all words but <s> are alike
    levels: list[Level] = []
    fell_back = []
    for n, level in enumerate(progress(counted, "smoothing"), start=1):
        counts = level.counts
        if smoothing == "witten-bell":
            kept, set_aside = counts, np.minimum(counts, 1)
        else:
            if n < order:  # what counts is how many different words came before
                before = np.bincount(counted[n].suffixes, minlength=len(counts))
                counts = np.where(level.opens_sentence, counts, before)
            discounts = kneser_ney_discounts(counts)
            if discounts is None and len(counts):
                fell_back.append(n)
            set_aside = np.array([0, *(discounts or FALLBACK_DISCOUNTS)])[np.minimum(counts, 3)]
            kept = counts - set_aside
        contexts = level.keys // size
        lower, backoffs = _interpolate(kept, set_aside, contexts, len(lower), lower[level.suffixes])
        if levels:
            levels[-1].backoffs[:] = np.log(backoffs)
        else:
            lower[vocabulary.start] = 0.0
        levels.append(Level(level.keys, safe_log(lower), np.zeros(len(lower))))
    if fell_back and not quiet:
        log.info(
            f"too few rare n-grams of order {some_of(fell_back)} to estimate Kneser-Ney discounts; "
            f"using {some_of(FALLBACK_DISCOUNTS)}"
        )
    return NgramModel(vocabulary, levels)


def kneser_ney_discounts(counts: Array) -> tuple[float, ...] | None:
    """Chen and Goodman's D1, D2 and D3+, or None where the counts leave them undefined."""
    having = np.bincount(np.minimum(counts, 5), minlength=6).tolist()  # n-grams with each count
    if 0 in having[1:4]:
        return None
    ratio = having[1] / (having[1] + 2 * having[2])
    discounts = tuple(k - (k + 1) * ratio * having[k + 1] / having[k] for k in (1, 2, 3))
    return discounts if min(discounts) > 0 else None


def _interpolate(
    kept: Array, set_aside: Array, contexts: Array, context_count: int, lower: Floats
) -> tuple[Floats, Floats]:
    """Each n-gram's probability, and the weight that each context gives to the order below."""
    spare = np.bincount(contexts, set_aside, context_count)
    totals = np.bincount(contexts, kept, context_count) + spare
    backoffs = np.divide(spare, totals, out=np.ones(context_count), where=totals > 0)
    return kept / totals[contexts] + backoffs[contexts] * lower, backoffs


def _count(text: Packed, vocabulary: Vocabulary, order: int) -> list[_Counted]:
    size, tokens = len(vocabulary), text.tokens
    counts = np.bincount(tokens, minlength=size)
    counts[vocabulary.start] = 0
    words = np.arange(size)
    counted = [_Counted(words, counts, np.zeros(size, np.int64), words == vocabulary.start)]
    # Where each n-gram of the text ends, and the number of the n-gram that ends at each place.
    ends, numbers = np.arange(len(tokens)), tokens.copy()
    for _ in progress(range(1, order), "counting n-grams"):
        ends = ends[tokens[ends] != vocabulary.end]
        keys = numbers[ends].astype(np.int64) * size
        ends += 1
        keys += tokens[ends]
        keys, places = _sorted_with(keys, ends, len(tokens))
        is_new = np.ones(len(keys), bool)
        is_new[1:] = keys[1:] != keys[:-1]
        firsts = np.flatnonzero(is_new)
        distinct, counts = keys[firsts], np.diff(firsts, append=len(keys))
        opens_sentence = counted[-1].opens_sentence[distinct // size]
        counted.append(_Counted(distinct, counts, numbers[places[firsts]], opens_sentence))
        if len(counted) < order:
            numbers[places] = np.repeat(np.arange(len(firsts), dtype=np.int32), counts)
    return counted


def _sorted_with(keys: Array, places: Array, place_count: int) -> tuple[Array, Array]:
    """Both arrays in the order of `keys`. Sorting them as one number is several times as fast."""
    bits = place_count.bit_length()
    if int(keys.max(initial=0)).bit_length() + bits > 63:
        order = np.argsort(keys)
        return keys[order], places[order]
    both = keys << bits
    both |= places
    both.sort()
    return both >> bits, both & ((1 << bits) - 1)
