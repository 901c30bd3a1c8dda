"""Clusters words by the exchange algorithm, for the best class bigram model of a text."""

import numpy as np

from hmmkit.arrays import Ints, offsets_of
from hmmkit.corpus.sentences import Packed
from hmmkit.corpus.vocabulary import Vocabulary
from hmmkit.kernels import word_classes as kernel
from hmmkit.reporting import log, progress

MOST_SWEEPS = 12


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
