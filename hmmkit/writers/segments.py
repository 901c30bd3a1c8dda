"""The confident stretches of alignments, as a Kaldi-style data folder."""

import shlex
from pathlib import Path

from hmmkit.alignment.confidence import confident_segments
from hmmkit.corpus.utterance import Recording
from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.intervals import format_seconds
from hmmkit.formats.folder_writer import write_folder
from hmmkit.formats.locking import LOCK, locked
from hmmkit.formats.output import check_writable, encoded_lines
from hmmkit.formats.text import PathLike, one_field
from hmmkit.reporting import log
from hmmkit.search.recordings import with_sound
from hmmkit.search.results import ResultsById


def check_segments_folder(folder: PathLike) -> None:
    check_writable(folder)
    path = Path(folder)
    if path.is_file() or (path.is_dir() and any(f.name != LOCK for f in path.iterdir())):
        raise HmmkitError(f"{folder}: is not empty; name a new folder for the segments")


def write_segments(folder: PathLike, results: ResultsById) -> None:
    """Writes the folder, which points to the recordings."""
    check_segments_folder(folder)
    tables: dict[str, dict[str, str]] = {n: {} for n in ("wav.scp", "segments", "text", "utt2spk")}
    recordings: dict[str, str] = {}  # by their entry in wav.scp
    seconds = 0.0
    for id, whole in results:
        for utterance, aligned in with_sound(whole):
            if not isinstance(utterance.source, Recording):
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
    files = {
        name: encoded_lines(f"{key} {table[key]}" for key in sorted(table))
        for name, table in tables.items()
    }
    with locked(folder):
        check_segments_folder(folder)  # another run may have filled it
        write_folder(folder, files)
    log.info("wrote %s: %d segments, %.1f minutes", folder, len(tables["text"]), seconds / 60)


def _scp_entry(source: Recording, id: str) -> str:
    if source.in_archive is not None:
        raise HmmkitError(f"{id}: is in an archive of features; align the sound to get segments")
    if source.is_command:
        return f"{source.path} |"
    if source.channel:
        return f"sox {shlex.quote(source.path)} -t wav - remix {source.channel} |"
    return source.path
