import json
import subprocess
import sys
import time

import numpy as np
import pytest

from hmmkit import train_lm

HEADER = """
# define STATE_NUMBER  2
# define SYMBOL_NUMBER 6
# define END_CONDITION 1.0E-50
# define END_ITERATION 4
# define INIT_ITERATION 0.0
# define SAVE_STEP      2
# define MAKE_ASCII_FILE_A 1
# define MAKE_ASCII_FILE_ALL 1 /* 0..NO */
# define FILE_A         "/nowhere/test.HP.a"
# define LEARN_DATA_FILE "data"
"""


@pytest.fixture
def original(hmmkit, tmp_path, monkeypatch):
    """The current folder, with the model `m` trained from an original header."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "hmm_state.h").write_text(HEADER)
    (tmp_path / "data").write_text("3 0 1 2\n2 4 0\n4 0 1 1 2\n")
    return hmmkit("lm-train", "-c", "hmm_state.h", "-o", "m")


def figures(hmmkit, *arguments):
    return json.loads(hmmkit(*arguments, "--json").stdout)


def test_an_original_header_gives_the_original_files(original, hmmkit, tmp_path, monkeypatch):
    assert "iteration limit" in original.stderr and "converged" not in original.stderr
    folder = tmp_path / "m"
    assert {"test.a.2", "test.pi.4", "test.aa.2", "test.all"} <= {f.name for f in folder.iterdir()}
    b = np.fromfile(folder / "test.b").reshape(2, 2, 6)
    assert (b[:, :, [3, 5]] == 0).all() and np.allclose(b.sum(axis=2), 1)
    lines = [line.split() for line in (folder / "test.ent").read_text().splitlines()]
    assert [line[0] for line in lines] == list("01234")
    snapshot = figures(hmmkit, "entropy", "m/test.a.2", "--text", "data")
    assert snapshot["entropy_bits"] == pytest.approx(float(lines[2][9]), abs=1e-5)
    assert snapshot["text"]["log_likelihood"] == pytest.approx(float(lines[3][3]))
    monkeypatch.chdir(folder)
    assert hmmkit("entropy").stdout.startswith(f"ENTROPY      = {lines[4][9][:5]}")


def test_training_stops_when_the_gain_falls_below_the_condition(original, hmmkit):
    rule = ["--iterations", 999, "--set", "end_condition=0.1"]
    assert "converged" in hmmkit("lm-train", "-c", "hmm_state.h", "-o", "n", *rule).stderr
    gains = np.diff(np.load("n/history.npy")[1:, 1])
    assert gains[-1] < np.log(1.1) <= gains[:-1].min()


def test_a_snapshot_trained_further_catches_up(original, hmmkit):
    more = ["--init", "m/test.a.2", "--set", "first_iteration=2"]
    hmmkit("lm-train", "-c", "hmm_state.h", "-o", "n", *more)
    np.testing.assert_allclose(np.fromfile("n/test.b"), np.fromfile("m/test.b"), atol=1e-12)


def test_a_symbol_out_of_range_is_named_with_its_line(original, hmmkit, tmp_path):
    (tmp_path / "data").write_text("2 0 1\n2 6 0\n")
    for call in (["lm-train", "-c", "hmm_state.h", "-o", "n"], ["entropy", "m", "--text", "data"]):
        assert "data:2: symbol 6 is out of range" in hmmkit(*call, status=1).stderr


@pytest.mark.parametrize(
    "form", [["triple"], ["triple", "--byte-order", "big", "--precision", "float32"], ["ascii"]]
)
def test_a_converted_triple_opens_with_no_settings(original, hmmkit, form):
    hmmkit("convert", "m", "-o", "bare", "--to", *form)
    ours, bare = (figures(hmmkit, "entropy", path, "--text", "data") for path in ("m", "bare"))
    assert bare["text"] == pytest.approx(ours["text"], rel=1e-6)


def test_coverage_lists_the_sentences_it_misses(original, hmmkit, tmp_path):
    (tmp_path / "other").write_text("2 0 1\n2 0 3\n")
    result = figures(hmmkit, "coverage", "m", "--text", "other")
    assert (result["covered"], result["sentences"]) == (1, 2)
    assert hmmkit("coverage", "m", "--text", "other", "--uncovered").stdout == "0 3\n"
    assert (
        figures(hmmkit, "coverage", "m", "--text", "data", "--output-threshold", 1)["covered"] == 0
    )


def test_numbers_and_words_are_the_same_text_to_a_model(hmmkit, toy, text_file, tmp_path):
    text, numbers = text_file(toy(30)), tmp_path / "numbers"
    hmmkit("convert", text, "--to", "numbers", "-o", numbers)
    back = hmmkit("convert", numbers, "--to", "words", "--words", f"{numbers}.words", "-o", "-")
    assert back.stdout == text.read_text("utf-8")
    hmmkit("lm-train", text, "--states", 2, "--iterations", 2, "-o", tmp_path / "m")
    scores = [figures(hmmkit, "entropy", tmp_path / "m", "--text", t) for t in (text, numbers)]
    assert scores[0] == scores[1]


def test_a_mixture_scores_sentence_by_sentence(hmmkit, toy, text_file, tmp_path):
    text, dev = text_file(toy()), text_file(toy(7, 1), "dev.txt")
    hmmkit("lm-train", text, "--order", 2, "-o", tmp_path / "2.arpa")
    classes = text_file([["cat", "N"], ["dog", "N"], ["the", "D"], ["a", "D"]], "classes")
    mixing = ["--mix", tmp_path / "2.arpa", "--dev", dev, "-o", tmp_path / "m"]
    hmmkit("lm-train", text, "--kind", "class", "--classes", classes, *mixing)
    parts = figures(hmmkit, "inspect", tmp_path / "m")["components"]
    assert [part["kind"] for part in parts] == ["class-ngram", "ngram"]
    lines = hmmkit("entropy", tmp_path / "m", "--text", dev, "--per-sentence").stdout.splitlines()
    assert [line.split("\t")[3].split() for line in lines] == toy(7, 1)
    total = figures(hmmkit, "entropy", tmp_path / "m", "--text", dev)["text"]["log_likelihood"]
    assert sum(float(line.split("\t")[0]) for line in lines) == pytest.approx(total, abs=1e-3)


def test_a_users_triple_is_not_overwritten(hmmkit, toy, text_file, tmp_path):
    (tmp_path / "test.a.50").write_text("mine")
    result = hmmkit("lm-train", text_file(toy()), "-c", "ergodic-1992", "-o", tmp_path, status=1)
    assert "test.a.50" in result.stderr and (tmp_path / "test.a.50").read_text() == "mine"


@pytest.mark.parametrize("shape", [["--states", "4"], ["--states", "16", "--classes", "4"]])
def test_resuming_after_a_kill_gives_the_uninterrupted_model(
    hmmkit, toy, text_file, tmp_path, shape
):
    text, dev = text_file(toy(60)), text_file(toy(20, 1), "dev.txt")
    call = ["lm-train", str(text), "--dev", str(dev), *shape, "-j", "1"]
    call += ["--set", "end_condition=0", "--set", "patience=99999"]
    killed, whole = tmp_path / "killed", tmp_path / "whole"
    endless = ["--iterations", "99999", "--set", "checkpoint_seconds=0", "-q", "-o", str(killed)]
    with subprocess.Popen([sys.executable, "-m", "hmmkit", *call, *endless]) as process:
        while process.poll() is None and not (killed / "model.yaml").exists():
            time.sleep(0.01)
        time.sleep(0.2)
        process.kill()
    assert "kind" in figures(hmmkit, "inspect", killed)
    resuming = ["--iterations", 150, "--set", "checkpoint_seconds=60", "--resume", "-o", killed]
    assert "resuming" in hmmkit(*call, *resuming).stderr
    last = int(np.load(killed / "history.npy")[-1, 0])
    hmmkit(*call, "--iterations", last, "-o", whole)
    for file in whole.iterdir():
        assert file.name == "model.yaml" or file.read_bytes() == (killed / file.name).read_bytes()
    assert "another text" in hmmkit("lm-train", dev, "--resume", "-o", killed, status=1).stderr


def test_inspect_counts_a_tagged_text_and_draws_its_grammar(hmmkit, samples, tmp_path):
    tagged, model = samples / "text" / "tagged.conllu", tmp_path / "m"
    rows = [line.split("\t") for line in tagged.read_text().splitlines() if "\t" in line]
    table = figures(hmmkit, "inspect", tagged)
    assert table["sentences"] == sum(row[0] == "1" for row in rows)
    assert table["parts_of_speech"]["NOUN"]["words"] == sum(row[3] == "NOUN" for row in rows)
    hmmkit("lm-train", tagged, "--states", 4, "--iterations", 20, "-o", model)
    shown = ["--tags", tagged, "--plot", tmp_path / "m.svg", "--path", "the dog", "--sample", 2]
    result = figures(hmmkit, "inspect", model, *shown)
    assert (len(result["path"]["states"]), len(result["samples"])) == (3, 2)
    assert ">NOUN " in (tmp_path / "m.svg").read_text()


def test_opening_an_ngram_imports_nothing_slow(train, toy, tmp_path):
    train(toy(), arguments={"output": tmp_path}, kind="ngram")
    code = (
        "import sys; from hmmkit.lm.storage import load_language_model as load; "
        "load(sys.argv[1]); print(*sys.modules)"
    )
    modules = subprocess.check_output([sys.executable, "-c", code, tmp_path], text=True).split()
    assert "hmmkit.lm.ngram" in modules and not {"matplotlib", "tqdm", "scipy"} & set(modules)


def test_inspect_gives_each_arcs_parts_of_speech(hmmkit, tmp_path):
    tagged, model = tmp_path / "text.conllu", tmp_path / "m"
    words = [("the", "DET"), ("cat", "NOUN"), ("dog", "NOUN"), ("fish", "NOUN"), ("fish", "VERB")]
    rows = (f"{n}\t{word}\t_\t{tag}" + "\t_" * 6 for n, (word, tag) in enumerate(words, start=1))
    tagged.write_text("\n".join(rows))
    hmmkit("lm-train", tagged, "-c", "ergodic-1992", "--states", 1, "-o", model)
    result = figures(hmmkit, "inspect", model, "--tags", tagged)
    assert result["transitions"] == [[pytest.approx(1)]]
    shares = {"NOUN": 3 / 5, "DET": 1 / 5, "VERB": 1 / 5}
    assert result["arcs"][0]["parts_of_speech"] == pytest.approx(shares)
    assert result["tag_purity"] == pytest.approx(3 / 5)
    drawn = ["inspect", model, "--tags", tagged, "--plot", "-", "--only"]
    assert "NOUN" not in hmmkit(*drawn, "DET,VERB").stdout
    assert "choose from DET, NOUN, VERB" in hmmkit(*drawn, "noun", status=2).stderr


def test_a_missing_transcript_is_named_and_the_exit_status_tells(hmmkit, samples, tmp_path):
    folder, model = tmp_path / "speech", tmp_path / "m"
    folder.mkdir()
    recording = next((samples / "sentences" / "test").glob("*.flac")).read_bytes()
    for name in ("first", "second", "bare"):
        (folder / f"{name}.flac").write_bytes(recording)
    (folder / "first.txt").write_text("the cat")
    (folder / "second.txt").write_text("a dog")
    notes = hmmkit("lm-train", folder, "--order", 2, "-o", model, status=1).stderr
    assert "failed bare" in notes
    printed = hmmkit("entropy", model, "--text", folder, "--json", status=1).stdout
    assert json.loads(printed)["text"]["sentences"] == 2


def test_python_measures_a_text_with_the_floor_that_it_is_given():
    model = train_lm(["a a a b"], config="ergodic-1992", settings={"states": 1})
    found = model.measure(["a b", "c"], floor=0.01, per_sentence=True)
    assert (found["tokens"], found["unknown"], found["floored"]) == (3, 1, 1)
    scores = [row["log_likelihood"] for row in found["per_sentence"]]
    assert scores == pytest.approx(np.log([3 / 16, 0.01]))
