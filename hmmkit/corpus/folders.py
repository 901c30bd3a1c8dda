"""Finds the utterances in a Kaldi data folder, a folder of recordings, or single files.

Paths are handled as text: a `Path` for each of many thousand files costs more than all the rest.
"""
# ruff: noqa: PTH100, PTH111, PTH113, PTH118, PTH119, PTH208

import os
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from os.path import abspath, basename, isfile, join, split
from pathlib import Path
from typing import NamedTuple

from hmmkit.corpus.sound import FEATURE_SUFFIXES
from hmmkit.corpus.utterance import Recording, Samples
from hmmkit.errors import HmmkitError, some_of
from hmmkit.formats import kaldi
from hmmkit.formats.audio import AUDIO_SUFFIXES
from hmmkit.formats.transcripts import Transcripts, read_transcripts, utterance_id
from hmmkit.reporting import log

TRANSCRIPT_SUFFIXES = (".txt", ".lab", ".textgrid")  # in order of preference
_LISTINGS = ("wav.scp", "feats.scp")


class Found(NamedTuple):
    id: str
    place: str  # for messages
    source: Recording | Samples | None
    words: tuple[str, ...] | None
    speaker: str | None
    transcript_file: str | None = None  # to be read if `words` is None
    recording_id: str | None = None


class _Tables(NamedTuple):
    """A folder's `text` and `utt2spk`."""

    words: Transcripts
    speakers: dict[str, str]


@dataclass
class Finder:
    """Collects what is wrong in `problems`, so that all of it can be reported at once."""

    need_sound: bool
    allow_pipes: bool
    problems: list[str] = field(default_factory=list)
    _beside: dict[str, tuple[_Tables, dict[str, str]]] = field(default_factory=dict)

    def in_folder(self, folder: str) -> list[Found]:
        for listing in _LISTINGS:
            if isfile(join(folder, listing)):
                return self.in_listing(join(folder, listing))
        tables = self._tables(folder)
        found = self._in_tree(folder, tables)
        if found:
            self._warn_of_unused_text(folder, tables, found)
        elif self.need_sound:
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
        transcripts = read_transcripts(path)
        return [Found(id, path, None, words, speakers.get(id)) for id, words in transcripts.items()]

    def in_listing(self, path: str) -> list[Found]:
        """The utterances of a wav.scp and of the tables beside it."""
        folder = split(path)[0]
        listed = kaldi.read_table(path, "path", self.problems)
        roots = abspath(os.curdir), abspath(folder)
        sources = {id: self._recording(path, entry, roots) for id, entry in listed.items()}
        cut_from: dict[str, str] = {}
        if isfile(segments := join(folder, "segments")) and basename(path) != "feats.scp":
            cuts = list(self._segments(segments, sources))
            path, cut_from = segments, {id: name for id, name, _ in cuts}
            sources = {id: source for id, _, source in cuts}
        tables = self._tables(folder)
        found = [
            Found(
                id,
                path,
                source,
                tables.words.get(id),
                tables.speakers.get(id),
                None,
                cut_from.get(id),
            )
            for id, source in sources.items()
        ]
        self._warn_of_unused_text(folder, tables, found)
        return found

    def file(self, path: str) -> Found:
        """One recording, with a transcript from its folder if there is one."""
        folder, name = split(path)
        if folder not in self._beside:
            names = os.listdir(folder or os.curdir)
            # A `text` here may be about something else, so its faults are not the user's concern.
            tables = Finder(False, False)._tables(folder)
            self._beside[folder] = tables, _transcript_files(folder, names)
        tables, transcript_files = self._beside[folder]
        id = utterance_id(split_suffix(name)[0])
        words, speaker = tables.words.get(id), tables.speakers.get(id)
        return Found(id, path, Recording(abspath(path)), words, speaker, transcript_files.get(id))

    def _in_tree(self, top: str, top_tables: _Tables) -> list[Found]:
        folders = list(_walk(top))
        recordings = [_recordings(names) for _, names in folders]
        every_id = [id for files in recordings for id in files]
        by_path = len(set(every_id)) < len(every_id)
        if by_path:
            log.info("%s: file names repeat, so ids start with the subfolder's name", top)
        found = []
        for (folder, names), files in zip(folders, recordings, strict=True):
            own = self._tables(folder) if folder != top and files else _Tables({}, {})
            transcript_files = _transcript_files(folder, names)
            inside = folder[len(top) :].strip(os.sep).replace(os.sep, "-")
            prefix = utterance_id(f"{inside}-") if by_path and inside else ""
            shown, absolute = join(folder, ""), join(abspath(folder), "")
            for short, same_named in files.items():
                id = prefix + short
                words = top_tables.words.get(id, own.words.get(short))
                speaker = top_tables.speakers.get(id, own.speakers.get(short))
                for name in same_named:
                    source = Recording(absolute + name)
                    found.append(
                        Found(id, shown + name, source, words, speaker, transcript_files.get(short))
                    )
        return found

    def _tables(self, folder: str) -> _Tables:
        words: Transcripts = {}
        speakers = {}
        try:
            if isfile(path := join(folder, "utt2spk")):
                entries = kaldi.read_table(path, "speaker", self.problems)
                speakers = {id: entry.value for id, entry in entries.items()}
            if isfile(path := join(folder, "text")):
                words = read_transcripts(path)
        except HmmkitError as error:
            self.problems.append(str(error))
        return _Tables(words, speakers)

    def _recording(
        self, listing: str, entry: kaldi.Entry, roots: tuple[str, str]
    ) -> Recording | None:
        """None if it is refused or not needed."""
        line, value = entry
        if not self.need_sound:
            return None
        if value.endswith("|") and self.allow_pipes:
            return Recording(value[:-1].strip(), is_command=True, folder=abspath("."))
        if value.endswith("|"):
            refusal = f"{listing}: lists shell commands; if you trust them, add --allow-pipes"
            if refusal not in self.problems:
                self.problems.append(refusal)
            return None
        for spelling in _spellings(value):
            for root in roots:
                if isfile(path := join(root, spelling)):
                    return Recording(path)
        remedy = "give a path from the current folder or from the data folder"
        if ".ark:" in value:
            remedy = "Kaldi archives are not supported, so list audio, HTK or .npy files"
        self.problems.append(f"{listing}:{line}: there is no file {value}; {remedy}")
        return None

    def _segments(
        self, path: str, whole: dict[str, Recording | None]
    ) -> Iterator[tuple[str, str, Recording | None]]:
        for id, (line, name, start, end) in kaldi.read_segments(path, self.problems).items():
            if name in whole:
                source = whole[name]
                yield id, name, source and replace(source, start=start, end=end)
            else:
                self.problems.append(f"{path}:{line}: {name} is not in wav.scp; add it there")

    def _warn_of_unused_text(self, folder: str, tables: _Tables, found: list[Found]) -> None:
        if unused := sorted(tables.words.keys() - {item.id for item in found}):
            log.warning(
                "%s: %d transcripts have no recording and are left out: %s",
                join(folder, "text"),
                len(unused),
                some_of(unused, 5),
            )


