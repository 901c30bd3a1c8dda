"""Codebooks as text and units as triples, straight from and to the commands."""

import json
import math
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import hmmkit as api
from hmmkit.formats import folder_writer
from hmmkit.training import recipe

FIXTURES = Path(__file__).parent.parent / "fixtures"
COMMAND = f"{shlex.quote(sys.executable)} -m hmmkit"
QUICK = "-c phonemes-1987 --iterations 5 --set floor=1e-4"
MAKEFILE = f"""
hypotheses: units test.labels
\t$(HMMKIT) hmm-recognize --labels test.labels --model units/ -o $@
units: train.labels
\t$(HMMKIT) hmm-train train/ --labels train.labels {QUICK} --format triple -o units/
%.labels: codebook.txt
\t$(HMMKIT) label $*/ --codebook codebook.txt -o $@
codebook.txt:
\t$(HMMKIT) vq-train train/ -c phonemes-1987 --format ascii -o $@
"""


@pytest.fixture
def words(samples, tmp_path, monkeypatch):
    """The current folder, with two takes of four words by two voices in train/ and in test/."""
    monkeypatch.chdir(tmp_path)
    for part, take in {"train": 0, "test": 1}.items():
        Path(part).mkdir()
        files = sorted((samples / "words/test").glob(f"*-[bs][aeltu]*-{take}.flac"))
        for file in files:
            shutil.copy(file, part)
        Path(part, "text").write_text("".join(f"{f.stem} {f.stem.split('-')[1]}\n" for f in files))


@pytest.fixture
def labelled(samples):
    folder = samples / "phonemes-1987"
    return folder / "text", "--labels", folder / "labels"


def scores(hmmkit, model, *data):
    found = json.loads(
        hmmkit("hmm-recognize", *data, "--model", model, "--top", 9, "--json").stdout
    )
    return {(id, each["words"][0]): each["score"] for id in found for each in found[id]}


def tree(folder):
    return {
        f.relative_to(folder).as_posix(): f.read_bytes() for f in folder.rglob("*") if f.is_file()
    }


@pytest.mark.skipif(not shutil.which("make"), reason="needs make and a shell")
def test_the_chain_runs_in_make_and_in_a_pipe_as_with_folders(hmmkit, words):
    hmmkit("vq-train", "train", "-c", "phonemes-1987", "-o", "books")
    hmmkit("hmm-train", "train", "--codebook", "books", *QUICK.split(), "-o", "model")
    expected = hmmkit("hmm-recognize", "test", "--model", "model").stdout
    right = set(expected.splitlines()) & set(Path("test/text").read_text().splitlines())
    assert len(right) >= 6

    def make(*arguments):
        alone = {key: value for key, value in os.environ.items() if not key.startswith("MAKE")}
        return subprocess.run(["make", f"HMMKIT={COMMAND}", *arguments], env=alone).returncode

    Path("Makefile").write_text(MAKEFILE)
    assert make() == 0 and Path("hypotheses").read_text() == expected
    assert make("--question") == 0
    os.utime("units", (1e9, 1e9))
    assert make("--question", "units") == 1
    assert make("units") == 0 and make("--question", "units") == 0

    script = f"""set -e
    {COMMAND} vq-train train/ -c phonemes-1987 --format ascii -o - | tee piped.txt |
      {COMMAND} label train/ --codebook - |
      {COMMAND} hmm-train train/ --labels - {QUICK} --format ascii -o text/
    {COMMAND} label test/ --codebook piped.txt | {COMMAND} hmm-recognize --labels - --model text/
    """
    assert (
        subprocess.run(["sh", "-c", script], stdout=subprocess.PIPE, text=True).stdout == expected
    )


@pytest.mark.parametrize("books", ["wlr,dcep,pow", "euclidean"])
def test_a_codebook_as_text_gives_the_labels_of_its_folder(hmmkit, words, books):
    call = "vq-train", "train", "--codebooks", books, "--sizes", 8, "--set", "neighbours=3"
    hmmkit(*call, "-o", "folder")
    hmmkit(*call, "--format", "ascii", "-o", "book.txt")
    assert Path("book.txt").read_bytes().isascii()
    for command in (["label", "test", "--fuzzy", "--codebook"], ["inspect", "--json"]):
        assert hmmkit(*command, "book.txt").stdout == hmmkit(*command, "folder").stdout
    hmmkit("convert", "book.txt", "--to", "folder", "-o", "back")
    assert tree(Path("back")) == tree(Path("folder"))
    if books == "euclidean":
        table = np.loadtxt("book.txt", np.float32)
        np.testing.assert_array_equal(table, np.load("folder/codebook0.npy"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\n\n# end\n", "", "cut short"),
        ("format_version: 1", "format_version: 2", "upgrade hmmkit"),
        ("\n\n# end", " x\n# end", "is no codeword"),
        ("\n\n# end", " 1\n# end", "differ in length"),
        ("\n\n# end", "\n1\n# end", "29 codewords, and its header says 28"),
        ("# kind: codebook", "", "is no codebook"),
    ],
)
def test_a_damaged_codebook_is_named(hmmkit, tmp_path, old, new, message):
    text = (FIXTURES / "plain-1/codebook.txt").read_text()
    (tmp_path / "book").write_text(text.replace(old, new))
    call = "label", FIXTURES / "format-1/inputs", "--codebook", tmp_path / "book"
    assert message in hmmkit(*call, status=1).stderr


