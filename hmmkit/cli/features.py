"""`hmmkit features`."""

from pathlib import Path

import click

from hmmkit.cli import options
from hmmkit.errors import SettingsError
from hmmkit.formats.output import write_lines
from hmmkit.reporting import Tally, log

_FORMAT_OF_SUFFIX = {".npy": "npy", ".htk": "htk", ".mfc": "htk", ".txt": "text"}


@click.command("features")
@options.data
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    metavar="PATH",
    help="A folder; a file, for text or one utterance; or the prefix of the original streams.",
)
@click.option(
    "--format",
    "file_format",
    type=click.Choice(["text", "npy", "htk", "original"], case_sensitive=False),
    help="[default: by the suffix of -o; npy for a folder; text on standard output]",
)
@click.option(
    "--kind",
    type=click.Choice(["mfcc", "lpc", "mel", "wlr"]),
    help="The features.  [default: mfcc; lpc for the original streams]",
)
@options.configurable
@options.parallel
@options.general
def command(
    data: tuple[str, ...],
    allow_pipes: bool,
    output: str | None,
    file_format: str | None,
    kind: str | None,
    config: str | None,
    assignments: tuple[str, ...],
    jobs: int | None,
    scheduler: str | None,
) -> None:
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
    from hmmkit.corpus.loading import load_utterances
    from hmmkit.frontend import export
    from hmmkit.frontend.extraction import frame_seconds, resolve_rate, vector_size
    from hmmkit.parallel.backends import open_workers
    from hmmkit.settings.loading import load_settings

    named = _FORMAT_OF_SUFFIX.get(Path(output or "").suffix.lower())
    to_stdout = output in (None, "-")
    file_format = file_format or named or ("text" if to_stdout else "npy")
    if file_format == "original" and to_stdout:
        raise SettingsError("the original streams are four files; give their prefix with -o")
    is_original = file_format == "original"
    base = load_settings("decode-1992") if is_original and config is None else None
    flags = {"features.kind": kind or ("lpc" if is_original else None)}
    settings = options.settings_from(config, assignments, ["features"], flags, base).features
    utterances = load_utterances(data, allow_pipes=allow_pipes)
    alone = to_stdout or named is not None
    if file_format in ("npy", "htk") and alone and len(utterances) > 1:
        raise SettingsError(f"{len(utterances)} utterances need a file each; name a folder with -o")
    settings, tally = resolve_rate(settings, utterances), Tally()
    with open_workers(jobs, scheduler) as workers:
        features = export.each_utterance(utterances, settings, workers, tally)
        if file_format == "text":
            export.write_as_text(output, features)
        elif file_format == "original":
            stretches = export.write_as_streams(output or "", features, settings)
            write_lines(None, (f"{name} {first} {last}" for name, first, last in stretches))
        else:
            export.write_as_files(output or "-", features, settings, f".{file_format}", alone)
    if tally.done and not to_stdout:
        size, step = vector_size(settings), 1000 * frame_seconds(settings)
        log.info("wrote %s: %d values every %g ms", output, size, step)
    options.finish(tally)
