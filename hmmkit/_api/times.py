"""Writes the times of alignments and decodings as CTM, MLF, SRT or TextGrids, as they are found."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from hmmkit._api.recognition import NBest
from hmmkit.corpus.utterance import Recording, Utterance
from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.ctm import format_ctm
from hmmkit.formats.annotations.intervals import Interval, Tiers
from hmmkit.formats.file_names import FileNames, folded
from hmmkit.formats.htk.mlf import MLF_HEADER, format_mlf_tiers
from hmmkit.formats.output import write_lines, write_text
from hmmkit.formats.text import PathLike, read_text, suffix_of
from hmmkit.reporting import log
from hmmkit.search.recordings import JoinedAlignment, JoinedHypothesis, Part
from hmmkit.search.results import UNSPOKEN, UNTRANSCRIBED, Aligned

if TYPE_CHECKING:
    from hmmkit.formats.annotations.textgrid import Grid

_SUFFIXES = {"textgrid": ".TextGrid", "ctm": ".ctm", "mlf": ".mlf", "srt": ".srt"}


class Times(NamedTuple):
    """An utterance's tiers, and those of its segments if it was cut into some."""

    tiers: Tiers
    parts: Sequence[Part] = ()
    tier: str | None = None  # the only one to write
    aligned: Aligned | None = None

    def chosen(self, tiers: Tiers) -> Tiers:
        """An HMnet's paths stand in place of the phones."""
        if self.tier is None:
            return tiers
        return {self.tier: tiers["words" if self.tier == "words" else "phones"]}

    def by_segment(self) -> list[Tiers]:
        return [self.chosen(each.tiers) for each in self.parts] or [self.chosen(self.tiers)]


Timed = Iterable[tuple[str, Times]]  # by utterance


def times_of(aligned: Aligned, tier: str | None = None) -> Times:
    parts = aligned.parts if isinstance(aligned, JoinedAlignment) else ()
    marked = [each._replace(tiers=_marked(each.aligned)) for each in parts if each.aligned]
    return Times(_marked(aligned), marked, tier, aligned)


def _marked(aligned: Aligned) -> Tiers:
    """With untranscribed speech among the words."""
    words = aligned.words
    if aligned.untranscribed:
        words = tuple(sorted(words + aligned.untranscribed, key=lambda each: each.start))
    return {"words": words, "phones": aligned.phones}


def best_words(results: NBest) -> Timed:
    for id, found in results:
        parts = found[0].parts if found and isinstance(found[0], JoinedHypothesis) else ()
        yield id, Times({"words": found[0].times if found else ()}, parts)


def time_lines(
    results: Timed, format: str, utterances: Mapping[str, Utterance], *, decoded: bool
) -> Iterator[str]:
    """An MLF of all the tiers, a CTM of the first, or subtitles of the words."""
    if format == "mlf":
        yield MLF_HEADER
    for id, times in results:
        if format == "mlf":
            extension = "rec" if decoded else "lab"
            entries = [list(format_mlf_tiers(id, each, extension)) for each in times.by_segment()]
            yield from [entries[0][0], *(line for entry in entries for line in entry[1:-1]), "."]
        elif format == "srt":
            yield from _subtitles(times)
        else:
            channel = utterances[id].channel if id in utterances else 0
            yield from _ctm_lines(id, times, str(channel or 1), decoded)


def _ctm_lines(id: str, times: Times, own_channel: str, decoded: bool) -> Iterator[str]:
    """If the utterance was cut into segments, each has a channel of its own."""
    parts = [(part.channel, part.aligned) for part in times.parts] or [(own_channel, times.aligned)]
    channels: dict[str, list[Interval]] = defaultdict(list)
    for channel, aligned in parts:
        if aligned is not None:
            channels[channel] += [each._replace(label=UNSPOKEN) for each in aligned.unspoken]
    for (channel, _), tiers in zip(parts, times.by_segment(), strict=True):
        # CTM's sixth column is a probability, which an alignment's scores are not.
        first = next(iter(tiers.values()))
        channels[channel] += first if decoded else [each._replace(score=None) for each in first]
    for channel in sorted(channels):  # as sclite wants them
        yield from format_ctm(id, sorted(channels[channel], key=lambda each: each.start), channel)


def _subtitles(times: Times) -> Iterator[str]:
    from hmmkit.formats.annotations.subtitles import cues_of, format_srt

    cues = []
    for tiers in [each.tiers for each in times.parts] or [times.tiers]:
        cues += cues_of(each for each in tiers["words"] if each.label != UNTRANSCRIBED)
    return format_srt(sorted(cues, key=lambda each: each.start))


def is_one_file(path: PathLike | None, format: str) -> bool:
    """Whether subtitles go to this very file, and not into a folder."""
    return format == "srt" and path is not None and suffix_of(path) == ".srt"


