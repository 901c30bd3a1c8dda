"""Keeps BLAS to one thread: more would fight ours, and their number would change the rounding."""

import os
from contextlib import ExitStack
from typing import Any

# For a process that has not loaded NumPy yet; this also spares it the time to start those threads.
ONE_BLAS_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def one_blas_thread() -> Any:
    """A context in which BLAS uses one thread."""
    if os.environ.get("OPENBLAS_NUM_THREADS") == "1":
        return ExitStack()
    import numpy  # noqa: F401  (BLAS must be loaded before it can be limited)
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1, user_api="blas")
