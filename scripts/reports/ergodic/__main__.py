"""The 1992 experiments on ergodic language models, and what larger models gain.

Each section is a function of the `Study`; add one to `SECTIONS` to extend the page.
"""

from collections.abc import Callable
from pathlib import Path

from hmmkit.display.page import Cell, Page
from hmmkit.display.plots import line_chart
from hmmkit.formats.output import write_lines
from hmmkit.formats.text import read_text
from scripts.reports.ergodic.recognition import recognition
from scripts.reports.ergodic.study import PRESET, Study, listed
from scripts.reports.recipe import Recipe, run_recipe

# Entropy, and ln P per sentence on the closed and the open text, by the number of states.
PUBLISHED = {
    2: (7.53, -76.48, -77.37),
    4: (6.70, -69.34, -71.30),
    8: (5.99, -62.93, -67.48),
    16: (5.29, -56.81, -64.50),
}
# Open ln P per sentence after 1,000, 2,000 and 4,000 sentences (table 3.24).
PUBLISHED_BY_SIZE = {
    2: (-82.60, -80.43, -77.37),
    4: (-77.33, -75.22, -71.30),
    8: (-76.31, -73.35, -67.48),
}
PUBLISHED_STARTS = (-65.07, -63.68)  # the worst and best closed ln P of eight (table 3.27)


def corpus(study: Study) -> None:
    page = study.page
    page.heading("The text")
    page.paragraph(
        f"As in the report, the first {2 * study.sizes[-1]:,} sentences are split into odd ones, "
        "for training (closed), and even ones (open). The report's own text, 8,000 sentences with "
        "6,418 different words, is another, so compare trends and not values."
    )
    paths = [*map(study.odd, study.sizes), study.even]
    tables = study.recipe.json("inspect", *paths)
    keys = ("sentences", "words", "different_words", "mean_length")
    rows = [[path.stem, *(tables[str(path)][key] for key in keys)] for path in paths]
    page.table(["Set", "Sentences", "Words", "Different words", "Mean length"], rows, "The sets.")


def states(study: Study) -> None:
    page, runs = study.page, {n: study.original(n) for n in study.states}
    page.heading("Number of states")
    keys = ("iterations", "entropy", "closed", "open")
    columns = ["States", "Iterations", "Entropy", "Closed", "Open"]
    columns += ["Published entropy", "Published closed", "Published open"]
    page.table(
        columns,
        [[n, *(run[key] for key in keys), *PUBLISHED[n]] for n, run in runs.items()],
        "Entropy in bits, and mean ln P of a sentence. Outputs of 0 count as 0.00001.",
        digits=2,
    )
    page.results["states"] = {n: {key: run[key] for key in keys} for n, run in runs.items()}
    curves = {
        f"{n} states": (range(1, len(run["entropies"])), run["entropies"][1:])
        for n, run in runs.items()
    }
    chart = line_chart(curves, x_label="Iteration", y_label="Entropy (bits)", log_x=True)
    page.figure(chart, "Entropy during training, from test.ent.")
    for key, sign, claim in [
        ("entropy", -1, "Entropy falls with every doubling of the states."),
        ("open", 1, "Open text grows likelier with every doubling of the states."),
    ]:
        values = [run[key] for run in runs.values()]
        page.finding(claim, _rises([sign * value for value in values]), f"{listed(values, 2)}.")


def data_size(study: Study) -> None:
    page = study.page
    page.heading("Amount of training text")
    counts = list(PUBLISHED_BY_SIZE) if study.recipe.real else [8]
    runs = {n: [study.original(n, size) for size in study.sizes] for n in counts}
    rows: list[list[Cell]] = [
        [n, size, run["entropy"], run["open"], published]
        for n in runs
        for size, run, published in zip(study.sizes, runs[n], PUBLISHED_BY_SIZE[n], strict=True)
    ]
    columns = ["States", "Sentences", "Entropy", "Open", "Published open"]
    page.table(columns, rows, "Published figures are for 1,000, 2,000 and 4,000.", digits=2)
    opens = {n: [run["open"] for run in row] for n, row in runs.items()}
    series = {f"{n} states": (study.sizes, values) for n, values in opens.items()}
    chart = line_chart(series, x_label="Training sentences", y_label="Open ln P", log_x=True)
    page.figure(chart, "Mean ln P of an open sentence.")
    page.finding(
        "More training text makes open text likelier.",
        all(map(_rises, opens.values())),
        f"With 8 states: {listed(opens[8], 2)}.",
    )


def random_starts(study: Study) -> None:
    page = study.page
    page.heading("Random starts")
    runs = [study.original(8, seed=seed) for seed in study.seeds]
    page.table(
        ["Seed", "Entropy at the start", "Entropy", "Closed", "Open"],
        [
            [seed, run["entropies"][0], run["entropy"], run["closed"], run["open"]]
            for seed, run in zip(study.seeds, runs, strict=True)
        ],
        "Eight states after 20 iterations. --starts makes this trial and goes on with the best.",
        digits=2,
    )
    closed = [run["closed"] for run in runs]
    page.finding(
        "The start matters: the likelihoods reached differ by more than 1 %.",
        min(closed) / max(closed) > 1.01,
        f"From {min(closed):.2f} to {max(closed):.2f}; published, {listed(PUBLISHED_STARTS, 2)}.",
    )


