"""From a folder to its TextGrids, with or without a model."""

import shutil

import pytest

import hmmkit as hk
from hmmkit.formats.annotations.time_labels import read_time_labels
from hmmkit.formats.annotations.transcripts import read_transcripts


@pytest.fixture
def corpus(samples, tmp_path):
    """Three recordings by each of two speakers, named alike."""
    said = read_transcripts(samples / "sentences/test/text")
    for speaker in ("f3", "m6"):
        (folder := tmp_path / "corpus" / speaker).mkdir(parents=True)
        for number, id in enumerate([id for id in said if id.startswith(speaker)][:3]):
            shutil.copy(samples / f"sentences/test/{id}.flac", folder / f"take {number}.v2.flac")
            (folder / f"take {number}.v2.lab").write_text(" ".join(said[id]))
    return tmp_path / "corpus"


def files_in(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file())


def test_mirror_keeps_the_tree_and_the_names(hmmkit, model, corpus, tmp_path):
    line = ["align", corpus, "--model", model, "--format", "textgrid", "-o"]
    hmmkit(*line, tmp_path / "flat")
    hmmkit(*line, tmp_path / "tree", "--mirror")
    hk.align(corpus, model=model).save(tmp_path / "ctm", mirror=True)
    assert files_in(tmp_path / "flat")[0] == "f3-take_0.v2.TextGrid"
    names = [f"{speaker}/take {n}.v2" for speaker in ("f3", "m6") for n in range(3)]
    assert files_in(tmp_path / "tree") == [f"{name}.TextGrid" for name in names]
    assert files_in(tmp_path / "ctm") == [f"{name}.ctm" for name in names]
    hmmkit(*line, corpus, "--mirror")
    assert "own TextGrid" in hmmkit(*line, corpus, "--mirror", status=1).stderr


@pytest.mark.parametrize("command", ["align", "hmm-train"])
def test_bad_transcripts_are_named_and_the_rest_is_done(hmmkit, model, corpus, tmp_path, command):
    (corpus / "f3/take 0.v2.lab").unlink()
    (corpus / "f3/take 1.v2.lab").write_text(" \n")
    (corpus / "m6/take 0.v2.lab").write_bytes("café".encode("cp1252"))
    options = ["--model", model] if command == "align" else []
    notes = hmmkit(command, corpus, *options, "-o", tmp_path / "out", status=1).stderr
    for part in (
        "has no transcript",
        "empty transcript",
        "--encoding",
        "3 done, 0 skipped, 3 fail",
    ):
        assert part in notes
    assert (tmp_path / "out").exists()
    assert list(hk.align(hk.read(corpus), model=model).failed) == [
        *["f3-take_0.v2", "f3-take_1.v2", "m6-take_0.v2"]
    ]


def test_a_misspelt_tier_is_refused(hmmkit, model, corpus):
    message = hmmkit("align", corpus, "--model", model, "--tier", "phone", status=2).stderr
    assert "give words, phones or paths" in message


def test_with_no_model_one_is_trained_and_can_be_kept(hmmkit, samples, corpus, tmp_path):
    line = ["align", corpus, "--lexicon", samples / "lexicon.txt"]
    settings = ["--set", "mixtures=1", "--set", "alignment_beam=500"]
    (corpus / "f3/take 0.v2.lab").write_text("the bog was under my ball")
    result = hmmkit(*line, *settings, "--save-model", tmp_path / "m")
    assert result.stderr.count("lacks 1 of") == 1
    assert "one is trained on these recordings" in result.stderr and "6 done" in result.stderr
    assert result.stdout == hmmkit(*line, "--model", tmp_path / "m", *settings[2:]).stdout
    kept = hk.load(tmp_path / "m")
    assert kept.summary()["gaussians"] == 3 * len(kept.units)


def test_with_no_lexicon_the_units_are_letters_even_for_single_words(hmmkit, samples, tmp_path):
    words = sorted((samples / "words/train").glob("f[12]-[gs]*.flac"))
    hmmkit("align", *words, "--format", "textgrid", "-o", tmp_path)
    phones = read_time_labels(tmp_path, "phones")["f1-stop-0"]
    assert [each.label for each in phones if each.label != "sil"] == list("stop")
    found = hk.align(words)["f1-stop-0"].phones
    assert [(each.label, each.end) for each in found] == [(each.label, each.end) for each in phones]
