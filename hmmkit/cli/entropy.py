"""`hmmkit entropy`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from hmmkit._api.request import Run
from hmmkit.cli import options
from hmmkit.errors import SettingsError

if TYPE_CHECKING:
    from hmmkit.lm.model import Weighting

_ROW = "{log_likelihood:.4f}\t{tokens}\t{unknown}\t{sentence}"


@options.command("entropy")
@options.language_model
@options.path("--text TEXT", "Measure the perplexity of this text too.")
@options.value(
    "--weighting",
    click.Choice(["stationary", "initial"]),
    "Average over the states of a long text, or over pi as the original program does.",
    default="stationary",
)
@options.setting("--floor P", "lm.floor", float)
@options.flag(
    "--per-sentence",
    "Print for each sentence: ln P, tokens, unknown words and the sentence, between tabs.",
)
@options.text_format
@options.output_file
@options.configurable
@options.as_json
@options.general
def command(
    run: Run,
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
    from hmmkit._api.language import entropy_summary, language_model_of

    if per_sentence and text is None:
        raise SettingsError("--per-sentence needs --text")
    floor, model = run.request.settings(["lm"]).lm.floor, language_model_of(lm)
    measured: dict[str, Any] = {}
    if text is not None:
        measured["text"] = model.measure(run.text(text), floor=floor, per_sentence=per_sentence)
    if per_sentence:
        measured["per_sentence"] = measured["text"].pop("per_sentence")
    if per_sentence and not as_json:
        options.print_result(
            measured, map(_ROW.format_map, measured["per_sentence"]), False, output
        )
    else:
        result = entropy_summary(model, weighting) | measured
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
