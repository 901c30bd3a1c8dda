"""`hmmkit score`."""

from itertools import chain
from typing import Any

import click

from hmmkit.cli import options
from hmmkit.errors import SettingsError
from hmmkit.reporting import Tally


@click.command("score")
@click.argument("reference", type=options.PATH, metavar="REF")
@click.argument("hypothesis", type=options.PATH, metavar="HYP")
@options.value(
    "--ignore TOKEN", str, "Leave this token out of REF and HYP; repeatable.", multiple=True
)
@options.flag("--exact", "Count letter case and punctuation too.")
@options.flag("--characters", "Count characters (CER). Spaces do not count.")
@options.flag("--mixed", "As --characters, but words in ASCII stay whole.")
@click.option(
    "--sclite/--no-sclite",
    default=None,
    help="Align and match words as sclite does. [default: with STM or alternatives]",
)
@options.flag("--optional", "A (word) may be left out, as with sclite -D.")
@options.flag("--fragments", "wor- matches word, as with sclite -F.")
@click.option(
    "--by-line/--by-id",
    default=None,
    help="Pair two texts line by line, or by ids that start the lines. [default: as they look]",
)
@options.path("--against HYP2", "Test whether HYP differs from this system by more than chance.")
@options.flag("--per-speaker", "List each speaker's errors.")
@options.path("--utt2spk FILE", "The speakers for --per-speaker, if REF does not name them.")
@options.count("--confusions N", "List the N most frequent errors.", default=5)
@options.flag("--per-word", "List each word's errors.")
@options.flag("--aligned", "List each utterance with its errors marked.")
@options.flag("--boundaries", "Compare the boundaries of two alignments, REF and HYP.")
@options.value("--tier NAME", str, "The tier for --boundaries, if the files have several.")
@options.transcript_extension
@options.output_file
@options.seed
@options.as_json
@options.general
def command(
    reference: str,
    hypothesis: str,
    against: str | None,
    confusions: int,
    per_word: bool,
    aligned: bool,
    boundaries: bool,
    tier: str | None,
    output: str | None,
    seed: int | None,
    as_json: bool,
    **how: Any,
) -> None:
    """Count a recogniser's errors.

    REF and HYP are `utterance-id word ...` lines, a sentence a line, trn, STM, CTM or MLF, or a
    corpus folder; `-` is standard input. If HYP comes from a recogniser's --top N, the first
    results are scored and the rates within the best 1 to N are added. An utterance on one side only
    counts as deleted or inserted.

    \b
    Example:
      hmmkit hmm-recognize test/ --model model | hmmkit score test/ -
      hmmkit score test/ phones.ctm --ignore sil --json
      hmmkit score test.stm new.ctm --against old.ctm --per-speaker
      hmmkit score by-hand/ grids/ --boundaries --tier phones
    """
    from hmmkit._api.scoring import count_errors, timed_labels
    from hmmkit.scoring import listings
    from hmmkit.scoring.boundaries import boundary_figures, boundary_lines

    options.check_suffix()
    if [reference, hypothesis, against].count("-") > 1:
        raise SettingsError("REF and HYP cannot both be standard input; name a file for one")
    if tier is not None and not boundaries:
        raise click.UsageError("--tier chooses the times to compare; add --boundaries.")
    if boundaries:
        times = (timed_labels(each, tier, how["ignore"]) for each in (reference, hypothesis))
        figures = boundary_figures(*times)
        options.print_result(figures, boundary_lines(figures), as_json, output)
        return
    found = count_errors(reference, hypothesis, against=against, seed=seed or 0, **how)
    scores = found.scores
    lines = chain(
        listings.alignment_lines(scores) if aligned else (),
        listings.summary_lines(scores),
        listings.comparison_lines(*found.against, str(against)) if found.against else (),
        listings.confusion_lines(scores, confusions),
        listings.per_speaker_lines(found.per_speaker, scores.unit) if found.per_speaker else (),
        listings.per_word_lines(scores) if per_word else (),
    )
    more = found.additions() | ({"alignments": scores.alignments} if aligned else {})
    options.print_result(scores.as_dict() | more, lines, as_json, output)
    options.exit_if_failed(Tally(failed=found.failed))
