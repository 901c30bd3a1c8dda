"""A grammar's rules, expanded into one network of words."""

import heapq
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from hmmkit.errors import HmmkitError
from hmmkit.formats.grammars import rules as syntax

START, END = 0, 1
MOST_PARTS = 300_000  # words, brackets and uses of rules, once every rule is written out
MOST_DEPTH = 200  # of rules within rules
_MOST_REVISITS = 20  # a loop of null arcs whose score is above 0 would be followed for ever


class Arc(NamedTuple):
    target: int
    score: float = 0.0
    label: str | None = None  # a word; on a null arc, a tag or None


@dataclass
class WordNetwork:
    """A network in which each sentence leads from START to END. Null arcs take no word."""

    word_arcs: list[list[Arc]] = field(default_factory=lambda: [[], []])  # [state]
    null_arcs: list[list[Arc]] = field(default_factory=lambda: [[], []])

    def new_state(self) -> int:
        self.word_arcs.append([])
        self.null_arcs.append([])
        return len(self.word_arcs) - 1

    def closure(self, scores: dict[int, float]) -> Iterator[tuple[int, Arc]]:
        """Adds to `scores` all that null arcs reach. Gives each arc that was taken, and whence."""
        queue = sorted((-score, state) for state, score in scores.items())
        visits = Counter[int]()
        while queue:
            cost, state = heapq.heappop(queue)
            if -cost < scores[state] or visits[state] > _MOST_REVISITS:
                continue
            visits[state] += 1
            for arc in self.null_arcs[state]:
                if arc.score - cost > scores.get(arc.target, -math.inf):
                    scores[arc.target] = arc.score - cost
                    heapq.heappush(queue, (cost - arc.score, arc.target))
                    yield state, arc

    def trim(self) -> None:
        """Drops the arcs that are in no sentence."""
        for arcs in (*self.word_arcs, *self.null_arcs):
            arcs[:] = [arc for arc in arcs if arc.score > -math.inf]
        pairs = zip(self.word_arcs, self.null_arcs, strict=True)
        after = [[arc.target for arc in words + nulls] for words, nulls in pairs]
        before: list[list[int]] = [[] for _ in after]
        for state, targets in enumerate(after):
            for target in targets:
                before[target].append(state)
        useful = _reached(START, after) & _reached(END, before)
        for table in (self.word_arcs, self.null_arcs):
            for state, arcs in enumerate(table):
                arcs[:] = [arc for arc in arcs if state in useful and arc.target in useful]


def _reached(first: int, neighbours: list[list[int]]) -> set[int]:
    reached, pending = {first}, [first]
    while pending:
        new = set(neighbours[pending.pop()]) - reached
        reached |= new
        pending += new
    return reached


@dataclass
class _Use:
    """A rule that is being written out between two states."""

    rule: str
    entry: int
    exit: int
    within: "_Task"
    open_rules: frozenset[str]  # it, and those that it lies within
    recurs_at: str = ""  # the end at which it leads to itself, or to a rule around it


class _Task(NamedTuple):
    """An expansion to put between two states. It adds no arc into `source` or out of `target`."""

    expansion: syntax.Expansion
    source: int
    target: int
    score: float = 0.0
    use: _Use | None = None
    is_first: bool = True  # whether nothing comes before it in that rule
    is_last: bool = True


def expand_rules(rules: syntax.Rules, public: Iterable[str]) -> WordNetwork:
    network, parts, sizes = WordNetwork(), 0, dict[str, int]()
    for name in public:
        place = rules.rules[name].place
        pending = [_Task(syntax.Reference(name, place), START, END)]
        # Counting first spares the wait for a refusal. Only recursion can add to that count.
        is_too_large = parts + _size(name, rules, sizes, 0) > MOST_PARTS
        while pending and not is_too_large:
            inner = list(_expand(pending.pop(), network, rules))
            pending += reversed(inner)
            parts += len(inner)
            is_too_large = parts > MOST_PARTS
        if is_too_large:
            raise HmmkitError(
                f"{place}: {name} expands past the limit of {MOST_PARTS:,} words and brackets; "
                "use repetition in place of nested rules, or an n-gram"
            )
    network.trim()
    return network


