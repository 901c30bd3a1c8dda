"""Rewrites labels and transcripts in another of their formats."""

from pathlib import Path

from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations import time_labels
from hmmkit.formats.annotations.ctm import ctm_channels, is_ctm
from hmmkit.formats.annotations.intervals import UNNAMED_TIER, Interval
from hmmkit.formats.annotations.textgrid import Grid, is_textgrid, parse_grid
from hmmkit.formats.annotations.transcripts import Transcripts, parse_transcripts
from hmmkit.formats.annotations.turns import words_of
from hmmkit.formats.file_names import FileNames
from hmmkit.formats.folder_writer import failing_alone, in_turn
from hmmkit.formats.output import write_lines
from hmmkit.formats.text import PathLike, display_name, is_standard_stream, read_text, suffix_of
from hmmkit.reporting import Tally
from hmmkit.search.results import Hypothesis, Result
from hmmkit.writers.table import WRITERS


def convert_labels(
    source: PathLike, target: PathLike, to: str, tally: Tally, *, tier: str | None = None
) -> int:
    """Writes `source` as textgrid, ctm, mlf or transcripts. Returns the number of utterances."""
    results, writer = _read(source, to, tier), WRITERS["text" if to == "transcripts" else to]
    if not writer.files:
        entries = sorted(results.items()) if to == "ctm" else results.items()  # sclite wants that
        write_lines(target, list(writer.lines(entries, None)))
        return len(results)
    # All are formatted first, so that a fault leaves no folder half written.
    contents = {id: list(writer.lines([(id, each)], None)) for id, each in results.items()}
    if not is_standard_stream(target) and suffix_of(target) != writer.suffix.lower():
        files = FileNames(target, writer.suffix)
        for id, lines in in_turn(target, contents.items()):
            with failing_alone(id, tally):
                write_lines(files.file(id), lines)
    elif len(contents) == 1:
        write_lines(target, *contents.values())
    else:
        raise HmmkitError(f"a TextGrid holds one utterance, not {len(results)}; give -o a folder")
    return len(results) - len(tally.failed)


def _read(source: PathLike, to: str, tier: str | None) -> dict[str, Result]:
    """What `source` holds of each utterance, as far as the format `to` can take it."""
    name, takes_words = display_name(source), to in ("mlf", "transcripts")
    if (Path(source) / "text").is_file() and takes_words and tier is None:
        return _read(Path(source) / "text", to, tier)
    channels: dict[str, str] = {}
    if Path(source).is_dir():
        utterances = time_labels.read_tiers(source)
        grids = time_labels.read_grids(source) if to == "textgrid" else {}
    else:
        text = read_text(source)
        if takes_words and not time_labels.has_times(text, source):
            return _untimed(parse_transcripts(text, name))
        if to == "transcripts" and tier is None:
            return _untimed(time_labels.parse_words(text, source))
        utterances = time_labels.parse_tiers(text, source)
        grids = {id: parse_grid(text, name) for id in utterances if is_textgrid(text)}
        channels = ctm_channels(text, name) if is_ctm(text) else {}
    results: dict[str, Result] = {}
    for id, tiers in utterances.items():
        grid = grids.get(id)
        if tier is not None or to in ("ctm", "transcripts"):
            tiers = {tier or UNNAMED_TIER: time_labels.choose_tier(tiers, tier, f"{name}: {id}")}
            grid = grid and Grid([], grid.start, grid.end)
        if to == "transcripts":
            results |= _untimed({id: words_of(*tiers.values())})
            continue
        if to == "ctm":
            tiers = {title: _with_confidences_only(labels) for title, labels in tiers.items()}
        elif to == "mlf":  # the coarsest first
            filled = (item for item in tiers.items() if item[1])
            tiers = dict(sorted(filled, key=lambda item: len(item[1])))
        elif grid and grid.tiers:  # it is kept whole, with its points and empty intervals
            tiers = {}
        results[id] = Result("file", tiers, channel=channels.get(id, "1"), grid=grid)
    return results


def _untimed(transcripts: Transcripts) -> dict[str, Result]:
    return {
        id: Result("file", {}, hypotheses=(Hypothesis(words, score=0.0),))
        for id, words in transcripts.items()
    }


def _with_confidences_only(labels: list[Interval]) -> list[Interval]:
    """The labels, without their scores if those are an MLF's log-likelihoods."""
    if all(0 <= (each.score or 0) <= 1 for each in labels):
        return labels
    return [each._replace(score=None) for each in labels]
