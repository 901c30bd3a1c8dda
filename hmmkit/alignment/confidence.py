"""How sure an alignment is: its words' confidences, and its doubtful and confident stretches."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from hmmkit.alignment.filler import word_sums
from hmmkit.arrays import Array
from hmmkit.corpus.utterance import Recording, Samples, Utterance
from hmmkit.formats.annotations.intervals import Interval
from hmmkit.search.results import Result

DOUBTFUL = 0.5  # the confidence of a word that fits only as well as the filler
_UNUSABLE = 0.2
_TIMES_THE_USUAL = 1.5
_SEGMENT_SECONDS = 15.0
_LEAST_SEGMENT_SECONDS = 1.0
_LEAST_DOUBTFUL_SECONDS = 1.0  # of a run of words that gets a warning
_QUOTED_WORDS = 4  # from either end of a text
_KEPT_PAUSE = 0.5  # seconds at either end of a segment


class Stretch(NamedTuple):
    start: float  # seconds
    end: float
    words: tuple[str, ...]


def word_confidences(path: Array) -> list[float]:
    """Confidences from 0 to 1, by how far words and the filler fall below the best states.

    They are no probabilities. In poor sound, where all words fall far, the bar is lowered.
    """
    shortfall, margin = np.maximum(word_sums(path, "shortfall"), 0), word_sums(path, "margin")
    bar = max(1.0, _TIMES_THE_USUAL * shortfall.sum() / margin.sum()) if len(margin) else 1.0
    return list(np.round(1 / (1 + (shortfall / margin / bar) ** 4), 3).tolist())


def is_doubtful(label: Interval, least: float = DOUBTFUL) -> bool:
    return label.confidence is not None and label.confidence < least


def is_unmatched(aligned: Result) -> bool:
    return bool(aligned.words) and aligned.match is not None and aligned.match < DOUBTFUL


def gap_reports(aligned: Result) -> Iterator[tuple[Interval, str]]:
    """Each gap, and what to say of it."""
    for gap in aligned.untranscribed:
        yield gap, f"the speech from {clock(gap.start)} to {clock(gap.end)} is untranscribed"
    for gap in aligned.unspoken:
        yield gap, f"at {clock(gap.start)}, this text is unspoken: {_quoted(gap.label.split())}"


def reports(aligned: Result) -> list[str]:
    """What a user should check, in order of time: gaps, and doubtful text."""
    found = [(gap.start, text) for gap, text in gap_reports(aligned)]
    if is_unmatched(aligned):
        worst = clock(min(aligned.words, key=lambda each: each.score or 0.0).start)
        problem = f"fits its transcript badly (match {aligned.match:.2f}, where 0 is chance)"
        return [*(text for _, text in sorted(found)), f"{problem}; check it, first at {worst}"]
    for are_doubtful, run in groupby(aligned.words, key=is_doubtful):
        words = list(run)
        if are_doubtful and sum(word.end - word.start for word in words) >= _LEAST_DOUBTFUL_SECONDS:
            times = f"from {clock(words[0].start)} to {clock(words[-1].end)}"
            text = _quoted([word.label for word in words])
            found.append((words[0].start, f"{times}, this text is doubtful: {text}"))
    return [text for _, text in sorted(found)]


def clock(seconds: float) -> str:
    """A time for a message, in seconds as Praat and every output format have it."""
    return f"{seconds:.2f} s"


def _quoted(words: Sequence[str]) -> str:
    if len(words) <= 2 * _QUOTED_WORDS + 1:
        return " ".join(words)
    return " ".join(
        [*words[:_QUOTED_WORDS], "...", *words[-_QUOTED_WORDS:], f"({len(words)} words)"]
    )


def confident_segments(utterance: Utterance, aligned: Result) -> list[Utterance]:
    stretches = enumerate(confident_stretches(aligned), start=1)
    return [segment_of(utterance, stretch, number) for number, stretch in stretches]


def segment_of(utterance: Utterance, stretch: Stretch, number: int) -> Utterance:
    """A stretch of a recording or of samples, as an utterance. All of one have one speaker."""
    whole, (start, end, words) = utterance.source, stretch
    source: Recording | Samples
    if isinstance(whole, Recording):
        source = replace(whole, start=whole.start + start, end=whole.start + end)
    else:
        assert isinstance(whole, Samples)
        cut = slice(round(start * whole.rate), round(end * whole.rate))
        source = replace(whole, values=whole.values[cut])
    speaker = utterance.speaker or utterance.recording
    return Utterance(f"{utterance.id}-{number:04}", source, words, speaker, utterance.recording)


def confident_stretches(aligned: Result, least: float = _UNUSABLE) -> list[Stretch]:
    """Short segments to learn from, with no gap and no word of less than `least` confidence."""
    words, gaps = aligned.words, sorted(aligned.untranscribed + aligned.unspoken)
    starts = [gap.start for gap in gaps]
    keys = [(bisect_right(starts, each.start), not is_doubtful(each, least)) for each in words]
    # How far the pause on either side of each word may be taken.
    middles = [(earlier.end + later.start) / 2 for earlier, later in pairwise(words)]
    limits, result = [aligned.phones[0].start, *middles, aligned.seconds], []
    for (section, is_usable), run in groupby(range(len(words)), key=keys.__getitem__):
        members = list(run)
        earliest = gaps[section - 1].end if section else 0.0
        latest = starts[section] if section < len(gaps) else aligned.seconds
        for first, stop in _cut_at_pauses(words, members[0], members[-1] + 1) if is_usable else ():
            start = max(words[first].start - _KEPT_PAUSE, limits[first], earliest)
            end = min(words[stop - 1].end + _KEPT_PAUSE, limits[stop], latest)
            if end - start >= _LEAST_SEGMENT_SECONDS or stop - first == len(words):
                labels = tuple(word.label for word in words[first:stop])
                result.append(Stretch(round(start, 4), round(end, 4), labels))
    return result


def _cut_at_pauses(words: Sequence[Interval], first: int, stop: int) -> Iterator[tuple[int, int]]:
    """Ranges of words, each ending at the longest pause that leaves it short enough."""
    while first < stop:
        end = first + 1
        while end < stop and words[end].end - words[first].start <= _SEGMENT_SECONDS:
            end += 1
        if end < stop:
            cuts = range(end, first + (end - first) // 4, -1)
            end = max(cuts, key=lambda n: words[n].start - words[n - 1].end)
        yield first, end
        first = end
