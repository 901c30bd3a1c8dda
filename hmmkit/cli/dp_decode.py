"""`hmmkit dp-decode`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from hmmkit._api.job import Job
from hmmkit.cli import options
from hmmkit.cli.hypotheses import print_hypotheses
from hmmkit.formats.output import write_lines
from hmmkit.reporting import log

if TYPE_CHECKING:
    from hmmkit.lm.model import LanguageModel

_TIMED = ("ctm", "mlf", "json")  # the styles with confidences


@options.job_command("dp-decode")
@options.data
@options.path("--model MODEL", "The folder that hmm-train wrote.")
@options.path("--lm LM", "A language model.  [default: a word loop]")
@options.lexicon
@options.guess
@options.words
@options.labels
@options.top
@options.value("--lm-weight W", float, "Of the language model.  [default: by the model]")
@options.value("--word-penalty NATS", float, "Added for each word.  [default: by the model]")
@options.value("--beam NATS", float, "0 keeps everything.  [default: by the model]")
@options.value("--max-active N", int, "HMMs a frame; 0 is all.  [default: 2000]")
@options.path("--dev DATA", "First choose the weight and penalty on this transcribed speech.")
@options.path("--rescore LM", "Choose from the lattices by this language model, in a second pass.")
@options.path("--lattices DIR", "Write each utterance's word lattice here, in HTK's SLF.")
@options.value(
    "--format",
    options.choice("text", "ctm", "mlf"),
    "ctm and mlf have word times and confidences.  [default: text; for --frames a listing]",
    name="style",
)
@click.option(
    "--frames",
    type=click.IntRange(0),
    nargs=2,
    metavar="A B",
    help="The original `dp A B`: decode these frames, inclusive, from the files that -c names.",
)
@options.output_file
@options.recognition
def command(
    job: Job,
    model: str | None,
    lm: str | None,
    dev: str | None,
    rescore: str | None,
    lattices: str | None,
    style: str | None,
    frames: tuple[int, int] | None,
    output: str | None,
    as_json: bool,
) -> None:
    """Recognise sentences, in one pass.

    Prints `id word word ...` lines, or with --top `id rank score words`. An utterance with no
    result is its id alone.

    \b
    Examples:
      hmmkit dp-decode test/ --model model --lm lm | hmmkit score test/ -
      hmmkit dp-decode -c parameter.h --frames 21 130
    """
    if frames is not None:
        others = {"DATA": job.data, "--model": model, "--lexicon": job.lexicon}
        others |= {"--labels": job.labels, "--lm": lm, "--dev": dev, "--scheduler": job.scheduler}
        others |= {"--rescore": rescore, "--lattices": lattices}
        if given := [name for name, value in others.items() if value]:
            raise click.UsageError(f"--frames reads the files that -c names; drop {given[0]}.")
        style = "ranked" if style == "text" and job.flags["top"] else style
        _decode_frames(job, frames, "json" if as_json else style, output)
        return
    if model is None:
        raise click.UsageError("Missing option '--model' (or --frames, for the original files).")
    from hmmkit._api.recognition import Recognizer
    from hmmkit.acoustic.storage import load_model

    recognizer, first, second = Recognizer(job, load_model(model)), _load(lm), _load(rescore)
    if style in (None, "text"):
        style = "ranked" if job.flags["top"] or recognizer.search.top > 1 else "text"
    elif recognizer.search.top > 1 and not as_json:
        log.warning("%s holds only the best sentence; --json has the times of all", style.upper())
    style = "json" if as_json else style
    held_out = None if dev is None else [dev]
    _, results = recognizer.decode(first, held_out, style in _TIMED, second, lattices)
    print_hypotheses(results, style, output, recognizer.tuned)
    options.finish(job.tally, output)


def _load(path: str | None) -> "LanguageModel | None":
    if path is None:
        return None
    from hmmkit.lm.storage import load_language_model

    return load_language_model(path)


def _decode_frames(
    job: Job, frames: tuple[int, int], style: str | None, output: str | None
) -> None:
    """With no `style`, prints the original's listing."""
    from hmmkit._api.arguments import word_list_of
    from hmmkit.exchange.original import PRESET
    from hmmkit.exchange.original_decoder import OriginalDecoder
    from hmmkit.settings.loading import load_settings

    job.jobs = 1  # there is only one utterance
    settings = job.settings(["search", "original", "text"], load_settings(PRESET))
    beside = Path(job.config or ".").parent
    decoder = OriginalDecoder.open(settings, beside, words=word_list_of(job.words))
    found = decoder.decode(*frames, job.workers, job.tally, confidences=style in _TIMED)
    if style is None:
        write_lines(output, decoder.listing(*frames, found))
    else:
        print_hypotheses([("{}-{}".format(*frames), decoder.spelt(found))], style, output)
    options.finish(job.tally, output)
