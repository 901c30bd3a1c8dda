"""What all jobs share: the request, its options, and a model's own search defaults."""

import dataclasses
import logging

import pytest
from released_surface import commands

import hmmkit as hk
from hmmkit._api.arguments import NAMED_MODELS
from hmmkit._api.request import Request
from hmmkit.cli.options import SettingOption
from hmmkit.settings.loading import all_settings

QUICK = {"mixtures": 1, "iterations": 2}


@pytest.fixture(autouse=True)
def in_samples(samples, monkeypatch):
    monkeypatch.chdir(samples)


@pytest.fixture(scope="module")
def words(samples):
    return hk.train(samples / "words/test", settings=QUICK)


def test_a_request_cannot_be_changed():
    with pytest.raises(dataclasses.FrozenInstanceError):
        Request().jobs = 2


def test_every_option_that_is_a_setting_names_one():
    params = [each for _, command in commands() for each in command.params]
    keys = {each.key for each in params if isinstance(each, SettingOption)}
    assert "search.beam" in keys and keys <= set(all_settings())


def test_search_defaults_lie_under_the_config_and_set_and_flags(hmmkit, words, tmp_path):
    words.save(tmp_path / "m", search={"top": 2})
    (tmp_path / "c.yaml").write_text("search:\n  top: 3\n")
    line = ["hmm-recognize", "words/test", "--model", tmp_path / "m"]
    for count, more in enumerate(
        [[], ["-c", tmp_path / "c.yaml"], ["--set", "top=4"], ["--top", 5]], 2
    ):
        line += more
        assert max(int(row.split()[1]) for row in hmmkit(*line).stdout.splitlines()) == count


def test_further_training_keeps_search_defaults(words, tmp_path):
    words.save(tmp_path, search={"top": 2})
    further = hk.train("words/test", init=tmp_path, settings={"iterations": 1})
    assert {len(each.alternatives) for each in further.recognize("words/test").values()} == {1}


def test_the_search_settings_of_training_are_not_stored(tmp_path):
    hk.train("words/test", settings=QUICK | {"search.top": 3}, output=tmp_path)
    assert [path for path in tmp_path.glob("*.yaml") if "search" in path.read_text()] == []
    assert not any(each.alternatives for each in hk.load(tmp_path).recognize("words/test").values())


def test_a_model_keeps_no_other_defaults(words, tmp_path):
    with pytest.raises(hk.HmmkitError, match="only the defaults of `search`"):
        words.save(tmp_path, search={"text.unknown_words": "list.txt"})


def test_every_way_of_naming_a_model_passes_the_resolver(hmmkit, words, tmp_path, monkeypatch):
    words.save(tmp_path / "m")
    monkeypatch.setitem(NAMED_MODELS, "digits", tmp_path / "m")
    assert hk.load("digits").words == words.words
    assert (
        hmmkit("inspect", "digits", "--json").stdout
        == hmmkit("inspect", tmp_path / "m", "--json").stdout
    )
    hmmkit("convert", "digits", "-o", tmp_path / "digits.mmf")
    hmmkit("hmm-recognize", "words/test", "--model", "digits")
    hmmkit("hmm-train", "words/test", "--init", "digits", "--iterations", 1, "-o", tmp_path / "n")


@pytest.mark.parametrize("format", ["htk", "original"])
def test_python_writes_the_features_that_the_command_writes(hmmkit, tmp_path, format):
    sound = "sentences/test/f3-001.flac"
    hmmkit("features", sound, "--format", format, "-o", f"{tmp_path}/a/")
    hk.features(sound, output=f"{tmp_path}/b/", format=format)
    first, second = ({p.name: p.read_bytes() for p in (tmp_path / n).iterdir()} for n in "ab")
    assert first and first == second


def test_fuzzy_labels_share_each_frame_among_the_nearest_codewords():
    sound = "sentences/test/f3-001.flac"
    codebook = hk.train_codebook(sound, settings={"codebooks": "wlr", "sizes": 8})
    symbols, shares = codebook.label_fuzzy(sound, settings={"neighbours": 3})["f3-001"]
    assert symbols.shape[1:] == (1, 3) and shares.sum(axis=2) == pytest.approx(1, abs=1e-5)
    assert (symbols[:, :, 0] == codebook.label(sound)["f3-001"]).all()


def test_python_warns_of_spellings_as_lm_train_does(caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("hmmkit"), "propagate", True)
    hk.train_lm(["The cat sat", "the cat, sat"], settings={"order": 2})
    assert "differ only in case or punctuation" in caplog.text
