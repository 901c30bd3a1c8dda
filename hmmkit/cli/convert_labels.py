"""`hmmkit convert` between TextGrid, CTM, MLF and transcripts."""

import click

from hmmkit.cli import options
from hmmkit.reporting import log

KINDS = ("time-labels", "text", "data")
FORMATS = ("textgrid", "ctm", "mlf", "transcripts")


@click.command("labels and transcripts")
@options.value(
    "--tier NAME", str, "Take only this tier.  [default: all for textgrid and mlf, else the words]"
)
def command(source: str, target: str, to: str, tier: str | None) -> None:
    """From TextGrid, CTM, MLF or .lab files, a folder of them, or transcripts."""
    from hmmkit.formats.annotations.label_conversion import convert_labels

    count = convert_labels(source, target, to, tier=tier)
    log.info(
        "wrote %d utterance%s to %s", count, "" if count == 1 else "s", options.output_name(target)
    )
