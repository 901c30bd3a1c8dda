"""Each report's claims: its own figures bear them out, and the manual lists them all."""

import pytest
from click.testing import CliRunner

from scripts.reports import index
from scripts.reports.page import Page
from scripts.reports.verdicts import mean_of

CLAIMS = [(name, claim) for name in index.REPORTS for claim in index.claims_of(name)]
PUBLISHED = [(name, claim) for name, claim in CLAIMS if claim.published]


def exactly(figures):
    """As if every one of 20 items had given the figure, so that only its size decides."""
    return {name: mean_of([value] * 20) for name, value in figures.items()}


@pytest.mark.parametrize(
    "claim", [claim for _, claim in PUBLISHED], ids=[f"{n}: {c.text}" for n, c in PUBLISHED]
)
def test_the_published_figures_pass_their_own_claim(claim):
    assert claim.verdict(exactly(claim.published))[0] is True


def test_every_report_has_published_figures_and_no_claim_is_stated_twice():
    assert {name for name, _ in PUBLISHED} == set(index.REPORTS)
    assert len({claim.text for _, claim in CLAIMS}) == len(CLAIMS)


def test_the_manual_has_every_claim_with_its_published_figures():
    table = index.DOCS_PAGE.read_text(encoding="utf-8")
    rows = (
        f"| {claim.text} | {claim.figures(claim.published) if claim.published else 'no figure'} |"
        for _, claim in CLAIMS
    )
    assert [row for row in rows if row not in table] == []


def write_words_report(folder, claims):
    page = Page("Words", "Run on the synthetic samples.")
    for claim in claims:
        claim.judge(page, "Samples", exactly(claim.published or dict.fromkeys(claim.names, 1)))
    page.write(folder / "words")


def test_the_index_gives_each_verdict_and_links_to_its_page(tmp_path):
    write_words_report(tmp_path, index.claims_of("words"))
    assert CliRunner().invoke(index.main, [str(tmp_path)]).exit_code == 0
    html = (tmp_path / "index.html").read_text(encoding="utf-8")
    assert "Three codebooks beat one. <strong>Samples: holds." in html
    assert all(text in html for text in ("synthetic", 'href="words/report.html"', "report-hmnet"))


def test_a_verdict_against_a_report_says_how_our_test_differs():
    claims, page = index.claims_of("words"), Page("Words", "")
    for claim in claims:
        reversed_figures = {name: number for number, name in enumerate(claim.names)}
        claim.judge(page, "Prompts", exactly(reversed_figures))
    rows = list(index.table_lines({"words": {"findings": page._findings}}))
    (row,) = [row for row in rows if "every use of fuzzy VQ" in row]
    assert "| does not hold (trained on sentences" in row
    assert page.html().count("Unlike the report: trained on sentences") == 1


def test_a_claim_with_no_verdict_is_an_error(tmp_path):
    write_words_report(tmp_path, index.claims_of("words")[1:])
    refusal = CliRunner().invoke(index.main, [str(tmp_path)]).exception
    assert "no verdict on 'Three codebooks beat one.'" in str(refusal)


def test_figures_from_the_samples_stay_out_of_the_manual(tmp_path):
    write_words_report(tmp_path, index.claims_of("words"))
    refusal = CliRunner().invoke(index.main, [str(tmp_path), "--docs"]).exception
    assert "on real data" in str(refusal)
