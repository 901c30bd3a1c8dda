"""`hmmkit vowel-train`."""

from hmmkit._api.request import Run
from hmmkit.cli import options
from hmmkit.reporting import log


@options.command("vowel-train")
@options.data
@options.path("-o --output MODEL", "The folder to write.", required=True)
@options.setting("--vowels LIST", "vowels.classes", str, default="all in a triple's middle")
@options.phone_times
@options.configurable
@options.jobs
@options.as_json
@options.general
def command(run: Run, output: str, times: str | None, tier: str, as_json: bool) -> None:
    """Train an associative memory that names a vowel from its neighbours too.

    A triple is a recording with a transcript such as `a i a`, or, with --times, any vowel between
    two other sounds. Recordings of a single vowel, if there are any, span the vowel space.

    \b
    Example:
      hmmkit vowel-train triples/ isolated/ -o vowels
      hmmkit vowel-train train/ --times phones.ctm --vowels aa,ee,ii,oo,uu -o vowels
    """
    from hmmkit._api.vowels import train_vowel_memory

    model = train_vowel_memory(run, times, tier, output)
    log.info("wrote %s: %s, from %d triples", output, " ".join(model.vowels), model.counts.sum())
    if as_json:
        options.print_json(model.summary())
    options.finish(run.tally)
