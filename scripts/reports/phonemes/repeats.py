"""The report's experiment on several sets of 69 tokens, since one run can decide no claim."""

from collections.abc import Callable, Mapping, Sequence
from statistics import fmean

import numpy as np

from hmmkit.arrays import Array
from scripts.reports.page import Cell, Page
from scripts.reports.phonemes import claims
from scripts.reports.phonemes import experiments as runs
from scripts.reports.phonemes.curves import (
    CONVERGED,
    PLATEAU,
    SPAN,
    largest_fall,
    late_rise,
    likelihood_curve,
    passes_to_converge,
)
from scripts.reports.phonemes.experiments import Corpus, Outcome
from scripts.reports.phonemes.published import PHONES
from scripts.reports.recipe import Recipe
from scripts.reports.verdicts import Sample, mean_of

REPEATS = 12
STARTS = ("thirds", "random")


def repeat_experiment(page: Page, recipe: Recipe, corpora: Sequence[Corpus]) -> None:
    count = REPEATS if recipe.real else 1
    page.paragraph(
        f"The report ran its experiment once. Here it has {count} run{'s' * (count > 1)} a corpus, "
        "each with 69 other tokens, its own codebook and its own random start. These are the "
        "pairs of the tests, and the figures are their means."
    )
    for corpus in corpora:
        page.subheading(corpus.name)
        exact, pooled, floored = zip(*(_run(recipe, corpus, n) for n in range(count)), strict=True)
        _compare_rules(page, corpus.name, {"averaged": exact, "pooled": pooled})
        _judge_rates(page, corpus.name, exact, floored)
        _judge_curves(page, corpus.name, exact)


def _run(recipe: Recipe, corpus: Corpus, number: int) -> tuple[Outcome, Outcome, Outcome]:
    """The outcomes of the preset, of pooled counts, and of a floor, tested on the next set."""
    folder = recipe.folder / corpus.name.lower() / "repeat"
    train = runs.label_tokens(recipe, folder, runs.as_many_as_published(corpus.train, number))
    test = runs.write_tokens(folder / "next", runs.as_many_as_published(corpus.train, number + 1))
    seed, stages = ("--seed", str(number)), ("0", "500", "500*")
    return (
        runs.run_stages(recipe, train, "exact", stages=stages, options=seed),
        runs.run_stages(recipe, train, "pooled", stages=stages[1:], options=seed + runs.POOLED),
        runs.run_stages(recipe, train, "floored", test, ("100",), runs.FLOOR),
    )


def _compare_rules(page: Page, corpus: str, by_rule: Mapping[str, Sequence[Outcome]]) -> None:
    rows: list[list[Cell]] = []
    for rule, outcomes in by_rule.items():
        for start, stage in zip(STARTS, ("500", "500*"), strict=True):
            curves = [likelihood_curve(run.traces[start], p) for run in outcomes for p in PHONES]
            falling = sum(largest_fall(curve) > claims.RISE for curve in curves)
            rows.append(
                [
                    rule,
                    start,
                    fmean(run.closed[stage].class_mean() for run in outcomes),
                    fmean(curve[-1] for curve in curves),
                    fmean(map(passes_to_converge, curves)),
                    f"{falling} of {len(curves)}",
                ]
            )
    page.table(
        ["Rule", "Start", "Closed test, %", "Last log probability", "Passes to converge", "Fall"],
        rows,
        f"{corpus}: the two training rules, from the same starts. The last column counts the "
        f"curves that ever fall by more than {claims.RISE} nats a token.",
        digits=[0, 0, 1, 2, 0, 0],
    )


def _judge_rates(
    page: Page, corpus: str, exact: Sequence[Outcome], floored: Sequence[Outcome]
) -> None:
    rates = {
        name: mean_of([run.closed[stage].class_mean() for run in exact])
        for name, stage in {"untrained": "0", "thirds": "500", "random": "500*"}.items()
    }
    for claim in (claims.OVER_NINETY, claims.STARTS_ALIKE, claims.TRAINING_HELPS):
        claim.judge(page, corpus, rates)
    tests = {
        "closed": mean_of([run.closed["100"].class_mean() for run in floored]),
        "open": mean_of([run.open["100"].class_mean() for run in floored]),
    }
    claims.OPEN_IS_LOWER.judge(page, corpus, tests, "After 100 passes, with a floor on outputs.")


def _judge_curves(page: Page, corpus: str, exact: Sequence[Outcome]) -> None:
    curves = np.array(  # [run, start, phone, pass]
        [[[likelihood_curve(run.traces[s], p) for p in PHONES] for s in STARTS] for run in exact]
    )

    def of_each_curve(measure: Callable[[Array], float]) -> Array:
        return np.apply_along_axis(measure, -1, curves)

    def by_start(values: Array) -> dict[str, Sample]:
        return dict(zip(STARTS, map(mean_of, values.mean(axis=2).T), strict=True))

    claims.RANDOM_ENDS_HIGHER.judge(page, corpus, by_start(curves[..., -1]))
    claims.RANDOM_IS_SLOWER.judge(
        page,
        corpus,
        by_start(of_each_curve(passes_to_converge)),
        f"Passes until a curve stays within {CONVERGED} nats of its end.",
    )
    falls = of_each_curve(largest_fall)[:, 1].max(axis=1)
    remark = "Below the highest point so far, at any pass; the report's swings came at first."
    claims.RANDOM_SWINGS.judge(page, corpus, {"largest fall": mean_of(falls)}, remark)
    rises = of_each_curve(lambda curve: late_rise(curve)[0]).max(axis=(1, 2))
    claims.LATE_RISE.judge(
        page,
        corpus,
        {"largest late rise": mean_of(rises)},
        f"A gain within {SPAN} passes, after {SPAN} passes that gained less than {PLATEAU} nats.",
    )
    ends = {f"/{p}/": mean_of(curves[:, 0, n, -1]) for n, p in enumerate(PHONES)}
    claims.ORDER.judge(page, corpus, ends, "A shorter token has the higher likelihood.")
