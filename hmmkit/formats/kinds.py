"""Tells what a path holds, for the commands that take anything."""

from pathlib import Path

from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.lab import LABEL_SUFFIXES
from hmmkit.formats.detection import FORMATS, format_of
from hmmkit.formats.model_folder import is_model_folder, open_model_folder
from hmmkit.formats.original.triple import is_triple
from hmmkit.formats.original.unit_folder import is_unit_folder
from hmmkit.formats.sound.audio import AUDIO_SUFFIXES
from hmmkit.formats.text import PathLike, is_standard_stream, suffix_of

_KINDS = {name: format.kind for name, format in FORMATS.items() if format.kind}
_DATA_SUFFIXES = {s for each in FORMATS.values() if each.kind == "data" for s in each.suffixes}


def kind_of(path: PathLike) -> str:
    """What a path holds: a model folder's `kind`, or one of these:

    data             a corpus folder or table, or a sound or feature file
    text             any other text; also standard input and pipes, which can be read only once
    triple           test.a, test.b and test.pi: their folder, their common prefix, or one of them
    unit-triples     a folder of several triples, side by side or in a subfolder each
    codebook         also the text form of one
    arpa             an ARPA language model
    grammar          a task grammar in JSGF, HParse notation or SLF
    mmf              HTK's models
    original-phones  a folder with `label` and `hmm_<phone>` files
    time-labels      a TextGrid, CTM, MLF or .lab file, or a folder of them with no sound
    """
    given = Path(path)
    if is_standard_stream(path):
        return "text"
    if given.is_dir():
        return _kind_of_folder(given)
    if given.is_file():
        return _KINDS[name] if (name := format_of(given, _KINDS)) else "text"
    if given.exists():
        return "text"
    if is_triple(given):
        return "triple"
    raise HmmkitError(f"{given}: does not exist; check the path")


def _kind_of_folder(folder: Path) -> str:
    if is_model_folder(folder):
        return open_model_folder(folder).kind
    if is_unit_folder(folder):
        return "unit-triples"
    names = [file.name for file in folder.iterdir() if not file.name.startswith(".")]
    suffixes = {suffix_of(name) for name in names}
    if suffixes & _DATA_SUFFIXES:
        return "data"
    if is_triple(folder):
        return "triple"
    if "label" in names and any(name.startswith("hmm_") for name in names):
        return "original-phones"
    inner = [folder / name for name in names if (folder / name).is_dir()]
    side_by_side = [folder / name for name in names if suffix_of(name) in (".pi", ".pipi")]
    if any(places and all(map(is_triple, places)) for places in (inner, side_by_side)):
        return "unit-triples"
    if not suffixes.intersection(LABEL_SUFFIXES):
        return "data"
    has_sound = any(suffix_of(file) in AUDIO_SUFFIXES for file in folder.rglob("*"))
    return "data" if has_sound else "time-labels"
