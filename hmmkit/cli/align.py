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
    from hmmkit.corpus.utterance import Utterance
    from hmmkit.search.recordings import Naming
    from hmmkit.search.results import Aligned

_OWN_TIERS = ("words", "phones", "paths")


class _Tier(click.Choice[str]):
    """Its choices are what is written. Other names pass, as tiers of the transcripts."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return str(value)


@options.job_command("align")
@options.data
@options.path("--model MODEL", "The folder that hmm-train wrote.  [default: train one on DATA]")
@options.path("--save-model MODEL", "Keep the model that is trained, in this folder.")
@options.lexicon
@options.transcripts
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
    _Tier(_OWN_TIERS),
    "Write only these; paths are an HMnet's. Any other name is a --transcript-tier.  "
    "[default: words, or words and phones]",
)
@click.option(
    "--per-recording",
    is_flag=True,
    help="Join the segments of each recording, with its name and times.  [default: per utterance]",
)
@click.option("--recording-ids", is_flag=True, help="As --per-recording, under wav.scp's ids.")
@options.path("-o --output PATH", "A file; for textgrid a folder.  [default: standard output]")
@click.option(
    "--mirror", is_flag=True, help="Write a file for each recording, in DATA's tree and names."
)
@options.path(
    "--scores FILE", "Write each utterance's fit, worst first. A wrong transcript fits badly."
)
@options.recognition
def command(
    job: Job,
    model: str | None,
    save_model: str | None,
    style: str,
    tier: str | None,
    per_recording: bool,
    recording_ids: bool,
    mirror: bool,
    output: str | None,
    scores: str | None,
    as_json: bool,
) -> None:
    """Find the times of the words and phones of known transcripts.

    With no --model, one is trained on DATA; with no --lexicon either, its units are letters.

    \b
    Examples:
      hmmkit align corpus/ --lexicon cmudict.dict --format textgrid -o grids/
      hmmkit align test/ --model model --format textgrid -o grids/ --mirror
    """
    from hmmkit._api.recognition import Recognizer, result_utterances
    from hmmkit._api.times import result_files, time_lines, times_of, write_files
    from hmmkit.acoustic.storage import load_model
    from hmmkit.corpus.sound import duration_of

    target = None if output == "-" else output
    wants_files = mirror or (style == "textgrid" and not as_json)
    _check_output(target, "json" if as_json else style, mirror)
    if model is not None and save_model is not None:
        raise click.UsageError(
            "--save-model keeps a model that is trained here; drop it or --model."
        )
    if tier not in (None, *_OWN_TIERS):
        job.transcript_tiers, tier = (*job.transcript_tiers, tier or ""), None
    naming: Naming | None = "ids" if recording_ids or mirror else None
    naming = "files" if per_recording and not recording_ids else naming

    def plan(utterances: "list[Utterance]") -> dict[str, Path | None]:
        if wants_files and target is None and len(utterances) > 1:
            raise click.UsageError("TextGrids are a file each; name their folder with -o.")
        if wants_files and target is not None:
            return dict(result_files(utterances, target, style, mirror))
        return dict.fromkeys(each.id for each in utterances)

    if model is None:
        from hmmkit._api.alignment import train_for_alignment

        job.loaded = job.transcribed()
        plan(result_utterances(job.loaded.utterances, naming))  # refuse now, not after training
    recognizer = Recognizer(
        job, load_model(model) if model else train_for_alignment(job, save_model)
    )
    utterances, results = recognizer.align(naming, paths=tier == "paths")
    timed = ((id, times_of(aligned, tier)) for id, aligned in results)
    if as_json:
        options.print_json({id: _as_json(aligned) for id, aligned in results}, output)
    elif wants_files:
        by_id = {each.id: each for each in utterances}
        write_files(timed, plan(utterances), style, by_id, lambda id: duration_of(by_id[id]))
    elif style == "sentences":
        write_lines(output, _sentences(timed, tier or "words", recognizer.model.units.silence))
    else:
        write_lines(output, time_lines(timed, style, decoded=False))
    if scores is not None:
        fits = recognizer.fits
        write_lines(scores, (f"{id}\t{fits[id]:.3f}" for id in sorted(fits, key=fits.__getitem__)))
        log.info("wrote %s", "the scores" if scores == "-" else scores)
    options.finish(job.tally, output)


def _check_output(target: str | None, style: str, mirror: bool) -> None:
    if mirror and (target is None or style in ("json", "sentences")):
        raise click.UsageError(
            "--mirror fills a folder with ctm, textgrid or mlf; name it with -o."
        )
    wants_folder = mirror or style == "textgrid"
    if target and Path(target).exists() and Path(target).is_dir() != wants_folder:
        why = "TextGrids need a folder" if wants_folder else "only --format textgrid fills a folder"
        why = "--mirror needs a folder" if mirror else why
        raise click.UsageError(f"-o {target}: {why}; choose another -o or --format.")


def _sentences(results: "Timed", tier: str, silence: str | None) -> Iterator[str]:
    """Without the pauses at either end, for which a language model has its sentence marks."""
    pauses = [] if silence is None or tier == "words" else [silence, f"{silence}#0"]
    for tiers in (each for _, times in results for each in times.by_segment()):
        labels = [each.label for each in tiers[tier]]
        spoken = [place for place, label in enumerate(labels) if label not in pauses]
        if spoken:
            yield " ".join(labels[spoken[0] : spoken[-1] + 1])


def _as_json(aligned: "Aligned") -> dict[str, Any]:
    from hmmkit.search.recordings import with_speakers

    def labels(name: str, tier: Any) -> list[dict[str, Any]]:
        spoken = with_speakers(aligned, name, tier)
        return [each._asdict() | ({"speaker": who} if who else {}) for each, who in spoken]

    return {
        "log_likelihood": aligned.log_likelihood,
        "fit": aligned.fit,
        "words": labels("words", aligned.words),
        "phones": labels("phones", aligned.phones),
    }
