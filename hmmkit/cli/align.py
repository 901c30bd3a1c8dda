"""`hmmkit align`."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hmmkit.cli import options
from hmmkit.errors import HmmkitError, raise_problems
from hmmkit.formats.output import file_in, write_lines, write_text
from hmmkit.reporting import Tally, log

if TYPE_CHECKING:
    from hmmkit.corpus.utterance import Utterance
    from hmmkit.search.results import Aligned

Results = Iterable[tuple[str, "Aligned"]]


@click.command("align")
@options.data
@options.model
@options.lexicon
@options.labels
@click.option(
    "--format",
    "style",
    type=click.Choice(["ctm", "textgrid", "mlf", "sentences"], case_sensitive=False),
    default="ctm",
    show_default=True,
    help="textgrid and mlf hold both words and phones; sentences has no times, for lm-train.",
)
@click.option(
    "--tier",
    type=click.Choice(["words", "phones", "paths"]),
    help="Write only these; paths are an HMnet's.  [default: words, or words and phones]",
)
@click.option(
    "--per-recording",
    is_flag=True,
    help="Join the segments of each recording, with its name and times.  [default: per utterance]",
)
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    metavar="PATH",
    help="A file; for textgrid a folder.  [default: standard output]",
)
@click.option(
    "--scores",
    type=options.PATH,
    metavar="FILE",
    help="Write each utterance's fit, worst first. A wrong transcript fits badly.",
)
@options.configurable
@options.parallel
@options.as_json
@options.general
def command(
    data: tuple[str, ...],
    allow_pipes: bool,
    model: str,
    lexicon: str | None,
    labels: str | None,
    style: str,
    tier: str | None,
    per_recording: bool,
    output: str | None,
    scores: str | None,
    config: str | None,
    assignments: tuple[str, ...],
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
) -> None:
    """Find the times of the words and phones of known transcripts.

    \b
    Example:
      hmmkit align test/ --model model --format textgrid -o grids/
    """
    from hmmkit.cli.listening import open_listener
    from hmmkit.corpus.loading import load_corpus
    from hmmkit.corpus.sound import duration_of, unreadable_recordings
    from hmmkit.formats.textgrid import format_textgrid
    from hmmkit.lexicon.resolution import running_words
    from hmmkit.parallel.backends import open_workers
    from hmmkit.search.alignment import align, poor_fits
    from hmmkit.search.recordings import by_recording, whole_recordings

    to_stream, wants_folder = output in (None, "-"), style == "textgrid" and not as_json
    if output and not to_stream and Path(output).exists() and Path(output).is_dir() != wants_folder:
        wanted = (
            "TextGrids need a folder" if wants_folder else "only --format textgrid fills a folder"
        )
        raise click.UsageError(f"-o {output}: {wanted}; choose another -o or --format.")
    listener, tally = open_listener(model, config, assignments, {}, lexicon), Tally()
    alphabet = listener.model.front_end.alphabet
    faults: list[str] = []
    utterances = load_corpus(
        data,
        labels=labels,
        need_text=True,
        allow_pipes=allow_pipes,
        alphabet=alphabet,
        faults=faults,
    ).utterances
    if faults:
        words = running_words(utterances)
        lacking = listener.model.resolve(words, listener.lexicon, adds=True).oov_problems(words)
        raise_problems(faults + lacking + unreadable_recordings(utterances))
    written = whole_recordings(utterances) if per_recording else utterances
    if wants_folder and to_stream and len(written) > 1:
        raise click.UsageError("TextGrids are a file each; name their folder with -o.")
    if wants_folder and output and not to_stream:
        _refuse_own_textgrids(written, output)
    fits: dict[str, float] = {}

    def noting(results: Results) -> Iterator[tuple[str, "Aligned"]]:
        for id, aligned in results:
            fits[id] = aligned.fit
            yield id, aligned

    with open_workers(jobs, scheduler) as workers:
        given = utterances, listener.model, listener.settings.search, workers, tally
        results = noting(align(*given, lexicon=listener.lexicon, paths=tier == "paths"))
        if per_recording:
            results = by_recording(results, utterances)
        if as_json:
            options.print_json({id: _as_json(aligned) for id, aligned in results}, output)
        elif style == "textgrid":
            by_id = {each.id: each for each in written}
            for id, aligned in results:
                grid = format_textgrid(_tiers(aligned, tier), duration_of(by_id[id]))
                write_text(None if to_stream else file_in(output or "", id, ".TextGrid"), grid)
        elif style == "sentences":
            write_lines(output, _sentences(results, tier, listener.model.units.silence))
        else:
            write_lines(output, _lines(results, style, tier))
    for id in poor_fits(fits):
        log.warning("%s: fits its transcript badly (%.1f nats a frame); check it", id, fits[id])
    if scores is not None:
        write_lines(scores, (f"{id}\t{fits[id]:.3f}" for id in sorted(fits, key=fits.__getitem__)))
        log.info("wrote %s", "the scores" if scores == "-" else scores)
    options.note_written(output)
    options.finish(tally)


def _refuse_own_textgrids(utterances: Iterable["Utterance"], folder: str) -> None:
    """A TextGrid beside a recording is its transcript, and may hold other tiers."""
    for each in utterances:
        grid, sound = file_in(folder, each.id, ".TextGrid"), getattr(each.source, "path", "")
        if sound and grid.exists() and grid.parent.resolve() == Path(sound).parent.resolve():
            raise HmmkitError(
                f"{grid}: is a recording's own TextGrid, and would be replaced; choose another -o"
            )


def _tiers(aligned: "Aligned", tier: str | None) -> dict[str, Any]:
    tiers = {"words": aligned.words, "phones": aligned.phones}
    return tiers if tier is None else {tier: tiers.get(tier, aligned.phones)}


def _lines(results: Results, style: str, tier: str | None) -> Iterator[str]:
    from hmmkit.formats.ctm import format_ctm
    from hmmkit.formats.mlf import MLF_HEADER, format_mlf_tiers

    if style == "mlf":
        yield MLF_HEADER
    for id, aligned in results:
        if style == "mlf":
            yield from format_mlf_tiers(id, _tiers(aligned, tier))
        else:  # CTM's sixth column is a probability, which these scores are not
            intervals = _tiers(aligned, tier)[tier or "words"]
            yield from format_ctm(id, (each._replace(score=None) for each in intervals))


def _sentences(results: Results, tier: str | None, silence: str | None) -> Iterator[str]:
    """Without the pauses at either end, for which a language model has its sentence marks."""
    pauses = [] if silence is None or tier in (None, "words") else [silence, f"{silence}#0"]
    for _, aligned in results:
        labels = [each.label for each in _tiers(aligned, tier)[tier or "words"]]
        spoken = [place for place, label in enumerate(labels) if label not in pauses]
        if spoken:
            yield " ".join(labels[spoken[0] : spoken[-1] + 1])


def _as_json(aligned: "Aligned") -> dict[str, Any]:
    tiers = {
        name: [each._asdict() for each in tier] for name, tier in _tiers(aligned, None).items()
    }
    return {"log_likelihood": aligned.log_likelihood, "fit": aligned.fit, **tiers}
