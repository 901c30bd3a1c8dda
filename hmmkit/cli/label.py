"""`hmmkit label`."""

import click

from hmmkit.cli import options
from hmmkit.formats.output import write_lines
from hmmkit.reporting import Tally, log


@click.command("label")
@options.data
@click.option(
    "--codebook",
    required=True,
    type=options.PATH,
    metavar="CODEBOOK",
    help="From vq-train, or a discrete model.",
)
@click.option(
    "-o", "--output", type=options.PATH, metavar="FILE", help="[default: standard output]"
)
@click.option("--fuzzy", is_flag=True, help="Share each frame among its nearest codewords.")
@click.option(
    "--neighbours", type=int, metavar="N", help="How many; implies --fuzzy.  [default: 5]"
)
@click.option("--fuzziness", type=float, metavar="F", help="Implies --fuzzy.  [default: 1.5]")
@options.configurable
@options.parallel
@options.general
def command(
    data: tuple[str, ...],
    allow_pipes: bool,
    codebook: str,
    output: str | None,
    fuzzy: bool,
    neighbours: int | None,
    fuzziness: float | None,
    config: str | None,
    assignments: tuple[str, ...],
    jobs: int | None,
    scheduler: str | None,
) -> None:
    """Turn recordings into sequences of codeword numbers.

    Each line is an utterance's id and its frames. A frame is `17` with one codebook, `17,203,5`
    with three, and `17:0.8+18:0.2` when fuzzy.

    \b
    Example:
      hmmkit label train/ --codebook codebook | hmmkit hmm-train train/ --labels - -o model
    """
    from dataclasses import replace

    from hmmkit.corpus.loading import load_utterances
    from hmmkit.formats.label_sequences import format_label_sequence
    from hmmkit.frontend.layout import for_new_recordings
    from hmmkit.parallel.backends import open_workers
    from hmmkit.settings import Settings
    from hmmkit.vq.codebook import Codebooks
    from hmmkit.vq.labelling import label_utterances

    codebooks = Codebooks.load(codebook)
    flags = {"vq.neighbours": neighbours, "vq.fuzziness": fuzziness}
    stored = Settings(features=codebooks.features, vq=codebooks.settings)
    settings = options.settings_from(config, assignments, ["vq", "features"], flags, stored)
    features = for_new_recordings(codebooks.features, settings.features)
    codebooks = replace(codebooks, features=features, settings=settings.vq)
    candidates = settings.vq.neighbours if fuzzy or neighbours or fuzziness else 1
    utterances, tally = load_utterances(data, allow_pipes=allow_pipes), Tally()
    with open_workers(jobs, scheduler) as workers:
        labelled = label_utterances(utterances, codebooks, workers, tally, candidates=candidates)
        lines = (format_label_sequence(id, each.symbols, each.weights) for id, each in labelled)
        write_lines(output, lines)
    if output not in (None, "-"):
        log.info("wrote %s", output)
    options.finish(tally)
