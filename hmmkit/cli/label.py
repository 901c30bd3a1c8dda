"""`hmmkit label`."""

import click

from hmmkit._api.job import Job
from hmmkit.cli import options
from hmmkit.formats.output import write_lines


@options.job_command("label")
@options.data
@options.path(
    "--codebook CODEBOOK",
    "The folder or file that vq-train wrote, or a discrete model.",
    required=True,
)
@options.path("-o --output FILE", "[default: standard output]")
@click.option("--fuzzy", is_flag=True, help="Share each frame among its nearest codewords.")
@options.value(
    "--neighbours N", int, "How many codewords share a frame; implies --fuzzy.  [default: 5]"
)
@options.value(
    "--fuzziness F", float, "Higher shares a frame more evenly; implies --fuzzy.  [default: 1.5]"
)
@options.configurable
@options.parallel
@options.general
def command(job: Job, codebook: str, output: str | None, fuzzy: bool) -> None:
    """Turn recordings into sequences of codeword numbers.

    Each line is an utterance's id and its frames. A frame is `17` with one codebook, `17,203,5`
    with three, and `17:0.8+18:0.2` when fuzzy.

    \b
    Example:
      hmmkit label train/ --codebook codebook | hmmkit hmm-train train/ --labels - -o model
    """
    from hmmkit._api.codebooks import label_frames, load_codebook
    from hmmkit.formats.label_sequences import format_label_sequence

    fuzzy = bool(fuzzy or job.flags["neighbours"] or job.flags["fuzziness"])
    found = label_frames(job, load_codebook(codebook)._inner, fuzzy)
    write_lines(output, (format_label_sequence(id, row.symbols, row.weights) for id, row in found))
    options.finish(job.tally, output)
