"""ARPA back-off n-gram files. Scores are log10, and -99 or less stands for probability 0."""

import re
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hmmkit.arrays import Floats, Ints
from hmmkit.errors import HmmkitError
from hmmkit.formats import compression
from hmmkit.formats.htk.mlf import unquote
from hmmkit.formats.output import open_output
from hmmkit.formats.text import (
    PathLike,
    cleaned,
    decode_exactly,
    display_name,
    read_bytes,
    suffix_of,
)
from hmmkit.reporting import log

MOST_ORDER = 20
LOG_ZERO = -99.0
_HEAD_BYTES = 2**16
_LINES_AT_ONCE = 2**16
# Prose may come first and may quote the format, so the mark counts only with a real size after it.
_HEADER = re.compile(r"^[ \t]*\\data\\((?:\s++ngram\s++\d{1,3}\s*+=\s*+\d{1,15}[ \t]*+$)+)\n", re.M)
# To other programs only ASCII spaces end a word, so a model of Japanese may have U+3000 as one.
_SPACE_IN_WORD = re.compile(r"^\S++\t\S*+[^\S \t\n](?![-\d.])", re.M)
_FIELD = re.compile(r"[^ \t]+")
# HTK escapes a leading quotation mark, a backslash, and each byte outside ASCII.
_HTK_WORD = re.compile(r"""(?:\\['"])?+(?:\\[23][0-7][0-7]|\\\\|[^\\])*+""")
_MARKS = {"<UNK>": "<unk>", "<S>": "<s>", "</S>": "</s>"}
_MARKS |= {"!!UNK": "<unk>", "!SENT_START": "<s>", "!SENT_END": "</s>"}  # HTK's
_MARKS |= {"!ENTER": "<s>", "!EXIT": "</s>"}


@dataclass(frozen=True)
class ArpaSection:
    words: Ints  # [n-gram, position], into the word list
    scores: Floats  # [n-gram]
    backoffs: Floats  # [n-gram]; 0 where the file gives none


def is_arpa(path: PathLike) -> bool:
    """Whether the file starts as an ARPA model does."""
    if not Path(path).is_file():
        return False
    try:
        with Path(path).open("rb") as file:
            head = file.read(_HEAD_BYTES)
            if method := compression.compression_of(head):
                file.seek(0)
                head = compression.unpacking(file, method).read(_HEAD_BYTES)
    except compression.unpacking_errors():
        return False
    return re.search(rb"\\data\\\s+ngram\s", head.replace(b"\0", b"")) is not None


def read_arpa(path: PathLike) -> tuple[list[str], list[ArpaSection]]:
    """The words, in the order of the 1-grams, and a section for each order."""
    name = display_name(path)
    text = decode_exactly(read_bytes(path), name)
    clean = cleaned(text, name)
    try:
        spellings, sections = _parse(clean, name)
    except HmmkitError:
        if clean == text:
            raise
        # To its maker, words that differ by an invisible mark or by composition are two words.
        spellings, sections = _parse(re.sub("\r\n?", "\n", text.lstrip("\ufeff")), name)
    return _plain_words(spellings, name), sections


def _plain_words(spellings: list[str], name: str) -> list[str]:
    """The words as text would spell them, unless another has that spelling already."""
    escaped = [word for word in spellings if "\\" in word]
    has_marks = any(word[0] == "!" and word in _MARKS for word in spellings)
    has_escapes = any("\\" in word.replace("\\\\", "") for word in escaped)
    is_htk = (has_marks or has_escapes) and all(map(_HTK_WORD.fullmatch, escaped))
    words, taken, undecoded = [], set(spellings), []
    for word in spellings:
        plain = word if word.isascii() else cleaned(word, name)
        if is_htk and "\\" in word:
            try:
                plain = unquote(word, name)
            except HmmkitError as error:
                undecoded.append(error)
        plain = _MARKS.get(plain, plain)
        is_free = plain not in taken and plain.split() == [plain]
        words.append(plain if is_free else word)
        taken.add(plain)
    if undecoded:
        log.warning("%d words keep their escapes: %s", len(undecoded), undecoded[0])
    return words


