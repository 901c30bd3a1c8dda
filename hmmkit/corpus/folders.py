"""Finds the utterances in a Kaldi data folder, a folder of recordings, a table or single files."""
# ruff: noqa: PTH100, PTH111, PTH113, PTH118, PTH119, PTH208

import os
import sys
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from os.path import abspath, basename, isfile, join, split
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hmmkit.corpus.options import DataOptions
from hmmkit.corpus.sound import FEATURE_SUFFIXES
from hmmkit.corpus.transcript_search import (
    LAST_SUFFIXES,
    TIERED_SUFFIXES,
    TRANSCRIPT_SUFFIXES,
    TranscriptSearch,
    listed_file,
    no_columns,
    transcript_files,
    warn_of_unused,
)
from hmmkit.corpus.tree import (
    Folders,
    Found,
    make_ids_unique,
    recording_at,
    recording_files,
    recordings_in,
    split_suffix,
    walk,
)
from hmmkit.corpus.utterance import Recording, Samples
from hmmkit.errors import HmmkitError, some_of
from hmmkit.formats import kaldi
from hmmkit.formats.annotations.transcripts import Transcripts, read_transcripts, utterance_id
from hmmkit.formats.manifest import TABLE_SUFFIXES, read_manifest
from hmmkit.formats.sound.audio import AUDIO_SUFFIXES, AudioFile
from hmmkit.formats.sound.kaldi_archive import list_archive, parse_place
from hmmkit.formats.spreadsheet import SPREADSHEET_SUFFIXES, spreadsheet_refusal
from hmmkit.formats.text import display_name, read_bytes
from hmmkit.reporting import log

_LISTINGS = ("wav.scp", "feats.scp")
_TABLES = ("text", "utt2spk", "segments")
_FOLDERS_ABOVE = 2  # as in corpus/speaker/chapter
_NOT_AUDIO = (
    *TRANSCRIPT_SUFFIXES,
    *LAST_SUFFIXES,
    *TABLE_SUFFIXES,
    *SPREADSHEET_SUFFIXES,
    *(".stm", ".ctm", ".xml", ".pdf", ".docx", ".md", ".pfsx"),
)


class _Tables(NamedTuple):
    """A folder's `text` and `utt2spk`."""

    words: Transcripts
    speakers: dict[str, str]

    def found(self, id: str, place: str, source: Recording | None = None) -> Found:
        return Found(id, place, source, words=self.words.get(id), speaker=self.speakers.get(id))


