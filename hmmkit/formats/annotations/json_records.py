"""JSON files and JSON lines, and the transcripts that Whisper and its relatives write in them."""

import json
import re
from typing import Any

from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.intervals import Turn, checked_interval, timed_turn
from hmmkit.formats.text import cleaned

_BETWEEN_VALUES = re.compile(r"(?:[\s,]|(?:```|//|#).*)*+")  # also comments, and Markdown's fences
_JSON_START = re.compile(_BETWEEN_VALUES.pattern + r'(\[\s*)?\{\s*"')


def is_json(text: str) -> bool:
    return _JSON_START.match(text) is not None


def json_values(text: str, name: str) -> list[Any]:
    """The values in JSON lines, or the items of one array."""
    decoder, values, place = json.JSONDecoder(object_hook=_with_clean_texts), [], 0
    try:
        while (place := _BETWEEN_VALUES.match(text, place).end()) < len(text):  # type: ignore[union-attr]
            value, place = decoder.raw_decode(text, place)
            values.append(value)
    except (ValueError, RecursionError) as error:
        line = getattr(error, "lineno", text.count("\n", 0, place) + 1)
        raise HmmkitError(f"{name}:{line}: is not valid JSON; write the file again") from None
    return values[0] if len(values) == 1 and isinstance(values[0], list) else values


def _with_clean_texts(record: dict[str, Any]) -> dict[str, Any]:
    """The record with its escaped characters treated as those of any text are."""
    return {
        key: cleaned(value.encode(errors="replace").decode(), key) if type(value) is str else value
        for key, value in record.items()
    }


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
    turn = timed_turn(
        span.start, None if end is None else span.end, str(segment.get("speaker") or "")
    )
    return turn._replace(words=tuple(span.label.split()))
