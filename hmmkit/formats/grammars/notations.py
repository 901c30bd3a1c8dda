"""Tells the notations of task grammars apart, by their content."""

import re
from typing import TYPE_CHECKING

from hmmkit.errors import HmmkitError

if TYPE_CHECKING:  # the parsers are loaded only for a grammar
    from hmmkit.formats.grammars.rules import Rules

_COMMENTS = r"(?>\s+|//[^\n]*|/\*.*?\*/)*+"
_JSGF = re.compile(
    _COMMENTS + r"((?i:#JSGF)|grammar\s+\S+\s*;|import\s*<|(public\s*)?<[^<>\s]+>\s*=)", re.DOTALL
)
_HPARSE = re.compile(_COMMENTS + r"(\$[^\s=]+\s*=|\()", re.DOTALL)


def is_grammar(text: str) -> bool:
    """Whether it is in one of the notations. A bracket alone may also start a text."""
    if start := _HPARSE.match(text):
        return start[1] != "(" or ("|" in text and text.rstrip().endswith(")"))
    return bool(_JSGF.match(text)) or _is_slf(text)


def parse_grammar(text: str, name: str) -> "Rules":
    from hmmkit.formats.grammars.hparse import parse_hparse
    from hmmkit.formats.grammars.jsgf import parse_jsgf
    from hmmkit.formats.htk.slf import parse_slf

    if _JSGF.match(text):
        return parse_jsgf(text, name)
    if _HPARSE.match(text):
        return parse_hparse(text, name)
    if _is_slf(text) or re.search(r"^[ \t]*J=\d", text, re.M):
        return parse_slf(text, name)
    raise HmmkitError(
        f"{name}:1: is no grammar in JSGF, HParse notation or SLF; start with a rule like "
        "`public <command> = yes | no;`, or give a list of words to --words"
    )


def _is_slf(text: str) -> bool:
    sizes = r"^(?=.*\b(N|NODES)=\d)(?=.*\b(L|LINKS)=\d)(\s*\w+=\S+)+\s*(#.*)?$"
    lines = text[:100_000].split("\n")
    return any(re.match(sizes, line) for line in lines if "=" in line and len(line) < 1000)
