"""The 1992 report's sentence recognition (tables 3.26 and 3.27), a section of its page."""

import re
import statistics
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from hmmkit.display.page import Cell
from hmmkit.display.plots import bar_chart, new_figure, styled
from hmmkit.formats.output import write_lines
from hmmkit.formats.text import read_rows, read_text
from scripts.reports.ergodic.study import Study, listed

# Per cent of 38 sentences right, open and closed.
PUBLISHED: dict[str, tuple[float, float | None]] = {
    "No model": (29.0, None),
    "2 states": (31.5, 34.2),
    "4 states": (36.8, 39.5),
    "8 states": (39.5, 47.3),
    "16 states": (36.8, None),
    "Word bigram": (34.3, 52.7),
}
# Closed ln P of a sentence, and per cent of sentences right, from eight random starts.
PUBLISHED_STARTS = (
    (-64.48, -64.36, -63.68, -64.71, -64.95, -64.06, -64.62, -65.07),
    (42.1, 39.5, 44.7, 34.2, 36.8, 36.8, 39.5, 31.6),
)
TELLING_CORRELATION = 0.62  # of eight points; chance exceeds it one time in twenty


class Outcome(NamedTuple):
    right: float  # per cent of sentences
    wer: float  # per cent
    weight: float
    penalty: float


@dataclass
class Task:
    """One acoustic model, and the speech and text on which language models are compared."""

    study: Study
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
        model, mixtures = recipe.folder / "phones", 8 if recipe.real else 2
        sizes = ["--mixtures", mixtures, "--context", "none"]
        recipe.run("hmm-train", fit, "--lexicon", lexicon, *sizes, "-o", model)
        texts = recipe.folder / "spoken-open.txt", recipe.folder / "spoken-closed.txt"
        write_lines(texts[0], _sentences(fit))
        write_lines(texts[1], _sentences(fit) + _sentences(test))
        return cls(study, model, dev, test, *texts)

    def recognise(self, lm: Path | None, like: Outcome | None = None) -> Outcome:
        """With the weight and penalty of `like`, or else those that suit the development speech."""
        recipe = self.study.recipe
        flags: list[object] = ["--lm", lm] if lm else []
        if like is None:  # the search starts from the report's values
            flags += ["--dev", self.dev, "--lm-weight", 16, "--word-penalty", 0]
        else:
            flags += ["--lm-weight", like.weight, "--word-penalty", like.penalty]
        hypotheses = recipe.run("dp-decode", self.test, "--model", self.model, *flags)
        if like is None:
            notes = read_text(recipe.folder / "log.txt").rpartition("$ hmmkit dp-decode")[2]
            ((weight, penalty),) = re.findall(r"chose \S+ ([\d.]+) \S+ ([-\d.]+)", notes)
        else:
            weight, penalty = like.weight, like.penalty
        found = recipe.score(self.test / "text", hypotheses)
        rates = 100 * found["sentence_accuracy"], 100 * found["wer"]
        return Outcome(*rates, float(weight), float(penalty))

    def open_and_closed(self, name: str) -> tuple[Outcome, Outcome | None]:
        if name == "No model":
            return self.recognise(None), None
        recipe, stem = self.study.recipe, f"spoken-{name.replace(' ', '-').lower()}"
        first, second = recipe.folder / f"{stem}-open", recipe.folder / f"{stem}-closed"
        if name == "Word bigram":
            recipe.run("lm-train", self.open_text, "--order", 2, "-o", first)
            recipe.run("lm-train", self.closed_text, "--order", 2, "-o", second)
        else:
            self.study.train(self.open_text, int(name.split()[0]), first)
            recipe.run("lm-train", self.closed_text, "--init", first, "-o", second)
        opened = self.recognise(first)
        return opened, self.recognise(second, like=opened)


def recognition(study: Study) -> None:
    page, task = study.page, Task.prepare(study)
    page.heading("Sentence recognition")
    speech = (
        "AN4's 130 test sentences, by speakers unseen in training. The phone models have "
        "8 Gaussians a state. Some training speakers are held out of them and of the text, and "
        "choose each open model's weight and word penalty"
        if study.recipe.real
        else "The samples' test sentences. The training speech chooses each open model's weight "
        "and word penalty"
    )
    page.paragraph(
        f"{speech}, which the closed model keeps. Open models learn from the training transcripts; "
        "closed ones, as in the report, from the test sentences too. The HMMs are unsmoothed, and "
        "the bigram is Kneser-Ney's. The report had 38 sentences of one speaker and 435 words, and "
        "gave its HMMs a weight of 16 but its bigram only 1."
    )
    names = ["No model", *(f"{n} states" for n in study.states), "Word bigram"]
    results = {name: task.open_and_closed(name) for name in names}
    _compare_models(study, results)
    _compare_starts(task, results["8 states"][0])


