"""Any command, from Python."""

import os
import subprocess
import sys

from hmmkit.errors import HmmkitError
from hmmkit.reporting import log


def run(*arguments: str | os.PathLike[str] | float) -> str:
    """Runs `hmmkit ARGUMENTS` in a new process, with no shell, and returns its standard output.

    For the work that has no function of its own, such as `config` and `samples`.
    """
    # -P keeps a folder named hmmkit in the current one from standing in for the package.
    line = [sys.executable, "-P", "-m", "hmmkit"]
    line += [os.fspath(each) if isinstance(each, os.PathLike) else str(each) for each in arguments]
    environment = os.environ | {"PYTHONIOENCODING": "utf-8"}
    result = subprocess.run(line, stdin=subprocess.DEVNULL, capture_output=True, env=environment)
    notes = result.stderr.decode(errors="replace").strip()
    if result.returncode:
        cause = f"\n{notes}".rpartition("\nError: ")[2].strip()
        raise HmmkitError(cause or f"hmmkit ended with status {result.returncode}")
    for note in notes.splitlines():
        report = log.warning if note.startswith("warning: ") else log.info
        report("%s", note.removeprefix("warning: "))
    return result.stdout.decode(errors="surrogateescape")
