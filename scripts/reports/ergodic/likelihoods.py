"""Entropy and sentence probabilities (sections 3.3.7, 3.3.8 and 3.5), and coverage."""

from pathlib import Path

from hmmkit.display.plots import new_figure
from scripts.reports.charts import log_line_chart
from scripts.reports.ergodic import claims, networks, published
from scripts.reports.ergodic.claims import by_states
from scripts.reports.ergodic.study import STATES, Study
from scripts.reports.page import Cell
from scripts.reports.verdicts import mean_of


def states(study: Study) -> None:
    page, models = study.page, {n: study.model(n) for n in STATES}
    page.heading("Number of states")
    ours = page.results["states"] = {
        n: {
            "iterations": len(model.entropies) - 1,
            "entropy": model.entropy,
            "closed": model.closed.mean(),
            "open": model.open.mean(),
        }
        for n, model in models.items()
    }
    theirs = {"entropy": published.ENTROPY, "closed": published.CLOSED, "open": published.OPEN}
    columns = ["States", "Iterations", "Entropy", "Closed", "Open"]
    page.table(
        [*columns, *(f"Published {key}" for key in theirs)],
        [[n, *ours[n].values(), *(column[n] for column in theirs.values())] for n in STATES],
        "Entropy in bits, and the mean ln P of a sentence (the report's table 3.23). An output "
        "probability of 0 counts as 0.00001.",
        digits=2,
    )
    figure, panels = new_figure(1, 2, width=8.5)
    for panel, label, keys in zip(
        panels,
        ("Entropy (bits)", "ln P of a sentence"),
        (["entropy"], ["closed", "open"]),
        strict=True,
    ):
        series = {key.capitalize(): (STATES, [ours[n][key] for n in STATES]) for key in keys}
        series |= {f"Published {key}": (STATES, list(theirs[key].values())) for key in keys}
        log_line_chart(series, x_label="States", y_label=label, axes=panel)
    page.figure(figure, "The same figures (the report's figures 3.22 and 3.23).")
    curves = {n: (range(1, len(m.entropies)), m.entropies[1:]) for n, m in models.items()}
    chart = log_line_chart(by_states(curves), x_label="Iteration", y_label="Entropy (bits)")
    page.figure(chart, "Entropy during training.")
    closed = by_states({n: mean_of(model.closed) for n, model in models.items()})
    claims.CLOSED_RISES.judge(page, study.corpus, closed)
    opened = by_states({n: mean_of(model.open) for n, model in models.items()})
    claims.OPEN_RISES.judge(page, study.corpus, opened)
    _repeats(study)


def _repeats(study: Study) -> None:
    page, numbers = study.page, range(len(study.splits))
    models = {n: [study.model(n, repeat=number) for number in numbers] for n in STATES}
    entropies = {n: [model.entropy for model in models[n]] for n in STATES}
    gaps = {n: [claims.gap(m.closed.mean(), m.open.mean()) for m in models[n]] for n in STATES}
    page.table(
        ["Text", *(f"Entropy, {n}" for n in STATES), *(f"Gap, {n}" for n in STATES)],
        [
            [
                split.closed.stem,
                *(column[n][number] for column in (entropies, gaps) for n in STATES),
            ]
            for number, split in enumerate(study.splits)
        ],
        "The repeats, by the number of states. The gap is by how many per cent the ln P of an open "
        "sentence lies below that of a closed one.",
        digits=[0, 2, 2, 2, 2, 1, 1, 1, 1],
    )
    margin = 'The report finds "no great difference"; the margin is just above its widest gap.'
    for claim, figures, remark in [
        (claims.ENTROPY_FALLS, entropies, ""),
        (claims.GENERALISES, gaps, margin),
        (claims.GAP_WIDENS, gaps, ""),
    ]:
        claim.judge(page, study.corpus, by_states({n: mean_of(figures[n]) for n in STATES}), remark)


