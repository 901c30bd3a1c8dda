"""A discrete model as plain files: a subfolder with each unit's triple, and `units.yaml`.

That lists the files, so that the next model can take their place, and keeps what no triple holds.
It has no checksums, since other programs may rewrite the triples.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path, PurePosixPath
from typing import Annotated, Any

import msgspec

from hmmkit.errors import HmmkitError, some_of
from hmmkit.formats.folder_writer import INCOMING, Index, write_folder
from hmmkit.formats.model_folder import checked_folder, is_model_folder
from hmmkit.formats.original.unit_triples import find_units
from hmmkit.formats.text import PathLike, read_text
from hmmkit.formats.yaml_file import check_format_version, format_yaml, read_yaml

FORMAT_VERSION = 1
INDEX_FILE = "units.yaml"
LEXICON = "lexicon.txt"
CODEBOOK = "codebook.txt"
Counts = list[Annotated[float, msgspec.Meta(ge=0, le=1e18)]]


class UnitIndex(msgspec.Struct, kw_only=True):
    format_version: int = FORMAT_VERSION
    units: list[str]  # in the model's order
    settings: dict[str, Any] = {}
    guessed: list[str] = []  # the words whose pronunciations were guessed
    history: list[float] = []  # log-likelihood a frame before each pass
    frames: dict[str, Counts] = {}  # those that trained the outputs of each unit's arcs
    symbol_counts: list[Counts] = []  # [codebook, symbol]
    files: list[str]  # last, so that a file that is cut short lacks it


def current_folder(path: PathLike) -> Path:
    incoming = Path(path, INCOMING)
    return incoming if (incoming / INDEX_FILE).is_file() else Path(path)


def is_unit_folder(path: PathLike) -> bool:
    """Whether it has our units.yaml, and not one of a corpus's own."""
    try:
        return "format_version" in read_text(current_folder(path) / INDEX_FILE)
    except HmmkitError:
        return False


def read_index(folder: Path) -> UnitIndex | None:
    if not (path := folder / INDEX_FILE).is_file():
        return None
    document = read_yaml(path)
    check_format_version(document.get("format_version"), FORMAT_VERSION, str(path))
    try:
        index = msgspec.convert(document, UnitIndex, strict=False)
    except msgspec.ValidationError as error:
        raise HmmkitError(
            f"{path}: {error}; fix it, or delete it to use the triples alone"
        ) from None
    for name in index.files:
        parts = PurePosixPath(name).parts
        if len(parts) not in (1, 2) or any(Path(p).name != p or p.startswith(".") for p in parts):
            raise HmmkitError(f"{path}: lists {name}, which is not in the folder; fix it")
    return index


def check_unit_destination(path: PathLike, names: Iterable[str], *, alone: bool) -> None:
    """Fails unless the files `names` can be written there.

    With `alone` there may be no other triples, which would be read as units of the model.
    """
    folder = checked_folder(path)
    refuse_model_folder(folder)
    own = _INDEX.replaceable(folder)
    there = [folder / name for name in (*names, INDEX_FILE) if (folder / name).exists()]
    there += [files[0] for files in find_units(folder)] if alone else []
    if foreign := [file for file in there if file.relative_to(folder).as_posix() not in own]:
        raise HmmkitError(
            f"{folder}: holds {some_of(foreign, 5)}, which the model would replace or take as its "
            "own; move them or choose another -o"
        )


def refuse_model_folder(folder: Path) -> None:
    if is_model_folder(folder):
        raise HmmkitError(f"{folder}: holds a model, which this could damage; choose another -o")


def write_unit_folder(folder: Path, index: UnitIndex, contents: Mapping[str, bytes]) -> None:
    """Writes a model in place of the files that an earlier one lists."""
    document = format_yaml(msgspec.to_builtins(index), compact=True).encode()
    write_folder(folder, {**contents, INDEX_FILE: document}, _INDEX)


def _own_files(folder: Path) -> set[str]:
    index = read_index(folder)
    return set() if index is None else {INDEX_FILE, *index.files}


_INDEX = Index(INDEX_FILE, _own_files)
