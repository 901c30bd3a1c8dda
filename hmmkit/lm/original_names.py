"""The file names of hmm_state.h: FILE_A, FILE_INIT_A and the others.

A model folder always has test.a and its fellows, so another name gets a copy. All of them go into
that folder, whatever folder the header names.
"""

from collections.abc import Mapping
from pathlib import Path, PureWindowsPath
from typing import TypeVar

from hmmkit.errors import HmmkitError, SettingsError, some_of
from hmmkit.formats.file_names import folded
from hmmkit.formats.model_folder import (
    MANIFEST,
    check_destination,
    is_model_folder,
    open_model_folder,
)
from hmmkit.formats.original.triple import BINARY_PARTS, decode_triple, encode_triple
from hmmkit.formats.text import PathLike
from hmmkit.lm.ergodic import ErgodicModel
from hmmkit.lm.ergodic_files import with_words
from hmmkit.lm.model import WORDS_FILE
from hmmkit.reporting import log
from hmmkit.settings.original import OriginalSettings

_RESULTS = ("file_a", "file_b", "file_pi", "file_a2", "file_b2", "file_pi2", "file_all", "file_ent")
_STARTS = ("file_init_a", "file_init_b", "file_init_pi")
_USUAL = OriginalSettings()
_FOLDERS_OWN = (MANIFEST, WORDS_FILE, "history.npy", "latest.arcs.npy", "latest.initial.npy")
Content = TypeVar("Content")


def changed_names(original: OriginalSettings) -> dict[str, str]:
    """By setting, and without their folders."""
    names = {key: _name(original, key) for key in (*_RESULTS, *_STARTS)}
    return {key: name for key, name in names.items() if name != getattr(_USUAL, key)}


def named_copies(files: Mapping[str, Content], original: OriginalSettings) -> dict[str, Content]:
    """Of `files`, which are named test.a and so on, those that the settings name otherwise."""
    names = {getattr(_USUAL, key): _name(original, key) for key in _RESULTS}
    return {
        names[usual]: content
        for usual, content in files.items()
        if names.get(usual, "") not in ("", usual)
    }


def check_names(original: OriginalSettings, folder: PathLike, is_continued: bool) -> None:
    """Fails if a file would replace another, and says where the header's folders are not used."""
    keys = _RESULTS if is_continued else (*_RESULTS, *_STARTS)
    names = {key: _name(original, key) for key in keys if _name(original, key)}
    owners = {folded(name): name for name in _FOLDERS_OWN}
    owners |= {folded(getattr(_USUAL, key)): key.upper() for key in _RESULTS}
    for key, name in names.items():
        # As in the original, the result may take the place of the start.
        allowed = key.upper(), key.upper().replace("INIT_", "")
        if name.startswith(".") or owners.setdefault(folded(name), key.upper()) not in allowed:
            raise SettingsError(f"{key.upper()} is {name}, which is hidden or taken; rename it")
    check_destination(folder, names=names.values())
    given = {key.upper(): Path(getattr(original, key)) for key in names}
    here = Path(folder).resolve()
    if moved := [
        k for k, path in given.items() if path.parent.parts and path.parent.resolve() != here
    ]:
        log.warning(
            "the folder in %s is not used: every file goes into %s, as -o says, such as %s",
            *(some_of(moved), folder, Path(folder, names[moved[0].lower()])),
        )


def note_unused_names(original: OriginalSettings) -> None:
    if unused := [key.upper() for key, name in changed_names(original).items() if name]:
        log.warning(
            "%s: not written, as only a fully connected ergodic model in a folder has such files",
            some_of(unused),
        )


def start_files(model: ErgodicModel, original: OriginalSettings) -> dict[str, bytes]:
    contents = encode_triple(model.triple)
    names = (_name(original, key) for key in _STARTS)
    return {name: contents[part] for name, part in zip(names, BINARY_PARTS, strict=True) if name}


def kept_start_files(folder: PathLike, original: OriginalSettings) -> dict[str, bytes]:
    """Those of the earlier run in `folder`, which a run that goes on must not lose."""
    if not is_model_folder(folder):
        return {}
    earlier = open_model_folder(folder)
    names = [_name(each, key) for each in (original, _USUAL) for key in _STARTS]
    return {name: earlier.bytes(name) for name in names if name in earlier.files}


def named_start(original: OriginalSettings, folder: PathLike | None) -> ErgodicModel | None:
    """What FILE_INIT_A and its fellows name, from which the original goes on training."""
    if not any(changed_names(original).get(key) for key in _STARTS):
        return None
    files = []
    for key in _STARTS:
        given = Path(getattr(original, key))
        places = [Path(folder or ".", _name(original, key)), given]
        found = [place for place in places[:: -1 if given.parent.parts else 1] if place.is_file()]
        if not found:
            raise HmmkitError(
                f"{given}: does not exist, and INIT_ITERATION says to go on from it; correct "
                f"{key.upper()}, or name the model with --init"
            )
        files.append(found[0])
    log.info("going on from %s", some_of(files))
    triple = decode_triple([file.read_bytes() for file in files], list(map(str, files)))
    return with_words(triple, files[0])


def _name(original: OriginalSettings, key: str) -> str:
    return PureWindowsPath(getattr(original, key)).name  # which takes either kind of slash
