"""A finished model stays until its successor is finished, and an unfinished one says so."""

import pytest

from hmmkit.lm import baum_welch

UNFINISHED = "its training has not finished"


def files_of(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


@pytest.fixture
def train(hmmkit, samples, monkeypatch):
    def run(folder, *more, interrupted=False):
        save = baum_welch.save_run

        def save_and_stop(*arguments):
            save(*arguments)
            raise KeyboardInterrupt

        with monkeypatch.context() as patch:
            if interrupted:
                patch.setattr(baum_welch, "save_run", save_and_stop)
            line = "--states", 2, "--iterations", 3, "--set", "checkpoint_seconds=0", *more
            hmmkit("lm-train", samples / "text/dev.txt", *line, "-o", folder, status=interrupted)

    return run


@pytest.mark.parametrize("earlier", ["--order 2", "--states 3"])
def test_a_finished_model_outlasts_an_interrupted_run(hmmkit, samples, train, tmp_path, earlier):
    folder = tmp_path / "lm"
    hmmkit("lm-train", samples / "text/test.txt", *earlier.split(), "--iterations", 2, "-o", folder)
    before, time = files_of(folder), folder.stat().st_mtime_ns
    train(folder, interrupted=True)
    assert files_of(folder) == before and folder.stat().st_mtime_ns == time
    assert UNFINISHED not in hmmkit("entropy", folder).stderr
    train(folder, "--resume")
    train(tmp_path / "whole")
    assert files_of(folder) == files_of(tmp_path / "whole") and not list(folder.glob(".*"))


def test_resuming_before_the_first_checkpoint_replaces_an_ngram(hmmkit, samples, train, tmp_path):
    hmmkit("lm-train", samples / "text/test.txt", "--order", 2, "-o", tmp_path / "lm")
    train(tmp_path / "lm", "--resume")
    train(tmp_path / "whole")
    assert files_of(tmp_path / "lm") == files_of(tmp_path / "whole")


def test_whatever_reads_an_unfinished_model_says_so(hmmkit, samples, train, tmp_path):
    folder = tmp_path / "lm"
    train(folder, interrupted=True)
    for line in [
        ("entropy", folder),
        ("entropy", folder / "test.a"),
        ("inspect", folder),
        ("coverage", folder, "--text", samples / "text/dev.txt"),
        ("convert", folder, "--to", "ascii", "-o", tmp_path / "text"),
    ]:
        assert hmmkit(*line).stderr.count(UNFINISHED) == 1, line
    train(folder, "--resume")
    assert UNFINISHED not in hmmkit("entropy", folder).stderr
