"""Puts results into a file, or into a folder with a file for each recording."""

import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path

from hmmkit.corpus.utterance import Recording, Utterance, Utterances
from hmmkit.errors import HmmkitError, raise_problems
from hmmkit.formats.file_names import FileNames, folded
from hmmkit.formats.folder_writer import failing_alone, in_turn
from hmmkit.formats.output import write_lines
from hmmkit.formats.text import PathLike, is_standard_stream, suffix_of
from hmmkit.reporting import Tally
from hmmkit.search.results import ResultsById
from hmmkit.writers.segments import write_segments
from hmmkit.writers.table import WRITERS


def write_results(
    results: ResultsById,
    path: PathLike | None,
    format: str,
    utterances: Utterances = (),
    *,
    tier: str | None = None,
    mirror: bool = False,
    one_file: bool = False,
    tally: Tally | None = None,
) -> None:
    """Writes each result as it arrives, in a format of `WRITERS` or as a folder of segments.

    `utterances` are all that may get a result. A `path` of None or `-` is standard output. With
    `one_file`, `path` is a file even in a format that usually fills a folder. An id that can
    name no file fails in `tally`; with none, that is an error once the others are written.
    """
    by_id = {each.id: each for each in utterances}
    results = ((id, each.of(by_id[id]) if id in by_id else each) for id, each in results)
    if format == "segments":
        write_segments(path or "-", results)
        return
    writer = WRITERS[format]
    if path is None or is_standard_stream(path) or one_file or not (mirror or writer.files):
        write_lines(path, writer.lines(results, tier))
        return
    files, failures = result_files(utterances, path, format, mirror), tally or Tally()
    is_folder = mirror or not is_one_file(path, format)
    for id, result in in_turn(path, results) if is_folder else results:
        with failing_alone(id, failures):
            write_lines(files[id], writer.lines([(id, result)], tier))
    if tally is None:
        raise_problems([f"{id}: {reason}" for id, reason in failures.failed.items()])


def is_one_file(path: PathLike | None, format: str) -> bool:
    """Whether subtitles go to this very file, and not into a folder."""
    return format == "srt" and path is not None and suffix_of(path) == ".srt"


def result_files(
    utterances: Utterances, folder: PathLike, format: str, mirror: bool
) -> dict[str, Path]:
    """A file in `folder` for each id. With `mirror`, it has its recording's folders and name."""
    suffix = WRITERS[format].suffix
    names = FileNames(folder, suffix)
    files = {each.id: names.file(each.id) for each in utterances}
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
        if WRITERS[format].files and os.path.exists(file):  # noqa: PTH110  (it may be too long)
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


def _own_file(utterance: Utterance) -> str | None:
    source = utterance.source
    if isinstance(source, Recording) and not (source.is_command or source.in_archive):
        return source.path
    return None
