"""`hmmkit vq-train`."""

from hmmkit._api.request import Run
from hmmkit.cli import options
from hmmkit.errors import SettingsError
from hmmkit.reporting import log


@options.command("vq-train")
@options.data
@options.path("-o --output CODEBOOK", "The folder or text file to write.", required=True)
@options.value(
    "--format",
    options.choice("folder", "ascii"),
    "Write a folder of arrays, or one text file.",
    default="folder",
)
@options.setting("--codebooks LIST", "vq.codebooks", str)
@options.setting("--sizes LIST", "vq.sizes", str, default="256; 64 for pow")
@options.encoder
@options.training
def command(run: Run, output: str, format: str, as_json: bool) -> None:
    """Train vector-quantisation codebooks on recordings.

    No transcripts are needed. The codebook also stores the front end's settings.

    \b
    Example:
      hmmkit vq-train train/ -o codebook
      hmmkit vq-train train/ --codebooks pwlr --sizes 64 -o codebook
      hmmkit vq-train train/ -c phonemes-1987 --format ascii -o codebook.txt
    """
    from hmmkit._api.codebooks import train_codebooks

    if as_json and output == "-":
        raise SettingsError("the codebook goes to standard output; drop --json, or name a file")
    books = train_codebooks(run, output, format).books
    for book in books:
        log.info("%s: %d codewords, mean distortion %.4g", book.kind, len(book), book.distortion)
    options.note_written(output)
    if as_json:
        options.print_json({"codebooks": [book.summary() for book in books]})
    options.finish(run.tally)
