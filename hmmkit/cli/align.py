"""`hmmkit align`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hmmkit._api.job import Job
from hmmkit.cli import options
from hmmkit.formats.output import write_lines
from hmmkit.reporting import log

if TYPE_CHECKING:
    from hmmkit._api.times import Timed
    from hmmkit.search.results import Aligned


@options.job_command("align")
@options.data
@options.model
@options.lexicon
@options.labels
@options.value(
    "--format",
    options.choice("ctm", "textgrid", "mlf", "sentences"),
    "textgrid and mlf hold both words and phones; sentences has no times, for lm-train.",
    name="style",
    default="ctm",
)
@options.value(
    "--tier",
    click.Choice(["words", "phones", "paths"]),
    "Write only these; paths are an HMnet's.  [default: words, or words and phones]",
)
@click.option(
    "--per-recording",
    is_flag=True,
    help="Join the segments of each recording, with its name and times.  [default: per utterance]",
)
@options.path("-o --output PATH", "A file; for textgrid a folder.  [default: standard output]")
@options.path(
    "--scores FILE", "Write each utterance's fit, worst first. A wrong transcript fits badly."
)
@options.recognition
def command(
    job: Job,
    model: str,
    style: str,
    tier: str | None,
    per_recording: bool,
    output: str | None,
    scores: str | None,
    as_json: bool,
) -> None:
    """Find the times of the words and phones of known transcripts.

    \b
    Example:
      hmmkit align test/ --model model --format textgrid -o grids/
    """
    from hmmkit._api.recognition import Recognizer
    from hmmkit._api.times import refuse_own_textgrids, tiers_of, time_lines, write_textgrids
    from hmmkit.acoustic.storage import load_model
    from hmmkit.corpus.sound import duration_of

    target, wants_folder = None if output == "-" else output, style == "textgrid" and not as_json
    if target and Path(target).exists() and Path(target).is_dir() != wants_folder:
        why = "TextGrids need a folder" if wants_folder else "only --format textgrid fills a folder"
        raise click.UsageError(f"-o {output}: {why}; choose another -o or --format.")
    recognizer = Recognizer(job, load_model(model))
    utterances, results = recognizer.align(per_recording, paths=tier == "paths")
    timed = ((id, tiers_of(aligned, tier)) for id, aligned in results)
    if as_json:
        options.print_json({id: _as_json(aligned) for id, aligned in results}, output)
    elif style == "textgrid":
        if target is not None:
            refuse_own_textgrids(utterances, target)
        elif len(utterances) > 1:
            raise click.UsageError("TextGrids are a file each; name their folder with -o.")
        by_id = {each.id: each for each in utterances}
        write_textgrids(timed, target, lambda id: duration_of(by_id[id]))
    elif style == "sentences":
        write_lines(output, _sentences(timed, tier or "words", recognizer.model.units.silence))
    else:
        write_lines(output, time_lines(timed, style, decoded=False))
    if scores is not None:
        fits = recognizer.fits
        write_lines(scores, (f"{id}\t{fits[id]:.3f}" for id in sorted(fits, key=fits.__getitem__)))
        log.info("wrote %s", "the scores" if scores == "-" else scores)
    options.finish(job.tally, output)


def _sentences(results: "Timed", tier: str, silence: str | None) -> Iterator[str]:
    """Without the pauses at either end, for which a language model has its sentence marks."""
    pauses = [] if silence is None or tier == "words" else [silence, f"{silence}#0"]
    for _, tiers in results:
        labels = [each.label for each in tiers[tier]]
        spoken = [place for place, label in enumerate(labels) if label not in pauses]
        if spoken:
            yield " ".join(labels[spoken[0] : spoken[-1] + 1])


def _as_json(aligned: "Aligned") -> dict[str, Any]:
    return {
        "log_likelihood": aligned.log_likelihood,
        "fit": aligned.fit,
        "words": [each._asdict() for each in aligned.words],
        "phones": [each._asdict() for each in aligned.phones],
    }