def _size(name: str, rules: syntax.Rules, sizes: dict[str, int], depth: int) -> int:
    """The parts of a rule that is written out. `sizes` keeps those that are known."""
    if name in sizes:
        return sizes[name]
    if depth > MOST_DEPTH:
        place = rules.rules[name].place
        raise HmmkitError(f"{place}: rules are nested past the limit of {MOST_DEPTH}; join some")
    size, sizes[name], pending = 0, 0, [rules.rules[name].expansion]
    while pending:
        size += 1
        match pending.pop():
            case syntax.Chain(items):
                pending += items
            case syntax.Choice(weighted):
                pending += (item for item, _ in weighted)
            case syntax.Repeat(item):
                pending.append(item)
            case syntax.Subnetwork(links):
                pending += (link[2] for link in links)
            case syntax.Reference(rule):
                size += _size(rule, rules, sizes, depth + 1)
    sizes[name] = size
    return size


def _expand(task: _Task, network: WordNetwork, rules: syntax.Rules) -> Iterator[_Task]:
    """Adds the arcs of the outermost part, and gives what lies within it."""
    expansion, source, target, score, use, is_first, is_last = task
    match expansion:
        case str():
            network.word_arcs[source].append(Arc(target, score, expansion))
        case syntax.Tag(text):
            network.null_arcs[source].append(Arc(target, score, text))
        case syntax.Choice(items):
            for item, weight in items:
                yield _Task(item, source, target, score + weight, use, is_first, is_last)
        case syntax.Chain(()):
            network.null_arcs[source].append(Arc(target, score))
        case syntax.Chain(items):
            states = [source, *(network.new_state() for _ in items[1:]), target]
            for n, item in enumerate(items):
                ends = is_first and n == 0, is_last and n == len(items) - 1
                yield _Task(item, states[n], states[n + 1], 0.0 if n else score, use, *ends)
        case syntax.Repeat(item):
            entry, exit = _enclosed(task, network)
            network.null_arcs[exit].append(Arc(entry))
            yield _Task(item, entry, exit, 0.0, use, False, False)
        case syntax.Subnetwork(links, start, end):
            nodes = dict.fromkeys([start, end, *(node for link in links for node in link[:2])])
            state_of = {node: network.new_state() for node in nodes}
            network.null_arcs[source].append(Arc(state_of[start], score))
            network.null_arcs[state_of[end]].append(Arc(target))
            for a, b, item, weight in links:
                yield _Task(item, state_of[a], state_of[b], weight, use, False, False)
        case syntax.Reference(rule):
            open_rules = use.open_rules if use else frozenset()
            if rule in open_rules:
                _close_recursion(task, expansion, network)
            else:
                use = _Use(rule, *_enclosed(task, network), task, open_rules | {rule})
                yield _Task(rules.rules[rule].expansion, use.entry, use.exit, 0.0, use)


def _enclosed(task: _Task, network: WordNetwork) -> tuple[int, int]:
    """Two states of the task's own, between which arcs may also run backwards."""
    entry, exit = network.new_state(), network.new_state()
    network.null_arcs[task.source].append(Arc(entry, task.score))
    network.null_arcs[exit].append(Arc(task.target))
    return entry, exit


def _close_recursion(task: _Task, reference: syntax.Reference, network: WordNetwork) -> None:
    """A rule within itself becomes a loop, which only recursion at one end allows."""
    uses, outer, is_first, is_last = list[_Use](), task, True, True
    while outer.use is not None and not (uses and uses[-1].rule == reference.rule):
        uses.append(outer.use)
        is_first, is_last = is_first and outer.is_first, is_last and outer.is_last
        outer = outer.use.within
    end = "right" if is_last else "left"
    if not (is_first or is_last) or any(use.recurs_at not in ("", end) for use in uses):
        raise HmmkitError(
            f"{reference.place}: the recursion of {reference.rule} is not regular; let it come "
            "always last in its rule, with no tag after it, or always first; or repeat with + or *"
        )
    for use in uses:
        use.recurs_at = end
    source, target = (task.source, uses[-1].entry) if is_last else (uses[-1].exit, task.target)
    network.null_arcs[source].append(Arc(target, task.score))
