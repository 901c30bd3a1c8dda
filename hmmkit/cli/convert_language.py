"""`hmmkit convert` of a language model."""

from typing import Any

import click

from hmmkit.cli import language_options, options
from hmmkit.errors import some_of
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
    from hmmkit._api.conversion import convert_language_model

    files = convert_language_model(source, target, to, words, **form)
    log.info("wrote %s", some_of(files) or options.output_name(target))
