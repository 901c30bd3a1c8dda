"""Codebooks as text: a YAML header in `#` comments, then a line of numbers for each codeword.

An empty line follows each codebook, and `# end` the last, so that a cut in a number is noticed.
"""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from hmmkit.arrays import Array
from hmmkit.errors import HmmkitError
from hmmkit.formats.yaml_file import check_format_version, format_yaml, parse_yaml

FORMAT_VERSION = 1
_KIND = re.compile(r"^\s*#\s*kind:\s*codebook\s*$", re.MULTILINE)
_LARGEST = float(np.finfo(np.float32).max)


def is_codebook_text(text: str) -> bool:
    return _KIND.search(text[:1000]) is not None


def format_codebooks(header: dict[str, Any], tables: Sequence[Array]) -> Iterator[str]:
    """The file's lines, with the nine digits that give back every float32 exactly."""
    document = {"kind": "codebook", "format_version": FORMAT_VERSION, **header}
    yield from (f"# {line}" for line in format_yaml(document, compact=True).splitlines())
    for table in tables:
        yield from (" ".join(f"{value:.9g}" for value in row) for row in table.tolist())
        yield ""
    yield "# end"


def parse_codebooks(text: str, name: str) -> tuple[dict[str, Any], list[list[float]]]:
    """The header, and the codewords of all the codebooks in order."""
    if not is_codebook_text(text):
        cause = "is no codebook" if text.strip() else "is empty"
        raise HmmkitError(f"{name}: {cause}; name the folder or text file that vq-train wrote")
    lines = [line.strip() for line in text.rstrip().split("\n")]
    if lines.pop().split() != ["#", "end"]:
        raise HmmkitError(f"{name}: is cut short, as its last line is not `# end`; copy it again")
    first = next((n for n, line in enumerate(lines) if line and line[0] != "#"), len(lines))
    header = parse_yaml("\n".join(line[1:] for line in lines[:first]), name)
    check_format_version(header.get("format_version"), FORMAT_VERSION, name)
    numbered = enumerate(lines[first:], start=first + 1)
    return header, [_row(line, f"{name}:{n}") for n, line in numbered if line and line[0] != "#"]


def _row(line: str, place: str) -> list[float]:
    try:
        row = [float(field) for field in line.split()]
    except ValueError:
        row = [math.nan]
    if not all(abs(value) <= _LARGEST for value in row):
        raise HmmkitError(f"{place}: is no codeword; write finite numbers with spaces between them")
    return row
