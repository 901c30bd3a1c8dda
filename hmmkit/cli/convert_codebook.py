"""`hmmkit convert` of a codebook."""

import click

from hmmkit.cli import options

KINDS = ("codebook",)
FORMATS = ("ascii", "folder")


@click.command("a codebook")
def command(source: str, target: str, to: str) -> None:
    """From its folder to one text file, or back."""
    from hmmkit._api.codebooks import load_codebook

    load_codebook(source).save(target, format=to)
    options.note_written(target)
