"""What a spreadsheet does to a table of `key value ...` lines when it saves one."""

import re

from hmmkit.errors import HmmkitError

_QUOTED_CELL = re.compile(r'"((?:[^"]|"")*+)"')
# `Smith,_J` is the id of a file named `Smith, J`, and 1,000 is a word.
_FIRST_CELL = re.compile(r'\s*("[^"]*"|[^\s,;|]+)([,;|])(?!_)(?!(?<=\d,)\d{3}\b)')


def plain_table(text: str, name: str) -> str:
    """`text` without the quotes around cells between tabs. Cells between commas are refused.

    Read as they are, such rows would give keys like `u1,hello`, with no sign of a fault.
    """
    lines = text.split("\n")
    matches = (_FIRST_CELL.match(line) for line in lines if line.strip())
    first = next(matches, None)
    if first and all(match and match[2] == first[2] for match in matches):
        raise HmmkitError(
            f"{name}: has `{first[2]}` between its columns; save it with tabs or spaces instead"
        )
    if '"' not in text or "\t" not in text:
        return text
    return "\n".join(
        "\t".join(map(unquoted, line.split("\t"))) if "\t" in line else line for line in lines
    )


def unquoted(cell: str) -> str:
    match = _QUOTED_CELL.fullmatch(cell)
    return match[1].replace('""', '"') if match else cell
