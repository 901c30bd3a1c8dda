"""A language model, or a mixture of several, as the checked arrays that the decoder reads."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hmmkit.arrays import (
    Array,
    Floats,
    Frames,
    Ints,
    Offsets,
    all_within,
    offsets_of,
    ragged_ranges,
    safe_log,
)
from hmmkit.errors import HmmkitError
from hmmkit.lm.search_table import SearchTable

MOST_SUCCESSORS = 100_000  # language states that one word may lead to, or a sentence start in
_MOST_GROWTH = (
    4  # look-ahead entries for each arc; a class model would have one for each word of the class
)
_ALWAYS_AFFORDABLE = 2**22  # entries
_STATES_AT_A_TIME = 2**15  # keeps the temporary arrays small


@dataclass(frozen=True)
class LanguageTables:
    """The search tables of a mixture's parts, end to end. See `SearchTable`."""

    log_weights: Floats
    state_offsets: Offsets
    word_class: Ints  # [part, word]
    word_score: Floats  # [part, word, k]
    arc_offsets: Offsets
    arc_class: Ints
    arc_target: Ints
    arc_score: Floats
    backoff_state: Ints
    backoff_score: Floats
    end_score: Floats
    most_successors: int
    start_states: list[int]  # in mixed radix
    start_scores: list[float]
    unigram_score: Floats


def language_tables(parts: Sequence[tuple[float, SearchTable]]) -> LanguageTables:
    weights, tables = np.array([weight for weight, _ in parts]), [table for _, table in parts]
    sizes = [len(table.backoff_state) for table in tables]
    successors = math.prod(_check_table(table) for table in tables)
    entries = [np.flatnonzero(np.isfinite(table.start_score)) for table in tables]
    if max(successors, math.prod(map(len, entries))) > MOST_SUCCESSORS or math.prod(sizes) > 2**62:
        raise HmmkitError("this mixture has too many states to search; mix fewer or smaller models")
    states, scores = np.zeros(1, np.int64), np.zeros(1)
    for table, size, entry in reversed(list(zip(tables, sizes, entries, strict=True))):
        states = (states[:, None] * size + entry).ravel()
        scores = (scores[:, None] + table.start_score[entry]).ravel()
    columns = max(table.word_score.shape[1] for table in tables)
    last = [np.minimum(np.arange(columns), table.word_score.shape[1] - 1) for table in tables]

    def joined(name: str, kind: type) -> Array:
        arrays = [getattr(table, name) for table in tables]
        return np.ascontiguousarray(arrays[0] if len(arrays) == 1 else np.concatenate(arrays), kind)

    return LanguageTables(
        log_weights=safe_log(weights),
        state_offsets=offsets_of(sizes),
        word_class=np.array([table.word_class for table in tables], np.int32),
        word_score=np.array(
            [t.word_score[:, k] for t, k in zip(tables, last, strict=True)], order="C"
        ),
        arc_offsets=offsets_of(np.concatenate([np.diff(table.arc_offsets) for table in tables])),
        arc_class=joined("arc_class", np.int32),
        arc_target=joined("arc_target", np.int32),
        arc_score=joined("arc_score", np.float64),
        backoff_state=joined("backoff_state", np.int32),
        backoff_score=joined("backoff_score", np.float64),
        end_score=joined("end_score", np.float64),
        most_successors=successors,
        start_states=states.tolist(),
        start_scores=scores.tolist(),
        unigram_score=np.clip(np.max([table.unigram_score for table in tables], axis=0), -50, 0),
    )


class LookAheadTables(NamedTuple):
    """A back-off model's arcs in the order of the lexicon tree's leaves, for LM look-ahead.

    The words below a node are a range of leaves, so their arcs lie side by side in each state.
    """

    offsets: Offsets  # [state + 1]: its entries
    leaf: Ints  # [entry], ascending within a state
    score: Frames  # [entry]


def lookahead_tables(language: LanguageTables, leaf_word: Ints) -> LookAheadTables | None:
    """The tables; None for mixtures, hidden states and large classes, where unigrams must do."""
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
        scores = language.arc_score[own][arc] + word_score[leaf]
        result.score[bounds[0] : bounds[-1]] = scores[order]
    return result


def _check_table(table: SearchTable) -> int:
    """Refuses a malformed table, and gives the most arcs of one state with one label."""
    states, arcs = len(table.backoff_state), len(table.arc_class)
    lengths = np.diff(table.arc_offsets)
    ok = len(lengths) == len(table.backoff_score) == len(table.end_score) == len(table.start_score)
    ok = ok and len(lengths) == states > 0 and table.arc_offsets[0] == 0 and lengths.min() >= 0
    ok = ok and table.arc_offsets[-1] == arcs == len(table.arc_target) == len(table.arc_score)
    ok = ok and len(table.word_class) == len(table.word_score) and table.word_score.shape[1] > 0
    ok = ok and all_within(table.arc_target, 0, states)
    ok = ok and all_within(table.backoff_state, -1, states)
    behind = table.backoff_state
    for _ in range(states.bit_length() if ok else 0):  # squaring finds any loop
        if (behind < 0).all():
            break
        behind = np.where(behind >= 0, behind[behind], -1)
    if not ok or (behind >= 0).any():
        raise ValueError("the language model's search table is malformed")
    breaks = np.ones(arcs + 1, bool)
    breaks[1:-1] = table.arc_class[1:] != table.arc_class[:-1]
    breaks[table.arc_offsets] = True
    return int(np.diff(np.flatnonzero(breaks)).max(initial=1))
