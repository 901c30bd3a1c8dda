"""A task grammar's sizes, and its network to draw."""

import math
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from typing import Any

from hmmkit.display.network import Edge, Network, Node
from hmmkit.lm.task_grammar import TaskGrammar
from hmmkit.lm.word_automaton import WordAutomaton

_MOST_LABEL_LINES = 12


def grammar_table(grammar: TaskGrammar) -> dict[str, Any]:
    """`sentences` is None if there is no end to them, or if they cannot be counted."""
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


def drawn_network(grammar: TaskGrammar) -> Network:
    automaton, labels = grammar.automaton, defaultdict(list)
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
    return Network(nodes, edges)
