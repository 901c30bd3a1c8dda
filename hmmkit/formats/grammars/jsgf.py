"""The Java Speech Grammar Format (JSGF) 1.0."""

import math
import re
from pathlib import Path
from typing import Any

from hmmkit.errors import HmmkitError
from hmmkit.formats.grammars import rules as syntax
from hmmkit.formats.text import PathLike, decode, display_name, legacy_encoding, read_bytes

_EXAMPLE = "A JSGF rule is like `public <command> = turn (on | off) [the] <device>;`"
_ENCODING = re.compile(rb"\s*#JSGF[ \t]+\S+[ \t]+([\w-]+)", re.I)
_SUFFIXES = (".gram", ".jsgf")


def read_grammar_text(path: PathLike) -> str:
    """A grammar's text; if not Unicode, in the encoding of its JSGF header or of --encoding."""
    content, encoding = read_bytes(path), legacy_encoding.get()
    if encoding is None and (stated := _ENCODING.match(content)):
        try:
            content.decode(encoding := stated[1].decode())
        except (LookupError, ValueError):
            encoding = None
    token = legacy_encoding.set(encoding)
    try:
        return decode(content, display_name(path))
    finally:
        legacy_encoding.reset(token)


def parse_jsgf(text: str, name: str) -> syntax.Rules:
    """A grammar's rules, and as `<grammar.rule>` those that it imports from beside `name`."""
    main = _File(text, name)
    files, rules = [main], dict[str, syntax.Rule]()
    for file in files:  # it grows
        for each in (*file.imports, *file.references):
            grammar = each.rule.rpartition(".")[0]
            if grammar and not _named(grammar, file, files):
                path = _find(grammar, main, each.place)
                files.append(found := _File(read_grammar_text(path), str(path)))
                if "." in grammar and "." in found.grammar and found.grammar != grammar:
                    raise HmmkitError(
                        f"{each.place}: {path} is {found.grammar}; put {grammar} in {grammar}.gram"
                    )
                found.grammar = grammar
    for file in files:
        for each in file.imports:
            if not each.rule.endswith(".*"):
                _owner(each, file, files)
        prefixes = {other: "" if other is main else f"{other.grammar}." for other in files}
        rules |= {f"<{prefixes[file]}{rule}>": body for rule, body in file.rules.items()}
        for each in file.references:
            prefix = prefixes[_owner(each, file, files)]
            # A rule may be used before it is defined, so only now is its full name known.
            each.rule = f"<{prefix}{_simple(each.rule)}>"
    return syntax.Rules("JSGF", rules, [f"<{rule}>" for rule in main.rules if rule in main.public])


def _simple(name: str) -> str:
    return name.rpartition(".")[2]


def _named(grammar: str, user: "_File", files: list["_File"]) -> list["_File"]:
    """The files that a name means in `user`. Without a package, those it imports come first."""
    seen = {each.rule.rpartition(".")[0] for each in user.imports} | {user.grammar}
    named = [file for file in files if grammar in (file.grammar, _simple(file.grammar))]
    return [file for file in named if file.grammar in seen] or named


def _find(grammar: str, main: "_File", place: str) -> Path:
    folder, nested = Path(main.path).parent, grammar.replace(".", "/")
    if re.fullmatch(r"[\w$-]{1,99}(\.[\w$-]{1,99}){0,20}", grammar):
        from_root = "../" * main.grammar.count(".") + nested  # `main` may lie in its own package
        for stem in (nested, grammar[:200], from_root, _simple(grammar)):
            for suffix in _SUFFIXES:
                if len(stem.encode()) < 250 and (path := folder / f"{stem}{suffix}").is_file():
                    return path
    raise HmmkitError(
        f"{place}: the grammar {grammar} is not found; put {_simple(grammar)}.gram in {folder}"
    )


