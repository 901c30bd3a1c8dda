"""Error rates in docs/accuracy.md. After `make corpora`: python -m scripts.tools.accuracy"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from hmmkit.corpus.loading import load_utterances
from hmmkit.corpus.utterance import Utterance
from hmmkit.errors import HmmkitError
from hmmkit.formats.output import write_lines
from scripts import CORPORA, EXP
from scripts.bench.gaussian import LOOP_BEAM, LOOP_PENALTY
from scripts.bench.speech import write_data
from scripts.reports.recipe import Recipe
from scripts.running import run_script

Rows = Iterator[tuple[str, dict[str, Any]]]
# Ids decide the order of the utterances, and so which of them share a shard.
OTHER_FORMS: dict[str, Callable[[Utterance], Utterance]] = {
    "ids that start with the speaker": lambda each: replace(each, id=f"{each.speaker}-{each.id}"),
    "ids spelt backwards": lambda each: replace(each, id=each.id[::-1]),
    "no speakers": lambda each: replace(each, speaker=None),
}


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


def unseen_words(recipe: Recipe) -> Rows:
    for corpus in ("prompts", "japanese"):
        data, model = CORPORA / corpus, recipe.folder / corpus
        lexicon = "--lexicon", data / "lexicon.txt"
        recipe.run("hmm-train", data / "train", *lexicon, "-o", model)
        flags = "--model", model, *lexicon, "--words", data / "words.txt"
        hypotheses = recipe.run("hmm-recognize", data / "test", *flags)
        yield f"{corpus}, defaults", recipe.score(data / "test", hypotheses)


def trained(recipe: Recipe, data: Path, *options: object) -> Path:
    recipe.run("hmm-train", data / "train", *options, "-o", recipe.folder / "model")
    return recipe.folder / "model"


def ngram(recipe: Recipe, text: Path, order: int) -> tuple[str, Path]:
    recipe.run("lm-train", text, "--kind", "ngram", "--order", order, "-o", recipe.folder / "lm")
    return "--lm", recipe.folder / "lm"


def decoded(recipe: Recipe, test: Path, model: Path, *options: object) -> dict[str, Any]:
    hypotheses = recipe.run("dp-decode", test, "--model", model, *options)
    return recipe.score(test, hypotheses, "--ignore", "pau")


def an4(recipe: Recipe) -> Rows:
    data = CORPORA / "an4"
    lexicon, bigram = ("--lexicon", data / "lexicon.txt"), ngram(recipe, data / "train.txt", 2)
    rows = {"defaults": lexicon, "no lexicon": (), "monophones": (*lexicon, "--mixtures", 8)}
    for name, options in rows.items():
        model = trained(recipe, data, *options)
        yield f"AN4, {name}, bigram", decoded(recipe, data / "test", model, *bigram)
    model = trained(recipe, data, *lexicon, "-c", "htk", "--mixtures", 8)
    loop = "--lm-weight", 0, "--word-penalty", LOOP_PENALTY, "--beam", LOOP_BEAM
    yield "AN4, HTK's settings, word loop", decoded(recipe, data / "test", model, *loop)
    for name, change in OTHER_FORMS.items():
        for part in ("train", "test"):
            write_data(recipe.folder / "an4" / part, map(change, load_utterances([data / part])))
        model = trained(recipe, recipe.folder / "an4", *lexicon)
        yield f"AN4, {name}, bigram", decoded(recipe, recipe.folder / "an4/test", model, *bigram)


def russian(recipe: Recipe) -> Rows:
    data = CORPORA / "russian"
    model = trained(recipe, data, "--lexicon", data / "lexicon.txt")
    for order in (2, 3):
        lm = ngram(recipe, data / "train.txt", order)
        yield f"Russian phones, {order}-gram", decoded(recipe, data / "test", model, *lm)


def large_vocabulary(recipe: Recipe) -> Rows:
    """Only if `make corpora NAMES=librispeech` has been run."""
    data = CORPORA / "librispeech"
    if not data.exists():
        return
    model = trained(recipe, data, "--lexicon", data / "lexicon.txt")
    lm = ngram(recipe, data / "lm.txt", 3)
    for part in ("dev", "test"):
        yield f"LibriSpeech {part}, 3-gram", decoded(recipe, data / part, model, *lm)


def print_rows(rows: Rows) -> None:
    for name, score in rows:
        low, high = (100 * bound for bound in score["wer_interval"])
        errors = f"{100 * score['wer']:.2f} % errors ({low:.1f} to {high:.1f})"
        print(f"{name}: {errors} in {score['words']} words", flush=True)


def main() -> None:
    needed = ("fsdd", "prompts", "japanese", "an4", "russian")
    if missing := [name for name in needed if not (CORPORA / name).exists()]:
        raise HmmkitError(f"corpora/ lacks {', '.join(missing)}; run `make corpora`")
    recipe = Recipe(EXP / "accuracy", real=True)
    write_lines(recipe.folder / "log.txt", [])
    for experiment in (digits, unseen_words, an4, russian, large_vocabulary):
        print_rows(experiment(recipe))


if __name__ == "__main__":
    run_script(main)
