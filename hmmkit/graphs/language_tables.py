"""A language model, or a mixture of several, as the checked arrays that the decoder reads."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hmmkit.arrays import Array, Floats, Ints, Offsets, all_within, offsets_of, safe_log
from hmmkit.errors import HmmkitError
from hmmkit.lm.search_table import SearchTable

MOST_SUCCESSORS = 100_000  # language states that one word may lead to, or a sentence start in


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


def _check_table(table: SearchTable) -> int:
    """Gives the most arcs of one state with one label."""
    states, arcs = len(table.backoff_state), len(table.arc_class)
    lengths = np.diff(table.arc_offsets)
    ok = len(lengths) == len(table.backoff_score) == len(table.end_score) == len(table.start_score)
    ok = ok and len(lengths) == states > 0 and table.arc_offsets[0] == 0 and lengths.min() >= 0
    ok = ok and table.arc_offsets[-1] == arcs == len(table.arc_target) == len(table.arc_score)
    ok = ok and len(table.word_class) == len(table.word_score) and table.word_score.shape[1] > 0
    ok = (
        ok
        and all_within(table.arc_target, 0, states)
        and all_within(table.backoff_state, -1, states)
    )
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
