"""A task grammar as written: what the readers of JSGF, HParse and SLF have in common."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from hmmkit.errors import HmmkitError


@dataclass(eq=False)
class Reference:
    rule: str
    place: str  # file:line


@dataclass(frozen=True, eq=False)
class Chain:
    """A sequence of items. With none, it is passed without a word."""

    items: Sequence["Expansion"] = ()


@dataclass(frozen=True, eq=False)
class Choice:
    """A choice of items, each with a log weight. With none, it cannot be passed."""

    items: Sequence[tuple["Expansion", float]] = ()


@dataclass(frozen=True, eq=False)
class Repeat:
    """An item that comes once or more."""

    item: "Expansion"


@dataclass(frozen=True, eq=False)
class Tag:
    """A text that is noted when it is passed."""

    text: str


@dataclass(frozen=True, eq=False)
class Subnetwork:
    links: Sequence[tuple[int, int, "Expansion", float]]  # source, target, content, log weight
    start: int
    end: int


Expansion = str | Reference | Chain | Choice | Repeat | Tag | Subnetwork  # a str is a word


class Rule(NamedTuple):
    expansion: Expansion
    place: str


class Rules(NamedTuple):
    notation: str
    rules: dict[str, Rule]
    public: list[str]  # a sentence is one of these
    has_probabilities: bool = False  # of a language model, and not only weights of alternatives


def chain_of(items: Sequence[Expansion]) -> Expansion:
    return items[0] if len(items) == 1 else Chain(items)


def choice_of(items: Sequence[Expansion]) -> Expansion:
    return items[0] if len(items) == 1 else Choice([(item, 0.0) for item in items])


class Repetitions:
    """The parser actions that every notation has."""

    def option(self, parts: list[Any]) -> Expansion:
        return choice_of([parts[0], Chain()])

    def any_number(self, parts: list[Any]) -> Expansion:
        return choice_of([Repeat(parts[0]), Chain()])

    def repeat(self, parts: list[Any]) -> Expansion:
        return Repeat(parts[0])


def parse_with_lark(syntax: str, actions: object, text: str, name: str, example: str) -> None:
    """Parses `text` by the file `syntax`, and gives each rule's parts to its name in `actions`."""
    import lark

    class Walk(lark.visitors.Transformer_NonRecursive[Any, Any]):
        def __default__(self, rule: str, parts: list[Any], _: object) -> Any:
            return getattr(actions, rule, list)(parts)

    try:
        Walk().transform(_parser(syntax).parse(text))
    except lark.UnexpectedInput as error:
        token = getattr(error, "token", None)
        found = repr(str(token or getattr(error, "char", ""))[:40])
        if token is not None and token.type == "$END":
            found = "end of the file"
        raise HmmkitError(
            f"{name}:{max(error.line or 1, 1)}: unexpected {found}; check the brackets and "
            f"semicolons up to here. {example}"
        ) from None


@cache
def _parser(syntax: str) -> Any:
    import lark

    return lark.Lark.open(syntax, rel_to=__file__, parser="lalr")
