"""Runs shards on the workers of a dask.distributed scheduler."""

import logging
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from functools import cache
from importlib import metadata
from typing import Any, NamedTuple, Self

from hmmkit import __version__
from hmmkit.errors import HmmkitError, some_of
from hmmkit.parallel.blas import one_blas_thread
from hmmkit.parallel.workers import Result, Shards, Workers, in_order, run_length
from hmmkit.reporting import log

CONNECT_SECONDS = 5
WORKER_SECONDS = 60  # how long a cluster may have no workers
_DASK_LOGGERS = ("distributed", "tornado")


class _Kept(NamedTuple):
    """A shard that stays on the cluster."""

    future: Any
    place: int  # which of the workers' threads it belongs with


class ClusterWorkers(Workers):
    """A Dask cluster, on which each kept shard has a home worker that does all work on it.

    Dask knows how each shard was made, and makes it again elsewhere if its worker dies.
    """

    def __init__(self, address: str) -> None:
        super().__init__(1)
        self.address = address
        self._homes: list[str] = []  # a worker's address for each of its threads
        self._files: list[str] = []  # that every worker must be able to read
        self._checked: set[str] = set()  # the workers that can

    def __enter__(self) -> Self:
        try:
            from distributed import Client
        except ImportError:
            raise HmmkitError(
                "--scheduler needs Dask, hmmkit's `dask` extra; run pip install 'dask[distributed]'"
            ) from None
        with ExitStack() as cleanup:
            cleanup.enter_context(_quiet_dask())
            try:
                self._client = Client(self.address, timeout=CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError, TimeoutError):
                raise HmmkitError(
                    f"{self.address}: no Dask scheduler answers there; check the address, "
                    "or start one with `dask scheduler`"
                ) from None
            cleanup.callback(self._client.close)
            with self._explaining_faults():
                threads = self._threads()
                self._check_versions()
            turns = sorted((turn, name) for name, count in threads.items() for turn in range(count))
            self._homes = [name for _, name in turns]
            self.jobs = len(self._homes)
            log.info("%s: %d workers, %d threads", self.address, len(threads), self.jobs)
            self._cleanup = cleanup.pop_all()
        return super().__enter__()

    def require_files(self, paths: Iterable[str]) -> None:
        self._files, self._checked = sorted({*self._files, *paths}), set()
        with self._explaining_faults():
            self._check_files()

    def keep(self, function: Callable[..., Any], shards: Shards, *common: Any) -> Shards:
        with self._explaining_faults():
            # The shards that `add_up` sums in one task share a home.
            submit, length = self._submitter(function, common), run_length(len(shards))
            return [submit((number // length, shard)) for number, shard in enumerate(shards)]

    def map(
        self, function: Callable[..., Result], shards: Shards, *common: Any
    ) -> Iterator[Result]:
        with self._explaining_faults():
            submit = self._submitter(function, common)
            are_kept = bool(shards) and isinstance(shards[0], _Kept)
            ahead = max(4, run_length(len(shards)) * are_kept) * self.jobs  # to reach every home
            for kept in in_order(submit, enumerate(shards), ahead):
                yield self._result(kept.future)

    def map_in_processes(
        self, function: Callable[..., Result], shards: Shards, own: Sequence[Any], *common: Any
    ) -> list[Result]:
        with self._explaining_faults():
            tasks = list(map(self._submitter(function, common), enumerate(shards), own))
            return [self._result(task.future) for task in tasks]

    def _submitter(
        self, function: Callable[..., Any], common: tuple[Any, ...]
    ) -> Callable[..., _Kept]:
        self._replace_lost_homes()
        self._check_files()  # a worker may have joined
        # A task, unlike scattered data, outlives the worker that holds its result.
        shared = self._client.submit(_Sealed(common), pure=False)

        def submit(numbered: tuple[int, Any], *own: Any) -> _Kept:
            place, shard = numbered
            if isinstance(shard, _Kept):
                shard, place = shard
            elif isinstance(shard, list) and shard and isinstance(shard[0], _Kept):
                shard, place = [each.future for each in shard], shard[0].place
            else:
                shard = _Sealed(shard)
            home = self._homes[place % len(self._homes)]
            future = self._client.submit(
                *(_run, function, shard, _Sealed(own), shared),
                pure=False,
                workers=[home],
                allow_other_workers=True,
            )
            return _Kept(future, place)

        return submit

    def _result(self, future: Any) -> Any:
        while not future.done():
            try:
                future.exception(timeout=CONNECT_SECONDS)
            except TimeoutError:
                self._threads()  # Dask itself would wait for ever on a cluster with no workers
        return future.result()

    def _threads(self) -> dict[str, int]:
        """Each worker's number of threads. Waits a while if there is no worker."""
        while not (threads := self._client.nthreads()):
            log.info("%s: waiting for a worker", self.address)
            try:
                self._client.wait_for_workers(1, timeout=WORKER_SECONDS)
            except TimeoutError:
                raise HmmkitError(
                    f"{self.address}: the scheduler has no workers; start some with "
                    f"`dask worker {self.address}`"
                ) from None
        return threads

    def _replace_lost_homes(self) -> None:
        alive = self._threads()
        if lost := sorted(set(self._homes) - set(alive)):
            log.warning("lost the worker %s; the others take over its data", some_of(lost))
        for place, home in enumerate(self._homes):
            if home in lost:
                self._homes[place] = min(alive, key=lambda w: self._homes.count(w) / alive[w])

    def _check_files(self) -> None:
        if not self._files or not (new := sorted(self._threads().keys() - self._checked)):
            return
        for name, missing in self._client.run(_unreadable, self._files, workers=new).items():
            if missing := sorted(missing - _unreadable(missing)):  # the rest fail one by one
                raise HmmkitError(
                    f"the worker {name} cannot read {some_of(missing, 2)}; give it the recordings "
                    "under the same paths, or stop it"
                )
            self._checked.add(name)

    def _check_versions(self) -> None:
        versions = self._client.run(metadata.version, "hmmkit", on_error="return")
        try:
            versions["the scheduler"] = self._client.run_on_scheduler(metadata.version, "hmmkit")
        except ImportError:
            versions["the scheduler"] = None
        if unlike := [name for name, version in versions.items() if version != __version__]:
            raise HmmkitError(
                f"{self.address}: hmmkit {__version__} is not installed on {some_of(unlike, 3)}; "
                "install this version on every machine of the cluster"
            )

    @contextmanager
    def _explaining_faults(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            raise HmmkitError(
                f"{self.address}: one task has killed several workers; give them more memory"
            ) from None
        except Exception as error:
            is_cut_off = isinstance(error, CancelledError) or self._client.status != "running"
            if not (is_cut_off or type(error).__name__ == "CommClosedError"):
                raise
            raise HmmkitError(
                f"{self.address}: the scheduler has gone; start it again (training goes on "
                "from its checkpoint with --resume)"
            ) from None


class _Sealed:
    """Carries a value to the cluster without Dask searching and rebuilding its containers."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __call__(self) -> Any:
        return self.value


def _run(
    function: Callable[..., Result], shard: Any, own: _Sealed, common: tuple[Any, ...]
) -> Result:
    _limit_blas()
    return function(shard() if isinstance(shard, _Sealed) else shard, *own(), *common)


def _unreadable(paths: Iterable[str]) -> set[str]:
    return {path for path in paths if not os.access(path, os.R_OK)}


@cache
def _limit_blas() -> None:
    """Limits BLAS for good, since a task that lifted the limit would do so for its neighbours."""
    one_blas_thread().__enter__()


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """Silences Dask's tracebacks of what we explain in a line, and its warnings of large models."""
    names = [name for name in logging.root.manager.loggerDict if name.startswith(_DASK_LOGGERS)]
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