def test_the_stored_files_of_version_1_keep_their_meaning(hmmkit):
    plain, call = FIXTURES / "plain-1", ("label", FIXTURES / "format-1/inputs", "--codebook")
    expected = hmmkit(*call, FIXTURES / "format-1/models/codebook").stdout
    assert hmmkit(*call, plain / "codebook.txt").stdout == expected
    rows = [line.split() for line in (plain / "scores.txt").read_text().splitlines()]
    stored = {(id, word): float(score) for id, _, score, word in rows}
    found = scores(hmmkit, plain / "units", "--labels", plain / "labels")
    assert len(found) == 3 and found == pytest.approx(stored, abs=0.01)


@pytest.mark.parametrize("format", ["triple", "ascii"])
@pytest.mark.parametrize(
    "training",
    [
        "-c phonemes-1987 --iterations 30",  # some b fall below the 25 decimals of test.bb
        "--set topology=ergodic --iterations 3",
        "--set topology=skip --set silence=ends --units letters --iterations 3",
    ],
)
def test_triples_score_and_train_on_as_the_folder_does(
    hmmkit, labelled, tmp_path, training, format
):
    folder, units = tmp_path / "folder", tmp_path / "units"
    hmmkit("hmm-train", *labelled, *training.split(), "-o", folder)
    hmmkit("hmm-train", *labelled, *training.split(), "--format", format, "-o", units)
    assert (units / "b" / {"triple": "test.b", "ascii": "test.bb"}[format]).is_file()
    assert (
        hmmkit("inspect", units).stdout.split("\n")[:5]
        == (hmmkit("inspect", folder).stdout.split("\n")[:5])
    )
    assert scores(hmmkit, units, *labelled) == pytest.approx(
        scores(hmmkit, folder, *labelled), 1e-9
    )
    hmmkit("hmm-train", *labelled, "--init", folder, "--iterations", 2, "-o", folder)
    again = "--init", units, "--iterations", 2, "--format", format, "-o", units
    assert "keeps its own" not in hmmkit("hmm-train", *labelled, *again).stderr
    assert scores(hmmkit, units, *labelled) == pytest.approx(
        scores(hmmkit, folder, *labelled), 1e-9
    )


def test_triples_keep_the_front_end_lexicon_and_counts(hmmkit, words, samples):
    settings = {"vq.sizes": "8,8,4", "iterations": 2, "fuzzy": "both", "smoothing": "none"}
    model = api.train(
        "train", lexicon=samples / "lexicon.txt", config="words-1989", settings=settings
    )
    model.save("folder")
    model.save("units", format="ascii")
    assert api.load("units").summary() == model.summary()
    assert api.load("units").words == model.words
    for command in (["align", "test", "--model"], ["label", "test", "--codebook"], ["inspect"]):
        assert hmmkit(*command, "units").stdout == hmmkit(*command, "folder").stdout
    # Smoothing by the amount of data needs each output's frames and the codewords' neighbours.
    smooth = {"iterations": 0, "smoothing": "amount"}
    api.train("train", init="folder", settings=smooth, output="folder")
    api.train("train", init="units", settings=smooth, output="units", format="triple")
    assert scores(hmmkit, "units", "test") == pytest.approx(scores(hmmkit, "folder", "test"), 1e-9)
    assert not list(Path("units").rglob("*.bb"))


@pytest.mark.parametrize("stem", ["w/test", "w"])
def test_bare_triples_are_a_model(hmmkit, tmp_path, stem):
    """The report's worked example, big-endian, in a subfolder or beside another unit."""
    a, b = [[0.3, 0.5, 0.2], [0, 0.4, 0.6], [0, 0, 0]], np.zeros((3, 3, 2))
    b[0], b[1, 1:] = [[0.8, 0.2], [1, 0], [0, 1]], [[0.3, 0.7], [0.5, 0.5]]
    units = {stem: (a, b, [1, 0, 0]), stem.replace("w", "v"): ([[1]], [[[0.5, 0.5]]], [1])}
    for name, parts in units.items():
        (tmp_path / "units" / name).parent.mkdir(parents=True, exist_ok=True)
        for ending, values in zip(("a", "b", "pi"), parts, strict=True):
            np.asarray(values, ">f8").tofile(tmp_path / f"units/{name}.{ending}")
    (tmp_path / "labels").write_text("x 0 0 1\ny 0 0 0 1\n")
    (tmp_path / "text").write_text("x w\ny v\n")
    data = tmp_path / "text", "--labels", tmp_path / "labels"
    found = scores(hmmkit, tmp_path / "units", *data)
    assert (found["x", "w"], found["x", "v"]) == pytest.approx((math.log(0.06552), math.log(1 / 8)))
    assert "2 words" in hmmkit("inspect", tmp_path / "units").stdout
    call = "hmm-train", *data, "--init", tmp_path / "units", "--format", "triple", "--iterations", 1
    assert "move them" in hmmkit(*call, "-o", tmp_path / "units", status=1).stderr
    hmmkit(*call, "-o", tmp_path / "better")
    assert np.fromfile(tmp_path / "better/v/test.b") == pytest.approx([0.75, 0.25])


