"""Honma and others: HMnets by SSS-free, and n-grams of their paths. `make report-hmnet`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hmmkit.display.page import Page
from hmmkit.display.plots import COLOURS, line_chart, new_figure
from hmmkit.scoring.error_rates import RESAMPLES
from scripts.reports.hmnet import experiments
from scripts.reports.hmnet.experiments import METHODS, Design, Trial, Weights
from scripts.reports.recipe import Recipe, run_recipe

TITLE = "HMnets by successive state splitting"
RUSSIAN = "400 training and 103 test sentences of the festvox-ru corpus by Nickolay Shmyrev"

# The report's figures, means over six Japanese speakers: its table 2, and its tables 3, 5 and 7.
PUBLISHED_ACCURACY = {"Triphone": 91.46, "Same": 89.78, "Path": 90.70}  # at 500 states
PUBLISHED_SIZES = {  # method, states: paths, classes, training and test perplexity
    ("Triphone", 500): (None, None, 8.23, 9.12),
    ("Path", 500): (3655, None, 3.29, 404.26),
    ("Path", 800): (6949, None, None, 1648.91),
    ("Class, Node", 500): (3655, 289, None, 203.43),
    ("Class, Node", 800): (6949, 284, None, 555.54),
    ("Class, Bhattacharyya", 500): (3655, 1921, None, 320.08),
    ("SSS-mix Path", 800): (2363, None, None, 202.90),
}
# A claim that one method is more accurate than another, and the published gain in points.
CLAIMS = [
    ("Triphones beat an HMnet whose paths are equally likely.", "Triphone", "Same", 1.68),
    ("A 3-gram of paths beats equally likely paths.", "Path", "Same", 0.92),
    ("Triphones still beat the 3-gram of paths.", "Triphone", "Path", 0.76),
    ("Classes by the Node distance beat the 3-gram of paths.", "Class, Node", "Path", 0.33),
    ("Node classes beat Bhattacharyya classes.", "Class, Node", "Class, Bhattacharyya", None),
    ("Triphones still beat Node classes.", "Triphone", "Class, Node", 0.34),
    ("SSS-mix beats SSS-free, each with a 3-gram of paths.", "SSS-mix Path", "Path", 0.80),
    ("SSS-mix with a 3-gram of paths beats triphones.", "SSS-mix Path", "Triphone", 0.13),
]

Trials = dict[str, dict[int, Trial]]  # by method and size


def report(recipe: Recipe) -> Page:
    page, design = recipe.page(TITLE, corpus=RUSSIAN), experiments.design_for(recipe)
    page.paragraph(
        "SSS-free splits a phone's states by their sound alone, so a phone has many paths and "
        "nothing says which may follow which. Same makes a phone's paths equally likely under a "
        "3-gram of phones. Path trains the 3-gram on paths, and Class on clusters of them. "
        "SSS-mix starts splitting from tied triphones, here those of the next smaller size. All "
        "models have 25 features and 2 Gaussians a state, and all 3-grams are Witten-Bell."
    )
    tried = experiments.development_accuracies(recipe, design)
    weights = {method: max(found, key=found.__getitem__) for method, found in tried.items()}
    trials: Trials = {method: {} for method in METHODS}
    for trial in experiments.tested_trials(recipe, design, weights):
        trials[trial.method][trial.states] = trial
    page.results["methods"] = {
        method: {states: trial.figures for states, trial in sizes.items()}
        for method, sizes in trials.items()
    }
    _accuracy(page, design, trials)
    _comparisons(page, trials)
    _perplexities(page, trials)
    _drawings(page, recipe, design, trials)
    _weights(page, design, tried, weights)
    if recipe.real:
        _bigram_triphones(page, experiments.bigram_triphones(recipe, design))
    return page


def paired_gain(better: Sequence[Trial], worse: Sequence[Trial]) -> tuple[float, float, float]:
    """Points of accuracy, averaged over the trials, and the 95 % interval over sentences."""
    saved = np.mean([each.errors for each in worse], 0) - np.mean([t.errors for t in better], 0)
    phones = np.array(better[0].phones)
    drawn = np.random.default_rng(0).integers(len(phones), size=(RESAMPLES, len(phones)))
    low, high = np.quantile(100 * saved[drawn].sum(1) / phones[drawn].sum(1), [0.025, 0.975])
    return 100 * saved.sum() / phones.sum(), low, high


def _with_interval(figures: dict[str, Any]) -> str:
    return "{:.1f} ({:.1f}–{:.1f})".format(figures["accuracy"], *figures["interval"])


def _accuracy(page: Page, design: Design, trials: Trials) -> None:
    page.heading("Phone accuracy")
    series, nudge = {}, (design.sizes[-1] - design.sizes[0]) / 90  # so that the bars stand apart
    figure, (axes,) = new_figure(width=8.5, height=4.6)
    for place, (method, sizes) in enumerate(trials.items()):
        states = np.array(list(sizes)) + nudge * (place - len(trials) // 2)
        series[method] = states, [trial.figures["accuracy"] for trial in sizes.values()]
        low, high = np.array([trial.figures["interval"] for trial in sizes.values()]).T
        axes.vlines(states, low, high, color=COLOURS[place], linewidth=1, alpha=0.6)
    line_chart(series, x_label="States", y_label="Phone accuracy (%)", axes=axes)
    axes.set_xticks(design.sizes)
    page.figure(figure, "On the test sentences, with 95 % intervals. Pauses do not count.")
    rows = [
        [
            method,
            *(_with_interval(sizes[n].figures) if n in sizes else None for n in design.sizes),
            PUBLISHED_ACCURACY.get(method),
        ]
        for method, sizes in trials.items()
    ]
    page.table(
        ["Method", *(f"{size:,} states" for size in design.sizes), "Published, 500"],
        rows,
        "The same, per cent. The published speech is Japanese, with 43 phones, so only the "
        "differences between methods can be compared.",
        digits=2,
    )


def _comparisons(page: Page, trials: Trials) -> None:
    page.heading("Which findings hold")
    page.paragraph(
        "Each gain is in points of accuracy, averaged over the sizes that both methods have. Its "
        "95 % interval resamples the same sentences for both, so it is narrower than those above. "
        "A finding is undecided if the interval includes 0. The published gains are at 500 "
        "states or between the methods' best sizes."
    )
    gains = page.results["gains"] = {}

    def compare(better: str, worse: str) -> tuple[bool | None, str]:
        sizes = [size for size in trials[better] if size in trials[worse]]
        gain, low, high = gains[f"{better} over {worse}"] = paired_gain(
            [trials[better][size] for size in sizes], [trials[worse][size] for size in sizes]
        )
        return None if low <= 0 <= high else gain > 0, f"{gain:+.2f} ({low:+.2f} to {high:+.2f})"

    for claim, better, worse, published in CLAIMS:
        holds, gain = compare(better, worse)
        page.finding(claim, holds, gain + (f"; published {published:+.2f}." if published else "."))
    over_paths, over_triphones = (
        compare("SSS-mix Class, Node", worse)[1] for worse in ("SSS-mix Path", "Triphone")
    )
    page.paragraph(
        f"The report left classes on SSS-mix open. Here they gain {over_paths} on its 3-gram of "
        f"paths, and {over_triphones} on triphones."
    )


def _perplexities(page: Page, trials: Trials) -> None:
    page.heading("Paths, classes and perplexities")
    counts: list[list[Any]] = []
    perplexities: list[list[Any]] = []
    for method, sizes in trials.items():
        for states, trial in sizes.items():
            if method == "Same" or (method == "Triphone" and states != list(sizes)[1]):
                continue
            ours, name = (
                trial.figures,
                ["Phones", None] if method == "Triphone" else [method, states],
            )
            paths, classes, training, test = PUBLISHED_SIZES.get((method, states), [None] * 4)
            if method != "Triphone":
                counts.append([*name, ours["words"], paths, ours["classes"], classes])
            perplexities.append(
                [*name, ours["train_perplexity"], training, ours["test_perplexity"], test]
            )
    page.table(
        ["3-gram", "States", "Paths", "published", "Classes", "published"],
        counts,
        "The class count is chosen on an eighth of the training text. The report chose it by the "
        "test perplexity.",
    )
    page.table(
        ["3-gram", "States", "Training", "published", "Test", "published"],
        perplexities,
        "Perplexity, with sentence ends. The test sentences are aligned to paths for this only.",
    )

    def ratios(figure: str, method: str, other: str) -> list[float]:
        pairs = ((trial, trials[other][size]) for size, trial in trials[method].items())
        return [ours.figures[figure] / theirs.figures[figure] for ours, theirs in pairs]

    overfit = [
        trial.figures["test_perplexity"] / trial.figures["train_perplexity"]
        for trial in list(trials["Path"].values())[1:]  # the report has no figures for small nets
    ]
    page.finding(
        "The 3-gram of paths fits its training text far better than the test text (taken here as "
        "10 times or more).",
        min(overfit) >= 10,
        f"From the second size on, the ratio is {', '.join(f'{each:.1f}' for each in overfit)}.",
    )
    perplexity = "test_perplexity"
    for claim, figure, method, other in [
        ("Node classes lower the test perplexity.", perplexity, "Class, Node", "Path"),
        ("Bhattacharyya classes lower it too.", perplexity, "Class, Bhattacharyya", "Path"),
        ("Node classes lower it more.", perplexity, "Class, Node", "Class, Bhattacharyya"),
        ("SSS-mix has fewer paths than SSS-free.", "words", "SSS-mix Path", "Path"),
        ("SSS-mix has the lower test perplexity.", perplexity, "SSS-mix Path", "Path"),
    ]:
        found = ratios(figure, method, other)
        holds = None if min(found) < 1 <= max(found) else max(found) < 1
        page.finding(claim, holds, f"By size, the ratio is {', '.join(f'{r:.2f}' for r in found)}.")


def _drawings(page: Page, recipe: Recipe, design: Design, trials: Trials) -> None:
    page.heading("Inside the models")
    size = design.sizes[1]
    net, triphones = trials["Path"][size].model, trials["Triphone"][size].model
    units = recipe.json("inspect", net)["unit_tables"]
    unit = min(units, key=lambda table: abs(len(table["paths"]) - 16))["unit"]  # easy to read
    for model, options, caption in [
        (net, [], f"The net of /{unit}/ in the SSS-free HMnet of {size} states."),
        (net, ["--splits"], "Its tree of splits, in which the Node distance is measured."),
        (triphones, ["--state", "1"], "The decision tree of its first state as a tied triphone."),
    ]:
        page.svg(recipe.run("inspect", model, "--unit", unit, *options, "--plot", "-"), caption)


def _weights(
    page: Page, design: Design, tried: dict[str, dict[Weights, float]], chosen: dict[str, Weights]
) -> None:
    page.heading("Weights")
    page.results["weights"] = chosen
    named = "{} / {:+}".format
    page.table(
        ["Method", *(named(*point) for point in design.grid), "Chosen"],
        [[method, *tried[method].values(), named(*chosen[method])] for method in tried],
        "Accuracy by language weight / phone penalty, on training sentences that these models of "
        f"{design.sizes[1]} states were not trained on. The best pair serves at every size, "
        "on SSS-mix too, and for both distances. The beam is "
        + ", ".join(f"{experiments.beam_for(w)} at weight {w}" for w in dict(design.grid))
        + ".",
    )


def _bigram_triphones(page: Page, found: dict[str, dict[str, Any]]) -> None:
    page.heading("Triphones on 39 features")
    page.results["bigram_triphones"] = found
    page.table(
        ["Features", "Phone accuracy"],
        [[name, _with_interval(figures)] for name, figures in found.items()],
        f"Per cent, with {experiments.BIGRAM_STATES} tied states of 2 Gaussians, a bigram and "
        f"{' '.join(experiments.BIGRAM_SEARCH)}, which were chosen on held-out training sentences.",
    )


if __name__ == "__main__":
    run_recipe("hmnet", ["russian"], report)
