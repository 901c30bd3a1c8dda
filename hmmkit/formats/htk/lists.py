"""The small files of an HTK model: configuration, model list, dictionary and questions."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from hmmkit.errors import HmmkitError
from hmmkit.formats.htk.mlf import model_name
from hmmkit.formats.text import PathLike, display_name, read_rows, read_text

_SETTING = re.compile(r"(?:(\w+)\s*:\s*)?(\w+)\s*=\s*(\S.*)")
_INCLUDE = re.compile(r'\s*#\s*include\s+"([^"]+)"')
_LEAST_PROBABILITY = 1e-6  # HTK refuses 0
_MOST_INCLUDES = 15  # deep, as in HTK
_STARTS_AS_NUMBER = re.compile(r"[-+]?(\.?[0-9]|inf|nan)", re.I)  # to C's strtod
_CONTEXT = re.compile(r"([^*\s,{}\"']+)-\*|\*\+([^*\s,{}\"']+)")


def is_htk_config(text: str) -> bool:
    assignment = r"^[ \t]*(\w+[ \t]*:[ \t]*)?[A-Za-z0-9]+[ \t]*="
    return bool(re.search(assignment, text, re.M) or _INCLUDE.match(text))


def read_htk_config(path: PathLike) -> dict[str, str]:
    """What HTK's front end takes from `[MODULE:] NAME = VALUE` lines, by names in capitals.

    A value for HPARM beats a general one wherever it stands, and other modules' do not count.
    """
    values = _assignments(path, ())
    return {
        key: value
        for wanted in ("HWAVE", "", "HPARM")
        for (module, key), value in values.items()
        if module == wanted and (module != "HWAVE" or key == "SOURCERATE")
    }


def _assignments(path: PathLike, within: tuple[Path, ...]) -> dict[tuple[str, str], str]:
    """The last value of each module and name. `within` is the files whose #include led here."""
    found: dict[tuple[str, str], str] = {}
    within = (*within, Path(path).resolve())
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        place, content = f"{display_name(path)}:{number}", line.partition("#")[0].strip()
        if include := _INCLUDE.match(line):
            other = Path(path).parent / include[1]
            if not other.is_file() or other.resolve() in within or len(within) > _MOST_INCLUDES:
                raise HmmkitError(f"{place}: {other} is missing or includes itself; fix the line")
            found |= _assignments(other, within)
        elif setting := _SETTING.fullmatch(content):
            found[(setting[1] or "").upper(), setting[2].upper()] = setting[3].strip("\"'")
        elif content:
            raise HmmkitError(f"{place}: is not like `NUMCHANS = 26`; fix the line")
    return found


def read_model_list(path: PathLike) -> dict[str, str]:
    """The physical model of each logical one. A name alone stands for both."""
    models = {}
    for number, fields in read_rows(path):
        place = f"{display_name(path)}:{number}"
        if len(fields) > 2:
            raise HmmkitError(f"{place}: has {len(fields)} names; write `logical physical`")
        models[model_name(fields[0], place)] = model_name(fields[-1], place)
    return models


def model_list_lines(models: Mapping[str, str]) -> Iterator[str]:
    for logical, physical in models.items():
        names = [logical] if logical == physical else [logical, physical]
        yield " ".join(map(htk_name, names))


def dictionary_lines(
    lexicon: Mapping[str, Sequence[Sequence[str]]],
    silence: str | None,
    probabilities: Mapping[str, Sequence[float]] | None = None,
) -> Iterator[str]:
    """A dictionary with each pronunciation also before silence, as HTK has no optional pause."""
    entries = {silence: [[silence]], **lexicon} if silence else lexicon
    for word in sorted(entries):
        weights = (probabilities or {}).get(word)
        for rank, units in enumerate(entries[word]):
            head = [htk_name(word), "[]"] if list(units) == [silence] else [htk_name(word)]
            if weights and max(weights) > 0:
                head.append(f"{max(weights[rank] / max(weights), _LEAST_PROBABILITY):f}")
            elif _STARTS_AS_NUMBER.match(units[0]):  # HTK would take it for the probability
                head.append("1.0")
            line = " ".join([*head, *map(htk_name, units)])
            yield line
            if silence and units[-1] != silence:
                yield f"{line} {htk_name(silence)}"


def htk_name(name: str) -> str:
    """A name with escapes for a leading quotation mark and any backslash, which HTK unquotes."""
    escaped = name.replace("\\", "\\134")
    return "\\" + escaped if name[0] in "'\"" else escaped


def read_questions(path: PathLike) -> list[frozenset[str]]:
    """Groups of phones, from lines of `p t k`, or `stops: p t k`, or `QS "L_stop" {p-*,t-*,k-*}`.

    Each group is asked about both neighbours. In an HTK script, other commands are passed over.
    """
    rows = [fields for _, fields in read_rows(path) if not fields[0].startswith("#")]
    if htk := [" ".join(fields[2:]) for fields in rows if fields[0] == "QS"]:
        rows = [[left or right for left, right in _CONTEXT.findall(line)] for line in htk]
    elif all(fields[0].endswith(":") for fields in rows):
        rows = [fields[1:] for fields in rows]
    if not (groups := list(dict.fromkeys(frozenset(fields) for fields in rows if fields))):
        raise HmmkitError(
            f"{display_name(path)}: holds no questions; list a group of phones a line"
        )
    return groups
