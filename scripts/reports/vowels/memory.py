"""The page's sections on the memory matrix, and on the spectra that it reproduces."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from hmmkit.display.plots import bar_chart, heat_map, new_figure
from hmmkit.display.vowel_plots import memory_figure
from hmmkit.frontend.level import DB_PER_LOG_POWER
from hmmkit.vowels.model import BLOCKS, block_rms
from scripts.reports.page import Page
from scripts.reports.verdicts import Claim, Sample, mean_of
from scripts.reports.vowels import claims, published
from scripts.reports.vowels.experiments import Outcome, equal_weights, sums_by_item
from scripts.reports.vowels.matrices import RING, deciding_shares, matrix_figures

BARS = {
    "A": "reproduced,\nclosed 2",
    "B": "reproduced,\nopen",
    "C": "isolated",
    "D": "isolated,\nprojected",
    "E": "spoken",
    "F": "spoken,\nprojected",
}


def matrices(page: Page, outcomes: Sequence[Outcome], synthetic: Outcome) -> None:
    page.heading("The memory matrix")
    page.paragraph(
        "The matrix M has a block of weights for each of the three sounds. The pictures are of "
        "closed test 2, in Japanese by the man. For the verdicts, each corpus is divided into "
        f"{len(outcomes[0].part_models)} disjoint parts, and a matrix is fitted to each part. A "
        "synthetic part is the report's whole material, by other speakers each time."
    )
    theirs = np.hstack(published.MEMORY_BLOCKS)
    page.results["published_block_rms"] = block_rms(theirs)
    page.figure(memory_figure(theirs, published.VOWELS), "The published matrix (its table 2).")
    for outcome in [*outcomes, synthetic]:
        figure = memory_figure(outcome.model["memory"], published.VOWELS)
        page.figure(figure, f"Our matrix: {outcome.name}.")
    page.subheading("The neighbours' blocks")
    page.paragraph(
        "A block's weight is the root mean square (RMS) of its elements. We take “about half” as "
        f"{0.5 - claims.ABOUT} to {0.5 + claims.ABOUT}, “about the same” as shares that differ by "
        f"less than {claims.ALIKE}, and “complementary” as a negative correlation between the "
        "elements of the two blocks. These claims are about a triple with the same vowel on both "
        "sides, so only the synthetic triples can speak to them."
    )
    page.paragraph(
        "The report's measure can overstate the neighbours' part. The regression has no constant "
        "term, and may use the neighbours in place of one. This shows as columns whose weights are "
        "all alike, which add the same to every vowel's score and cannot change a decision. It "
        "also makes the two blocks resemble each other. The table therefore gives the shares with "
        "each column's mean removed too."
    )
    memories = {"Published": theirs}
    memories |= {each.name: each.model["memory"] for each in [*outcomes, synthetic]}
    page.table(
        ["", *BLOCKS, "preceding, deciding share", "following, deciding share"],
        [[name, *block_rms(np.asarray(m)), *deciding_shares(m)] for name, m in memories.items()],
        "The RMS of each block, and each neighbour's RMS as a share of the vowel's own once the "
        "columns' means are removed.",
        digits=2,
    )
    _judge(page, [synthetic], claims.HALF_WEIGHT, claims.EQUAL_SIDES, claims.COMPLEMENTARY)
    page.subheading("The centre block")
    page.paragraph(
        "The report says that the diagonal leads each row of the centre block, that the next two "
        "largest weights are negative and belong to the adjacent vowels, and that M² does not "
        "always show this. We take the vowels as adjacent in the ring "
        f"{'-'.join([*RING, RING[0]])}, which they form in the plane of the first two formants. "
        "The report's own table then has nine of the ten weights as it says; the row of a inhibits "
        "i in place of e. “Least lead” is the smallest amount by which a diagonal weight exceeds "
        "the size of every other in its row. “Adjacent” and “other” are mean weights."
    )
    centre_memories = {"Published (its table 3)": published.CENTRE_MEMORY}
    centre_memories |= {outcome.name: outcome.model["centre_memory"] for outcome in outcomes}
    page.figure(_centre_memories(centre_memories), "M², the memory of the centre frame alone.")
    _judge(page, outcomes, claims.DIAGONAL, claims.INHIBITION, claims.LESS_IN_M2)


def reproduction(page: Page, outcomes: Sequence[Outcome], synthetic: Outcome) -> None:
    page.heading("Reproducing the spectrum")
    page.paragraph(
        "A second memory recalls the spectrum that the middle vowel would have if it were said "
        "alone. The bars are those of the report's figure 4, which is only a drawing: how far "
        "spectra lie from their vowel's mean, with each vowel given equal weight. “Projected” is "
        "the nearest spectrum that the five means span, so it can never be farther than the spoken "
        "one. Only the synthesiser has isolated vowels."
    )
    bars = {outcome.name: _bars(outcome) for outcome in [*outcomes, synthetic]}
    for outcome in [*outcomes, synthetic]:
        page.results[outcome.corpus.key]["reproduction_db"] = bars[outcome.name]
    series = {name: [own.get(bar, np.nan) for bar in BARS] for name, own in bars.items()}
    _, (axes,) = new_figure(width=9)
    names = [f"{bar}\n{meaning}" for bar, meaning in BARS.items()]
    figure = bar_chart(names, series, y_label="RMS distance (dB)", value_format=".1f", axes=axes)
    page.figure(figure, "The distance of spectra from their vowel's mean.")
    for claim in (claims.HALF_ERROR, claims.PROJECTION):
        for outcome in outcomes:
            spoken, projected, reproduced = (
                _distance(outcome, "open", kind) for kind in ("original", "projected", "reproduced")
            )
            samples = {
                "spoken": spoken,
                "projected": projected,
                "reproduced / spoken": mean_of(reproduced.values, per=spoken.values),
                "reproduced / projected": mean_of(reproduced.values, per=projected.values),
            }
            claim.judge(page, outcome.name, samples)
    reproduced = _distance(synthetic, "open", "reproduced")
    isolated = bars[synthetic.name]
    ratios = {
        f"reproduced / {name}": mean_of(reproduced.values, per=reproduced.weights * isolated[bar])
        for name, bar in (("isolated", "C"), ("projected", "D"))
    }
    remark = f"The limit is {1 + claims.ABOUT}. Bars C and D are taken as known constants."
    claims.LIKE_ISOLATED.judge(page, synthetic.name, ratios, remark)


def _judge(page: Page, outcomes: Sequence[Outcome], *judged: Claim) -> None:
    for claim in judged:
        for outcome in outcomes:
            parts = [matrix_figures(m["memory"], m["centre_memory"]) for m in outcome.part_models]
            samples = {name: mean_of([part[name] for part in parts]) for name in claim.names}
            claim.judge(page, outcome.name, samples)


def _centre_memories(memories: Mapping[str, ArrayLike]) -> Figure:
    rows = -(-len(memories) // 2)
    figure, panels = new_figure(rows, 2, width=9, height=2.8 * rows)
    for (name, matrix), axes in zip(memories.items(), panels, strict=True):
        heat_map(
            matrix,
            rows=published.VOWELS,
            columns=published.VOWELS,
            x_label="Cosine to this vowel's mean",
            y_label="Vowel recalled",
            title=name,
            value_label="Weight",
            value_format=".2f",
            axes=axes,
        )
    return figure


def _distance(outcome: Outcome, condition: str, kind: str) -> Sample:
    """In dB. As in the report, the mean is taken within each vowel first."""
    trials = outcome.tests[condition]
    weights = equal_weights(trials)
    distances = DB_PER_LOG_POWER * np.array([trial.distances[kind] for trial in trials])
    return mean_of(sums_by_item(trials, weights * distances), per=sums_by_item(trials, weights))


def _bars(outcome: Outcome) -> dict[str, float]:
    bars = {
        "A": _distance(outcome, "closed 2", "reproduced").figure,
        "B": _distance(outcome, "open", "reproduced").figure,
        "E": _distance(outcome, "closed 2", "original").figure,
        "F": _distance(outcome, "closed 2", "projected").figure,
    }
    if outcome.corpus.isolated:
        spread = outcome.model["mean_spread"]
        bars["C"] = DB_PER_LOG_POWER * spread["original"]
        bars["D"] = DB_PER_LOG_POWER * spread["projected"]
    return bars
