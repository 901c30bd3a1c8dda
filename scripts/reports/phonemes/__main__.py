"""Hashimoto and Kawabata 1987: /b d g/ by VQ and discrete HMMs. `make report-phonemes`."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from hmmkit.formats.text import read_text
from hmmkit.settings.features import FeatureSettings
from scripts.reports.decisions import Decisions, said_in
from scripts.reports.page import Cell, Page
from scripts.reports.phonemes import claims, published
from scripts.reports.phonemes import experiments as runs
from scripts.reports.phonemes.curves import plot_likelihoods, plot_parameters
from scripts.reports.phonemes.experiments import Corpus, Outcome
from scripts.reports.phonemes.published import PHONES, STAGES
from scripts.reports.phonemes.repeats import repeat_experiment
from scripts.reports.recipe import Recipe, run_recipe

TITLE = "/b d g/ by vector quantisation and discrete HMMs (1987)"
CORPUS = (
    "/b d g/ cut from Tofugu and WaniKani's Japanese words, at times that hmmkit's own aligner "
    "found, and from Nickolay Shmyrev's Russian sentences (festvox-ru)"
)
STAGE_NOTE = "Columns are Baum-Welch passes from thirds; 500* is from a random start."


def report(recipe: Recipe) -> Page:
    page = recipe.page(TITLE, corpus=CORPUS)
    page.paragraph(
        "Each frame of a cut consonant becomes the number of its nearest codeword, of 64, by the "
        "PWLR distance. Each consonant has a left-to-right HMM of three states with outputs on its "
        "five arcs, and the model with the highest forward probability names a token. A closed "
        "test uses the training tokens; an open test, which the report lacked, uses others. The "
        "published figures are for one Japanese speaker, so only the trends can be compared."
    )
    if recipe.real:
        page.paragraph(
            "The Japanese words are by a man and a woman. Their phone times are automatic: the "
            "aligner knew each word, and a few recordings do not hold the word that they name."
        )
    else:
        page.paragraph(
            f"On the samples, every count of passes is divided by {runs.SAMPLES_DIVISOR}."
        )
    corpora = runs.cut_tokens(recipe)
    main = corpora[0]
    _token_counts(page, corpora)

    page.heading("The report's experiment")
    page.paragraph("The codebook, the decisions and the curves are those of the first corpus.")
    exact = {each.name: runs.run_stages(recipe, each.few, "exact", each.test) for each in corpora}
    _codebook(page, recipe, main.few)
    _closed(page, exact)
    _decisions(page, exact[main.name])
    page.heading("Training, traced")
    page.paragraph(
        "The report gives its formulas for one token, and does not say how it joins several. We "
        "infer that it averages each token's own estimate. It normalises again after each pass, "
        "its likelihoods swing and overshoot, and its trained loops have outputs of exactly 1/24, "
        "1/25 and 1/27 from 27 tokens. Pooled counts, the usual rule, give none of that. Every "
        "figure and verdict here is by averaging, unless it says “pooled”."
    )
    plot_likelihoods(page, exact[main.name], "the 69 tokens, by averaging")
    plot_likelihoods(page, _pooled(recipe, main.few), "the 69 tokens, by pooled counts")
    plot_parameters(page, exact[main.name])
    page.heading("The experiment repeated")
    repeat_experiment(page, recipe, corpora)

    page.heading("The open test")
    for corpus in corpora:
        page.subheading(corpus.name)
        # The samples get only the main model of each kind, to keep them quick.
        stages = STAGES if recipe.real else ["500"]
        floored, large = (
            runs.run_stages(recipe, train, "floored", corpus.test, stages, runs.FLOOR)
            for train in (corpus.few, corpus.every)
        )
        _open(page, corpus.name, exact[corpus.name], floored, large)
        _codebook_sizes(page, recipe, corpus, large.open["500"])
    if recipe.real:
        _front_ends(page, recipe, corpora)

    page.heading("The 30 printed sequences")
    printed = runs.Labelled(runs.PRINTED, recipe.folder / "printed")
    _printed(page, runs.run_stages(recipe, printed, "exact"))
    plot_likelihoods(page, _pooled(recipe, printed), "the 30 sequences, by pooled counts")
    return page


def _pooled(recipe: Recipe, train: runs.Labelled) -> Outcome:
    return runs.run_stages(recipe, train, "pooled", stages=("500", "500*"), options=runs.POOLED)


def _token_counts(page: Page, corpora: Sequence[Corpus]) -> None:
    counts = {"published": published.TOKENS}
    for corpus in corpora:
        counts[f"{corpus.name}, all for training"] = Counter(said_in(corpus.every.data).values())
        counts[f"{corpus.name}, open test"] = Counter(said_in(corpus.test).values())
    rows: list[list[Cell]] = [
        [name, *(each[phone] for phone in PHONES), sum(each.values())]
        for name, each in counts.items()
    ]
    caption = (
        "The tokens (the report's table 4.1). Its experiment is run on as many as it had, the "
        "first of each consonant. Ours keep 10 ms more at each end."
    )
    page.table(["Tokens", *(f"/{phone}/" for phone in PHONES), "All"], rows, caption)


def _codebook(page: Page, recipe: Recipe, tokens: runs.Labelled) -> None:
    plot = recipe.folder / "codebook.svg"
    page.preformatted(
        recipe.run("inspect", tokens.codebook, "--plot", plot),
        "The distances between codewords, from 0 for the nearest to 9 (the report's table 4.2).",
    )
    page.svg(read_text(plot), "The same distances, and each codeword's use.")
    labels = dict(line.split(" ", 1) for line in read_text(tokens.data / "labels").splitlines())
    lines = [
        f"{name:>4}: {labels[id]}"
        for id, name in _token_names(said_in(tokens.data)).items()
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


def _closed(page: Page, outcomes: dict[str, Outcome]) -> None:
    rows: list[list[Cell]] = []
    for name, outcome in outcomes.items():
        tests = [outcome.closed[stage] for stage in STAGES]
        rows += [[name, f"/{p}/", *(test.of_words([p]).rate() for test in tests)] for p in PHONES]
        rows.append([name, "mean", *(test.class_mean() for test in tests)])
    rows += [["published", f"/{phone}/", *published.CLASS_RATES[phone]] for phone in PHONES]
    rows.append(["published", "mean", *published.MEAN_RATES])
    caption = f"Closed test, per cent (its tables 4.3 and 4.4). {STAGE_NOTE}"
    page.table(["Tokens", "Consonant", *STAGES], rows, caption)


def _decisions(page: Page, outcome: Outcome) -> None:
    names = _token_names(dict(outcome.closed["500"].said))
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


def _open(page: Page, corpus: str, exact: Outcome, floored: Outcome, large: Outcome) -> None:
    outcomes = {"69, no floor": exact, "69, floor": floored, "all, floor": large}
    # The Russian figures keep the key that they had before there was another corpus.
    key = "japanese_accuracy_percent" if corpus == "Japanese" else "accuracy_percent"
    results = page.results[key] = dict[str, Any]()
    rows: list[list[Cell]] = []
    for name, outcome in outcomes.items():
        for kind, tests in (("closed", outcome.closed), ("open", outcome.open)):
            rates = dict.fromkeys(STAGES) | {stage: test.rate() for stage, test in tests.items()}
            last = tests["500"]
            rows.append([name, kind, *rates.values(), last.interval(), last.class_mean()])
            results.setdefault(name, {})[kind] = rates
    bare, few, every = (outcome.open["500"] for outcome in outcomes.values())
    impossible = sum(not ranked for ranked in bare.ranked.values())
    page.table(
        ["Training tokens", "Test", *STAGES, "95 % interval, 500", "Class mean, 500"],
        rows,
        f"Per cent of all tokens right. {STAGE_NOTE} The floor on outputs is 0.0001. Without it, "
        f"{impossible} of the {len(bare.said)} test tokens have probability 0 under all 3 models.",
    )
    claims.MORE_TOKENS.judge(page, corpus, {"all": every.right(), "69": few.right()})
    pairs = Counter((phone, every.recognised(id)) for id, phone in every.said.items())
    page.table(
        ["Said", *(f"as /{phone}/" for phone in PHONES)],
        [[f"/{said}/", *(pairs[said, recognised] for recognised in PHONES)] for said in PHONES],
        "The open test after 500 passes on all the training tokens.",
    )


def _codebook_sizes(page: Page, recipe: Recipe, corpus: Corpus, usual: Decisions) -> None:
    variants: dict[str, Any] = {
        "PWLR-256": {"vq.sizes": 256},
        "WLR-256, DCEP-256, POW-64": {"vq.codebooks": "wlr,dcep,pow", "vq.sizes": 0},
        "PWLR-64, pooled counts": {"estimate": "pooled"},
    }
    tests = {"PWLR-64": usual} | {
        name: runs.open_test(recipe, corpus.every.data, corpus.test, *runs.settings(changes))
        for name, changes in variants.items()
    }
    page.table(
        ["Codebooks", "Open test", "95 % interval"],
        [[name, each.rate(), each.interval()] for name, each in tests.items()],
        "Per cent right with all the training tokens. The three codebooks are those of 1989.",
    )
    sizes = {"256": tests["PWLR-256"].right(), "64": usual.right()}
    claims.MORE_CODEWORDS.judge(page, corpus.name, sizes)


def _front_ends(page: Page, recipe: Recipe, corpora: Sequence[Corpus]) -> None:
    page.heading("Where the report is silent")
    keys = ("sample_rate", "preemphasis", "lag_window", "energy_floor", "segment_margin")
    general = {key: getattr(FeatureSettings(), key) for key in keys}
    variants: dict[str, Any] = {
        "General defaults, 16 kHz": general,
        "The preset at 8 kHz": {"sample_rate": 8000},
        "The preset at 16 kHz": {"sample_rate": 16000},
        "The preset without its 10 ms at each end": {"segment_margin": 0},
        "The preset, 12 kHz": {},
    }
    rows: list[list[Cell]] = [
        [name, *(runs.cross_validated(recipe, c.train, *runs.settings(changes)) for c in corpora)]
        for name, changes in variants.items()
    ]
    page.table(
        ["Analysis", *(corpus.name for corpus in corpora)],
        rows,
        f"Per cent right in {runs.FOLDS}-fold cross-validation within the training tokens "
        f"({runs.FOLD_PASSES} passes). The report gives no sample rate, pre-emphasis, lag window's "
        "width, noise floor or framing. The preset's rate is that of the same laboratory's 1992 "
        "report. The rest were chosen on the Russian tokens, at 8 kHz and by pooled counts.",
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
    plot_likelihoods(page, outcome, "the 30 sequences, by averaging")


if __name__ == "__main__":
    run_recipe("phonemes", ["japanese-bdg", "russian-bdg"], report)
