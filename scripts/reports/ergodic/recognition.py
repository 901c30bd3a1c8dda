"""The 1992 report's sentence recognition (tables 3.25 to 3.27), a section of its page."""

import math
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

import hmmkit
from hmmkit.display.plots import bar_chart, new_figure, styled
from hmmkit.formats.annotations.transcripts import read_transcripts
from hmmkit.formats.output import write_lines
from scripts.reports.ergodic import claims, published
from scripts.reports.ergodic.study import Study
from scripts.reports.page import Cell
from scripts.reports.verdicts import Sample, mean_of, percent


class Weights(NamedTuple):
    weight: float = 16.0  # the report's
    penalty: float = 0.0


class Outcome(NamedTuple):
    right: Sample  # sentence by sentence
    wer: float  # per cent
    weights: Weights


@dataclass
class Task:
    """One acoustic model, and the speech and text on which language models are compared."""

    study: Study
    corpus: str
    model: Path
    dev: Path
    test: Path
    open_text: Path
    closed_text: Path

    @classmethod
    def prepare(cls, study: Study) -> "Task":
        recipe = study.recipe
        fit = recipe.data("an4/fit", samples="sentences/train")
        dev = recipe.data("an4/dev", samples="sentences/train")
        test = recipe.data("an4/test", samples="sentences/test")
        lexicon = recipe.data("an4/lexicon.txt", samples="lexicon.txt")
        model, mixtures = recipe.folder / "phones", 8 if recipe.real else 1
        sizes = ["--mixtures", mixtures, "--context", "none"]
        recipe.run("hmm-train", fit, "--lexicon", lexicon, *sizes, "-o", model)
        texts = recipe.folder / "spoken-open.txt", recipe.folder / "spoken-closed.txt"
        write_lines(texts[0], _sentences(fit))
        write_lines(texts[1], _sentences(fit) + _sentences(test))
        return cls(study, "AN4" if recipe.real else "Samples", model, dev, test, *texts)

    def recognise(self, lm: Path | None, weights: Weights | None) -> Outcome:
        """With no `weights`, by those that suit the development speech."""
        flags: list[object] = ["--lm", lm] if lm else []
        flags += ["--dev", self.dev] if weights is None else []
        weight, penalty = weights or Weights()
        flags += ["--lm-weight", weight, "--word-penalty", penalty]
        found = self.study.recipe.json("dp-decode", self.test, "--model", self.model, *flags)
        if weights is None:
            first = next(results[0] for results in found.values() if results)
            weights = Weights(first["lm_weight"], first["word_penalty"])
        said = read_transcripts(self.test / "text")
        heard: dict[str, list[str]] = {
            id: found[id][0]["words"] if found.get(id) else [] for id in said
        }
        right = [list(said[id]) == heard[id] for id in said]
        return Outcome(percent(right), 100 * hmmkit.score(said, heard).wer, weights)

    def open_and_closed(self, name: str) -> tuple[Outcome, Outcome | None]:
        recipe, stem = self.study.recipe, f"spoken-{_title(name).replace(' ', '-').lower()}"
        weights = None if recipe.real or name == "8 states" else Weights()
        if name == "no model":
            return self.recognise(None, weights), None
        first, second = recipe.folder / f"{stem}-open", recipe.folder / f"{stem}-closed"
        if name == "bigram":
            recipe.run("lm-train", self.open_text, "--order", 2, "-o", first)
        else:
            self.study.train(self.open_text, int(name.split()[0]), first)
        opened = self.recognise(first, weights)
        if not (recipe.real or name in published.CLOSED_RIGHT):
            return opened, None
        how = ["--order", 2] if name == "bigram" else ["--init", first]
        recipe.run("lm-train", self.closed_text, *how, "-o", second)
        return opened, self.recognise(second, opened.weights)


def recognition(study: Study) -> None:
    page, task = study.page, Task.prepare(study)
    page.heading("Sentence recognition")
    speech = (
        "We recognise AN4's 130 test sentences, whose speakers are unseen in training, with "
        "monophones of 8 Gaussians a state. Some training speakers are held out of the phone "
        "models and of the text. They choose each open model's weight and word penalty, which the "
        "closed model keeps"
        if study.recipe.real
        else "We recognise the samples' test sentences. The training speech chooses the weight and "
        "word penalty for 8 states, and the other models have the report's"
    )
    page.paragraph(
        f"{speech}. Open models learn from the training transcripts, and closed ones, as in the "
        "report, from the test sentences too. The HMMs are unsmoothed, and the bigram is "
        "Kneser-Ney's. The report had 38 sentences of one speaker and 435 words (its table 3.25), "
        "and gave its HMMs a weight of 16 but its bigram only 1. It says that its HMMs fall short "
        "of the bigram, and makes nothing of their 15 open sentences against the bigram's 13."
    )
    results = {name: task.open_and_closed(name) for name in published.OPEN_RIGHT}
    opened = {name: first for name, (first, _) in results.items()}
    closed = {name: second for name, (_, second) in results.items() if second}
    _show_models(study, opened, closed)
    open_right = {name: outcome.right for name, outcome in opened.items()}
    closed_right = open_right | {name: outcome.right for name, outcome in closed.items()}
    claims.HELPS_OPEN.judge(page, task.corpus, open_right)
    for claim in (claims.HELPS_CLOSED, claims.MORE_STATES_RECOGNISE, claims.BIGRAM_WINS_CLOSED):
        claim.judge(page, task.corpus, closed_right)
    _compare_starts(task, opened["8 states"].weights)


