"""The report's experiment on several sets of 69 tokens, since one run can decide no claim."""

from collections.abc import Callable, Sequence

import numpy as np

from hmmkit.arrays import Array
from scripts.reports.page import Page
from scripts.reports.phonemes import claims
from scripts.reports.phonemes import experiments as runs
from scripts.reports.phonemes.curves import (
    CONVERGED,
    PLATEAU,
    SPAN,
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
        exact, floored = zip(*(_run(recipe, corpus, each) for each in range(count)), strict=True)
        _judge_rates(page, corpus.name, exact, floored)
        _judge_curves(page, corpus.name, exact)


def _run(recipe: Recipe, corpus: Corpus, number: int) -> tuple[Outcome, Outcome]:
    """With the report's settings; and with a floor, for an open test on the next set."""
    folder = recipe.folder / corpus.name.lower() / "repeat"
    train = runs.label_tokens(recipe, folder, runs.as_many_as_published(corpus.train, number))
    test = runs.write_tokens(folder / "next", runs.as_many_as_published(corpus.train, number + 1))
    return (
        runs.run_stages(
            recipe, train, "exact", None, ("0", "500", "500*"), ("--seed", str(number))
        ),
        runs.run_stages(recipe, train, "floored", test, ("100",), runs.FLOOR),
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
        f"Passes until a curve is within {CONVERGED} nats of its end.",
    )
    falls = np.maximum(-np.diff(curves[:, 1]), 0).max(axis=(1, 2))
    claims.RANDOM_SWINGS.judge(
        page, corpus, {"largest fall": mean_of(falls)}, "Exact EM cannot lower the likelihood."
    )
    rises = of_each_curve(lambda curve: late_rise(curve)[0]).max(axis=(1, 2))
    claims.LATE_RISE.judge(
        page,
        corpus,
        {"largest late rise": mean_of(rises)},
        f"A gain within {SPAN} passes, after {SPAN} passes that gained less than {PLATEAU} nats.",
    )
    ends = {f"/{p}/": mean_of(curves[:, 0, n, -1]) for n, p in enumerate(PHONES)}
    claims.ORDER.judge(page, corpus, ends, "A shorter token has the higher likelihood.")
