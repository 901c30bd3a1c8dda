"""DATA, in any of its forms, as a list of utterances."""

import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hmmkit.corpus.folders import TRANSCRIPT_SUFFIXES, Finder, Found, split_suffix
from hmmkit.corpus.sound import FEATURE_SUFFIXES, unreadable_recordings
from hmmkit.corpus.utterance import Labels, Samples, Utterance
from hmmkit.errors import HmmkitError, SettingsError, raise_problems, some_of
from hmmkit.formats.audio import AUDIO_SUFFIXES, AudioFile
from hmmkit.formats.text import PathLike, display_name, read_bytes
from hmmkit.formats.transcripts import utterance_id
from hmmkit.reporting import log


class Corpus(NamedTuple):
    utterances: list[Utterance]  # sorted by id
    alphabet: tuple[str, ...]  # the tokens that label numbers stand for; empty if they are numbers


def load_utterances(paths: Sequence[PathLike], **how: Any) -> list[Utterance]:
    """The utterances of `load_corpus`, whose keywords it takes."""
    return load_corpus(paths, **how).utterances


def load_corpus(
    paths: Sequence[PathLike],
    *,
    labels: PathLike | None = None,
    need_text: bool = False,
    allow_pipes: bool = False,
    alphabet: Sequence[str] | None = None,
    check_words: Callable[[list[str]], list[str]] | None = None,
    faults: list[str] | None = None,
) -> Corpus:
    """Reads Kaldi data folders, folders of recordings, and single files; `-` is one recording.

    `labels` names a file of symbol sequences that replace the sound. `paths` then only choose
    among them and give their transcripts. Training leaves `alphabet` as None and stores the one
    that comes back; recognition passes that. A token outside it becomes `len(alphabet)`.

    Given a list of `faults`, problems are added to it and not raised, if anything is left to load.
    Whenever problems are listed, so are those that `check_words` finds in the transcripts.
    """
    names = [os.fspath(path) for path in paths]
    if not names and (labels is None or need_text):
        wanted = "a folder of recordings" if labels is None else "a file of `id word ...` lines"
        raise SettingsError(f"DATA is missing; name {wanted} or a Kaldi data folder")
    if [*names, labels].count("-") > 1:
        raise SettingsError("standard input (-) can be read only once; put one input in a file")
    finder = Finder(need_sound=labels is None, allow_pipes=allow_pipes)
    found: dict[str, Found] = {}
    for name in names:
        try:
            for item in _find(name, finder):
                if (first := found.setdefault(item.id, item)) is not item:
                    finder.problems.append(
                        f"{item.place}: the id {item.id} is also that of {first.place}; "
                        "rename or remove one"
                    )
        except HmmkitError as error:
            finder.problems.append(str(error))
        except OSError as error:
            finder.problems.append(f"{error.filename or name}: {error.strerror}; check the path")
    sequences: dict[str, Labels] = {}
    if labels is not None:
        try:
            sequences, alphabet = _read_labels(labels, alphabet)
            found = _with_labels(found, sequences, display_name(labels))
        except HmmkitError as error:
            finder.problems.append(str(error))
    words, unreadable = _transcripts(found)
    if need_text or faults is not None:
        finder.problems += unreadable.values()
    missing = [id for id in found if words[id] is None and id not in unreadable]
    if need_text and missing:
        finder.problems.append(
            f"{found[missing[0]].place}: no transcript for {some_of(missing)}; add `id word ...` "
            "lines to the folder's `text`, or a same-named .txt beside each file"
        )
    utterances = [
        Utterance(id, source, words[id], item.speaker, item.recording_id)
        for id, item in sorted(found.items())
        if (source := sequences.get(id, item.source)) is not None
    ]
    if check_words is not None and (finder.problems or faults is not None):
        try:
            finder.problems += check_words([word for text in words.values() for word in text or ()])
        except HmmkitError as error:
            finder.problems.append(str(error))
    if faults is not None and utterances:
        faults += finder.problems
    elif finder.problems:
        raise_problems(finder.problems + unreadable_recordings(utterances))
    if not utterances:
        raise HmmkitError(f"{some_of(names)}: lists no utterances; check the path")
    return Corpus(utterances, tuple(alphabet or ()))


def _find(name: str, finder: Finder) -> list[Found]:
    path = Path(name)
    stem, suffix = split_suffix(path.name)
    if name != "-" and path.is_dir():
        return finder.in_folder(name)
    if name != "-" and not path.exists():
        raise HmmkitError(f"{name}: there is no such file or folder; check the path")
    if suffix == ".scp":
        return finder.in_listing(name)
    if not finder.need_sound and suffix not in AUDIO_SUFFIXES | FEATURE_SUFFIXES:
        return finder.in_transcripts(name)
    if name == "-" or not path.is_file():  # a pipe, which can be read only once
        id = "stdin" if name == "-" else utterance_id(stem)
        return [Found(id, display_name(name), _read_piped(name), None, None)]
    if path.name.startswith("._") or path.name == ".DS_Store":
        return []
    if suffix in TRANSCRIPT_SUFFIXES or path.name in ("text", "utt2spk", "segments"):
        raise HmmkitError(f"{name}: is text, not sound; name the recordings or their folder")
    return [finder.file(name)]


def _read_piped(name: str) -> Samples:
    if name == "-" and sys.stdin.isatty():
        raise HmmkitError("standard input is a terminal; pipe a recording in, or name a file")
    with AudioFile(display_name(name), read_bytes(name)) as file:
        return Samples(np.concatenate(list(file.blocks())), file.rate)


def _read_labels(
    path: PathLike, alphabet: Sequence[str] | None
) -> tuple[dict[str, Labels], tuple[str, ...]]:
    from hmmkit.formats.label_sequences import read_label_sequences

    read = read_label_sequences(path, alphabet)
    if read.alphabet and (unknown := int((read.symbols == len(read.alphabet)).sum())):
        log.warning("%s: %d symbols were never seen in training", display_name(path), unknown)
    bounds = read.offsets.tolist()
    sequences = {
        id: Labels(read.symbols[first:stop], read.weights[first:stop])
        for id, first, stop in zip(read.ids, bounds, bounds[1:], strict=False)
    }
    return sequences, read.alphabet


def _with_labels(
    found: dict[str, Found], sequences: dict[str, Labels], name: str
) -> dict[str, Found]:
    if not found:
        return {id: Found(id, name, None, None, None) for id in sequences}
    missing = sorted(found.keys() - sequences.keys())
    if len(missing) == len(found):
        raise HmmkitError(
            f"{name}: has none of DATA's utterances ({some_of(missing, 3)}), only "
            f"{some_of(sequences, 3)}; start each line with the utterance's id"
        )
    if missing:
        log.warning("%s: no labels for %s, so they are left out", name, some_of(missing))
    if extra := sorted(sequences.keys() - found.keys()):
        log.warning("%s: not in DATA, so left out: %s", name, some_of(extra, 5))
    return {id: item for id, item in found.items() if id in sequences}


def _transcripts(
    found: dict[str, Found],
) -> tuple[dict[str, tuple[str, ...] | None], dict[str, str]]:
    """Each utterance's words, and the faults of the transcript files that could not be read."""
    words, unreadable = {id: item.words for id, item in found.items()}, {}
    files = {id: item.transcript_file for id, item in found.items() if item.words is None}
    if any(files.values()):
        from hmmkit.formats.time_labels import read_words

        for id, path in files.items():
            try:
                words[id] = None if path is None else read_words(path)
            except HmmkitError as error:
                unreadable[id] = str(error)
    return words, unreadable
