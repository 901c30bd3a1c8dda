"""JSON files and JSON lines."""

import json
import re
from typing import Any

from hmmkit.errors import HmmkitError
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
