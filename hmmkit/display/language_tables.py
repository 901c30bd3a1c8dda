"""What `inspect` shows of a text or a language model, as plain data and as lines."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from hmmkit.arrays import Floats
from hmmkit.corpus.sentences import Sentences, as_sentences
from hmmkit.display.ergodic_network import Tags, arc_tags, tag_levels, tag_purity, top_words
from hmmkit.lm.class_hmm import ClassHmm
from hmmkit.lm.class_ngram import ClassNgramModel
from hmmkit.lm.ergodic import ErgodicModel
from hmmkit.lm.hidden import HiddenModel
from hmmkit.lm.measures import DEFAULT_FLOOR
from hmmkit.lm.mixture import Mixture
from hmmkit.lm.model import LanguageModel
from hmmkit.lm.ngram import NgramModel


def text_tables(text: Sentences, top: int, tags: Tags | None = None) -> dict[str, Any]:
    """A text's counts. A word with several `tags` is shared among them; the default is its own."""
    counts, lengths = Counter(text.word_counts()), text.packed.lengths
    tags, kinds = text.tags if tags is None else tags, defaultdict(set)
    tokens: dict[str, float] = defaultdict(float)
    for word, times in counts.items() if tags else ():
        for tag, count in tags[word].items():
            for level in tag_levels(tag):
                tokens[level] += times * count / tags[word].total()
                kinds[level].add(word)
    return {
        "sentences": len(text),
        "words": int(lengths.sum()),
        "different_words": len(counts),
        "words_seen_once": sum(times == 1 for times in counts.values()),
        "mean_length": float(lengths.mean()),
        "lengths": {str(length): n for length, n in sorted(Counter(lengths.tolist()).items())},
        "top_words": dict(counts.most_common(top)),
        "parts_of_speech": {
            tag: {"words": round(times), "different_words": len(kinds[tag])}
            for tag, times in sorted(tokens.items(), key=lambda item: -round(item[1]))
        },
    }


def text_lines(table: dict[str, Any]) -> Iterator[str]:
    lengths = list(table["lengths"])
    yield f"sentences        {table['sentences']}"
    yield f"words            {table['words']}"
    yield f"different words  {table['different_words']} ({table['words_seen_once']} seen once)"
    yield f"sentence length  {lengths[0]} to {lengths[-1]}, mean {table['mean_length']:.1f}"
    if table["top_words"]:
        yield "\n   count  word"
        yield from (f"{times:8}  {word}" for word, times in table["top_words"].items())
    if table["parts_of_speech"]:
        yield "\nrank     words  different       %  a sentence  part of speech"
        for rank, (tag, row) in enumerate(table["parts_of_speech"].items(), start=1):
            count = row["words"]
            shares = f"{100 * count / table['words']:6.2f}  {count / table['sentences']:10.3f}"
            yield f"{rank:4}  {count:8}  {row['different_words']:9}  {shares}  {tag}"
        yield from _length_lines({int(length): n for length, n in table["lengths"].items()})


def _length_lines(lengths: dict[int, int]) -> Iterator[str]:
    """The sentences of each length up to 30, and then by tens, as the original program has them."""
    spans = [(n, n) for n in range(1, min(max(lengths), 30) + 1)]
    spans += [(n, n + 9) for n in range(1, max(lengths) + 1, 10)]
    yield "\n  length  sentences       %"
    for least, most in spans:
        count = sum(lengths.get(length, 0) for length in range(least, most + 1))
        name = f"{least}-{most}" if least < most else str(least)
        yield f"{name:>8}  {count:9}  {100 * count / sum(lengths.values()):6.2f}"


