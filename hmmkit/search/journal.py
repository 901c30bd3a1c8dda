"""The finished shards of a batch, kept on disk until it ends, so that another run can go on.

A resumed run reads the same shards as an unbroken one, so its CMVN and results are the same.
"""

import hashlib
import os
import shutil
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import numpy as np

from hmmkit import __version__
from hmmkit.corpus.utterance import Recording, Utterance, Utterances
from hmmkit.errors import HmmkitError, SettingsError
from hmmkit.formats.output import drafts_of, write_bytes
from hmmkit.formats.text import PathLike
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.parallel.workers import Shards, Workers
from hmmkit.reporting import log

Value = TypeVar("Value")


@dataclass(frozen=True)
class Journal:
    """Values stored by step, under a fingerprint of all that they depend on."""

    folder: Path | None = None  # None keeps nothing
    resume: bool = False  # whether to take what an earlier run stored
    fingerprint: str = __version__
    begun: list[str] = field(default_factory=list)  # the steps of this run so far

    def given(self, *inputs: object, utterances: Utterances = ()) -> "Journal":
        """The journal of work that also depends on these."""
        if self.folder is None:
            return self
        inputs = self.fingerprint, inputs, utterances, list(map(_size_and_time, utterances))
        plain = msgspec.to_builtins(inputs, enc_hook=_summary, order="deterministic")
        return replace(self, fingerprint=hashlib.sha256(ascii(plain).encode()).hexdigest()[:16])

    def folder_of(self, step: str) -> Path | None:
        """Where a step keeps its work. To resume a run that began otherwise is refused."""
        if self.folder is None:
            return None
        own = self.folder / f"{step}.{self.fingerprint}"
        if self.resume and not self.begun and not own.exists() and any(self.folder.glob("*/*")):
            raise HmmkitError(
                f"{self.folder}: was made with another model, data, settings or hmmkit; repeat "
                "that command exactly, or start afresh by deleting it or leaving out --resume"
            )
        self.begun.append(step)
        return own

    def value(self, step: str, kind: Any, compute: Callable[[], Value]) -> Value:
        """A step's one value, of type `kind`: as it was stored, or else computed and stored."""
        if (folder := self.folder_of(step)) is None:
            return compute()
        stored = _load(folder / "0", kind) if self.resume else None
        return _save(folder / "0", compute()) if stored is None else stored

    def map(
        self, workers: Workers, kind: Any, work: Callable[..., Value], shards: Shards, *common: Any
    ) -> Iterator[Value]:
        """As `workers.map`, but a shard whose value is stored is not worked on again."""
        if (folder := self.folder_of("search")) is None:
            yield from workers.map(work, shards, *common)
            return
        files = [folder / str(number) for number in range(len(shards))]
        if done := {file for file in files if self.resume and file.exists()}:
            log.info("resuming: %d of %d parts are done", len(done), len(files))
        rest = [shard for shard, file in zip(shards, files, strict=True) if file not in done]
        found = workers.map(work, rest, *common)
        for shard, file in zip(shards, files, strict=True):
            if file not in done:
                yield _save(file, next(found))
            elif (stored := _load(file, kind)) is not None:
                yield stored
            else:  # it is damaged
                yield from workers.map(work, [shard], *common)


NO_JOURNAL = Journal()


@contextmanager
def journal_beside(output: PathLike | None, data: object, resume: bool) -> Iterator[Journal]:
    """A journal that stays if the context ends in a fault. Only a file or folder has one.

    Jobs that fill one folder from different `data` each have their own.
    """
    if isinstance(output, bool):
        raise SettingsError("resume is a path, such as that of the results; or None")
    place = Path(output or "")
    if output in (None, "-") or (place.exists() and not (place.is_file() or place.is_dir())):
        if resume:
            raise SettingsError("--resume needs the file or folder of the results; give -o")
        yield NO_JOURNAL
        return
    place, items = place.resolve(), data if isinstance(data, tuple) else ()
    names = sorted(str(Path(each).resolve()) for each in items if isinstance(each, str))
    key = zlib.crc32(ascii((place.name, names)).encode())
    home = place if place.is_dir() and not os.access(place.parent, os.W_OK) else place.parent
    folder = home / f".{place.name[:50]}.{key:08x}.resume"
    if resume and not folder.exists():
        log.info("no interrupted run was found for %s, so this one starts afresh", output)
    left = drafts_of(place) if resume and folder.exists() else []  # by a run that was killed
    try:
        yield Journal(folder, resume)
    except KeyboardInterrupt:
        if folder.exists():
            log.warning("the finished part is kept; repeat the command with --resume")
        raise
    shutil.rmtree(folder, ignore_errors=True)
    for draft in left:
        draft.unlink(missing_ok=True)


def _save(file: Path, value: Value) -> Value:
    with suppress(HmmkitError, UnicodeError):  # the work itself can go on
        content = msgspec.msgpack.encode(value, enc_hook=_from_array)
        write_bytes(file, zlib.compress(content, level=1))  # which adds a checksum
    return value


def _load(file: Path, kind: Any) -> Any:
    """The stored value, or None if it is missing or damaged."""
    with suppress(OSError, zlib.error, msgspec.DecodeError):
        content = zlib.decompress(file.read_bytes())
        return msgspec.msgpack.decode(content, type=kind, dec_hook=_to_array)


def _from_array(array: Any) -> Any:
    is_number = isinstance(array, np.generic)
    return array.item() if is_number else (array.dtype.str, array.shape, array.tobytes())


def _to_array(_kind: type, stored: Any) -> Any:
    dtype, shape, content = stored
    return np.frombuffer(content, dtype).reshape(shape).copy()


def _summary(value: Any) -> Any:
    """What stands for a lexicon or an array in a fingerprint."""
    if isinstance(value, Lexicon):
        return value.as_text()
    return value.shape, zlib.crc32(np.ascontiguousarray(value).data)


def _size_and_time(utterance: Utterance) -> tuple[int, int] | None:
    if isinstance(utterance.source, Recording):
        with suppress(OSError, ValueError):
            status = Path(utterance.source.path).stat()
            return status.st_size, status.st_mtime_ns
    return None
