"""`hmmkit inspect`: finds what a path holds and hands it to the module for that kind.

A handler (see `dispatch`) is called with `paths`, `plot`, `as_json` and its own options. The first
path decides the kind.
"""

import click

from hmmkit.cli import options
from hmmkit.cli.dispatch import Dispatcher, hand_over, load_handlers
from hmmkit.errors import HmmkitError, some_of

HANDLERS = (
    # One module a line.
    "inspect_data",
    "inspect_codebook",
    "inspect_vowels",
    "inspect_text",
    "inspect_language",
    "inspect_grammar",
    "inspect_labels",
    "inspect_acoustic",
)


@click.command("inspect", cls=Dispatcher, modules=HANDLERS)
@click.argument("paths", nargs=-1, required=True, type=options.PATH, metavar="PATH...")
@options.path("--plot FILE", "Draw a picture of it in this .svg, .png or .pdf file.")
@options.as_json
@options.general
def command(paths: tuple[str, ...], plot: str | None, as_json: bool) -> None:
    """Check and describe a corpus, text, grammar, codebook or model.

    What is shown, and which of the options apply, depends on what PATH holds.

    \b
    Example:
      hmmkit inspect train/
      hmmkit inspect model --plot model.svg
    """
    from hmmkit.formats.kinds import kind_of

    kind, handlers = kind_of(paths[0]), load_handlers(HANDLERS)
    for handler in handlers:
        if kind in handler.kinds:
            return hand_over(handler, paths=paths, plot=plot, as_json=as_json)
    known = some_of(handler.command.name for handler in handlers)
    raise HmmkitError(f"{paths[0]}: is of kind {kind}, which inspect cannot show; give {known}")
