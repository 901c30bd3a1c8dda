"""The experiment that section 4.3.3 leaves open: words spelt alike share one label."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from hmmkit.formats.conllu import parse_conllu
from hmmkit.formats.output import write_lines
from hmmkit.formats.text import read_text
from hmmkit.lm.hidden import HiddenModel
from hmmkit.lm.measures import DEFAULT_FLOOR
from hmmkit.lm.storage import load_language_model
from scripts.reports.ergodic.study import STATES, Study
from scripts.reports.page import Cell


class Word(NamedTuple):
    spelling: str
    tag: str
    label: str  # what the model sees


Sentences = Sequence[Sequence[Word]]


def labelled(conllu: Path, *, by_tag: bool) -> Sentences:
    return [
        [Word(w, tag, f"{w}/{tag}" if by_tag else w) for w, tag in zip(words, tags, strict=True)]
        for _, words, tags in parse_conllu(read_text(conllu), conllu.name)
    ]


def on_arcs(model: HiddenModel, text: Sentences) -> list[tuple[tuple[int, int], Word]]:
    """Each word with the arc that gives it on its sentence's Viterbi path."""
    found: list[tuple[tuple[int, int], Word]] = []
    for words in text:
        states, _ = model.viterbi(model.vocabulary.lookup([w.label for w in words]), DEFAULT_FLOOR)
        found += zip(pairwise(states), words, strict=True)
    return found


def tagging_rates(model: HiddenModel, closed: Sentences, opened: Sentences) -> tuple[float, float]:
    """The per cent of open words that have their arc's commonest tag in the closed text.

    The second figure is for the words whose spelling has several tags there.
    """
    by_arc: dict[tuple[int, int], Counter[str]] = defaultdict(Counter)
    by_spelling = defaultdict(set)
    for arc, word in on_arcs(model, closed):
        by_arc[arc][word.tag] += 1
        by_spelling[word.spelling].add(word.tag)
    named = {arc: tags.most_common(1)[0][0] for arc, tags in by_arc.items()}
    right = [(named.get(arc) == word.tag, word.spelling) for arc, word in on_arcs(model, opened)]
    ambiguous = [is_right for is_right, spelling in right if len(by_spelling[spelling]) > 1]
    return 100 * fmean(is_right for is_right, _ in right), 100 * fmean(ambiguous or [float("nan")])


def spellings(study: Study) -> None:
    page, split, real = study.page, study.splits[0], study.recipe.real
    page.heading("One label for words spelt alike")
    page.paragraph(
        "The report's text gives one spelling several labels, by part of speech and inflection, "
        "which may have helped its models. Section 4.3.3 asks for an experiment without that help. "
        "Our other models have one label for a spelling; here they are set beside models with one "
        "for each spelling and part of speech. Each arc is named after the commonest part of "
        "speech that it gives on the closed text's Viterbi paths, and is tested on the open text."
    )
    shared, apart = (
        [
            labelled(text.with_suffix(".conllu"), by_tag=by_tag)
            for text in (split.closed, split.open)
        ]
        for by_tag in (False, True)
    )
    text = split.closed.with_stem(f"{split.closed.stem}-by-tag")
    write_lines(text, (" ".join(word.label for word in words) for words in apart[0]))

    def rates(one_label: Path, labels_by_tag: Path) -> list[float]:
        found = []
        for folder, (closed, opened) in ((one_label, shared), (labels_by_tag, apart)):
            model = load_language_model(folder)
            assert isinstance(model, HiddenModel)
            found.append(tagging_rates(model, closed, opened))
        return [rate for pair in zip(*found, strict=True) for rate in pair]

    rows: list[list[Cell]] = []
    for states in STATES if real else (8,):
        study.train(text, states, folder := text.with_name(f"{text.stem}-{states}"))
        rows.append([f"{states} states", *rates(study.model(states).folder, folder)])
    seeds, starts = range(1, 9 if real else 3), []
    for seed in seeds:
        one_label = study.brief_start(split.closed, split.open, seed)
        starts.append(rates(one_label.folder, study.brief_start(text, None, seed).folder))
    for name, of in (("mean", np.mean), ("least", np.min), ("most", np.max)):
        title = f"8 states, 20 iterations: {name} of {len(seeds)} starts"
        rows.append([title, *of(starts, axis=0).tolist()])
    page.results["one_label_a_spelling"] = {row[0]: row[1:] for row in rows}
    labels = [len({word.label for words in own[0] for word in words}) for own in (shared, apart)]
    tags = Counter(word.tag for words in shared[1] for word in words)
    page.table(
        ["Model", "One label", "By tag", "Ambiguous words, one label", "Ambiguous words, by tag"],
        rows,
        "Per cent of the open words that are of their arc's part of speech. There are "
        f"{labels[0]:,} labels, or {labels[1]:,} by tag. The commonest part of speech alone has "
        f"{100 * max(tags.values()) / tags.total():.1f} %.",
    )
