"""The one way to open text: any common encoding, line end and compression, or `-`."""

import codecs
import io
import os
import re
import sys
import unicodedata
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import IO

from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.textgrid_binary import BINARY_HEADER, binary_as_text
from hmmkit.formats.compression import compression_of, unpacking, unpacking_errors
from hmmkit.formats.spreadsheet import SPREADSHEET_SUFFIXES, plain_table, spreadsheet_refusal

PathLike = str | os.PathLike[str]

MOST_TEXT_BYTES = 2**30
MOST_MARKS = 1000
# What `--encoding` says about files that carry no mark and are not UTF-8.
legacy_encoding: ContextVar[str | None] = ContextVar("legacy_encoding", default=None)

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
# What spreadsheets write outside western Europe.
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "big5"]
# The accented letters of each language that is written in a code page; the likelier come first.
_ALPHABETS = [
    ("cp1252", "àâæçéèêëîïôœùûüÿ äöüßé áéíñóúü áàâãçéêíóôõú àèéìòù åäöéæø àçèéíïòóúü"),
    ("cp1254", "âçğıîöşûü"),
    ("cp1250", "áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž ąćęłńóśźż áéíóöőúüű ăâîşţ čćđšž"),
    ("cp1257", "ąčęėįšųūž āčēģīķļņšūž"),
]
# Byte-order marks left by joining files, the DOS end-of-file mark, and what comes along with text
# copied from a page: zero-width spaces, soft hyphens and marks of writing direction.
_INVISIBLE = "\ufeff\x1a\u200b\u2060\xad\u200e\u200f\u202a\u202b\u202c\u202d\u202e"
_DOCUMENT = re.compile(rb"\{\\rtf|PK\x03\x04|\xd0\xcf\x11\xe0|%PDF-")
_FOR_ELAN = re.compile(
    rb"(?:\xef\xbb\xbf)?\s*(?:(?P<CHAT>@(?:UTF8|Begin|Font|PID)\b)"
    rb"|(?:<[?!][^>]*>\s*)*(?P<Transcriber><Trans[\s>]))"
)
_SOUND = re.compile(rb"RIFF....WAVE|(fLaC|OggS)\x00", re.DOTALL)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b]")
_PILE_OF_MARKS = re.compile(rf"[^\w\s\x00-\x7f]{{{MOST_MARKS + 1}}}")


def is_standard_stream(path: PathLike) -> bool:
    """Whether it stands for standard input or output."""
    return os.fspath(path) == "-"


def suffix_of(path: PathLike) -> str:
    """A file's suffix, in lower case and with its dot."""
    return Path(path).suffix.lower()


def display_name(path: PathLike) -> str:
    return "standard input" if is_standard_stream(path) else os.fspath(path)


def read_bytes(path: PathLike, most: int = MOST_TEXT_BYTES) -> bytes:
    """A file's content, unpacked if it is gzip, bzip2 or xz."""
    name = display_name(path)
    try:
        if is_standard_stream(path):
            content = _read_at_most(sys.stdin.buffer, name, most)
        else:
            with Path(path).open("rb") as file:
                if os.fstat(file.fileno()).st_size > most:
                    raise _too_large(name, most)
                content = _read_at_most(file, name, most)
    except OSError as error:
        raise HmmkitError(f"{name}: {error.strerror}; check the path") from None
    if (method := compression_of(content)) is None:
        return content
    try:
        return _read_at_most(unpacking(io.BytesIO(content), method), name, most)
    except unpacking_errors():
        raise HmmkitError(
            f"{name}: the {method} data is damaged or cut short; copy it again"
        ) from None


def read_text(path: PathLike, most: int = MOST_TEXT_BYTES) -> str:
    """A text file, composed (NFC), with `\\n` line ends."""
    return decode(read_bytes(path, most), display_name(path))


def read_table_text(path: PathLike) -> str:
    """A file of `key value ...` lines, which may have come from a spreadsheet."""
    return plain_table(read_text(path), display_name(path))


def text_of_table(path: PathLike) -> tuple[str, str]:
    """A table's text, and a warning to give on using it if its code page was guessed.

    Spreadsheets do not save Unicode unless they are asked to.
    """
    content, name = read_bytes(path), display_name(path)
    try:
        return decode(content, name), ""
    except HmmkitError:
        if legacy_encoding.get() or not (encoding := _code_page(content)):
            raise
    text = decode(content.decode(encoding).encode(), name)
    if not (word := re.search(r"\w*[^\0-\x7f]\w*", text)):
        return text, ""
    return text, (
        f"{name}: is not Unicode, so it is read as {encoding}; if `{word[0][:30]}` is wrong, give "
        "--encoding"
    )


def read_rows(path: PathLike) -> Iterator[tuple[int, list[str]]]:
    """The number and the whitespace-separated fields of each line that is not blank."""
    return ((number, line.split()) for number, line in filled_lines(read_table_text(path)))


