"""The runs behind the 1987 report's page: cutting tokens, training and recognising."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hmmkit.corpus.loading import load_utterances
from hmmkit.corpus.utterance import Recording
from hmmkit.formats.ctm import parse_ctm
from hmmkit.formats.intervals import Interval
from hmmkit.formats.output import write_text
from hmmkit.formats.text import read_text
from scripts import CORPORA, SAMPLES
from scripts.corpora.folders import Entry, write_data_folder
from scripts.reports.decisions import Decisions, said_in
from scripts.reports.discrete_published import STAGES, TOKENS
from scripts.reports.recipe import Recipe

PRESET = ("-c", "phonemes-1987")
FLOOR = ("--set", "floor=1e-4")
FOLDS, FOLD_PASSES = 4, 30
_STARTS = {"500": "thirds", "500*": "random"}  # the stages that are traced

Tokens = Sequence[Entry]


@dataclass(frozen=True)
class Outcome:
    closed: dict[str, Decisions]  # by stage
    open: dict[str, Decisions]
    traces: dict[str, list[dict[str, Any]]]  # by start


def cut_tokens(recipe: Recipe) -> tuple[Tokens, Tokens]:
    """Training and test tokens. The samples have no phone times, so they are aligned first."""
    if recipe.real:
        return _segments(CORPORA / "russian-bdg/train"), _segments(CORPORA / "russian-bdg/test")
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

    return aligned(words / "train"), aligned(words / "test")


def as_many_as_published(tokens: Tokens) -> Tokens:
    """The first 27 /b/, 17 /d/ and 25 /g/."""
    by_phone = {phone: [each for each in tokens if each.words == (phone,)] for phone in TOKENS}
    return [each for phone, count in TOKENS.items() for each in by_phone[phone][:count]]


def write_tokens(folder: Path, tokens: Tokens) -> Path:
    write_data_folder(folder, tokens)
    return folder


def label_tokens(recipe: Recipe, train: Path, test: Path) -> None:
    """Writes `codebook` and `labels` into `train`, and `all-labels` with the test's as well."""
    codebook = train / "codebook"
    recipe.run("vq-train", train, *PRESET, "-o", codebook)
    labels = [recipe.run("label", data, "--codebook", codebook) for data in (train, test)]
    write_text(train / "labels", labels[0])
    write_text(train / "all-labels", "".join(labels))


def run_stages(recipe: Recipe, name: str, train: Path, test: Path | None, *options: str) -> Outcome:
    """The report's five models, from `train`'s files `text` and `labels`.

    To keep the samples quick, a run on them with further `options` trains only the main one.
    """
    outcome = Outcome({}, {}, {})
    data = [train / "text", "--labels", train / "labels"]
    if test is not None:
        data += ["--codebook", train / "codebook"]
    for stage in ["500"] if options and not recipe.real else STAGES:
        start, passes = _STARTS.get(stage, "thirds"), stage.rstrip("*")
        model = recipe.folder / name / f"{start}-{passes}"
        trace = model.with_suffix(".jsonl")
        flags = ["--start", start, "--iterations", passes, *["--trace", trace] * (stage in _STARTS)]
        recipe.run("hmm-train", *data, *PRESET, *options, *flags, "-o", model)
        labels = train / ("labels" if test is None else "all-labels")
        printed = recipe.run("hmm-recognize", "--labels", labels, "--model", model, "--top", 3)
        outcome.closed[stage] = Decisions.parse(said_in(train), printed)
        if test is not None:
            outcome.open[stage] = Decisions.parse(said_in(test), printed)
        if stage in _STARTS:
            outcome.traces[start] = [json.loads(line) for line in read_text(trace).splitlines()]
    return outcome


def open_test(recipe: Recipe, train: Path, test: Path, *options: object) -> Decisions:
    """From sound to decisions, with the preset, the floor and `options`."""
    model = recipe.folder / "variant"
    recipe.run("hmm-train", train, *PRESET, *FLOOR, *options, "-o", model)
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
