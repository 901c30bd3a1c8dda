"""Maruyama and others 1989: words from joined phone models. `make report-words`."""

from collections import Counter

import numpy as np

from hmmkit.display.plots import bar_chart, line_chart, new_figure
from scripts.reports.decisions import Decisions
from scripts.reports.page import Cell, Page
from scripts.reports.recipe import Recipe, run_recipe
from scripts.reports.verdicts import Sample, percent
from scripts.reports.words import claims, published
from scripts.reports.words.experiments import (
    CODEBOOKS,
    REAL_TASKS,
    SAMPLE_TASK,
    SMOOTHINGS,
    TOP,
    Outcome,
    Task,
    run_task,
)

TITLE = "Words by joined phone models, several codebooks and smoothing (1989)"
CORPUS = (
    "Tofugu and WaniKani's Japanese words, the Free Spoken Digit Dataset, and Allison Smith's "
    "English prompts for Asterisk"
)
MOST_WORDS_LISTED = 12


def report(recipe: Recipe) -> Page:
    page = recipe.page(TITLE, corpus=CORPUS)
    page.paragraph(
        "Phone models are joined into a chain for each transcript, with silence at both ends, and "
        "trained for 10 passes with no time labels. The word whose chain has the highest forward "
        "probability wins. Frames are labelled by one codebook, PWLR-256, or by three: WLR-256, "
        "DCEP-256 and POW-64. The published figures are for one speaker and 542 English words, "
        "so only the trends can be compared. Verdicts pair the recognisers token by token."
    )
    for task in REAL_TASKS if recipe.real else [SAMPLE_TASK]:
        page.heading(task.title)
        page.paragraph(task.description)
        outcome = run_task(recipe, task)
        page.results[task.name] = {
            "accuracy_percent": {
                books: {name: test.rate() for name, test in tests.items()}
                for books, tests in outcome.tests.items()
            },
            "other_seeds_percent": outcome.reseeded,
            "closed_percent": {books: test.rate() for books, test in outcome.closed.items()},
        }
        for section in (_rates, _cumulative, _lengths, _confusions, _smoothing, _rare_phones):
            section(page, task, outcome)
    return page


def _right(tests: dict[str, Decisions], top: int = 1) -> dict[str, Sample]:
    return {name: test.right(top) for name, test in tests.items()}


def _rates(page: Page, task: Task, outcome: Outcome) -> None:
    page.subheading("One codebook or three")
    rows: list[list[Cell]] = [
        [
            books,
            test.rate(),
            test.interval(),
            ", ".join(f"{rate:.1f}" for rate in outcome.reseeded[books]),
            published.CUMULATIVE[books][0],
            outcome.closed[books].rate() if outcome.closed else None,
            published.CLOSED[books],
        ]
        for books, test in outcome.plain.items()
    ]
    columns = ["Test", "95 % interval", "Other seeds", "Test, published"]
    one = outcome.plain["PWLR"]
    spellings = Counter(each for word in outcome.words for each in outcome.lexicon[word])
    alike = [w for w in outcome.words if any(spellings[each] > 1 for each in outcome.lexicon[w])]
    page.table(
        ["Codebooks", *columns, "Closed", "Closed, published"],
        rows,
        f"Per cent right (the report's table 1): {len(one.said)} tokens of {len(outcome.words)} "
        "words." + f" These sound like another of them: {', '.join(alike)}." * bool(alike),
    )
    claims.THREE_BEAT_ONE.judge(page, task.title, _right(outcome.plain))


def _cumulative(page: Page, task: Task, outcome: Outcome) -> None:
    ranks = range(1, TOP + 1)
    rates: dict[str, list[float]] = {}
    for books, test in outcome.plain.items():
        rates[books] = [test.rate(top) for top in ranks]
        rates[f"{books}, published"] = list(published.CUMULATIVE[books])
    page.table(
        ["Within the best", *map(str, ranks)],
        [[name, *values] for name, values in rates.items()],
        "Cumulative rates, per cent (its tables 2 and 3).",
    )
    series = {name: (ranks, values) for name, values in rates.items()}
    chart = line_chart(series, x_label="Candidates", y_label="Right word among them (%)")
    page.figure(chart, f"{task.title}: the same rates.")
    claims.ALIKE_IN_TOP_FIVE.judge(page, task.title, _right(outcome.plain, top=5))


def _lengths(page: Page, task: Task, outcome: Outcome) -> None:
    page.subheading("The errors")
    length = {word: len(outcome.lexicon[word][0]) for word in outcome.words}
    rows: list[list[Cell]] = []
    for phones in sorted(set(length.values())):
        words = [word for word in length if length[word] == phones]
        row: list[Cell] = [phones, len(outcome.plain["PWLR"].of_words(words).said)]
        for books, test in outcome.plain.items():
            theirs = dict(enumerate(published.ERRORS_BY_PHONES[books], start=1))
            row += [100 - test.of_words(words).rate(), theirs.get(phones)]
        rows.append(row)
    columns = [name for books in CODEBOOKS for name in (books, f"{books}, published")]
    caption = "Per cent wrong, by the word's number of phones (its table 4)."
    page.table(["Phones", "Tokens", *columns], rows, caption)
    test = outcome.plain["PWLR"]
    lengths = np.array([length[word] for word in test.said.values()])
    usual = min(np.quantile(lengths, 0.9, method="lower"), lengths.max() - 1)
    longest, others = (test.right().values[kept] for kept in (lengths > usual, lengths <= usual))
    partners = np.random.default_rng(0).choice(others, len(longest), replace=False)
    claims.LONG_WORDS.judge(
        page,
        task.title,
        {"longest": percent(longest), "others": percent(partners)},
        f"With PWLR. Each token of over {usual} phones is paired with a shorter one at random.",
    )


