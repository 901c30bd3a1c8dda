"""`hmmkit coverage`."""

from itertools import compress
from pathlib import Path
from typing import Any

import click

from hmmkit._api.job import Job
from hmmkit.cli import language_options, options
from hmmkit.reporting import log


@options.job_command("coverage")
@language_options.model
@options.grammar
@options.rule
@options.path("--text TEXT", "The sentences to test.", required=True)
@options.value(
    "--transition-threshold P",
    float,
    "Use only transitions with a probability above this (FL_A).  [default: 0]",
)
@options.value(
    "--output-threshold P",
    float,
    "Use only outputs with a probability above this (FL_B).  [default: 0]",
)
@click.option("--uncovered", is_flag=True, help="Print the sentences that are not covered.")
@language_options.text_format
@options.output_file
@options.configurable
@options.as_json
@options.general
def command(
    job: Job,
    lm: str,
    grammar: str | None,
    rule: str | None,
    text: str,
    uncovered: bool,
    output: str | None,
    as_json: bool,
) -> None:
    """Count the sentences that a language model or grammar accepts.

    A sentence is covered if the model knows its words and some path gives them. LM is by default
    the current folder; it may also be a grammar.

    \b
    Example:
      hmmkit coverage lm --text test.txt
      hmmkit coverage lm --text test.txt --output-threshold 1e-4 --uncovered
    """
    from hmmkit._api.grammars import load_grammar
    from hmmkit._api.language import language_model_of
    from hmmkit.formats.kinds import kind_of

    settings = job.settings(["lm"]).lm
    limits = {name: getattr(settings, name) for name in job.flags}
    if grammar is not None and lm != ".":
        raise click.UsageError("--grammar takes the place of LM; give only one.")
    if grammar is not None or (Path(lm).is_file() and kind_of(lm) == "grammar"):
        if any(limits.values()):
            raise click.UsageError("a grammar has no thresholds; drop them.")
        task, sentences = load_grammar(grammar or lm, rule=rule), job.text(text)
        covered = task.covers(sentences)
    elif rule is not None:
        raise click.UsageError("--rule names a rule of a grammar; drop it.")
    else:
        model, sentences = language_model_of(lm), job.text(text)
        covered = model.covers(sentences, **limits)
    count = int(covered.sum())
    summary = f"{count} of {len(covered)} sentences covered ({100 * count / len(covered):.2f} %)"
    missed = map(" ".join, compress(sentences, ~covered))
    result: dict[str, Any] = {"covered": count, "sentences": len(covered), **limits}
    if uncovered and as_json:
        places = zip(sentences.lines[~covered].tolist(), missed, strict=True)
        result["uncovered"] = [{"line": line, "sentence": words} for line, words in places]
    options.print_result(result, missed if uncovered else [summary], as_json, output)
    if uncovered and not as_json:
        log.info("%s", summary)
