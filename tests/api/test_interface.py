"""The public names, and that they do what the commands do."""

import json
import logging
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
import soundfile

import hmmkit as hk
from scripts.tools.make_docs import public_members

QUICK = {"mixtures": 1, "iterations": 3, "context": "none"}
QUICK_FLAGS = ["--mixtures", 1, "--iterations", 3, "--context", "none"]


def files_of(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(autouse=True)
def in_samples(samples, monkeypatch):
    monkeypatch.chdir(samples)


@pytest.fixture(scope="module")
def phones(samples, tmp_path_factory):
    folder = tmp_path_factory.mktemp("phones")
    data, lexicon = samples / "sentences/test", samples / "lexicon.txt"
    return hk.train(data, lexicon=lexicon, settings=QUICK, output=folder), folder


def test_the_public_names_are_documented_and_no_others_show():
    names = [*hk.__all__, *hk.VOWEL_NAMES, "align", "convert", "g2p", "inspect"]
    names += ["decode_frames", "Grammar", "load_grammar", "LiveRecognizer", "LiveResult"]
    names += ["HMM", "fit_hmm", "load_hmm", "read_series"]
    members = [each for name in names for each in public_members(name, getattr(hk, name))]
    assert [spelling for spelling, member in members if not member.__doc__] == []
    assert dir(hk) == sorted([*names, "VOWEL_NAMES", "__version__"])
    assert not hasattr(hk, "train_model")


@pytest.mark.parametrize(
    "code",
    ["import hmmkit", "from hmmkit.cli import hmmkit; hmmkit(['-h'], standalone_mode=False)"],
)
def test_importing_and_help_load_nothing_heavy(code):
    check = (
        "import sys; sys.exit(' '.join({'numpy', 'matplotlib', 'dask'} & set(sys.modules)) or 0)"
    )
    result = subprocess.run([sys.executable, "-c", f"{code}; {check}"], capture_output=True)
    assert result.returncode == 0, result.stderr


def test_training_writes_what_the_command_writes(hmmkit, phones, tmp_path):
    line = ["sentences/test", "--lexicon", "lexicon.txt", *QUICK_FLAGS, "--json"]
    printed = hmmkit("hmm-train", *line, "-o", tmp_path / "command").stdout
    phones[0].save(tmp_path / "saved")
    assert files_of(tmp_path / "command") == files_of(phones[1]) == files_of(tmp_path / "saved")
    assert phones[0].summary() == json.loads(printed)


def test_decoding_and_alignment_give_what_the_commands_print(hmmkit, phones, tmp_path):
    model, folder = phones
    lm = hk.train_lm("text/train.txt", settings={"order": 2}, output=tmp_path)
    line = ["sentences/test", "--model", folder, "--json"]
    printed = json.loads(hmmkit("dp-decode", *line, "--lm", tmp_path).stdout)
    decoded = model.decode("sentences/test", lm=lm)
    assert len(decoded) == 24
    for id, (best,) in printed.items():
        assert (list(decoded[id].words), decoded[id].score) == (best["words"], best["score"])
        times = [(each.label, each.start, each.end, each.confidence) for each in decoded[id].times]
        assert times == [tuple(each.values()) for each in best["times"]]
    aligned = model.align("sentences/test")
    for id, each in json.loads(hmmkit("align", *line).stdout).items():
        assert [(p.label, p.end) for p in aligned[id].phones] == [
            (p["label"], p["end"]) for p in each["phones"]
        ]
    copy = pickle.loads(pickle.dumps(aligned))
    assert (copy, copy.failed) == (aligned, {})


@pytest.mark.parametrize("dtype", ["float64", "float32", "int16"])
def test_samples_in_memory_give_the_features_of_their_file(dtype):
    path = "sentences/test/f3-001.flac"
    samples, rate = soundfile.read(path, dtype=dtype)
    in_memory = hk.features(hk.Utterance("a", samples=samples, rate=rate))["a"]
    np.testing.assert_allclose(in_memory, hk.features(path)["f3-001"], atol=1e-3)


def test_a_model_trained_on_matrices_recognises_matrices(tmp_path):
    def matrices(folder):
        frames = hk.features(folder)
        return [hk.Utterance(u.id, features=frames[u.id], text=u.text) for u in hk.read(folder)]

    hk.train(matrices("words/train"), settings=QUICK).save(tmp_path)
    test = matrices("words/test")
    score = hk.score(test, hk.load(tmp_path).recognize(test, settings={"top": 3}))
    assert score.words == 40 and score.wer < 0.3 and len(score.top) == 3


def test_codebooks_and_symbols_give_what_the_commands_give(hmmkit, tmp_path):
    codebook = hk.train_codebook("words/test", settings={"sizes": 8})
    codebook.save(tmp_path / "codebook")
    labels = tmp_path / "labels"
    hmmkit("label", "words/test", "--codebook", tmp_path / "codebook", "-o", labels)
    hmmkit("hmm-train", "words/test/text", "--labels", labels, "-o", tmp_path / "command")
    symbols = hk.load_codebook(tmp_path / "codebook").label("words/test")
    arrays = [hk.Utterance(u.id, symbols=symbols[u.id], text=u.text) for u in hk.read("words/test")]
    for data in (arrays, hk.read("words/test/text", labels=labels)):
        hk.train(data, output=tmp_path / "python")
        assert files_of(tmp_path / "python") == files_of(tmp_path / "command")


def test_string_symbols_keep_their_meaning_whatever_the_utterance_holds(tmp_path):
    data = [hk.Utterance(letter, symbols=[letter] * 6, text=letter) for letter in "az7"]
    hk.train(data, settings={"states": 1}).save(tmp_path)
    asked = [
        hk.Utterance("1", symbols=list("zzz")),
        hk.Utterance("2", symbols=list("a?a")),
        hk.Utterance("3", symbols=[7, 7]),
    ]
    assert [each.text for each in hk.load(tmp_path).recognize(asked).values()] == ["z", "a", "7"]


def test_a_lexicon_may_be_a_dict(phones):
    lexicon = {"one": "G OW", "two": ["S", "T", "AA", "P"], "three": ["B L UW", "G R IY N"]}
    test = [each for each in hk.read("words/test") if each.text in ("go", "stop", "blue", "green")]
    meant = {"go": "one", "stop": "two", "blue": "three", "green": "three"}
    found = phones[0].recognize(test, lexicon=lexicon)
    assert hk.score({each.id: meant[each.text] for each in test}, found).wer < 0.3


def test_language_model_measures_agree_with_the_command_and_each_other(hmmkit, tmp_path):
    model = hk.train_lm("text/train.txt", settings={"states": 4, "iterations": 3, "seed": 5})
    line = ["--states", 4, "--iterations", 3, "--seed", 5, "-o", tmp_path / "command"]
    hmmkit("lm-train", "text/train.txt", *line)
    model.save(tmp_path / "python")
    for name in ("command", "python"):
        line = [tmp_path / name, "--text", "text/test.txt", "--json"]
        printed = json.loads(hmmkit("entropy", *line).stdout)
        assert model.perplexity("text/test.txt") == pytest.approx(printed["text"]["perplexity"])
        assert model.entropy() == pytest.approx(printed["entropy_bits"])
    sentence = list(model.words[:3])
    assert model.perplexity([sentence]) == pytest.approx(
        math.exp(-model.log_likelihoods([" ".join(sentence)])[0] / 4)
    )
    assert model.covers([sentence, "zebra"]).tolist() == [True, False]
    further = hk.train_lm("text/train.txt", init=model, settings={"iterations": 10})
    assert further.perplexity("text/train.txt") < model.perplexity("text/train.txt")


def test_scores_are_those_counted_by_hand():
    score = hk.score(
        {"a": "one two three", "b": ["four"]}, {"a": "one too three oh"}, ignore=["oh"]
    )
    assert (score.wer, score.substitutions, score.deletions, score.insertions) == (0.5, 1, 1, 0)
    assert set(score.confusions) == {("two", "too", 1), ("four", None, 1)}


def test_a_batch_goes_on_and_names_what_it_left_out(phones):
    data = [
        "sentences/test/f3-001.flac",
        hk.Utterance("short", samples=np.zeros(3), rate=8000),
        hk.Utterance("nan", samples=np.full(8000, np.nan), rate=8000),
    ]
    found = phones[0].decode(data)
    assert [list(each) for each in (found, found.skipped, found.failed)] == [
        ["f3-001"],
        ["short"],
        ["nan"],
    ]


def test_run_returns_output_and_raises_the_commands_error(tmp_path, caplog, monkeypatch):
    (tmp_path / "hyp").write_text("a one\n")
    (tmp_path / "ref").write_text("a one\nb two\n")
    monkeypatch.setattr(logging.getLogger("hmmkit"), "handlers", [caplog.handler])
    assert json.loads(hk.run("score", tmp_path / "ref", tmp_path / "hyp", "--json"))["wer"] == 0.5
    assert "scored as deleted: b" in caplog.text
    with pytest.raises(hk.HmmkitError, match=r"^nonsense: no such preset"):
        hk.run("config", "nonsense")


ONE = hk.Utterance("a", symbols=[0, 1], text="x")


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda: hk.train([np.zeros((9, 2))]), TypeError, "wrap each array"),
        (lambda: hk.train([]), hk.HmmkitError, "no utterances"),
        (lambda: hk.train([ONE, ONE]), hk.HmmkitError, "several utterances have the id a"),
        (lambda: hk.train([ONE, "words/test"]), hk.HmmkitError, "give one kind"),
        (lambda: hk.train(hk.Utterance("a", symbols=[1])), hk.HmmkitError, "no transcript for a"),
        (lambda: hk.train(ONE, settings={"stats": 3}), hk.HmmkitError, "^settings: .*hmm.states"),
        (lambda: hk.train(ONE, resume=True), hk.HmmkitError, "give it as output"),
        (lambda: hk.train(ONE, jobs=-1), hk.HmmkitError, "jobs is -1"),
        (lambda: hk.train(ONE, lexicon={"x": ""}), hk.HmmkitError, "x has no phones"),
        (lambda: hk.Utterance("a", samples=[0.0]), TypeError, "rate"),
        (lambda: hk.Utterance("a"), TypeError, "exactly one"),
        (lambda: hk.Utterance("a b", symbols=[1]), hk.HmmkitError, "spaces"),
        (lambda: hk.Utterance("a", symbols=[0.5]), hk.HmmkitError, "whole numbers"),
        (lambda: hk.Utterance("a", symbols=[-1]), hk.HmmkitError, "whole numbers"),
        (lambda: hk.Utterance("a", features=[[1], [1, 2]]), hk.HmmkitError, "rows differ"),
        (lambda: hk.Model("folder"), TypeError, "hmmkit.load"),
        (lambda: hk.load("words"), hk.HmmkitError, "has no model.yaml"),
        (lambda: hk.score(["one"], ["one"]), TypeError, "matched by id"),
        (lambda: hk.train_lm(["a b"]).covers(["a", ""]), hk.HmmkitError, "empty"),
    ],
)
def test_a_mistake_is_named(call, kind, message):
    with pytest.raises(kind, match=message):
        call()


def test_an_interrupted_run_resumes_to_the_same_model(phones, tmp_path, monkeypatch):
    from hmmkit.training.steps import Trainer

    passes, one_pass = [], Trainer.baum_welch

    def interrupted(trainer, *every):
        passes.append(len(trainer.model.history))
        if len(passes) == 3:
            raise KeyboardInterrupt
        one_pass(trainer, *every)

    monkeypatch.setattr(Trainer, "baum_welch", interrupted)
    settings = QUICK | {"checkpoint_seconds": 0}
    call = {"lexicon": "lexicon.txt", "settings": settings, "output": tmp_path}
    with pytest.raises(KeyboardInterrupt):
        hk.train("sentences/test", **call)
    resumed = hk.train("sentences/test", resume=True, **call)
    assert passes[:4] == [0, 1, 2, 2]
    assert resumed.summary() == phones[0].summary()


def test_a_model_in_memory_trains_further_as_its_folder_does(phones):
    further = [hk.train("sentences/test", init=each, settings={"iterations": 1}) for each in phones]
    assert further[0].summary() == further[1].summary() != phones[0].summary()
