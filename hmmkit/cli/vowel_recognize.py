"""`hmmkit vowel-recognize`."""

import math

import click

from hmmkit._api.job import Job
from hmmkit.cli import options
from hmmkit.reporting import log


@options.job_command("vowel-recognize")
@options.data
@options.path(
    "--model MODEL", "The folder that vowel-train wrote.", name="model_path", required=True
)
@options.phone_times
@options.value(
    "--method",
    click.Choice(["associative", "m1", "m31", "m32", "m2"]),
    "m1: the mean nearest to the centre frame. m31: to the mean of three frames. "
    "m32: their majority. m2: the memory of the centre alone.",
    default="associative",
)
@options.value(
    "--snr DB", click.FloatRange(-60, 200), "First add uniform noise at this signal-to-noise ratio."
)
@options.path("-o --output FILE", "[default: standard output]")
@options.configurable
@options.seed
@options.jobs
@options.as_json
@options.general
def command(
    job: Job,
    model_path: str,
    times: str | None,
    tier: str,
    method: str,
    snr: float | None,
    output: str | None,
    as_json: bool,
) -> None:
    """Name the middle vowel of each triple.

    Each line is an utterance's id and a vowel for each of its triples. Where labels or transcripts
    give the truth, the accuracy is logged; --json has it for every method.

    \b
    Example:
      hmmkit vowel-recognize test/ --model vowels
      hmmkit vowel-recognize test/ --model vowels --times grids/ --snr 10 --json
    """
    from hmmkit._api.vowel_jobs import read_triples, vowels_by_utterance
    from hmmkit.vowels.model import VowelModel

    if snr is not None and math.isnan(snr):
        raise click.BadParameter("give a number of decibels", param_hint="--snr")
    model = VowelModel.load(model_path)
    triples = read_triples(job, model, times, tier, snr)
    answers, figures = model.recognize(triples, method), model.evaluate(triples)
    decisions = [
        {"id": id, "times": triple.times, "reference": triple.vowel, "vowel": answer}
        for (id, triple, *_), answer in zip(triples, answers, strict=True)
    ]
    lines = (" ".join([id, *row]) for id, row in vowels_by_utterance(triples, answers).items())
    options.print_result({**figures, "triples": decisions}, lines, as_json, output)
    if figures["scored"]:
        right, rate = figures["correct"][method], 100 * figures["accuracy"][method]
        log.info("%d of %d vowels right (%.1f %%)", right, figures["scored"], rate)
    options.finish(job.tally)
