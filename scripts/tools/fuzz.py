"""Fuzzes the parsers of tests/parsers.py with atheris, one after another.

    python -m scripts.tools.fuzz FOLDER [SECONDS [NAME ...]]

A fault is any exception but HmmkitError, or too much time or memory. One input for each kind of
fault is saved in FOLDER, beside its traceback.
"""

import importlib
import logging
import os
import pkgutil
import resource
import signal
import sys
import tempfile
import traceback
from collections.abc import Callable
from pathlib import Path

import atheris

import hmmkit
from hmmkit.errors import HmmkitError

PARSING_PACKAGES = ("formats", "corpus", "exchange", "lexicon", "scoring", "settings")
MOST_SECONDS = 3  # of processor time, for one input
MOST_BYTES = 2**31
TOKENS = ["nan", "inf", "1e999", "1e-320", "-1", "9" * 20, "2147483648", "²", "\u3000", "\\000"]


class Hang(BaseException):
    """No Exception, so that no parser catches it."""


def raise_hang(*_: object) -> None:
    raise Hang


def fuzz(
    read: Callable[[Path], object], seed: bytes, path: Path, found: Path, seconds: int
) -> None:
    """Does not return: libFuzzer ends the process."""
    known = set()

    def run(content: bytes) -> None:
        path.write_bytes(content)
        try:
            signal.setitimer(signal.ITIMER_PROF, MOST_SECONDS)
            read(path)
        except HmmkitError:
            pass
        except (Exception, Hang) as error:
            frames = traceback.extract_tb(error.__traceback__)
            last = ([each for each in frames if "/hmmkit/" in each.filename] or frames)[-1]
            kind = f"{type(error).__name__}-{Path(last.filename).stem}-{last.lineno}"
            if kind not in known:
                known.add(kind)
                (found / f"{path.name}.{kind}").write_bytes(content)
                (found / f"{path.name}.{kind}.log").write_text(traceback.format_exc())
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)

    inputs, tokens = (path.parent.with_name(name) for name in ("inputs", "tokens"))
    inputs.mkdir()
    (inputs / "seed").write_bytes(seed)
    escaped = ("".join(f"\\x{byte:02x}" for byte in token.encode()) for token in TOKENS)
    tokens.write_text("".join(f'"{token}"\n' for token in escaped))
    signal.signal(signal.SIGPROF, raise_hang)
    resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    flags = [f"-max_total_time={seconds}", f"-max_len={2 * len(seed) + 200}", "-timeout=20"]
    flags += [f"-dict={tokens}", f"-artifact_prefix={found / path.name}.", "-print_final_stats=1"]
    atheris.Setup(["fuzz", *flags, str(inputs)], run)
    atheris.Fuzz()


def main() -> None:
    found, seconds = Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 60
    found.mkdir(parents=True, exist_ok=True)
    os.environ["PATH"] = ""  # or ffmpeg would be started for each spoilt recording
    logging.disable()
    modules = [
        f"hmmkit.{package}.{module.name}"
        for package in PARSING_PACKAGES
        for module in pkgutil.iter_modules([f"{hmmkit.__path__[0]}/{package}"])
    ]
    with atheris.instrument_imports(include=modules):
        for module in modules:
            importlib.import_module(module)
    sys.path.append(str(Path(__file__).parents[2] / "tests"))
    parsers = importlib.import_module("parsers").PARSERS
    for name in sys.argv[3:] or parsers:
        read, seed = parsers[name]
        in_memory = "/dev/shm" if Path("/dev/shm").is_dir() else None
        with tempfile.TemporaryDirectory(dir=in_memory) as scratch, tempfile.TemporaryFile() as log:
            path = Path(scratch, "data", name)
            path.parent.mkdir()
            if (child := os.fork()) == 0:
                os.dup2(log.fileno(), sys.stderr.fileno())
                fuzz(read, seed if isinstance(seed, bytes) else seed.encode(), path, found, seconds)
            status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
            log.seek(0)
            runs = log.read().rpartition(b"number_of_executed_units:")[2].split()[0].decode()
        faults = sum(file.suffix != ".log" for file in found.glob(f"{name}.*-*"))
        print(f"{name}\t{runs} runs\t{faults} faults\texit status {status}", flush=True)


if __name__ == "__main__":
    main()
