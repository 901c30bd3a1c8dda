"""The `#define` lines of an original `hmm_state.h` or `parameter.h`."""

import re

from hmmkit.formats.text import PathLike, read_text

MOST_HEADER_BYTES = 2**20
_STRING_OR_COMMENT = re.compile(r'"[^"\n]*"|/\*.*?(?:\*/|\Z)|//[^\n]*', re.DOTALL)
_DEFINE = re.compile(r"\s*#\s*define\s+(\w+)\s+(\S.*)")


def read_defines(path: PathLike) -> dict[str, str]:
    """Each name's value as text, without quotes. What is commented out does not count."""
    source = _STRING_OR_COMMENT.sub(
        lambda match: match[0] if match[0].startswith('"') else " ",
        read_text(path, MOST_HEADER_BYTES),
    )
    matches = filter(None, map(_DEFINE.match, source.split("\n")))
    return {match[1]: _bare(match[2].strip()) for match in matches}


def _bare(value: str) -> str:
    return value[1:-1].strip() if value[0] + value[-1] in ('""', "()") else value
