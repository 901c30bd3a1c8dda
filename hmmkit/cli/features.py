"""`hmmkit features`."""

import click

from hmmkit._api.request import Run
from hmmkit.cli import options
from hmmkit.formats.output import write_lines
from hmmkit.reporting import log


@options.command("features")
@options.data
@options.path(
    "-o --output PATH",
    "A folder; a file, for text or one utterance; or the prefix of the original streams.",
)
@options.value(
    "--format",
    options.choice("text", "npy", "htk", "original"),
    "[default: by the suffix of -o; npy for a folder; text on standard output]",
)
@options.setting(
    "--kind",
    "features.kind",
    click.Choice(["mfcc", "lpc", "mel", "wlr"]),
    "The kind of features.  [default: mfcc; lpc for the original streams]",
)
@options.encoder
@options.configurable
@options.parallel
@options.general
def command(run: Run, output: str | None, format: str | None) -> None:
    """Compute the features of recordings.

    Text has a line for each frame: utterance id, frame number, values. npy and htk write a file
    for each utterance. original joins all utterances into the 1992 recogniser's lpow, cep16, dpow
    and dcep16, and prints each one's first and last frame for `dp-decode --frames`.

    \b
    Example:
      hmmkit features word.wav | head
      hmmkit features train/ -c htk --format htk -o mfcc/
      hmmkit features test/ --format original -o streams/ > frames.txt
    """
    from hmmkit._api.features import extract, write_features
    from hmmkit.frontend.layout import frame_seconds, vector_size

    settings, count, features = extract(run, format)
    if stretches := write_features(features, settings, count, output or "-", format, run.tally):
        write_lines(None, (f"{name} {first} {last}" for name, first, last in stretches))
    if run.tally.done and output not in (None, "-"):
        size, step = vector_size(settings), 1000 * frame_seconds(settings)
        log.info("wrote %s: %d values every %g ms", output, size, step)
    options.finish(run.tally)
