"""Unknown words and noise in alignment, training and decoding, on the samples' speech."""

import shutil
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from tiny import train, utterances_of

import hmmkit as api
from hmmkit.acoustic.noise_unit import with_noise_unit
from hmmkit.acoustic.storage import check_model, load_model
from hmmkit.lexicon.dictionary import Lexicon

STORED = Path(__file__).parent.parent / "fixtures" / "format-1"
SAID = "the dog was under my ball"
QUICK = {"hmm.iterations": 4, "hmm.mixtures": 2}


@pytest.fixture(scope="module")
def model(samples, tmp_path_factory):
    path = tmp_path_factory.mktemp("unknown") / "model"
    data, lexicon = samples / "sentences/train", samples / "lexicon.txt"
    api.train(data, lexicon=lexicon, output=path, settings=QUICK)
    return path


@pytest.fixture
def typed(samples, tmp_path):
    def write(text):
        (tmp_path / "a.lab").write_text(text)
        return shutil.copy(samples / "sentences/test/f3-001.flac", tmp_path / "a.flac")

    return write


@pytest.fixture
def regular(samples, tmp_path):
    """The samples' lexicon without `dog`, and enough regular words to guess it from."""
    sounds = {"d": "D", "g": "G", "m": "M", "b": "B", "l": "L", "k": "K", "t": "T"}
    vowels = {"o": "AO", "i": "IH", "u": "AH"}
    lines = (samples / "lexicon.txt").read_text().splitlines()
    lines += [
        f"{a}{v}{b} {sounds[a]} {vowels[v]} {sounds[b]}"
        for a, v, b in product(sounds, vowels, sounds)
    ]
    (tmp_path / "regular").write_text("".join(f"{x}\n" for x in lines if not x.startswith("dog ")))
    return tmp_path / "regular"


def times(alignment):
    return np.array([(word.start, word.end) for word in alignment.words])


@pytest.mark.parametrize("word", ["zebra", "[laughter]", "42", "do-"])
def test_noise_takes_the_place_of_the_word_that_was_said(model, typed, word):
    known = api.load(model).align(typed(SAID))["a"]
    found = api.load(model).align(typed(SAID.replace("dog", word)))["a"]
    assert found.words[1].label == word
    assert times(found) == pytest.approx(times(known), abs=0.031)
    assert [each.label for each in found.phones][2:5] == ["AH", "spn", "W"]


def test_a_compound_has_one_interval_over_its_parts(model, typed):
    known = times(api.load(model).align(typed(SAID))["a"])
    found = api.load(model).align(typed("The dog—was _under_ my-ball!"))["a"]
    assert [each.label for each in found.words] == ["The", "dog—was", "_under_", "my-ball"]
    assert times(found)[1].tolist() == [known[1, 0], known[2, 1]]


@pytest.mark.parametrize("name", ["discrete", "gaussian", "hmnet", "triphones"])
def test_released_models_get_a_noise_unit_and_change_in_nothing_else(hmmkit, name, tmp_path):
    old = load_model(STORED / "models" / name)
    new = with_noise_unit(old, "spn")
    check_model(new)
    for left, unit, right in product(range(0, len(old.units.names), 3), repeat=3):
        rows = [m.units.inventory.outputs[m.units.hmm(left, unit, right)] for m in (old, new)]
        assert [row[row >= 0].tolist() for row in rows] == [rows[0][rows[0] >= 0].tolist()] * 2
    shutil.copy(STORED / "inputs/f3-009.flac", tmp_path)
    (tmp_path / "f3-009.txt").write_text("please [cough] this ball")
    tier = "paths" if name == "hmnet" else "phones"
    assert (
        " spn"
        in hmmkit("align", tmp_path, "--model", STORED / "models" / name, "--tier", tier).stdout
    )


def test_the_list_of_unknown_words_is_a_lexicon_to_correct(hmmkit, model, typed, tmp_path):
    listed = tmp_path / "unknown"
    call = "align", typed("the Zebra was 2 my zebra"), "--model", model, "--tier", "phones"
    assert "Zebra (2), 2 (1)" in hmmkit(*call, "--unknown-words", listed).stderr
    assert listed.read_text() == "Zebra spn\n2 spn\n"
    assert hmmkit(*call, "--lexicon", listed).stdout.count("spn") == 3
    listed.write_text("Zebra D AO G\n2 AH N D ER\n")
    assert "spn" not in hmmkit(*call, "--lexicon", listed).stdout
    hmmkit(*call, "--lexicon", listed, "--unknown-words", listed, status=2)
    hmmkit("align", typed(SAID), "--model", model, "--unknown-words", listed)
    assert listed.read_text() == "Zebra D AO G\n2 AH N D ER\n"


