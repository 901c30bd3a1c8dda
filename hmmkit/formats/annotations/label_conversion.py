"""Rewrites labels and transcripts in another of their formats."""

from pathlib import Path

from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.ctm import ctm_channels, format_ctm, is_ctm
from hmmkit.formats.annotations.intervals import UNNAMED_TIER
from hmmkit.formats.annotations.textgrid import Grid, Tier, format_grid, is_textgrid, parse_grid
from hmmkit.formats.annotations.time_labels import (
    UtteranceTiers,
    choose_tier,
    has_times,
    parse_tiers,
    parse_words,
    read_grids,
    read_tiers,
)
from hmmkit.formats.annotations.transcripts import Transcripts, format_transcript, parse_transcripts
from hmmkit.formats.annotations.turns import words_of
from hmmkit.formats.file_names import FileNames
from hmmkit.formats.htk.mlf import MLF_HEADER, format_mlf_tiers, format_mlf_words
from hmmkit.formats.output import write_lines, write_text
from hmmkit.formats.text import PathLike, display_name, is_standard_stream, read_text, suffix_of


def convert_labels(source: PathLike, target: PathLike, to: str, *, tier: str | None = None) -> int:
    """Writes `source` as textgrid, ctm, mlf or transcripts. Returns the number of utterances."""
    name = display_name(source)
    if (Path(source) / "text").is_file() and to in ("mlf", "transcripts") and tier is None:
        return convert_labels(Path(source) / "text", target, to)
    channels: dict[str, str] = {}
    if Path(source).is_dir():
        utterances = read_tiers(source)
        grids = read_grids(source) if to == "textgrid" else {}
    else:
        text = read_text(source)
        if to in ("mlf", "transcripts") and not has_times(text, source):
            return _write_words(parse_transcripts(text, name), target, to)
        if to == "transcripts" and tier is None:
            return _write_words(parse_words(text, source), target, to)
        utterances = parse_tiers(text, source)
        grids = {id: parse_grid(text, name) for id in utterances if is_textgrid(text)}
        channels = ctm_channels(text, name) if is_ctm(text) else {}
    if tier is not None or to in ("ctm", "transcripts"):
        utterances = {
            id: {tier or UNNAMED_TIER: choose_tier(tiers, tier, f"{name}: {id}")}
            for id, tiers in utterances.items()
        }
    if to == "transcripts":
        words = {id: words_of(*tiers.values()) for id, tiers in utterances.items()}
        return _write_words(words, target, to)
    if to == "ctm":
        _write_ctm(utterances, channels, target)
        return len(utterances)
    if to == "mlf":
        _write_mlf(utterances, target)
        return len(utterances)
    for id, tiers in utterances.items():
        if tier is not None or id not in grids:
            made = [Tier(*each) for each in tiers.items()]
            grids[id] = grids.get(id, Grid([]))._replace(tiers=made)
    _write_textgrids(grids, target)
    return len(utterances)


def _write_words(transcripts: Transcripts, target: PathLike, to: str) -> int:
    if to == "mlf":
        entries = [
            line for id, words in transcripts.items() for line in format_mlf_words(id, words)
        ]
        write_lines(target, [MLF_HEADER, *entries])
    else:
        write_lines(target, (format_transcript(*entry) for entry in transcripts.items()))
    return len(transcripts)


def _write_ctm(utterances: UtteranceTiers, channels: dict[str, str], target: PathLike) -> None:
    lines: list[str] = []
    for id in sorted(utterances):  # sclite wants them sorted
        (intervals,) = utterances[id].values()
        # An MLF's log-likelihoods are no confidences.
        if not all(0 <= (interval.score or 0) <= 1 for interval in intervals):
            intervals = [interval._replace(score=None) for interval in intervals]
        lines += format_ctm(id, intervals, channels.get(id, "1"))
    write_lines(target, lines)


def _write_mlf(utterances: UtteranceTiers, target: PathLike) -> None:
    lines = [MLF_HEADER]
    for id, tiers in utterances.items():
        coarse_first = sorted(tiers.items(), key=lambda item: len(item[1]))
        lines += format_mlf_tiers(id, {title: tier for title, tier in coarse_first if tier})
    write_lines(target, lines)


def _write_textgrids(whole: dict[str, Grid], target: PathLike) -> None:
    grids = {}
    for id, each in whole.items():
        try:
            grids[id] = format_grid(each)
        except HmmkitError as error:
            raise HmmkitError(f"{id}: {error}") from None
    if not is_standard_stream(target) and suffix_of(target) != ".textgrid":
        files = FileNames(target, ".TextGrid")
        for id, grid in grids.items():
            write_text(files.file(id), grid)
    elif len(grids) == 1:
        write_text(target, *grids.values())
    else:
        raise HmmkitError(f"a TextGrid holds one utterance, not {len(grids)}; give -o a folder")