def _show_models(study: Study, opened: dict[str, Outcome], closed: dict[str, Outcome]) -> None:
    page = study.page
    rows: list[list[Cell]] = []
    for name, first in opened.items():
        right, wer = (
            (closed[name].right.figure, closed[name].wer) if name in closed else (None,) * 2
        )
        theirs = published.OPEN_RIGHT[name], published.CLOSED_RIGHT.get(name)
        rows.append(
            [_title(name), first.right.figure, right, *theirs, first.wer, wer, *first.weights]
        )
    columns = ["Language model", "Open", "Closed", "Published open", "Published closed"]
    columns += ["WER, open", "WER, closed", "Weight", "Penalty"]
    caption = "Per cent of sentences right (the report's table 3.26), and the word error rate."
    page.table(columns, rows, caption)
    rates = page.results["recognition"] = {
        kind: {_title(name): outcome.right.figure for name, outcome in outcomes.items()}
        for kind, outcomes in (("open", opened), ("closed", closed))
    }
    names = list(rates["open"])
    bars = {kind.capitalize(): [own.get(n, math.nan) for n in names] for kind, own in rates.items()}
    labels = [name.replace(" ", "\n") for name in names]
    chart = bar_chart(labels, bars, y_label="Sentences right (%)", value_format=".1f")
    page.figure(chart, "Our rates (the report's figure 3.25).")


def _compare_starts(task: Task, weights: Weights) -> None:
    study, page = task.study, task.study.page
    page.subheading("Random starts against the recognition rate")
    seeds = range(1, 17 if study.recipe.real else 3)
    # The samples' text and speech share a grammar, so the starts that are trained already serve.
    text = task.closed_text if study.recipe.real else study.splits[0].closed
    models = [study.brief_start(text, None, seed) for seed in seeds]
    likelihoods = [float(model.closed.mean()) for model in models]
    outcomes = [task.recognise(model.folder, weights) for model in models]
    rates, errors = [each.right.figure for each in outcomes], [each.wer for each in outcomes]
    theirs = published.STARTS_CLOSED, published.STARTS_RIGHT
    page.table(
        ["Seed", "ln P", "Right (%)", "WER (%)", "Published ln P", "Published right (%)"],
        zip_longest(seeds, likelihoods, rates, errors, *(row[: len(seeds)] for row in theirs)),
        "Eight states after 20 iterations on the closed text (the report's table 3.27, whose "
        "starts are others). Eight starts would make too few pairs for a test, so we have more.",
        digits=[0, 2, 1, 1, 2, 1],
    )
    page.results["recognition"]["starts"] = {"log_likelihood": likelihoods, "right": rates}
    figure, panels = new_figure(1, 2)
    points = {"Ours": (likelihoods, rates), "Published": theirs}
    with styled():
        for panel, (title, (x, y)) in zip(panels, points.items(), strict=True):
            panel.plot(x, y, "o")
            panel.set(title=title, xlabel="Mean ln P of a sentence", ylabel="Sentences right (%)")
            panel.locator_params(axis="x", nbins=4)
            panel.grid()
    page.figure(figure, "A point for each start (the report's figure 3.26).")
    best, worst = (outcomes[likelihoods.index(end(likelihoods))].right for end in (max, min))
    claims.START_CHANGES_RATE.judge(page, task.corpus, {"best start": best, "worst start": worst})
    pairs = {name: mean_of(own) for name, own in claims.in_pairs(likelihoods, rates).items()}
    remark = "The starts are paired in their order, and so are the report's."
    claims.LIKELIER_RECOGNISES.judge(page, task.corpus, pairs, remark)


def _title(name: str) -> str:
    return "Word bigram" if name == "bigram" else name.capitalize()


def _sentences(folder: Path) -> list[str]:
    return [" ".join(words) for words in read_transcripts(folder / "text").values()]
