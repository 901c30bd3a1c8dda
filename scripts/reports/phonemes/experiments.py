"""The runs behind the 1987 report's page: cutting tokens, training and recognising."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hmmkit.corpus.loading import load_utterances
from hmmkit.corpus.utterance import Recording
from hmmkit.formats.annotations.ctm import parse_ctm
from hmmkit.formats.annotations.intervals import Interval
from hmmkit.formats.text import read_text
from scripts import CORPORA, SAMPLES
from scripts.corpora.folders import Entry, write_data_folder
from scripts.reports.decisions import Decisions, said_in
from scripts.reports.phonemes.published import STAGES, TOKENS
from scripts.reports.recipe import Recipe

PRESET = ("-c", "phonemes-1987")
FLOOR = ("--set", "floor=1e-4")
POOLED = ("--set", "estimate=pooled")
FOLDS, FOLD_PASSES = 4, 30
SAMPLES_DIVISOR = 20  # of the passes, which keeps a run on the synthetic samples quick
PRINTED = SAMPLES / "phonemes-1987"  # the report's own 30 label sequences
_STARTS = {"500": "thirds", "500*": "random"}  # the stages that are traced

Tokens = Sequence[Entry]
Trace = list[dict[str, Any]]


@dataclass(frozen=True)
class Labelled:
    data: Path  # holds the files `text` and `labels`
    folder: Path  # for its models

    @property
    def codebook(self) -> Path:
        return self.folder / "codebook"


@dataclass(frozen=True)
class Corpus:
    name: str
    train: Tokens
    few: Labelled  # as many training tokens as the report had
    every: Labelled
    test: Path


@dataclass(frozen=True)
class Outcome:
    closed: dict[str, Decisions]  # by stage
    open: dict[str, Decisions]
    traces: dict[str, Trace]  # by start


def cut_tokens(recipe: Recipe) -> list[Corpus]:
    """The first corpus is the main one. The samples have no phone times, so they are aligned."""
    if recipe.real:
        folders = {name: CORPORA / f"{name.lower()}-bdg" for name in ("Japanese", "Russian")}
        return [
            _corpus(recipe, name, _segments(folder / "train"), _segments(folder / "test"))
            for name, folder in folders.items()
        ]
    words, aligner = SAMPLES / "words", recipe.folder / "aligner"
    recipe.run("hmm-train", words / "train", "--lexicon", SAMPLES / "lexicon.txt", "-o", aligner)

    def aligned(folder: Path) -> Tokens:
        frames = "--tier", "phones", "--set", "refine=off"
        times = parse_ctm(recipe.run("align", folder, "--model", aligner, *frames), "")
        return [
            Entry(f"{id}-{number}", folder / f"{id}.flac", (phone.label.lower(),), id, phone)
            for id, phones in times.items()
            for number, phone in enumerate(phones)
            if phone.label.lower() in TOKENS
        ]

    return [_corpus(recipe, "Samples", aligned(words / "train"), aligned(words / "test"))]


def _corpus(recipe: Recipe, name: str, train: Tokens, test: Tokens) -> Corpus:
    folder = recipe.folder / name.lower()
    few = label_tokens(recipe, folder / "few", as_many_as_published(train))
    every = label_tokens(recipe, folder / "all", train)
    return Corpus(name, train, few, every, write_tokens(folder / "test", test))


def as_many_as_published(tokens: Tokens, number: int = 0) -> Tokens:
    """27 /b/, 17 /d/ and 25 /g/. The sets of different `number` share no token."""
    return [
        each
        for phone, count in TOKENS.items()
        for each in [token for token in tokens if token.words == (phone,)][number * count :][:count]
    ]


def write_tokens(folder: Path, tokens: Tokens) -> Path:
    write_data_folder(folder, tokens)
    return folder


def label_tokens(recipe: Recipe, folder: Path, tokens: Tokens) -> Labelled:
    """By a codebook of their own."""
    labelled = Labelled(write_tokens(folder / "tokens", tokens), folder)
    recipe.run("vq-train", labelled.data, *PRESET, "-o", labelled.codebook)
    recipe.run(
        "label", labelled.data, "--codebook", labelled.codebook, "-o", labelled.data / "labels"
    )
    return labelled


def run_stages(
    recipe: Recipe,
    train: Labelled,
    name: str,
    test: Path | None = None,
    stages: Sequence[str] = STAGES,
    options: Sequence[str] = (),
) -> Outcome:
    """The report's models, each tested on its training tokens and on those of `test`."""
    outcome = Outcome({}, {}, {})
    data = [train.data / "text", "--labels", train.data / "labels"]
    labels = read_text(train.data / "labels")
    if test is not None:
        data += ["--codebook", train.codebook]
        labels += recipe.run("label", test, "--codebook", train.codebook)
    for stage in stages:
        start, passes = _STARTS.get(stage, "thirds"), int(stage.rstrip("*"))
        passes //= 1 if recipe.real or train.data == PRINTED else SAMPLES_DIVISOR
        model = train.folder / name / f"{start}-{passes}"
        trace = model.with_suffix(".jsonl")
        flags = ["--start", start, "--iterations", passes, *["--trace", trace] * (stage in _STARTS)]
        recipe.run("hmm-train", *data, *PRESET, *options, *flags, "-o", model)
        printed = recipe.run(
            "hmm-recognize", "--labels", "-", "--model", model, "--top", 3, input=labels
        )
        outcome.closed[stage] = Decisions.parse(said_in(train.data), printed)
        if test is not None:
            outcome.open[stage] = Decisions.parse(said_in(test), printed)
        if stage in _STARTS:
            outcome.traces[start] = [json.loads(line) for line in read_text(trace).splitlines()]
    return outcome


def open_test(recipe: Recipe, train: Path, test: Path, *options: object) -> Decisions:
    """From sound to decisions, with the preset, the floor and `options`."""
    model = recipe.folder / "variant"
    fewer = () if recipe.real else ("--iterations", 500 // SAMPLES_DIVISOR)
    recipe.run("hmm-train", train, *PRESET, *FLOOR, *fewer, *options, "-o", model)
    printed = recipe.run("hmm-recognize", test, "--model", model, "--top", 3)
    return Decisions.parse(said_in(test), printed)


def cross_validated(recipe: Recipe, tokens: Tokens, *options: object) -> float:
    """Per cent right, with each unbroken quarter of the training tokens held out in turn."""
    wrong = 0
    for fold in range(FOLDS):
        first, stop = (len(tokens) * each // FOLDS for each in (fold, fold + 1))
        kept = write_tokens(recipe.folder / "kept", [*tokens[:first], *tokens[stop:]])
        held_out = write_tokens(recipe.folder / "held-out", tokens[first:stop])
        wrong += len(open_test(recipe, kept, held_out, *options, "--iterations", FOLD_PASSES).wrong)
    return 100 * (1 - wrong / len(tokens))


def settings(changes: Mapping[str, object]) -> list[str]:
    return [word for key, value in changes.items() for word in ("--set", f"{key}={value}")]


def _segments(folder: Path) -> Tokens:
    return [
        Entry(each.id, Path(cut.path), each.words, each.speaker, Interval(cut.start, cut.end, ""))
        for each in load_utterances([folder], need_text=True)
        if isinstance(cut := each.source, Recording) and cut.end and each.words and each.speaker
    ]
