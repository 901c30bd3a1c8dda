"""Keeps large arrays in a temporary file and maps them when wanted, so memory stays flat.

The file has no name, so that nothing is left behind however the process ends.
"""

import mmap
import pickle
import threading
import weakref
from typing import Any, ClassVar, Generic, TypeVar

from hmmkit.errors import HmmkitError

Value = TypeVar("Value")

KEPT_IN_MEMORY = 2**17  # bytes; smaller values are not worth a mapping
_FILE_BYTES = 2**26  # a file is freed when its last value is, so files are kept small
_ALIGNMENT = 64


class _File:
    def __init__(self) -> None:
        import tempfile

        self.stream = tempfile.TemporaryFile()  # noqa: SIM115
        self.size = 0
        weakref.finalize(self, self.stream.close)


class _Disk:
    lock = threading.Lock()
    current: "weakref.ref[_File] | None" = None
    files: ClassVar["weakref.WeakSet[_File]"] = weakref.WeakSet()

    @classmethod
    def append(cls, buffers: list[memoryview]) -> tuple[_File, int, list[slice]]:
        with cls.lock:
            file = cls.current() if cls.current else None
            # Later files are larger, so that any corpus needs few descriptors.
            if file is None or file.size > _FILE_BYTES * (1 + len(cls.files)):
                file = _File()
                cls.current = weakref.ref(file)
                cls.files.add(file)
            start, places = _round_up(file.size, mmap.ALLOCATIONGRANULARITY), []
            file.size = start
            for buffer in buffers:
                file.size = _round_up(file.size, _ALIGNMENT)
                file.stream.seek(file.size)
                file.stream.write(buffer)
                places.append(slice(file.size - start, file.size - start + buffer.nbytes))
                file.size += buffer.nbytes
            file.stream.write(b"\0")  # an empty last array must still lie inside the file
            file.stream.flush()
            return file, start, places


class Spilled(Generic[Value]):
    """A value whose arrays wait on disk. They come back read-only."""

    def __init__(self, value: Value) -> None:
        buffers: list[pickle.PickleBuffer] = []
        self._skeleton = pickle.dumps(value, 5, buffer_callback=buffers.append)
        self._value: Value | None = value
        if sum(buffer.raw().nbytes for buffer in buffers) > KEPT_IN_MEMORY:
            try:
                self._file, self._start, self._places = _Disk.append([b.raw() for b in buffers])
            except OSError as error:
                raise HmmkitError(
                    f"cannot cache features in the temporary folder ({error.strerror}); "
                    "free some space, or set TMPDIR to a larger folder"
                ) from None
            self._value = None

    def load(self) -> Value:
        if self._value is not None:
            return self._value
        descriptor, size = self._file.stream.fileno(), self._places[-1].stop
        view = memoryview(mmap.mmap(descriptor, size, access=mmap.ACCESS_READ, offset=self._start))
        return pickle.loads(self._skeleton, buffers=[view[place] for place in self._places])

    def __reduce__(self) -> tuple[Any, ...]:
        return Spilled, (self.load(),)


def _round_up(size: int, step: int) -> int:
    return -(-size // step) * step
