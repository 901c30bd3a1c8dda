"""Makes the runs that write to one folder take turns."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from hmmkit.formats.output import explain_write_errors, keeping_time
from hmmkit.formats.text import PathLike
from hmmkit.reporting import log

LOCK = ".hmmkit.lock"
_TRIES_A_SECOND = 20
_held: set[tuple[int, Path]] = set()  # threads and their folders


@contextmanager
def locked(path: PathLike, *, wait: bool = True) -> Iterator[bool]:
    """A context in which no other run writes to the folder. It may be nested.

    Unless it may `wait`, it gives False if the folder is taken. The system frees a dead run's lock.
    """
    with explain_write_errors(path):
        folder = Path(path).resolve()
        is_new, owner = not folder.exists(), (threading.get_ident(), folder)
        descriptor = None if owner in _held else _acquire(folder, wait)
    if descriptor is None:
        yield owner in _held
        return
    _held.add(owner)
    try:
        yield True
    finally:
        _held.remove(owner)
        with keeping_time(folder):
            with suppress(OSError):
                (folder / LOCK).unlink()
            os.close(descriptor)
        if is_new:
            with suppress(OSError):  # something was written
                folder.rmdir()


def _acquire(folder: Path, wait: bool) -> int | None:
    for tries in count():
        with keeping_time(folder):
            folder.mkdir(parents=True, exist_ok=True)
            descriptor = _try_to_lock(folder / LOCK)
        if descriptor is not None or not wait:
            break
        if tries == 2 * _TRIES_A_SECOND:
            log.warning("waiting for the other run that holds %s", folder / LOCK)
        time.sleep(1 / _TRIES_A_SECOND)
    return descriptor


def _try_to_lock(path: Path) -> int | None:
    if sys.platform == "win32":  # which deletes such a file when its process ends
        with suppress(FileExistsError):
            return os.open(path, os.O_CREAT | os.O_EXCL | os.O_TEMPORARY)
        return None
    import fcntl

    descriptor = os.open(path, os.O_CREAT | os.O_RDWR, 0o666)
    with suppress(BlockingIOError, FileNotFoundError):
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:  # some network disks have no locks, and must still be written to
            if isinstance(error, BlockingIOError):
                raise
        if os.path.samestat(os.fstat(descriptor), path.stat()):  # or its last holder removed it
            return descriptor
    os.close(descriptor)
    return None
