"""Labels with times, from TextGrid, ELAN, subtitle, CTM, MLF, and HTK or Festival `.lab` files."""

import re
from collections.abc import Sequence
from pathlib import Path

from hmmkit.errors import HmmkitError, raise_problems, some_of
from hmmkit.formats.annotations.ctm import is_ctm, parse_ctm
from hmmkit.formats.annotations.intervals import UNNAMED_TIER, Interval, checked_interval
from hmmkit.formats.annotations.textgrid import Grid, is_textgrid, parse_grid, parse_textgrid
from hmmkit.formats.annotations.timed_table import parse_timed_table
from hmmkit.formats.annotations.transcripts import (
    Transcripts,
    parse_transcripts,
    utterance_id,
    without_marks,
)
from hmmkit.formats.annotations.turns import (
    TIER_NAMES,
    Transcript,
    role_of,
    transcript_of_tiers,
    words_of,
)
from hmmkit.formats.code_pages import text_of_table
from hmmkit.formats.htk.mlf import is_mlf, label_tiers, parse_label_line, parse_mlf
from hmmkit.formats.manifest import TABLE_SUFFIXES, parse_turn_table
from hmmkit.formats.text import PathLike, display_name, filled_lines, read_text, suffix_of
from hmmkit.reporting import log

LABEL_SUFFIXES = (".textgrid", ".ctm", ".mlf", ".lab", ".rec")  # in order of preference
TIMED_SUFFIXES = (".eaf", ".vtt", ".srt")  # told by their names
_START_END_LABEL = re.compile(r"([0-9]+(?:\.[0-9]*)?)\s+([0-9]+(?:\.[0-9]*)?)\s+(\S.*)")
_TABBED_TIMES = re.compile(r"[0-9]+\.[0-9]+\t[0-9]+\.[0-9]+\t")
_TIMES_WITH_COMMAS = re.compile(r"^([0-9]+),([0-9]+\t[0-9]+),(?=[0-9]+\t)", re.M)
_SPECTRAL_SELECTION = re.compile(r"^\\\t.*", re.M)  # Audacity's line of frequencies under a label
_TIMIT_SAMPLES = re.compile(r"\A0 [0-9]{4,} (?=[^\d\s])")
_END_COLOUR_LABEL = re.compile(r"([0-9]+(?:\.[0-9]*)?(?:e[-+]?[0-9]+)?)\s+-?[0-9]+(?:\s+(.*))?")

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
        return _transcript(text, path, tiers)
    text = "" if suffix_of(path) == ".eaf" else read_text(path)  # XML states its own encoding
    return _transcript(text, path, tiers)


def _transcript(text: str, path: PathLike, chosen: Sequence[str]) -> Transcript:
    name, suffix = display_name(path), suffix_of(path)
    if is_textgrid(text) or suffix == ".textgrid":
        grid = parse_grid(text, name)
        return transcript_of_tiers(grid.interval_tiers(), name, chosen, end=grid.end)
    if suffix == ".eaf":
        from hmmkit.formats.annotations.elan import read_elan

        tiers, participants, parents = read_elan(path)
        return transcript_of_tiers(tiers, name, chosen, participants=participants, parents=parents)
    speakers = _timed_tiers(text, path) if suffix in TIMED_SUFFIXES else None
    if speakers is None and (labels := _parse_lab(text, path)) is not None:
        return transcript_of_tiers({UNNAMED_TIER: choose_tier(labels, None, name)}, name)
    if speakers is None and not (speakers := parse_timed_table(text, name)):
        return Transcript(without_marks(_TIMIT_SAMPLES.sub("", text).split()))
    chosen = chosen if speakers.keys() - {UNNAMED_TIER} else ()
    return transcript_of_tiers(speakers, name, chosen, are_speakers=True)


def parse_words(text: str, path: PathLike) -> Transcripts:
    """The words of each utterance in a file of transcripts, or of labels with times."""
    name = display_name(path)
    if is_mlf(text) or not has_times(text, path):
        return parse_transcripts(text, name)
    if suffix_of(path) in TIMED_SUFFIXES or is_textgrid(text) or _is_turn_table(text, path):
        return {_id_of(path): _transcript(text, path, ()).words}
    utterances = parse_tiers(text, path).items()
    return {id: words_of(choose_tier(tiers, None, name)) for id, tiers in utterances}


def read_grids(path: PathLike) -> dict[str, Grid]:
    """The TextGrids of a file or folder, whole, by id. Other files give none."""
    files = _label_files(Path(path)) if Path(path).is_dir() else [Path(path)]
    texts = ((file, read_text(file)) for file in files)
    return {_id_of(f): parse_grid(text, str(f)) for f, text in texts if is_textgrid(text)}


def read_tiers(path: PathLike) -> UtteranceTiers:
    """Every tier of each utterance. A file for one recording gives the utterance its name."""
    if not Path(path).is_dir():
        return parse_tiers(read_text(path), path)
    result: UtteranceTiers = {}
    origin: dict[str, Path] = {}
    problems = []
    for file in _label_files(Path(path)):
        try:
            for id, tiers in parse_tiers(read_text(file), file).items():
                if origin.setdefault(id, file) != file:
                    problems.append(f"{file}: {id} is also in {origin[id]}; keep one")
                result[id] = tiers
        except HmmkitError as error:
            problems.append(str(error))
    raise_problems(problems)
    return result


