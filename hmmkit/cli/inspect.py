"""`hmmkit inspect`."""

import click

from hmmkit._api import inspection
from hmmkit._api.request import Run
from hmmkit.cli import options
from hmmkit.cli.dispatch import Dispatcher, OptionTable, parse_for
from hmmkit.errors import raise_problems

_SAMPLE = options.count("--sample N", "Print N random sentences.", least=1)
_SEED = options.count("--seed N", "Seed of random choices.", default=0)
_TAGS = options.path("--tags FILE", "The parts of speech, as CoNLL-U or the original `dict`.")
_OPTIONS: OptionTable = {
    inspection.describe_corpus: [
        options.allow_pipes,
        options.layout,
        options.lexicon,
        options.language,
        options.labels,
        options.configurable,
        options.jobs,
    ],
    inspection.describe_codebook: [
        options.flag(
            "--table/--no-table",
            "Print the distances as digits.  [default: up to 64 codewords]",
            default=None,
        )
    ],
    inspection.describe_text: [
        options.count("--top N", "Words to list.", default=10),
        options.text_format,
        _TAGS,
    ],
    inspection.describe_language_model: [
        options.count("--top N", "Words for each arc or class; at most 3 are drawn.", default=5),
        options.value("--path PHRASE", str, "Print these words' Viterbi path.", name="phrase"),
        _SAMPLE,
        options.count(
            "--length N", "Most words in each.  [default: 100; 12 with no sentence end]", least=1
        ),
        _SEED,
        _TAGS,
        options.value("--only TAG,TAG", str, "Draw only these parts of speech.  [default: all]"),
        options.value(
            "--threshold P", options.SHARE, "Leave out what is less likely.", default=0.05
        ),
    ],
    inspection.describe_grammar: [options.rule, _SAMPLE, _SEED],
    inspection.describe_labels: [
        options.value("--tier NAME", str, "The tier to count.  [default: the words]")
    ],
    inspection.describe_acoustic_model: [
        options.value("--unit NAME", str, "Show this phone, letter or word in full."),
        options.value("--state N", int, "With --unit: this triphone state's decision tree."),
        options.flag("--splits", "With --unit and an HMnet: show the unit's splits."),
        options.count("--top N", "Symbols of a discrete output, or paths of an HMnet.", default=5),
    ],
}
# With `--plot -`, these print nothing but the picture.
_PICTURE_ALONE = ("a language model", "a grammar", "a plain HMM", "an acoustic model")


@click.command("inspect", cls=Dispatcher, handlers=inspection.INSPECTORS, table=_OPTIONS)
@click.argument("paths", nargs=-1, required=True, type=options.PATH, metavar="PATH...")
@options.path("--plot FILE", "Draw a picture of it in this .svg, .png or .pdf file.")
@options.as_json
@options.general
def command(paths: tuple[str, ...], plot: str | None, as_json: bool) -> None:
    """Check and describe a corpus, text, grammar, codebook or model.

    What is shown, and which of the options apply, depends on what PATH holds.

    \b
    Example:
      hmmkit inspect train/
      hmmkit inspect model --plot model.svg
    """
    inspector = inspection.inspector_of(paths[0])
    request, own = parse_for(inspector)
    with Run(request) as run:
        found = inspection.describe(run, inspector, paths, plot, **own)
    if plot != "-" or inspector.name not in _PICTURE_ALONE:
        options.print_result(found.facts, found.lines, as_json)
    if plot is not None:
        found.draw(plot)
    if inspector.function is inspection.describe_corpus:
        raise_problems(found.facts["problems"])
        options.finish(run.tally)
    options.exit_if_failed(run.tally)
