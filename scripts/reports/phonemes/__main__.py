"""Hashimoto and Kawabata 1987: /b d g/ by VQ and discrete HMMs. `make report-phonemes`."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from hmmkit.display.page import Cell, Page
from hmmkit.display.plots import line_chart, new_figure
from hmmkit.formats.text import read_text
from hmmkit.settings.features import FeatureSettings
from scripts import SAMPLES
from scripts.reports import discrete_published as published
from scripts.reports.decisions import Decisions, said_in
from scripts.reports.discrete_published import STAGES
from scripts.reports.phonemes import experiments as runs
from scripts.reports.phonemes.experiments import Outcome, Tokens
from scripts.reports.recipe import Recipe, run_recipe

TITLE = "/b d g/ by vector quantisation and discrete HMMs (1987)"
CORPUS = "Russian /b d g/, cut from Nickolay Shmyrev's festvox-ru corpus"
PHONES = tuple(published.TOKENS)
ARCS = ("1→1", "1→2", "2→2", "2→3", "3→3")
STAGE_NOTE = "Columns are Baum-Welch passes from thirds; 500* is from a random start."
SPAN = 10  # passes over which a rise, and the plateau before it, are measured
PLATEAU, RISE = 0.001, 0.01  # nats a token

Trace = list[dict[str, Any]]


def report(recipe: Recipe) -> Page:
    page = recipe.page(TITLE, corpus=CORPUS)
    page.paragraph(
        "Each frame of a cut consonant becomes the number of its nearest codeword, of 64, by the "
        "PWLR distance. Each consonant has a left-to-right HMM of three states with outputs on its "
        "five arcs, and the model with the highest forward probability names a token. A closed "
        "test uses the training tokens; an open test, which the report lacked, uses others. The "
        "published figures are for one Japanese speaker, so only the trends can be compared."
    )
    train, test = runs.cut_tokens(recipe)
    sets = {"few": runs.as_many_as_published(train), "all": train, "test": test}
    few, every, unseen = (
        runs.write_tokens(recipe.folder / f"{name}-tokens", tokens) for name, tokens in sets.items()
    )
    _token_counts(page, few, every, unseen)
    runs.label_tokens(recipe, few, unseen)
    runs.label_tokens(recipe, every, unseen)

    page.heading("The report's experiment")
    exact = runs.run_stages(recipe, "few", few, unseen)
    _codebook(page, recipe, few)
    _closed(page, exact)
    page.heading("Training, traced")
    _likelihoods(page, exact, "the 69 tokens")
    _training_findings(page, exact)
    _parameters(page, exact)

    page.heading("The open test")
    floored = runs.run_stages(recipe, "few-floored", few, unseen, *runs.FLOOR)
    large = runs.run_stages(recipe, "all", every, unseen, *runs.FLOOR)
    _open(page, exact, floored, large)
    _likelihoods(page, large, "all the training tokens")
    _codebook_sizes(page, recipe, every, unseen, large.open["500"])
    if recipe.real:
        _front_ends(page, recipe, train, test)

    page.heading("The 30 printed sequences")
    _printed(page, runs.run_stages(recipe, "printed", SAMPLES / "phonemes-1987", None))
    return page


def _token_counts(page: Page, *folders: Path) -> None:
    counts = [published.TOKENS, *(Counter(said_in(folder).values()) for folder in folders)]
    names = ["published", "ours, the first 69", "ours, all", "ours, open test"]
    rows: list[list[Cell]] = [
        [name, *(each[phone] for phone in PHONES), sum(each.values())]
        for name, each in zip(names, counts, strict=True)
    ]
    caption = "The tokens (the report's table 4.1). Ours keep 10 ms more at each end."
    page.table(["Tokens", *(f"/{phone}/" for phone in PHONES), "All"], rows, caption)


def _codebook(page: Page, recipe: Recipe, tokens: Path) -> None:
    plot = recipe.folder / "codebook.svg"
    page.preformatted(
        recipe.run("inspect", tokens / "codebook", "--plot", plot),
        "The distances between codewords, from 0 for the nearest to 9 (the report's table 4.2).",
    )
    page.svg(read_text(plot), "The same distances, and each codeword's use.")
    labels = dict(line.split(" ", 1) for line in read_text(tokens / "labels").splitlines())
    lines = [
        f"{name:>4}: {labels[id]}"
        for id, name in _token_names(said_in(tokens)).items()
        if int(name[1:]) <= 10
    ]
    page.preformatted("\n".join(lines), "Ten label sequences of each consonant (its figure 4.1).")


def _token_names(said: dict[str, str]) -> dict[str, str]:
    """b1, b2 and so on, by id."""
    return {
        id: f"{phone}{number}"
        for phone in PHONES
        for number, id in enumerate((id for id in said if said[id] == phone), start=1)
    }


def _marks(outcome: Outcome, id: str) -> str:
    tests = [outcome.closed[stage] for stage in STAGES]
    return _ringed("".join(test.recognised(id) or "-" for test in tests), tests[0].said[id])


def _ringed(decisions: str, phone: str) -> str:
    return " ".join(decisions).replace(phone, "○")


def _closed(page: Page, outcome: Outcome) -> None:
    tests = [outcome.closed[stage] for stage in STAGES]
    rows: list[list[Cell]] = []
    for phone in PHONES:
        rows.append([f"/{phone}/", *(test.of_words([phone]).rate() for test in tests)])
        rows.append([f"/{phone}/, published", *published.CLASS_RATES[phone]])
    means = [test.class_mean() for test in tests]
    rows += [["mean", *means], ["mean, published", *published.MEAN_RATES]]
    page.table(["", *STAGES], rows, f"Closed test, per cent (its tables 4.3, 4.4). {STAGE_NOTE}")
    page.finding(
        "After 500 passes, both starts recognise over 90 % of the training tokens.",
        min(means[-2:]) > 90,
        f"From thirds {means[-2]:.1f} %, from a random start {means[-1]:.1f} %.",
    )
    names = _token_names(dict(tests[0].said))
    columns = [
        [f"{name:>4}  {_marks(outcome, id)}" for id, name in names.items() if name[0] == phone]
        for phone in PHONES
    ]
    lines = [
        "      ".join(column[row] if row < len(column) else " " * 15 for column in columns)
        for row in range(max(map(len, columns)))
    ]
    page.preformatted(
        "\n".join(lines), "Each token's decision by those five models; ○ is right (its table 4.3)."
    )


def _curve(trace: Trace, phone: str) -> Any:
    return np.array([entry["log_likelihood"][phone] for entry in trace])


def _likelihoods(page: Page, outcome: Outcome, data: str) -> None:
    figure, panels = new_figure(1, 3, width=9, height=3)
    for phone, axes in zip(PHONES, panels, strict=True):
        curves = {start: _curve(trace, phone) for start, trace in outcome.traces.items()}
        series = {start: (np.arange(1, len(curve)), curve[1:]) for start, curve in curves.items()}
        y_label = "Mean log probability" * (phone == PHONES[0])
        line_chart(
            series, x_label="Passes", y_label=y_label, title=f"/{phone}/", log_x=True, axes=axes
        )
    page.figure(figure, f"A token's mean log probability in training on {data} (its figure 4.2).")


def _late_rise(curve: Any) -> tuple[float, int]:
    """The largest gain over SPAN passes that follows a plateau, and the pass where it begins."""
    gains = curve[SPAN:] - curve[:-SPAN]
    late = np.where(np.minimum.accumulate(gains) < PLATEAU, gains, 0)
    return float(late.max()), int(late.argmax())


def _training_findings(page: Page, outcome: Outcome) -> None:
    thirds, random = (
        np.array([_curve(outcome.traces[start], phone) for phone in PHONES])
        for start in ("thirds", "random")
    )
    leads = dict(zip(PHONES, random[:, -1] - thirds[:, -1], strict=True))
    page.finding(
        "The random start ends with the higher probability for every consonant.",
        min(leads.values()) > 0,
        "Its lead, in nats a token: "
        + ", ".join(f"/{p}/ {v:+.2f}" for p, v in leads.items())
        + ".",
    )
    falls = int((np.diff(random) < -1e-9).sum())
    page.finding(
        "From a random start the probability swings up and down at first.",
        falls > 0,
        f"It falls in {falls} of {np.diff(random).size:,} passes; exact EM cannot lower it.",
    )
    rises = [_late_rise(curve)[0] for curve in (*thirds, *random)]
    page.finding(
        "A curve that seems to have converged can rise again suddenly.",
        max(rises) > RISE,
        f"{sum(rise > RISE for rise in rises)} of the 6 curves gain over {RISE} nats in {SPAN} "
        f"passes, after {SPAN} passes that gained less than {PLATEAU}.",
    )


def _parameters(page: Page, outcome: Outcome) -> None:
    figure, panels = new_figure(1, 3, width=9, height=3)
    for phone, axes in zip(PHONES, panels, strict=True):
        series = {}
        for start, trace in outcome.traces.items():
            a = np.array([entry["units"][phone]["transitions"] for entry in trace[1:]])
            for state in (0, 1):
                name = f"{ARCS[2 * state]}, {start}"
                series[name] = np.arange(1, len(trace)), a[:, state, state]
        y_label = "Loop probability" * (phone == PHONES[0])
        line_chart(
            series, x_label="Passes", y_label=y_label, title=f"/{phone}/", log_x=True, axes=axes
        )
        axes.set_ylim(0, 1)
    page.figure(figure, "The trace that the report wished for: the loops of states 1 and 2.")

    (gain, first), start, phone = max(
        (_late_rise(_curve(trace, phone)), start, phone)
        for start, trace in outcome.traces.items()
        for phone in PHONES
    )
    if gain <= RISE:
        return
    trace = outcome.traces[start]
    b = np.array([entry["units"][phone]["outputs"][0] for entry in trace])  # [pass, arc, codeword]
    # Of the outputs that matter after the rise, the one that was least before it.
    least = np.where(b[first + SPAN] > 0.005, b[: first + 1].min(axis=0), np.inf)
    arc, codeword = np.unravel_index(least.argmin(), least.shape)
    passes = np.arange(1, min(len(trace), 2 * (first + SPAN)))
    passes = passes[passes > first // 4]
    figure, (left, right) = new_figure(1, 2, width=9, height=3)
    curve, output = _curve(trace, phone)[passes], b[passes, arc, codeword]
    line_chart({"": (passes, curve)}, x_label="Passes", y_label="Mean log probability", axes=left)
    y_label = f"log₁₀ b of codeword {codeword} on {ARCS[arc]}"
    line_chart({"": (passes, np.log10(output))}, x_label="Passes", y_label=y_label, axes=right)
    page.figure(
        figure,
        f"The largest late rise (/{phone}/, start: {start}), and an output probability that goes "
        f"from {least.min():.0e} to {b[first + SPAN, arc, codeword]:.2f}. A pass multiplies each "
        "probability by a factor, so a tiny one can grow for long before the likelihood shows it.",
    )


def _open(page: Page, exact: Outcome, floored: Outcome, large: Outcome) -> None:
    outcomes = {"69, no floor": exact, "69, floor": floored, "all, floor": large}
    rows: list[list[Cell]] = []
    for name, outcome in outcomes.items():
        for kind, tests in (("closed", outcome.closed), ("open", outcome.open)):
            rates = dict.fromkeys(STAGES) | {stage: test.rate() for stage, test in tests.items()}
            last = tests["500"]
            rows.append([name, kind, *rates.values(), last.interval(), last.class_mean()])
            page.results.setdefault("accuracy_percent", {}).setdefault(name, {})[kind] = rates
    page.table(
        ["Training tokens", "Test", *STAGES, "95 % interval, 500", "Class mean, 500"],
        rows,
        f"Per cent of all tokens right. {STAGE_NOTE} The floor on outputs is 0.0001.",
    )
    bare, few, every = (outcome.open["500"] for outcome in outcomes.values())
    impossible = sum(not ranked for ranked in bare.ranked.values())
    page.finding(
        "The rate may fall on unseen tokens (the report's guess).",
        few.rate() < floored.closed["500"].rate(),
        f"It goes from {floored.closed['500'].rate():.1f} to {few.rate():.1f} %. Without a floor, "
        f"{impossible} of {len(bare.said)} tokens have probability 0 under all three models.",
    )
    page.finding(
        "More training tokens would help (the report's guess).",
        every.beats(few),
        f"The open rate goes from {few.rate():.1f} to {every.rate():.1f} %.",
    )
    pairs = Counter((phone, every.recognised(id)) for id, phone in every.said.items())
    page.table(
        ["Said", *(f"as /{phone}/" for phone in PHONES)],
        [[f"/{said}/", *(pairs[said, recognised] for recognised in PHONES)] for said in PHONES],
        "The open test after 500 passes on all the training tokens.",
    )


def _codebook_sizes(page: Page, recipe: Recipe, train: Path, test: Path, usual: Decisions) -> None:
    variants: dict[str, Any] = {
        "PWLR-256": {"vq.sizes": 256},
        "WLR-256, DCEP-256, POW-64": {"vq.codebooks": "wlr,dcep,pow", "vq.sizes": 0},
    }
    tests = {"PWLR-64": usual} | {
        name: runs.open_test(recipe, train, test, *runs.settings(changes))
        for name, changes in variants.items()
    }
    page.table(
        ["Codebooks", "Open test", "95 % interval"],
        [[name, each.rate(), each.interval()] for name, each in tests.items()],
        "Per cent right with larger codebooks, the last as in 1989; all the training tokens.",
    )
    page.finding(
        "More codewords would help (the report's guess).",
        tests["PWLR-256"].beats(usual),
        f"Four times as many change the open rate by {tests['PWLR-256'].rate() - usual.rate():+.1f}"
        " points. Recognisers are compared by a sign test at the 5 % level.",
    )


def _front_ends(page: Page, recipe: Recipe, train: Tokens, test: Tokens) -> None:
    page.heading("Where the report is silent")
    keys = ("sample_rate", "preemphasis", "lag_window", "energy_floor", "segment_margin")
    general = {key: getattr(FeatureSettings(), key) for key in keys}
    variants: dict[str, Any] = {
        "General defaults, 16 kHz": general,
        "General defaults, 8 kHz": general | {"sample_rate": 8000},
        "The preset without its 10 ms at each end": {"segment_margin": 0},
        "The preset": {},
    }
    rows: list[list[Cell]] = []
    for name, changes in variants.items():
        options = runs.settings(changes)
        held_out = runs.cross_validated(recipe, train, *options)
        kept = runs.write_tokens(recipe.folder / "kept", train)
        unseen = runs.write_tokens(recipe.folder / "held-out", test)
        rows.append([name, held_out, runs.open_test(recipe, kept, unseen, *options).rate()])
    page.table(
        ["Analysis", "Cross-validation", "Open test"],
        rows,
        "Per cent right. The report gives no sample rate, pre-emphasis, lag window's width, noise "
        "floor or framing. The last row, used on this page, was the best of about 100 in "
        f"{runs.FOLDS}-fold cross-validation within the training tokens ({runs.FOLD_PASSES} "
        "passes), so its figure in that column is optimistic.",
    )


def _printed(page: Page, outcome: Outcome) -> None:
    page.paragraph(
        "The report prints ten label sequences of each consonant, from its own real speech. Here "
        "the models are trained on these 30 alone; the report's saw all 69."
    )
    said = outcome.closed["500"].said
    theirs = {id: published.MISTAKES.get(id, phone * len(STAGES)) for id, phone in said.items()}
    ours = [outcome.closed[stage].rate() for stage in STAGES]
    rates = [
        100 * sum(theirs[id][column] == said[id] for id in said) / len(said)
        for column in range(len(STAGES))
    ]
    page.results["printed_sequences_percent"] = dict(zip(STAGES, ours, strict=True))
    caption = f"Closed test on the 30 sequences, per cent. {STAGE_NOTE}"
    page.table(["", *STAGES], [["ours", *ours], ["published", *rates]], caption)
    mistaken = set(published.MISTAKES).union(*(test.wrong for test in outcome.closed.values()))
    page.table(
        ["Token", "Ours", "Published"],
        [[id, _marks(outcome, id), _ringed(theirs[id], said[id])] for id in sorted(mistaken)],
        "The five decisions for every sequence that either side ever mistakes.",
    )
    _likelihoods(page, outcome, "the 30 sequences")


if __name__ == "__main__":
    run_recipe("phonemes", ["russian-bdg"], report)
