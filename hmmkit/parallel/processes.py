"""More Python processes, for work that holds the interpreter's lock and gains nothing from threads.

`multiprocessing` would run the user's script again in each, and leaves them behind if the parent is
killed. These read calls from a pipe, and end when it closes.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from importlib import import_module
from queue import Empty, SimpleQueue
from typing import IO, Any, NamedTuple

from hmmkit.parallel.blas import ONE_BLAS_THREAD
from hmmkit.reporting import log

Call = Callable[[], Any]  # picklable and pure, so that it can be made anywhere, and again


class _Task(NamedTuple):
    call: Call
    future: Future[Any]


class Processes:
    """A pool in which this process works too, so that no call waits for a child or dies with it."""

    def __init__(self) -> None:
        self._waiting: SimpleQueue[_Task | None] = SimpleQueue()
        self._children: list[tuple[subprocess.Popen[bytes], threading.Thread]] = []

    def start(self, count: int, module: str) -> None:
        """Starts children until there are `count`. They import `module` before they take calls."""
        is_python = sys.executable and not hasattr(sys, "frozen")  # else it is the user's program
        imports = os.pathsep.join(map(str, sys.path))
        while is_python and len(self._children) < count:
            try:
                child = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__, module],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,  # a call that fails is made again here, and reported
                    env=os.environ | ONE_BLAS_THREAD | {"PYTHONPATH": imports},
                )
            except OSError:
                return
            feeder = threading.Thread(target=self._feed, args=[child], daemon=True)
            self._children.append((child, feeder))
            feeder.start()

    def results(self, calls: Sequence[Call]) -> list[Any]:
        """The results of the calls, which are begun in their order, the first in this process."""
        tasks = [_Task(call, Future()) for call in calls]
        for task in tasks[1:]:
            self._waiting.put(task)
        own = tasks[0] if tasks else None
        while own:
            own.future.set_result(own.call())
            own = self._next_waiting()
        results = [call() if future.exception() else future.result() for call, future in tasks]
        if any(future.exception() for _, future in tasks):
            log.warning("lost a worker process, perhaps for lack of memory; the others go on")
        return results

    def close(self) -> None:
        for child, _ in self._children:
            child.kill()
            self._waiting.put(None)
        for _, feeder in self._children:
            feeder.join()

    def _next_waiting(self) -> _Task | None:
        try:
            return self._waiting.get_nowait()
        except Empty:
            return None

    def _feed(self, child: subprocess.Popen[bytes]) -> None:
        assert child.stdin is not None and child.stdout is not None
        with suppress(OSError, EOFError, pickle.UnpicklingError), child:
            pickle.load(child.stdout)  # it is ready
            while task := self._waiting.get():
                try:
                    _send(task.call, child.stdin)
                    task.future.set_result(pickle.load(child.stdout))
                except Exception as error:
                    task.future.set_exception(error)
                    return


def _send(value: Any, pipe: IO[bytes]) -> None:
    pickle.dump(value, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def _serve(module: str) -> None:
    import_module(module)
    _send(None, sys.stdout.buffer)
    while True:
        _send(pickle.load(sys.stdin.buffer)(), sys.stdout.buffer)


if __name__ == "__main__":
    _serve(sys.argv[1])