@pytest.mark.parametrize("more", [(), ("--outputs", "gaussian"), ("--hmnet", 20)])
def test_a_model_that_triples_cannot_hold_is_refused_before_training(
    hmmkit, words, monkeypatch, more
):
    monkeypatch.delattr(recipe, "prepare_new")
    result = hmmkit("hmm-train", "train", *more, "--format", "triple", "-o", "units", status=2)
    assert "only discrete units" in result.stderr and not Path("units").exists()


@pytest.fixture
def units(hmmkit, labelled, tmp_path):
    """A folder with b, d and g, and a way to train a model that has only b and k into it."""
    folder = tmp_path / "units"
    hmmkit("hmm-train", *labelled, "--iterations", 1, "--format", "triple", "-o", folder)
    (tmp_path / "text").write_text("b01 b\ng01 k\n")
    call = "hmm-train", tmp_path / "text", *labelled[1:], "--format", "triple", "-o", folder
    os.utime(folder, (1e9, 1e9))
    return folder, lambda *more, **how: hmmkit(*call, *more, **how)


def test_a_new_model_replaces_the_old_units_and_nothing_else(units):
    folder, train = units
    (folder / "d/notes.txt").write_text("mine")
    train()
    assert api.load(folder).units == ("b", "k") and folder.stat().st_mtime > 1e9
    assert sorted(f.name for f in folder.iterdir()) == ["b", "d", "k", "lexicon.txt", "units.yaml"]
    assert tree(folder / "d") == {"notes.txt": b"mine"}


def test_a_unit_that_the_user_added_is_read_and_never_replaced(units):
    folder, train = units
    shutil.copytree(folder / "b", folder / "p")
    notes = folder / "p/test.unit.yaml"
    notes.write_text(notes.read_text().replace("unit: b", "unit: p"))
    assert api.load(folder).words == ("b", "d", "g", "p")
    assert "move them" in train(status=1).stderr


@pytest.mark.parametrize("writes", [0, 5, 10, 14, 19])
def test_an_interrupted_run_leaves_a_whole_model_that_make_takes_for_old(
    units, monkeypatch, writes
):
    """Each of the 10 files is written twice: to the draft, and then into place."""
    (folder, train), left = units, iter(range(writes))

    def until_full(write):
        def write_until_full(path, *arguments):
            if ".checkpoint" not in path.parts and next(left, None) is None:
                raise OSError(28, "No space left on device")
            write(path, *arguments)

        return write_until_full

    with monkeypatch.context() as patch:
        for step in ("_write_draft", "_copy"):
            patch.setattr(folder_writer, step, until_full(getattr(folder_writer, step)))
        assert "No space left" in train("--set", "checkpoint_seconds=0", status=1).stderr
    assert api.load(folder).units == (("b", "d", "g") if writes < 10 else ("b", "k"))
    assert folder.stat().st_mtime == 1e9
    assert "resuming" in train("--set", "checkpoint_seconds=0", "--resume").stderr
    assert sorted(f.name for f in folder.iterdir()) == ["b", "k", "lexicon.txt", "units.yaml"]


def test_convert_puts_the_text_form_beside_the_binary_one(hmmkit, units):
    folder, _ = units
    hmmkit("convert", folder, "--to", "ascii", "-o", folder)
    assert (folder / "b/test.a").is_file() and (folder / "b/test.aa").is_file()


def test_a_loop_too_rare_to_show_in_the_exit_is_kept(hmmkit, tmp_path):
    """The last state takes one frame of every token, so Baum-Welch all but removes its loop."""
    rows = [[0, 1], [0, 1], [0, 1], [0, 0, 1]]
    tokens = [api.Utterance(f"u{n}", symbols=row, text="w") for n, row in enumerate(rows)]
    settings = {"states": 2, "transition_floor": 0, "iterations": 5, "tolerance": 0}
    model, loops = api.train(tokens, settings=settings), []
    for format in ("folder", "ascii"):
        model.save(tmp_path / format, format=format)
        table = json.loads(hmmkit("inspect", tmp_path / format, "--unit", "w", "--json").stdout)
        loops.append(table["transitions"][1][1])
    assert 0 < loops[0] < 1e-17 and loops[1] == pytest.approx(loops[0], rel=1e-9, abs=0)
