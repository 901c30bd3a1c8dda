"""`hmmkit dp-decode`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hmmkit.cli import options
from hmmkit.cli.hypotheses import print_hypotheses
from hmmkit.formats.output import write_lines
from hmmkit.reporting import Tally, log

if TYPE_CHECKING:
    from hmmkit.settings import Settings


@click.command("dp-decode")
@options.data
@click.option(
    "--model", type=options.PATH, metavar="MODEL", help="The folder that hmm-train wrote."
)
@click.option(
    "--lm", type=options.PATH, metavar="LM", help="A language model.  [default: a word loop]"
)
@options.lexicon
@options.words
@options.labels
@options.top
@click.option(
    "--lm-weight", type=float, metavar="W", help="Of the language model.  [default: by the model]"
)
@click.option(
    "--word-penalty",
    type=float,
    metavar="NATS",
    help="Added for each word.  [default: by the model]",
)
@click.option(
    "--beam", type=float, metavar="NATS", help="0 keeps everything.  [default: by the model]"
)
@click.option(
    "--max-active", type=int, metavar="N", help="HMMs a frame; 0 is all.  [default: 2000]"
)
@click.option(
    "--dev",
    type=options.PATH,
    metavar="DATA",
    help="First choose the weight and penalty on this transcribed speech.",
)
@click.option(
    "--format",
    "style",
    type=click.Choice(["text", "ctm", "mlf"], case_sensitive=False),
    help="ctm and mlf have word times and confidences.  [default: text; for --frames a listing]",
)
@click.option(
    "--frames",
    type=click.IntRange(0),
    nargs=2,
    metavar="A B",
    help="The original `dp A B`: decode these frames, inclusive, from the files that -c names.",
)
@options.output_file
@options.configurable
@options.parallel
@options.as_json
@options.general
def command(
    data: tuple[str, ...],
    allow_pipes: bool,
    model: str | None,
    lm: str | None,
    lexicon: str | None,
    words: str | None,
    labels: str | None,
    dev: str | None,
    style: str | None,
    frames: tuple[int, int] | None,
    output: str | None,
    config: str | None,
    assignments: tuple[str, ...],
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
    **flags: Any,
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
        others = {"DATA": data, "--model": model, "--lexicon": lexicon, "--labels": labels}
        others |= {"--lm": lm, "--dev": dev, "--scheduler": scheduler}
        if given := [name for name, value in others.items() if value]:
            raise click.UsageError(f"--frames reads the files that -c names; drop {given[0]}.")
        settings = _original_settings(config, assignments, flags)
        style = "json" if as_json else style
        style = "ranked" if style == "text" and flags["top"] else style
        _decode_frames(frames, settings, Path(config or ".").parent, words, style, output)
        return
    if model is None:
        raise click.UsageError("Missing option '--model' (or --frames, for the original files).")
    from hmmkit.cli.listening import open_listener
    from hmmkit.corpus.loading import load_utterances
    from hmmkit.graphs.grammar import build_grammar
    from hmmkit.parallel.backends import open_workers
    from hmmkit.search.decoding import decode

    listener, tally = open_listener(model, config, assignments, flags, lexicon, words), Tally()
    acoustic, search = listener.model, listener.settings.search
    language = None
    if lm is not None:
        from hmmkit.lm.storage import load_language_model

        language = load_language_model(lm)
    grammar = build_grammar(acoustic, language, search, listener.lexicon, listener.words)
    alphabet = acoustic.front_end.alphabet
    utterances = load_utterances(data, labels=labels, allow_pipes=allow_pipes, alphabet=alphabet)
    if style in (None, "text"):
        style = "ranked" if flags["top"] or search.top > 1 else "text"
    elif search.top > 1 and not as_json:
        log.warning("%s holds only the best sentence; --json has the times of all", style.upper())
    with open_workers(jobs, scheduler) as workers:
        if dev is not None:
            from hmmkit.scoring.tuning import tune

            held_out = load_utterances([dev], need_text=True, allow_pipes=allow_pipes)
            search = tune(held_out, acoustic, grammar, search, workers)
        timed = as_json or style in ("ctm", "mlf")
        results = decode(utterances, acoustic, grammar, search, workers, tally, confidences=timed)
        print_hypotheses(results, "json" if as_json else style, output)
    options.finish(tally)


def _original_settings(
    config: str | None, assignments: tuple[str, ...], flags: dict[str, Any]
) -> "Settings":
    from hmmkit.exchange.original import PRESET
    from hmmkit.settings.loading import load_settings

    sections = ["search", "original"]
    return options.settings_from(config, assignments, sections, flags, load_settings(PRESET))


def _decode_frames(
    frames: tuple[int, int],
    settings: "Settings",
    beside: Path,
    words: str | None,
    style: str | None,
    output: str | None,
) -> None:
    """With no `style`, prints the original's listing."""
    from hmmkit.corpus.vocabulary import read_word_list
    from hmmkit.exchange.original_decoder import OriginalDecoder
    from hmmkit.parallel.backends import open_workers

    listed, tally = None if words is None else read_word_list(words), Tally()
    decoder = OriginalDecoder.open(settings, beside, words=listed)
    with open_workers(1, None) as workers:
        found = decoder.decode(*frames, workers, tally, confidences=style in ("ctm", "mlf", "json"))
    if style is None:
        write_lines(output, decoder.listing(*frames, found))
        options.note_written(output)
    else:
        name = "{}-{}".format(*frames)
        print_hypotheses([(name, decoder.spelt(found))], style, output)
    options.finish(tally)
