"""`hmmkit convert` between words and the original length-and-numbers text."""

from hmmkit._api.job import Job
from hmmkit.cli import language_options, options
from hmmkit.reporting import log

KINDS = ("text",)
FORMATS = ("numbers", "words")


@options.job_command("a text")
@options.path(
    "--words FILE|LM",
    "The word for each symbol, one a line, or a model.  [default: a new TARGET.words]",
)
@language_options.text_format
def command(job: Job, source: str, target: str, to: str, words: str | None) -> None:
    """To lengths and symbol numbers, or from them or CoNLL-U to a sentence a line."""
    from hmmkit._api.conversion import convert_text

    count = convert_text(job, source, target, to, words)
    log.info("wrote %d sentences to %s", count, options.output_name(target))
