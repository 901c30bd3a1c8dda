"""SubRip and WebVTT subtitles, by way of pysubs2 and webvtt-py."""

import html
import re
from collections.abc import Iterator
from itertools import pairwise
from unicodedata import east_asian_width

from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.dialogue import Line, turns_of, with_names
from hmmkit.formats.annotations.intervals import Interval, Turn, checked_interval, parse_seconds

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
_LIT_WORD = re.compile(r"\w ?<(u>|b>|c|font|\d)")
_LEAST_ROLLING = 0.4  # of the cues


def parse_srt(text: str, name: str) -> list[Turn]:
    import pysubs2

    # pysubs2 takes a number on the last line for that of a further cue.
    cues = pysubs2.SSAFile.from_string(f"{text}\n\n0\n", format_="srt", keep_html_tags=True)
    return _turns([Interval(cue.start / 1e3, cue.end / 1e3, cue.text) for cue in cues], text, name)


def parse_vtt(text: str, name: str) -> list[Turn]:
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
    return _turns(cues, text, name)


def _turns(cues: list[Interval], text: str, name: str) -> list[Turn]:
    # Both libraries pass over a cue whose times they cannot read.
    if (written := len(re.findall(r"^[ \t]*\d[\d:.,]*[ \t]*-+>", text, re.M))) > len(cues):
        raise HmmkitError(
            f"{name}: only {len(cues)} of its {written} cues can be read; check their times, and "
            "that a blank line comes before each"
        )
    if not cues and text.strip() and not text.lstrip().startswith("WEBVTT"):
        raise HmmkitError(f"{name}: holds no subtitles; save plain words as .txt")
    parts = [part for cue in cues for part in _voices(cue, name) if part.said]
    parts, lines = _unrolled(parts, is_marked=_LIT_WORD.search(text) is not None), []
    if any(part.speaker for part in parts):  # then a cue with no voice tag is nobody's
        return [turn for part in parts for turn in turns_of([part])]
    for part in parts:
        first, *rest = part.said.split("\n")
        lines += [part._replace(said=first), *map(Line, rest)]
    return turns_of(with_names(lines, cues=len(parts)))


def _voices(cue: Interval, name: str) -> Iterator[Line]:
    """What each voice says in a cue, with the breaks between its lines."""
    parts = ["", *_VOICE.split(_LINE_BREAK.sub("\n", cue.label))]
    for voice, said in zip(parts[::2], parts[1::2], strict=True):
        plain = _DASH.sub("", html.unescape(_MARKUP.sub("", said)))
        said = "\n".join(" ".join(line.split()) for line in plain.split("\n") if line.strip())
        yield Line(said, html.unescape(voice).strip(), *checked_interval(name, *cue[:2], said)[:2])


def _unrolled(parts: list[Line], is_marked: bool) -> list[Line]:
    """Each word once, if many cues start with the last lines of the one before."""
    pairs = [(before.said, part.said) for before, part in pairwise(parts)]
    news = [_new_text(*pair) for pair in pairs]
    # The very same text is a phrase that is said again, unless another word of it lights up.
    repeats = sum(
        new != b and (a != b or is_marked) for new, (a, b) in zip(news, pairs, strict=True)
    )
    if repeats < max(2, _LEAST_ROLLING * len(news)):
        return parts
    kept = parts[:1]
    for new, part in zip(news, parts[1:], strict=True):
        kept.append(part._replace(said=new) if new else kept.pop()._replace(end=part.end))
    return kept


def _new_text(before: str, said: str) -> str:
    flat, lines = said.replace("\n", " "), before.split("\n")
    for old in (" ".join(lines[first:]) for first in range(len(lines))):
        # Chinese grows by characters, and other text by words.
        if f"{flat} ".startswith(old if east_asian_width(old[-1]) == "W" else f"{old} "):
            return said[len(old) :].strip()
    return said
