"""Results as TextGrids: tiers for each speaker, in none of which two labels overlap."""

import math
from collections.abc import Iterator, Sequence
from itertools import count, pairwise
from typing import TYPE_CHECKING

from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations import textgrid
from hmmkit.formats.annotations.intervals import Interval, Tiers
from hmmkit.formats.text import read_text, suffix_of
from hmmkit.reporting import log
from hmmkit.search.results import Result, ResultsById

if TYPE_CHECKING:
    from hmmkit.corpus.utterance import Utterance

_SLACK = 0.02  # seconds of overlap that are put down to a boundary's being inexact


def textgrid_lines(results: ResultsById, tier: str | None) -> Iterator[str]:
    for id, result in results:
        grid = _grid(result, tier)
        try:
            yield textgrid.format_grid(grid).removesuffix("\n")
        except HmmkitError as error:
            raise HmmkitError(f"{id}: {error}") from None


def _grid(result: Result, only: str | None) -> textgrid.Grid:
    """Each speaker's tiers, and then those of the transcript."""
    parts = result.parts
    speakers = _speaker_tiers(parts, only) if parts else {"": result.marked_tiers(only)}
    tiers = [
        textgrid.Tier(f"{speaker} - {name}" if speaker else name, labels)
        for speaker, own in speakers.items()
        for name, labels in own.items()
    ]
    if result.unspoken:
        points = {each.start: each for each in result.unspoken}  # Praat keeps one at a time
        tiers.append(
            textgrid.Tier("unspoken", [points[time] for time in sorted(points)], is_points=True)
        )
    original = result.grid or (
        original_grid(result.utterance) if result.utterance else textgrid.Grid([])
    )
    ours = {tier.name for tier in tiers}
    taken = ours | {tier.name for tier in original.tiers}
    for tier in original.tiers:
        if tier.name in ours:
            names = (f"{tier.name} (original{f' {n}' if n > 1 else ''})" for n in count(1))
            tier = tier._replace(name=next(name for name in names if name not in taken))
        tiers.append(tier)
    return original._replace(tiers=tiers)


def original_grid(utterance: "Utterance") -> textgrid.Grid:
    """A grid as long as the utterance's sound, with the tiers of its TextGrid or ELAN file."""
    from hmmkit.corpus.sound import duration_of
    from hmmkit.formats.annotations.elan import read_elan

    grid, path = textgrid.Grid([]), utterance.transcript
    try:
        if path and suffix_of(path) == ".eaf":
            grid = textgrid.grid_of(read_elan(path).tiers)
        elif path and textgrid.is_textgrid(text := read_text(path)):
            grid = textgrid.parse_grid(text, path)
    except HmmkitError as error:  # it was read once, but may have been moved since
        log.warning("its own tiers are left out: %s", error)
    tiers = [each for tier in grid.tiers for each in textgrid.without_overlaps(tier)]
    return textgrid.Grid(tiers, min(grid.start, 0.0), max(grid.end, duration_of(utterance)))


def _speaker_tiers(parts: Sequence[Result], only: str | None) -> dict[str, Tiers]:
    """The tiers of each speaker, under an empty name if one set of tiers holds them all.

    A timed transcript's speakers always get their own; those of `segments` only if they overlap.
    """
    rows = _rows(parts)
    are_turns = any(part.utterance and part.utterance.turns for part in parts)
    speakers = dict.fromkeys(part.speaker for part in parts)
    if len(rows) == 1 and not (are_turns and len(speakers) > 1):
        return {"": _merged(rows[0], only)}
    result = {}
    for speaker in speakers:
        own = _rows([part for part in parts if part.speaker == speaker])
        for number, row in enumerate(own, start=1):
            name = speaker if number == 1 else f"{speaker or 'overlap'} ({number})"
            result[name] = _merged(row, only)
    return result


def _rows(parts: Sequence[Result]) -> list[list[Result]]:
    rows: list[list[Result]] = []
    for part in sorted(parts, key=_speech):
        free = (row for row in rows if _speech(row[-1])[1] <= _speech(part)[0] + _SLACK)
        if (row := next(free, None)) is None:
            rows.append(row := [])
        row.append(part)
    return rows


def _speech(part: Result) -> tuple[float, float]:
    """The time from a segment's first word to its last, within the segment."""
    assert part.utterance is not None
    start, end = part.utterance.offset, getattr(part.utterance.source, "end", None) or math.inf
    words = part.marked_tiers()["words"]
    return (max(words[0].start, start), min(words[-1].end, end)) if words else (start, start)


def _merged(row: list[Result], only: str | None) -> Tiers:
    """The tiers of a row of segments. Where the pauses at their ends overlap, they are cut."""
    cuts = [-math.inf]
    for earlier, later in pairwise(row):
        ends = [tier[-1].end for tier in earlier.marked_tiers().values() if tier]
        cuts.append(max(cuts[-1], min(max(ends, default=0.0), _speech(later)[0])))
    tiers: dict[str, list[Interval]] = {name: [] for name in row[0].marked_tiers(only)}
    for part, (first, last) in zip(row, pairwise([*cuts, math.inf]), strict=True):
        for name, tier in part.marked_tiers(only).items():
            tiers[name] += [
                each._replace(start=max(each.start, first), end=min(each.end, last))
                for each in tier
                if each.end > first and each.start < last
            ]
    return tiers
