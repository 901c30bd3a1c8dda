"""The grammar that an ergodic model has learnt: what its arcs give, and the network of them."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from hmmkit.arrays import Floats
from hmmkit.corpus.vocabulary import MARKS
from hmmkit.display.network import Edge, Network, Node
from hmmkit.lm.ergodic import ErgodicModel

Tags = Mapping[str, Counter[str]]  # word -> how often it has each part of speech

LEAST_SHOWN = 0.05
UNTAGGED = "other"
MOST_LABEL_LINES = 4
MOST_DRAWN_STATES = 32


def top_words(weights: Floats, words: list[str], count: int) -> list[tuple[str, float]]:
    """The heaviest words, each with its share of the whole."""
    heaviest = np.argsort(-weights, kind="stable")[:count]
    return [(words[w], float(weights[w] / weights.sum())) for w in heaviest if weights[w] > 0]


def tag_shares(words: list[str], tags: Tags) -> tuple[list[str], Floats]:
    """The parts of speech, and P(part | word) as [word, part]. A mark is its own part."""
    counted = [tags.get(word) or Counter([word if word in MARKS else UNTAGGED]) for word in words]
    names = sorted({name for counts in counted for name in counts})
    counts = np.array([[counts[name] for name in names] for counts in counted], float)
    return names, counts / counts.sum(axis=1, keepdims=True)


def grammar_network(
    model: ErgodicModel, tags: Tags | None = None, least: float = LEAST_SHOWN
) -> Network:
    """Each arc lists the parts of speech whose a·b sums to `least` or more, with their likeliest
    words. With no `tags`, each arc with a of `least` or more lists its likeliest words."""
    words = model.vocabulary.words
    names, shares = tag_shares(words, tags) if tags else ([""], np.ones((len(words), 1)))
    by_tag = np.tensordot(model.arcs, shares, (0, 0))  # [from, to, part of speech]
    edges = []
    for source, target in np.argwhere(by_tag.max(axis=2) >= max(least, 1e-12)).tolist():
        lines = []
        for tag in np.argsort(-by_tag[source, target])[:MOST_LABEL_LINES]:
            if (probability := by_tag[source, target, tag]) >= max(least, 1e-12):
                weights = model.arcs[:, source, target] * shares[:, tag]
                likeliest = top_words(weights, words, 2 if tags else 3)
                examples = [w for w, share in likeliest if share >= 0.01 and w != names[tag]]
                heading = f"{names[tag]} {probability:.0%}".strip()
                lines.append(f"{heading}: {' '.join(examples)}" if examples else heading)
        edges.append(Edge(source, target, "\n".join(lines), model.transitions[source, target]))
    is_start = model.initial >= model.initial.max() / 2
    nodes = [Node(str(state), bool(start)) for state, start in enumerate(is_start)]
    return Network(nodes, edges)
