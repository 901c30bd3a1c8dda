"""The error rates in docs/encoders.md. They need `make corpora`, with LibriSpeech.

python -m scripts.tools.encoder_accuracy [russian] [units] [librispeech]
"""

from collections.abc import Iterator

import click

from hmmkit.corpus.loading import load_utterances
from hmmkit.formats.output import write_lines
from scripts import CORPORA, EXP
from scripts.bench.speech import write_data
from scripts.reports.recipe import Recipe
from scripts.running import run_script
from scripts.tools.accuracy import Rows, decoded, ngram, print_rows, trained

BASE = "--encoder", "openai/whisper-base"


def front_ends(*sizes: str) -> Iterator[tuple[str, tuple[str, ...]]]:
    yield "MFCCs", ()
    yield from ((f"whisper-{size}", ("--encoder", f"openai/whisper-{size}")) for size in sizes)


def russian(recipe: Recipe) -> Rows:
    """The first 100 training sentences, and the first 50 of the test set."""
    data, folder = CORPORA / "russian", recipe.folder / "russian"
    for part, count in (("train", 100), ("test", 50)):
        write_data(folder / part, load_utterances([data / part])[:count])
    bigram = ngram(recipe, data / "train.txt", 2)
    for name, options in front_ends("tiny", "base", "small"):
        model = trained(recipe, folder, "--lexicon", data / "lexicon.txt", *options)
        yield f"Russian, {name}", decoded(recipe, folder / "test", model, *bigram)


def units(recipe: Recipe) -> Rows:
    """The 1989 recogniser with one codebook of 256, on Japanese words that it never heard."""
    data = CORPORA / "japanese"
    lexicon = "--lexicon", data / "lexicon.txt"
    for name, options in (("PWLR", ("--set", "vq.codebooks=pwlr")), ("whisper-base", BASE)):
        model = trained(recipe, data, *lexicon, "-c", "words-1989", *options)
        flags = "--model", model, *lexicon, "--words", data / "words.txt"
        hypotheses = recipe.run("hmm-recognize", data / "test", *flags)
        yield f"1989 recogniser, {name}", recipe.score(data / "test", hypotheses)


def librispeech(recipe: Recipe) -> Rows:
    data, an4 = CORPORA / "librispeech", CORPORA / "an4"
    model = trained(recipe, data, "--lexicon", data / "lexicon.txt", *BASE)
    trigram = ngram(recipe, data / "lm.txt", 3)
    for part in ("dev", "test"):
        yield f"LibriSpeech {part}", decoded(recipe, data / part, model, *trigram)
    flags = *ngram(recipe, an4 / "train.txt", 2), "--lexicon", an4 / "lexicon.txt"
    yield "The same model on AN4", decoded(recipe, an4 / "test", model, *flags)


EXPERIMENTS = {"russian": russian, "units": units, "librispeech": librispeech}


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(EXPERIMENTS)))
def main(names: tuple[str, ...]) -> None:
    recipe = Recipe(EXP / "encoders", real=True)
    write_lines(recipe.folder / "log.txt", [])
    for name in names or EXPERIMENTS:
        print_rows(EXPERIMENTS[name](recipe))


if __name__ == "__main__":
    run_script(main)
