"""Tells what a path holds. One table has each format's suffixes, first bytes and test."""

import re
from collections.abc import Callable, Collection, Iterable
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.ctm import is_ctm
from hmmkit.formats.annotations.json_records import is_json
from hmmkit.formats.annotations.lab import LABEL_SUFFIXES, parse_lab
from hmmkit.formats.annotations.textgrid import is_textgrid
from hmmkit.formats.codebook_text import is_codebook_text
from hmmkit.formats.grammars.notations import is_grammar
from hmmkit.formats.htk.features import HTK_SUFFIXES
from hmmkit.formats.htk.mlf import is_mlf
from hmmkit.formats.manifest import TABLE_SUFFIXES, is_turn_table, lists_recordings, parse_manifest
from hmmkit.formats.sound.audio import AUDIO_SUFFIXES
from hmmkit.formats.spreadsheet import SPREADSHEET_SUFFIXES
from hmmkit.formats.text import PathLike, is_standard_stream, read_text, suffix_of

_HMM = re.compile(r"""^[{ "]*transitions"? *:(\s*[-\[]|\s*#)""", re.MULTILINE)
_ARPA = re.compile(r"^[ \t]*\\data\\", re.MULTILINE)
_SRT = re.compile(r"\s*\d+ *\n\d+:\d\d:\d\d,\d+ *-->")


class _File:
    """A file that is read only as far as a test asks."""

    def __init__(self, path: PathLike, text: str | None) -> None:
        self.path, self.suffix = Path(path), suffix_of(path)
        if text is not None:
            self.text = text

    @cached_property
    def start(self) -> bytes:
        with self.path.open("rb") as stream:
            return stream.read(8)

    @cached_property
    def text(self) -> str:
        return read_text(self.path)


class Format(NamedTuple):
    """The signs of a format, any one of which is enough."""

    kind: str | None  # for `kind_of`; None if it is looked for only where it is expected
    suffixes: Collection[str] = ()
    starts: tuple[bytes, ...] = ()
    test: Callable[[_File], bool] = lambda file: False


def _is_triple(path: Path) -> bool:
    """Whether `find_triple` finds one, and not a text that is called train.all or part.a."""
    from hmmkit.formats.original.triple import find_triple

    files = [file for file in find_triple(path) or [] if file.is_file()]
    if len(files) != 1:
        return bool(files)
    with files[0].open("rb") as stream:
        return re.search(rb"\0|\b(a|pi)\[ *[0-9]", stream.read(4096)) is not None


def _is_manifest(file: _File) -> bool:
    return file.suffix in (*TABLE_SUFFIXES, ".json") and lists_recordings(file.path)


def _is_json_transcript(file: _File) -> bool:
    if not is_json(file.text):
        return file.suffix == ".json"
    return parse_manifest(file.text, str(file.path)) is None


def _is_table_by_content(file: _File) -> bool:
    return file.suffix in (".txt", ".json") and lists_recordings(file.path)


def _is_turn_table(file: _File) -> bool:
    return file.suffix in TABLE_SUFFIXES and is_turn_table(file.text, str(file.path))


def _is_lab(file: _File) -> bool:
    return file.suffix != ".ctm" and parse_lab(file.text, file.path) is not None


# Those that need not be read as text come first.
FORMATS = {
    "sound": Format("data", AUDIO_SUFFIXES, (b"RIFF", b"RF64", b"fLaC", b"OggS", b"NIST_1A")),
    "features": Format("data", HTK_SUFFIXES | {".npy"}, (b"\x93NUMPY",)),
    "scp": Format("data", [".scp"]),
    "ark": Format("data", [".ark"]),
    "mmf": Format("mmf", [".mmf"], (b"~o", b"~h", b"~v", b"~s", b"~t")),
    "triple": Format("triple", test=lambda file: _is_triple(file.path)),
    "manifest": Format("data", test=_is_manifest),
    "elan": Format("time-labels", [".eaf"]),
    "named grammar": Format("grammar", [".gram", ".jsgf", ".slf"], (b"#JSGF",)),
    "vtt": Format("time-labels", [".vtt"], test=lambda file: file.text.startswith("WEBVTT")),
    "srt": Format("time-labels", [".srt"], test=lambda file: bool(_SRT.match(file.text))),
    "json": Format("time-labels", test=_is_json_transcript),
    "hmm": Format("hmm", test=lambda file: bool(_HMM.search(file.text))),
    "codebook": Format("codebook", test=lambda file: is_codebook_text(file.text)),
    "grammar": Format("grammar", test=lambda file: is_grammar(file.text)),
    "arpa": Format("arpa", test=lambda file: bool(_ARPA.search(file.text, 0, 100_000))),
    "textgrid": Format("time-labels", [".textgrid"], test=lambda file: is_textgrid(file.text)),
    "mlf": Format("time-labels", test=lambda file: is_mlf(file.text)),
    "ctm": Format("time-labels", [".ctm"], test=lambda file: is_ctm(file.text)),
    "named labels": Format("time-labels", LABEL_SUFFIXES),  # they may lack times
    "lab": Format(None, test=_is_lab),
    "turn table": Format(None, test=_is_turn_table),
    "table": Format(None, TABLE_SUFFIXES, test=_is_table_by_content),
    "spreadsheet": Format(None, SPREADSHEET_SUFFIXES),
}
_KINDS = {name: format.kind for name, format in FORMATS.items() if format.kind}
_DATA_SUFFIXES = {s for each in FORMATS.values() if each.kind == "data" for s in each.suffixes}


def format_of(path: PathLike, among: Iterable[str], text: str | None = None) -> str | None:
    """The first of these `FORMATS` that the file shows. Give its `text` if that has been read."""
    file = _File(path, text)
    for name in among:
        _, suffixes, starts, test = FORMATS[name]
        if file.suffix in suffixes or (starts and file.start.startswith(starts)) or test(file):
            return name
    return None


def kind_of(path: PathLike) -> str:
    """What a path holds: a model folder's `kind`, or one of these:

    data             a corpus folder or table, or a sound or feature file
    text             any other text; also standard input and pipes, which can be read only once
    triple           test.a, test.b and test.pi: their folder, their common prefix, or one of them
    unit-triples     a folder of several triples, side by side or in a subfolder each
    codebook         also the text form of one
    hmm              a plain HMM's YAML file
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
    if _is_triple(given):
        return "triple"
    raise HmmkitError(f"{given}: does not exist; check the path")


def _kind_of_folder(folder: Path) -> str:
    from hmmkit.formats.model_folder import is_model_folder, open_model_folder
    from hmmkit.formats.original.unit_folder import is_unit_folder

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
