"""The page's sections on how many vowels each method gets right."""

from collections.abc import Sequence
from statistics import fmean

from hmmkit.display.plots import line_chart, new_figure
from scripts.reports.page import Cell, Page
from scripts.reports.verdicts import Sample, percent
from scripts.reports.vowels import claims, published
from scripts.reports.vowels.corpora import CONTEXTS, by_voice
from scripts.reports.vowels.experiments import SNRS, Outcome

METHODS = {"m1": "M1", "m31": "M31", "m32": "M32", "m2": "M²", "associative": "associative"}
COLUMNS = ("M1", "M31", "M32", "M²", "with V0V0V0", "associative")
NOISE_CONDITIONS = {"clean": "open"} | {f"{snr} dB": f"{snr} dB" for snr in SNRS}
TRAININGS = {"open": "one voice, equal counts", "as spoken": "all voices and tokens"}
_COMPARED = ("m1", "m2", "associative")


def clean_speech(page: Page, outcomes: Sequence[Outcome]) -> None:
    page.heading("Without noise")
    page.paragraph(
        "An open test is on vowels that were not trained on, and closed test 2 is on the training "
        "vowels themselves. The column “with V0V0V0” is the associative model when its training "
        "also has triples of a single vowel, put together from the middles of other triples."
    )
    _rates_table(page, outcomes, ["open", "closed 2"], "Vowels right, per cent.")
    for claim in (claims.CENTRE_ALONE, claims.NEIGHBOURS_HELP):
        for outcome in outcomes:
            claim.judge(page, outcome.name, _samples(outcome, "open"))
    rows: list[list[Cell]] = []
    for outcome in outcomes:
        for test, training in TRAININGS.items():
            trials = outcome.tests[test]
            rows.append([outcome.name, training, *(outcome.rate(test, m) for m in _COMPARED)])
            rows[-1] += [100 * fmean(each.is_right(m) for each in trials) for m in _COMPARED]
    names = [METHODS[method] for method in _COMPARED]
    page.table(
        ["Corpus", "Training", *names, *(f"{name}, by token" for name in names)],
        rows,
        "The open test by the report's design, which the verdicts use, and with the training data "
        "as it comes. The columns “by token” give common vowels more weight in the test too.",
    )


def contexts(page: Page, outcomes: Sequence[Outcome]) -> None:
    page.heading("By context")
    page.paragraph(
        "V0 is the vowel to be named, V another vowel, and C a consonant or the moraic nasal. The "
        "report tests only V V0 V, with the same vowel on both sides, and has every pair of vowels "
        "equally often. In words some sequences are far commoner than others, so a neighbour may "
        "also help by telling which vowel is likely."
    )
    for outcome in outcomes:
        groups = {context: outcome.in_context(context) for context in CONTEXTS}
        groups["Short vowels"] = outcome.where(lambda token: not token.is_long)
        groups["Long vowels"] = outcome.where(lambda token: token.is_long)
        for voice in filter(None, by_voice(outcome.corpus.tokens)):
            groups[f"The {voice}"] = outcome.in_voice(voice)
        rows = [_row(name, group, "open") for name, group in groups.items() if group.tests["open"]]
        if "devoiced" in outcome.tests:
            rows.append(_row("Devoiced, never trained on", outcome, "devoiced"))
        caption = f"{outcome.name}: vowels right in the open test, per cent."
        page.table(["", *COLUMNS, "trials"], rows, caption)
    last = outcomes[-1]
    triples = last.in_context("V V0 V")
    if tokens := [trial.token for trial in triples.tests["open"]]:
        kinds = sorted({"-".join(token.phones) for token in tokens})
        symmetric = sum(token.phones[0] == token.phones[2] for token in tokens)
        page.paragraph(
            f"There are only {len(tokens)} true triples of vowels, of which {symmetric} are "
            f"symmetric. That is too few to judge by. They are {', '.join(kinds)}."
        )


