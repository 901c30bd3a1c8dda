"""Takara 1986: vowels in context by a linear associative memory. `make report-vowels`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hmmkit.display.page import Page
from hmmkit.display.plots import bar_chart, heat_map, line_chart, new_figure
from hmmkit.display.vowel_plots import memory_figure
from hmmkit.frontend.level import DB_PER_LOG_POWER
from hmmkit.vowels.memory import BLOCKS, block_rms
from scripts.reports.recipe import Recipe, run_recipe
from scripts.reports.vowels import published
from scripts.reports.vowels.experiments import SNRS, Outcome, russian_outcome, synthetic_outcome

METHODS = {"m1": "M1", "m31": "M31", "m32": "M32", "m2": "M²", "associative": "Associative"}
TITLE = "Vowels in context by a linear associative memory (1986)"
RUSSIAN = "the festvox-ru corpus by Nickolay Shmyrev"


def report(recipe: Recipe) -> Page:
    if recipe.real:
        data = f"Run on synthetic speech and, kept apart, on real data: {RUSSIAN}."
    else:
        data = f"Run on synthetic speech only. After `make corpora` it also runs on {RUSSIAN}."
    page = Page(TITLE, data)
    page.paragraph(
        "A frame is described by its cosines to the five vowels' mean spectra. The associative "
        "model names a vowel from the cosines at three centres: its own and its neighbours'. "
        "M1 picks the largest cosine at the vowel's centre, M31 that of the mean of three frames, "
        "and M32 their majority. M² is the model's regression without the neighbours."
    )
    page.heading("Synthetic speech: the report's design")
    page.paragraph(
        "A seeded formant synthesiser speaks 20 triples V V0 V twice in each of 7 voices, and the "
        "isolated vowels in 36 other voices. Its undershoot is a linear smoothing of formants, "
        "which suits a linear model, so these figures are no evidence about real speech. Closed 1 "
        "trains and tests on each speaker, closed 2 on all; open trains on 3 speakers and tests "
        "on the other 4, three times."
    )
    _results(page, "synthetic", synthetic_outcome(recipe))
    if recipe.real:
        page.heading("Real speech: stressed Russian vowels")
        page.paragraph(
            "One speaker's five stressed vowels between their neighbouring phones, mostly "
            "consonants, with the corpus's own phone times. Closed 2 trains and tests on 400 "
            "sentences; open tests on 103 others. There are no isolated vowels, so the training "
            "vowels' centres span the vowel space."
        )
        _results(page, "Russian", russian_outcome(recipe))
    page.heading("The published matrices")
    memory = np.hstack([np.array(block) for block in published.MEMORY_BLOCKS])
    page.results["published_block_rms"] = block_rms(memory)
    page.figure(
        memory_figure(memory, published.VOWELS),
        "The published memory matrix (its table 2). The RMS figures are computed here.",
    )
    _centre_memory(page, published.CENTRE_MEMORY, published.VOWELS, "The published M² (table 3).")
    return page


def _results(page: Page, name: str, outcome: Outcome) -> None:
    page.results[name.lower()] = {
        "accuracy_percent": {
            condition: {method: outcome.rate(condition, method) for method in METHODS}
            for condition in outcome.tests
        },
        "triples": {condition: outcome.count(condition) for condition in outcome.tests},
        "block_rms": outcome.model["block_rms"],
    }
    _rates(page, name, outcome)
    _noise(page, name, outcome)
    _matrices(page, name, outcome)
    _reproduction(page, name, outcome)
    _centres(page, name, outcome)


def _gain(outcome: Outcome, condition: str, baseline: str = "m1") -> float:
    return (outcome.rate(condition) or 0) - (outcome.rate(condition, baseline) or 0)


def _margin(outcome: Outcome, condition: str) -> float:
    """Half the 95 % interval of the model's rate, in points. A token tested twice counts once."""
    runs = outcome.tests[condition]
    tokens = len({(each["id"], each["times"][1]) for run in runs for each in run["triples"]})
    rate = outcome.rate(condition) or 0
    return 1.96 * float(np.sqrt(rate * (100 - rate) / tokens))


