"""Transcripts and hypotheses: `id token ...` or `id|text` lines, trn, MLF or a JSON manifest."""

import os
import re
import unicodedata
from collections.abc import Iterable
from itertools import takewhile

from hmmkit.errors import raise_problems
from hmmkit.formats.annotations.nist import Items, first_choice, parse_alternations, records
from hmmkit.formats.file_names import unmarked
from hmmkit.formats.htk.mlf import is_mlf, parse_mlf, top_labels
from hmmkit.formats.manifest import parse_id_lines
from hmmkit.formats.sound.audio import AUDIO_SUFFIXES
from hmmkit.formats.spreadsheet import plain_table
from hmmkit.formats.text import (
    PathLike,
    display_name,
    filled_lines,
    legacy_encoding,
    one_field,
    read_text,
)

Transcripts = dict[str, tuple[str, ...]]
SENTENCE_MARKS = frozenset({"<s>", "</s>", "<S>", "</S>"})
# Sphinx's decoders put a score after the id.
_TRAILING_ID = re.compile(r"\(([^\s()]+)(?: -?\d+)?\)$")
_VARIANT = re.compile(r"\S\(\d\d?\)$")
_UNDECODED = re.compile("[\udc80-\udcff]")


def read_transcripts(path: PathLike) -> Transcripts:
    """The tokens of each utterance, in the file's order. An id alone is an empty transcript."""
    return parse_transcripts(read_text(path), display_name(path))


def parse_transcripts(text: str, name: str) -> Transcripts:
    """The tokens of each utterance; of several alternatives, the first."""
    if is_mlf(text):
        return {id: without_marks(top_labels(lines)) for id, lines in parse_mlf(text, name).items()}
    if listed := parse_id_lines(text, name):
        _check_ids({row.line: _id_of(row.file) for row in listed if not row.span}, name)
        said: Transcripts = {}
        for row in sorted(listed, key=lambda row: row.span or ()):
            id = _id_of(row.file)
            said[id] = said.get(id, ()) + without_marks(row.text.split())
        return said
    if is_trn(text, name):
        return {id: without_marks(first_choice(each)) for id, each in parse_trn(text, name).items()}
    rows = {number: line.split() for number, line in filled_lines(plain_table(text, name))}
    _check_ids({number: row[0] for number, row in rows.items()}, name)
    return {id: without_marks(tokens) for id, *tokens in rows.values()}


def _id_of(file: str) -> str:
    """The id for a manifest's entry, which may be one already or a recording's path."""
    stem, suffix = os.path.splitext(file.replace("\\", "/").rpartition("/")[2])  # noqa: PTH122
    return utterance_id(stem) if suffix.lower() in AUDIO_SUFFIXES else one_field(file)


def is_trn(text: str, name: str) -> bool:
    """Whether all lines end in an id, and not just in a remark like `(laughs)` or in `word(2)`."""
    lines = [line for _, line in records(text)]
    matches = list(takewhile(bool, map(_TRAILING_ID.search, lines)))
    if not lines or len(matches) < len(lines):
        return False
    firsts = {line.split()[0] for line in lines}
    if len(firsts) < len(lines) or firsts & SENTENCE_MARKS or name.lower().endswith(".trn"):
        return True
    are_remarks = all(match and match[1].isalpha() for match in matches)
    return not (are_remarks or all(map(_VARIANT.search, lines)))


def parse_trn(text: str, name: str) -> dict[str, Items]:
    """NIST's and Sphinx's `token ... (id)` lines, with their alternatives."""
    matches = {n: found for n, line in records(text) if (found := _TRAILING_ID.search(line))}
    _check_ids({number: match[1] for number, match in matches.items()}, name)
    return {each[1]: parse_alternations(each.string[: each.start()]) for each in matches.values()}


def _check_ids(ids: dict[int, str], name: str) -> None:
    """Refuses ids that are missing or repeated. They are given by line number."""
    first_line: dict[str, int] = {}
    problems = []
    for number, id in ids.items():
        if id in SENTENCE_MARKS:
            problems.append(f"{name}:{number}: has no utterance id; start the line with one")
        elif first_line.setdefault(id, number) != number:
            problems.append(
                f"{name}:{number}: the id {id} is also on line {first_line[id]}; start each line "
                "with an utterance id of its own"
            )
    raise_problems(problems)


def format_transcript(id: str, words: Iterable[str]) -> str:
    return " ".join([id, *words])


def utterance_id(stem: str) -> str:
    """The id for a file's name: one field, equal to the same letters typed in a transcript."""
    if not stem.isascii() and _UNDECODED.search(stem):  # a name from an archive in a code page
        stem = os.fsencode(stem).decode(legacy_encoding.get() or "utf-8", "backslashreplace")
    return unicodedata.normalize("NFC", one_field(unmarked(stem))) or "_"


def without_marks(tokens: Iterable[str]) -> tuple[str, ...]:
    return tuple(token for token in tokens if token not in SENTENCE_MARKS)