def noise(page: Page, outcomes: Sequence[Outcome]) -> None:
    page.heading("With noise")
    page.paragraph(
        "Uniform noise is added to the speech of the open test, at a ratio measured over each "
        "whole recording. Training stays clean. The report gives its own curves only as a drawing."
    )
    figure, panels = new_figure(1, len(outcomes), width=9, height=3.3)
    places, rows = range(len(NOISE_CONDITIONS)), list[list[Cell]]()
    for outcome, axes in zip(outcomes, panels, strict=True):
        rates = {
            METHODS[method]: [outcome.rate(each, method) for each in NOISE_CONDITIONS.values()]
            for method in ("associative", "m2", "m1")
        }
        line_chart(
            {method: (places, values) for method, values in rates.items()},
            x_label="Signal-to-noise ratio",
            y_label="Vowels right (%)" if axes is panels[0] else "",
            title=outcome.name,
            axes=axes,
        )
        axes.set_xticks(places, list(NOISE_CONDITIONS))
        axes.set_ylim(0, 100)
        rows += [[outcome.name, method, *values] for method, values in rates.items()]
    page.figure(figure, "The open test in noise.")
    page.table(["Corpus", "Method", *NOISE_CONDITIONS], rows, "The same, per cent.")
    for claim in (claims.NOISE, claims.HEAVY_NOISE):
        for outcome in outcomes:
            gains = {f"at {snr} dB": _gain(outcome, f"{snr} dB") for snr in SNRS}
            claim.judge(page, outcome.name, gains | {"clean": _gain(outcome, "open")})


def symmetric_triples(page: Page, outcome: Outcome) -> None:
    page.heading("Symmetric triples from several speakers (synthetic)")
    page.paragraph(
        "The real corpora have hardly any triples V V0 V with the same vowel on both sides, and "
        "no known speakers to compare, so a formant synthesiser repeats the report's design. Its "
        "undershoot is a linear smoothing of the formants, which suits a linear model. These "
        "figures are therefore no evidence about real speech, and nor are the verdicts. Closed "
        "test 1 trains and tests on each speaker alone."
    )
    tests = ["closed 1", "closed 2", "open"]
    _rates_table(page, [outcome], tests, "Synthetic vowels right, per cent.")
    for claim in (claims.ONE_FRAME, claims.SAME_VOWELS):
        claim.judge(page, outcome.name, _samples(outcome, "open"))
    samples = {"per speaker": outcome.right("closed 1"), "pooled": outcome.right("closed 2")}
    claims.OWN_SPEAKER.judge(page, outcome.name, samples)


def centres(page: Page, outcomes: Sequence[Outcome]) -> None:
    page.heading("Finding the centres automatically")
    page.paragraph(
        "The report placed the three centres by eye, and left it to future work to find them. "
        "Everywhere above they are the middles of the phones, by the phone times. Here training "
        "and recognition get only the start and end of each triple. The speech is cut into the "
        "three segments whose spectra vary least, and their middles are the centres."
    )
    sources = {"open": "phone times", "automatic": "found", "aligned": "our own alignment"}
    rows: list[list[Cell]] = [
        [each.name, source, each.rate(test, "m1"), each.rate(test), len(each.tests[test])]
        for each in outcomes
        for test, source in sources.items()
        if test in each.tests
    ]
    caption = "Vowels right in the open test, per cent."
    if any("aligned" in each.tests for each in outcomes):
        caption += " Our alignment of Russian is by phone models trained on 50 sentences."
    page.table(["Corpus", "Centres", "M1", "associative", "trials"], rows, caption)


def _samples(outcome: Outcome, condition: str) -> dict[str, Sample]:
    samples = {name: outcome.right(condition, method) for method, name in METHODS.items()}
    if (same := f"{condition}, V0V0V0") in outcome.tests:
        samples["with V0V0V0"] = outcome.right(same)
    return samples


def _gain(outcome: Outcome, condition: str) -> Sample:
    model, baseline = outcome.right(condition), outcome.right(condition, "m1")
    return percent(model.values - baseline.values, of=model.weights)


def _row(name: str, outcome: Outcome, condition: str) -> list[Cell]:
    rates = {method: sample.figure for method, sample in _samples(outcome, condition).items()}
    return [name, *map(rates.get, COLUMNS), len(outcome.tests[condition])]


def _rates_table(
    page: Page, outcomes: Sequence[Outcome], tests: Sequence[str], caption: str
) -> None:
    rows: list[list[Cell]] = []
    for test in tests:
        rows += [_row(f"{outcome.name}, {test}", outcome, test) for outcome in outcomes]
        rows.append([f"Published, {test}", *map(published.RATES[test].get, COLUMNS), None])
    page.table(["", *COLUMNS, "trials"], rows, caption)
