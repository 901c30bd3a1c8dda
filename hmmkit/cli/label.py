"""`hmmkit label`."""

from hmmkit._api.request import Run
from hmmkit.cli import options
from hmmkit.formats.output import write_lines


@options.command("label")
@options.data
@options.path(
    "--codebook CODEBOOK",
    "The folder or file that vq-train wrote, or a discrete model.",
    required=True,
)
@options.path("-o --output FILE", "[default: standard output]")
@options.flag("--fuzzy", "Share each frame among its nearest codewords; the next two imply it.")
@options.setting("--neighbours N", "vq.neighbours", int)
@options.setting("--fuzziness F", "vq.fuzziness", float)
@options.configurable
@options.parallel
@options.general
def command(run: Run, codebook: str, output: str | None, fuzzy: bool) -> None:
    """Turn recordings into sequences of codeword numbers.

    Each line is an utterance's id and its frames. A frame is `17` with one codebook, `17,203,5`
    with three, and `17:0.8+18:0.2` when fuzzy.

    \b
    Example:
      hmmkit label train/ --codebook codebook | hmmkit hmm-train train/ --labels - -o model
    """
    from hmmkit._api.codebooks import label_frames, load_codebook
    from hmmkit.formats.label_sequences import format_label_sequence

    fuzzy = bool(fuzzy or run.request.flags)
    found = label_frames(run, load_codebook(codebook)._inner, fuzzy)
    write_lines(output, (format_label_sequence(id, row.symbols, row.weights) for id, row in found))
    options.finish(run.tally, output)
