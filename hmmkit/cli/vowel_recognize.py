"""`hmmkit vowel-recognize`."""

import math

import click

from hmmkit.cli import options, vowel_options
from hmmkit.formats.output import write_lines
from hmmkit.reporting import Tally, log


@click.command("vowel-recognize")
@options.data
@click.option(
    "--model",
    "model_path",
    required=True,
    type=options.PATH,
    metavar="MODEL",
    help="From vowel-train.",
)
@vowel_options.times
@vowel_options.tier
@click.option(
    "--method",
    type=click.Choice(["associative", "m1", "m31", "m32", "m2"]),
    default="associative",
    show_default=True,
    help="m1: the mean nearest to the centre frame. m31: to the mean of three frames. "
    "m32: their majority. m2: the memory of the centre alone.",
)
@click.option(
    "--snr",
    type=click.FloatRange(-60, 200),
    metavar="DB",
    help="First add uniform noise at this signal-to-noise ratio.",
)
@click.option(
    "-o", "--output", type=options.PATH, metavar="FILE", help="[default: standard output]"
)
@options.configurable
@options.seed
@options.jobs
@options.as_json
@options.general
def command(
    data: tuple[str, ...],
    allow_pipes: bool,
    model_path: str,
    times: str | None,
    tier: str,
    method: str,
    snr: float | None,
    output: str | None,
    config: str | None,
    assignments: tuple[str, ...],
    seed: int | None,
    jobs: int | None,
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
    from hmmkit.corpus.loading import load_utterances
    from hmmkit.parallel.backends import open_workers
    from hmmkit.vowels.examples import collect_examples
    from hmmkit.vowels.model import VowelModel

    if snr is not None and math.isnan(snr):
        raise click.BadParameter("give a number of decibels", param_hint="--snr")
    model = VowelModel.load(model_path)
    sections = ["vowels", "features"]
    asked = options.settings_from(config, assignments, sections, {"seed": seed}, model.settings)
    utterances = load_utterances(data, allow_pipes=allow_pipes)
    labels, tally = vowel_options.read_times(times, tier), Tally()
    with open_workers(jobs) as workers:
        settings = model.for_new_recordings(asked)
        triples = collect_examples(utterances, labels, settings, workers, tally, snr_db=snr).triples
    answers, figures = model.recognize(triples, method), model.evaluate(triples)
    if as_json:
        decisions = [
            {"id": id, "times": triple.times, "reference": triple.vowel, "vowel": answer}
            for (id, triple, *_), answer in zip(triples, answers, strict=True)
        ]
        options.print_json({**figures, "triples": decisions}, output)
    else:
        lines: dict[str, list[str]] = {}
        for example, answer in zip(triples, answers, strict=True):
            lines.setdefault(example.utterance, [example.utterance]).append(answer)
        write_lines(output, map(" ".join, lines.values()))
    if figures["scored"]:
        right, rate = figures["correct"][method], 100 * figures["accuracy"][method]
        log.info("%d of %d vowels right (%.1f %%)", right, figures["scored"], rate)
    if output not in (None, "-"):
        log.info("wrote %s", output)
    options.finish(tally)
