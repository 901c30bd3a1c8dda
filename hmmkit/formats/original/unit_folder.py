"""A discrete model as plain files: a subfolder with each unit's triple, and `units.yaml`.

That lists the files, so that the next model can take their place, and keeps what no triple holds.
It has no checksums, since other programs may rewrite the triples.

A unit is test.a, test.b and test.pi, and in test.unit.yaml what they cannot hold. The outputs of a
second codebook are in test-2.b, with its own copies of a and pi, and so on.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Annotated, Any, Literal

import msgspec

from hmmkit.errors import HmmkitError, some_of
from hmmkit.formats.annotations.transcripts import utterance_id
from hmmkit.formats.folder_writer import INCOMING, Index, write_folder
from hmmkit.formats.model_folder import checked_folder, is_model_folder
from hmmkit.formats.original.triple import Triple, find_triple, read_triple, triple_files
from hmmkit.formats.text import PathLike, read_text
from hmmkit.formats.yaml_file import check_format_version, format_yaml, read_yaml

FORMAT_VERSION = 1
INDEX_FILE = "units.yaml"
LEXICON = "lexicon.txt"
CODEBOOK = "codebook.txt"
Counts = list[Annotated[float, msgspec.Meta(ge=0, le=1e18)]]
_NOTES = ".unit.yaml"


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


class UnitNotes(msgspec.Struct, forbid_unknown_fields=True):
    """What a unit's triple cannot hold. The defaults describe a bare triple."""

    format_version: Annotated[int, msgspec.Meta(ge=1, le=1)] = 1
    unit: str = ""
    kind: Literal["phones", "words", "letters"] = "words"
    outputs_on: Literal["states", "arcs"] = "arcs"  # with states, state 0 is only the way in
    # For each state; its row of `a` shares out the rest. None given: the last state ends.
    exits: list[Annotated[float, msgspec.Meta(ge=0, le=1)]] = []
    # 1 - exit, given only if an exit is so near to 1 that the difference is lost.
    stays: list[Annotated[float, msgspec.Meta(ge=0, le=2)]] = []
    open_ended: bool = True  # the exits only mark where a path may end
    silence: Literal["no", "optional", "ends"] = "no"  # whether it is the silence, and its rule
    codebooks: Annotated[int, msgspec.Meta(ge=1)] = 1
    symbols: list[str] = []  # their names, unless they are numbers


@dataclass(frozen=True)
class UnitTriples:
    triples: list[Triple]  # one for each codebook
    notes: UnitNotes


def unit_files(unit: UnitTriples, **form: Any) -> dict[str, bytes]:
    """A unit's files, by what follows their stem. `form` is the options of `triple_files`."""
    contents = {
        f"{'' if number == 1 else f'-{number}'}.{part}": content
        for number, triple in enumerate(unit.triples, start=1)
        for part, content in triple_files(triple, **form).items()
    }
    notes = msgspec.to_builtins(unit.notes)
    if not unit.notes.stays:
        del notes["stays"]
    return contents | {_NOTES: format_yaml(notes).encode()}


def find_units(path: PathLike) -> list[list[Path]]:
    """The files of one triple, or of each in a folder and its subfolders."""
    given, found = Path(path), []
    if given.is_dir():
        marks = [*given.glob("[!.]*.pi"), *given.glob("[!.]*.pipi")]
        stems = {mark.with_suffix("") for mark in marks if not mark.name.startswith("init.")}
        further = {Path(f"{stem}-{n}") for stem in stems if _has_notes(stem) for n in range(2, 99)}
        places = [*sorted(stems - further), *sorted(given.glob("[!.]*/"))]
        found = [files for place in places if (files := find_triple(place))]
    return found or list(filter(None, [find_triple(given)]))


def read_units(path: PathLike, name: str | None = None) -> Mapping[str, UnitTriples]:
    """The units that `find_units` finds, by their names.

    That is `name` if given, or what the notes say, or the stem; for `test`, the folder's name.
    """
    units = {}
    for files in find_units(path):
        unit = _read_unit(files)
        if (key := name or unit.notes.unit) in units:
            raise HmmkitError(f"{path}: holds several triples for the unit {key}; name one of them")
        units[key] = unit
    if not units:
        raise HmmkitError(f"{path}: holds no test.a, test.b and test.pi; name a folder that does")
    if len({(*(t.b.shape[2] for t in u.triples), *u.notes.symbols) for u in units.values()}) > 1:
        sizes = (f"{key} ({unit.triples[0].b.shape[2]})" for key, unit in units.items())
        raise HmmkitError(
            f"{path}: the triples differ in their symbols: {some_of(sizes)}; give those of one "
            "codebook"
        )
    return units


def _has_notes(stem: Path) -> bool:
    return Path(f"{stem}{_NOTES}").is_file()


def _read_unit(files: list[Path]) -> UnitTriples:
    first = files[0]
    stem = first.with_suffix("")
    stem = stem.with_suffix("") if first.suffix[1:].isdigit() else stem  # a snapshot
    place, notes = f"{stem}{_NOTES}", UnitNotes()
    try:
        if _has_notes(stem):
            notes = msgspec.convert(read_yaml(place), UnitNotes, strict=False)
    except msgspec.ValidationError as error:
        raise HmmkitError(f"{place}: {error}; fix it") from None
    after_file = stem.absolute().parent.name if stem.name == "test" else stem.name
    notes.unit = "_".join(notes.unit.split()) or utterance_id(after_file or "test")
    triples = [read_triple(first)]
    for number in range(2, notes.codebooks + 1):
        triples.append(read_triple(f"{stem}-{number}{first.suffix}"))
    states, _, symbols = triples[0].b.shape
    notes.exits = notes.exits or [0.0] * (states - 1) + [1.0]
    if (
        {len(notes.exits), *(len(triple.a) for triple in triples)} != {states}
        or not any(notes.exits)
        or len(notes.stays) not in (0, states)
        or len(notes.symbols) not in (0, symbols)
    ):
        raise HmmkitError(
            f"{place}: does not fit a triple of {states} states and {symbols} symbols, or has no "
            "exit; fix it, or delete it to end in the last state"
        )
    return UnitTriples(triples, notes)
