"""`hmmkit hmm-recognize`."""

from typing import Any

import click

from hmmkit.cli import options
from hmmkit.cli.hypotheses import print_hypotheses
from hmmkit.reporting import Tally


@click.command("hmm-recognize")
@options.data
@options.model
@options.lexicon
@options.words
@options.labels
@options.top
@click.option(
    "--scoring",
    type=options.choice("forward", "viterbi"),
    help="Score a word by the sum of all its paths, or by the best one.  [default: forward]",
)
@options.output_file
@options.configurable
@options.parallel
@options.as_json
@options.general
def command(
    data: tuple[str, ...],
    allow_pipes: bool,
    model: str,
    lexicon: str | None,
    words: str | None,
    labels: str | None,
    output: str | None,
    config: str | None,
    assignments: tuple[str, ...],
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """Recognise one word in each recording.

    Prints `id word` lines, or with --top `id rank score word`. An utterance with no result is its
    id alone.

    \b
    Example:
      hmmkit hmm-recognize test/ --model model | hmmkit score test/ -
    """
    from hmmkit.cli.listening import open_listener
    from hmmkit.corpus.loading import load_utterances
    from hmmkit.parallel.backends import open_workers
    from hmmkit.search.isolated import recognize

    listener, tally = open_listener(model, config, assignments, flags, lexicon, words), Tally()
    search, alphabet = listener.settings.search, listener.model.front_end.alphabet
    utterances = load_utterances(data, labels=labels, allow_pipes=allow_pipes, alphabet=alphabet)
    style = "json" if as_json else "ranked" if flags["top"] or search.top > 1 else "text"
    with open_workers(jobs, scheduler) as workers:
        results = recognize(
            utterances,
            listener.model,
            search,
            workers,
            tally,
            lexicon=listener.lexicon,
            words=listener.words,
        )
        print_hypotheses(results, style, output)
    options.finish(tally)