def _parse(text: str, name: str) -> tuple[list[str], list[ArpaSection]]:
    header = _HEADER.search(text)
    if header is None:
        raise HmmkitError(f"{name}: has no \\data\\ line with `ngram 1=…` after it; is it ARPA?")
    sizes = {int(n): int(size) for n, size in re.findall(r"(\d+)\s*=\s*(\d+)", header[1])}
    if list(sizes) != list(range(1, len(sizes) + 1)) or len(sizes) > MOST_ORDER or not sizes[1]:
        raise HmmkitError(
            f"{name}: the header must list words, and orders from 1 up to at most {MOST_ORDER}"
        )
    marks = list(re.compile(r"\n[ \t]*\\(\d{1,3}-grams:|end\\)").finditer(text, header.end() - 1))
    if not marks or marks[-1][1] != "end\\":
        raise HmmkitError(f"{name}: has no \\end\\ line, so it is cut short; copy it again")
    spans = {marks[i][1]: (marks[i].end(), marks[i + 1].start()) for i in range(len(marks) - 1)}
    numbers: dict[str, int] = {}
    sections = []
    odd_words = _SPACE_IN_WORD.search(text, *spans.get("1-grams:", (0, 0)))
    split = _FIELD.findall if odd_words else str.split
    for order, size in sizes.items():
        start, end = spans.get(f"{order}-grams:", (0, 0))
        first_line = text.count("\n", 0, start) + 1
        section = _parse_section(
            map(split, text[start:end].split("\n")), order, numbers, name, first_line
        )
        if len(section.scores) != size:
            raise HmmkitError(
                f"{name}: the header promises {size} {order}-grams and {len(section.scores)} "
                "follow; fix the header or copy the file again"
            )
        sections.append(section)
    return list(numbers), sections


def _parse_section(
    rows: Iterable[list[str]], order: int, numbers: dict[str, int], name: str, first_line: int
) -> ArpaSection:
    words: list[int] = []
    scores: list[float] = []
    backoffs: list[float] = []
    number_of = numbers.__getitem__
    for number, fields in enumerate(rows, start=first_line):
        if not fields:
            continue
        try:
            has_backoff = len(fields) == order + 2
            backoff = float(fields.pop()) if has_backoff else 0.0
            score = float(fields[0])
            if len(fields) != order + 1 or not (score <= 1e-3 and backoff < -LOG_ZERO):
                raise ValueError(fields)
            if order == 1:
                if fields[1] in numbers:
                    raise HmmkitError(f"{name}:{number}: {fields[1]} is listed twice; keep one")
                numbers[fields[1]] = len(numbers)
            words += map(number_of, fields[1:])
        except ValueError:
            raise HmmkitError(
                f"{name}:{number}: a {order}-gram line is a log probability of at most 0, "
                f"{order} word(s) and perhaps a back-off weight; fix the line"
            ) from None
        except KeyError as error:
            raise HmmkitError(
                f"{name}:{number}: {error.args[0]} is not among the 1-grams; add it there"
            ) from None
        scores.append(score)
        backoffs.append(backoff)
    values = np.array([scores, backoffs])
    values[values <= LOG_ZERO] = -np.inf
    return ArpaSection(np.array(words, np.int32).reshape(-1, order), values[0], values[1])


def write_arpa(path: PathLike | None, words: list[str], sections: list[ArpaSection]) -> None:
    """Writes a model, compressed if the name ends in `.gz`, `.bz2` or `.xz`."""
    method = compression.SUFFIXES.get(suffix_of(path or ""))
    with (
        open_output(path) as file,
        compression.packing(file, method) if method else nullcontext(file) as stream,
    ):
        for piece in _pieces(np.array(words, object), sections):
            stream.write(piece.encode())


def _pieces(words: np.ndarray, sections: list[ArpaSection]) -> Iterator[str]:
    yield "\\data\\\n"
    for order, section in enumerate(sections, start=1):
        yield f"ngram {order}={len(section.scores)}\n"
    for order, section in enumerate(sections, start=1):
        yield f"\n\\{order}-grams:\n"
        has_backoff = order < len(sections)
        line = "%.7g\t" + " ".join(["%s"] * order) + ("\t%.7g\n" if has_backoff else "\n")
        for start in range(0, len(section.scores), _LINES_AT_ONCE):
            rows = slice(start, start + _LINES_AT_ONCE)
            columns = [np.maximum(section.scores[rows], LOG_ZERO), words[section.words[rows]]]
            if has_backoff:
                columns.append(np.maximum(section.backoffs[rows], LOG_ZERO))
            table = np.column_stack(columns)
            yield line * len(table) % tuple(table.ravel().tolist())
    yield "\n\\end\\\n"
