"""`hmmkit g2p`."""

import click

from hmmkit._api.request import Run
from hmmkit.cli import options
from hmmkit.formats.output import write_text


@options.command("g2p")
@click.argument("words", type=options.PATH)
@options.path("--lexicon FILE", "The pronunciations to learn from.", required=True)
@options.value(
    "--top N", click.IntRange(1, 100), "How many pronunciations to print for each word.", default=1
)
@options.output_file
@options.as_json
@options.general
def command(run: Run, top: int, output: str | None, as_json: bool) -> None:
    """Guess how words are pronounced, from the words of a lexicon.

    WORDS is a file with a word on each line. Prints `word phone phone ...` lines, the likeliest
    first. A word that the lexicon has gets its own pronunciations before any guess.

    \b
    Example:
      hmmkit g2p new-words.txt --lexicon lexicon.txt -o new-entries.txt
    """
    from hmmkit._api.pronunciations import guess_pronunciations
    from hmmkit.formats.lexicon import format_lexicon

    found = guess_pronunciations(run, top)
    if as_json:
        options.print_json(found, output)
    else:
        write_text(output, format_lexicon(found))
    options.finish(run.tally, output)