def test_a_setting_refuses_unknown_words_but_not_noise_marks(hmmkit, model, typed):
    call = "--model", model, "--set", "text.unknown=refuse"
    assert "zebra (1)" in hmmkit("align", typed("the zebra"), *call, status=1).stderr
    hmmkit("align", typed("the [noise] was under my ball"), *call)


def test_a_guess_is_trained_on_and_stays_a_guess_until_corrected(hmmkit, samples, regular, typed):
    model, listed = regular.with_name("model"), regular.with_name("unknown")
    api.train(samples / "sentences/train", lexicon=regular, output=model, settings=QUICK)
    assert "spn" not in api.load(model).units
    call = "align", typed(SAID), "--model", model
    assert "1 guessed: dog (1)" in hmmkit(*call, "--unknown-words", listed).stderr
    assert listed.read_text() == "dog D AO G\n"
    assert "guessed" not in hmmkit(*call, "--lexicon", listed).stderr


def test_decoding_guesses_a_language_models_words_if_asked(hmmkit, model, regular, typed):
    api.train_lm([SAID], settings={"kind": "ngram"}).save(lm := regular.with_name("lm"))
    call = "dp-decode", typed(SAID), "--model", model, "--lexicon", regular, "--lm", lm
    plain = hmmkit(*call)
    assert "dog" not in plain.stdout and "--guess" in plain.stderr
    assert hmmkit(*call, "--guess").stdout == f"a {SAID}\n"


@pytest.mark.parametrize("further", [False, True])
def test_training_with_one_unknown_word_gives_a_model_that_aligns_noise(
    model, samples, typed, further
):
    data = typed(SAID).parent / "train"
    shutil.copytree(samples / "sentences/train", data)
    (data / "text").write_text((data / "text").read_text().replace(" ball", " zebra", 1))
    start = {"init": model} if further else {"lexicon": samples / "lexicon.txt"}
    api.train(data, output=data / "model", settings=QUICK, **start)
    trained = api.load(data / "model")
    assert "spn" in trained.units
    known = times(trained.align(typed(SAID))["a"])
    found = times(trained.align(typed(SAID.replace("dog", "[cough]")))["a"])
    assert found == pytest.approx(known, abs=0.031)
    assert "<spn>" not in trained.decode(typed(SAID))["a"].words


def test_training_refuses_a_lexicon_that_pronounces_little():
    data = utterances_of([("a b c", [0, 1, 2] * 5)])
    with pytest.raises(api.HmmkitError, match=r"b \(1\), c \(1\)"):
        train(data, given={"lexicon": Lexicon({"a": [("A",)]})})


@pytest.mark.parametrize(
    ("words", "kind"),
    [
        (["ab", "ba", "aba", "bab"] * 3, "words"),
        (["ab", "ba", "aba", "bab"], "letters"),
        (["yes", "no"], "words"),
        (["今天天气很好", "我们去公园散步"], "letters"),
        (["打开所有的灯", "关闭所有的灯"] * 3, "words"),
    ],
)
def test_whole_words_are_units_only_if_they_repeat_or_share_no_letters(words, kind):
    frames = np.random.default_rng(0).normal(size=(len(words), 40, 2))
    assert train(utterances_of(zip(words, frames, strict=True)), iterations=1).unit_kind == kind


def test_aligning_with_no_model_reports_and_lists_its_guesses_once(hmmkit, samples, regular):
    data, listed = samples / "sentences/test", regular.with_name("unknown")
    call = "align", data, "--lexicon", regular, "--set", "mixtures=1"
    assert hmmkit(*call, "--set", f"unknown_words={listed}").stderr.count("1 guessed: dog") == 1
    assert listed.read_text() == "dog D AO G\n"


def test_a_file_of_corrections_is_not_blamed_alone(hmmkit, model, samples, tmp_path):
    shutil.copy(samples / "sentences/test/f3-001.flac", tmp_path)
    (tmp_path / "f3-001.txt").write_text(f"{SAID} zebra")
    (fixes := tmp_path / "fixes.dict").write_text("dog D AA G\n")
    said = hmmkit("align", tmp_path, "--model", model, "--lexicon", fixes).stderr
    assert "fixes.dict with the model's lexicon lacks 1 of 7 running words" in said