def coverage(study: Study) -> None:
    def share(n: int, text: Path, least: float = 0) -> float:
        limits = ["--transition-threshold", least, "--output-threshold", least]
        found = study.recipe.json("coverage", study.original(n)["model"], "--text", text, *limits)
        return 100 * found["covered"] / found["sentences"]

    study.page.heading("Coverage")
    study.page.table(
        ["States", "Closed", "Open", "Open, a and b above 0.001"],
        [
            [n, share(n, study.odd()), share(n, study.even), share(n, study.even, 0.001)]
            for n in study.states
        ],
        "Per cent of sentences that some path accepts. A word unseen in training rules one out.",
    )


def networks(study: Study) -> None:
    page, recipe, tagged = study.page, study.recipe, study.texts["tagged"]
    page.heading("The learnt grammar")
    page.paragraph(
        f"Models of {tagged.name}, trained on the words alone; the tags only label the arcs. An "
        "arc lists each part of speech whose a·b sums to 5 % or more, with its likeliest words. "
        "Thick arcs are likely ones, and sentences start at a double ring."
    )
    for n in (2, 4, 8):
        model, drawing = recipe.folder / f"tagged-{n}", recipe.folder / f"tagged-{n}.svg"
        starts = ["--starts", 8 if recipe.real else 2, "--iterations", 300]
        recipe.run("lm-train", tagged, *PRESET, "--states", n, *starts, "-o", model)
        recipe.run("inspect", model, "--tags", tagged, "--plot", drawing)
        page.svg(read_text(drawing), f"{n} states.")
    model, phrase = study.original(8)["model"], read_text(study.odd()).split("\n")[0]
    page.preformatted(
        recipe.run("inspect", model, "--path", phrase, "--sample", 5),
        f"The 8-state model of {study.odd().stem}: a Viterbi path, and five random sentences.",
    )


def beyond(study: Study) -> None:
    page, recipe, texts = study.page, study.recipe, study.texts
    page.heading("Beyond the report")
    many = (256, 2048) if recipe.real else (64,)
    models: dict[str, list[object]] = {f"HMM, {n} states": ["--states", n] for n in (16, *many)}
    models |= {f"Kneser-Ney {n}-gram": ["--order", n] for n in (2, 3, 5)}
    models["Class 3-gram"] = ["--kind", "class"]
    folders = {
        name: recipe.folder / "-".join(name.replace(",", "").lower().split()) for name in models
    }
    for name, flags in models.items():
        common = ["--min-count", 2, "--dev", texts["dev"], "-o", folders[name]]
        recipe.run("lm-train", texts["train"], *flags, *common)
    largest, mixed = f"HMM, {many[-1]} states", f"{many[-1]} states mixed with the 5-gram"
    folders[mixed] = recipe.folder / "mixture"
    parts = ["--mix", folders[largest], "--mix", folders["Kneser-Ney 5-gram"]]
    recipe.run("lm-train", *parts, "--dev", texts["dev"], "-o", folders[mixed])
    found = {
        name: recipe.json("entropy", folder, "--text", texts["test"])["text"]
        for name, folder in folders.items()
    }
    perplexities = page.results["perplexity"] = {n: row["perplexity"] for n, row in found.items()}
    page.table(
        ["Model", "Perplexity", "Without unknown words"],
        [[n, row["perplexity"], row["perplexity_without_unknown"]] for n, row in found.items()],
        f"Smoothed models of the whole training text, on {texts['test'].name}. Words seen once are "
        "unknown, and sentence ends count. Stopping and mixing use the development text.",
        digits=2,
    )
    values = [perplexities[f"HMM, {n} states"] for n in (16, *many)]
    page.finding(
        "More than 16 states would gain more.", _rises(values[::-1]), f"{listed(values, 2)}."
    )


SECTIONS: list[Callable[[Study], None]] = [
    corpus,
    states,
    data_size,
    random_starts,
    coverage,
    networks,
    recognition,
    beyond,
]


def _rises(values: list[float]) -> bool:
    return values == sorted(set(values))


def report(recipe: Recipe) -> Page:
    page = recipe.page(
        "Ergodic HMMs as language models (1992)",
        corpus="the Tanaka Corpus, UD Japanese GSD for parts of speech, and AN4 for recognition",
    )
    texts = {
        part: recipe.data(f"tanaka/{part}.ja", samples=f"text/{part}.txt")
        for part in ("train", "dev", "test")
    }
    texts["tagged"] = recipe.data("ud/ja_gsd-ud-dev.conllu", samples="text/tagged.conllu")
    study = Study(recipe, page, texts, (1000, 2000, 4000) if recipe.real else (125, 250, 500))
    lines = read_text(texts["train"]).splitlines()[: 2 * study.sizes[-1]]
    for size in study.sizes:
        write_lines(study.odd(size), lines[0::2][:size])
    write_lines(study.even, lines[1::2])
    for section in SECTIONS:
        section(study)
    return page


if __name__ == "__main__":
    run_recipe("ergodic", ["tanaka", "ud", "an4"], report)
