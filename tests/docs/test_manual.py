"""The manual's commands run, its tables are current, and its links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import soundfile

from hmmkit import load_hmm
from scripts.tools.make_docs import PARTS, brought_up_to_date

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks_of(page, language):
    """Each block of a language, with the `output` block that follows it, if any."""
    pattern = rf"^```{language}\n(.*?)^```\n(?:\n```output\n(.*?)^```)?"
    return re.findall(pattern, (ROOT / page).read_text("utf-8"), re.M | re.S)


def without_numbers(text):
    """Its lines. The last digits of a score depend on the processor."""
    return re.sub(r"\d+", "0", text).splitlines()


def run_blocks(page, language, folder):
    """Runs a page's blocks of one language as one script, and gives its standard output.

    It must print every line that the page shows as output.
    """
    scripts, outputs = zip(*blocks_of(page, language), strict=True)
    line = [sys.executable, "-c"] if language == "python" else ["bash", "-euo", "pipefail", "-c"]
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    result = subprocess.run(
        [*line, "\n".join(scripts)],
        cwd=folder,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    printed = without_numbers(result.stdout + result.stderr)
    assert [shown for shown in without_numbers("".join(outputs)) if shown not in printed] == []
    return result.stdout


def error_rates(printed):
    return [float(rate) for rate in re.findall(r"^WER ([\d.]+) %", printed, re.M)]


def test_the_readme_works_on_recordings_with_text_files_beside_them(samples, tmp_path):
    for part in ("train", "test"):
        (tmp_path / part).mkdir()
        for line in (samples / "sentences" / part / "text").read_text().splitlines():
            id, words = line.split(maxsplit=1)
            shutil.copy(samples / "sentences" / part / f"{id}.flac", tmp_path / part)
            (tmp_path / part / f"{id}.txt").write_text(words)
    shutil.copytree(tmp_path / "test", tmp_path / "corpus")
    shutil.copy(samples / "lexicon.txt", tmp_path / "lexicon.txt")
    soundfile.write(tmp_path / "talk.wav", *soundfile.read(tmp_path / "test/f3-001.flac"))
    shutil.copy(tmp_path / "test/f3-001.txt", tmp_path / "talk.txt")
    (rate,) = error_rates(run_blocks("README.md", "sh", tmp_path))
    assert len(list((tmp_path / "grids").glob("*.TextGrid"))) == 1 + 24
    assert rate < 25
    assert 100 * float(run_blocks("README.md", "python", tmp_path)) == pytest.approx(rate, abs=0.01)


def test_the_page_on_aligning_works(tmp_path):
    run_blocks("docs/aligning.md", "sh", tmp_path)
    assert len(list((tmp_path / "grids").glob("*.TextGrid"))) == 140
    fits = [float(line.split()[1]) for line in (tmp_path / "fit.txt").read_text().splitlines()]
    assert min(fits) > -4  # as the page says of right transcripts


def test_the_page_on_building_a_recogniser_works(tmp_path):
    rates = error_rates(run_blocks("docs/recogniser.md", "sh", tmp_path))
    assert len(rates) == 3 and max(rates) < 20


def test_the_page_of_language_models_works(tmp_path):
    printed = run_blocks("docs/language-models.md", "sh", tmp_path)
    assert error_rates(printed)[0] < 20
    perplexities = re.findall(r"^text perplexity +([\d.]+)", printed, re.M)
    assert len(perplexities) == 3 and all(1 < float(each) < 30 for each in perplexities)  # 30 words
    assert ">NOUN " in (tmp_path / "grammar.svg").read_text()


def test_the_page_on_the_plain_hmm_works(tmp_path):
    assert run_blocks("docs/plain-hmm.md", "sh", tmp_path).count("1 sunny rainy rainy") == 1
    market = load_hmm(tmp_path / "market.yaml")
    assert market.means[:, 0] == pytest.approx([0.3, 1.1], abs=0.05)
    assert market.variances[:, 0] ** 0.5 == pytest.approx([5.3, 2.3], abs=0.05)
    converged, right = run_blocks("docs/plain-hmm.md", "python", tmp_path).split()[:2]
    assert converged == "True" and float(right) > 0.95


def test_the_python_page_works(tmp_path):
    printed = run_blocks("docs/python.md", "python", tmp_path).splitlines()
    assert printed[-3:-1] == ["down", "rising"]
    assert (tmp_path / "words.ctm").read_text().startswith("f3-001 ")


@pytest.mark.skipif(not shutil.which("sox"), reason="needs sox")
def test_the_page_of_voice_commands_works_through_a_pipe(tmp_path):
    printed = run_blocks("docs/voice-commands.md", "sh", tmp_path)
    assert printed.endswith("live-0001 stop\nlive-0002 down\nlive-0003 delete\n")
    assert len(run_blocks("docs/voice-commands.md", "python", tmp_path).splitlines()) == 3


@pytest.mark.parametrize("name", PARTS)
def test_generated_tables_are_current(name):
    page = (ROOT / f"docs/{name}.md").read_text("utf-8")
    assert f"<!-- generated: {name} -->" in page
    assert page == brought_up_to_date(page), "run python -m scripts.tools.make_docs"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = []
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / (name or page.name)
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            broken.append(f"{name}#{anchor}")
    assert not broken


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"](docs/{page.name})" not in readme] == []


def test_the_files_that_the_architecture_names_exist():
    names = re.findall(r"`([\w/]+\.py)`", (ROOT / "docs/architecture.md").read_text())
    assert len(names) > 20
    assert [n for n in names if not ((ROOT / n).exists() or (ROOT / "hmmkit" / n).exists())] == []
