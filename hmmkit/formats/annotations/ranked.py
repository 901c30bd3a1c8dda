"""The N best results of a recogniser: `id<TAB>rank<TAB>score<TAB>tokens` lines, best first."""

import re
from collections.abc import Iterable

from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.transcripts import without_marks

_LINE = re.compile(r"([^\t]+)\t([0-9]{1,9})\t([-+]?(?:[0-9.]+(?:e[-+]?[0-9]+)?|inf))(?:\t(.*))?")


def format_ranked(id: str, rank: int, score: float, words: Iterable[str]) -> str:
    """One line; ranks count from 1. For an utterance with no result, print its id alone."""
    return f"{id}\t{rank}\t{score:.3f}\t{' '.join(words)}"


def is_ranked(text: str) -> bool:
    """Whether the first line with more than an id is ranked. The score tells it from digits."""
    first = next((line for line in text.split("\n") if len(line.split()) > 1), "")
    match = _LINE.fullmatch(first)
    return match is not None and match[2] == "1" and not match[3].isdecimal()


def parse_ranked(text: str, name: str) -> dict[str, list[tuple[str, ...]]]:
    """The candidates of each utterance, best first."""
    candidates: dict[str, list[tuple[str, ...]]] = {}
    for number, line in enumerate(text.split("\n"), start=1):
        fields = line.split()
        if match := _LINE.fullmatch(line):
            so_far = candidates.setdefault(match[1], [])
            if int(match[2]) != len(so_far) + 1:
                raise HmmkitError(
                    f"{name}:{number}: {match[1]} has rank {match[2]} where {len(so_far) + 1} is "
                    "due; give each utterance once, with its ranks in order"
                )
            so_far.append(without_marks((match[4] or "").split()))
        elif len(fields) == 1 and fields[0] not in candidates:
            candidates[fields[0]] = []
        elif fields:
            raise HmmkitError(
                f"{name}:{number}: expected a new id, a rank, a score and tokens, separated by "
                "tabs; fix the line"
            )
    return candidates
