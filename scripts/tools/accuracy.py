"""Error rates in docs/accuracy.md. After `make corpora`: python -m scripts.tools.accuracy"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from hmmkit.corpus.loading import load_utterances
from hmmkit.errors import HmmkitError
from hmmkit.formats.output import write_lines
from scripts import CORPORA, EXP
from scripts.bench.speech import write_data
from scripts.reports.recipe import Recipe
from scripts.running import run_script

Rows = Iterator[tuple[str, dict[str, Any]]]


def digits(recipe: Recipe) -> Rows:
    data, model = CORPORA / "fsdd", recipe.folder / "digits"
    recipe.run("hmm-train", data / "train", "-o", model)
    hypotheses = recipe.run("hmm-recognize", data / "test", "--model", model)
    yield "FSDD, defaults", recipe.score(data / "test", hypotheses)
    every, hypotheses = load_utterances([data / "train", data / "test"]), ""
    for speaker in sorted({each.speaker or "" for each in every}):
        for name, wanted in (("others", False), ("stranger", True)):
            chosen = (u for u in every if (u.speaker == speaker) == wanted)
            write_data(recipe.folder / name, (replace(u, speaker=None) for u in chosen))
        recipe.run("hmm-train", recipe.folder / "others", "-o", model)
        hypotheses += recipe.run("hmm-recognize", recipe.folder / "stranger", "--model", model)
    whole = write_data(recipe.folder / "all", every)
    yield "FSDD, each speaker left out, no utt2spk", recipe.score(whole, hypotheses)


def prompts(recipe: Recipe) -> Rows:
    data, model = CORPORA / "prompts", recipe.folder / "prompts"
    recipe.run("hmm-train", data / "train", "--lexicon", data / "lexicon.txt", "-o", model)
    flags = "--model", model, "--words", data / "words.txt"
    hypotheses = recipe.run("hmm-recognize", data / "test", *flags)
    yield "English prompts, defaults", recipe.score(data / "test", hypotheses)


def sentences(recipe: Recipe, corpus: str, order: int, *training: object) -> dict[str, Any]:
    data, model, lm = CORPORA / corpus, recipe.folder / corpus, recipe.folder / f"{corpus}.lm"
    recipe.run("hmm-train", data / "train", *training, "-o", model)
    recipe.run("lm-train", data / "train.txt", "--kind", "ngram", "--order", order, "-o", lm)
    hypotheses = recipe.run("dp-decode", data / "test", "--model", model, "--lm", lm)
    return recipe.score(data / "test", hypotheses, "--ignore", "pau")


def continuous(recipe: Recipe) -> Rows:
    lexicon = "--lexicon", CORPORA / "an4/lexicon.txt"
    yield "AN4, defaults, bigram", sentences(recipe, "an4", 2, *lexicon)
    yield "AN4, defaults, no lexicon, bigram", sentences(recipe, "an4", 2)
    plain = sentences(recipe, "an4", 2, *lexicon, "--mixtures", 8)
    yield "AN4, plain phones with 8 Gaussians, bigram", plain
    lexicon = "--lexicon", CORPORA / "russian/lexicon.txt"
    yield "Russian phones, defaults, 3-gram", sentences(recipe, "russian", 3, *lexicon)


def large_vocabulary(recipe: Recipe) -> Rows:
    """Only if `make corpora NAMES=librispeech` has been run."""
    data, model, lm = CORPORA / "librispeech", recipe.folder / "libri", recipe.folder / "libri.lm"
    if not data.exists():
        return
    recipe.run("hmm-train", data / "train", "--lexicon", data / "lexicon.txt", "-o", model)
    recipe.run("lm-train", data / "lm.txt", "--order", 3, "-o", lm)
    for part in ("dev", "test"):
        hypotheses = recipe.run("dp-decode", data / part, "--model", model, "--lm", lm)
        yield f"LibriSpeech {part}, defaults, 3-gram", recipe.score(data / part, hypotheses)


def main() -> None:
    if missing := [n for n in ("fsdd", "prompts", "an4", "russian") if not (CORPORA / n).exists()]:
        raise HmmkitError(f"corpora/ lacks {', '.join(missing)}; run `make corpora`")
    recipe = Recipe(EXP / "accuracy", real=True)
    write_lines(recipe.folder / "log.txt", [])
    for experiment in (digits, prompts, continuous, large_vocabulary):
        for name, score in experiment(recipe):
            low, high = (100 * bound for bound in score["wer_interval"])
            errors = f"{100 * score['wer']:.2f} % errors ({low:.1f} to {high:.1f})"
            print(f"{name}: {errors} in {score['words']} words", flush=True)


if __name__ == "__main__":
    run_script(main)
