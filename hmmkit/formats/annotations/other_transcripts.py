"""The turns in Whisper's JSON, in CHAT (.cha) and in Transcriber (.trs) files."""

import math
import re
from collections.abc import Iterator
from typing import Any

from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.intervals import Turn, checked_interval
from hmmkit.formats.structured import json_values, reading_xml
from hmmkit.formats.text import PathLike, cleaned, display_name

_CHAT_LINE = re.compile(r"^\*([^\s:]+):\s(.*(?:\n[\t ].*)*)", re.M)
_BULLET = re.compile(r"\x15[^\x15]*?(\d{1,12})_(\d{1,12})-?\x15")
# Codes, pauses, events, words left out, the unsaid part of (be)cause, and signs within words.
_CHAT_MARKS = re.compile(
    r"\[[^\[\]]*\]|\([^()]*\)|&[={}*]\S*|(?<![^\s<])(?:0|\+|www\b)\S*|@[^\s>]*|&[-+~]?"
    r"|[<>:^‡„⌈⌉⌊⌋↑↓→↗↘⇗⇘∙∆∇°≈≋ˈˌ]"
)


def parse_turns(text: str, path: PathLike, format: str) -> list[Turn]:
    """The turns in a file of the format `json`, `chat` or `transcriber`."""
    if format == "transcriber":
        return list(_transcriber_turns(path, display_name(path)))
    return (_json_turns if format == "json" else _chat_turns)(text, display_name(path))


def _json_turns(text: str, name: str) -> list[Turn]:
    """The segments of Whisper and its relatives, or else the one `text`."""
    values = json_values(text, name)
    try:
        if len(values) == 1:
            lists = (values[0].get(key) for key in ("segments", "chunks", "transcription"))
            values = next((each for each in lists if each and isinstance(each, list)), values)
        return [_json_turn(each, name) for each in values]
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        raise HmmkitError(
            f"{name}: is JSON, but no transcript; give it `text`, or `segments` that each have "
            "`start`, `end` and `text`, as Whisper does"
        ) from None


def _json_turn(segment: Any, name: str) -> Turn:
    if "offsets" in segment:  # whisper.cpp
        start, end = segment["offsets"]["from"] / 1000, segment["offsets"]["to"] / 1000
    else:
        start, end = segment.get("timestamp") or (segment.get("start"), segment.get("end"))
    words, speaker = tuple(segment["text"].split()), segment.get("speaker")
    return _turn(name, start, end, words, "" if speaker is None else str(speaker))


def _chat_turns(text: str, name: str) -> list[Turn]:
    """The main lines, with the words as they were spoken."""
    turns = [Turn(0.0, 0.0, ())]
    for speaker, line in _CHAT_LINE.findall(text):
        times = [int(time) / 1000 for bullet in _BULLET.findall(line) for time in bullet]
        said = re.sub("[+_]", " ", _CHAT_MARKS.sub("", _BULLET.sub(" ", line)))
        said = re.sub(r"\b(xxx|yyy)\b", "<unk>", re.sub(r"\s+([.?!,])", r"\1", said))
        if re.search(r"\w", said):
            start, end = (times[0], times[-1]) if times else (turns[-1].start, None)
            turns.append(_turn(name, start, end, tuple(said.split()), speaker))
    return turns[1:]


def _transcriber_turns(path: PathLike, name: str) -> Iterator[Turn]:
    """What each speaker says between two `Sync` marks."""
    with reading_xml(path, "Transcriber") as root:
        names = {each.get("id"): each.get("name", "") for each in root.iter("Speaker")}
        for turn in root.iter("Turn"):
            speakers = [names.get(id) or id for id in turn.get("speaker", "").split()] or [""]
            times = [turn.attrib["startTime"], *(x.attrib["time"] for x in turn.iter("Sync"))]
            times.append(turn.attrib["endTime"])
            sync, speaker = 0, speakers[0]
            said = {(sync, speaker): turn.text or ""}
            for mark in turn:
                sync += mark.tag == "Sync"
                speaker = speakers[int(mark.attrib["nb"]) - 1] if mark.tag == "Who" else speaker
                said[sync, speaker] = f"{said.get((sync, speaker), '')} {mark.tail or ''}"
            for (sync, speaker), text in said.items():
                start, end = float(times[sync]), float(times[sync + 1])
                checked_interval(name, start, end, "a turn")
                yield Turn(start, end, tuple(cleaned(text, name).split()), speaker)


def _turn(name: str, start: Any, end: Any, words: tuple[str, ...], speaker: str) -> Turn:
    if end is None:
        start = checked_interval(name, float(start or 0), float(start or 0), "a turn").start
        return Turn(start, math.inf, words, speaker, precision="order")
    span = checked_interval(name, float(start), float(end), " ".join(words))
    return Turn(span.start, span.end, words, speaker, precision="cue")
