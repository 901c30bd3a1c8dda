"""A cluster gives, byte for byte, what this machine's threads give."""

import os
import re
import socket
import subprocess
import sys
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace

import pytest

from hmmkit.parallel import cluster as cluster_module
from hmmkit.parallel.cluster import ClusterWorkers
from hmmkit.parallel.workers import Workers

TRAININGS = {
    "discrete": "hmm-train words/test --outputs discrete --set vq.sizes=16 --iterations 2",
    "gaussian": "hmm-train words/test --mixtures 2 --iterations 2",
    "triphone": "hmm-train sentences/test --lexicon lexicon.txt --context triphone --mixtures 2 "
    "--tied-states 120 --iterations 2 --set lda=on --set sat=on --set leaf_frames=20 "
    "--set lda_size=6 --set splice=1 --set cepstra=4",
    "hmnet": "hmm-train sentences/test --lexicon lexicon.txt --hmnet 100 --iterations 1",
    "codebook": "vq-train words/test --sizes 8",
    "ergodic": "lm-train LONG --states 4 --iterations 3",
    "class": "lm-train LONG --states 16 --classes 4 --iterations 3",
}


def files_of(folder):
    files = {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}
    assert len(files) > 2
    return files


@pytest.fixture(autouse=True)
def in_samples(samples, monkeypatch):
    monkeypatch.chdir(samples)


@pytest.fixture(scope="module")
def phones(hmmkit, samples, tmp_path_factory):
    model = tmp_path_factory.mktemp("phones")
    data, lexicon = samples / "sentences/test", samples / "lexicon.txt"
    small = ["--set", "sat=on", "--set", "cepstra=4", "--mixtures", 1]
    hmmkit("hmm-train", data, "--lexicon", lexicon, *small, "-o", model)
    return model


@pytest.mark.parametrize("kind", TRAININGS)
def test_training_gives_the_local_model(hmmkit, cluster, samples, tmp_path, monkeypatch, kind):
    if kind == "triphone":  # as a large corpus is: summed in runs of shards
        monkeypatch.setattr("hmmkit.parallel.workers.MOST_PARTIAL_SUMS", 3)
    long = tmp_path / "long.txt"  # enough for several shards
    long.write_text((samples / "text/train.txt").read_text() * 10)
    line = [long if word == "LONG" else word for word in TRAININGS[kind].split()]
    hmmkit(*line, "-j", 1, "-o", tmp_path / "local")
    result = hmmkit(*line, "--scheduler", cluster.address, "-o", tmp_path / "remote")
    assert "2 workers" in result.stderr
    assert files_of(tmp_path / "remote") == files_of(tmp_path / "local")


@pytest.mark.parametrize("command", ["features", "hmm-recognize", "dp-decode", "align"])
def test_results_are_the_local_ones(hmmkit, cluster, phones, command):
    line = [command, "sentences/test"]
    line += [] if command == "features" else ["--model", phones, "--json"]
    local = hmmkit(*line, "-j", 1).stdout
    assert len(local) > 1000
    assert hmmkit(*line, "--scheduler", cluster.address).stdout == local


def test_kept_shards_are_shared_out_and_worked_on_at_home(cluster):
    with ClusterWorkers(cluster.address) as workers:
        made_by = workers.keep(lambda shard: os.getpid(), range(8))
        visits = list(workers.map(lambda maker: (maker, os.getpid()), made_by))
    assert {maker for maker, _ in visits} == {worker.pid for worker in cluster.workers}
    assert all(maker == visitor for maker, visitor in visits)


def test_many_shards_are_summed_where_they_lie_and_in_order(cluster, monkeypatch):
    monkeypatch.setattr("hmmkit.parallel.workers.MOST_PARTIAL_SUMS", 4)
    values, sums = [(-1.7) ** n for n in range(14)], []
    for opened in (Workers(1), Workers(3), ClusterWorkers(cluster.address)):
        with opened as workers:
            kept = workers.keep(lambda value: (value, os.getpid()), values)
            visits = workers.add_up(lambda shard: [(*shard, os.getpid())], kept)
            sums.append(workers.add_up(lambda shard, factor: shard[0] * factor, kept, 0.1))
        assert [value for value, _, _ in visits] == values
        assert all(maker == visitor for _, maker, visitor in visits)
    assert sums[0] == sums[1] == sums[2] == pytest.approx(0.1 * (1 - 1.7**14) / 2.7)


def test_a_fault_on_a_worker_comes_back_as_one_line(hmmkit, cluster, tmp_path):
    hmmkit("hmm-train", "phonemes-1987/text", "--labels", "phonemes-1987/labels", "-o", tmp_path)
    line = ["hmm-recognize", "words/test", "--model", tmp_path, "-q"]
    local = hmmkit(*line, status=1).stderr
    assert hmmkit(*line, "--scheduler", cluster.address, status=1).stderr == local