def parse_tiers(text: str, path: PathLike) -> UtteranceTiers:
    name, suffix = display_name(path), suffix_of(path)
    if is_textgrid(text) or suffix == ".textgrid":
        return {_id_of(path): parse_textgrid(text, name)}
    if suffix in TIMED_SUFFIXES:
        return {_id_of(path): _timed_tiers(text, path)}
    if _is_turn_table(text, path):
        return {_id_of(path): parse_timed_table(text, name) or {}}
    if is_mlf(text):
        return {id: label_tiers(lines) for id, lines in parse_mlf(text, name).items()}
    if suffix != ".ctm" and (tiers := _parse_lab(text, path)) is not None:
        return {_id_of(path): tiers}
    if suffix == ".ctm" or is_ctm(text):
        return {id: {UNNAMED_TIER: labels} for id, labels in parse_ctm(text, name).items()}
    raise HmmkitError(
        f"{name}: holds no labels with times; give TextGrid, CTM, MLF or .lab files with times, "
        "as `hmmkit align` writes"
    )


def has_times(text: str, path: PathLike) -> bool:
    """Whether `parse_tiers` is the reader for this text, and not that of transcripts."""
    name = display_name(path)
    if suffix_of(path) in (".ctm", ".textgrid", *TIMED_SUFFIXES) or _is_turn_table(text, path):
        return True
    if is_mlf(text):
        entries = parse_mlf(text, name).values()
        return all(line.end is not None for lines in entries for line in lines)
    return is_textgrid(text) or is_ctm(text) or _parse_lab(text, path) is not None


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
    return utterance_id(Path(path).stem)


def _is_turn_table(text: str, path: PathLike) -> bool:
    """Whether it is one recording's table with headings for the times, such as Whisper's."""
    rows = parse_turn_table(text, display_name(path)) if suffix_of(path) in TABLE_SUFFIXES else None
    return rows is not None and not any(row.file for row in rows)


def _timed_tiers(text: str, path: PathLike) -> dict[str, list[Interval]]:
    from hmmkit.formats.annotations.elan import read_elan
    from hmmkit.formats.annotations.subtitles import parse_srt, parse_vtt

    if suffix_of(path) == ".eaf":
        return read_elan(path).tiers
    is_vtt = suffix_of(path) == ".vtt" or text.startswith("WEBVTT")
    return (parse_vtt if is_vtt else parse_srt)(text, display_name(path))


def _label_files(folder: Path) -> list[Path]:
    """The files of the most telling kind, since a `.lab` beside a TextGrid is often plain words."""
    files = [
        file
        for file in sorted(folder.rglob("*"))
        if not any(part.startswith(".") for part in file.relative_to(folder).parts)
    ]
    for suffix in (*LABEL_SUFFIXES, *TIMED_SUFFIXES):
        if chosen := [file for file in files if suffix_of(file) == suffix]:
            return chosen
    raise HmmkitError(f"{folder}: holds no TextGrid, CTM, MLF or .lab files; check the path")


def _parse_lab(text: str, path: PathLike) -> dict[str, list[Interval]] | None:
    """The tiers of a label file, or None if it holds plain words."""
    name = display_name(path)
    text = _SPECTRAL_SELECTION.sub("", _TIMES_WITH_COMMAS.sub(r"\1.\2.", text))
    text = text.partition("\n///\n")[0]  # the first of HTK's alternatives
    lines = {f"{name}:{number}": line for number, line in filled_lines(text)}
    if "#" in (head := list(lines.values())[:20]):
        body = list(lines.items())[head.index("#") + 1 :]
        if not body or _END_COLOUR_LABEL.fullmatch(body[0][1]):
            return {UNNAMED_TIER: _parse_xlabel(body)}
    # Under another name `1.5 2 inches` is a sentence, unless it has the tabs of Audacity's labels.
    if suffix_of(path) not in LABEL_SUFFIXES and not _TABBED_TIMES.match(text):
        return None
    matches = {place: _START_END_LABEL.fullmatch(line) for place, line in lines.items()}
    timed = {place: match for place, match in matches.items() if match}
    in_seconds = any("." in match[1] + match[2] for match in timed.values())
    # `1 2 3` is three spoken digits: no HTK label file ends within its first millisecond.
    if not in_seconds and all(float(match[2]) < 10_000 for match in timed.values()):
        return None
    if next(iter(lines)) not in timed:
        return None
    if not in_seconds:
        return label_tiers([parse_label_line(line, place) for place, line in lines.items()])
    if strays := [place for place in lines if place not in timed]:
        raise HmmkitError(f"{strays[0]}: is not `start end label` like the lines before; fix it")
    return {
        UNNAMED_TIER: [
            checked_interval(place, float(match[1]), float(match[2]), match[3])
            for place, match in timed.items()
        ]
    }


def _parse_xlabel(body: list[tuple[str, str]]) -> list[Interval]:
    """Festival's and xwaves' lines: end time, colour, label."""
    intervals, start = [], 0.0
    for place, line in body:
        if not (match := _END_COLOUR_LABEL.fullmatch(line)):
            raise HmmkitError(f"{place}: is not `end-time colour label`; fix the line")
        label = (match[2] or "").partition(" ;")[0].strip()
        intervals.append(checked_interval(place, start, float(match[1]), label))
        start = float(match[1])
    return [interval for interval in intervals if interval.label]
