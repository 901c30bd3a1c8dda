"""Chapters and their text, with no times and no model, become a model."""

import numpy as np
import pytest
import soundfile

import hmmkit as hk


@pytest.fixture
def chapters(samples, tmp_path):
    data, chapters = samples / "sentences/train", tmp_path / "chapters"
    chapters.mkdir()
    lines = [line.split(maxsplit=1) for line in (data / "text").read_text().splitlines()]
    for name, own, left_out in (("a", lines[:70], range(30, 35)), ("b", lines[70:], range(4))):
        sounds, rates = zip(*(soundfile.read(data / f"{id}.flac") for id, _ in own), strict=True)
        soundfile.write(chapters / f"{name}.wav", np.concatenate(sounds), rates[0])
        text = [words for n, (_, words) in enumerate(own) if n not in left_out]
        (chapters / f"{name}.txt").write_text("\n".join(text))
    return chapters


@pytest.mark.parametrize("borrow", ["auto", "off"])
def test_chapters_with_faults_train_a_recogniser(hmmkit, samples, chapters, tmp_path, borrow):
    model, test = tmp_path / "model", samples / "sentences/test"
    options = "--lexicon", samples / "lexicon.txt", "--set", f"hmm.borrow={borrow}"
    said = hmmkit("hmm-train", chapters, *options, "-o", model).stderr
    assert "a: the speech from" in said and "b: the speech from" in said
    assert hk.score(test, hk.load(model).decode(test)).wer < 0.25


def test_a_long_recording_whose_text_is_not_found_is_refused_and_not_trained_on_whole(
    hmmkit, samples, chapters, tmp_path
):
    sound, rate = soundfile.read(chapters / "a.wav")
    (data := tmp_path / "data").mkdir()
    soundfile.write(data / "a.wav", np.pad(sound[: 5 * rate], (0, 300 * rate)), rate)
    (data / "a.txt").write_text("small " * 40)
    call = "hmm-train", data, "--lexicon", samples / "lexicon.txt", "-o", tmp_path / "model"
    assert "too little of their text is found" in hmmkit(*call, status=1).stderr


def test_aligning_them_with_no_model_says_each_thing_once(hmmkit, samples, chapters):
    with (chapters / "a.txt").open("a") as text:
        text.write(" zebra")
    call = "align", chapters, "--lexicon", samples / "lexicon.txt", "--set", "mixtures=1"
    said = hmmkit(*call).stderr
    assert said.count("b: the speech from") == said.count("running words") == 1
