"""Discrete units to and from test.a, test.b and test.pi."""

import itertools
import json
import math

import numpy as np
import pytest


def write_bare(folder, a, b, pi, dtype=">f8"):
    folder.mkdir(parents=True)
    for ending, values in {"a": a, "b": b, "pi": pi}.items():
        np.asarray(values, dtype).tofile(folder / f"test.{ending}")
    return folder


def scores(hmmkit, model, labels, *flags):
    call = "hmm-recognize", "--labels", labels, "--model", model, "--top", 9, "--json", *flags
    found = json.loads(hmmkit(*call).stdout)
    return {(id, each["words"][0]): each["score"] for id in found for each in found[id]}


@pytest.mark.parametrize(("scoring", "expected"), [("forward", 0.06552), ("viterbi", 0.036)])
def test_the_reports_worked_example(hmmkit, tmp_path, scoring, expected):
    a, b = [[0.3, 0.5, 0.2], [0, 0.4, 0.6], [0, 0, 0]], np.zeros((3, 3, 2))
    b[0], b[1, 1:] = [[0.8, 0.2], [1, 0], [0, 1]], [[0.3, 0.7], [0.5, 0.5]]
    hmmkit(
        "convert",
        write_bare(tmp_path / "w", a, b, [1, 0, 0]),
        "--to",
        "model",
        "-o",
        tmp_path / "m",
    )
    (tmp_path / "labels").write_text("aab 0 0 1\n")
    found = scores(hmmkit, tmp_path / "m", tmp_path / "labels", "--set", f"scoring={scoring}")
    assert found == pytest.approx({("aab", "w"): math.log(expected)})


@pytest.mark.parametrize("seed", range(4))
def test_a_bare_triple_scores_the_sum_of_its_paths_to_the_last_state(hmmkit, tmp_path, seed):
    random, symbols = np.random.default_rng(seed), [2, 0, 3, 1]
    a, b, pi = (random.dirichlet(np.ones(n), shape) for n, shape in [(3, 3), (4, (3, 3)), (3, ())])
    write_bare(tmp_path / "units" / "w", a, b, pi)
    hmmkit("convert", tmp_path / "units", "-o", tmp_path / "m")
    (tmp_path / "labels").write_text("x 2 0 3 1\n")
    total = 0
    for path in itertools.product(range(3), repeat=4):
        before, after = list(path), [*path[1:], 2]
        total += pi[path[0]] * (a[before, after] * b[before, after, symbols]).prod()
    found = scores(hmmkit, tmp_path / "m", tmp_path / "labels")
    assert found == pytest.approx({("x", "w"): math.log(total)})


@pytest.fixture
def trained(hmmkit, samples, tmp_path):
    def train(*flags):
        data = samples / "phonemes-1987"
        given = data / "text", "--labels", data / "labels"
        hmmkit("hmm-train", *given, *flags, "--iterations", 3, "-o", tmp_path / "model")
        return tmp_path / "model", data / "labels"

    return train


@pytest.mark.parametrize("training", [(), ("-c", "phonemes-1987"), ("--set", "topology=ergodic")])
@pytest.mark.parametrize(
    "form", [("triple",), ("ascii",), ("triple", "--byte-order", "big", "--precision", "float32")]
)
def test_units_come_back_with_the_same_scores(hmmkit, trained, tmp_path, training, form):
    model, labels = trained(*training)
    hmmkit("convert", model, "--to", *form, "-o", tmp_path / "units")
    hmmkit("convert", tmp_path / "units", "-o", tmp_path / "back")
    before = scores(hmmkit, model, labels)
    assert len(before) >= 30
    assert scores(hmmkit, tmp_path / "back", labels) == pytest.approx(before, rel=1e-5)


def test_phones_of_several_codebooks_recognise_sound_again(hmmkit, samples, tmp_path):
    words, model, back = samples / "words", tmp_path / "model", tmp_path / "back"
    small = "-c", "words-1989", "--set", "vq.sizes=8,8,4"
    hmmkit("vq-train", words / "test", *small, "-o", tmp_path / "books")
    given = "--lexicon", samples / "lexicon.txt", "--codebook", tmp_path / "books"
    hmmkit("hmm-train", words / "test", *given, "--iterations", 2, "-o", model)
    hmmkit("convert", model, "--to", "triple", "-o", tmp_path / "units")
    hmmkit("convert", tmp_path / "units", "--codebook", tmp_path / "books", "-o", back)
    before, after = (
        hmmkit("hmm-recognize", words / "test", "--model", each, "--top", 2).stdout
        for each in (model, back)
    )
    assert before == after and len(before.splitlines()) == 80


def test_one_unit_goes_into_a_copy_of_a_model(hmmkit, trained, tmp_path):
    model, labels = trained("-c", "phonemes-1987")
    hmmkit("convert", model, "--unit", "b", "--to", "triple", "-o", tmp_path / "b")
    assert np.fromfile(tmp_path / "b/test.pi").tolist() == [1, 0, 0]
    flags = "--to", "model", "--unit", "d", "--into", model
    hmmkit("convert", tmp_path / "b", *flags, "-o", tmp_path / "changed")
    before = scores(hmmkit, model, labels)
    expected = {(id, unit): score for (id, unit), score in before.items() if unit != "d"}
    expected |= {(id, "d"): score for (id, unit), score in before.items() if unit == "b"}
    assert scores(hmmkit, tmp_path / "changed", labels) == pytest.approx(expected)


def test_mistakes_are_named(hmmkit, trained, tmp_path):
    model, _ = trained()
    call = "convert", model, "--to", "triple"
    assert "one of b, d, g" in hmmkit(*call, "--unit", "x", "-o", tmp_path / "x", status=2).stderr
    assert "holds a model" in hmmkit(*call, "-o", model, status=1).stderr
    small = write_bare(tmp_path / "w", [[1]], [[[0.5, 0.5]]], [1])
    into = "--to", "model", "--into", model, "-o", tmp_path / "m"
    assert "has 2 symbols" in hmmkit("convert", small, *into, status=1).stderr


def test_a_unit_named_after_a_folder_with_spaces_is_one_word(hmmkit, tmp_path):
    write_bare(tmp_path / "my word", [[1]], [[[0.25, 0.75]]], [1])
    hmmkit("convert", tmp_path / "my word", "--to", "model", "-o", tmp_path / "m")
    (tmp_path / "labels").write_text("x 1\n")
    found = scores(hmmkit, tmp_path / "m", tmp_path / "labels")
    assert found == pytest.approx({("x", "my_word"): math.log(0.75)})
