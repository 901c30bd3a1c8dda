"""FILE_A, FILE_INIT_A and the other file names of hmm_state.h."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import hmmkit as api

SIZES = {"STATE_NUMBER": 2, "END_CONDITION": 1e-50, "END_ITERATION": 4, "SAVE_STEP": 2}
SIZES |= {"MAKE_ASCII_FILE_A": 1, "MAKE_ASCII_FILE_B": 1, "MAKE_ASCII_FILE_PI": 1}
RESULTS = {"A": "a", "B": "b", "PI": "pi", "A2": "aa", "B2": "bb", "PI2": "pipi"}
RESULTS |= {"ALL": "all", "ENT": "ent"}
NAMES = {f"FILE_{key}": f"HP.{ending}" for key, ending in RESULTS.items()}
NAMES |= {"FILE_INIT_A": "first_a", "FILE_INIT_B": "first_b", "FILE_INIT_PI": "first_pi"}
PARTS = "a", "b", "pi"


@pytest.fixture
def train(hmmkit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data").write_text("3 0 1 2\n2 3 0\n4 0 1 1 2\n")

    def run(*more, status=0, **defines):
        lines = (f'# define {key} "{value}"\n' for key, value in (SIZES | defines).items())
        Path("hmm_state.h").write_text("".join(lines))
        return hmmkit("lm-train", "data", "-c", "hmm_state.h", *more, status=status).stderr

    return run


def test_every_file_is_written_under_its_name(train):
    assert "warning" not in train("-o", "lm", **NAMES)
    for ending in [*RESULTS.values(), "a.2", "bb.4"]:
        assert Path(f"lm/HP.{ending}").read_bytes() == Path(f"lm/test.{ending}").read_bytes()


def test_the_starting_parameters_give_the_first_likelihood(train):
    train("-o", "lm", **NAMES)
    a, b, pi = (np.fromfile(f"lm/first_{part}") for part in PARTS)
    arcs, total = a.reshape(2, 2, 1) * b.reshape(2, 2, 4), 0.0
    for sentence in ([0, 1, 2], [3, 0], [0, 1, 1, 2]):
        total += np.log(np.linalg.multi_dot([pi, *(arcs[:, :, k] for k in sentence)]).sum())
    assert float(Path("lm/HP.ent").read_text().splitlines()[1].split()[3]) == pytest.approx(total)


def test_with_no_names_the_start_is_iteration_0_and_outlives_a_resumed_run(train):
    api.train_lm("data", config="ergodic-1992", settings={"iterations": 0}, output="untrained")
    api.train_lm("data", config="ergodic-1992", settings={"iterations": 2}, output="lm")
    api.train_lm("data", settings={"iterations": 3}, output="lm", resume=True)
    for part in PARTS:
        assert Path(f"lm/test.{part}.0").read_bytes() == Path(f"untrained/test.{part}").read_bytes()


def test_a_resumed_run_keeps_the_names(train, hmmkit):
    train("-o", "lm", **NAMES)
    first, before = Path("lm/first_b").read_bytes(), Path("lm/HP.b").read_bytes()
    hmmkit("lm-train", "data", "--resume", "--iterations", 6, "-o", "lm")
    assert Path("lm/first_b").read_bytes() == first
    assert Path("lm/test.b").read_bytes() == Path("lm/HP.b").read_bytes() != before


@pytest.mark.parametrize(("place", "output"), [("", "lm"), ("lm/", "other")])
def test_init_iteration_goes_on_from_the_named_files(train, place, output):
    train("-o", "lm", **NAMES)
    expected, record = np.fromfile("lm/test.b"), Path("lm/test.ent").read_text()
    starts = {f"FILE_INIT_{part.upper()}": f"{place}HP.{part}.2" for part in PARTS}
    assert "going on from" in train("-o", output, INIT_ITERATION=2, **starts)
    np.testing.assert_allclose(np.fromfile(f"{output}/test.b"), expected, atol=1e-12)
    assert Path(f"{output}/test.ent").read_text() == record


def test_what_is_not_honoured_is_said(train):
    assert "the folder in FILE_A is not used" in train("-o", "lm", FILE_A="elsewhere/x.a")
    assert Path("lm/x.a").is_file() and not Path("elsewhere").exists()
    assert "FILE_A: not written" in train("--kind", "ngram", "-o", "ngram", FILE_A="x.a")


def test_no_name_replaces_another_file(train):
    for name in ("test.b", "model.yaml"):
        assert "hidden or taken" in train("-o", "lm", status=2, FILE_A=name)
    assert "would replace data" in train("-o", ".", status=1, FILE_A="data")


def start_names(number):
    return {f"FILE_INIT_{part.upper()}": f"test.{part}.{number}" for part in PARTS}


def figures(path):
    return [float(word) for word in re.findall(r"-?\d+\.?\d*", Path(path).read_text())]


@pytest.mark.parametrize("way", ["snapshot", "copied here", "copied in the folder", "elsewhere"])
def test_going_on_equals_one_unbroken_run(train, way):
    train("-o", "whole", END_ITERATION=6)
    train("-o", "lm", END_ITERATION=3)  # so one line of its record is replaced
    probability = Path("lm/test.ent").read_text().splitlines()[2].split()[3]
    names, output = (start_names(2) if way == "snapshot" else {}), "lm"
    for part in PARTS if way != "snapshot" else ():
        shutil.copy(f"lm/test.{part}.2", "lm/" * ("folder" in way) + f"test.{part}.0")
    if way == "elsewhere":
        shutil.copy("lm/test.ent", "test.ent")
        output = "other"
    train("-o", output, END_ITERATION=6, INIT_ITERATION=2, INIT_PROB=probability, **names)
    for name in ("test.ent", "test.all", "test.all.4", "test.bb"):
        assert figures(f"{output}/{name}") == pytest.approx(figures(f"whole/{name}"), abs=1e-9)


def test_a_run_that_goes_on_keeps_its_record_when_it_is_resumed(train, hmmkit):
    train("-o", "whole", END_ITERATION=6)
    train("-o", "lm")
    train("-o", "lm", INIT_ITERATION=2, **start_names(2))
    hmmkit("lm-train", "data", "--resume", "--iterations", 6, "-o", "lm")
    assert figures("lm/test.ent") == pytest.approx(figures("whole/test.ent"), abs=1e-9)


def test_init_prob_lets_the_first_iteration_converge(train):
    train("-o", "lm")
    third = float(Path("lm/test.ent").read_text().splitlines()[3].split()[3])
    for part in PARTS:
        shutil.copy(f"lm/test.{part}.2", f"test.{part}.0")
    for before, lines in ((third - 0.05, 2), (third - 0.2, 3)):  # ln 1.1 is 0.095
        train("-o", f"to{lines}", INIT_ITERATION=2, INIT_PROB=before, END_CONDITION=0.1)
        record = Path(f"to{lines}/test.ent").read_text().splitlines()
        assert len(record) == lines
        assert float(record[1].split()[6]) == pytest.approx(third - before, abs=1e-4)


def test_the_random_start_is_not_taken_for_a_later_iteration(train):
    train("-o", "lm")
    assert "that of iteration 0" in train("-o", "lm", INIT_ITERATION=2, status=2)


@pytest.mark.parametrize(("defines", "longest"), [({}, 4), ({"MAX_DATA": 130}, 130)])
def test_the_all_file_has_the_longest_sentence_and_the_last_gain(train, defines, longest):
    train("-o", "lm", MAKE_ASCII_FILE_ALL=1, **defines)
    facts = dict(re.findall(r"^ (\w+) = (.*)", Path("lm/test.all").read_text(), re.M))
    before, last = (
        float(row.split()[3]) for row in Path("lm/test.ent").read_text().splitlines()[-2:]
    )
    gain, per_cent = map(float, facts["DIF"].removesuffix("%UP").split())
    assert int(facts["MAX_DATA"]) == longest
    assert gain == pytest.approx(last - before, abs=1e-7)
    assert per_cent == pytest.approx(100 * (np.exp(last - before) - 1), abs=0.01)
    assert api.load_lm("lm/test.all").entropy() == pytest.approx(api.load_lm("lm").entropy())
