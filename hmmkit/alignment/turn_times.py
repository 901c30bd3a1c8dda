"""Finds the times of turns whose own are inexact, as subtitles' are, or absent.

Turns that follow each other closely are first aligned as one, with the sound around them. Each then
gets the stretch in which its words were heard, to be aligned there with its own speaker's voice.
"""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import accumulate, pairwise
from statistics import median
from textwrap import shorten

from hmmkit.alignment.confidence import is_doubtful
from hmmkit.corpus.utterance import Recording, Utterance, Utterances
from hmmkit.formats.annotations.intervals import Interval, Turn
from hmmkit.reporting import log, unreported
from hmmkit.search.results import Result, ResultsById

_SLACK = 1.0  # seconds by which a cue may be early or late
_PAUSE = 0.2  # seconds that are kept before and after a turn's words
_LEAST_OVERLAP = 0.3  # seconds; then two speakers talk at once

Span = tuple[float, float]


def with_heard_times(
    utterances: Utterances, align: Callable[[list[Utterance]], ResultsById]
) -> list[Utterance]:
    """The utterances with their inexact turns placed by `align`, where it finds them."""
    runs = {each.id: list(_runs(each)) for each in utterances}
    if not any(runs.values()):
        return list(utterances)
    with unreported():
        found = dict(align(sorted((r for own in runs.values() for r in own), key=lambda r: r.id)))
    placed = []
    for each in utterances:
        spans = [span for run in runs[each.id] for span in _heard(run, found.get(run.id))]
        placed.append(replace(each, turns=_placed(each, spans)) if any(spans) else each)
    return placed


def _runs(whole: Utterance) -> Iterator[Utterance]:
    """The stretches between long pauses, each with its turns."""
    is_exact = all(turn.precision == "exact" or turn.channel for turn in whole.turns)
    if is_exact or not isinstance(whole.source, Recording):
        return
    ends = list(accumulate((turn.end + _SLACK for turn in whole.turns), max))
    firsts = [n for n, t in enumerate(whole.turns) if n == 0 or t.start - _SLACK > ends[n - 1]]
    for first, stop in pairwise([*firsts, len(ends)]):
        turns = whole.turns[first:stop]
        source = whole.source.cut(round(turns[0].start - _SLACK, 2), ends[stop - 1])
        words, speaker = tuple(w for turn in turns for w in turn.words), whole.speaker or whole.id
        yield Utterance(f"{whole.id} {first}", source, words, speaker, turns=turns)


def _heard(run: Utterance, aligned: Result | None) -> Iterator[Span | None]:
    """The time from each turn's first word to its last; None if they are not surely found."""
    texts = [_letters(turn.words) for turn in run.turns]
    text, ends, place = "".join(texts), list(accumulate(map(len, texts))), 0
    heard: list[list[Interval]] = [[] for _ in texts]
    for word in sorted([*aligned.words, *aligned.unspoken], key=lambda w: w[:2]) if aligned else ():
        if (letters := _letters([word.label])) and (at := text.find(letters, place)) >= 0:
            place = at + len(letters)
            heard[bisect_right(ends, at)] += [word.later(run.offset)] * (word.end > word.start)
    for turn, words in zip(run.turns, heard, strict=True):
        span = (words[0].start, words[-1].end) if words else None
        is_near = span and turn.start - _SLACK <= span[0] and span[1] <= turn.end + _SLACK
        is_sure = 2 * sum(map(is_doubtful, words)) < len(words)
        yield span if is_near or is_sure or turn.precision == "order" else None


def _letters(words: Iterable[str]) -> str:
    return re.sub(r"\W", "", "".join(words))


def _placed(whole: Utterance, spans: list[Span | None]) -> tuple[Turn, ...]:
    """The turns, widened to hold their own words, and narrowed to leave out their neighbours'."""
    turns = list(whole.turns)
    for n, (one, other) in enumerate(pairwise(turns)):
        are_apart = one.speaker == other.speaker or one.end == other.end
        if not are_apart and one.end - other.start > _LEAST_OVERLAP:
            spans[n] = spans[n + 1] = None  # one path cannot follow both
    heard = {n: span for n, span in enumerate(spans) if span}
    shifts = [max(turns[n].start - start, end - turns[n].end) for n, (start, end) in heard.items()]
    if shifts and median(shifts) > _SLACK:
        log.warning("%s: its times are over a second off; give --whole-recordings", whole.id)
    for n, (start, end) in heard.items():
        start, end = min(turns[n].start, round(start - _PAUSE, 2)), max(turns[n].end, end + _PAUSE)
        turns[n] = turns[n]._replace(start=start, end=end, precision="exact")
    for n, later in pairwise(heard):
        if turns[n].end > turns[later].start:
            middle = round((heard[n][1] + heard[later][0]) / 2, 2)
            turns[n] = turns[n]._replace(end=min(turns[n].end, middle))
            turns[later] = turns[later]._replace(start=max(turns[later].start, middle))
    for turn in (turn for turn in turns if turn.precision == "order"):
        log.warning("%s: this turn is unspoken: %s", whole.id, shorten(" ".join(turn.words), 80))
    return tuple(turn for turn in turns if turn.precision != "order")