def _verdict(gain: float, margin: float) -> bool | None:
    return None if abs(gain) <= margin else gain > 0


def _rates(page: Page, name: str, outcome: Outcome) -> None:
    page.subheading("Without noise")
    rows: list[list[Any]] = []
    for test, theirs in published.RATES.items():
        if test in outcome.tests:
            *baselines, associative = (outcome.rate(test, method) for method in METHODS)
            same = outcome.rate(f"{test}, V0V0V0")
            rows.append([test, *baselines, same, associative, outcome.count(test)])
            rows.append([f"{test}, published", *theirs, None])
    columns = ["Test", "M1", "M31", "M32", "M²", "With V0V0V0", "Associative", "Triples"]
    page.table(columns, rows, f"Vowels right, per cent ({name}), beside the report's table 1.")
    over_m1, over_m2, margin = (
        _gain(outcome, "open"),
        _gain(outcome, "open", "m2"),
        _margin(outcome, "open"),
    )
    page.finding(
        "In the open test the associative model beats the methods that ignore the neighbours.",
        _verdict(min(over_m1, over_m2), margin),
        f"It differs by {over_m1:+.1f} points from M1 and by {over_m2:+.1f} from M²; its own rate "
        f"is known to ±{margin:.1f}.",
    )


def _noise(page: Page, name: str, outcome: Outcome) -> None:
    page.subheading("With noise")
    conditions = ["open", *(f"{snr} dB" for snr in SNRS)]
    shown = ["clean", *conditions[1:]]
    rates: dict[str, list[Any]] = {
        METHODS[method]: [outcome.rate(condition, method) or 0 for condition in conditions]
        for method in ("associative", "m2", "m1")
    }
    figure, (axes,) = new_figure(height=3.2)
    series = {method: (range(len(shown)), values) for method, values in rates.items()}
    line_chart(series, x_label="Signal-to-noise ratio", y_label="Vowels right (%)", axes=axes)
    axes.set_xticks(range(len(shown)), shown)
    page.figure(
        figure,
        f"The open test with uniform noise on the test speech only ({name}). The report gives "
        "its own curves (figure 2) only as a drawing, so they are not copied here.",
    )
    rows: list[list[Any]] = [[method, *values] for method, values in rates.items()]
    page.table(["Method", *shown], rows, f"The same, per cent ({name}).")
    gains = {
        label: _gain(outcome, condition) for label, condition in zip(shown, conditions, strict=True)
    }
    lead = min(gains["15 dB"], gains["10 dB"]) - max(gains["clean"], gains["5 dB"])
    page.finding(
        "The gain over M1 is largest at 15 and 10 dB.",
        _verdict(lead, _margin(outcome, "10 dB")),
        "In points: " + ", ".join(f"{label} {gain:+.1f}" for label, gain in gains.items()) + ". "
        f"The neighbours' own part in it, the gain over M², is "
        f"{_gain(outcome, '10 dB', 'm2'):+.1f} at 10 dB.",
    )


def _matrices(page: Page, name: str, outcome: Outcome) -> None:
    page.subheading("The memory")
    model = outcome.model
    page.figure(memory_figure(model["memory"], model["vowels"]), f"M of closed test 2 ({name}).")
    _centre_memory(page, model["centre_memory"], model["vowels"], f"M² of closed test 2 ({name}).")
    rows: list[list[Any]] = [[name, *model["block_rms"]], ["published", *published.BLOCK_RMS]]
    page.table(["", *BLOCKS], rows, "The RMS of M's three blocks.", digits=3)
    shares = [model["block_rms"][side] / model["block_rms"][1] for side in (0, 2)]
    # What all rows share adds alike to every vowel's score, and stands in for a constant term.
    deciding = block_rms(np.array(model["memory"]) - np.mean(model["memory"], axis=0))
    page.finding(
        "Each neighbour weighs about half as much as the vowel itself (taken here as 0.3 to 0.7).",
        all(0.3 <= deciding[side] / deciding[1] <= 0.7 for side in (0, 2)),
        f"They weigh {shares[0]:.2f} and {shares[1]:.2f} of it; the published ones, 0.40. "
        "Without the part that all rows share, which cannot change a decision, they weigh "
        f"{deciding[0] / deciding[1]:.2f} and {deciding[2] / deciding[1]:.2f}.",
    )


