"""The recipe for a grid of settings, with each speaker left out in turn."""

from pathlib import Path

import pytest
from click.testing import CliRunner

from scripts import sweep

SPEAKERS, WORDS = ("f1", "m1"), ("go", "stop")


@pytest.fixture
def run(hmmkit, samples, tmp_path, monkeypatch):
    """Runs a sweep, and gives its table and the cells that it ran. m1's `go` is mislabelled."""
    monkeypatch.chdir(tmp_path)
    ids = [f"{s}-{word}-{take}" for s in SPEAKERS for word in WORDS for take in (0, 1)]
    tables = {
        "wav.scp": {id: samples / f"words/train/{id}.flac" for id in ids},
        "utt2spk": {id: id[:2] for id in ids},
        "text": {id: id.split("-")[1] for id in ids} | {"m1-go-0": "gone", "m1-go-1": "gone"},
    }
    sweep.write_part(tables, set(ids), tmp_path / "data")

    def in_this_process(*arguments):
        if "states=999" in arguments:
            raise sweep.subprocess.CalledProcessError(2, "hmmkit")
        return hmmkit(*arguments, "-q").stdout

    monkeypatch.setattr(sweep, "hmmkit", in_this_process)

    def run(states, *more, status=0):
        arguments = ["data", "--vary", f"states={states}", *more, "-o", "out"]
        result = CliRunner().invoke(sweep.main, arguments, catch_exceptions=False)
        assert result.exit_code == status
        cells = [line.split()[1] for line in result.stderr.splitlines() if "running" in line]
        return [line.split("\t") for line in result.stdout.splitlines()], cells

    return run


def test_no_speaker_is_trained_on_and_only_missing_cells_run(run, tmp_path):
    table, cells = run("5")
    assert cells == ["out/states=5/f1", "out/states=5/m1"]
    said, heard = (sweep.read_table(Path(f)) for f in ("data/text", "out/states=5/hypotheses.txt"))
    wrong = {id for id in said if heard[id] != said[id]}
    assert {id for id in said if "-go-" in id} <= wrong  # only its own speaker has that word
    by_speaker = sorted(25 * sum(id.startswith(name) for id in wrong) for name in SPEAKERS)
    rate, low, high, *extremes = map(float, table[1][1:])
    assert low < rate == 12.5 * len(wrong) <= high and extremes == by_speaker

    (tmp_path / "out/states=5/m1/hypotheses.txt").unlink()
    wider, cells = run("5,6")
    assert cells == ["out/states=5/m1", "out/states=6/f1", "out/states=6/m1"]
    assert wider[:2] == table and run("5,6") == (wider, [])


def test_a_cell_runs_again_after_its_data_or_options_change(run, tmp_path):
    run("5")
    assert len(run("5", "--train", "hmm-train --mixtures 1")[1]) == 2
    text = tmp_path / "data/text"
    text.write_text(text.read_text().replace("gone", "go"))
    assert len(run("5", "--train", "hmm-train --mixtures 1")[1]) == 2
    assert "gone" not in sweep.read_table(Path("out/states=5/hypotheses.txt")).values()


def test_a_setting_that_fails_has_no_rate_and_stops_no_other(run):
    table, _ = run("999,5", status=1)
    assert table[1][:2] == ["999", "failed"] and float(table[2][1]) >= 50


def test_segments_keep_their_recordings(tmp_path):
    tables = {"segments": {"a": "r1 0 1", "b": "r2 0 1"}, "wav.scp": {"r1": "1.wav", "r2": "2.wav"}}
    assert (sweep.write_part(tables, {"b"}, tmp_path) / "wav.scp").read_text() == "r2 2.wav\n"
