"""Gathers the reports' verdicts: in exp/index.html, and in the table of docs/claims.md."""

import json
from collections.abc import Iterator, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from hmmkit.errors import HmmkitError
from hmmkit.formats.output import write_text
from hmmkit.formats.text import read_text
from hmmkit.reporting import log
from scripts import EXP, ROOT
from scripts.reports.page import VERDICTS, Page
from scripts.reports.recipe import ON_REAL_DATA
from scripts.reports.verdicts import RULE, Claim
from scripts.running import run_script
from scripts.tools.make_docs import brought_up_to_date, table_row

REPORTS = {
    "phonemes": "Phonemes, 1987",
    "words": "Words, 1989",
    "ergodic": "Ergodic language model, 1992",
    "vowels": "Vowels, 1986",
    "hmnet": "HMnets",
}
DOCS_PAGE = ROOT / "docs/claims.md"

Results = Mapping[str, Any]  # a results.json


def claims_of(name: str) -> Sequence[Claim]:
    return import_module(f"scripts.reports.{name}.claims").CLAIMS


def findings_by_claim(name: str, results: Results) -> dict[str, list[dict[str, Any]]]:
    """A claim has a finding for each corpus. None may be left without one."""
    findings = {
        claim.text: [each for each in results["findings"] if each["claim"] == claim.text]
        for claim in claims_of(name)
    }
    if unjudged := [text for text, found in findings.items() if not found]:
        raise HmmkitError(f"{name}: has no verdict on '{unjudged[0]}'; run `make report-{name}`")
    return findings


def index_page(reports: Mapping[str, Results]) -> Page:
    page = Page("The five reports, run again", "Each report says which data it was run on.")
    page.paragraph(RULE)
    for name, results in reports.items():
        page.heading(results["title"])
        page.paragraph(results["data"])
        page.link("Tables and figures", f"{name}/report.html")
        for findings in findings_by_claim(name, results).values():
            for each in findings:
                page.finding(each["claim"], each["holds"], each["evidence"], each["corpus"])
    if rest := [f"make report-{name}" for name in REPORTS if name not in reports]:
        page.paragraph(f"Not run yet: {', '.join(rest)}.")
    return page


def table_lines(reports: Mapping[str, Results]) -> Iterator[str]:
    yield from ("", "| Claim | Published | Data | Ours | Verdict |", "|---|---|---|---|---|")
    for name, results in reports.items():
        yield table_row(f"**{REPORTS[name]}**", "", "", "", "")
        findings = findings_by_claim(name, results)
        for claim in claims_of(name):
            for number, each in enumerate(findings[claim.text]):
                stated = ("", "") if number else (claim.text, each["published"])
                verdict = VERDICTS[each["holds"]]
                if each["holds"] is False and each["corpus"] in claim.differs:
                    verdict += f" ({claim.differs[each['corpus']]})"
                yield table_row(*stated, each["corpus"], each["ours"], verdict)


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path), default=EXP)
@click.option("--docs", is_flag=True, help="Also rewrite the table of docs/claims.md.")
def main(folder: Path, docs: bool) -> None:
    """Index the reports in FOLDER, by default exp/."""
    files = {name: folder / name / "results.json" for name in REPORTS}
    reports = {name: json.loads(read_text(path)) for name, path in files.items() if path.is_file()}
    if not reports:
        raise HmmkitError(f"{folder}: holds no reports; run `make reports`")
    write_text(folder / "index.html", index_page(reports).html())
    log.info("wrote %s", folder / "index.html")
    if docs:
        if not all(
            name in reports and reports[name]["data"].startswith(ON_REAL_DATA) for name in REPORTS
        ):
            raise HmmkitError("the docs need all five on real data; run `make corpora reports`")
        parts = {"claims": lambda: table_lines(reports)}
        write_text(DOCS_PAGE, brought_up_to_date(read_text(DOCS_PAGE), parts))
        log.info("wrote %s", DOCS_PAGE)


if __name__ == "__main__":
    run_script(main)