def model_tables(
    model: LanguageModel, top: int, least: float, tags: Tags | None = None
) -> dict[str, Any]:
    """A model's sizes, and the `top` words of each arc or class.

    Arcs, and their `tags`, that are less likely than `least` are left out.
    """
    words = model.vocabulary.words
    tables: dict[str, Any] = {"kind": model.kind, "sizes": model.sizes()}

    def heaviest(weights: Floats) -> dict[str, float]:
        return dict(top_words(weights, words, top))

    if isinstance(model, ErgodicModel):
        tables["initial"], tables["stationary"] = model.initial.tolist(), model.stationary.tolist()
        tables["transitions"] = model.transitions.tolist()
        tables["arcs"] = [
            {
                "from": i,
                "to": j,
                "a": model.transitions[i, j],
                "words": heaviest(model.arcs[:, i, j]),
            }
            for i, j in np.argwhere(model.transitions >= max(least, 1e-300)).tolist()
        ]
        if tags:
            tables["tag_purity"], by_arc = tag_purity(model, tags), arc_tags(model, tags, least, 0)
            for arc in tables["arcs"]:
                own = by_arc.get((arc["from"], arc["to"]), [])
                arc["parts_of_speech"] = {tag.name: tag.probability for tag in own}
    elif isinstance(model, ClassHmm | ClassNgramModel):
        weights = model.unigram() if isinstance(model, ClassHmm) else model.emissions
        members = [model.word_class == number for number in range(model.sizes()["classes"])]
        tables["classes"] = [
            {"size": int(member.sum()), "words": heaviest(weights * member)} for member in members
        ]
    elif isinstance(model, NgramModel):
        tables["first_words"] = heaviest(model.next_word(np.zeros(0, np.int32)))
    elif isinstance(model, Mixture):
        tables["components"] = [
            {"weight": float(weight), "kind": part.kind, "sizes": part.sizes()}
            for weight, part in zip(model.weights, model.components, strict=True)
        ]
    return tables


def state_path(model: HiddenModel, phrase: str) -> dict[str, Any]:
    """The Viterbi path: the state before each word, and the one after the last."""
    text = as_sentences([phrase])
    (words,), numbers = text, model.vocabulary.encode(text, end=False).tokens
    states, score = model.viterbi(numbers, DEFAULT_FLOOR)
    unknown = [word for word in words if word not in model.vocabulary.numbers]
    return {"words": words, "states": states, "log_probability": score, "unknown": unknown}


def model_lines(result: dict[str, Any]) -> Iterator[str]:
    def listed(words: dict[str, float]) -> str:
        return "  ".join(f"{word} {share:.3f}" for word, share in words.items())

    if "kind" in result:
        yield f"{result['kind']}: {describe_sizes(result['sizes'])}"
    if "arcs" in result:
        yield "\nstate     pi  stationary"
        for state, (pi, share) in enumerate(
            zip(result["initial"], result["stationary"], strict=True)
        ):
            yield f"{state:5}  {pi:.3f}  {share:10.3f}"
        yield "\nfrom  to      a  likeliest words, with b"
        for arc in result["arcs"]:
            yield f"{arc['from']:4} {arc['to']:3}  {arc['a']:.3f}  {listed(arc['words'])}"
            if arc.get("parts_of_speech"):
                yield f"{'':17}{listed(arc['parts_of_speech'])}"
    if "tag_purity" in result:
        yield "\nUnder each arc are its parts of speech, with a·b summed over their words."
        yield f"{100 * result['tag_purity']:.1f} % of words are of their arc's likeliest one."
    if "classes" in result:
        yield "\nclass  words  likeliest words"
        for number, row in enumerate(result["classes"]):
            yield f"{number:5} {row['size']:6}  {listed(row['words'])}"
    if "first_words" in result:
        yield f"likeliest first words: {listed(result['first_words'])}"
    for part in result.get("components", []):
        yield f"  {part['weight']:.3f} {part['kind']}: {describe_sizes(part['sizes'])}"
    if path := result.get("path"):
        steps = (
            f"{word} ({to})" for word, to in zip(path["words"], path["states"][1:], strict=True)
        )
        yield f"({path['states'][0]}) {' '.join(steps)}"
        yield f"ln P = {path['log_probability']:.4f}"
    yield from result.get("samples", [])


def describe_sizes(sizes: dict[str, int]) -> str:
    return ", ".join(
        f"order {size}" if name == "order" else f"{size:,} {name}" for name, size in sizes.items()
    )