def _most_mistaken(tests: list[Decisions]) -> list[str]:
    errors = Counter(test.said[id] for test in tests for id in sorted(test.wrong))
    return [word for word, _ in errors.most_common(MOST_WORDS_LISTED)]


def _confusions(page: Page, task: Task, outcome: Outcome) -> None:
    rows: list[list[Cell]] = []
    for word in _most_mistaken(list(outcome.plain.values())):
        tests = [test.of_words([word]) for test in outcome.plain.values()]
        confusions = [
            Counter(t.recognised(id) or "nothing" for id in sorted(t.wrong)) for t in tests
        ]
        cells = [", ".join(f"{w} ({n})" for w, n in each.most_common()) for each in confusions]
        rows.append([word, len(tests[0].said), *cells])
    if not rows:
        page.paragraph("No word was mistaken.")
        return
    page.table(
        ["Word", "Tokens", *(f"Recognised as, {books}" for books in CODEBOOKS)],
        rows,
        "The words most often mistaken (its table 5).",
    )


def _smoothing(page: Page, task: Task, outcome: Outcome) -> None:
    page.subheading("Smoothing")
    page.paragraph(
        "Method 1 gives a codeword's 5 nearest neighbours a fixed share, and method 2 one by their "
        "distance. By amount is ours: method 1 with a share that falls as an output's training "
        "frames grow. Fuzzy VQ divides each frame among its 5 nearest codewords."
    )
    for books, tests in outcome.tests.items():
        rows: list[list[Cell]] = [
            [
                name,
                *(test.rate(top) for top in (1, 5, 10)),
                *published.SMOOTHING[books].get(name, [None] * 3),
            ]
            for name, test in tests.items()
        ]
        columns = ["Top 1", "Top 5", "Top 10"]
        page.table(
            ["Smoothing", *columns, *(f"{name}, published" for name in columns)],
            rows,
            f"Per cent right with {books} (its tables 6 and 7).",
        )
        if words := _most_mistaken(list(tests.values())):
            page.table(
                ["Word", *tests],
                [[w, *(len(t.of_words([w]).wrong) for t in tests.values())] for w in words],
                f"Errors in the words most often mistaken, with {books} (its tables 8 and 9).",
            )
    one, three = map(_right, outcome.tests.values())
    claims.SMOOTHING_GAINS_LITTLE.judge(page, task.title, one)
    claims.FUZZY_RECOGNITION_ALIKE.judge(page, task.title, one)
    claims.FUZZY_TRAINING_HURTS.judge(page, task.title, one)
    claims.FUZZY_HURTS_THREE.judge(page, task.title, three)


def _rare_phones(page: Page, task: Task, outcome: Outcome) -> None:
    page.subheading("Rare and common phones")
    phones, counts = zip(*outcome.phone_counts.most_common(), strict=True)
    page.results[task.name]["phone_counts"] = dict(outcome.phone_counts)
    _, (axes,) = new_figure(width=max(7, 0.3 * len(phones)))
    page.figure(
        bar_chart(phones, {"": counts}, y_label="Training tokens", value_format=".0f", axes=axes),
        "How often each phone is trained (its table 12, where 56 phones have 0 to 411 tokens).",
    )
    rarest = {
        word: min(outcome.phone_counts[phone] for phone in outcome.lexicon[word][0])
        for word in outcome.words
    }
    median = float(np.median(list(rarest.values())))
    rare = {word for word in rarest if rarest[word] <= median}
    groups = {f"at most {median:.0f}": rare, "more": set(rarest) - rare}
    rows: list[list[Cell]] = []
    for books, tests in outcome.tests.items():
        for group, words in groups.items():
            parts = [tests[name].of_words(words) for name in ("none", *SMOOTHINGS)]
            rows.append([books, group, len(parts[0].said), *(len(part.wrong) for part in parts)])
    page.table(
        ["Codebooks", "Its rarest phone's tokens", "Test tokens", "none", *SMOOTHINGS],
        rows,
        "Errors by how well a word's rarest phone is trained (in place of its tables 10 and 11).",
    )
    pwlr = outcome.tests["PWLR"]
    for claim, words in zip((claims.HELPS_RARE, claims.HURTS_COMMON), groups.values(), strict=True):
        of_group = {name: test.of_words(words) for name, test in pwlr.items()}
        claim.judge(page, task.title, _right(of_group), "With PWLR.")
    claims.BY_AMOUNT.judge(page, task.title, _right(pwlr), "With PWLR.")


if __name__ == "__main__":
    run_recipe("words", ["japanese", "fsdd", "prompts"], report)
