import json
import shutil
import subprocess
import sys

import numpy as np
import pytest
from sounds import features_of, voice

from hmmkit.formats.htk.features import read_htk_features
from hmmkit.formats.label_sequences import read_label_sequences
from hmmkit.formats.original.streams import read_streams
from scripts.wav_files import write_wav


@pytest.fixture
def data(tmp_path):
    for name, pitch in {"a": 110, "b": 200}.items():
        write_wav(tmp_path / "data" / f"{name}.wav", voice(pitch=pitch), 16000)
    (tmp_path / "data/text").write_text("a low\nb high\n")
    return tmp_path / "data"


def test_every_format_holds_the_same_features(hmmkit, data, tmp_path):
    expected = features_of(data / "b.wav")
    rows = [line.split() for line in hmmkit("features", data).stdout.splitlines()]
    assert rows[48][:2] == ["b", "0"]
    hmmkit("features", data, "-o", tmp_path / "npy")
    hmmkit("features", data / "b.wav", "-o", tmp_path / "one.mfc")
    htk = read_htk_features(tmp_path / "one.mfc")
    for values in ([row[2:] for row in rows[48:]], np.load(tmp_path / "npy/b.npy"), htk.values):
        np.testing.assert_allclose(np.array(values, float), expected, atol=1e-3)
    assert htk.kind == "MFCC_D_A_0"


def test_the_original_streams_come_with_each_utterances_frames(hmmkit, data, tmp_path):
    result = hmmkit("features", data, "--format", "original", "-o", f"{tmp_path}/streams/")
    assert result.stdout == "a 0 96\nb 97 193\n"
    expected = features_of(
        data / "b.wav", kind="lpc", sample_rate=12000, relative_level=False, energy_floor=0
    )
    np.testing.assert_allclose(read_streams(tmp_path / "streams", 97, 193), expected, atol=1e-5)


@pytest.mark.skipif(not shutil.which("HList"), reason="needs HTK's HList on PATH")
def test_htk_opens_our_features(hmmkit, data, tmp_path):
    hmmkit("features", data / "a.wav", "-c", "htk", "-o", tmp_path / "a.mfc")
    listed = subprocess.check_output(["HList", "-r", tmp_path / "a.mfc"], text=True)
    ours = read_htk_features(tmp_path / "a.mfc").values
    np.testing.assert_allclose(np.loadtxt(listed.splitlines()), ours, atol=1e-4)


def test_sound_may_come_from_standard_input(hmmkit, data):
    piped = hmmkit("features", "-", input=(data / "a.wav").read_bytes()).stdout
    assert piped.replace("stdin", "a") == hmmkit("features", data / "a.wav").stdout


def test_a_bad_file_is_named_the_rest_is_done_and_ids_stay_in_the_folder(hmmkit, data, tmp_path):
    (data / "b.wav").write_text("no sound")
    (data / "wav.scp").write_text("../x a.wav\nb b.wav\n")
    result = hmmkit("features", data, "-o", tmp_path / "out", status=1)
    assert "b.wav: is not audio" in result.stderr and "1 done, 0 skipped, 1 failed" in result.stderr
    assert [file.parent.name for file in tmp_path.rglob("*.npy")] == ["out"]


def test_plain_wav_needs_no_audio_library(data):
    code = (
        "import sys; from hmmkit.cli import hmmkit; hmmkit(sys.argv[1:], standalone_mode=False);"
        "assert not {'soundfile', 'soxr', 'matplotlib'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code, "features", data], capture_output=True)
    assert done.returncode == 0, done.stderr


def test_fuzzy_labels_start_with_the_hard_ones(hmmkit, data, tmp_path):
    codebook = tmp_path / "codebook"
    trained = json.loads(
        hmmkit("vq-train", data, "--sizes", "8,6,4", "-o", codebook, "--json").stdout
    )
    assert [book["size"] for book in trained["codebooks"]] == [8, 6, 4]
    hmmkit("label", data, "--codebook", codebook, "-o", tmp_path / "hard")
    hmmkit("label", data, "--codebook", codebook, "--neighbours", 3, "-o", tmp_path / "fuzzy")
    hard, fuzzy = (read_label_sequences(tmp_path / name) for name in ("hard", "fuzzy"))
    assert fuzzy.symbols.shape == (194, 3, 3)
    np.testing.assert_array_equal(hard.symbols, fuzzy.symbols[..., :1])
    refused = hmmkit("label", data, "--codebook", codebook, "--set", "lpc_order=8", status=2)
    assert "lpc_order" in refused.stderr
    shown = hmmkit("inspect", codebook, "--json", "--plot", tmp_path / "plot.svg").stdout
    digits = json.loads(shown)["codebooks"][0]["digits"]
    assert [row[n] for n, row in enumerate(digits)] == ["0"] * 8
    assert "dcep: distances" in (tmp_path / "plot.svg").read_text()


def test_a_model_of_feature_files_refuses_sound(hmmkit, data, tmp_path):
    hmmkit("features", data, "--kind", "mel", "--format", "htk", "-o", tmp_path / "htk")
    options = "--codebooks", "euclidean", "--sizes", 99, "-o", tmp_path / "book"
    assert "too few distinct frames" in hmmkit("vq-train", tmp_path / "htk", *options).stderr
    assert hmmkit("label", tmp_path / "htk", "--codebook", tmp_path / "book").stdout.startswith(
        "a "
    )
    assert (
        "feature files" in hmmkit("label", data, "--codebook", tmp_path / "book", status=1).stderr
    )


def test_inspect_finds_faults_in_tables_and_recordings_in_one_run(hmmkit, data, tmp_path):
    write_wav(data / "loud.wav", 20 * voice(), 8000)
    write_wav(data / "mute.wav", np.zeros(8000), 8000)
    (data / "b.wav").write_bytes((data / "b.wav").read_bytes()[:999])
    (data / "utt2spk").write_text("a\n")
    result = hmmkit("inspect", data, "--json", "--plot", tmp_path / "all.svg", status=1)
    summary = json.loads(result.stdout)
    assert summary["remarks"] == {"clipped": ["loud"], "silent": ["mute"]}
    assert summary["seconds"] == 2.5 and summary["without_transcript"] == ["loud", "mute"]
    assert "b.wav: is truncated" in result.stderr and "utt2spk:1" in result.stderr
    hmmkit("inspect", data / "a.wav", "--plot", tmp_path / "one.svg")
    assert "mel scale" in (tmp_path / "one.svg").read_text()


def test_a_cluster_gives_the_local_features_and_labels(hmmkit, data, tmp_path):
    distributed = pytest.importorskip("distributed")
    hmmkit("vq-train", data, "--sizes", 4, "-o", tmp_path / "local")
    options = {
        "processes": False,
        "protocol": "tcp",
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        remote = "--scheduler", cluster.scheduler_address
        hmmkit("vq-train", data, "--sizes", 4, "-o", tmp_path / "remote", *remote)
        labels = hmmkit("label", data, "--codebook", tmp_path / "remote", *remote).stdout
        features = hmmkit("features", data, *remote).stdout
    assert labels == hmmkit("label", data, "--codebook", tmp_path / "local").stdout
    assert features == hmmkit("features", data).stdout
