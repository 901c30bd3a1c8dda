"""The one way to write files that belong together: a model, a checkpoint or an export.

A folder may hold a user's own files, so it cannot be swapped for a new one. A model is written
whole to a subfolder, whose renaming to `.incoming` is the single step that commits it. Its files
are then put in place; until all are, readers look in `.incoming` first. Runs that write
to one folder take turns.
"""

import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple, TypeVar

from hmmkit.formats.locking import locked
from hmmkit.formats.output import (
    NameTooLongError,
    explain_write_errors,
    keeping_time,
    open_output,
    write_bytes,
)
from hmmkit.formats.text import PathLike
from hmmkit.parallel.spill import Spilled
from hmmkit.reporting import Tally

INCOMING = ".incoming"
_DRAFT = f"{INCOMING}.part"

Item = TypeVar("Item")


class Index(NamedTuple):
    """The file in which a kind of folder lists its other files."""

    name: str
    own_files: Callable[[Path], set[str]]  # a folder's index and all that it lists; or none
    is_synced: bool = False  # whether to wait for the disk, which is slow with many small files

    def replaceable(self, folder: Path) -> set[str]:
        """The files of the model in `folder`, and of one that is on its way in."""
        return self.own_files(folder) | self.own_files(folder / INCOMING)


def write_folder(path: PathLike, files: Mapping[str, bytes], index: Index | None = None) -> None:
    """Writes `files` by their names, which may include a subfolder.

    With an `index` among them, they replace in one step all that the earlier index lists. Other
    programs' layouts have none, and are replaced file by file once all are written.
    """
    folder = Path(path)
    if index is None:
        with locked(folder), ExitStack() as drafts:
            for name, content in files.items():
                with drafts.enter_context(open_output(folder / name)) as stream:
                    stream.write(content)
        return
    with locked(folder), explain_write_errors(folder), keeping_time(folder):
        _put_in_place(folder, index)  # what an interrupted run left
        try:
            for name, content in files.items():
                _write_draft(folder / _DRAFT / name, content, index.is_synced)
            (folder / _DRAFT).rename(folder / INCOMING)
        finally:
            shutil.rmtree(folder / _DRAFT, ignore_errors=True)
        _put_in_place(folder, index)
    with suppress(OSError):  # only now is it up to date
        os.utime(folder)


def in_turn(folder: PathLike, items: Iterable[Item]) -> Iterator[Item]:
    """The same items, each of which is to become a file in `folder`, while no other run writes.

    If one is writing, the items are all made first, so that jobs that share a folder work at once.
    """
    with locked(folder, wait=False) as is_free:
        if is_free:
            yield from items
            return
    waiting = list(map(Spilled, items))
    with locked(folder):
        yield from (each.load() for each in waiting)


@contextmanager
def failing_alone(id: str, tally: Tally) -> Iterator[None]:
    """A context for writing an utterance's file, in which too long a name fails only that one."""
    try:
        yield
    except NameTooLongError:
        tally.done -= id not in tally.failed and id not in tally.skipped
        tally.fail(id, "its id is too long for a file name; shorten it, or write all to one file")


def remove_folder(folder: Path) -> None:
    """Removes a folder if it exists. It is renamed first, so that half of it is never found."""
    discarded = folder.with_name(f"{folder.name}.part")
    shutil.rmtree(discarded, ignore_errors=True)
    if folder.exists():
        shutil.rmtree(folder.rename(discarded))


def _write_draft(path: Path, content: bytes, is_synced: bool) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        if is_synced:
            file.flush()
            os.fsync(file.fileno())


def _put_in_place(folder: Path, index: Index) -> None:
    incoming = folder / INCOMING
    if names := index.own_files(incoming):
        for name in index.own_files(folder) - names:
            (folder / name).unlink(missing_ok=True)
            with suppress(OSError):  # it holds more
                (folder / name).parent.rmdir()
        for name in [*sorted(names - {index.name}), index.name]:
            if (incoming / name).exists():  # earlier releases moved the files out one by one
                _copy(incoming / name, folder / name)
    remove_folder(incoming)


def _copy(source: Path, target: Path) -> None:
    """Replaces `target` in one step, and without writing the bytes again if the disk has links."""
    link = source.with_name(".link")
    try:
        link.unlink(missing_ok=True)
        link.hardlink_to(source)
        target.parent.mkdir(exist_ok=True)
        link.replace(target)
    except OSError:
        write_bytes(target, source.read_bytes())
