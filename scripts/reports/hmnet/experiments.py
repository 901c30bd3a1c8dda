"""Trains, connects and tests every method of the HMnet report, by the public commands."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, product
from pathlib import Path
from typing import Any

from hmmkit.formats.lexicon import read_lexicon
from hmmkit.formats.output import write_lines
from hmmkit.formats.transcripts import read_transcripts
from scripts import CORPORA, SAMPLES
from scripts.corpora.folders import PAUSE, Entry, write_data_folder
from scripts.reports.recipe import Recipe

# Each method's acoustic model and its connections.
METHODS = {
    "Triphone": ("triphone", "phone"),
    "Same": ("free", "phone"),
    "Path": ("free", "path"),
    "Class, Node": ("free", "node"),
    "Class, Bhattacharyya": ("free", "bhattacharyya"),
    "SSS-mix Path": ("mix", "path"),
    "SSS-mix Class, Node": ("mix", "node"),
}
# The method whose weights serve each kind of connection to an HMnet.
TUNED_AS = {"phone": "Same", "path": "Path", "node": "Class, Node", "bhattacharyya": "Class, Node"}
ALIGNMENT_BEAM = 150
BIGRAM_STATES = 585
BIGRAM_FEATURES = {"default": (), "unfloored": ("--set", "energy_floor=0"), "htk": ("-c", "htk")}
BIGRAM_SEARCH = "--lm-weight", "11", "--beam", "150"  # chosen on `dev`, trained on `fit`
Weights = tuple[int, int]  # the language weight and the penalty for each phone


@dataclass(frozen=True)
class Design:
    corpus: Path  # with train, test, fit and dev, each also as NAME.txt, and lexicon.txt
    sizes: tuple[int, ...]  # states; SSS-mix grows each from the triphones of the size before
    grid: tuple[Weights, ...]


@dataclass
class Trial:
    """One method at one size."""

    method: str
    states: int
    model: Path
    lm: Path
    texts: dict[str, Path]  # by part of the corpus, in the words of `lm`
    figures: dict[str, Any] = field(default_factory=dict)
    errors: list[int] = field(default_factory=list)  # [sentence]
    phones: list[int] = field(default_factory=list)


def design_for(recipe: Recipe) -> Design:
    if recipe.real:
        return Design(CORPORA / "russian", (200, 500, 800), tuple(product((6, 9), (0, 5))))
    return Design(_samples_in_phones(recipe.folder / "data"), (100, 120), ((6, 0), (9, 0)))


def tuned_as(method: str) -> str:
    kind, connection = METHODS[method]
    return method if kind == "triphone" else TUNED_AS[connection]


def beam_for(weight: int) -> int:
    return 35 + 5 * weight


def development_accuracies(recipe: Recipe, design: Design) -> dict[str, dict[Weights, float]]:
    """At the second size, trained on `fit` and tried on `dev`."""
    trials = _trials(recipe, design.corpus, ["fit"], design.sizes[1:2], {*map(tuned_as, METHODS)})
    return {
        trial.method: {
            weights: _accuracy(_decode(recipe, trial, design.corpus / "dev", weights)["wer"])
            for weights in design.grid
        }
        for trial in trials
    }


def tested_trials(recipe: Recipe, design: Design, weights: dict[str, Weights]) -> list[Trial]:
    trials = list(_trials(recipe, design.corpus, ["train", "test"], design.sizes, METHODS))
    for trial in trials:
        scores = _decode(recipe, trial, design.corpus / "test", weights[tuned_as(trial.method)])
        sentences = [pairs for _, pairs in sorted(scores["alignments"].items())]
        trial.errors = [
            sum(said != recognised for said, recognised in pairs) for pairs in sentences
        ]
        trial.phones = [sum(said is not None for said, _ in pairs) for pairs in sentences]
        trial.figures = _accuracy_figures(scores)
        if trial.method != "Same":  # whose 3-gram is the triphones'
            sizes = recipe.json("inspect", trial.lm)["sizes"]
            classes = sizes["classes"] - 1 if "classes" in sizes else None  # less that of <unk>
            trial.figures |= {"words": sizes["words"], "classes": classes}
            for part, text in trial.texts.items():
                measured = recipe.json("entropy", trial.lm, "--text", text)["text"]
                trial.figures[f"{part}_perplexity"] = measured["perplexity"]
    return trials


def bigram_triphones(recipe: Recipe, design: Design) -> dict[str, dict[str, Any]]:
    """Tied triphones of 2 Gaussians with a bigram, on our 39 features and on HTK's."""
    corpus, lm, results = design.corpus, recipe.folder / "bigram", {}
    recipe.run("lm-train", corpus / "train.txt", "--order", 2, "-o", lm)
    size = "--lexicon", corpus / "lexicon.txt", "--tied-states", BIGRAM_STATES, "--mixtures", 2
    for name, preset in BIGRAM_FEATURES.items():
        model = recipe.folder / f"{name}-features"
        recipe.run("hmm-train", corpus / "train", *preset, *size, "-o", model)
        given = "--model", model, "--lm", lm, *BIGRAM_SEARCH
        found = recipe.run("dp-decode", corpus / "test", *given)
        results[name] = _accuracy_figures(recipe.score(corpus / "test", found, "--ignore", PAUSE))
    return results


