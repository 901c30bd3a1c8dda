"""Labels with times, from TextGrid, ELAN, subtitle, CTM, MLF, and HTK or Festival `.lab` files."""

import re
from collections.abc import Sequence
from pathlib import Path

from hmmkit.errors import HmmkitError, raise_problems, some_of
from hmmkit.formats.annotations import transcripts
from hmmkit.formats.annotations.ctm import parse_ctm
from hmmkit.formats.annotations.dialogue import parse_dialogue, title_note
from hmmkit.formats.annotations.intervals import UNNAMED_TIER, Interval, Turn
from hmmkit.formats.annotations.json_records import parse_whisper
from hmmkit.formats.annotations.lab import LABEL_SUFFIXES, parse_lab
from hmmkit.formats.annotations.textgrid import Grid, is_textgrid, parse_grid, parse_textgrid
from hmmkit.formats.annotations.timed_table import parse_timed_table
from hmmkit.formats.annotations.turns import (
    TIER_NAMES,
    Transcript,
    role_of,
    tiers_of,
    transcript_of_dialogue,
    transcript_of_tiers,
    words_of,
)
from hmmkit.formats.detection import format_of
from hmmkit.formats.htk.mlf import label_tiers, parse_mlf
from hmmkit.formats.manifest import TABLE_SUFFIXES, parse_id_lines
from hmmkit.formats.text import PathLike, display_name, read_text, suffix_of, text_of_table
from hmmkit.reporting import log

TRANSCRIPT_FORMATS = ("textgrid", "elan", "vtt", "srt", "json")
_OF_ONE_RECORDING = (*TRANSCRIPT_FORMATS, "turn table")
_WITH_TIMES = (*_OF_ONE_RECORDING, "mlf", "lab", "ctm")
_HEAD = 20_000  # characters
_TIMIT_SAMPLES = re.compile(r"\A0 [0-9]{4,} (?=[^\d\s])")

UtteranceTiers = dict[str, dict[str, list[Interval]]]


def read_time_labels(path: PathLike, tier: str | None = None) -> dict[str, list[Interval]]:
    """The intervals of each utterance in a file or a folder of files. See `choose_tier`."""
    name = display_name(path)
    return {id: choose_tier(tiers, tier, f"{name}: {id}") for id, tiers in read_tiers(path).items()}


def read_transcript(path: PathLike, tiers: Sequence[str] = ()) -> Transcript:
    """What one recording's file says, with or without times. `tiers` chooses among its tiers."""
    if suffix_of(path) in TABLE_SUFFIXES:
        text, warning = text_of_table(path)
        if warning:
            log.warning("%s", warning)
    else:
        text = text_to_parse(path)
    return parse_transcript(text, path, tiers)


def text_to_parse(path: PathLike) -> str:
    """A file's text; none of ELAN's, which states its own encoding and is read from its path."""
    return "" if suffix_of(path) == ".eaf" else read_text(path)


def parse_transcript(text: str, path: PathLike, chosen: Sequence[str] = ()) -> Transcript:
    name = display_name(path)
    match format := format_of(path, TRANSCRIPT_FORMATS, text):
        case "textgrid":
            grid = parse_grid(text, name)
            return transcript_of_tiers(grid.interval_tiers(), name, chosen, end=grid.end)
        case "elan":
            from hmmkit.formats.annotations.elan import read_elan

            tiers, who, parents = read_elan(path)
            return transcript_of_tiers(tiers, name, chosen, participants=who, parents=parents)
        case "vtt" | "srt" | "json":
            turns = _cues(text, name, format)
        case _ if (labels := parse_lab(text, path)) is not None:
            return transcript_of_tiers({UNNAMED_TIER: choose_tier(labels, None, name)}, name)
        case _ if speakers := parse_timed_table(text, name):
            chosen = chosen if speakers.keys() - {UNNAMED_TIER} else ()
            return transcript_of_tiers(speakers, name, chosen, are_speakers=True)
        case _:
            if rows := parse_id_lines(text, name):
                text = "\n".join(row.text for row in rows)
            if not (dialogue := parse_dialogue(text)) or not (turns := dialogue.turns()):
                return Transcript(transcripts.without_marks(_TIMIT_SAMPLES.sub("", text).split()))
            return transcript_of_dialogue(turns, name, chosen)._replace(title=dialogue.title)
    return transcript_of_dialogue(turns, name, chosen)


def _cues(text: str, name: str, format: str) -> list[Turn]:
    from hmmkit.formats.annotations.subtitles import parse_srt, parse_vtt

    parse = parse_vtt if format == "vtt" else parse_srt if format == "srt" else parse_whisper
    return parse(text, name)


def spoken_lines(text: str, path: PathLike) -> list[str] | None:
    """What is said in each turn or row of a transcript; None if the text is plain sentences."""
    if rows := parse_id_lines(text, display_name(path)):
        return [row.text for row in rows]
    if not format_of(path, TRANSCRIPT_FORMATS, text):
        # A long text shows at its start what it is.
        if not parse_dialogue(text[:_HEAD]) or not (dialogue := parse_dialogue(text)):
            return None
        if dialogue.title:
            log.info("%s", title_note(display_name(path), dialogue.title))
        return [line.said for line in dialogue.lines]
    words, turns, *_ = parse_transcript(text, path)
    return [" ".join(each) for each in [turn.words for turn in turns] or [words]]


