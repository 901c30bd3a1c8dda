"""SubRip and WebVTT subtitles, by way of pysubs2 and webvtt-py. Each voice is a tier."""

import html
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import NamedTuple
from unicodedata import east_asian_width

from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.dialogue import Line, with_names
from hmmkit.formats.annotations.intervals import (
    UNNAMED_TIER,
    Interval,
    checked_interval,
    parse_seconds,
)

_VOICE = re.compile(r"<v(?:\.[^\s<>]*)?\s([^<>]*)>")
# Ruby text is a reading aid, not more speech. Other tags, such as <unk>, belong to the transcript.
_MARKUP = re.compile(
    r"<rt>[^<]*|</?(?:[biusvc]|font|lang|ruby|rt|span)(?:[.\s][^<>]*)?>|<[\d:.]+>|\{\\[^{}]*\}",
    re.IGNORECASE,
)
_LINE_BREAK = re.compile(r"\\[Nnh]|<br ?/?>")
_DASH = re.compile(r"^\s*(?:[-–—]|>>)\s+", re.M)  # marks a change of speaker
# Also with SRT's commas, or the arrow that a word processor makes of `-->`.
_TIMES = re.compile(r"^(\d+:[\d:.,]+) *(?:[-–—]+>|[→\uf0e0]) *(\d+:[\d:.,]+)", re.M)
_SPACE_AFTER_TIMES = re.compile(r"(-->.*\n)[ \t]+\n(?=.*\S)(?!.*-->|.*\n.*-->)")
_LEAST_ROLLING = 0.4  # of the cues


class _Part(NamedTuple):
    """What one voice says in a cue."""

    cue: Interval
    voice: str  # empty if no tag names it
    lines: list[str]


def parse_srt(text: str, name: str) -> dict[str, list[Interval]]:
    import pysubs2

    # pysubs2 takes a number on the last line for that of a further cue.
    cues = pysubs2.SSAFile.from_string(f"{text}\n\n0\n", format_="srt", keep_html_tags=True)
    return _tiers([Interval(cue.start / 1e3, cue.end / 1e3, cue.text) for cue in cues], text, name)


def parse_vtt(text: str, name: str) -> dict[str, list[Interval]]:
    import webvtt

    text = _TIMES.sub(lambda times: f"{times[1]} --> {times[2]}".replace(",", "."), text)
    text = _SPACE_AFTER_TIMES.sub(r"\1", text)  # YouTube's, at which webvtt-py would end the cue
    try:
        cues = [
            Interval(parse_seconds(cue.start) or 0.0, parse_seconds(cue.end) or 0.0, cue.raw_text)
            for cue in (webvtt.from_string(text.lstrip()).captions if text.strip() else ())
        ]
    except (webvtt.errors.MalformedFileError, webvtt.errors.MalformedCaptionError):
        raise HmmkitError(
            f"{name}: is no WebVTT file; start it with WEBVTT, and write times as 00:01:02.500"
        ) from None
    return _tiers(cues, text, name)


def _tiers(cues: list[Interval], text: str, name: str) -> dict[str, list[Interval]]:
    # Both libraries pass over a cue whose times they cannot read.
    if (written := len(re.findall(r"^[ \t]*\d[\d:.,]*[ \t]*-+>", text, re.M))) > len(cues):
        raise HmmkitError(
            f"{name}: only {len(cues)} of its {written} cues can be read; check their times, and "
            "that a blank line comes before each"
        )
    if not cues and text.strip() and not text.lstrip().startswith("WEBVTT"):
        raise HmmkitError(f"{name}: holds no subtitles; save plain words as .txt")
    parts = _unrolled([part for cue in cues for part in _voices(cue) if part.lines])
    labelled = [Line(said, part.voice) for part in parts for said in part.lines]
    lines = iter(with_names(labelled, cues=len(parts)))
    tiers: dict[str, list[Interval]] = {}
    speaker, spans = "", Counter[tuple[float, float]]()
    has_tags = any(part.voice for part in parts)
    for cue, _, own in parts:
        said: dict[str, list[str]] = {}
        speaker = "" if has_tags else speaker
        for line in islice(lines, len(own)):
            speaker = line.speaker or speaker  # captions name a speaker only where one takes over
            said.setdefault(speaker or UNNAMED_TIER, []).extend(line.said.split())
        for voice in filter(said.get, said):
            # The voices of one cue keep their order by a millisecond each.
            start = min(round(cue.start + spans[cue[:2]] / 1000, 7), max(cue[:2]))
            spans[cue[:2]] += 1
            interval = checked_interval(name, start, cue.end, " ".join(said[voice]))
            tiers.setdefault(voice, []).append(interval)
    return tiers


def _voices(cue: Interval) -> Iterator[_Part]:
    parts = ["", *_VOICE.split(_LINE_BREAK.sub("\n", cue.label))]
    for voice, said in zip(parts[::2], parts[1::2], strict=True):
        plain = _DASH.sub("", html.unescape(_MARKUP.sub("", said)))
        lines = [" ".join(line.split()) for line in plain.split("\n") if line.strip()]
        yield _Part(cue, html.unescape(voice).strip(), lines)


def _unrolled(parts: list[_Part]) -> list[_Part]:
    """Each word once, if most cues start with the last lines of the one before."""
    news = [_new_lines(before.lines, part.lines) for before, part in pairwise(parts)]
    # Cues that are the same to the letter are a phrase that is said again.
    repeats = sum(
        new != part.lines and part.cue.label != before.cue.label
        for new, (before, part) in zip(news, pairwise(parts), strict=True)
    )
    if repeats < max(2, _LEAST_ROLLING * len(news)):
        return parts
    kept = parts[:1]
    for new, part in zip(news, parts[1:], strict=True):
        if new:
            kept.append(part._replace(lines=new))
        else:
            kept[-1] = kept[-1]._replace(cue=kept[-1].cue._replace(end=part.cue.end))
    return kept


def _new_lines(before: list[str], lines: list[str]) -> list[str]:
    flat = " ".join(lines)
    for first in range(len(before)):
        old = " ".join(before[first:])
        # Chinese grows by characters, and other text by words.
        if f"{flat} ".startswith(old if east_asian_width(old[-1]) == "W" else f"{old} "):
            return list(filter(None, "\n".join(lines)[len(old) :].strip().split("\n")))
    return lines
