"""Lays the segments of a recording out on tiers, in none of which two labels overlap."""

import math
from collections.abc import Sequence
from itertools import pairwise

from hmmkit.corpus.utterance import Recording
from hmmkit.formats.annotations.intervals import Interval
from hmmkit.search.recordings import Part

_SLACK = 0.02  # seconds of overlap that are put down to a boundary's being inexact


def speaker_tiers(parts: Sequence[Part]) -> dict[str, dict[str, list[Interval]]]:
    """The tiers of each speaker, under an empty name if one set of tiers holds them all.

    A timed transcript's speakers always get their own; those of `segments` only if they overlap.
    """
    rows = _rows(parts)
    are_turns = any(part.segment.turns for part in parts)
    speakers = dict.fromkeys(part.speaker for part in parts)
    if len(rows) == 1 and not (are_turns and len(speakers) > 1):
        return {"": _merged(rows[0])}
    result = {}
    for speaker in speakers:
        own = _rows([part for part in parts if part.speaker == speaker])
        for number, row in enumerate(own, start=1):
            name = speaker if number == 1 else f"{speaker or 'overlap'} ({number})"
            result[name] = _merged(row)
    return result


def _rows(parts: Sequence[Part]) -> list[list[Part]]:
    rows: list[list[Part]] = []
    for part in sorted(parts, key=_speech):
        free = (row for row in rows if _speech(row[-1])[1] <= _speech(part)[0] + _SLACK)
        if (row := next(free, None)) is None:
            rows.append(row := [])
        row.append(part)
    return rows


def _speech(part: Part) -> tuple[float, float]:
    """From its first word to its last, within the segment."""
    source, words = part.segment.source, part.tiers["words"]
    assert isinstance(source, Recording)
    if not words:
        return source.start, source.start
    return max(words[0].start, source.start), min(words[-1].end, source.end or math.inf)


def _merged(row: list[Part]) -> dict[str, list[Interval]]:
    """Where the pauses at the ends of two segments overlap, they are shortened."""
    cuts = [-math.inf]
    for earlier, later in pairwise(row):
        ends = [tier[-1].end for tier in earlier.tiers.values() if tier]
        cuts.append(max(cuts[-1], min(max(ends, default=0.0), _speech(later)[0])))
    tiers: dict[str, list[Interval]] = {name: [] for name in row[0].tiers}
    for part, (first, last) in zip(row, pairwise([*cuts, math.inf]), strict=True):
        for name, tier in part.tiers.items():
            tiers[name] += [
                each._replace(start=max(each.start, first), end=min(each.end, last))
                for each in tier
                if each.end > first and each.start < last
            ]
    return tiers
