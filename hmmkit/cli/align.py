"""`hmmkit align`."""

import os
from itertools import tee
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hmmkit._api.request import Run
from hmmkit.cli import options
from hmmkit.formats.output import check_writable, write_lines
from hmmkit.reporting import log

if TYPE_CHECKING:
    from hmmkit.corpus.utterance import Utterance

_OWN_TIERS = ("words", "phones", "paths")
_FORMATS = ("ctm", "textgrid", "mlf", "csv", "srt", "sentences")


class _Tier(click.Choice[str]):
    """Its choices are what is written. Other names pass, as tiers of the transcripts."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return str(value)


def _other_tier_as_transcript_tier(given: dict[str, Any]) -> None:
    if given["tier"] not in (None, *_OWN_TIERS):
        given.update(tiers=(*given["tiers"], given["tier"]), tier=None)


@options.command("align", rewrite=_other_tier_as_transcript_tier)
@options.data
@options.path("--model MODEL", "english, or a folder from hmm-train.  [default: train one on DATA]")
@options.path("--save-model MODEL", "Save the model that is trained on DATA in this folder.")
@options.lexicon
@options.setting("--phone-map FILE", "text.phone_map", options.PATH)
@options.transcripts
@options.labels
@options.value(
    "--format",
    options.choice(*_FORMATS),
    "The output format. textgrid, mlf and csv hold words and phones, ctm one of the two, and srt "
    "subtitles. sentences is text with no times, for lm-train.",
    name="style",
    default="ctm",
)
@options.value(
    "--tier",
    _Tier(_OWN_TIERS),
    "Write only words, only phones, or an HMnet's paths. Any other name is taken as "
    "--transcript-tier.  [default: words and phones if the format holds both, else words]",
)
@options.flag(
    "--per-recording",
    "Join the utterances of a `segments` file into one result for each sound file.  "
    "[default: one for each utterance]",
)
@options.flag("--recording-ids", "As --per-recording, but named by the ids in wav.scp.")
@options.path(
    "-o --output PATH",
    "The file to write, or for textgrid and srt the folder.  [default: standard output]",
)
@options.flag("--mirror", "Write a file for each recording, with DATA's folders and names.")
@options.path(
    "--scores FILE", "Write how well each utterance fits its transcript, the worst first."
)
@options.path(
    "--review PAGE", "Write an HTML page of the most doubtful stretches, with their sound."
)
@options.path(
    "--segments FOLDER",
    "Write the confidently aligned speech as a Kaldi data folder of short segments.",
)
@options.recognition
def command(
    run: Run,
    style: str,
    tier: str | None,
    mirror: bool,
    output: str | None,
    scores: str | None,
    segments: str | None,
    resume: bool,
    as_json: bool,
    **given: Any,
) -> None:
    """Find the times of words and phones (forced alignment).

    DATA is a folder of recordings with their transcripts, or a Kaldi data folder. Without --model,
    a model is first trained on DATA, or with little speech adapted from the English one; its units
    are phones with --lexicon, and letters without.
    Speech that has no text, and text that was not spoken, are skipped, reported and marked.

    \b
    Examples:
      hmmkit align talk.wav --model english --format textgrid -o grids/
      hmmkit align test/ --model model --format textgrid -o grids/ --mirror
      hmmkit align interviews/ --model model --format csv -o times.csv --review check.html
    """
    from hmmkit._api.alignment import align_corpus
    from hmmkit.writers.saving import result_files, write_results
    from hmmkit.writers.segments import check_segments_folder
    from hmmkit.writers.table import WRITERS

    target, style = None if output == "-" else output, "json" if as_json else style
    _check_output(target, style, mirror)
    if (review := given["review"]) is not None:
        check_writable(review)
        if Path(review).is_dir():
            raise click.UsageError(f"--review {review}: is a folder; name the page's file.")
    if segments is not None:
        check_segments_folder(segments)
    given["recording_ids"] |= mirror and not given["per_recording"]  # it writes whole recordings

    def check_files(utterances: "list[Utterance]") -> None:
        files = WRITERS[style].files
        if files and target is None and len(utterances) > 1:
            raise click.UsageError(f"{files} are a file each; name their folder with -o.")
        if (files or mirror) and target is not None:
            result_files(utterances, target, style, mirror)

    paths = tier == "paths"
    run.keep_work(output, resume)
    recognizer, utterances, results = align_corpus(run, paths=paths, check=check_files, **given)
    if target is None:
        check_files(utterances)
    results, kept = tee(results) if segments is not None else (results, iter(()))
    write_results(results, target, style, utterances, tier=tier, mirror=mirror, tally=run.tally)
    if segments is not None:
        write_results(kept, segments, "segments", utterances)
    if scores is not None:
        fits = recognizer.fits
        write_lines(scores, (f"{id}\t{fits[id]:.3f}" for id in sorted(fits, key=fits.__getitem__)))
        log.info("wrote %s", "the scores" if scores == "-" else scores)
    options.finish(run.tally, output)


def _check_output(target: str | None, style: str, mirror: bool) -> None:
    from hmmkit.writers.saving import is_one_file
    from hmmkit.writers.table import WRITERS

    writer = WRITERS[style]
    if mirror and (target is None or not writer.suffix):
        raise click.UsageError(
            "--mirror fills a folder with ctm, textgrid, mlf or srt; name it with -o."
        )
    wants_folder = mirror or (bool(writer.files) and not is_one_file(target, style))
    is_folder = target is not None and (Path(target).is_dir() or target.endswith(("/", os.sep)))
    if target and (is_folder or Path(target).exists()) and is_folder != wants_folder:
        why = f"{writer.files} need a folder"
        why = why if wants_folder else "only --format textgrid or srt fills a folder"
        why = "--mirror needs a folder" if mirror else why
        raise click.UsageError(f"-o {target}: {why}; choose another -o or --format.")