def _trials(
    recipe: Recipe,
    corpus: Path,
    parts: Sequence[str],
    sizes: Sequence[int],
    methods: Collection[str],
) -> Iterator[Trial]:
    """Each of `methods` at each size, trained on the first of `parts`."""
    folder, phone_texts = recipe.folder / parts[0], {part: corpus / f"{part}.txt" for part in parts}
    models = _acoustic_models(recipe, corpus, parts[0], sizes)
    recipe.run("lm-train", phone_texts[parts[0]], "-c", "hmnet", "-o", folder / "phone-3gram")
    for (kind, states), model in models.items():
        stem = f"{kind}-{states}"
        texts = {part: folder / f"{stem}-{part}.txt" for part in parts}
        for part, text in texts.items() if kind != "triphone" else ():
            form = "--tier", "paths", "--format", "sentences"
            beam = "--set", f"search.alignment_beam={ALIGNMENT_BEAM}"
            recipe.run("align", corpus / part, "--model", model, *form, *beam, "-o", text)
        for method, (acoustic, connection) in METHODS.items():
            if method not in methods:
                continue
            if (acoustic, connection) == (kind, "phone"):
                yield Trial(method, states, model, folder / "phone-3gram", phone_texts)
            elif acoustic == kind:
                lm = folder / f"{stem}-{connection}-3gram"
                classes = () if connection == "path" else ("--distance", connection)
                text = texts[parts[0]]
                recipe.run("lm-train", text, "-c", "hmnet", "--model", model, *classes, "-o", lm)
                yield Trial(method, states, model, lm, texts)


def _acoustic_models(
    recipe: Recipe, corpus: Path, part: str, sizes: Sequence[int]
) -> dict[tuple[str, int], Path]:
    """By kind and size. One run of SSS-free leaves its smaller nets on the way."""

    def train(name: str, *options: object) -> Path:
        recipe.run("hmm-train", corpus / part, *options, "-o", recipe.folder / part / name)
        return recipe.folder / part / name

    plain = "-c", "hmnet", "--hmnet", 0, "--context", "none"
    phones = train("phones", "--lexicon", corpus / "lexicon.txt", *plain)
    tying = "--init", phones, "--iterations", 0, "--context", "triphone", "--tied-states"
    models = {("triphone", size): train(f"triphone-{size}", *tying, size) for size in sizes}
    snapshots = "--set", f"hmnet.snapshot_step={math.gcd(*sizes)}"
    free = train("free", "--init", phones, "--hmnet", sizes[-1], *snapshots)
    models |= {("free", size): free / f"states-{size}" for size in sizes[:-1]}
    models["free", sizes[-1]] = free
    for start, size in pairwise(sizes):
        growing = "--init", models["triphone", start], "--hmnet", size
        models["mix", size] = train(f"mix-{size}", *growing)
    return models


def _decode(recipe: Recipe, trial: Trial, data: Path, weights: Weights) -> dict[str, Any]:
    search = "--lm-weight", weights[0], "--word-penalty", weights[1], "--beam", beam_for(weights[0])
    found = recipe.run("dp-decode", data, "--model", trial.model, "--lm", trial.lm, *search)
    return recipe.score(data, found, "--ignore", PAUSE, "--aligned")


def _accuracy(error_rate: float) -> float:
    return 100 * (1 - error_rate)


def _accuracy_figures(scores: dict[str, Any]) -> dict[str, Any]:
    high, low = map(_accuracy, scores["wer_interval"])
    return {"accuracy": _accuracy(scores["wer"]), "interval": [low, high]}


def _samples_in_phones(folder: Path) -> Path:
    """The sample sentences, laid out like the Russian corpus: their words are phones."""
    lexicon, parts = read_lexicon(SAMPLES / "lexicon.txt"), {}
    for part in ("train", "test"):
        source = SAMPLES / "sentences" / part
        parts[part] = [
            Entry(id, source / f"{id}.flac", sum((lexicon[w][0] for w in words), ()), id[:2])
            for id, words in read_transcripts(source / "text").items()
        ]
    parts["train"] = parts["train"][::2]
    parts["dev"] = parts["train"][::7]
    parts["fit"] = [entry for entry in parts["train"] if entry not in parts["dev"]]
    for part, entries in parts.items():
        write_data_folder(folder / part, entries)
        write_lines(folder / f"{part}.txt", (" ".join(entry.words) for entry in entries))
    phones = sorted({phone for variants in lexicon.values() for phone in variants[0]})
    write_lines(folder / "lexicon.txt", (f"{phone} {phone}" for phone in phones))
    return folder
