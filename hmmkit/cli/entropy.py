"""`hmmkit entropy`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from hmmkit._api.job import Job
from hmmkit.cli import language_options, options
from hmmkit.errors import SettingsError

if TYPE_CHECKING:
    from hmmkit.lm.model import Weighting

_ROW = "{log_likelihood:.4f}\t{tokens}\t{unknown}\t{sentence}"


@options.job_command("entropy")
@language_options.model
@options.path("--text TEXT", "Measure the perplexity of this text too.")
@options.value(
    "--weighting",
    click.Choice(["stationary", "initial"]),
    "Average over the states of a long text, or over pi as the original program does.",
    default="stationary",
)
@options.value(
    "--floor P",
    float,
    "The probability that stands in for an output probability of 0.  [default: 1e-5]",
)
@click.option(
    "--per-sentence",
    is_flag=True,
    help="Print for each sentence: ln P, tokens, unknown words and the sentence, between tabs.",
)
@language_options.text_format
@options.output_file
@options.configurable
@options.as_json
@options.general
def command(
    job: Job,
    lm: str,
    text: str | None,
    weighting: "Weighting",
    per_sentence: bool,
    output: str | None,
    as_json: bool,
) -> None:
    """Measure a language model's entropy, and its perplexity on a text.

    LM is a model folder, a bare test.a, test.b and test.pi, or an ARPA file; by default the
    current folder.

    \b
    Example:
      hmmkit entropy lm --text test.txt
      hmmkit entropy lm --text test.txt --per-sentence | sort -g | head
    """
    from hmmkit._api.language import language_model_of

    if per_sentence and text is None:
        raise SettingsError("--per-sentence needs --text")
    floor, model = job.settings(["lm"]).lm.floor, language_model_of(lm)
    result: dict[str, Any] = {}
    if text is not None:
        result["text"] = model.measure(job.text(text), floor=floor, per_sentence=per_sentence)
    if per_sentence:
        result["per_sentence"] = result["text"].pop("per_sentence")
        if not as_json:
            options.print_result(
                result, map(_ROW.format_map, result["per_sentence"]), False, output
            )
            return
    bits = model.entropy(weighting=weighting)
    is_sampled = model._inner.kind == "mixture" and weighting == "stationary"
    own = {"entropy_bits": bits, "perplexity": 2**bits, "weighting": weighting}
    result = {**own, "entropy_is_sampled": is_sampled, **result}
    options.print_result(result, _lines(result, floor), as_json, output)


def _lines(result: dict[str, Any], floor: float) -> Iterator[str]:
    # The first two lines are those of the original program.
    note = "  (estimated from sampled sentences)" if result["entropy_is_sampled"] else ""
    yield f"ENTROPY      = {result['entropy_bits']:.6f}{note}"
    yield f"PERPLEXITY   = {result['perplexity']:.6f}"
    if text := result.get("text"):
        ends = "with" if text["sentence_ends_count"] else "without"
        yield ""
        yield f"sentences                 {text['sentences']}"
        yield f"tokens                    {text['tokens']} ({ends} sentence ends)"
        yield f"unknown words             {text['unknown']}"
        if text["floored"]:
            yield f"tokens of probability 0   {text['floored']} (outputs of 0 count as {floor:g})"
        yield f"log-likelihood (ln)       {text['log_likelihood']:.2f}"
        yield f"  per sentence            {text['log_likelihood_per_sentence']:.2f}"
        yield f"text perplexity           {text['perplexity']:.2f}"
        yield f"  without unknown words   {text['perplexity_without_unknown']:.2f}"
