"""What the 1992 report left open: many more states, with smoothing, beside n-grams."""

from scripts.reports.ergodic import claims
from scripts.reports.ergodic.study import Study
from scripts.reports.page import Cell
from scripts.reports.verdicts import mean_of


def beyond(study: Study) -> None:
    page, recipe = study.page, study.recipe
    page.heading("Beyond the report")
    counts = (16, 256, 2048) if recipe.real else (16, 256)
    models: dict[str, list[object]] = {f"HMM, {n} states": ["--states", n] for n in counts}
    if recipe.real:
        models |= {f"Kneser-Ney {n}-gram": ["--order", n] for n in (2, 3, 5)}
        models["Class 3-gram"] = ["--kind", "class"]
    folders = {
        name: recipe.folder / "-".join(name.replace(",", "").lower().split()) for name in models
    }
    dev = ["--dev", study.text("dev")]
    for name, flags in models.items():
        flags += ["--min-count", 2, *dev] if recipe.real else ["--iterations", 10]
        recipe.run("lm-train", study.text("train"), *flags, "-o", folders[name])
    if recipe.real:
        parts = ["--mix", folders["HMM, 2048 states"], "--mix", folders["Kneser-Ney 5-gram"]]
        folders["2048 states mixed with the 5-gram"] = mixture = recipe.folder / "mixture"
        recipe.run("lm-train", *parts, *dev, "-o", mixture)
    found = {
        name: recipe.json("entropy", folder, "--text", study.text("test"), "--per-sentence")
        for name, folder in folders.items()
    }
    texts = {name: each["text"] for name, each in found.items()}
    page.results["perplexity"] = {name: text["perplexity"] for name, text in texts.items()}
    rows: list[list[Cell]] = [
        [name, text["perplexity"], text["perplexity_without_unknown"]]
        for name, text in texts.items()
    ]
    page.table(
        ["Model", "Perplexity", "Without unknown words"],
        rows,
        f"Smoothed models of the whole training text, on {study.text('test').name}. Sentence ends "
        "count. On real data, words seen once are unknown, and stopping and mixing use the "
        "development text. Above 32 states, each class of words has states of its own.",
        digits=2,
    )
    samples = {}
    for states in (16, 256):
        sentences = found[f"HMM, {states} states"]["per_sentence"]
        columns = ([row[key] for row in sentences] for key in ("log_likelihood", "tokens"))
        samples[states] = mean_of(*columns)
    claims.STILL_MORE_STATES.judge(page, study.corpus, claims.by_states(samples))
