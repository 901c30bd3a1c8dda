"""`hmmkit inspect` of DATA."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import click

from hmmkit._api.job import Job
from hmmkit.cli import options
from hmmkit.errors import raise_problems, some_of
from hmmkit.reporting import log

KINDS = ("data",)


@options.job_command("recordings")
@click.option("--allow-pipes", is_flag=True, help="Run the shell commands in wav.scp.")
@options.layout
@options.lexicon
@options.language
@options.labels
@options.configurable
@options.jobs
def command(
    job: Job, paths: tuple[str, ...], plot: str | None, as_json: bool, lexicon: str | None
) -> None:
    """Read every table, transcript and recording of DATA, and report each problem. The plot shows
    lengths and words, or a single recording's spectrogram."""
    from hmmkit.corpus.folders import labels_in_place_of_sound
    from hmmkit.corpus.utterance import Labels
    from hmmkit.display.corpus_survey import survey_corpus
    from hmmkit.lexicon.transcripts import oov_check

    job.data, job.labels = paths, job.labels or labels_in_place_of_sound(paths[0])
    faults: list[str] = []
    notes: list[str] = []
    unknown = Counter[str]()
    check = oov_check(lexicon, job.settings(["text"]).text, unknown) if lexicon else None
    utterances = job.corpus(check_words=check, faults=faults, notes=notes).utterances
    survey = survey_corpus(utterances, job.workers, job.tally)
    summary = survey.summary() | {"inferred": notes}
    summary |= {"unknown_words": dict(unknown.most_common())} if lexicon else {}
    options.print_result(summary | {"problems": faults}, _lines(summary), as_json)
    if 0 < len(summary["without_transcript"]) == summary["utterances"]:
        log.info(
            "no transcripts were found; to train or align, write a same-named .txt beside each "
            "recording, or `id word ...` lines in the folder's `text`"
        )
    if plot is not None and survey.measured:
        from hmmkit.display.front_end_plots import corpus_figure, recording_figure
        from hmmkit.display.plots import save_figure

        alone = len(utterances) == 1 and not isinstance(utterances[0].source, Labels)
        save_figure(recording_figure(utterances[0]) if alone else corpus_figure(survey), plot)
    raise_problems(faults)
    options.finish(job.tally)


def _lines(summary: dict[str, Any]) -> Iterator[str]:
    seconds = summary["seconds"]
    each = "{shortest_seconds:.2f} to {longest_seconds:.2f} s, median {median_seconds:.2f}"
    rows = {
        "utterances": summary["utterances"],
        **(
            {"segments": summary["segments"]} if summary["segments"] > summary["utterances"] else {}
        ),
        "speakers": summary["speakers"] or "not given; see --speakers",
        "length": f"{seconds / 60:.1f} min" if seconds >= 120 else f"{seconds:.2f} s",
        "each": each.format(**summary),
        "forms": "; ".join(f"{form} ({count})" for form, count in summary["forms"].items()),
        "words": "{words}, {vocabulary} different".format(**summary),
    }
    remarks = {"no transcript": summary["without_transcript"], **summary["remarks"]}
    for remark, names in remarks.items():
        if names:
            rows[remark] = f"{len(names)}: {some_of(names, 5)}"
    pairs = [*rows.items(), *(("inferred", note) for note in summary["inferred"])]
    width = max(len(name) for name, _ in pairs)
    yield from (f"{name:{width}}  {value}" for name, value in pairs)
