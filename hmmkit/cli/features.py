"""`hmmkit features`."""

from pathlib import Path

import click

from hmmkit._api.request import Run
from hmmkit.cli import options
from hmmkit.errors import SettingsError
from hmmkit.formats.output import write_lines
from hmmkit.reporting import log

_FORMAT_OF_SUFFIX = {".npy": "npy", ".htk": "htk", ".mfc": "htk", ".txt": "text"}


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
    name="file_format",
)
@options.setting(
    "--kind",
    "features.kind",
    click.Choice(["mfcc", "lpc", "mel", "wlr"]),
    "The kind of features.  [default: mfcc; lpc for the original streams]",
)
@options.configurable
@options.parallel
@options.general
def command(run: Run, output: str | None, file_format: str | None) -> None:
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
    from hmmkit._api.features import extract
    from hmmkit.frontend import export
    from hmmkit.frontend.layout import frame_seconds, vector_size

    named = _FORMAT_OF_SUFFIX.get(Path(output or "").suffix.lower())
    to_stdout = output in (None, "-")
    file_format = file_format or named or ("text" if to_stdout else "npy")
    if file_format == "original" and to_stdout:
        raise SettingsError("the original streams are four files; give their prefix with -o")
    settings, count, features = extract(run, original=file_format == "original")
    alone = to_stdout or named is not None
    if file_format == "text":
        export.write_as_text(output, features)
    elif file_format == "original":
        stretches = export.write_as_streams(output or "", features, settings)
        write_lines(None, (f"{name} {first} {last}" for name, first, last in stretches))
    elif alone and count > 1:
        raise SettingsError(f"{count} utterances need a file each; name a folder with -o")
    else:
        export.write_as_files(output or "-", features, settings, f".{file_format}", alone)
    if run.tally.done and not to_stdout:
        size, step = vector_size(settings), 1000 * frame_seconds(settings)
        log.info("wrote %s: %d values every %g ms", output, size, step)
    options.finish(run.tally)
