"""A folder of recordings with a same-named .txt beside each."""

import json
import shutil

import pytest

import hmmkit as hk
from hmmkit.corpus.sentences import read_sentences


@pytest.fixture
def folder(samples, tmp_path):
    recording = min((samples / "words/train").glob("*.flac"))
    for name, text in {"a": "One, two.", "b": "ONE", "c": "one three!"}.items():
        shutil.copy(recording, tmp_path / f"{name}.flac")
        (tmp_path / f"{name}.txt").write_text(text)
    return tmp_path


def test_it_serves_as_a_text(folder):
    assert list(read_sentences(folder)) == [["One,", "two."], ["ONE"], ["one", "three!"]]


def test_inspect_counts_words_whatever_their_case_and_punctuation(hmmkit, folder):
    summary = json.loads(hmmkit("inspect", folder, "--json").stdout)
    assert (summary["words"], summary["vocabulary"]) == (5, 3)


@pytest.fixture
def incomplete(folder):
    """Only c has a transcript that can be read."""
    (folder / "a.txt").unlink()
    (folder / "b.txt").write_bytes("café".encode("cp1252"))
    return folder


def test_score_counts_the_rest_and_its_exit_status_tells(hmmkit, incomplete):
    result = hmmkit("score", incomplete, "-", "--json", input="a x\nb x\nc one two\n", status=1)
    figures = json.loads(result.stdout)
    assert (figures["words"], figures["wer"], list(figures["failed"])) == (2, 0.5, ["a", "b"])
    assert "a.flac: has no transcript" in result.stderr and "--encoding" in result.stderr
    assert hk.score(incomplete, {"c": "one two"}).failed == figures["failed"]
    assert "deleted: a" in hmmkit("score", "-", incomplete, input="a x\nc y\n", status=1).stderr


def test_lm_train_learns_the_rest_and_its_exit_status_tells(hmmkit, incomplete):
    line = ["lm-train", incomplete, "--kind", "ngram", "-o", incomplete / "lm.arpa"]
    assert "failed a" in hmmkit(*line, status=1).stderr
    assert "three!" in (incomplete / "lm.arpa").read_text()