def data_size(study: Study) -> None:
    page = study.page
    page.heading("Amount of training text")
    counts = list(published.OPEN_BY_SIZE) if study.recipe.real else [8]
    models = {n: [study.model(n, size) for size in study.sizes] for n in counts}
    rows: list[list[Cell]] = [
        [n, size, model.entropy, model.open.mean(), entropy, opened]
        for n in counts
        for size, model, entropy, opened in zip(
            study.sizes,
            models[n],
            published.ENTROPY_BY_SIZE[n],
            published.OPEN_BY_SIZE[n],
            strict=True,
        )
    ]
    columns = ["States", "Sentences", "Entropy", "Open", "Published entropy", "Published open"]
    caption = "Entropy in bits, and the mean ln P of an open sentence (the report's table 3.24)."
    page.table(columns, rows, caption, digits=2)
    series = by_states({n: (study.sizes, [m.open.mean() for m in models[n]]) for n in counts})
    chart = log_line_chart(series, x_label="Training sentences", y_label="Open ln P")
    page.figure(chart, "The mean ln P of an open sentence (the report's figure 3.24).")
    opened = dict(zip(claims.SIZES, (mean_of(model.open) for model in models[8]), strict=True))
    claims.MORE_TEXT_HELPS.judge(page, study.corpus, opened)
    entropies = {
        name: mean_of([study.model(8, size, number).entropy for number in range(len(study.splits))])
        for name, size in zip(claims.SIZES[::2], study.sizes[::2], strict=True)
    }
    remark = "The ends are compared, since the report's own entropy is level from 1,000 to 2,000."
    claims.MORE_TEXT_RAISES_ENTROPY.judge(page, study.corpus, entropies, remark)
    networks.smaller_sets(study)


def random_starts(study: Study) -> None:
    page, split = study.page, study.splits[0]
    page.heading("Random starts")
    seeds = range(1, 9 if study.recipe.real else 3)
    models = [study.brief_start(split.closed, split.open, seed) for seed in seeds]
    theirs = published.STARTS_ENTROPY, published.STARTS_FIRST_CLOSED, published.STARTS_CLOSED
    columns = ["Seed", "Entropy before", "Entropy after", "Closed before", "Closed after"]
    columns += ["Open after", "Published entropy after", "Published closed before"]
    page.table(
        [*columns, "Published closed after"],
        [
            [seed, m.entropies[0], m.entropy, m.first_closed, m.closed.mean(), m.open.mean(), *row]
            for seed, m, *row in zip(seeds, models, *theirs, strict=False)
        ],
        "Eight states before and after 20 iterations (the report's table 3.27, whose starts are "
        f"others and all have an entropy of {published.FIRST_ENTROPY}). lm-train --starts makes "
        "such a trial and goes on with the best, as the report proposes.",
        digits=2,
    )
    worst, *_, best = sorted(models, key=lambda model: model.open.mean())
    claims.START_CHANGES_LIKELIHOOD.judge(
        page,
        study.corpus,
        {"best start": mean_of(best.closed), "worst start": mean_of(worst.closed)},
        "The two are chosen on the open text and compared on the closed.",
    )


def coverage(study: Study) -> None:
    def share(states: int, text: Path, least: float) -> float:
        limits = ["--transition-threshold", least, "--output-threshold", least]
        found = study.recipe.json("coverage", study.model(states).folder, "--text", text, *limits)
        return 100 * found["covered"] / found["sentences"]

    split = study.splits[0]
    cases = {
        "Closed": (split.closed, 0.0),
        "Open": (split.open, 0.0),
        "Open, a and b above 0.001": (split.open, 0.001),
    }
    counts, names = (STATES, list(cases)) if study.recipe.real else ((8,), ["Open"])
    known = 100 * (1 - published.SENTENCES_WITH_UNKNOWN_WORDS / published.SETS["even4000"][0])
    study.page.heading("Coverage")
    study.page.table(
        ["States", *names],
        [[n, *(share(n, *cases[name]) for name in names)] for n in counts],
        "Per cent of the sentences that some path accepts. A word unseen in training rules a "
        f"sentence out; in the report, {known:.1f} % of the open sentences had none.",
    )
