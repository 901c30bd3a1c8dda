"""The grammar that an ergodic model has learnt: what its arcs give, and the network of them."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from hmmkit.arrays import Floats
from hmmkit.corpus.sentences import read_sentences
from hmmkit.corpus.vocabulary import MARKS, Vocabulary
from hmmkit.display.network import Edge, Network, Node
from hmmkit.errors import HmmkitError, SettingsError
from hmmkit.formats.original.dictionary import is_original_dict, read_original_dict
from hmmkit.formats.text import PathLike, is_standard_stream, read_text
from hmmkit.lm.ergodic import ErgodicModel
from hmmkit.lm.model import LanguageModel
from hmmkit.reporting import log

Tags = Mapping[str, Counter[str]]  # word -> how often it has each part of speech

LEAST_SHOWN = 0.05
UNTAGGED = "other"
MOST_LABEL_LINES = 4
MOST_LABEL_WORDS, MOST_TAGGED_LABEL_WORDS = 3, 2  # on a line
MOST_DRAWN_STATES = 32


def read_tags(path: PathLike, words: Sequence[str]) -> tuple[Tags, list[str]]:
    """The parts of speech of `words`, from CoNLL-U or the original `dict`, and their spellings.

    Words that are all numbers are those of the `dict`. Two that are spelt alike keep the number.
    """
    tags: dict[str, Counter[str]] = defaultdict(Counter)
    spellings = {}
    if not is_standard_stream(path) and is_original_dict(read_text(path)):
        entries = read_original_dict(path)
        are_numbers = all(word.isdecimal() or word in MARKS for word in words)
        uses = Counter(entry.spelling for entry in entries)
        for entry in entries:
            word = str(entry.number) if are_numbers else entry.spelling
            tags[word][entry.tag] += 1
            is_shared = are_numbers and uses[entry.spelling] > 1
            spellings[word] = f"{entry.spelling}#{word}" if is_shared else entry.spelling
    else:
        tags |= read_sentences(path, "conllu").tags
    if lacking := [word for word in words if word not in tags and word not in MARKS]:
        log.info("%d words have no part of speech in %s, and count as `other`", len(lacking), path)
        tags |= {word: Counter([UNTAGGED]) for word in lacking}
    return tags, [spellings.get(word, word) for word in words]


def with_tags(model: LanguageModel, path: PathLike, name: str) -> tuple[ErgodicModel, Tags]:
    """The model with its words spelt out, and their parts of speech. `name` is for messages.

    As in the report's drawings, the forms of a verb are told apart, and its types are not.
    """
    if not isinstance(model, ErgodicModel):
        raise HmmkitError(f"{name}: is of kind {model.kind} and has no arcs to label; drop --tags")
    found, spellings = read_tags(path, model.vocabulary.words)
    tags: dict[str, Counter[str]] = defaultdict(Counter)
    for word, spelling in zip(model.vocabulary.words, spellings, strict=True):
        for tag, count in found.get(word, {}).items():
            tags[spelling][tag_levels(tag)[:2][-1]] += count
    return replace(model, vocabulary=Vocabulary(spellings)), dict(tags)


def tag_levels(tag: str) -> list[str]:
    """A tag and the wider ones above it: `19`, `19/01` and `19/01/04`."""
    return list(accumulate(tag.split("/"), "{}/{}".format))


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
        names = tag_shares(model.vocabulary.words, tags)[0]
        known = sorted({level for name in names for level in tag_levels(name)})
        if wrong := [tag for tag in only if tag not in known]:
            raise SettingsError(f"--only: no word is a {wrong[0]}; choose from {', '.join(known)}")
    top = min(top, MOST_TAGGED_LABEL_WORDS if tags else MOST_LABEL_WORDS)
    labels = {}
    for arc, own in arc_tags(model, tags, least, top).items():
        if shown := [tag for tag in own if not only or set(only) & set(tag_levels(tag.name))]:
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
