"""The stretches of training speech that are each one phone: aligned, or from time labels."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hmmkit.acoustic.observations import UtteranceList
from hmmkit.acoustic.units import Units
from hmmkit.arrays import Array, Frames
from hmmkit.errors import raise_problems, some_of
from hmmkit.formats.annotations.intervals import Interval
from hmmkit.lexicon.dictionary import SILENCE_NAMES
from hmmkit.lexicon.spelling import Spellings
from hmmkit.search.forced import Transcribed

TimeLabels = Mapping[str, Sequence[Interval]]  # by utterance
_PAUSE_LABELS = {"", "sp", *SILENCE_NAMES}
_LATE_SECONDS = 0.1  # labels may run so far past the last frame


class Segments(NamedTuple):
    frames: Frames
    unit: Array  # [segment]
    first: Array  # into `frames`
    stop: Array
    opens: Array  # bool: whether it is the first of its utterance

    def neighbours(self, edge: int) -> tuple[Array, Array]:
        left = np.where(self.opens, edge, np.roll(self.unit, 1))
        return left, np.where(np.roll(self.opens, -1), edge, np.roll(self.unit, -1))


def aligned_segments(shard: Transcribed) -> Segments:
    path = shard.path
    first, opens = np.flatnonzero(path.enters), shard.speech.listing.offsets
    return Segments(
        shard.speech.values[path.frame],
        path.unit[first],
        first,
        np.append(first, len(path.frame))[1:],
        np.isin(path.frame[first], opens),
    )


def labelled_segments(
    shard: Transcribed, labels: TimeLabels, units: Units, frame_seconds: float
) -> Segments:
    listing, rows = shard.speech.listing, []
    numbers = _unit_numbers((each.label for id in listing.ids for each in labels[id]), units)
    for id, begin, end in zip(listing.ids, listing.offsets, listing.offsets[1:], strict=False):
        known = [each for each in labels[id] if numbers[each.label] >= 0]
        for place, each in enumerate(known):
            times = (begin + round(time / frame_seconds) for time in (each.start, each.end))
            rows.append((numbers[each.label], *(min(max(t, begin), end) for t in times), not place))
    unit, first, stop, opens = np.array(rows, int).reshape(-1, 4).T
    return Segments(shard.speech.values, unit, first, stop, opens.astype(bool))


def check_time_labels(
    labels: TimeLabels, listings: Sequence[UtteranceList], units: Units, frame_seconds: float
) -> None:
    seconds = {
        id: frames * frame_seconds
        for listing in listings
        for id, frames in zip(listing.ids, np.diff(listing.offsets).tolist(), strict=True)
    }
    given = {id: labels[id] for id in seconds if labels.get(id)}
    names = {each.label for intervals in given.values() for each in intervals}
    numbers, problems = _unit_numbers(names, units), []
    if lacking := [id for id in seconds if id not in given]:
        problems.append(f"--times has no labels for {some_of(lacking)}; add them, or drop it")
    if strays := sorted(n for n in names if numbers[n] < 0 and n.casefold() not in _PAUSE_LABELS):
        problems.append(
            f"--times has the labels {some_of(strays)}, which are no units; "
            f"give times for {some_of(units.names, 60)}"
        )
    if late := [id for id in given if given[id][-1].start > seconds[id] + _LATE_SECONDS]:
        problems.append(f"--times has labels after the end of {some_of(late)}; fix their times")
    raise_problems(problems)


def _unit_numbers(labels: Iterable[str], units: Units) -> dict[str, int]:
    """-1 for a label that is no unit. Any usual name of a pause is the model's silence."""
    spellings, numbers = Spellings(units.numbers), {}
    for label in set(labels):
        pause = units.silence if label.casefold() in _PAUSE_LABELS else None
        numbers[label] = units.numbers.get(spellings.find(label) or pause or "", -1)
    return numbers
