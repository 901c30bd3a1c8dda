import os
import sys

import pytest

from hmmkit.errors import HmmkitError
from scripts.bench.__main__ import run_job, table
from scripts.bench.harness import Bench, Job, Measurement
from scripts.reports.recipe import Recipe

needs_wait4 = pytest.mark.skipif(not hasattr(os, "wait4"), reason="needs a Unix system")


def test_a_recipe_runs_commands_and_says_which_data_it_used(tmp_path):
    recipe = Recipe(tmp_path, real=False, jobs=1)
    words = recipe.data("fsdd/test", samples="words/test")
    assert recipe.score(words, "f3-go-0 go\n")["correct_sentences"] == 1
    assert recipe.commands == ["hmmkit score data_samples/words/test - --json"]
    assert "synthetic" in recipe.page("Words", corpus="digits").data
    with pytest.raises(HmmkitError, match=r"(?s)failed:.*no hypotheses"):
        recipe.score(words, "")


def test_a_finished_command_is_not_run_again(tmp_path):
    (reference := tmp_path / "text").write_text("u1 go\n")
    call = "score", reference, "-", "--json"
    printed = Recipe(tmp_path, real=False).run_once(*call, input="u1 go\n")
    reference.unlink()
    resumed = Recipe(tmp_path, real=False)
    assert resumed.run_once(*call, input="u1 go\n") == printed and len(resumed.commands) == 1
    with pytest.raises(HmmkitError, match="failed"):
        resumed.run_once(*call, input="u1 stop\n")


@needs_wait4
def test_peak_memory_is_the_childs_own_and_threads_are_limited(tmp_path):
    ballast = b"x" * 150 * 2**20
    code = "import os; block = b'x' * 50 * 2**20; print(os.environ['OMP_NUM_THREADS'])"
    result = Bench(tmp_path).command(sys.executable, "-c", code)
    assert 50 * 2**20 < result.peak_bytes < len(ballast)
    assert result.output == "1\n"


@needs_wait4
def test_a_function_reports_its_own_time(tmp_path):
    assert Bench(tmp_path).function(abs, -2.5).seconds == 2.5


def test_the_table_shows_ratios_and_missing_peers(tmp_path):
    def taking(seconds):
        return lambda bench: Measurement(seconds, 2**20)

    jobs = [
        Job("a", "Slow", taking(2), "Peer", taking(6)),
        Job("b", "Alone", taking(2), "Peer", lambda bench: bench.program("no-such-peer")),
    ]
    slow, alone = table([run_job(job, tmp_path, []) for job in jobs])[2:]
    assert [cell.strip() for cell in slow.split("|")[3:9]] == [
        "2.00",
        "1",
        "Peer",
        "6.00",
        "1",
        "3.00",
    ]
    assert "no-such-peer is not on PATH" in alone
    assert alone.split("|")[8].strip() == "-"