def parse_words(text: str, path: PathLike) -> transcripts.Transcripts:
    """The words of each utterance in a file of transcripts, or of labels with times."""
    name, format = display_name(path), format_of(path, _WITH_TIMES, text)
    if format in (None, "mlf"):
        return transcripts.parse_transcripts(text, name)
    if format in _OF_ONE_RECORDING:
        return {_id_of(path): parse_transcript(text, path).words}
    utterances = parse_tiers(text, path).items()
    return {id: words_of(choose_tier(tiers, None, name)) for id, tiers in utterances}


def read_grids(path: PathLike) -> dict[str, Grid]:
    """The TextGrids of a file or folder, whole, by id. Other files give none."""
    files = _label_files(Path(path)) if Path(path).is_dir() else [Path(path)]
    texts = ((file, text_to_parse(file)) for file in files)
    return {_id_of(f): parse_grid(text, str(f)) for f, text in texts if is_textgrid(text)}


def read_tiers(path: PathLike) -> UtteranceTiers:
    """Every tier of each utterance. A file for one recording gives the utterance its name."""
    if not Path(path).is_dir():
        return parse_tiers(text_to_parse(path), path)
    result: UtteranceTiers = {}
    origin: dict[str, Path] = {}
    problems = []
    for file in _label_files(Path(path)):
        try:
            for id, tiers in parse_tiers(text_to_parse(file), file).items():
                if origin.setdefault(id, file) != file:
                    problems.append(f"{file}: {id} is also in {origin[id]}; keep one")
                result[id] = tiers
        except HmmkitError as error:
            problems.append(str(error))
    raise_problems(problems)
    return result


def parse_tiers(text: str, path: PathLike) -> UtteranceTiers:
    """Every tier of each utterance in one file."""
    name = display_name(path)
    match format := format_of(path, _WITH_TIMES, text):
        case "mlf":
            return {id: label_tiers(lines) for id, lines in parse_mlf(text, name).items()}
        case "ctm":
            return {id: {UNNAMED_TIER: labels} for id, labels in parse_ctm(text, name).items()}
        case "textgrid":
            tiers = parse_textgrid(text, name)
        case "elan":
            from hmmkit.formats.annotations.elan import read_elan

            tiers = read_elan(path).tiers
        case "vtt" | "srt" | "json":
            tiers = tiers_of(turn for turn in _cues(text, name, format) if turn.precision == "cue")
        case "turn table":
            tiers = parse_timed_table(text, name) or {}
        case "lab":
            tiers = parse_lab(text, path) or {}
        case _:
            raise HmmkitError(
                f"{name}: holds no labels with times; give TextGrid, CTM, MLF or .lab files with "
                "times, as `hmmkit align` writes"
            )
    return {_id_of(path): tiers}


def has_times(text: str, path: PathLike) -> bool:
    """Whether `parse_tiers` is the reader for this text, and not that of transcripts."""
    if (format := format_of(path, _WITH_TIMES, text)) != "mlf":
        return format is not None
    entries = parse_mlf(text, display_name(path)).values()
    return all(line.end is not None for lines in entries for line in lines)


def choose_tier(tiers: dict[str, list[Interval]], tier: str | None, place: str) -> list[Interval]:
    """The tier of this name, in any letter case; by default the only one, or that of the words.

    `words` and `phones` also find their usual synonyms, and a lone tier not named as the other.
    """
    if tier is not None and tier in tiers:
        return tiers[tier]
    wanted = (tier or "words").lower()
    wanted = f"{wanted}s" if f"{wanted}s" in TIER_NAMES else wanted
    plain = {title: role_of(title) for title in tiers}
    found = [title for title in tiers if plain[title] in TIER_NAMES.get(wanted, {wanted})]
    if not found and len(tiers) == 1:
        (only,) = plain.values()
        has_role = any(only in names for names in TIER_NAMES.values())
        if tier is None or only == UNNAMED_TIER or (wanted in TIER_NAMES and not has_role):
            found = list(tiers)
    if len(found) != 1:
        raise HmmkitError(
            f"{place}: has no single tier named {tier or 'words'}, among "
            f"{some_of(tiers) or 'no interval tiers'}; choose one by its name, or rename it"
        )
    return tiers[found[0]]


def _id_of(path: PathLike) -> str:
    return transcripts.utterance_id(Path(path).stem)


def _label_files(folder: Path) -> list[Path]:
    """The files of the most telling kind, since a `.lab` beside a TextGrid is often plain words."""
    files = [
        file
        for file in sorted(folder.rglob("*"))
        if not any(part.startswith(".") for part in file.relative_to(folder).parts)
    ]
    for suffix in (*LABEL_SUFFIXES, ".eaf", ".vtt", ".srt"):
        if chosen := [file for file in files if suffix_of(file) == suffix]:
            return chosen
    raise HmmkitError(f"{folder}: holds no TextGrid, CTM, MLF or .lab files; check the path")
