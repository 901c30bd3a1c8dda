"""Runs a function over shards, with results in order: on threads, or see `cluster`."""

import contextvars
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial, reduce
from operator import iadd
from typing import Any, Self, TypeVar

from hmmkit.parallel.blas import one_blas_thread

Result = TypeVar("Result")
Shards = Sequence[Any]  # the data itself, or handles to data that stays on a cluster

MOST_PARTIAL_SUMS = 256  # each is as large as the model, and on a cluster each must travel
MOST_PROCESSES = 16  # each takes 50 MB, and with more they only wait for the slowest shard


class Workers:
    """Threads on this machine. Results never depend on how many there are."""

    def __init__(self, jobs: int | None = None) -> None:
        self.jobs = jobs or _core_count()
        self._pool: Any = None
        self._processes: Any = None
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        self._cleanup.enter_context(one_blas_thread())
        return self

    def __exit__(self, *exception: object) -> None:
        self._cleanup.close()
        self._pool = self._processes = None

    def require_files(self, paths: Iterable[str]) -> None:
        """Fails if a worker cannot read a file that another machine can. Threads see the same."""

    def keep(self, function: Callable[..., Any], shards: Shards, *common: Any) -> Shards:
        """`function(shard, *common)` of each shard, left where it was computed, for `map`."""
        return list(self.map(function, shards, *common))

    def map(
        self, function: Callable[..., Result], shards: Shards, *common: Any
    ) -> Iterator[Result]:
        """`function(shard, *common)` of each shard. It must be a module-level, pure function."""
        if self.jobs == 1 or len(shards) < 2:
            return (function(shard, *common) for shard in shards)
        if self._pool is None:
            from concurrent.futures import ThreadPoolExecutor

            self._pool = ThreadPoolExecutor(self.jobs)
            self._cleanup.callback(self._pool.shutdown, cancel_futures=True)

        def submit(shard: Any) -> Any:
            return self._pool.submit(contextvars.copy_context().run, function, shard, *common)

        return (future.result() for future in in_order(submit, shards, 2 * self.jobs))

    def map_in_processes(
        self, function: Callable[..., Result], shards: Shards, own: Sequence[Any], *common: Any
    ) -> list[Result]:
        """`function(shard, its own value, *common)`, for work that holds the interpreter's lock.

        The shards are begun in their order, so the slowest should come first.
        """
        calls = [partial(function, *pair, *common) for pair in zip(shards, own, strict=True)]
        if self._processes is None:
            from hmmkit.parallel.processes import Processes

            self._processes = Processes()
            self._cleanup.callback(self._processes.close)
        self._processes.start(min(self.jobs, len(calls), MOST_PROCESSES) - 1, function.__module__)
        return self._processes.results(calls)

    def add_up(self, function: Callable[..., Result], shards: Shards, *common: Any) -> Result:
        """The sum of `map`, by `+=` in shard order: within runs of shards, then over the runs."""
        length = run_length(len(shards))
        if length == 1:
            return reduce(iadd, self.map(function, shards, *common))
        runs = [list(shards[first : first + length]) for first in range(0, len(shards), length)]
        return reduce(iadd, self.map(_sum_of_run, runs, function, common))


def run_length(shards: int) -> int:
    return max(1, -(-shards // MOST_PARTIAL_SUMS))


def _sum_of_run(run: Shards, function: Callable[..., Result], common: tuple[Any, ...]) -> Result:
    return reduce(iadd, (function(shard, *common) for shard in run))


def in_order(submit: Callable[[Any], Any], shards: Iterable[Any], ahead: int) -> Iterator[Any]:
    """Each `submit(shard)`, with only a few under way, so that memory stays flat."""
    waiting: deque[Any] = deque()
    for shard in shards:
        waiting.append(submit(shard))
        if len(waiting) > ahead:
            yield waiting.popleft()
    while waiting:
        yield waiting.popleft()


def _core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
