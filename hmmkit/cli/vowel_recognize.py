"""`hmmkit vowel-recognize`."""

from typing import Any

import click

from hmmkit._api.request import Run
from hmmkit.cli import options
from hmmkit.reporting import log
from hmmkit.vowels import LEAST_SNR, METHODS, MOST_SNR


@options.command("vowel-recognize")
@options.data
@options.path("--model MODEL", "The folder that vowel-train wrote.", required=True)
@options.phone_times
@options.value(
    "--method",
    click.Choice(METHODS),
    "The others are baselines that ignore the neighbours. m1: match the centre frame to the "
    "vowels' mean spectra. m31: match the mean of three frames. m32: let three frames vote. "
    "m2: the associative memory on the centre frame alone.",
    default="associative",
)
@options.value(
    "--snr DB",
    click.FloatRange(LEAST_SNR, MOST_SNR),
    "First add uniform noise at this signal-to-noise ratio.",
)
@options.path("-o --output FILE", "[default: standard output]")
@options.configurable
@options.seed
@options.jobs
@options.as_json
@options.general
def command(
    run: Run, model: str, method: str, output: str | None, as_json: bool, **given: Any
) -> None:
    """Name the middle vowel of each triple.

    Each line is an utterance's id and a vowel for each of its triples. Where labels or transcripts
    give the truth, the accuracy is logged. --json gives every method's answers and accuracy.

    \b
    Example:
      hmmkit vowel-recognize test/ --model vowels
      hmmkit vowel-recognize test/ --model vowels --times grids/ --snr 10 --json
    """
    from hmmkit._api.vowels import load_vowels, read_triples

    memory = load_vowels(model)._inner
    triples = read_triples(run, memory, **given)
    found, figures = memory.recognize(triples, method), memory.evaluate(triples)
    lines = (" ".join([id, *vowels]) for id, vowels in found.items())
    decisions = memory.decisions(triples, method) if as_json else []
    options.print_result({**figures, "triples": decisions}, lines, as_json, output)
    if figures["scored"]:
        right, rate = figures["correct"][method], 100 * figures["accuracy"][method]
        log.info("%d of %d vowels right (%.1f %%)", right, figures["scored"], rate)
    options.finish(run.tally)