@pytest.mark.parametrize("version", [lambda _: "99", lambda _: metadata.version("not-installed")])
def test_another_version_or_none_on_the_cluster_is_refused(hmmkit, cluster, monkeypatch, version):
    monkeypatch.setattr(cluster_module, "metadata", SimpleNamespace(version=version))
    result = hmmkit("features", "words/test", "--scheduler", cluster.address, status=1)
    assert "is not installed on" in result.stderr and result.stderr.count("\n") == 1


def test_the_model_is_the_same_when_a_worker_is_killed_mid_pass(
    hmmkit, cluster, tmp_path, monkeypatch
):
    line = ["hmm-train", "words/test", "--mixtures", 1, "--iterations", 4, "--set", "tolerance=0"]
    hmmkit(*line, "-j", 1, "-o", tmp_path / "local")
    victim, passes, plain_map = cluster.workers[0], [], ClusterWorkers.map

    def map_with_a_death(self, function, shards, *common):
        passes.append(getattr(function, "func", function).__name__)
        if passes[-1] != "accumulate" or passes.count("accumulate") != 3:
            return plain_map(self, function, shards, *common)
        pid = victim.pid

        def dying(shard, *common):
            if os.getpid() == pid:
                os.kill(pid, 9)
            return function(shard, *common)

        return plain_map(self, dying, shards, *common)

    monkeypatch.setattr(ClusterWorkers, "map", map_with_a_death)
    result = hmmkit(*line, "--scheduler", cluster.address, "-o", tmp_path / "remote")
    assert victim.poll() == -9
    cluster.workers[0] = cluster.add_worker()
    cluster.wait_for_workers()
    assert "lost the worker" in result.stderr
    assert files_of(tmp_path / "remote") == files_of(tmp_path / "local")


def test_no_workers_and_then_a_lost_scheduler_give_one_line(
    hmmkit, empty_cluster, monkeypatch, tmp_path
):
    with monkeypatch.context() as patch:
        patch.setattr(cluster_module, "WORKER_SECONDS", 0.2)
        line = ["features", "words/test", "-q", "--scheduler", empty_cluster.address]
        result = hmmkit(*line, status=1)
    assert "has no workers" in result.stderr and result.stderr.count("\n") == 1

    # In a process of its own, where whatever Dask logs would show.
    empty_cluster.add_worker()
    line = ["hmm-train", "sentences/train", "-o", tmp_path / "model"]
    line = [sys.executable, "-m", "hmmkit", *line, "--scheduler", empty_cluster.address]
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as client:
        next(note for note in client.stderr if "1 threads" in note)
        empty_cluster.scheduler.kill()
        (error,) = client.stderr
    assert "the scheduler has gone" in error and client.returncode == 1


def test_an_unreachable_scheduler_gives_one_line(hmmkit, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
    result = hmmkit("features", "words/test", "--scheduler", address, status=1)
    assert result.stderr.startswith(f"Error: {address}: no Dask scheduler answers")
    assert result.stderr.count("\n") == 1


def test_a_missing_extra_gives_one_line(hmmkit, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = hmmkit("features", "words/test", "--scheduler", "nowhere://", status=1)
    assert "needs Dask" in result.stderr and result.stderr.count("\n") == 1


def test_a_pipe_runs_in_the_users_folder_and_not_the_workers(
    hmmkit, cluster, samples, tmp_path, monkeypatch
):
    sound = next((samples / "words/test").rglob("*.flac"))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "u.flac").write_bytes(sound.read_bytes())
    (tmp_path / "data").mkdir()
    (tmp_path / "data/wav.scp").write_text("u cat u.flac |\n")
    piped = hmmkit("features", "data", "--allow-pipes", "--scheduler", cluster.address)
    assert piped.stdout == hmmkit("features", "u.flac").stdout != ""


@pytest.mark.skipif(sys.platform != "linux", reason="uses /proc")
def test_a_worker_that_cannot_see_the_recordings_is_named(hmmkit, cluster, tmp_path):
    # To the workers, which were started elsewhere, this is another folder.
    sound = next(Path("words/test").rglob("*.flac"))
    (tmp_path / "wav.scp").write_text(f"a /proc/self/cwd/{sound}\n")
    (tmp_path / "text").write_text("a go\n")
    line = "hmm-train", tmp_path, "-o", tmp_path / "model", "--scheduler", cluster.address
    said = hmmkit(*line, status=1).stderr
    assert re.search(r"the worker tcp://127.0.0.1:\d+ cannot read /proc", said)
    assert not (tmp_path / "model").exists()