def _centre_memory(page: Page, matrix: Any, vowels: Sequence[str], caption: str) -> None:
    figure, (axes,) = new_figure(width=4.4, height=2.9)
    heat_map(
        matrix,
        rows=vowels,
        columns=vowels,
        x_label="Cosine to this vowel's mean",
        y_label="Vowel recalled",
        value_label="Weight",
        value_format=".2f",
        axes=axes,
    )
    page.figure(figure, caption)


def _reproduction(page: Page, name: str, outcome: Outcome) -> None:
    page.subheading("Reproducing the spectrum")
    (closed,), means = outcome.tests["closed 2"], outcome.model["mean_spread"]
    errors = {
        "A\nrecalled,\nclosed 2": closed["reproduction_error"],
        "B\nrecalled,\nopen": np.mean([run["reproduction_error"] for run in outcome.tests["open"]]),
        "C\nisolated\nvowels": means["original"],
        "D\nisolated,\nprojected": means["projected"],
        "E\ncentre\nvowels": closed["centre_spread"]["original"],
        "F\ncentre,\nprojected": closed["centre_spread"]["projected"],
    }
    has_isolated = name == "synthetic"
    errors = {
        bar: DB_PER_LOG_POWER * error
        for bar, error in errors.items()
        if has_isolated or bar[0] not in "CD"
    }
    bars = page.results[name.lower()]["reproduction_db"] = {
        bar[0]: error for bar, error in errors.items()
    }
    page.figure(
        bar_chart(
            list(errors), {"": list(errors.values())}, y_label="RMS error (dB)", value_format=".2f"
        ),
        f"Distance from the vowel's mean spectrum ({name}), as in the report's figure 4, which "
        "is only a drawing. Projected: after a trip through the vowel space."
        + ("" if has_isolated else " Bars C and D need isolated vowels, which this corpus lacks."),
    )
    if has_isolated:
        page.finding(
            "Recalled spectra are no farther from the mean than isolated vowels are.",
            max(bars["A"], bars["B"]) <= bars["C"],
            f"A and B are {bars['A']:.2f} and {bars['B']:.2f} dB, and C is {bars['C']:.2f}.",
        )
    page.finding(
        "Recall about halves the error of the centre vowels (taken here as 0.6 or less).",
        bars["B"] / bars["E"] <= 0.6,
        f"B is {bars['B'] / bars['E']:.2f} of E, and {bars['B'] / bars['F']:.2f} of F.",
    )


def _centres(page: Page, name: str, outcome: Outcome) -> None:
    page.subheading("Finding the centres automatically")
    given = "whole recordings" if name == "synthetic" else "each triple's start and end"
    page.paragraph(
        "The report placed the centres by eye, and left finding them open. Here training and "
        f"recognition get only {given}. The speech is cut into its three steadiest stretches, and "
        "their middles are the centres."
        + (
            " In the last row the times come from aligning the phone transcripts, with phone "
            "models trained on 50 of the training sentences."
        )
        * ("aligned" in outcome.tests)
    )
    conditions = {
        "from labels": "open",
        "found": "automatic",
        "from hmmkit align": "aligned",
        "from labels, 10 dB": "10 dB",
        "found, 10 dB": "automatic, 10 dB",
    }
    rows = [
        [label, outcome.rate(each, "m1"), outcome.rate(each), outcome.count(each)]
        for label, each in conditions.items()
        if each in outcome.tests and ("dB" not in each or "automatic, 10 dB" in outcome.tests)
    ]
    page.table(["Centres", "M1", "Associative", "Triples"], rows, f"Open test, per cent ({name}).")
    if outcome.track:
        page.svg(outcome.track, "A synthetic /i a i/, with the centres that were found.")


if __name__ == "__main__":
    run_recipe("vowels", ["russian"], report)
