"""What the report recipes share. A recipe reads:

def report(recipe: Recipe) -> Page:
    words = recipe.data("fsdd", samples="words")
    recipe.run("hmm-train", words / "train", "-o", recipe.folder / "model")
    found = recipe.run("hmm-recognize", words / "test", "--model", recipe.folder / "model")
    page = recipe.page("Words", corpus="the Free Spoken Digit Dataset")
    page.results["wer"] = recipe.score(words / "test", found)["wer"]
    return page

if __name__ == "__main__":
    run_recipe("words", ["fsdd"], report)
"""

import hashlib
import json
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import click

from hmmkit.errors import HmmkitError
from hmmkit.formats.output import write_lines, write_text
from hmmkit.reporting import log
from scripts import CORPORA, EXP, ROOT, SAMPLES
from scripts.reports.page import Page
from scripts.reports.verdicts import RULE
from scripts.running import run_script, takes_jobs

_FINISHED = "finished"  # the subfolder with what each command of `run_once` printed
ON_REAL_DATA = "Run on real data"


@dataclass
class Recipe:
    folder: Path  # exp/NAME, for the page and all that the commands write
    real: bool  # whether it runs on the real corpora
    jobs: int | None = None
    commands: list[str] = field(default_factory=list)

    def data(self, corpus: str, *, samples: str) -> Path:
        """A path under corpora/, or its stand-in under data_samples/."""
        return CORPORA / corpus if self.real else SAMPLES / samples

    def run(self, *arguments: object, input: str | None = None) -> str:
        """Runs `hmmkit ARGUMENTS` and returns its standard output. A failure ends the recipe."""
        words = [str(argument) for argument in arguments]
        if self.jobs is not None and takes_jobs(words[0]) and "-j" not in words:
            words += ["-j", str(self.jobs)]
        line = _command_line(words)
        self.commands.append(line)
        log.info("%s", line)
        command = [sys.executable, "-m", "hmmkit", *words]
        done = subprocess.run(command, input=input or "", capture_output=True, encoding="utf-8")
        with (self.folder / "log.txt").open("a", encoding="utf-8") as file:
            file.write(f"$ {line}\n{done.stderr}")
        if done.returncode != 0:
            raise HmmkitError("\n".join([f"{line} failed:", *done.stderr.splitlines()[-10:]]))
        return done.stdout

    def run_once(self, *arguments: object, input: str | None = None) -> str:
        """As `run`, unless this run or the one that it resumes has finished that very command."""
        line = _command_line(arguments)
        record = self.folder / _FINISHED / hashlib.sha256(f"{line}\n{input}".encode()).hexdigest()
        if not record.exists():
            write_text(record, self.run(*arguments, input=input))
        elif not any(each.startswith(line) for each in self.commands):
            self.commands.append(line)
        return record.read_text(encoding="utf-8")

    def json(self, *arguments: object, input: str | None = None) -> Any:
        """The same with `--json`, parsed."""
        return json.loads(self.run(*arguments, "--json", input=input))

    def score(self, reference: Path, hypotheses: str, *options: object) -> dict[str, Any]:
        """`hmmkit score` on what a recogniser printed."""
        return self.json("score", reference, "-", *options, input=hypotheses)

    def page(self, title: str, *, corpus: str) -> Page:
        """A page whose first line names `corpus`, or says that the samples stood in for it."""
        data = (
            f"{ON_REAL_DATA}: {corpus}."
            if self.real
            else "Run on the small synthetic samples, so the figures show only that the recipe "
            f"works. After `make corpora` it runs on {corpus}."
        )
        page = Page(title, data)
        page.paragraph(RULE)
        return page


def _command_line(arguments: Sequence[object]) -> str:
    return shlex.join(["hmmkit", *map(str, arguments)]).replace(f"{ROOT}{os.sep}", "")


def run_recipe(name: str, corpora: Sequence[str], report: Callable[[Recipe], Page]) -> None:
    """A recipe's command line. It runs on real data if all of `corpora` are in corpora/."""

    @click.command(help=f"Run the {name} experiment and write its page.")
    @click.option("--samples", is_flag=True, help="Use the samples even if the corpora are there.")
    @click.option("--resume", is_flag=True, help="Keep what the last run finished, if possible.")
    @click.option("-j", "--jobs", type=click.IntRange(1), help="Threads.  [default: all cores]")
    @click.option(
        "-o",
        "--output",
        type=click.Path(file_okay=False, path_type=Path, resolve_path=True),
        default=EXP / name,
        help=f"[default: exp/{name}]",
    )
    def main(samples: bool, resume: bool, jobs: int | None, output: Path) -> None:
        missing = [corpus for corpus in corpora if not (CORPORA / corpus).exists()]
        if missing and not samples:
            log.info("corpora/ lacks %s, so the samples are used", ", ".join(missing))
        if not resume:
            shutil.rmtree(output / _FINISHED, ignore_errors=True)
        write_lines(output / "log.txt", [])
        recipe = Recipe(output, real=not (samples or missing), jobs=jobs)
        page = report(recipe)
        write_lines(output / "commands.txt", recipe.commands)
        log.info("wrote %s", page.write(output))

    run_script(main)
