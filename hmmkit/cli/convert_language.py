"""`hmmkit convert` of a language model."""

from typing import Any

import click

from hmmkit.cli import language_options, options
from hmmkit.errors import HmmkitError, SettingsError, some_of
from hmmkit.reporting import log

KINDS = language_options.MODEL_KINDS
FORMATS = ("arpa", "triple", "ascii", "lm")


@click.command("a language model")
@options.value(
    "--byte-order",
    click.Choice(["little", "big"]),
    "Of a triple; the original machines were big-endian.",
    default="little",
)
@options.value(
    "--precision", click.Choice(["float64", "float32"]), "Of a triple.", default="float64"
)
@options.path("--words FILE", "Names for a triple's symbols, one a line.")
def command(source: str, target: str, to: str, words: str | None, **form: Any) -> None:
    """An n-gram to ARPA; an ergodic model to test.a, .b and .pi, or their text forms, in the folder
    TARGET; any of them to a model folder (lm)."""
    from hmmkit.corpus.vocabulary import read_word_list
    from hmmkit.formats.triple import find_triple
    from hmmkit.lm.ergodic import ErgodicModel
    from hmmkit.lm.ergodic_files import load_triple, save_triple
    from hmmkit.lm.storage import export_arpa, load_language_model, save_language_model

    if words is not None and find_triple(source) is None:
        raise SettingsError(f"{source}: is no triple, and has its own words; drop --words")
    model = load_triple(source, read_word_list(words)) if words else load_language_model(source)
    written = options.output_name(target)
    if to == "arpa":
        export_arpa(model, target)
    elif to == "lm":
        save_language_model(model, target)
    elif isinstance(model, ErgodicModel):
        written = some_of(save_triple(model, target, text=to == "ascii", **form))
    else:
        raise HmmkitError(
            f"{source}: is of kind {model.kind}, and a triple holds a fully connected model; "
            "train one with --states 16"
        )
    log.info("wrote %s", written)
