"""Tells what a path holds, for the commands that take anything."""

import re
from pathlib import Path

from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.ctm import is_ctm
from hmmkit.formats.annotations.textgrid import is_textgrid
from hmmkit.formats.annotations.time_labels import LABEL_SUFFIXES, TIMED_SUFFIXES
from hmmkit.formats.codebook_text import is_codebook_text
from hmmkit.formats.grammars.notations import GRAMMAR_SUFFIXES, is_grammar
from hmmkit.formats.htk.features import HTK_SUFFIXES
from hmmkit.formats.htk.mlf import is_mlf
from hmmkit.formats.manifest import TABLE_SUFFIXES, lists_recordings
from hmmkit.formats.model_folder import is_model_folder, open_model_folder
from hmmkit.formats.original.triple import find_triple
from hmmkit.formats.original.unit_folder import is_unit_folder
from hmmkit.formats.sound.audio import AUDIO_SUFFIXES
from hmmkit.formats.text import PathLike, is_standard_stream, read_text, suffix_of

_DATA_SUFFIXES = {*AUDIO_SUFFIXES, *HTK_SUFFIXES, ".npy", ".scp", ".ark"}
_SOUND_STARTS = (b"RIFF", b"RF64", b"fLaC", b"OggS", b"NIST_1A", b"\x93NUMPY")


def kind_of(path: PathLike) -> str:
    """A model folder's `kind`, or one of these:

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
        return _kind_of_file(given)
    if given.exists():
        return "text"
    if _is_triple(given):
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
    if _is_triple(folder):
        return "triple"
    if "label" in names and any(name.startswith("hmm_") for name in names):
        return "original-phones"
    inner = [folder / name for name in names if (folder / name).is_dir()]
    side_by_side = [folder / name for name in names if suffix_of(name) in (".pi", ".pipi")]
    if any(places and all(map(_is_triple, places)) for places in (inner, side_by_side)):
        return "unit-triples"
    if not suffixes.intersection(LABEL_SUFFIXES):
        return "data"
    has_sound = any(suffix_of(file) in AUDIO_SUFFIXES for file in folder.rglob("*"))
    return "data" if has_sound else "time-labels"


def _kind_of_file(file: Path) -> str:
    suffix = suffix_of(file)
    with file.open("rb") as stream:
        start = stream.read(8)
    if suffix in _DATA_SUFFIXES or start.startswith(_SOUND_STARTS):
        return "data"
    if start.startswith((b"~o", b"~h", b"~v", b"~s", b"~t")) or suffix == ".mmf":
        return "mmf"
    if _is_triple(file):
        return "triple"
    if suffix in TABLE_SUFFIXES and lists_recordings(file):
        return "data"
    if suffix in TIMED_SUFFIXES:
        return "time-labels"
    if suffix in GRAMMAR_SUFFIXES or start.startswith(b"#JSGF"):
        return "grammar"
    text = read_text(file)
    if is_codebook_text(text):
        return "codebook"
    if is_grammar(text):
        return "grammar"
    if re.search(r"^[ \t]*\\data\\", text[:100_000], re.MULTILINE):
        return "arpa"
    if suffix in LABEL_SUFFIXES or is_textgrid(text) or is_mlf(text) or is_ctm(text):
        return "time-labels"
    return "text"


def _is_triple(path: Path) -> bool:
    """A text may well be called train.all or part.a, so more than its name must agree."""
    files = [file for file in find_triple(path) or [] if file.is_file()]
    if len(files) != 1:
        return bool(files)
    with files[0].open("rb") as stream:
        return re.search(rb"\0|\b(a|pi)\[ *[0-9]", stream.read(4096)) is not None
