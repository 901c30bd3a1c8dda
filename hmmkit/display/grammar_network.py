"""A task grammar's sizes, and its network to draw."""

import math
from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from typing import Any

from hmmkit.display.network import Edge, Network, Node
from hmmkit.display.network_drawing import save_network
from hmmkit.errors import HmmkitError, some_of
from hmmkit.formats.text import suffix_of
from hmmkit.lm.task_grammar import TaskGrammar
from hmmkit.lm.word_automaton import WordAutomaton

_MOST_DRAWN_STATES = 60
_MOST_LABEL_LINES = 12


def grammar_table(grammar: TaskGrammar) -> dict[str, Any]:
    """A grammar's sizes, words and tags. `sentences` is None if they are endless or uncountable."""
    automaton, nulls = grammar.automaton, grammar.network.null_arcs
    return {
        "kind": "grammar",
        "notation": grammar.notation,
        "states": len(automaton.arcs),
        "arcs": sum(map(len, automaton.arcs)),
        "sentences": _count_sentences(automaton),
        "words": grammar.known_words,
        "tags": sorted({arc.label for arcs in nulls for arc in arcs if arc.label is not None}),
    }


def grammar_lines(table: dict[str, Any]) -> Iterator[str]:
    count = table["sentences"]
    yield f"{table['notation']} grammar: {table['states']:,} states, {table['arcs']:,} arcs"
    yield f"sentences  {'too many to count' if count is None else format(count, ',')}"
    yield f"words      {len(table['words']):,}: {some_of(table['words'])}"
    if table["tags"]:
        yield f"tags       {len(table['tags']):,}: {some_of(table['tags'])}"


def _count_sentences(automaton: WordAutomaton) -> int | None:
    if any(len({word for word, _, _ in arcs}) < len(arcs) for arcs in automaton.arcs):
        return None  # a sentence may have several paths
    targets = {state: [arc[1] for arc in arcs] for state, arcs in enumerate(automaton.arcs)}
    counts: dict[int, int] = {}
    try:
        for state in TopologicalSorter(targets).static_order():
            ends_here = automaton.end_score[state] > -math.inf
            counts[state] = ends_here + sum(counts[target] for target in targets[state])
    except CycleError:
        return None
    return counts[0] if counts[0] < 10**100 else None


def draw_grammar(grammar: TaskGrammar, name: str, path: str) -> None:
    """Draws the grammar's automaton in the file `path`. `name` is for messages."""
    automaton, labels = grammar.automaton, defaultdict(list)
    if len(automaton.arcs) > _MOST_DRAWN_STATES and suffix_of(path) not in (".dot", ".gv"):
        raise HmmkitError(
            f"{name}: has {len(automaton.arcs):,} states, and SVG takes {_MOST_DRAWN_STATES}; "
            "draw one --rule, or write .dot for Graphviz"
        )
    for state, arcs in enumerate(automaton.arcs):
        for word, target, score in arcs:
            labels[state, target].append(
                f"{word} {math.exp(min(score, 99)):.2g}" if score else word
            )
    edges = []
    for (source, target), words in labels.items():
        if len(words) > _MOST_LABEL_LINES:
            words[_MOST_LABEL_LINES - 1 :] = [f"and {len(words) - _MOST_LABEL_LINES + 1} more"]
        edges.append(Edge(source, target, "\n".join(words)))
    nodes = [
        Node(f"{state}\nend" if score > -math.inf else str(state), start=state == 0)
        for state, score in enumerate(automaton.end_score)
    ]
    save_network(Network(nodes, edges), path)
