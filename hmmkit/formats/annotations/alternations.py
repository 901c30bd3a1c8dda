"""NIST's notation for words that may be said in several ways: `{ do not / don't / @ }`."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

NOTHING = "@"
MOST_NESTING = 20
_PART = re.compile(r"[{}/]|[^\s{}/]+")
_WORD = re.compile(r"\S+")


@dataclass(frozen=True)
class Alternation:
    choices: tuple["Items", ...]  # an empty one stands for `@`


Items = tuple[str | Alternation, ...]


def parse_alternations(text: str) -> Items:
    """The words and alternations of a text. Braces with no slash stay words."""
    # `{NS}` is a noise, and `{` a SAMPA vowel.
    if "{" not in text or "/" not in text:
        return tuple(text.split())
    items: list[str | Alternation] = []
    position = 0
    while word := _WORD.search(text, position):
        found = _alternation_at(text, word.start()) if word[0][0] == "{" else None
        item, position = found or (word[0], word.end())
        items.append(item)
    return tuple(items)


def first_choice(items: Iterable[str | Alternation]) -> Iterator[str]:
    for item in items:
        yield from [item] if isinstance(item, str) else first_choice(item.choices[0])


def every_word(items: Iterable[str | Alternation]) -> Iterator[str]:
    for item in items:
        if isinstance(item, str):
            yield item
        else:
            for choice in item.choices:
                yield from every_word(choice)


def _alternation_at(text: str, start: int) -> tuple[Alternation, int] | None:
    """The alternation that opens at `start`, if there is one, and the place where it ends."""
    open_groups: list[list[list[str | Alternation]]] = []  # each with its choices so far
    for part in _PART.finditer(text, start):
        if part[0] == "{":
            open_groups.append([[]])
            if len(open_groups) > MOST_NESTING:
                return None
        elif part[0] == "/":
            open_groups[-1].append([])
        elif part[0] == "}":
            choices = open_groups.pop()
            group = Alternation(tuple(map(tuple, choices)))
            if not open_groups:
                return (group, part.end()) if len(choices) > 1 else None
            inner = f"{{{' '.join(every_word([group]))}}}"
            open_groups[-1][-1].append(group if len(choices) > 1 else inner)
        elif part[0] != NOTHING:
            open_groups[-1][-1].append(part[0])
    return None
