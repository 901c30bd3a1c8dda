"""The grammar that an ergodic model has learnt: what its arcs give, and the network of them."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from hmmkit.arrays import Floats
from hmmkit.corpus.sentences import read_sentences
from hmmkit.corpus.vocabulary import MARKS
from hmmkit.display.network import Edge, Network, Node
from hmmkit.errors import HmmkitError, SettingsError
from hmmkit.formats.text import PathLike
from hmmkit.lm.ergodic import ErgodicModel
from hmmkit.lm.model import LanguageModel
from hmmkit.reporting import log

Tags = Mapping[str, Counter[str]]  # word -> how often it has each part of speech

LEAST_SHOWN = 0.05
UNTAGGED = "other"
MOST_LABEL_LINES = 4
MOST_LABEL_WORDS, MOST_TAGGED_LABEL_WORDS = 3, 2  # on a line
MOST_DRAWN_STATES = 32


def read_tags(path: PathLike, model: LanguageModel, name: str) -> Tags:
    """The parts of speech in a CoNLL-U file, for the arcs of `model`. `name` is for messages."""
    if not isinstance(model, ErgodicModel):
        raise HmmkitError(f"{name}: is of kind {model.kind} and has no arcs to label; drop --tags")
    tags = read_sentences(path, "conllu").tags
    if lacking := [word for word in model.known_words if word not in tags]:
        log.info("%d words have no part of speech in %s, and count as `other`", len(lacking), path)
    return tags


def top_words(weights: Floats, words: list[str], count: int) -> list[tuple[str, float]]:
    """The heaviest words, each with its share of the whole."""
    heaviest = np.argsort(-weights, kind="stable")[:count]
    return [(words[w], float(weights[w] / weights.sum())) for w in heaviest if weights[w] > 0]


class ArcTag(NamedTuple):
    """A part of speech on an arc."""

    name: str
    probability: float  # a·b, summed over its words
    words: list[tuple[str, float]]  # the likeliest, with their shares of that


def tag_shares(words: list[str], tags: Tags) -> tuple[list[str], Floats]:
    """The parts of speech, and P(part | word) as [word, part]. A mark is its own part."""
    counted = [tags.get(word) or Counter([word if word in MARKS else UNTAGGED]) for word in words]
    names = sorted({name for counts in counted for name in counts})
    counts = np.array([[counts[name] for name in names] for counts in counted], float)
    return names, counts / counts.sum(axis=1, keepdims=True)


def arc_tags(
    model: ErgodicModel, tags: Tags | None, least: float, top: int
) -> dict[tuple[int, int], list[ArcTag]]:
    """Each arc's parts of speech whose a·b sums to `least` or more, the likeliest first.

    With no `tags`, all words are of one nameless part.
    """
    words = model.vocabulary.words
    names, shares = tag_shares(words, tags) if tags else ([""], np.ones((len(words), 1)))
    by_tag = np.tensordot(model.arcs, shares, (0, 0))  # [from, to, part of speech]
    found = defaultdict(list)
    for source, target, tag in np.argwhere(by_tag >= max(least, 1e-12)).tolist():
        likeliest = top_words(model.arcs[:, source, target] * shares[:, tag], words, top)
        found[source, target].append(ArcTag(names[tag], by_tag[source, target, tag], likeliest))
    return {arc: sorted(own, key=lambda tag: -tag.probability) for arc, own in found.items()}


def tag_purity(model: ErgodicModel, tags: Tags) -> float:
    """The share of a long text's words that are of their arc's likeliest part of speech."""
    by_tag = np.tensordot(model.arcs, tag_shares(model.vocabulary.words, tags)[1], (0, 0))
    return float(model.stationary @ by_tag.max(axis=2).sum(axis=1))


def grammar_network(
    model: ErgodicModel,
    tags: Tags | None = None,
    least: float = LEAST_SHOWN,
    top: int = MOST_LABEL_WORDS,
    only: Collection[str] = (),
) -> Network:
    """The model's network, in which each arc lists its `arc_tags` with up to `top` words each.

    If `only` names parts of speech, the others are left out, and so are the states left bare.
    """
    if tags and only:
        known = tag_shares(model.vocabulary.words, tags)[0]
        if wrong := [tag for tag in only if tag not in known]:
            raise SettingsError(f"--only: no word is a {wrong[0]}; choose from {', '.join(known)}")
    top = min(top, MOST_TAGGED_LABEL_WORDS if tags else MOST_LABEL_WORDS)
    labels = {}
    for arc, own in arc_tags(model, tags, least, top).items():
        if shown := [tag for tag in own if not only or tag.name in only]:
            labels[arc] = "\n".join(map(_label, shown[:MOST_LABEL_LINES]))
    states = list(range(len(model.initial)))
    if only:
        states = sorted({state for arc in labels for state in arc})
    is_start = model.initial >= model.initial.max() / 2
    nodes = [Node(str(state), bool(is_start[state])) for state in states]
    edges = [
        Edge(states.index(source), states.index(target), label, model.transitions[source, target])
        for (source, target), label in labels.items()
    ]
    if not edges:
        log.warning("no arc is likely enough to be drawn; lower --threshold")
    # Layers would crowd the long labels, so they serve only where no edge joins two states.
    return Network(nodes, edges, layered=all(edge.source == edge.target for edge in edges))


def _label(tag: ArcTag) -> str:
    examples = [word for word, share in tag.words if share >= 0.01 and word != tag.name]
    heading = f"{tag.name} {tag.probability:.0%}".strip()
    return f"{heading}: {' '.join(examples)}" if examples else heading
