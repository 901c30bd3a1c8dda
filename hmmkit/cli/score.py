"""`hmmkit score`."""

from itertools import chain

import click

from hmmkit.cli import options
from hmmkit.errors import SettingsError


@click.command("score")
@click.argument("reference", type=options.PATH, metavar="REF")
@click.argument("hypothesis", type=options.PATH, metavar="HYP")
@options.value("--ignore TOKEN", str, "Leave this token out of both; repeatable.", multiple=True)
@click.option("--exact", is_flag=True, help="Count letter case and punctuation too.")
@options.value(
    "--confusions N",
    click.IntRange(0),
    "List the N most frequent errors.",
    default=5,
    show_default=True,
)
@click.option("--per-word", is_flag=True, help="List each word's errors.")
@click.option("--aligned", is_flag=True, help="List each utterance with its errors marked.")
@options.output_file
@options.seed
@options.as_json
@options.general
def command(
    reference: str,
    hypothesis: str,
    ignore: tuple[str, ...],
    exact: bool,
    confusions: int,
    per_word: bool,
    aligned: bool,
    output: str | None,
    seed: int | None,
    as_json: bool,
) -> None:
    """Count a recogniser's errors.

    REF and HYP are `utterance-id word ...` lines, CTM or MLF, or a corpus folder; `-` is standard
    input. If HYP comes from a recogniser's --top N, the first results are scored and the rates
    within the best 1 to N are added. An utterance on one side only counts as deleted or inserted.

    \b
    Example:
      hmmkit hmm-recognize test/ --model model | hmmkit score test/ -
      hmmkit score test/ phones.ctm --ignore sil --json
    """
    from hmmkit._api.scoring import count_errors
    from hmmkit.scoring import score_files as scoring

    if reference == hypothesis == "-":
        raise SettingsError("REF and HYP cannot both be standard input; name a file for one")
    scores = count_errors(reference, hypothesis, ignore=ignore, exact=exact, seed=seed or 0)
    lines = chain(
        scoring.alignment_lines(scores) if aligned else (),
        scoring.summary_lines(scores),
        scoring.confusion_lines(scores, confusions),
        scoring.per_word_lines(scores) if per_word else (),
    )
    more = {"alignments": scores.alignments} if aligned else {}
    options.print_result(scores.as_dict() | more, lines, as_json, output)
