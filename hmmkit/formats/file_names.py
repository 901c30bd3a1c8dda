"""The one way to name a file after an utterance or a unit, on any disk.

A character that could lead out of the folder is always escaped, as in `a%2Fb`. A name that this
disk would refuse, or take for another, also gets a mark: `s%_2` beside `S`, and `aux%_1`. No other
name holds a mark, since `%` is escaped, so readers simply drop it.
"""

import os
import re
import sys
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import NamedTuple

from hmmkit.errors import SettingsError
from hmmkit.formats.output import explain_write_errors, keeping_time
from hmmkit.formats.text import PathLike, suffix_of
from hmmkit.reporting import log

VARIABLE = "HMMKIT_FILE_NAMES"
_UNSAFE = re.compile(r'[\x00-\x1f/\\:*?"<>|%]|^\.')
_NOT_ON_WINDOWS = re.compile(r'[\x00-\x1f\\:*?"<>|]')
_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[0-9¹²³]) *(?=\.|$)", re.I)
_MARK = re.compile(r"%_\d+")
_FORMAT_SUFFIXES = re.compile(
    r"\.(ctm|mlf|srt|vtt|textgrid|eaf|stm|trn|cha|trs|csv|tsv|jsonl?|xml|html|xlsx|docx|pdf|png|svg"
    r"|np[yz]|htk|mfc|ark|arpa|mmf|wav|gz|bz2|xz|zip)"
)
_SAME_FORMATS = {"jsonl": "json", "mfc": "htk", "gz": "arpa", "bz2": "arpa", "xz": "arpa"}


class Disk(NamedTuple):
    folds: bool  # it takes names that differ in case or in Unicode form for the same
    is_windows: bool  # it refuses devices' names, characters such as `:`, and a final dot


def escaped(name: str, characters: re.Pattern[str] = _UNSAFE) -> str:
    return characters.sub(lambda match: f"%{ord(match[0]):02X}", name)


def unmarked(stem: str) -> str:
    return _MARK.sub("", stem) if "%" in stem else stem


def folded(name: str) -> str:
    """A key that is equal for any two names that some disk confuses; Windows uses upper case."""
    return unicodedata.normalize("NFD", unicodedata.normalize("NFD", name).upper().casefold())


def warn_of_other_suffix(
    path: PathLike, written: str, options: Mapping[str, str] | None = None
) -> None:
    """Warns that `-o times.csv` does not choose the format. `options` say what chooses each."""
    match = _FORMAT_SUFFIXES.fullmatch(suffix_of(path))
    if match and (named := _SAME_FORMATS.get(match[1], match[1])) != written:
        option = (options or {}).get(named)
        remedy = f"for {named}, give {option}" if option else f"name it without {match[0]}"
        log.warning("%s will be written as %s; %s", path, written, remedy)


class FileNames:
    """Gives each name a file of its own in one folder, and the same file in a later run."""

    def __init__(self, folder: PathLike, suffix: str = "") -> None:
        self.folder, self.suffix = Path(folder), suffix
        self._files: dict[str, Path] = {}  # by stem
        self._taken: set[str] = set()  # folded

    def file(self, name: str) -> Path:
        return self.file_of_stem(escaped(name))

    def file_of_stem(self, stem: str) -> Path:
        """The file for a stem that needs no escapes on Linux."""
        if stem not in self._files:
            chosen = next(filter(self._is_free, self._candidates(stem)))
            self._taken.add(folded(chosen))
            self._files[stem] = self.folder / (chosen + self.suffix)
        return self._files[stem]

    def are_same(self, one: Path, other: Path) -> bool:
        """Whether this disk takes two resolved paths for one. Inode numbers may not tell."""
        return one == other or (folded(str(one)) == folded(str(other)) and self._disk.folds)

    def _candidates(self, stem: str) -> Iterator[str]:
        if _NOT_ON_WINDOWS.search(stem) and self._disk.is_windows:
            stem = escaped(stem, _NOT_ON_WINDOWS)
        if (device := _DEVICE.match(stem)) and self._disk.is_windows:
            stem = f"{device[0]}%_1{stem[device.end() :]}"
        if not self.suffix and stem.endswith((".", " ")) and self._disk.is_windows:
            stem += "%_1"
        yield stem
        yield from (f"{stem}%_{number}" for number in count(2))

    def _is_free(self, stem: str) -> bool:
        key, composed = folded(stem), unicodedata.normalize("NFC", stem)
        is_contested = key in self._taken or self._present.get(key, composed) != composed
        return not (is_contested and self._disk.folds)

    @cached_property
    def _present(self) -> dict[str, str]:
        """The stems in the folder, by their folded form; composed, as macOS may not list them."""
        names = os.listdir(self.folder) if self.folder.is_dir() else []  # noqa: PTH208
        stems = (
            name[: len(name) - len(self.suffix)]
            for name in sorted(names, reverse=True)
            if name.lower().endswith(self.suffix.lower())
        )
        return {folded(stem): unicodedata.normalize("NFC", stem) for stem in stems}

    @cached_property
    def _disk(self) -> Disk:
        """The folder's kind of disk, which is asked only when a name is in doubt."""
        wanted = os.environ.get(VARIABLE) or "auto"
        if wanted not in ("auto", "portable"):
            raise SettingsError(f"{VARIABLE} is {wanted}; set it to auto or portable")
        return disk_at(self.folder) if wanted == "auto" else Disk(folds=True, is_windows=True)


def disk_at(folder: Path) -> Disk:
    """How the disk treats names, found by trial, since any system can mount any kind of disk."""
    import tempfile

    nearest = next(each for each in [folder, *folder.absolute().parents] if each.is_dir())
    with (
        explain_write_errors(folder),
        keeping_time(nearest),
        tempfile.TemporaryDirectory(prefix=".hmmkit-", dir=nearest) as name,
    ):
        trial = Path(name)
        (trial / "a").touch()
        folds = (trial / "A").exists()
        with suppress(OSError, UnicodeError):
            (trial / "\xe9").touch()
            folds |= (trial / "e\u0301").exists()
        with suppress(OSError):
            (trial / "b:.").touch()
        keeps_name = "b:." in [file.name for file in trial.iterdir()]
    return Disk(folds, sys.platform in ("win32", "cygwin") or not keeps_name)
