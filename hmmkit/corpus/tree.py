"""The files under a folder, and which of them are recordings.

Paths are handled as text: a `Path` for each of many thousand files costs more than all the rest.
"""
# ruff: noqa: PTH100, PTH118, PTH119, PTH120, PTH206

import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from hmmkit.corpus.sound import FEATURE_SUFFIXES
from hmmkit.corpus.utterance import Recording, Samples
from hmmkit.formats.annotations.intervals import Turn
from hmmkit.formats.annotations.transcripts import utterance_id
from hmmkit.formats.sound.audio import AUDIO_SUFFIXES, MEDIA_SUFFIXES

Folders = Sequence[tuple[str, list[str]]]  # each with the names of its files


@dataclass
class Found:
    """An utterance, while its transcript and speaker are being looked for."""

    id: str
    place: str  # for messages; a recording's path as it was given
    source: Recording | Samples | None = None
    words: tuple[str, ...] | None = None
    speaker: str | None = None
    recording_id: str | None = None
    stem: str = ""  # its file's name as an id
    root: str | None = None  # the absolute path of the folder that it was found under
    folders: tuple[str, ...] = ()  # from there down to its own
    transcript_file: str | None = None
    turns: tuple[Turn, ...] = ()
    named_speaker: str = ""  # the one speaker that its transcript names
    fault: str | None = None  # why its transcript is of no use
    is_rejected: bool = False  # marked as invalid or as noise by the corpus's makers


def split_suffix(name: str) -> tuple[str, str]:
    """A file's name without its suffix, and the suffix in lower case."""
    stem, dot, suffix = name.rpartition(".")
    return (stem, dot + suffix.lower()) if stem else (name, "")


def parent_name(path: str) -> str:
    return os.path.basename(os.path.dirname(path))


def walk(top: str) -> Iterator[tuple[str, list[str]]]:
    """Each folder and its files' names, following links once. Skips hidden names and models."""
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


def recordings_in(top: str, folders: Folders) -> list[Found]:
    """The recordings in `folders`, with their files' names as ids, which may repeat."""
    found, root = [], os.path.abspath(top)
    for folder, names in folders:
        inside = tuple(filter(None, folder[len(top) :].split(os.sep)))
        shown, absolute = os.path.join(folder, ""), os.path.join(os.path.abspath(folder), "")
        found += [
            Found(id, shown + name, Recording(absolute + name), stem=id, root=root, folders=inside)
            for id, same_named in recording_files(names).items()
            for name in same_named
        ]
    # A video with the name of a sound file in another folder is where that sound came from.
    sounds = {each.stem for each in found if not _is_media(each)}
    return [each for each in found if not (_is_media(each) and _has_extracted_audio(each, sounds))]


def recording_at(path: str, root: str) -> Found:
    id, absolute = utterance_id(split_suffix(os.path.basename(path))[0]), os.path.abspath(path)
    inside = os.path.relpath(os.path.dirname(absolute), root).split(os.sep)
    folders = tuple(name for name in inside if name not in (os.curdir, os.pardir))
    return Found(id, path, Recording(absolute), stem=id, root=root, folders=folders)


def make_ids_unique(found: Sequence[Found]) -> bool:
    """If names repeat between folders, puts the folders' names before the ids, and returns True."""
    stems = Counter(stem for _, stem in {(each.folders, each.stem) for each in found})
    sounds = {(each.folders, each.stem) for each in found if not _is_media(each)}
    by_path = len({stem for _, stem in sounds}) < len(sounds)
    for each in found:
        if each.folders and (by_path or (_is_media(each) and stems[each.stem] > 1)):
            each.id = utterance_id("-".join(each.folders) + "-") + each.stem
    return by_path


def recording_files(names: list[str]) -> dict[str, list[str]]:
    """The sound files of each id, or else its feature files, or else its first video."""
    sound, features = defaultdict(list), defaultdict(list)
    media: dict[str, list[str]] = {}
    for name in names:
        stem, suffix = split_suffix(name)
        if suffix in MEDIA_SUFFIXES:
            media.setdefault(utterance_id(stem), [name])
        elif suffix in AUDIO_SUFFIXES:
            sound[utterance_id(stem)].append(name)
        elif suffix in FEATURE_SUFFIXES:
            features[utterance_id(stem)].append(name)
    return media | features | sound


def _is_media(item: Found) -> bool:
    return split_suffix(item.place)[1] in MEDIA_SUFFIXES


def _has_extracted_audio(video: Found, sounds: set[str]) -> bool:
    in_own_folder = any(name.lower() in ("video", "videos", "mp4") for name in video.folders)
    return in_own_folder and video.stem in sounds


def _without_model(folder: str, names: list[str]) -> list[str]:
    """The names without a model's files, whose arrays would be taken for features."""
    from hmmkit.formats.model_folder import own_files

    return sorted(set(names) - own_files(Path(folder)))
