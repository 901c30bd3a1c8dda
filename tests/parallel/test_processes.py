"""Work that holds the interpreter's lock is shared with other processes."""

import importlib
import os
import subprocess
import sys

import pytest

from hmmkit.parallel.workers import Workers

# Shard 0 waits until another has begun, which only a second process can bring about.
ERRANDS = """
import os, time

def errand(shard, own, folder, parent):
    (folder / f"begun-{shard}").touch()
    deadline = time.monotonic() + 120
    while shard == 0 and not (folder / "begun-1").exists() and time.monotonic() < deadline:
        time.sleep(0.01)
    if own == "dies" and os.getpid() != parent:
        os._exit(1)
    if own == "fails":
        raise ValueError("a fault")
    return shard, own, os.getpid()
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    (tmp_path / "errands.py").write_text(ERRANDS)
    monkeypatch.syspath_prepend(tmp_path)
    errand = importlib.import_module("errands").errand

    def run(own, jobs=2):
        with Workers(jobs) as workers:
            return workers.map_in_processes(errand, range(len(own)), own, tmp_path, os.getpid())

    yield run
    del sys.modules["errands"]


def test_shards_are_shared_out_and_come_back_in_order(run):
    shards, own, makers = zip(*run("abcde"), strict=True)
    assert (shards, own) == ((0, 1, 2, 3, 4), tuple("abcde"))
    assert len(set(makers)) == 2
    with pytest.raises(ProcessLookupError):
        os.kill(makers[1], 0)


def test_one_job_starts_no_process(run, tmp_path, monkeypatch):
    (tmp_path / "begun-1").touch()
    monkeypatch.delattr(subprocess, "Popen")
    assert {maker for _, _, maker in run("abc", jobs=1)} == {os.getpid()}


def test_the_work_is_done_where_no_process_can_start(run, tmp_path, monkeypatch):
    (tmp_path / "begun-1").touch()
    monkeypatch.setattr(sys, "executable", str(tmp_path / "no-python"))
    assert run("ab") == [(0, "a", os.getpid()), (1, "b", os.getpid())]


def test_the_work_of_a_process_that_dies_is_done_again(run, monkeypatch):
    warnings = []
    monkeypatch.setattr("hmmkit.parallel.processes.log.warning", warnings.append)
    assert [own for _, own, _ in run(["a", "dies", "c"])] == ["a", "dies", "c"]
    assert len(warnings) == 1 and "lost a worker process" in warnings[0]


def test_a_fault_in_another_process_is_raised_in_this_one(run):
    with pytest.raises(ValueError, match="a fault"):
        run(["a", "fails"])


def test_a_script_needs_no_guard_against_being_run_again(tmp_path):
    (tmp_path / "errands.py").write_text(ERRANDS)
    (tmp_path / "script.py").write_text(
        "import os, pathlib, errands\n"
        "from hmmkit.parallel.workers import Workers\n"
        "folder = pathlib.Path(__file__).parent\n"
        "print('run', file=(folder / 'runs').open('a'), flush=True)\n"
        "with Workers(2) as workers:\n"
        "    made = workers.map_in_processes(errands.errand, [0, 1], 'ab', folder, 0)\n"
        "print(len({maker for _, _, maker in made}))\n"
    )
    printed = subprocess.check_output([sys.executable, tmp_path / "script.py"], text=True)
    assert (printed, (tmp_path / "runs").read_text()) == ("2\n", "run\n")