@dataclass
class Finder:
    """A search for DATA's utterances, which collects its `problems` to report them at once."""

    options: DataOptions
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what was inferred
    unread: list[str] = field(default_factory=list)  # files that may hold missing transcripts

    @property
    def needs_audio(self) -> bool:
        return self.options.labels is None

    @property
    def transcript_suffixes(self) -> tuple[str, ...]:
        """Those of a recording's own transcript, in order of preference."""
        if own := (self.options.transcript_extension or "").lower().lstrip("*"):
            return (f".{own}" if own[0].isalnum() else own,)
        return (*(TIERED_SUFFIXES if self.options.tiers else ()), *TRANSCRIPT_SUFFIXES)

    def groups(self, names: list[str]) -> Iterator[list[Found]]:
        """The utterances of each path; those of single recordings by their folder."""
        files = defaultdict(list)
        for name in names:
            with self.noting_problems(name):
                if (found := self._at(name)) is None:
                    files[split(name)[0]].append(name)
                elif found:
                    yield found
        for folder, paths in files.items():
            with self.noting_problems(paths[0]):
                yield self.files(folder, paths)

    @contextmanager
    def noting_problems(self, name: str) -> Iterator[None]:
        try:
            yield
        except HmmkitError as error:
            self.problems.append(str(error))
        except OSError as error:
            self.problems.append(f"{error.filename or name}: {error.strerror}; check the path")

    def _at(self, name: str) -> list[Found] | None:
        """The utterances at one path, or None for a single recording."""
        path = Path(name)
        stem, suffix = split_suffix(path.name)
        if name != "-" and path.is_dir():
            return self.in_folder(name)
        if name != "-" and not path.exists():
            raise HmmkitError(f"{name}: there is no such file or folder; check the path")
        if suffix not in AUDIO_SUFFIXES and (reader := self._reader_of(name)):
            return reader(name)
        if not self.needs_audio and suffix not in AUDIO_SUFFIXES | FEATURE_SUFFIXES:
            return self.in_transcripts(name)
        if name == "-" or not path.is_file():  # a pipe, which can be read only once
            id = "stdin" if name == "-" else utterance_id(stem)
            return [Found(id, display_name(name), source=_read_piped(name))]
        if path.name.startswith("._") or path.name == ".DS_Store":
            return []
        if suffix in (*TRANSCRIPT_SUFFIXES, *LAST_SUFFIXES, ".stm") or path.name in _TABLES:
            raise HmmkitError(f"{name}: is text, not sound; name the recordings or their folder")
        return None

    def _reader_of(self, name: str) -> Callable[[str], list[Found]] | None:
        """The reader for a file that lists utterances."""
        from hmmkit.formats.detection import format_of

        if format_of(name, ["spreadsheet"]):
            raise HmmkitError(spreadsheet_refusal(name))
        readers = {"scp": self.in_listing, "ark": self.in_archive}
        if self.needs_audio and isfile(name):
            readers["table"] = self.in_table
        return readers.get(format_of(name, readers) or "")

    def in_folder(self, folder: str) -> list[Found]:
        for listing in _LISTINGS:
            if isfile(join(folder, listing)):
                return self.in_listing(join(folder, listing))
        tables = self._tables(folder)
        found = self._in_tree(folder, tables)
        if found:
            warn_of_unused(join(folder, "text"), tables.words.keys() - {each.id for each in found})
        elif self.needs_audio:
            remedy = "check the path"
            if tables.words:
                remedy = "add the recordings, or give symbol sequences with --labels"
            raise HmmkitError(f"{folder}: holds no audio files and no wav.scp; {remedy}")
        else:
            found = self.in_transcripts(join(folder, "text"))
        return found

    def in_transcripts(self, path: str) -> list[Found]:
        folder, name = split(path)
        speakers = self._tables(folder).speakers if name == "text" else {}
        tables = _Tables(read_transcripts(path), speakers)
        return [tables.found(id, path) for id in tables.words]

    def in_listing(self, path: str) -> list[Found]:
        """The utterances of a wav.scp and of the tables beside it."""
        folder = split(path)[0]
        above = Path(abspath(folder)).parents
        listed = dict(kaldi.read_table(path, "path", self.problems))
        roots = [abspath(os.curdir), abspath(folder), *map(str, above[:_FOLDERS_ABOVE])]
        sources = {id: self._recording(path, entry, roots) for id, entry in listed.items()}
        tables = self._tables(folder)
        if isfile(segments := join(folder, "segments")) and basename(path) != "feats.scp":
            found = list(self._segments(segments, sources, tables))
        else:
            found = [tables.found(id, path, source) for id, source in sources.items()]
        warn_of_unused(join(folder, "text"), tables.words.keys() - {each.id for each in found})
        return found

    def in_archive(self, path: str) -> list[Found]:
        tables, archive = self._tables(split(path)[0]), abspath(path)
        matrices = list_archive(path)
        return [tables.found(id, path, Recording(archive, in_archive=at)) for id, at in matrices]

    def in_table(self, path: str) -> list[Found]:
        """The recordings that a table lists, which lie anywhere under its folder."""
        folder = split(path)[0] or os.curdir
        if (rows := read_manifest(path)) is None:
            raise HmmkitError(no_columns(path))
        has_paths = all(listed_file(row.file, folder) for row in rows if row.file)
        found = [] if has_paths else recordings_in(folder, list(walk(folder)))
        TranscriptSearch(found, abspath(folder)).in_table(path, rows)
        if not any(each.words is not None or each.fault for each in found):
            raise HmmkitError(f"{path}: none of its recordings is under its folder; move it there")
        make_ids_unique(found)
        return [each for each in found if each.words is not None or each.fault]

    def files(self, folder: str, paths: list[str]) -> list[Found]:
        """Recordings of one folder, with their transcripts from it."""
        names = [name for name in os.listdir(folder or os.curdir) if not name.startswith(".")]
        # A `text` here may be about something else, so its faults are not the user's concern.
        tables = _read_tables(folder, problems=[])
        beside = transcript_files(folder, names, self.transcript_suffixes)
        found = [recording_at(path, abspath(folder)) for path in paths]
        for each in found:
            each.words, each.speaker = tables.words.get(each.id), tables.speakers.get(each.id)
            each.transcript_file = beside.get(each.id) if each.words is None else None
        search = TranscriptSearch(found, abspath(folder), unread=self.unread, is_whole_corpus=False)
        search.in_lists([(folder, names)])
        search.in_other_folders([(folder, names)], LAST_SUFFIXES)
        return found

    def _in_tree(self, top: str, top_tables: _Tables) -> list[Found]:
        folders = list(walk(top))
        found = recordings_in(top, folders)
        if make_ids_unique(found):
            log.info("%s: file names repeat, so ids start with the subfolder's name", top)
        files = {join(folder, ""): (folder, names) for folder, names in folders}
        last, own, beside = None, _Tables({}, {}), {}
        for each in found:
            if each.folders != last:
                folder, names = files[each.place.removesuffix(basename(each.place))]
                own = self._tables(folder) if each.folders else _Tables({}, {})
                beside = transcript_files(folder, names, self.transcript_suffixes)
                last = each.folders
            each.words = top_tables.words.get(each.id, own.words.get(each.stem))
            each.speaker = top_tables.speakers.get(each.id, own.speakers.get(each.stem))
            each.transcript_file = beside.get(each.stem) if each.words is None else None
        if any(each.words is None and not each.transcript_file for each in found) or not found:
            count = len(found)  # a table may add recordings
            search = TranscriptSearch(found, abspath(top), self.notes, self.unread)
            search.in_lists(folders)
            for suffixes in (self.transcript_suffixes, LAST_SUFFIXES):
                search.in_other_folders(folders, suffixes)
            make_ids_unique(found[count:])
        _warn_of_unread_recordings(found, folders)
        return found

    def _tables(self, folder: str) -> _Tables:
        return _read_tables(folder, self.problems)

    def _recording(self, listing: str, entry: kaldi.Entry, roots: list[str]) -> Recording | None:
        """The source that a line of wav.scp names; None if it is refused or not needed."""
        line, value = entry
        if not self.needs_audio:
            return None
        if value.endswith("|") and self.options.allow_pipes:
            return Recording(value[:-1].strip(), is_command=True, folder=abspath("."))
        if value.endswith("|"):
            refusal = f"{listing}: lists shell commands; if you trust them, add --allow-pipes"
            if refusal not in self.problems:
                self.problems.append(refusal)
            return None
        # A whole file, or else a matrix in an archive.
        for name, place in filter(None, [(value, None), parse_place(value)]):
            for spelling in _path_spellings(name):
                for root in roots:
                    if isfile(path := join(root, spelling)):
                        return Recording(path, in_archive=place)
        self.problems.append(
            f"{listing}:{line}: there is no file {value}; give a path from the current folder, "
            "from the data folder or from the one above it"
        )
        return None

    def _segments(
        self, path: str, whole: dict[str, Recording | None], tables: _Tables
    ) -> Iterator[Found]:
        segments = kaldi.read_segments(path, self.problems)
        for id, (line, name, start, end, channel) in segments.items():
            if name in whole:
                source = whole[name]
                cut = source and replace(source, start=start, end=end, channel=channel)
                item = tables.found(id, path, cut)
                item.recording_id = name
                yield item
            else:
                self.problems.append(f"{path}:{line}: {name} is not in wav.scp; add it there")


