"""`hmmkit coverage`."""

from typing import Any

import click

from hmmkit._api.request import Run
from hmmkit.cli import options
from hmmkit.reporting import log


@options.command("coverage")
@options.language_model
@options.grammar
@options.rule
@options.path("--text TEXT", "The sentences to test.", required=True)
@options.setting("--transition-threshold P", "lm.transition_threshold", float)
@options.setting("--output-threshold P", "lm.output_threshold", float)
@options.flag("--uncovered with_uncovered", "Print the sentences that are not covered.")
@options.text_format
@options.output_file
@options.configurable
@options.as_json
@options.general
def command(
    run: Run, lm: str, grammar: str | None, output: str | None, as_json: bool, **given: Any
) -> None:
    """Count the sentences that a language model or grammar accepts.

    A sentence is covered if the model knows its words and some path gives them. LM is by default
    the current folder; it may also be a grammar.

    \b
    Example:
      hmmkit coverage lm --text test.txt
      hmmkit coverage lm --text test.txt --output-threshold 1e-4 --uncovered
    """
    from hmmkit._api.grammars import measure_coverage

    if grammar is not None and lm != ".":
        raise click.UsageError("--grammar takes the place of LM; give only one.")
    result = measure_coverage(run, grammar or lm, is_grammar=grammar is not None, **given)
    uncovered = given["with_uncovered"]
    count, total = result["covered"], result["sentences"]
    summary = f"{count} of {total} sentences covered ({100 * count / total:.2f} %)"
    lines = [each["sentence"] for each in result["uncovered"]] if uncovered else [summary]
    options.print_result(result, lines, as_json, output)
    if uncovered and not as_json:
        log.info("%s", summary)
