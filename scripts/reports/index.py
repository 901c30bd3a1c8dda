"""Writes exp/index.html, which links to each report's page and lists its findings."""

import json
from pathlib import Path

import click

from hmmkit.display.page import Page
from hmmkit.errors import HmmkitError
from hmmkit.formats.output import write_text
from hmmkit.formats.text import read_text
from hmmkit.reporting import log
from scripts import EXP
from scripts.running import run_script

REPORTS = ("phonemes", "words", "ergodic", "vowels", "hmnet")


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path), default=EXP)
def main(folder: Path) -> None:
    """Index the reports in FOLDER, by default exp/."""
    done = [name for name in REPORTS if (folder / name / "results.json").is_file()]
    if not done:
        raise HmmkitError(f"{folder}: holds no reports; run `make reports`")
    page = Page("The five reports, run again", "Each report says which data it was run on.")
    for name in done:
        report = json.loads(read_text(folder / name / "results.json"))
        page.heading(report["title"])
        page.paragraph(report["data"])
        for finding in report["findings"]:
            page.finding(finding["claim"], finding["holds"])
        page.link("Tables and figures", f"{name}/report.html")
    if rest := [f"make report-{name}" for name in REPORTS if name not in done]:
        page.paragraph(f"Not run yet: {', '.join(rest)}.")
    write_text(folder / "index.html", page.html())
    log.info("wrote %s", folder / "index.html")


if __name__ == "__main__":
    run_script(main)
