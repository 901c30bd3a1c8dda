"""The small files that go with an HTK model: its configuration, model list and dictionary."""

import re
from collections.abc import Iterator, Mapping, Sequence

from hmmkit.errors import HmmkitError
from hmmkit.formats.mlf import quoted, unquote
from hmmkit.formats.text import PathLike, display_name, read_rows, read_text

_SETTING = re.compile(r"(?:\w+\s*:\s*)?(\w+)\s*=\s*(\S.*)")


def is_htk_config(text: str) -> bool:
    return re.search(r"^[ \t]*(\w+[ \t]*:[ \t]*)?[A-Za-z0-9]+[ \t]*=", text, re.M) is not None


def read_htk_config(path: PathLike) -> dict[str, str]:
    """`[MODULE:] NAME = VALUE` lines, by their names in capitals."""
    values = {}
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        place, content = f"{display_name(path)}:{number}", line.partition("#")[0].strip()
        if line.lstrip().startswith("#include"):
            raise HmmkitError(f"{place}: #include is not supported; paste that file's lines in")
        if found := _SETTING.fullmatch(content):
            values[found[1].upper()] = found[2].strip("\"'")
        elif content:
            raise HmmkitError(f"{place}: is not like `NUMCHANS = 26`; fix the line")
    return values


def read_model_list(path: PathLike) -> dict[str, str]:
    """The physical model of each logical one. A name alone stands for both."""
    models = {}
    for number, fields in read_rows(path):
        place = f"{display_name(path)}:{number}"
        if len(fields) > 2:
            raise HmmkitError(f"{place}: has {len(fields)} names; write `logical physical`")
        models[unquote(fields[0], place)] = unquote(fields[-1], place)
    return models


def model_list_lines(models: Mapping[str, str]) -> Iterator[str]:
    for logical, physical in models.items():
        yield _name(logical) if logical == physical else f"{_name(logical)} {_name(physical)}"


def dictionary_lines(
    lexicon: Mapping[str, Sequence[Sequence[str]]], silence: str | None
) -> Iterator[str]:
    """HTK has no optional pause, so each pronunciation also comes with silence after it."""
    entries = {silence: [[silence]], **lexicon} if silence else lexicon
    for word in sorted(entries):
        for units in entries[word]:
            is_pause = list(units) == [silence]
            line = " ".join([_name(word), *(["[]"] if is_pause else []), *map(_name, units)])
            yield line
            if silence and units[-1] != silence:
                yield f"{line} {_name(silence)}"


def _name(name: str) -> str:
    """HTK takes a leading quotation mark of either kind, and any backslash, as quoting."""
    if "\\" in name:
        return quoted(name)
    return "\\" + name if name[0] in "'\"" else name
