"""`hmmkit inspect` of DATA."""

from collections.abc import Iterator
from typing import Any

import click

from hmmkit.cli import options
from hmmkit.errors import raise_problems, some_of
from hmmkit.formats.output import write_lines
from hmmkit.reporting import Tally

KINDS = ("data",)


@click.command("recordings")
@click.option("--allow-pipes", is_flag=True, help="Run the shell commands in wav.scp.")
@options.lexicon
@options.labels
@options.jobs
def command(
    paths: tuple[str, ...],
    plot: str | None,
    as_json: bool,
    allow_pipes: bool,
    lexicon: str | None,
    labels: str | None,
    jobs: int | None,
) -> None:
    """Read every table, transcript and recording of DATA, and name each fault. The plot shows
    lengths and words, or a single recording's spectrogram."""
    from hmmkit.corpus.folders import labels_in_place_of_sound
    from hmmkit.corpus.loading import load_corpus
    from hmmkit.corpus.utterance import Labels
    from hmmkit.display.corpus_survey import survey_corpus
    from hmmkit.lexicon.resolution import oov_check
    from hmmkit.parallel.backends import open_workers

    tally = Tally()
    faults: list[str] = []
    utterances = load_corpus(
        paths,
        labels=labels or labels_in_place_of_sound(paths[0]),
        check_words=oov_check(lexicon),
        allow_pipes=allow_pipes,
        faults=faults,
    ).utterances
    with open_workers(jobs) as workers:
        survey = survey_corpus(utterances, workers, tally)
    if as_json:
        options.print_json(survey.summary() | {"problems": faults})
    else:
        write_lines(None, _lines(survey.summary()))
    if plot is not None and survey.measured:
        from hmmkit.display.front_end_plots import corpus_figure, recording_figure
        from hmmkit.display.plots import save_figure

        alone = len(utterances) == 1 and not isinstance(utterances[0].source, Labels)
        save_figure(recording_figure(utterances[0]) if alone else corpus_figure(survey), plot)
    raise_problems(faults)
    options.finish(tally)


def _lines(summary: dict[str, Any]) -> Iterator[str]:
    seconds = summary["seconds"]
    shortest, median, longest = (
        summary[f"{key}_seconds"] for key in ("shortest", "median", "longest")
    )
    rows = {
        "utterances": summary["utterances"],
        "speakers": summary["speakers"] or "not given",
        "length": f"{seconds / 60:.1f} min" if seconds >= 120 else f"{seconds:.2f} s",
        "each": f"{shortest:.2f} to {longest:.2f} s, median {median:.2f}",
        "forms": "; ".join(f"{form} ({count})" for form, count in summary["forms"].items()),
        "words": "{words}, {vocabulary} different".format(**summary),
    }
    for remark, names in {
        "no transcript": summary["without_transcript"],
        **summary["remarks"],
    }.items():
        if names:
            rows[remark] = f"{len(names)}: {some_of(names, 5)}"
    width = max(map(len, rows))
    return (f"{name:{width}}  {value}" for name, value in rows.items())