def _compare_models(study: Study, results: dict[str, tuple[Outcome, Outcome | None]]) -> None:
    page = study.page
    rows: list[list[Cell]] = []
    for name, (first, second) in results.items():
        right, wer = (second.right, second.wer) if second else (None, None)
        weights = first.weight, first.penalty
        rows.append([name, first.right, right, *PUBLISHED[name], first.wer, wer, *weights])
    columns = ["Language model", "Open", "Closed", "Published open", "Published closed"]
    columns += ["WER, open", "WER, closed", "Weight", "Penalty"]
    page.table(columns, rows, "Per cent of sentences right, and the word error rate.")
    opened = {name: first.right for name, (first, _) in results.items()}
    closed = {name: second.right for name, (_, second) in results.items() if second}
    page.results["recognition"] = {"open": opened, "closed": closed}
    bars = {"Open": list(opened.values()), "Closed": list((opened | closed).values())}
    names = [name.replace(" ", "\n") for name in results]
    chart = bar_chart(names, bars, y_label="Sentences right (%)", value_format=".1f")
    page.figure(chart, "With no model, open and closed are the same run.")

    hmms = [f"{n} states" for n in study.states]
    rates = [closed[name] for name in hmms]
    page.finding(
        "Every ergodic HMM gets more open sentences right than no model.",
        min(opened[name] for name in hmms) > opened["No model"],
        f"{listed([opened[name] for name in hmms], 1)}, against {opened['No model']:.1f} %.",
    )
    page.finding(
        "More states get more closed sentences right.",
        rates == sorted(rates) and rates[0] < rates[-1],
        f"{listed(rates, 1)} %.",
    )
    for claim, found, sign in [
        ("On closed sentences the bigram beats 8 states.", closed, 1),
        ("On open sentences 8 states beat the bigram.", opened, -1),
    ]:
        bigram, hmm = found["Word bigram"], found["8 states"]
        evidence = f"Bigram {bigram:.1f} %, 8 states {hmm:.1f} %."
        page.finding(claim, None if bigram == hmm else sign * (bigram - hmm) > 0, evidence)


def _compare_starts(task: Task, weights: Outcome) -> None:
    study, page, recipe = task.study, task.study.page, task.study.recipe
    page.subheading("Random starts against the recognition rate")
    likelihoods, outcomes = [], []
    for seed in study.seeds:
        lm = recipe.folder / f"spoken-seed{seed}"
        study.train(task.closed_text, 8, lm, seed)
        text = recipe.json("entropy", lm, "--text", task.closed_text)["text"]
        likelihoods.append(text["log_likelihood_per_sentence"])
        outcomes.append(task.recognise(lm, like=weights))
    rates, errors = [each.right for each in outcomes], [each.wer for each in outcomes]
    page.table(
        ["Seed", "ln P", "Right (%)", "WER (%)", "Published ln P", "Published right (%)"],
        zip(study.seeds, likelihoods, rates, errors, *PUBLISHED_STARTS, strict=False),
        "Eight states after 20 iterations on the closed text. The published starts are others.",
        digits=[0, 2, 1, 1, 2, 1],
    )
    page.results["recognition"]["starts"] = {"log_likelihood": likelihoods, "right": rates}
    figure, panels = new_figure(1, 2)
    points = {"Ours": (likelihoods, rates), "Published": PUBLISHED_STARTS}
    with styled():
        for panel, (title, (x, y)) in zip(panels, points.items(), strict=True):
            panel.plot(x, y, "o")
            panel.set(title=title, xlabel="Mean ln P of a sentence", ylabel="Sentences right (%)")
            panel.locator_params(axis="x", nbins=4)
            panel.grid()
    page.figure(figure, "A point for each start.")
    ours = statistics.correlation(likelihoods, rates) if len(set(rates)) > 1 else 0.0
    page.finding(
        "A start that reaches a higher likelihood recognises more sentences.",
        ours > 0 if len(rates) >= 8 and abs(ours) >= TELLING_CORRELATION else None,
        f"Correlation {ours:.2f} over {len(rates)} starts; published, "
        f"{statistics.correlation(*PUBLISHED_STARTS):.2f}. Eight starts need "
        f"{TELLING_CORRELATION} to tell.",
    )


def _sentences(folder: Path) -> list[str]:
    return [" ".join(fields[1:]) for _, fields in read_rows(folder / "text")]
