"""`hmmkit hmm-recognize`."""

from hmmkit._api.job import Job
from hmmkit.cli import options
from hmmkit.cli.hypotheses import print_hypotheses


@options.job_command("hmm-recognize")
@options.data
@options.model
@options.lexicon
@options.guess
@options.words
@options.labels
@options.top
@options.reject
@options.value(
    "--scoring",
    options.choice("forward", "viterbi"),
    "Score a word by the sum of all its paths, or by the best one.  [default: forward]",
)
@options.output_file
@options.recognition
def command(job: Job, model: str, output: str | None, as_json: bool) -> None:
    """Recognise one word in each recording.

    Prints `id word` lines, or with --top `id rank score word`. If nothing is recognised,
    the line has only the id.

    \b
    Example:
      hmmkit hmm-recognize test/ --model model | hmmkit score test/ -
    """
    from hmmkit._api.models import open_model
    from hmmkit._api.recognition import Recognizer

    recognizer = Recognizer(job, open_model(model))
    style = "ranked" if job.flags["top"] or recognizer.search.top > 1 else "text"
    print_hypotheses(recognizer.recognize(), "json" if as_json else style, output)
    options.finish(job.tally, output)
