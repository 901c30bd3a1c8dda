"""Private, but for `HmmkitError`. Faults in a user's input, and how they are worded."""

import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress

MOST_PROBLEMS_SHOWN = 50


class HmmkitError(Exception):
    """A fault in the input or settings. The message gives the place, the cause and the remedy."""


class SettingsError(HmmkitError):
    """A fault in how a command was called; exit status 2."""


def raise_problems(problems: Sequence[str]) -> None:
    """Reports all of `problems` in one error, so that one round of fixing is enough."""
    if problems:
        raise problems_error(problems)


def problems_error(problems: Sequence[str]) -> HmmkitError:
    if len(problems) == 1:
        return HmmkitError(problems[0])
    lines = list(problems[:MOST_PROBLEMS_SHOWN])
    if len(problems) > len(lines):
        lines.append(f"and {len(problems) - len(lines)} more")
    return HmmkitError("\n  ".join([f"{len(problems)} problems:", *lines]))


def some_of(items: Iterable[object], most: int = 20) -> str:
    """A list for a message: `a, b, c and 7 more`."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def require_memory(size: float, what: str, remedy: str) -> None:
    """Refuses, before it is tried, work that needs `size` bytes and cannot fit."""
    limit = _memory_limit()
    if size > limit:
        raise HmmkitError(
            f"{what} needs {size / 2**30:,.1f} GiB of memory and the limit here is "
            f"{limit / 2**30:,.1f} GiB; {remedy}"
        )


def _memory_limit() -> float:
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            limit = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
            cap = resource.getrlimit(resource.RLIMIT_AS)[0]
            return limit if cap == resource.RLIM_INFINITY else min(limit, cap)
    return 64 * 2**30  # the system does not say
