"""The 1992 recogniser's `dict`. Line n, counted from 0, is the language model's symbol n:

    NUMBER _ SPELLING _ _ PART-OF-SPEECH FORM TYPE _ PHONE-COUNT PHONE...

The original program skips the tokens shown as `_`.
"""

from typing import NamedTuple

from hmmkit.errors import HmmkitError, raise_problems
from hmmkit.formats.text import PathLike, display_name, filled_lines, read_text

_BEFORE_PHONES = 10  # tokens
# By part of speech: how many of form and type the program that analyses sentence data tells apart.
_INFLECTIONS = {1: 1, 12: 1, 19: 2, 32: 2}


class DictEntry(NamedTuple):
    number: int
    spelling: str  # two words may share one
    phones: tuple[str, ...]  # none for a symbol that is never spoken
    part_of_speech: int = 0
    form: str = "-"  # of conjugation
    type: str = "-"

    @property
    def tag(self) -> str:
        """The part of speech, as `4`; with the form of one that inflects, and a verb's type."""
        details = (self.form, self.type)[: _INFLECTIONS.get(self.part_of_speech, 0)]
        return "/".join([str(self.part_of_speech), *(each for each in details if each != "-")])


def is_original_dict(text: str) -> bool:
    """Whether the first line has this layout, and not that of a plain lexicon."""
    return _entry(text.lstrip().partition("\n")[0].split()) is not None


def read_original_dict(path: PathLike) -> list[DictEntry]:
    """The entries in the file's order. Each states its number, so unused lines may be left out."""
    entries: dict[int, DictEntry] = {}
    name, problems = display_name(path), []
    for line, content in filled_lines(read_text(path)):
        if (entry := _entry(content.split())) is None:
            problems.append(
                f"{name}:{line}: expected `number _ spelling _ _ part-of-speech form type _ count` "
                "and that many phones; fix the line"
            )
        elif entries.setdefault(entry.number, entry) is not entry:
            problems.append(f"{name}:{line}: word number {entry.number} is given twice; keep one")
    raise_problems(problems)
    if not entries:
        raise HmmkitError(f"{name}: holds no words; check that it is the right file")
    return list(entries.values())


def format_dict_entry(entry: DictEntry) -> str:
    """An entry's line. A file needs every number from 0 in order, as the original counts lines."""
    number, spelling, phones, part_of_speech, form, type = entry
    head = f"{number} | {spelling} | - {part_of_speech} {form} {type} | {len(phones)}"
    return " ".join([head, *phones])


def _entry(fields: list[str]) -> DictEntry | None:
    try:
        number, part_of_speech, count = int(fields[0]), int(fields[5]), int(fields[9])
    except (ValueError, IndexError):
        return None
    phones = tuple(fields[_BEFORE_PHONES:][:count])
    if number < 0 or len(phones) != count:
        return None
    return DictEntry(number, fields[2], phones, part_of_speech, fields[6], fields[7])
