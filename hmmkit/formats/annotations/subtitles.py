"""SubRip and WebVTT subtitles, by way of pysubs2 and webvtt-py. Each voice is a tier."""

import html
import re
from collections.abc import Iterable, Iterator

from hmmkit.errors import HmmkitError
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
_NAME = re.compile(r"\[?(\w[\w.'’ -]{0,39})\]?: +(.*)")
_LEAST_NAMED = 0.6  # of the cues; with fewer, a colon is punctuation
_CUE_CHARACTERS = 42  # the usual limit of a line
_CUE_SECONDS = 6.0
_CUE_PAUSE = 0.5  # seconds; a longer pause ends a cue


def parse_srt(text: str, name: str) -> dict[str, list[Interval]]:
    import pysubs2

    cues = pysubs2.SSAFile.from_string(text, format_="srt", keep_html_tags=True)
    return _tiers([Interval(cue.start / 1e3, cue.end / 1e3, cue.text) for cue in cues], text, name)


def parse_vtt(text: str, name: str) -> dict[str, list[Interval]]:
    import webvtt

    text = _TIMES.sub(lambda times: f"{times[1]} --> {times[2]}".replace(",", "."), text)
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
    spoken = [(voice, cue, said) for cue in cues for voice, said in _voices(cue.label) if said]
    named = [None if voice else _NAME.fullmatch(said) for voice, _, said in spoken]
    has_names = sum(map(bool, named)) >= max(2, _LEAST_NAMED * len(spoken))
    tiers: dict[str, list[Interval]] = {}
    for (voice, cue, said), match in zip(spoken, named, strict=True):
        if has_names and match:
            voice, said = match.groups()
        interval = checked_interval(name, cue.start, cue.end, said)
        tiers.setdefault(voice or UNNAMED_TIER, []).append(interval)
    return tiers


def _voices(text: str) -> Iterator[tuple[str, str]]:
    """Each voice of a cue, empty if it has no name, and its words."""
    parts = ["", *_VOICE.split(_LINE_BREAK.sub("\n", text))]
    for voice, said in zip(parts[::2], parts[1::2], strict=True):
        plain = _DASH.sub("", html.unescape(_MARKUP.sub("", said)))
        yield html.unescape(voice).strip(), " ".join(plain.split())


def cues_of(words: Iterable[Interval]) -> list[Interval]:
    """One speaker's timed words, joined into lines that end at pauses and are quick to read."""
    cues: list[Interval] = []
    for start, end, word, *_ in words:
        last = cues[-1] if cues else None
        if (
            last is not None
            and start - last.end <= _CUE_PAUSE
            and end - last.start <= _CUE_SECONDS
            and len(last.label) + len(word) < _CUE_CHARACTERS
        ):
            cues[-1] = Interval(last.start, end, f"{last.label} {word}")
        else:
            cues.append(Interval(start, end, word))
    return cues


def format_srt(cues: Iterable[Interval]) -> Iterator[str]:
    """The lines of a SubRip file, a cue at a time."""
    for number, (start, end, text, *_) in enumerate(cues, start=1):
        yield from (str(number), f"{_clock(start)} --> {_clock(end)}", " ".join(text.split()), "")


def _clock(seconds: float) -> str:
    minutes, milliseconds = divmod(round(1000 * max(seconds, 0)), 60_000)
    return (
        f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds // 1000:02},{milliseconds % 1000:03}"
    )
