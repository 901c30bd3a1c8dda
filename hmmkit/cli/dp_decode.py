"""`hmmkit dp-decode`."""

from collections.abc import Mapping
from typing import Any, cast

import click

from hmmkit._api.request import Run
from hmmkit.cli import options
from hmmkit.formats.output import write_lines
from hmmkit.reporting import log

_FORMATS = ("text", "ctm", "mlf", "srt")
_TIMED = ("ctm", "mlf", "json")  # the styles with confidences


def _check_combination(given: dict[str, Any]) -> None:
    """Refuses the options that --live and --frames have no use for."""

    def refuse(reason: str, names: str, more: Mapping[str, object]) -> None:
        others = {f"--{name}": given[name] for name in names.split()} | dict(more)
        if unwanted := [name for name, value in others.items() if value]:
            raise click.UsageError(f"{reason}; drop {unwanted[0]}.")

    if given["rate"] is not None and not given["live"]:
        raise click.UsageError("--rate is that of a raw stream; add --live.")
    if given["live"]:
        more = {"--format mlf": given["style"] == "mlf", "all DATA but one": given["data"][1:]}
        names = "frames dev lattices labels scheduler subtitles resume"
        refuse("--live decodes one stream", names, more)
    if given["frames"] is not None:
        names = "model lexicon labels lm dev scheduler rescore lattices grammar subtitles resume"
        refuse("--frames reads the files that -c names", names, {"DATA": given["data"]})
        given["jobs"] = 1  # there is only one utterance
    elif given["model"] is None:
        raise click.UsageError("Missing option '--model' (or --frames, for the original files).")
    elif given["rule"] is not None and given["grammar"] is None:
        raise click.UsageError("--rule names a rule of a grammar; add --grammar.")


@options.command("dp-decode", rewrite=_check_combination)
@options.data
@options.path("--model MODEL", "english, or a folder from hmm-train.")
@options.path(
    "--lm LM",
    "A language model from lm-train, or an ARPA file.  [default: a word loop, in which any word "
    "may follow any other]",
)
@options.grammar
@options.rule
@options.lexicon
@options.guess
@options.words
@options.labels
@options.top
@options.reject
@options.setting("--lm-weight W", "search.lm_weight", float, default="to suit the model")
@options.setting("--word-penalty NATS", "search.word_penalty", float, default="to suit the model")
@options.setting("--beam NATS", "search.beam", float, default="to suit the model")
@options.setting("--max-active N", "search.max_active", int)
@options.path("--dev DATA", "First tune --lm-weight and --word-penalty on this transcribed speech.")
@options.path("--rescore LM", "Rescore the lattices with this language model.")
@options.path("--lattices DIR", "Write each utterance's word lattice here, in HTK's SLF.")
@options.path("--subtitles DIR", "Write each recording's subtitles here, as SRT.")
@options.value(
    "--format",
    options.choice(*_FORMATS),
    "The output format. ctm and mlf have word times and confidences; srt is subtitles.  [default: "
    "text; for --frames a listing]",
    name="style",
)
@click.option(
    "--frames",
    type=click.IntRange(0),
    nargs=2,
    metavar="A B",
    help="The original `dp A B`: decode these frames, inclusive, from the files that -c names.",
)
@options.flag("--live", "Read a stream, and print each utterance as it ends.")
@options.value("--rate HZ", int, "With --live: the stream is raw 16-bit mono, not WAV.")
@options.output_file
@options.recognition
def command(
    run: Run,
    model: str,
    dev: str | None,
    lattices: str | None,
    subtitles: str | None,
    style: str | None,
    frames: tuple[int, int] | None,
    live: bool,
    rate: int | None,
    output: str | None,
    resume: bool,
    as_json: bool,
    **language_options: Any,
) -> None:
    """Recognise continuous speech, from files or live.

    Prints `id word word ...` lines, or with --top `id rank score words`. If nothing is
    recognised, the line has only the id.

    \b
    Examples:
      hmmkit dp-decode test/ --model model --lm lm | hmmkit score test/ -
      hmmkit dp-decode test/ --model model --grammar commands.gram --json
      arecord -f S16_LE -r 16000 | hmmkit dp-decode - --live --model model --grammar g
      hmmkit dp-decode lecture.mp3 --model model --lm lm --format srt -o out.srt
      hmmkit dp-decode -c parameter.h --frames 21 130
    """
    if frames is not None:
        _print_frames(run, frames, "json" if as_json else style, output)
        return
    from hmmkit._api.recognition import Recognizer, language_of
    from hmmkit.search.results import ResultsById, decoded
    from hmmkit.writers.saving import is_one_file, result_files, write_results

    recognizer, language = Recognizer(run, model), language_of(**language_options)
    if style in (None, "text"):
        style = "ranked" if recognizer.ranks else "text"
    elif recognizer.search.top > 1 and not as_json:
        log.warning("%s holds only the best sentence; --json has the times of all", style.upper())
    style = "json" if as_json else style
    if live:
        from hmmkit.cli.live import decode_live

        (source,) = cast(tuple[str], run.request.data or ("-",))
        decode_live(run, recognizer, language, source, rate, style, output)
        return
    run.keep_work(output or subtitles or lattices, resume)
    utterances, found = recognizer.decode(
        language, dev=dev, lattices=lattices, confidences=style in _TIMED
    )
    if style == "srt" and len(utterances) > 1:
        raise click.UsageError("--format srt is for one recording; give --subtitles DIR instead.")
    if output is not None and is_one_file(output, style):
        result_files(utterances, output, style, mirror=False)  # spares its own subtitles
    results: ResultsById = ((id, decoded(ranked, recognizer.tuned)) for id, ranked in found)
    if subtitles is not None:
        result_files(utterances, subtitles, "srt", mirror=False)  # refuse now, not after decoding
        results = list(results)
        write_results(results, subtitles, "srt", utterances, tally=run.tally)
    write_results(results, output, style, utterances, one_file=True)
    options.finish(run.tally, output)


def _print_frames(run: Run, frames: tuple[int, int], style: str | None, output: str | None) -> None:
    """Prints the sentences in these frames; with no `style`, as the original's listing."""
    from hmmkit._api.original import search_frames
    from hmmkit.search.results import decoded
    from hmmkit.writers.saving import write_results

    decoder, found = search_frames(run, *frames, confidences=style in _TIMED)
    if style is None:
        write_lines(output, decoder.listing(*frames, found))
    else:
        style = "ranked" if style == "text" and "search.top" in run.request.flags else style
        results = [("{}-{}".format(*frames), decoded(decoder.spelt(found)))]
        write_results(results, output, style, one_file=True)
    options.finish(run.tally, output)
