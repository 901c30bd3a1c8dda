"""Alignments as a table with a row for each phone or word, and as a data folder of segments."""

import shlex
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from hmmkit.alignment.confidence import confident_segments
from hmmkit.corpus.utterance import Recording, Utterance
from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.intervals import format_seconds
from hmmkit.formats.csv_table import format_csv
from hmmkit.formats.output import check_writable, write_lines
from hmmkit.formats.text import PathLike, one_field
from hmmkit.reporting import log
from hmmkit.search.recordings import pieces_of
from hmmkit.search.results import UNSPOKEN, UNTRANSCRIBED, Aligned

_COLUMNS = ("recording", "speaker", "word", "phone", "start", "end", "confidence")


def csv_lines(
    results: Iterable[tuple[str, Aligned]], utterances: Mapping[str, Utterance], tier: str | None
) -> Iterator[str]:
    yield from format_csv([_COLUMNS])
    for id, whole in results:
        for _, speaker, aligned in pieces_of(whole, utterances.get(id)):
            rows = sorted(_rows(aligned, tier == "words"), key=lambda row: row[0])
            yield from format_csv((id, speaker, *cells) for _, cells in rows)


def _rows(aligned: Aligned, only_words: bool) -> Iterator[tuple[float, tuple[str, ...]]]:
    """Each after the time by which it is sorted. A pause has no row."""
    for time, _, text, _ in aligned.unspoken:
        yield from ((time, (word, UNSPOKEN, "", "", "")) for word in text.split())
    for start, end, _, _ in aligned.untranscribed:
        yield start, (UNTRANSCRIBED, "", format_seconds(start), format_seconds(end), "")
    starts = [word.start for word in aligned.words]
    for start, end, label, _ in aligned.words if only_words else aligned.phones:
        number = bisect_right(starts, start) - 1
        if number >= 0 and start < aligned.words[number].end:
            labels = aligned.words[number].label, "" if only_words else label
            times = format_seconds(start), format_seconds(end)
            yield start, (*labels, *times, f"{aligned.confidences[number]:.3f}")


def check_segments_folder(folder: PathLike) -> None:
    check_writable(folder)
    path = Path(folder)
    if path.is_file() or (path.is_dir() and any(path.iterdir())):
        raise HmmkitError(f"{folder}: is not empty; name a new folder for the segments")


def write_segments(
    folder: PathLike, results: Iterable[tuple[str, Aligned]], utterances: Mapping[str, Utterance]
) -> None:
    """A Kaldi-style folder of the confident stretches, which points to the recordings."""
    check_segments_folder(folder)
    tables: dict[str, dict[str, str]] = {n: {} for n in ("wav.scp", "segments", "text", "utt2spk")}
    recordings: dict[str, str] = {}  # by their entry in wav.scp
    seconds = 0.0
    for id, whole in results:
        for utterance, _, aligned in pieces_of(whole, utterances.get(id)):
            if utterance is None or not isinstance(utterance.source, Recording):
                raise HmmkitError(f"{id}: is no sound file, which a data folder must point to")
            entry = _scp_entry(utterance.source, id)
            if entry not in recordings:
                name = one_field(utterance.recording)
                is_taken = name in tables["wav.scp"]  # by another of its channels
                recordings[entry] = f"{name}-{len(recordings)}" if is_taken else name
                tables["wav.scp"][recordings[entry]] = entry
            for segment in confident_segments(utterance, aligned):
                source = segment.source
                assert isinstance(source, Recording) and source.end is not None
                key, times = one_field(segment.id), map(format_seconds, (source.start, source.end))
                tables["segments"][key] = " ".join([recordings[entry], *times])
                tables["text"][key] = " ".join(segment.words or ())
                tables["utt2spk"][key] = one_field(segment.speaker or "")
                seconds += source.end - source.start
    for name, table in tables.items():
        write_lines(Path(folder, name), (f"{key} {table[key]}" for key in sorted(table)))
    log.info("wrote %s: %d segments, %.1f minutes", folder, len(tables["text"]), seconds / 60)


def _scp_entry(source: Recording, id: str) -> str:
    if source.in_archive is not None:
        raise HmmkitError(f"{id}: is in an archive of features; align the sound to get segments")
    if source.is_command:
        return f"{source.path} |"
    if source.channel:
        return f"sox {shlex.quote(source.path)} -t wav - remix {source.channel} |"
    return source.path
