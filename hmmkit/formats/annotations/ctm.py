"""NIST's CTM: `utterance-id channel start duration word [confidence]`, in seconds."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise

from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.intervals import (
    Interval,
    checked_interval,
    format_seconds,
    track_id,
)
from hmmkit.formats.annotations.nist import NOTHING, records, starts_like
from hmmkit.formats.text import one_field

_LINE = re.compile(r"\S+\s+\S+\s+(\d[\d.]*|\.\d+|\*)\s+(-?\d[\d.]*|\.\d+|\*)\s+\S+(\s+\S+){0,3}")
_MOST_REVERSAL = 0.1  # seconds; some recognisers let a very short word end before it starts
_MARKS = ("<ALT_BEGIN>", "<ALT>", "<ALT_END>")
_ALTERNATIVES = "put alternatives between <ALT_BEGIN> and <ALT_END>, with <ALT> between them"

Choices = list[list[Interval]]


def is_ctm(text: str) -> bool:
    return bool(starts_like(text, _LINE))


def parse_ctm(text: str, name: str) -> dict[str, list[Interval]]:
    """Each utterance's labels in order of time. Two channels of one id give `id-A`, `id-B`.

    Of several alternatives, the first is taken.
    """
    tracks = parse_ctm_tracks(text, name)
    channels = Counter(id for id, _ in tracks)
    return {
        track_id(id, channel, channels[id] > 1): sorted(
            (each for word in words for each in word[0]), key=lambda each: each.start
        )
        for (id, channel), words in tracks.items()
    }


def ctm_channels(text: str, name: str) -> dict[str, str]:
    """The channel of each utterance of `parse_ctm` that is a whole recording."""
    tracks = parse_ctm_tracks(text, name)
    counts = Counter(id for id, _ in tracks)
    return {id: channel for id, channel in tracks if counts[id] == 1}


def parse_ctm_tracks(text: str, name: str) -> dict[tuple[str, str], list[Choices]]:
    """What each id and channel holds, in order of time. A plain word is one choice of one word."""
    tracks: dict[tuple[str, str], list[Choices]] = {}
    opened: dict[tuple[str, str], str] = {}  # where each unfinished <ALT_BEGIN> stands
    for number, line in records(text):
        fields, place = line.split(), f"{name}:{number}"
        if len(fields) < 5:
            raise _no_ctm_line(place)
        track, mark = (fields[0], fields[1]), fields[4].upper()
        words = tracks.setdefault(track, [])
        if mark not in _MARKS and track not in opened:
            words.append([[_interval(fields, place)]])
        elif mark not in _MARKS:
            if mark != NOTHING:
                words[-1][-1].append(_interval(fields, place))
        elif (mark == "<ALT_BEGIN>") == (track in opened):
            raise HmmkitError(f"{place}: {mark} is out of place; {_ALTERNATIVES}")
        elif mark == "<ALT_BEGIN>":
            opened[track] = place
            words.append([[]])
        elif mark == "<ALT>":
            words[-1].append([])
        else:
            del opened[track]
    if opened:
        raise HmmkitError(f"{next(iter(opened.values()))}: <ALT_BEGIN> has no end; {_ALTERNATIVES}")
    return {track: _in_order(list(filter(any, words))) for track, words in tracks.items()}


def _in_order(words: list[Choices]) -> list[Choices]:
    """The words by time; but in the file's order if only a rare one starts a moment early."""
    starts = [min(choice[0].start for choice in choices if choice) for choices in words]
    early = [before - after for before, after in pairwise(starts) if after < before]
    if len(early) <= len(words) / 100 and max(early, default=0) < 1:
        return words
    return [words[number] for number in sorted(range(len(words)), key=starts.__getitem__)]


def _interval(fields: list[str], place: str) -> Interval:
    try:
        start, duration, label = float(fields[2]), float(fields[3]), fields[4]
        score = float(fields[5]) if fields[5:6] not in ([], ["NA"]) else None
    except ValueError:
        raise _no_ctm_line(place) from None
    if -_MOST_REVERSAL <= duration < 0:
        duration = 0
    return checked_interval(place, round(start, 9), round(start + duration, 9), label, score)


def _no_ctm_line(place: str) -> HmmkitError:
    return HmmkitError(f"{place}: is no CTM line; write `id channel start duration word`")


def format_ctm(id: str, intervals: Iterable[Interval], channel: str = "1") -> Iterator[str]:
    """One utterance's lines. Spaces, which CTM cannot hold, become underscores."""
    for start, end, label, score, _ in intervals:
        duration = round(end, 7) - round(start, 7)
        fields = [one_field(id), channel, _time(start), _time(duration), one_field(label)]
        yield " ".join(fields if score is None else [*fields, f"{score:.3f}"])


def _time(seconds: float) -> str:
    whole, _, fraction = format_seconds(seconds).partition(".")
    return f"{whole}.{fraction:0<2}"
