"""`hmmkit vq-train`."""

import click

from hmmkit.cli import options
from hmmkit.reporting import Tally, log


@click.command("vq-train")
@options.data
@click.option(
    "-o", "--output", required=True, type=options.PATH, metavar="CODEBOOK", help="Folder to write."
)
@click.option(
    "--codebooks",
    metavar="LIST",
    help="Distances, from pwlr, wlr, dcep, pow and euclidean.  [default: wlr,dcep,pow]",
)
@click.option("--sizes", metavar="LIST", help="Codewords in each.  [default: 256; 64 for pow]")
@options.configurable
@options.seed
@options.parallel
@options.as_json
@options.general
def command(
    data: tuple[str, ...],
    allow_pipes: bool,
    output: str,
    codebooks: str | None,
    sizes: str | None,
    config: str | None,
    assignments: tuple[str, ...],
    seed: int | None,
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
) -> None:
    """Train vector-quantisation codebooks on recordings.

    No transcripts are needed. The folder also stores the front end's settings.

    \b
    Example:
      hmmkit vq-train train/ -o codebook
      hmmkit vq-train train/ --codebooks pwlr --sizes 64 -o codebook
    """
    from hmmkit.corpus.loading import load_utterances
    from hmmkit.formats.model_folder import check_destination
    from hmmkit.parallel.backends import open_workers
    from hmmkit.vq.codebook import KIND
    from hmmkit.vq.training import train_on_utterances

    flags = {"vq.codebooks": codebooks, "vq.sizes": sizes, "seed": seed}
    settings = options.settings_from(config, assignments, ["vq", "features"], flags)
    check_destination(output, [KIND])
    utterances, tally = load_utterances(data, allow_pipes=allow_pipes), Tally()
    with open_workers(jobs, scheduler) as workers:
        trained = train_on_utterances(utterances, settings, workers, tally)
    trained.save(output)
    for book in trained.books:
        log.info("%s: %d codewords, mean distortion %.4g", book.kind, len(book), book.distortion)
    log.info("wrote %s", output)
    if as_json:
        options.print_json({"codebooks": [book.summary() for book in trained.books]})
    options.finish(tally)