def labels_in_place_of_sound(folder: str) -> str | None:
    """The file `labels` of a folder that has no recordings."""
    if not isfile(path := join(folder, "labels")):
        return None
    is_listed = any(isfile(join(folder, listing)) for listing in _LISTINGS)
    return None if is_listed or any(recording_files(names) for _, names in walk(folder)) else path


def text_above(item: Found) -> str | None:
    """A `text` with a line for it in a folder above its own, as when one speaker's is named.

    It is not read unasked, since it may be about other recordings of the same names.
    """
    for folder in Path(item.root).parents[:_FOLDERS_ABOVE] if item.root else ():
        if item.id in _read_tables(str(folder), problems=[]).words:
            return str(folder / "text")
    return None


def _read_piped(name: str) -> Samples:
    if name == "-" and sys.stdin.isatty():
        raise HmmkitError("standard input is a terminal; pipe a recording in, or name a file")
    with AudioFile(display_name(name), read_bytes(name)) as file:
        return Samples(np.concatenate(list(file.blocks())), file.rate)


def _read_tables(folder: str, problems: list[str]) -> _Tables:
    words: Transcripts = {}
    speakers = {}
    try:
        if isfile(path := join(folder, "utt2spk")):
            speakers = kaldi.read_speakers(path, problems)
        if isfile(path := join(folder, "text")):
            words = read_transcripts(path)
    except HmmkitError as error:
        problems.append(str(error))
    return _Tables(words, speakers)


def _warn_of_unread_recordings(found: list[Found], folders: Folders) -> None:
    """Warns of files of no known kind that have a transcript, as they were meant as recordings."""
    stems = {split_suffix(basename(each.place))[0] for each in found}
    unknown = []
    for folder, names in folders:
        spare = {
            split_suffix(basename(path))[0] for path in transcript_files(folder, names).values()
        }
        if spare := spare - stems:
            others = (name for name in names if not name.lower().endswith(_NOT_AUDIO))
            unknown += [join(folder, name) for name in others if split_suffix(name)[0] in spare]
    if unknown:
        log.warning(
            "these files are in no known audio format, and are left out: %s; convert them to WAV",
            some_of(unknown, 5),
        )


def _path_spellings(value: str) -> Iterator[str]:
    yield value
    yield unicodedata.normalize("NFD", value)  # text is composed on reading; file names may not be
    yield os.path.expanduser(value.strip("\"'").replace("\\", "/"))
