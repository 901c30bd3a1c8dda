"""Runs the benchmark jobs, prints one table and writes exp/bench.json."""

import compileall
import importlib
import json
import os
import pkgutil
import platform
import re
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from hmmkit import __version__
from hmmkit.errors import HmmkitError, raise_problems
from hmmkit.formats.output import write_lines, write_text
from hmmkit.reporting import log
from scripts import EXP, ROOT
from scripts.bench.harness import Bench, Job, Measurement, Missing
from scripts.running import run_script

Row = dict[str, Any]
COLUMNS = ("Job", "Threads", "Time, s", "MiB", "Peer", "Time, s", "MiB", "Ratio", "Notes")
TEXT_COLUMNS = ("Job", "Peer", "Notes")


def find_jobs() -> dict[str, Sequence[Job]]:
    """The jobs of each module in this package."""
    names = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    modules = {n: importlib.import_module(f"scripts.bench.{n}") for n in names if n != "__main__"}
    return {name: module.JOBS for name, module in modules.items() if hasattr(module, "JOBS")}


def run_job(job: Job, folder: Path, problems: list[str]) -> Row:
    def side(measure: Callable[[Bench], Measurement]) -> Row:
        try:
            result = measure(Bench(folder, job.threads))
        except Missing as missing:
            return {"note": f"not run: {missing}"}
        except HmmkitError as error:
            problems.append(f"{job.name}: {error}")
            return {"note": "failed"}
        return {"seconds": result.seconds, "peak_bytes": result.peak_bytes, "note": result.note}

    log.info("%s: %s", job.name, job.title)
    ours: Row = {}
    peer: Row = {}
    for turn in range(job.rounds):
        if turn == 0 or "seconds" in ours:
            ours = _faster(ours, side(job.ours))
        if job.peer and "seconds" in ours and (turn == 0 or "seconds" in peer):
            peer = _faster(peer, side(job.peer))
    ratio = peer["seconds"] / ours["seconds"] if "seconds" in peer else None
    return {
        "name": job.name,
        "title": job.title,
        "threads": job.threads,
        "ours": ours,
        "peer": {"name": job.peer_name, **peer},
        "ratio": ratio,
    }


def _faster(earlier: Row, later: Row) -> Row:
    """A failure is never hidden by an earlier success."""
    return earlier if earlier and earlier["seconds"] < later.get("seconds", 0) else later


def table(rows: Sequence[Row]) -> list[str]:
    """Markdown that also reads well in a terminal."""
    cells = [list(COLUMNS), *map(_cells, rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    sides = ["<" if column in TEXT_COLUMNS else ">" for column in COLUMNS]
    rule = ["-" * (w - 1) + (":" if s == ">" else "-") for w, s in zip(widths, sides, strict=True)]
    return [
        "| " + " | ".join(f"{c:{s}{w}}" for c, s, w in zip(row, sides, widths, strict=True)) + " |"
        for row in [cells[0], rule, *cells[1:]]
    ]


def hardware() -> str:
    from hmmkit.kernels import VARIANT

    details = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return (
        f"{model[1] if model else platform.processor()}, {cores} cores, {memory:.0f} GiB; "
        f"{platform.system()} {platform.machine()}, Python {platform.python_version()}, "
        f"hmmkit {__version__} with {VARIANT} kernels"
    )


def _cells(row: Row) -> list[str]:
    def figures(side: Row) -> list[str]:
        if "seconds" not in side:
            return ["-", "-"]
        return [
            _rounded(side["seconds"]),
            f"{side['peak_bytes'] / 2**20:.0f}" if side["peak_bytes"] else "-",
        ]

    ours, peer = row["ours"], row["peer"]
    notes = [ours["note"], f"peer: {peer['note']}" if peer.get("note") else ""]
    return [
        row["title"],
        str(row["threads"]),
        *figures(ours),
        peer["name"] or "-",
        *figures(peer),
        "-" if row["ratio"] is None else _rounded(row["ratio"]),
        "; ".join(filter(None, notes)),
    ]


def _rounded(value: float) -> str:
    return f"{value:.0f}" if value >= 99.95 else f"{value:#.3g}"


@click.command()
@click.argument("names", nargs=-1)
@click.option("--list", "only_list", is_flag=True, help="List the jobs and run none.")
@click.option("-o", "--output", default=EXP / "bench.json", help="[default: exp/bench.json]")
def main(names: tuple[str, ...], only_list: bool, output: str) -> None:
    """Run the jobs or modules named, or all. The ratio is the peer's time over ours."""
    modules = find_jobs()
    every = [(module, job) for module, jobs in modules.items() for job in jobs]
    if unknown := set(names) - {*modules, *(job.name for _, job in every)}:
        raise click.UsageError(f"no job {', '.join(sorted(unknown))}; --list shows them")
    chosen = [(module, job) for module, job in every if not names or {module, job.name} & {*names}]
    if only_list:
        write_lines(None, (f"{module:12} {job.name:24} {job.title}" for module, job in chosen))
        return
    compileall.compile_dir(ROOT / "hmmkit", quiet=2)  # as an installation does
    problems: list[str] = []
    rows = []
    with tempfile.TemporaryDirectory(prefix="hmmkit-bench-") as scratch:
        for module, job in chosen:
            (Path(scratch) / module).mkdir(exist_ok=True)
            rows.append(run_job(job, Path(scratch) / module, problems))
    machine = hardware()
    write_lines(None, [*table(rows), "", f"Ratio: the peer's time over ours. {machine}."])
    write_text(output, json.dumps({"hardware": machine, "jobs": rows}, indent=1) + "\n")
    log.info("wrote %s", output)
    raise_problems(problems)


if __name__ == "__main__":
    run_script(main)
