"""Questions for decision trees: a group of phones a line, or HTK's `QS` lines."""

import re

from hmmkit.errors import HmmkitError
from hmmkit.formats.text import PathLike, display_name, read_rows

_PATTERN = re.compile(r"([^*\s,{}\"']+)-\*|\*\+([^*\s,{}\"']+)")


def read_questions(path: PathLike) -> list[frozenset[str]]:
    """Groups of phones, from lines of `p t k`, or `stops: p t k`, or `QS "L_stop" {p-*,t-*,k-*}`.

    Each group is asked about both neighbours. In an HTK script, other commands are passed over.
    """
    rows = [fields for _, fields in read_rows(path) if not fields[0].startswith("#")]
    if htk := [" ".join(fields[2:]) for fields in rows if fields[0] == "QS"]:
        rows = [[left or right for left, right in _PATTERN.findall(line)] for line in htk]
    elif all(fields[0].endswith(":") for fields in rows):
        rows = [fields[1:] for fields in rows]
    if not (groups := list(dict.fromkeys(frozenset(fields) for fields in rows if fields))):
        raise HmmkitError(
            f"{display_name(path)}: holds no questions; list a group of phones a line"
        )
    return groups
