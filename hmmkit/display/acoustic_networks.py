"""An HMnet's phone, its tree of splits and a state's decision tree, as networks to draw."""

import textwrap
from collections import Counter
from itertools import pairwise
from typing import Any

from hmmkit.acoustic.hmnet import SPLIT_NAMES, unpadded
from hmmkit.acoustic.model import AcousticModel
from hmmkit.display.network import Edge, Network, Node

MOST_LEAVES = 20  # of a tree of splits; a phone may have a thousand paths
_QUESTION_WIDTH = 26  # characters


def phone_network(table: dict[str, Any]) -> Network:
    """An HMnet unit's states, from its table. An edge is as thick as its share of the segments."""
    states = [state["number"] for state in table["outputs"]]
    node = {state: number for number, state in enumerate(states, start=1)}
    passes: Counter[tuple[int, int]] = Counter()
    for path in table["paths"]:
        for step in pairwise([0, *(node[state] for state in path["states"]), len(node) + 1]):
            passes[step] += path["segments"]
    total = max(table["segments"], 1)
    return Network(
        [Node("in", start=True), *(Node(str(state)) for state in states), Node("out")],
        [Edge(*step, weight=count / total) for step, count in sorted(passes.items())],
        f"{table['unit']}: {len(states)} states, {len(table['paths']):,} paths",
    )


def splits_network(model: AcousticModel, name: str) -> Network:
    """The tree whose leaves are the unit's paths. Its least used branches are collapsed."""
    net, own = model.hmnet, model.hmnet.paths_of(model.units.numbers[name])
    lineages = dict(zip(own, unpadded(net.lineage[own]), strict=True))
    names, total = net.path_names(model.units.names), max(int(net.counts[own].sum()), 1)
    branches, edges = [(0, list(own))], []  # each with its depth and its paths
    labels: dict[int, str] = {}
    while len(branches) - len(labels) < MOST_LEAVES:
        collapsed = [
            n for n, (_, paths) in enumerate(branches) if len(paths) > 1 and n not in labels
        ]
        if not collapsed:
            break
        parent = max(collapsed, key=lambda number: net.counts[branches[number][1]].sum())
        depth, paths = branches[parent]
        sides: dict[int, list[int]] = {}
        for path in paths:
            sides.setdefault(lineages[path][depth], []).append(path)
        state, _, kind = net.splits[min(sides) // 2].tolist()
        labels[parent] = f"{state}\n{SPLIT_NAMES[kind]}"
        for members in sides.values():
            count = int(net.counts[members].sum())
            edges.append(Edge(parent, len(branches), str(count), count / total))
            branches.append((depth + 1, members))
    for number, (_, paths) in enumerate(branches):
        labels.setdefault(number, names[paths[0]] if len(paths) == 1 else f"{len(paths)}\npaths")
    return Network(
        [Node(labels[number], start=not number) for number in range(len(branches))],
        edges,
        f"{name}: the states whose splits made its paths, with training segments on the edges",
    )


def decision_network(tree: dict[str, Any], title: str) -> Network:
    """The drawing of a `decision_tree`. A leaf is the number of its tied state."""
    nodes: list[Node] = []
    edges: list[Edge] = []

    def add(node: dict[str, Any]) -> None:
        number = len(nodes)
        nodes.append(Node(f"{node['side']}?" if "side" in node else str(node["output"]), not nodes))
        if "side" in node:
            asked = textwrap.fill(" ".join(node["neighbours"]), _QUESTION_WIDTH)
            for child, label in ((node["yes"], asked), (node["no"], "others")):
                edges.append(
                    Edge(number, len(nodes), label, child["frames"] / max(tree["frames"], 1))
                )
                add(child)

    add(tree)
    return Network(nodes, edges, title)
