"""The grammar notation of HTK's HParse."""

import re
from typing import Any

from hmmkit.errors import HmmkitError
from hmmkit.formats.grammars import rules as syntax

_EXAMPLE = "An HParse grammar is like `$digit = ONE | TWO; ( DIAL <$digit> )`"
_NETWORK = "the network"
_IN_CONTEXT = re.compile(r"(?:([^-]+)-)?(.+?)(?:\+([^+]+))?", re.DOTALL)
_LOOP_ENDS = ("TLOOP_BEGIN", "TLOOP_END")
_MOST_IN_LOOP = 1000


def parse_hparse(text: str, name: str) -> syntax.Rules:
    actions = _Actions(name)
    syntax.parse_with_lark("hparse.lark", actions, text, name, _EXAMPLE)
    return syntax.Rules("HParse", actions.rules, [_NETWORK])


class _Actions(syntax.Repetitions):
    """The parser's actions: each method is given the parts of the rule of its name."""

    choice = staticmethod(syntax.choice_of)
    chain = staticmethod(syntax.chain_of)

    def __init__(self, path: str) -> None:
        self.path = path
        self.rules: dict[str, syntax.Rule] = {}

    def definition(self, parts: list[Any]) -> None:
        place = f"{self.path}:{parts[0].line}"
        if parts[0] in self.rules:
            raise HmmkitError(f"{place}: {parts[0]} is already defined; join the two with |")
        self.rules[str(parts[0])] = syntax.Rule(parts[1], place)

    def network(self, parts: list[Any]) -> None:
        self.rules[_NETWORK] = syntax.Rule(parts[1], f"{self.path}:{parts[0].line}")

    def word(self, parts: list[Any]) -> syntax.Expansion:
        """A word without what follows %: a name for HTK 1, which HParse ignores too."""
        word = re.sub(r"\\(.)", r"\1", parts[0])
        return syntax.Chain() if word == "!NULL" else syntax.chain_of(word.split())

    def reference(self, parts: list[Any]) -> syntax.Expansion:
        place = f"{self.path}:{parts[0].line}"
        if parts[0] not in self.rules:
            raise HmmkitError(f"{place}: {parts[0]} is not defined; define it before its first use")
        return syntax.Reference(str(parts[0]), place)

    def group(self, parts: list[Any]) -> syntax.Expansion:
        return parts[1]

    def context_loop(self, parts: list[Any]) -> syntax.Expansion:
        """A loop of `A-B+C`, where B may follow an A and precede a C. Each may be a variable."""
        place, names = f"{self.path}:{parts[0].line}", self._listed(parts[1])
        if not 0 < len(names) <= _MOST_IN_LOOP:
            raise HmmkitError(f"{place}: << >> takes 1 to {_MOST_IN_LOOP:,} words with |; fix it")
        split = [match.groups() for name in names if (match := _IN_CONTEXT.fullmatch(name))]
        split += [(None, end, None) for end in _LOOP_ENDS if end not in (row[1] for row in split)]
        lefts, rights = ([self._context(row[side]) for row in split] for side in (0, 2))
        middles = [row[1] for row in split]
        begin, end = map(middles.index, _LOOP_ENDS)
        links: list[tuple[int, int, syntax.Expansion, float]] = []
        for n, middle in enumerate(middles):  # element n lies between nodes 2n and 2n + 1
            content = (
                syntax.Reference(f"${middle}", place) if f"${middle}" in self.rules else middle
            )
            links.append(
                (2 * n, 2 * n + 1, syntax.Chain() if middle in _LOOP_ENDS else content, 0.0)
            )
            for m, after in enumerate(middles):
                may_precede = not rights[n] or after in rights[n]
                agree = may_precede and (not lefts[m] or middle in lefts[m])
                if agree and n != end and m != begin and (n, m) != (begin, end):
                    links.append((2 * n + 1, 2 * m, syntax.Chain(), 0.0))
        return syntax.Subnetwork(links, 2 * begin, 2 * end + 1)

    def _context(self, name: str | None) -> set[str]:
        if name is None or f"${name}" not in self.rules:
            return {name} if name else set()
        return set(self._listed(self.rules[f"${name}"].expansion)) or {name}

    def _listed(self, listed: syntax.Expansion) -> list[str]:
        """The words of `a | b | c`, or of a variable with that value. Anything else has none."""
        while isinstance(listed, syntax.Reference):
            listed = self.rules[listed.rule].expansion
        items = (
            [item for item, _ in listed.items] if isinstance(listed, syntax.Choice) else [listed]
        )
        words = [item for item in items if isinstance(item, str)]
        return words if len(words) == len(items) else []
