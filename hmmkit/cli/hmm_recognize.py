"""`hmmkit hmm-recognize`."""

from hmmkit._api.request import Run
from hmmkit.cli import options


@options.command("hmm-recognize")
@options.data
@options.path("--model MODEL", "english, or a folder from hmm-train or of triples.", required=True)
@options.lexicon
@options.guess
@options.words
@options.labels
@options.top
@options.reject
@options.setting("--scoring", "search.scoring", options.choice("forward", "viterbi"))
@options.output_file
@options.recognition
def command(run: Run, model: str, output: str | None, resume: bool, as_json: bool) -> None:
    """Recognise one word in each recording.

    Prints `id word` lines, or with --top `id rank score word`. If nothing is recognised,
    the line has only the id.

    \b
    Example:
      hmmkit hmm-recognize test/ --model model | hmmkit score test/ -
    """
    from hmmkit._api.recognition import Recognizer
    from hmmkit.search.results import decoded
    from hmmkit.writers.saving import write_results

    recognizer = Recognizer(run, model)
    style = "ranked" if recognizer.ranks else "text"
    run.keep_work(output, resume)
    results = ((id, decoded(ranked)) for id, ranked in recognizer.recognize())
    write_results(results, output, "json" if as_json else style)
    options.finish(run.tally, output)
