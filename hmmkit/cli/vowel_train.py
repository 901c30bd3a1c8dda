"""`hmmkit vowel-train`."""

import click

from hmmkit.cli import options, vowel_options
from hmmkit.reporting import Tally, log


@click.command("vowel-train")
@options.data
@click.option(
    "-o", "--output", required=True, type=options.PATH, metavar="MODEL", help="Folder to write."
)
@click.option(
    "--vowels", metavar="LIST", help="Such as a,i,u,e,o.  [default: all the triples' middles]"
)
@vowel_options.times
@vowel_options.tier
@options.configurable
@options.jobs
@options.as_json
@options.general
def command(
    data: tuple[str, ...],
    allow_pipes: bool,
    output: str,
    vowels: str | None,
    times: str | None,
    tier: str,
    config: str | None,
    assignments: tuple[str, ...],
    jobs: int | None,
    as_json: bool,
) -> None:
    """Train an associative memory that names a vowel from its neighbours too.

    A triple is a recording with a transcript such as `a i a`, or, with --times, any vowel between
    two other sounds. Recordings of a single vowel, if there are any, span the vowel space.

    \b
    Example:
      hmmkit vowel-train triples/ isolated/ -o vowels
      hmmkit vowel-train train/ --times phones.ctm --vowels aa,ee,ii,oo,uu -o vowels
    """
    from hmmkit.corpus.loading import load_utterances
    from hmmkit.formats.model_folder import check_destination
    from hmmkit.parallel.backends import open_workers
    from hmmkit.settings import Settings
    from hmmkit.settings.features import FeatureSettings
    from hmmkit.vowels.model import KIND
    from hmmkit.vowels.training import train_vowel_model

    base = Settings(features=FeatureSettings(kind="mel"))
    flags = {"vowels.classes": vowels}
    settings = options.settings_from(config, assignments, ["vowels", "features"], flags, base)
    check_destination(output, [KIND])
    utterances = load_utterances(data, need_text=times is None, allow_pipes=allow_pipes)
    labels, tally = vowel_options.read_times(times, tier), Tally()
    with open_workers(jobs) as workers:
        model = train_vowel_model(utterances, labels, settings, workers, tally)
    model.save(output)
    log.info("wrote %s: %s, from %d triples", output, " ".join(model.vowels), model.counts.sum())
    if as_json:
        options.print_json(model.summary())
    options.finish(tally)