def result_files(
    utterances: Sequence[Utterance],
    folder: PathLike,
    format: str,
    mirror: bool,
    more: Iterable[str] = (),
) -> dict[str, Path]:
    """A file in `folder` for each id. With `mirror`, it has its recording's folders and name.

    `more` are the ids of utterances that have no file.
    """
    suffix = _SUFFIXES[format]
    names = FileNames(folder, suffix)
    files = {id: names.file(id) for id in [*(each.id for each in utterances), *more]}
    if is_one_file(folder, format) and not mirror:
        if len(files) > 1:
            raise HmmkitError(f"{folder}: subtitles are a file for each recording; name a folder")
        files = dict.fromkeys(files, Path(folder))
    sounds = {each.id: path for each in utterances if (path := _own_file(each))}
    if mirror and sounds:
        files |= _mirrored(sounds, {each.root for each in utterances if each.root}, folder, suffix)
    owners: dict[Path, str] = {}
    transcripts = defaultdict(list)
    for place in {Path(each.transcript).resolve() for each in utterances if each.transcript}:
        transcripts[folded(str(place))].append(place)
    for id, file in files.items():
        if owners.setdefault(file, id) != id:
            raise HmmkitError(f"{file}: would be both {owners[file]} and {id}; drop --mirror")
        if format in ("textgrid", "srt") and file.exists():
            real, home = file.resolve(), file.parent.resolve()
            is_beside = id in sounds and names.are_same(home, Path(sounds[id]).parent.resolve())
            if is_beside or any(names.are_same(real, t) for t in transcripts[folded(str(real))]):
                raise HmmkitError(
                    f"{file}: is a recording's own {suffix[1:]}, and would be replaced; choose "
                    "another -o"
                )
    return files


def _mirrored(
    sounds: Mapping[str, str], roots: Iterable[str], folder: PathLike, suffix: str
) -> dict[str, Path]:
    try:
        top = os.path.commonpath([*roots, *(Path(path).parent for path in sounds.values())])
    except ValueError:
        raise HmmkitError("the recordings are on several drives; drop --mirror") from None
    files, names = {}, dict[str, FileNames]()
    for id, path in sounds.items():
        place = Path(folder, os.path.relpath(path, top))
        # Folders whose names differ in case may be one folder here.
        within = names.setdefault(folded(str(place.parent)), FileNames(place.parent, suffix))
        files[id] = place.with_name(within.file_of_stem(place.stem).name)
    return files


def write_files(
    results: Timed,
    files: Mapping[str, Path | None],
    format: str,
    utterances: Mapping[str, Utterance],
    seconds: Callable[[str], float],
    *,
    decoded: bool = False,
) -> None:
    """A file for each result; None is standard output. `seconds` gives the duration of an id."""
    from hmmkit.formats.annotations.textgrid import format_grid

    for id, times in results:
        if format == "textgrid":
            transcript = utterances[id].transcript if id in utterances else None
            write_text(files[id], format_grid(_grid(times, seconds(id), transcript)))
        else:
            write_lines(files[id], time_lines([(id, times)], format, utterances, decoded=decoded))


def _grid(times: Times, seconds: float, transcript: str | None) -> "Grid":
    """Each speaker's tiers, and then those of the transcript."""
    from hmmkit.formats.annotations.textgrid import Grid, Tier, without_overlaps
    from hmmkit.search.speaker_tiers import speaker_tiers

    speakers: Mapping[str, Tiers] = speaker_tiers(times.parts) if times.parts else {"": times.tiers}
    tiers = [
        Tier(f"{speaker} - {name}" if speaker else name, labels)
        for speaker, own in speakers.items()
        for name, labels in times.chosen(own).items()
    ]
    if times.aligned is not None and times.aligned.unspoken:
        points = {each.start: each for each in times.aligned.unspoken}  # Praat keeps one at a time
        tiers.append(Tier("unspoken", [points[time] for time in sorted(points)], is_points=True))
    ours, original = {tier.name for tier in tiers}, _original_grid(transcript)
    taken = ours | {tier.name for tier in original.tiers}
    for tier in (each for given in original.tiers for each in without_overlaps(given)):
        if tier.name in ours:
            names = (f"{tier.name} (original{f' {n}' if n > 1 else ''})" for n in count(1))
            tier = tier._replace(name=next(name for name in names if name not in taken))
        tiers.append(tier)
    return Grid(tiers, min(original.start, 0.0), max(original.end, seconds))


def _original_grid(transcript: str | None) -> "Grid":
    from hmmkit.formats.annotations.textgrid import Grid, grid_of, is_textgrid, parse_grid

    try:
        if transcript and suffix_of(transcript) == ".eaf":
            from hmmkit.formats.annotations.elan import read_elan

            return grid_of(read_elan(transcript).tiers)
        if transcript and is_textgrid(text := read_text(transcript)):
            return parse_grid(text, transcript)
    except HmmkitError as error:  # it was read once, but may have been moved since
        log.warning("its own tiers are left out: %s", error)
    return Grid([])


def _own_file(utterance: Utterance) -> str | None:
    source = utterance.source
    if isinstance(source, Recording) and not (source.is_command or source.in_archive):
        return source.path
    return None