def _owner(reference: syntax.Reference, file: "_File", files: list["_File"]) -> "_File":
    """The file whose rule is meant. A file's own rules come before imported ones."""
    grammar, _, rule = reference.rule.rpartition(".")
    if rule in file.rules and grammar in ("", file.grammar, _simple(file.grammar)):
        return file
    sources = [each.rule.rpartition(".") for each in file.imports]
    names = [grammar] if grammar else [name for name, _, what in sources if what in ("*", rule)]
    owners = [each for name in dict.fromkeys(names) for each in _named(name, file, files)]
    owners = [each for each in dict.fromkeys(owners) if rule in each.public]
    if len(owners) > 1:
        raise HmmkitError(
            f"{reference.place}: <{rule}> is imported from several grammars; name one, as in "
            f"<{owners[0].grammar}.{rule}>"
        )
    if not owners:
        remedy = "make it public in its grammar" if grammar else "define or import it"
        raise HmmkitError(f"{reference.place}: <{reference.rule}> is not defined; {remedy}")
    return owners[0]


class _File(syntax.Repetitions):
    """One parsed file. The parser gives each method the parts of the rule of its name."""

    def __init__(self, text: str, path: str) -> None:
        self.path, self.grammar = path, Path(path).stem
        self.rules: dict[str, syntax.Rule] = {}
        self.public: set[str] = set()
        self.imports: list[syntax.Reference] = []
        self.references: list[syntax.Reference] = []
        syntax.parse_with_lark("jsgf.lark", self, text, path, _EXAMPLE)

    def _place(self, token: Any) -> str:
        return f"{self.path}:{token.line}"

    def name(self, parts: list[Any]) -> None:
        self.grammar = str(parts[0])

    def imported(self, parts: list[Any]) -> None:
        self.imports.append(syntax.Reference(parts[0][1:-1], self._place(parts[0])))

    def rule(self, parts: list[Any]) -> None:
        *public, token, expansion = parts
        name, place = token[1:-1], self._place(token)
        if name in self.rules or name in ("NULL", "VOID"):
            raise HmmkitError(f"{place}: {token} is already defined; join the two with |")
        if "." in name:
            raise HmmkitError(f"{place}: a dot in {token} would name another grammar; rename it")
        self.rules[name] = syntax.Rule(expansion, place)
        self.public.update([name] if public else [])

    def choice(self, parts: list[tuple[syntax.Expansion, float]]) -> syntax.Expansion:
        """A choice weighted against its heaviest, so that equal weights are the same as none."""
        most = max(weight for _, weight in parts)
        items = [(item, math.log(weight) - math.log(most)) for item, weight in parts if weight]
        return items[0][0] if len(items) == 1 else syntax.Choice(items)

    def alternative(self, parts: list[Any]) -> tuple[syntax.Expansion, float]:
        if getattr(parts[0], "type", None) != "WEIGHT":
            return syntax.chain_of(parts), 1.0
        try:
            weight = float(parts[0][1:-1].strip().rstrip("fFdD"))  # as Java writes numbers
        except ValueError:
            weight = math.nan
        if not 0 <= weight < math.inf:
            place = self._place(parts[0])
            raise HmmkitError(f"{place}: {parts[0]} is no weight; write 0 or more, as in /2.5/")
        return syntax.chain_of(parts[1:]), weight

    def word(self, parts: list[Any]) -> syntax.Expansion:
        return str(parts[0])

    def quoted(self, parts: list[Any]) -> syntax.Expansion:
        return syntax.chain_of(re.sub(r'\\(["\\])', r"\1", parts[0][1:-1]).split())

    def reference(self, parts: list[Any]) -> syntax.Expansion:
        if parts[0] in ("<NULL>", "<VOID>"):
            return syntax.Chain() if parts[0] == "<NULL>" else syntax.Choice()
        self.references.append(syntax.Reference(parts[0][1:-1], self._place(parts[0])))
        return self.references[-1]

    def tagged(self, parts: list[Any]) -> syntax.Expansion:
        return syntax.Chain(
            [parts[0], syntax.Tag(re.sub(r"\\([}\\])", r"\1", parts[1][1:-1]).strip())]
        )
