"""A back-off language model's arcs in the order of the lexicon tree's leaves, for LM look-ahead.

The words below a node are a range of leaves, so their arcs lie side by side in each state.
"""

from typing import NamedTuple

import numpy as np

from hmmkit.arrays import Frames, Ints, Offsets, offsets_of, ragged_ranges
from hmmkit.graphs.language_tables import LanguageTables

_MOST_GROWTH = 4  # entries for each arc; a class model would have one for each word of the class
_ALWAYS_AFFORDABLE = 2**22  # entries
_STATES_AT_A_TIME = 2**15  # keeps the temporary arrays small


class LookAheadTables(NamedTuple):
    offsets: Offsets  # [state + 1]: its entries
    leaf: Ints  # [entry], ascending within a state
    score: Frames  # [entry]


def lookahead_tables(language: LanguageTables, leaf_word: Ints) -> LookAheadTables | None:
    """None where unigram look-ahead has to do: for mixtures, hidden states and large classes."""
    is_plain = len(language.log_weights) == language.most_successors == 1
    if not (is_plain and len(leaf_word) and (language.backoff_state >= 0).any()):
        return None
    classes, word_score = language.word_class[0, leaf_word], language.word_score[0, leaf_word, 0]
    known = np.flatnonzero(classes >= 0)
    leaves = known[np.argsort(classes[known], kind="stable")]
    sizes = np.bincount(classes[known], minlength=language.arc_class.max(initial=0) + 1)
    firsts, arcs = offsets_of(sizes), len(language.arc_class)
    offsets = offsets_of(sizes[language.arc_class])[language.arc_offsets]
    if offsets[-1] > max(_MOST_GROWTH * arcs, _ALWAYS_AFFORDABLE):
        return None
    result = LookAheadTables(offsets, np.empty(offsets[-1], np.int32), np.empty(offsets[-1], "f4"))
    for state in range(0, len(offsets) - 1, _STATES_AT_A_TIME):
        bounds = offsets[state : state + _STATES_AT_A_TIME + 1]
        own = slice(*language.arc_offsets[[state, state + len(bounds) - 1]])
        labels = language.arc_class[own]
        place, arc = ragged_ranges(firsts[labels], sizes[labels])
        leaf = leaves[place]
        owner = np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))
        order = np.argsort(owner * len(leaf_word) + leaf)
        result.leaf[bounds[0] : bounds[-1]] = leaf[order]
        result.score[bounds[0] : bounds[-1]] = (language.arc_score[own][arc] + word_score[leaf])[
            order
        ]
    return result
