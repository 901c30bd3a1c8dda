"""The JSON transcripts of Whisper and its relatives."""

import math
from typing import Any

from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.intervals import Turn, checked_interval
from hmmkit.formats.json_text import json_values


def parse_whisper(text: str, name: str) -> list[Turn]:
    """A turn for each segment, or else for the one `text`."""
    values = json_values(text, name)
    try:
        if len(values) == 1:
            lists = (values[0].get(key) for key in ("segments", "chunks", "transcription"))
            values = next((each for each in lists if each and isinstance(each, list)), values)
        return [_turn(each, name) for each in values]
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        raise HmmkitError(
            f"{name}: is JSON, but no transcript; give it `text`, or `segments` that each have "
            "`start`, `end` and `text`, as Whisper does"
        ) from None


def _turn(segment: Any, name: str) -> Turn:
    if "offsets" in segment:  # whisper.cpp
        start, end = segment["offsets"]["from"] / 1000, segment["offsets"]["to"] / 1000
    else:
        start, end = segment.get("timestamp") or (segment.get("start"), segment.get("end"))
    span = checked_interval(name, float(start or 0), float(end or start or 0), segment["text"])
    turn = Turn(span.start, span.end, tuple(span.label.split()), str(segment.get("speaker") or ""))
    return turn._replace(precision="cue") if end else turn._replace(end=math.inf, precision="order")
