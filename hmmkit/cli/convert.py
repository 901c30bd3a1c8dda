"""`hmmkit convert`."""

import click

from hmmkit._api import conversion
from hmmkit._api.request import Run
from hmmkit.cli import options
from hmmkit.cli.dispatch import Dispatcher, OptionTable, parse_for

_FORM_OF_TRIPLE = [
    options.value(
        "--byte-order",
        click.Choice(["little", "big"]),
        "Of a triple; the original machines were big-endian.",
        default="little",
    ),
    options.value(
        "--precision", click.Choice(["float64", "float32"]), "Of a triple.", default="float64"
    ),
]
_OPTIONS: OptionTable = {
    conversion.convert_text: [
        options.path(
            "--words FILE|LM",
            "The word for each symbol, one a line, or a model.  [default: a new TARGET.words]",
        ),
        options.text_format,
    ],
    conversion.convert_language_model: [
        *_FORM_OF_TRIPLE,
        options.path("--words FILE", "Names for a triple's symbols, one a line."),
    ],
    conversion.convert_labels: [
        options.value(
            "--tier NAME",
            str,
            "Take only this tier.  [default: all for textgrid and mlf, else the words]",
        )
    ],
    conversion.export_acoustic_model: [
        *_FORM_OF_TRIPLE,
        options.value("--unit NAME", str, "The one to write.  [default: a subfolder for each]"),
        options.path("--lm LM", "For original: an ergodic model to number alike."),
    ],
    conversion.import_gaussians: [
        options.lexicon,
        options.path("--tied-list FILE", "HTK's list of triphones."),
        options.configurable,
    ],
    conversion.import_triples: [
        options.value("--unit NAME", str, "Its name.  [default: its files' or folder's]"),
        options.path("--into MODEL", "Put them in a copy of this."),
        options.path("--codebook CODEBOOK", "To recognise sound too."),
        options.lexicon,
        options.configurable,
    ],
}


@click.command("convert", cls=Dispatcher, handlers=conversion.CONVERTERS, table=_OPTIONS)
@click.argument("source", type=options.PATH)
@options.path("-o --output TARGET", "The file or folder to write.", name="target", required=True)
@options.value("--to FORMAT", str, "What to write.  [default: TARGET's extension]")
@options.general
def command(source: str, target: str, to: str | None) -> None:
    """Convert models, labels and text to and from the files of other programs.

    Which formats and options apply depends on what SOURCE holds.

    \b
    Examples:
      hmmkit convert grids/ --tier phones -o phones.ctm
      hmmkit convert words.mlf --to textgrid -o grids/
      hmmkit convert model -o model.mmf
      hmmkit convert hmmdefs -c features.cfg --lexicon dict -o model
      hmmkit convert model --unit b --to ascii -o b/
    """
    converter, format = conversion.converter_of(source, target, to)
    request, own = parse_for(converter)
    if request.words is not None:
        own["words"] = request.words
    with Run(request) as run:
        converter.function(run, source, target, format, **own)
    options.exit_if_failed(run.tally)
