"""Maruyama and others 1989: words from joined phone models. `make report-words`."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hmmkit.display.page import Cell, Page
from hmmkit.display.plots import bar_chart, line_chart, new_figure
from hmmkit.formats.output import write_lines
from hmmkit.formats.transcripts import read_transcripts
from hmmkit.lexicon.dictionary import Lexicon
from scripts import CORPORA, SAMPLES
from scripts.reports import discrete_published as published
from scripts.reports.decisions import Decisions, said_in
from scripts.reports.recipe import Recipe, run_recipe

TITLE = "Words by joined phone models, several codebooks and smoothing (1989)"
CORPUS = "the Free Spoken Digit Dataset, and Allison Smith's English prompts for Asterisk"
PRESET = ("-c", "words-1989")
CODEBOOKS = {"PWLR": "pwlr", "three codebooks": "wlr,dcep,pow"}
SMOOTHINGS = {"method 1": "neighbours", "method 2": "distance", "by amount": "amount"}
TOP = 10
OTHER_SEEDS = (1, 2)  # the seed draws the frames that train a codebook
MOST_WORDS_LISTED = 12


@dataclass(frozen=True)
class Task:
    name: str
    title: str
    description: str
    folder: Path  # holds train and test
    lexicon: Path


@dataclass(frozen=True)
class Outcome:
    tests: dict[str, dict[str, Decisions]]  # by codebooks, then smoothing
    closed: dict[str, Decisions]  # by codebooks; empty if training was on sentences
    reseeded: dict[str, list[float]]  # by codebooks: the rate with each of OTHER_SEEDS
    lexicon: Lexicon
    phone_counts: Counter[str]  # in training, by each word's first pronunciation

    @property
    def plain(self) -> dict[str, Decisions]:
        return {books: tests["none"] for books, tests in self.tests.items()}

    @property
    def words(self) -> list[str]:
        return sorted(set(self.plain["PWLR"].said.values()))


REAL_TASKS = (
    Task(
        "fsdd",
        "Spoken digits",
        "Six speakers say ten digits: 2,700 recordings to train and 300 to test. With ten words, "
        "the best ten hold the right one unless its probability is 0.",
        CORPORA / "fsdd",
        CORPORA / "fsdd/lexicon.txt",
    ),
    Task(
        "prompts",
        "English prompts",
        "One speaker, as in the report, and a vocabulary nearer to its size. Training is on "
        "sentences and the test on single words, so there is no closed test.",
        CORPORA / "prompts",
        CORPORA / "prompts/lexicon.txt",
    ),
)
SAMPLE_TASK = Task(
    "samples",
    "Synthetic words",
    "Ten words: seven voices to train and two others to test.",
    SAMPLES / "words",
    SAMPLES / "lexicon.txt",
)


def report(recipe: Recipe) -> Page:
    page = recipe.page(TITLE, corpus=CORPUS)
    page.paragraph(
        "Phone models are joined into a chain for each transcript, with silence at both ends, and "
        "trained for 10 passes with no time labels. The word whose chain has the highest forward "
        "probability wins. Frames are labelled by one codebook, PWLR-256, or by three: WLR-256, "
        "DCEP-256 and POW-64. The published figures are for one speaker and 542 words, so only "
        "the trends can be compared. Recognisers are compared by a sign test at the 5 % level."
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


def run_task(recipe: Recipe, task: Task) -> Outcome:
    train, test, folder = task.folder / "train", task.folder / "test", recipe.folder / task.name
    lexicon, transcripts = Lexicon.read(task.lexicon), read_transcripts(train / "text").values()
    write_lines(folder / "words.txt", sorted(set(said_in(test).values())))
    phones = Counter(phone for text in transcripts for word in text for phone in lexicon[word][0])
    outcome = Outcome({}, {}, {}, lexicon, phones)

    def recognised(data: Path, model: Path, *options: str) -> Decisions:
        flags = "--model", model, "--words", folder / "words.txt", "--top", TOP
        return Decisions.parse(said_in(data), recipe.run("hmm-recognize", data, *flags, *options))

    for books, kinds in CODEBOOKS.items():
        here = folder / kinds.replace(",", "-")
        plain, fuzzy = here / "plain", here / "fuzzy"
        training = train, *PRESET, "--lexicon", task.lexicon, "--set", f"vq.codebooks={kinds}"
        recipe.run("hmm-train", *training, "-o", plain)
        recipe.run(
            "hmm-train", *training, "--codebook", plain, "--set", "fuzzy=training", "-o", fuzzy
        )
        tests = outcome.tests[books] = {"none": recognised(test, plain)}
        for name, way in SMOOTHINGS.items():
            smoothing = "--init", plain, "--iterations", 0, "--set", f"smoothing={way}"
            recipe.run("hmm-train", train, *smoothing, "-o", here / way)
            tests[name] = recognised(test, here / way)
        tests["fuzzy training"] = recognised(test, fuzzy)
        tests["fuzzy recognition"] = recognised(test, plain, "--set", "fuzzy=recognition")
        tests["fuzzy both"] = recognised(test, fuzzy, "--set", "fuzzy=both")
        if all(len(text) == 1 for text in transcripts):
            outcome.closed[books] = recognised(train, plain)
        outcome.reseeded[books] = []
        for seed in OTHER_SEEDS:
            recipe.run("hmm-train", *training, "--seed", seed, "-o", here / "reseeded")
            outcome.reseeded[books].append(recognised(test, here / "reseeded").rate())
    return outcome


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
    one, three = outcome.plain.values()
    spellings = Counter(each for word in outcome.words for each in outcome.lexicon[word])
    alike = [w for w in outcome.words if any(spellings[each] > 1 for each in outcome.lexicon[w])]
    page.table(
        ["Codebooks", *columns, "Closed", "Closed, published"],
        rows,
        f"Per cent right (the report's table 1): {len(one.said)} tokens of {len(outcome.words)} "
        "words." + f" These sound like another of them: {', '.join(alike)}." * bool(alike),
    )
    page.finding(
        f"{task.title}: three codebooks beat one.",
        three.beats(one),
        f"The difference is {three.rate() - one.rate():+.1f} points; the published one, +4.5.",
    )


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
    long = [word for word in length if length[word] >= 7]
    if long and len(long) < len(length):
        test = outcome.plain["PWLR"]
        longer, shorter = test.of_words(long), test.of_words(set(length) - set(long))
        page.finding(
            f"{task.title}: words of 7 phones or more are mistaken less often.",
            longer.rate() > shorter.rate(),
            f"With PWLR, {len(longer.wrong)} of {len(longer.said)} are wrong, and "
            f"{len(shorter.wrong)} of {len(shorter.said)} shorter ones.",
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
    tests = outcome.tests["PWLR"]
    page.finding(
        f"{task.title}: methods 1 and 2 bring no clear gain with PWLR.",
        not any(tests[name].beats(tests["none"]) for name in ("method 1", "method 2")),
        _changes(tests, "method 1", "method 2"),
    )
    for books, tests in outcome.tests.items():
        page.finding(
            f"{task.title}: fuzzy VQ in training and recognition lowers the rate with {books}.",
            tests["none"].beats(tests["fuzzy both"]),
            _changes(tests, "fuzzy training", "fuzzy recognition", "fuzzy both"),
        )


def _changes(tests: dict[str, Decisions], *names: str) -> str:
    changes = (f"{name} {tests[name].rate() - tests['none'].rate():+.1f}" for name in names)
    return f"In points: {', '.join(changes)}."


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
    if not groups["more"]:
        return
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
    plain, smooth = (outcome.tests["PWLR"][name] for name in ("none", "method 1"))
    (rare_before, rare_after), (common_before, common_after) = (
        (plain.of_words(words), smooth.of_words(words)) for words in groups.values()
    )
    verdicts = rare_after.beats(rare_before), common_before.beats(common_after)
    page.finding(
        f"{task.title}: smoothing helps words with rare phones and hurts the others.",
        False if False in verdicts else None if None in verdicts else True,
        f"With PWLR, method 1 takes their errors from {len(rare_before.wrong)} to "
        f"{len(rare_after.wrong)}, and from {len(common_before.wrong)} to "
        f"{len(common_after.wrong)}.",
    )
    tests = outcome.tests["PWLR"]
    page.finding(
        f"{task.title}: smoothing by the amount of data would beat method 1 (the report's guess).",
        tests["by amount"].beats(tests["method 1"]),
        " ".join(
            f"With {books} it differs by {each['by amount'].rate() - each['method 1'].rate():+.1f}."
            for books, each in outcome.tests.items()
        ),
    )


if __name__ == "__main__":
    run_recipe("words", ["fsdd", "prompts"], report)
