"""Chooses between threads and a Dask cluster."""

from hmmkit.parallel.workers import Workers


def open_workers(jobs: int | None = None, scheduler: str | None = None) -> Workers:
    """Threads, or the cluster of `scheduler`, for a `with` statement."""
    if not scheduler:
        return Workers(jobs)
    from hmmkit.parallel.cluster import ClusterWorkers

    return ClusterWorkers(scheduler)
