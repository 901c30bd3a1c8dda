"""CoNLL-U, the format of Universal Dependencies: the words and their parts of speech."""

import re
from collections.abc import Iterator

from hmmkit.errors import HmmkitError

COLUMNS = 10
_FIRST_WORD = re.compile(r"(?:[ \t]*(?:#[^\n]*)?\n)*+1(?:-\d+)?(?:\t[^\t\n]*){9}(?:\n|\Z)")
_SENTENCE_ID = re.compile(r"^# ?sent_id ?=", re.M)


def is_conllu(text: str) -> bool:
    if _SENTENCE_ID.search(text, 0, 1000):  # also if an editor has turned its tabs into spaces
        return True
    match = _FIRST_WORD.match(text)
    # A tab-separated row of ten numbers is a sentence of symbols.
    return match is not None and not "".join(match[0].split()).isdigit()


def parse_conllu(text: str, name: str) -> Iterator[tuple[int, list[str], list[str]]]:
    """The first line, words and universal tags of each sentence. A space in a word becomes `_`."""
    first, words, tags = 0, list[str](), list[str]()
    for number, line in enumerate([*text.split("\n"), ""], start=1):
        if not line.strip():
            if words:
                yield first, words, tags
            words, tags = [], []
        elif not line.startswith("#"):
            fields = line.split("\t")
            if len(fields) != COLUMNS:
                raise HmmkitError(
                    f"{name}:{number}: has {len(fields)} tab-separated columns and CoNLL-U has "
                    f"{COLUMNS}; fix the line"
                )
            if fields[0] == "1" and words:  # the blank line between two sentences was lost
                yield first, words, tags
                words, tags = [], []
            if fields[0].strip().isdigit():  # not a range like 1-2, nor an empty node like 5.1
                first = first if words else number
                words.append("_".join(fields[1].split()) or "_")
                tags.append(fields[3] if fields[3] != "_" else fields[4])