def filled_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line that is not blank, with its number and without the spaces around it."""
    lines = enumerate(map(str.strip, text.split("\n")), start=1)
    return ((number, line) for number, line in lines if line)


def one_field(text: str) -> str:
    """The text with underscores for its spaces, for formats in which a space ends a field."""
    return "_".join(text.split())


def decode(content: bytes, name: str) -> str:
    return cleaned(decode_exactly(content, name), name)


def decode_exactly(content: bytes, name: str) -> str:
    """The text with every character as it is in the file; of a binary TextGrid, its text form."""
    if _DOCUMENT.match(content):
        if name.lower().endswith(SPREADSHEET_SUFFIXES):
            raise HmmkitError(spreadsheet_refusal(name))
        raise HmmkitError(f"{name}: is a document or a spreadsheet; save it as plain text")
    if other := _FOR_ELAN.match(content):
        raise HmmkitError(
            f"{name}: is a {other.lastgroup} transcript; in ELAN, choose File > Import > "
            f"{other.lastgroup} File, and save it as .eaf under the recording's name"
        )
    if content.startswith(BINARY_HEADER):
        return binary_as_text(content, name)
    if _SOUND.match(content):
        raise HmmkitError(f"{name}: is sound, and text is wanted here; check the arguments")
    marked = _marked_encoding(content)
    legacy = legacy_encoding.get()
    if marked is None and legacy is not None and not _is_utf8(content):
        marked = legacy
    try:
        text = content.decode(marked or "utf-8")
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise HmmkitError(
            f"{name}:{line}: this is not {marked or 'UTF-8'} text; name its encoding with "
            "--encoding (such as cp1252, cp1251, shift_jis or euc_jp)"
        ) from None
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise HmmkitError(
            f"{name}:{line}: holds control characters, so it is no text file or needs "
            "--encoding (such as utf-16-le or iso2022_jp)"
        )
    return text


def cleaned(text: str, name: str) -> str:
    """The text composed (NFC), with `\\n` line ends and no invisible marks."""
    for character in _INVISIBLE:
        text = text.replace(character, "")
    for line_end in ("\r\n", "\r", "\x85", "\u2028", "\u2029"):
        text = text.replace(line_end, "\n")
    if unicodedata.is_normalized("NFC", text):
        return text
    if _PILE_OF_MARKS.search(text):  # composing takes the square of a pile's height
        raise HmmkitError(
            f"{name}: has over {MOST_MARKS:,} accents or signs in a row; "
            "check that it is the right file"
        )
    return unicodedata.normalize("NFC", text)


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    return _unmarked_utf16(content[:4096]) if len(content) % 2 == 0 else None


def _unmarked_utf16(head: bytes) -> str | None:
    """The UTF-16 that zero bytes on one side show, unless they are stray NULs in other text."""
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) <= 4 * min(even, odd):
        return None
    encoding = "utf-16-le" if odd > even else "utf-16-be"
    if 4 * max(even, odd) >= len(head):
        return encoding
    text = head.decode(encoding, "replace")
    spaces, space_bytes = sum(map(text.count, " \t\n")), sum(map(head.count, b" \t\n"))
    is_plain = _is_utf8(head.replace(b"\0", b""))
    return encoding if 2 * spaces > space_bytes and not is_plain else None


def _code_page(content: bytes) -> str | None:
    """A guess at the encoding of text that is not UTF-8."""
    if b"\0" in content or content.decode(errors="ignore").encode() == content:
        return None
    for encoding, alphabets in _ALPHABETS:
        text = content.decode(encoding, "replace").lower()
        # Polish ł and ż look like signs in cp1252, but stand within words.
        used = set(re.findall(r"[^\W\0-\x7fºª]|(?<=[a-z])¿|\ufffd", text))
        if re.search(r"[a-z][^\0-\x7f]", text) and any(used <= set(x) for x in alphabets.split()):
            return encoding
    from charset_normalizer import from_bytes

    # In the Latin alphabet, accented letters seldom come three in a row.
    runs = re.findall(rb"[\x80-\xff]+", content)
    if sum(len(run) for run in runs if len(run) > 2) < 0.3 * sum(map(len, runs)):
        western = content.decode("cp1252", "replace")
        if not re.search(r"\ufffd|[A-Za-z][³¹¿¾][a-z]", western):  # Polish ł, ą and ż
            return "cp1252"
        candidates = ["cp1250", "mac_roman", "cp932"]
    elif re.fullmatch("[^\ufffd]*[ぁ-ヶ][^\ufffd]*", content.decode("euc_jp", "replace")[:1000]):
        return "euc_jp"
    else:
        candidates = _CODE_PAGES
    best = from_bytes(content, cp_isolation=candidates, threshold=1.0).best()
    return best.encoding if best else None


def _is_utf8(content: bytes) -> bool:
    try:
        return _CONTROL.search(content.decode()) is None
    except UnicodeDecodeError:
        return False


def _read_at_most(file: IO[bytes] | io.BufferedIOBase, name: str, most: int) -> bytes:
    chunks, size = [], 0
    while chunk := file.read(2**22):
        chunks.append(chunk)
        size += len(chunk)
        if size > most:
            raise _too_large(name, most)
    return b"".join(chunks)


def _too_large(name: str, most: int) -> HmmkitError:
    return HmmkitError(
        f"{name}: holds more than the limit of {most / 2**20:,.0f} MiB; "
        "check that it is the right file, or split it"
    )
