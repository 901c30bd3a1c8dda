"""What a benchmark job is, and how its two sides are measured. A module in this package reads:

    def ours(bench: Bench) -> Measurement:
        return bench.hmmkit("features", bench.corpus("an4/train"), "-o", bench.folder / "f")

    def peer(bench: Bench) -> Measurement:
        return bench.command(bench.program("HCopy"), "-C", ...)

    JOBS = [Job("features", "AN4's MFCCs", ours, "HTK HCopy", peer)]

Every measurement is of a fresh process. Import heavy things inside the functions that use them.
"""

import importlib.util
import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from hmmkit.errors import HmmkitError
from scripts import CORPORA, ROOT
from scripts.running import takes_jobs

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
# A child's peak memory starts from its parent's, so a small process stands between us and it.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
seconds = time.perf_counter() - start
with open(sys.argv[1], "w") as file:
    print(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024), file=file)
sys.exit(os.waitstatus_to_exitcode(status) != 0)
"""
_CALLER = """
import importlib, json, sys
module, name, arguments = json.loads(sys.argv[1])
print("\\n" + json.dumps(getattr(importlib.import_module(module), name)(*arguments)))
"""


class Missing(HmmkitError):
    """A peer or corpus that this machine lacks. The table says so, and the run goes on."""


@dataclass(frozen=True)
class Measurement:
    seconds: float  # wall clock
    peak_bytes: int  # resident
    note: str = ""  # shown in the table: the accuracy reached, say
    output: str = ""  # what the process printed

    def __add__(self, later: "Measurement") -> "Measurement":
        """One step after the other."""
        peak = max(self.peak_bytes, later.peak_bytes)
        return Measurement(
            self.seconds + later.seconds, peak, later.note or self.note, later.output
        )

    def noting(self, note: str) -> "Measurement":
        return replace(self, note=note)


@dataclass(frozen=True)
class Bench:
    folder: Path  # scratch space, shared by one module's jobs and empty at the start of a run
    threads: int = 1

    def corpus(self, name: str) -> Path:
        if not (CORPORA / name).exists():
            raise Missing(f"corpora/{name} is missing (make corpora)")
        return CORPORA / name

    def program(self, name: str) -> str:
        if (path := shutil.which(name)) is None:
            raise Missing(f"{name} is not on PATH")
        return path

    def require_package(self, name: str) -> None:
        if importlib.util.find_spec(name) is None:
            raise Missing(f"the Python package {name} is not installed")

    def command(self, *arguments: object, input: str = "") -> Measurement:
        """A whole process, run in `folder`."""
        return self._measure([str(argument) for argument in arguments], input)

    def hmmkit(self, *arguments: object, input: str = "") -> Measurement:
        """A public command, with `-j` set to the job's threads if it has that option."""
        words = [str(argument) for argument in arguments]
        if takes_jobs(words[0]) and "-j" not in words:
            words += ["-j", str(self.threads)]
        return self.command(sys.executable, "-m", "hmmkit", *words, input=input)

    def function(
        self, timed: Callable[..., float | tuple[float, str]], *arguments: object
    ) -> Measurement:
        """For a part of a process, such as one training pass.

        `timed` is a module's own function. It is called in a new process, with `arguments` passed
        as JSON (paths become strings), and returns the seconds it measured, or those and a note.
        """
        call = json.dumps([timed.__module__, timed.__name__, arguments], default=str)
        whole = self.command(sys.executable, "-c", _CALLER, call)
        result = json.loads(whole.output.splitlines()[-1])
        seconds, note = result if isinstance(result, list) else (result, "")
        return replace(whole, seconds=seconds, note=note)

    def _measure(self, words: list[str], input: str) -> Measurement:
        environment = os.environ | dict.fromkeys(THREAD_VARIABLES, str(self.threads))
        search_path = [str(ROOT), *filter(None, [os.environ.get("PYTHONPATH")])]
        environment["PYTHONPATH"] = os.pathsep.join(search_path)
        with tempfile.NamedTemporaryFile("r") as figures:
            done = subprocess.run(
                [sys.executable, "-S", "-c", _LAUNCHER, figures.name, *words],
                input=input,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                cwd=self.folder,
                env=environment,
            )
            if done.returncode != 0:
                ending = (done.stderr or done.stdout).splitlines()[-10:]
                raise HmmkitError("\n".join([f"{shlex.join(words)} failed:", *ending]))
            seconds, peak = figures.read().split()
        return Measurement(float(seconds), int(peak), output=done.stdout)


@dataclass(frozen=True)
class Job:
    name: str  # selects it on the command line
    title: str
    ours: Callable[[Bench], Measurement]
    peer_name: str = ""
    peer: Callable[[Bench], Measurement] | None = None
    threads: int = 1
    rounds: int = 3  # the sides run in turn, and the fastest run of each counts