def labels_in_place_of_sound(folder: str) -> str | None:
    """The file `labels` of a folder that has no recordings."""
    if not isfile(path := join(folder, "labels")):
        return None
    is_listed = any(isfile(join(folder, listing)) for listing in _LISTINGS)
    return None if is_listed or any(_recordings(names) for _, names in _walk(folder)) else path


def split_suffix(name: str) -> tuple[str, str]:
    """A file's name without its suffix, and the suffix in lower case."""
    stem, dot, suffix = name.rpartition(".")
    return (stem, dot + suffix.lower()) if stem else (name, "")


def _spellings(value: str) -> Iterator[str]:
    yield value
    yield unicodedata.normalize("NFD", value)  # text is composed on reading; file names may not be
    yield os.path.expanduser(value.strip("\"'").replace("\\", "/"))


def _walk(top: str) -> Iterator[tuple[str, list[str]]]:
    """Each folder and its files' names, following links once. Hidden names and models are left."""
    seen, waiting = set(), [top]
    while waiting:
        folder = waiting.pop()
        if (real := os.path.realpath(folder)) in seen:
            continue
        seen.add(real)
        with os.scandir(folder) as scan:
            entries = [entry for entry in scan if not entry.name.startswith(".")]
        names = sorted(entry.name for entry in entries if not entry.is_dir())
        if "model.yaml" in names:
            if folder != top:
                continue
            names = _without_model(folder, names)
        yield folder, names
        waiting += sorted((entry.path for entry in entries if entry.is_dir()), reverse=True)


def _without_model(folder: str, names: list[str]) -> list[str]:
    """The arrays of a model that was written among the recordings are no feature files."""
    from hmmkit.formats.model_folder import own_files

    return sorted(set(names) - own_files(Path(folder)))


def _recordings(names: list[str]) -> dict[str, list[str]]:
    """The audio files of each id, or else its feature files."""
    sound, features = defaultdict(list), defaultdict(list)
    for name in names:
        stem, suffix = split_suffix(name)
        if suffix in AUDIO_SUFFIXES:
            sound[utterance_id(stem)].append(name)
        elif suffix in FEATURE_SUFFIXES:
            features[utterance_id(stem)].append(name)
    return features | sound


def _transcript_files(folder: str, names: list[str]) -> dict[str, str]:
    ranked = []
    for name in names:
        if name.lower().endswith(TRANSCRIPT_SUFFIXES):
            stem, suffix = split_suffix(name)
            if suffix:
                ranked.append((TRANSCRIPT_SUFFIXES.index(suffix), utterance_id(stem), name))
    return {id: join(folder, name) for _, id, name in sorted(ranked, reverse=True)}
