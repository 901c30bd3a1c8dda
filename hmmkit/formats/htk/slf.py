"""HTK's Standard Lattice Format (SLF): lattices are written, and word networks read as grammars."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from hmmkit.errors import HmmkitError
from hmmkit.formats.grammars import rules as syntax
from hmmkit.formats.htk.lists import htk_name
from hmmkit.formats.htk.mlf import unquote
from hmmkit.formats.text import one_field

_FIELD = re.compile(
    r"""\s*(\w+)=("(?:\\.|[^"\\])*"(?!\S)|'(?:\\.|[^'\\\s])*'(?!\S)|(?:\\.|\S)*)|\s*#.*"""
)
_SHORT_NAMES = {"NODES": "N", "LINKS": "L", "WORD": "W", "START": "S", "END": "E"}
_SHORT_NAMES |= {"SUBLAT": "S", "language": "l"}
_NETWORK = "the network"

# Source node, target node, word or None, acoustic and language log-likelihoods.
Link = tuple[int, int, str | None, float, float]


def format_slf(
    id: str, times: Sequence[float], links: Iterable[Link], lm_weight: float, word_penalty: float
) -> Iterator[str]:
    """A lattice's lines. Node 0 is the start, `links` are sorted by target, and logs natural.

    HTK keeps a word on the node where it ends. So where several words end at one of our nodes,
    each gets a node of its own, from which an empty link leads on.
    """
    nodes: list[tuple[float, str | None]] = [(times[0], None)]
    numbers, written = {0: 0}, []
    for target, group in groupby(links, key=lambda link: link[1]):
        arriving = list(group)
        words = list(dict.fromkeys(link[2] for link in arriving))
        own = {word: len(nodes) + rank for rank, word in enumerate(words)}
        nodes += [(times[target], word) for word in words]
        written += [(numbers[source], own[word], a, lm) for source, _, word, a, lm in arriving]
        if len(words) > 1:
            written += [(node, len(nodes), 0.0, 0.0) for node in own.values()]
            nodes.append((times[target], None))
        numbers[target] = len(nodes) - 1
    yield from ("VERSION=1.0", f"UTTERANCE={htk_name(one_field(id))}")
    yield f"lmscale={float(lm_weight)} wdpenalty={float(word_penalty)}"
    yield f"N={len(nodes)} L={len(written)}"
    for number, (time, word) in enumerate(nodes):
        yield f"I={number} t={time:.3f} W={'!NULL' if word is None else htk_name(word)}"
    for number, (source, end, acoustic, language) in enumerate(written):
        yield f"J={number} S={source} E={end} a={acoustic:.4f} l={language:.5f}"


def parse_slf(text: str, name: str) -> syntax.Rules:
    """A network as rules, with words on nodes or links and only the language model's scores."""
    rules: dict[str, syntax.Rule] = {}
    lattice, has_probabilities, base = _Lattice(), False, math.e
    for number, line in enumerate([*text.rstrip().split("\n"), "."], start=1):
        place = f"{name}:{number}"
        if line.strip() == ".":
            if lattice.place:
                rules[lattice.header.get("S", _NETWORK)] = lattice.as_rule()
            lattice = _Lattice()
            continue
        fields = _fields(line, place)
        if "I" in fields:
            if "L" in fields and fields["L"] not in rules:
                raise HmmkitError(f"{place}: SUBLAT={fields['L']} is not defined; put it first")
            node = lattice.node(fields, "I", place)
            lattice.contents[node] = _content(fields)
            lattice.contents[node] += (
                [syntax.Reference(fields["L"], place)] if "L" in fields else []
            )
        elif "J" in fields:
            score = _log_probability(fields, base, place)
            ends = lattice.node(fields, "S", place), lattice.node(fields, "E", place)
            lattice.links.append((*ends, _content(fields), score))
            has_probabilities |= score != 0
        elif fields:
            lattice.header |= fields
            lattice.place = place
            base = _number(fields, "base", place) if "base" in fields else base
    if not rules:
        raise HmmkitError(f"{name}:1: holds no network; start it with a line like `N=4 L=3`")
    return syntax.Rules("SLF", rules, [list(rules)[-1]], has_probabilities)


@dataclass
class _Lattice:
    place: str = ""  # of its header's last line
    header: dict[str, str] = field(default_factory=dict)
    contents: dict[int, list[syntax.Expansion]] = field(default_factory=dict)  # of nodes
    links: list[tuple[int, int, list[syntax.Expansion], float]] = field(default_factory=list)

    def node(self, fields: dict[str, str], key: str, place: str) -> int:
        number, count = _number(fields, key, place), _number(self.header, "N", place)
        if not (0 <= number < count and number.is_integer()):
            raise HmmkitError(f"{place}: {key}={fields[key]} is no node of N={count:g}; fix it")
        return int(number)

    def as_rule(self) -> syntax.Rule:
        if len(self.links) != _number(self.header, "L", self.place):
            raise HmmkitError(
                f"{self.place}: states L={self.header['L']}, and {len(self.links)} links follow; "
                "fix it, or copy the file again"
            )
        sources, targets = {link[0] for link in self.links}, {link[1] for link in self.links}
        nodes = (sources | targets) or set(self.contents)
        start, end = self._only("start", nodes - targets), self._only("end", nodes - sources)
        # Each link takes the word of its target, and one more link leads to the start.
        links = [
            (source, target, syntax.chain_of(own + self.contents.get(target, [])), score)
            for source, target, own, score in [(-1, start, [], 0.0), *self.links]
        ]
        return syntax.Rule(syntax.Subnetwork(links, -1, end), self.place)

    def _only(self, role: str, nodes: set[int]) -> int:
        if role in self.header:  # as PocketSphinx and SRILM write it
            return self.node(self.header, role, self.place)
        if len(nodes) != 1:
            raise HmmkitError(
                f"{self.place}: the network has {len(nodes)} {role} nodes; give it one, with no "
                f"link {'into' if role == 'start' else 'out of'} it"
            )
        return min(nodes)


def _fields(line: str, place: str) -> dict[str, str]:
    fields, position, line = {}, 0, line.rstrip()
    while position < len(line):
        if not (match := _FIELD.match(line, position)):
            raise HmmkitError(f"{place}: is not like `J=0 S=0 E=1`; fix it, or save SLF as text")
        if match[1]:
            fields[_SHORT_NAMES.get(match[1], match[1])] = unquote(match[2], place)
        position = match.end()
    return fields


def _content(fields: dict[str, str]) -> list[syntax.Expansion]:
    words = [word for word in fields.get("W", "").split() if word != "!NULL"]
    return [*words, *([syntax.Tag(fields["s"])] if "s" in fields else [])]


def _number(fields: dict[str, str], key: str, place: str) -> float:
    try:
        if abs(number := float(fields.get(key, ""))) < 1e30:
            return number
    except ValueError:
        pass
    raise HmmkitError(f"{place}: needs a number for {key}=; give one")


def _log_probability(fields: dict[str, str], base: float, place: str) -> float:
    """A link's language score as a natural logarithm. A base of 0 means plain probabilities."""
    if "l" not in fields:
        return 0.0
    value = _number(fields, "l", place)
    if base < 0 or (base == 0 and value < 0):
        raise HmmkitError(f"{place}: l={value:g} is no probability with base={base:g}; fix it")
    if base == 0:
        return math.log(value) if value else -math.inf
    return value if base == 1 else value * math.log(base)
