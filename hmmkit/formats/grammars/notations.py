"""Tells the notations of task grammars apart, by their content."""

import re

from hmmkit.errors import HmmkitError
from hmmkit.formats.grammars.hparse import parse_hparse
from hmmkit.formats.grammars.jsgf import parse_jsgf
from hmmkit.formats.grammars.rules import Rules
from hmmkit.formats.htk.slf import is_slf, parse_slf

GRAMMAR_SUFFIXES = (".gram", ".jsgf", ".slf")
_COMMENTS = r"(?>\s+|//[^\n]*|/\*.*?\*/)*+"
_JSGF = re.compile(
    _COMMENTS + r"((?i:#JSGF)|grammar\s+\S+\s*;|import\s*<|(public\s*)?<[^<>\s]+>\s*=)", re.DOTALL
)
_HPARSE = re.compile(_COMMENTS + r"(\$[^\s=]+\s*=|\()", re.DOTALL)


def is_grammar(text: str) -> bool:
    """A text may start with a bracket too, so an HParse grammar must show more of itself."""
    if start := _HPARSE.match(text):
        return start[1] != "(" or ("|" in text and text.rstrip().endswith(")"))
    return bool(_JSGF.match(text)) or is_slf(text)


def parse_grammar(text: str, name: str) -> Rules:
    if _JSGF.match(text):
        return parse_jsgf(text, name)
    if _HPARSE.match(text):
        return parse_hparse(text, name)
    if is_slf(text) or re.search(r"^[ \t]*J=\d", text, re.M):
        return parse_slf(text, name)
    raise HmmkitError(
        f"{name}:1: is no grammar in JSGF, HParse notation or SLF; start with a rule like "
        "`public <command> = yes | no;`, or give a list of words to --words"
    )
