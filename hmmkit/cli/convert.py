"""`hmmkit convert`: hands the work to the module that reads the source and writes the format.

A handler (see `dispatch`) also lists the FORMATS it writes. It is called with `source`, `target`,
`to` (one of its FORMATS) and its own options.
"""

from pathlib import Path

import click

from hmmkit.cli import options
from hmmkit.cli.dispatch import Dispatcher, hand_over, load_handlers
from hmmkit.errors import HmmkitError, SettingsError
from hmmkit.formats.compression import without_compression_suffix

HANDLERS = (
    # One module a line.
    "convert_text",
    "convert_language",
    "convert_labels",
    "convert_acoustic",
    "convert_gaussian",
    "convert_triples",
    "convert_codebook",
)


@click.command("convert", cls=Dispatcher, modules=HANDLERS)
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
    from hmmkit.formats.kinds import kind_of

    kind = kind_of(source)
    handlers = [handler for handler in load_handlers(HANDLERS) if kind in handler.kinds]
    writers = {format: handler for handler in handlers for format in handler.formats}
    if not writers:
        raise HmmkitError(f"{source}: is of kind {kind}, which has no other format; see --help")
    format = (to or Path(without_compression_suffix(target)).suffix.removeprefix(".")).lower()
    if to is None and len(writers) == 1:
        (format,) = writers
    elif to is None and kind == "unit-triples":
        format = "model"
    if format not in writers:
        cause = f"cannot become {to}" if to else "needs a format"
        raise SettingsError(f"{source} ({kind}): {cause}; give --to {' or '.join(writers)}")
    hand_over(writers[format], source=source, target=target, to=format)
