"""The one way to write a result: whole or not at all."""

import errno
import glob
import math
import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from hmmkit.errors import HmmkitError
from hmmkit.formats.text import PathLike, is_standard_stream

_LONG_AGO = 315_619_200 * 10**9  # 2 January 1980, in ns; FAT knows no earlier year


class NameTooLongError(HmmkitError):
    """A fault of one file's name, which need not stop the others of a batch."""


@contextmanager
def open_output(path: PathLike | None) -> Iterator[IO[bytes]]:
    """A stream that replaces `path` if all goes well. None and `-` are standard output."""
    if path is None or is_standard_stream(path):
        with explain_write_errors("standard output"), _closed_pipes_alike():
            sys.stdout.flush()
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        return
    given = Path(path)
    with explain_write_errors(given):
        if given.exists() and not stat.S_ISREG(given.stat().st_mode):  # a pipe or a device
            with given.open("wb") as stream:
                yield stream
            return
        target = given.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        # Threads, and runs in different containers, may have one process number.
        draft = target.with_name(f".{target.name[:50]}.{os.getpid()}-{os.urandom(4).hex()}.part")
        try:
            with draft.open("wb") as stream:
                yield stream
            with suppress(OSError):  # there is no old file, or the disk keeps no modes
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def drafts_of(path: Path) -> list[Path]:
    return list(path.parent.glob(f".{glob.escape(path.name)}.[0-9]*-{'?' * 8}.part"))


def check_writable(path: PathLike) -> None:
    """Fails now, and not after the work, if neither a file nor a folder can be made at `path`."""
    given = Path(path)
    with explain_write_errors(given):
        nearest = next(each for each in [given, *given.absolute().parents] if each.exists())
        if nearest != given and not nearest.is_dir():
            raise HmmkitError(f"{given}: {nearest} is a file, not a folder; choose another path")
        # A file is replaced by renaming, which takes the right to write to its folder too.
        places = [nearest, nearest.resolve().parent] if nearest.is_file() else [nearest]
        if not all(os.access(place, os.W_OK) for place in places):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))


def write_bytes(path: PathLike | None, content: bytes) -> None:
    with open_output(path) as stream:
        stream.write(content)


def write_text(path: PathLike | None, text: str) -> None:
    write_bytes(path, text.encode(errors="surrogateescape"))


def write_lines(path: PathLike | None, lines: Iterable[str]) -> None:
    with open_output(path) as stream:
        for line in lines:
            stream.write(f"{line}\n".encode(errors="surrogateescape"))


def encoded_lines(lines: Iterable[str]) -> bytes:
    """The bytes that `write_lines` writes."""
    return "".join(f"{line}\n" for line in lines).encode(errors="surrogateescape")


def format_json(document: Any, indent: int | None = None) -> str:
    """The document as JSON, in which null stands for infinity."""
    import json

    def finite(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: finite(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [finite(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps(finite(document), ensure_ascii=False, indent=indent)


@contextmanager
def keeping_time(folder: Path) -> Iterator[None]:
    """A context that keeps `folder`'s time, so that `make` takes no unfinished work for done."""
    time = folder.stat().st_mtime_ns if folder.exists() else _LONG_AGO
    try:
        yield
    finally:
        with suppress(OSError):  # it may be another user's
            os.utime(folder, ns=(time, time))


@contextmanager
def _closed_pipes_alike() -> Iterator[None]:
    """A context that raises BrokenPipeError for Windows's invalid argument on a closed pipe."""
    try:
        yield
    except OSError as error:
        if sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename:
            raise BrokenPipeError from None
        raise


@contextmanager
def explain_write_errors(path: PathLike) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except (OSError, UnicodeEncodeError) as error:
        # Windows has no error of its own for it.
        if getattr(error, "errno", 0) == errno.ENAMETOOLONG or len(Path(path).name) > 255:
            raise NameTooLongError(f"{path}: the name is too long for a file; shorten it") from None
        raise HmmkitError(
            f"{path}: cannot be written ({getattr(error, 'strerror', None) or error}); "
            "check the path, its permissions and the free space"
        ) from None
