"""Guesses the code page of a table, since spreadsheets do not save Unicode unless asked to."""

import re

from hmmkit.errors import HmmkitError
from hmmkit.formats.text import PathLike, decode, display_name, legacy_encoding, read_bytes

# What spreadsheets write outside western Europe.
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "big5"]


def text_of_table(path: PathLike) -> tuple[str, str]:
    """The text, and a warning to give if it is used; that is empty unless there was a guess."""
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


def _code_page(content: bytes) -> str | None:
    """A guess at the encoding of text that is not UTF-8."""
    if b"\0" in content or content.decode(errors="ignore").encode() == content:
        return None
    from charset_normalizer import from_bytes

    # In the Latin alphabet, accented letters seldom come three in a row.
    runs = re.findall(rb"[\x80-\xff]+", content)
    if sum(len(run) for run in runs if len(run) > 2) < 0.3 * sum(map(len, runs)):
        western = content.decode("cp1252", "replace")
        if not re.search(r"\ufffd|[A-Za-z][³¹¿¾][a-z]", western):  # Polish ł, ą and ż
            return "cp1252"
        candidates = ["cp1250", "mac_roman", "cp932"]
    else:
        candidates = _CODE_PAGES
    best = from_bytes(content, cp_isolation=candidates, threshold=1.0).best()
    return best.encoding if best else None
