import json
import subprocess
import sys

import numpy as np
import pytest
import soundfile

import hmmkit as library
from hmmkit.cli import convert, inspect
from hmmkit.formats.detection import kind_of
from hmmkit.formats.model_folder import write_model_folder

CTM = '../x 1 0.10 0.20 a"b\n../x 1 0.30 0.25 1\nu 1 0.00 1.00 é\n'
WORDS = "a b c d e f g h i j k l\n"


def test_each_kind_has_its_own_defaults(hmmkit, tmp_path):
    hmmkit("lm-train", "-", "--kind", "ngram", "--order", "1", "-o", tmp_path / "lm", input=WORDS)
    of_text = json.loads(hmmkit("inspect", "-", "--json", input=WORDS).stdout)
    of_model = json.loads(hmmkit("inspect", tmp_path / "lm", "--json").stdout)
    assert (len(of_text["top_words"]), len(of_model["first_words"])) == (10, 5)


def test_another_kinds_option_is_refused(hmmkit):
    result = hmmkit("inspect", "-", "--splits", input=WORDS, status=2)
    assert "--splits does not apply to a text" in result.stderr


@pytest.mark.parametrize("dispatcher", [inspect, convert])
def test_python_has_the_defaults_of_the_command(dispatcher):
    compared = 0
    for handler, part in dispatcher.command.parts.items():
        given = part.make_context("", []).params
        for name, default in (handler.function.__kwdefaults__ or {}).items():
            assert given[name] == default, (handler.name, name)
            compared += 1
    assert compared > 5


def test_python_converts_and_inspects_labels(tmp_path):
    (tmp_path / "x.ctm").write_text("u 1 0.0 0.5 a\nu 1 0.5 1.0 b\nv 1 0.0 1.5 a\n")
    library.convert(tmp_path / "x.ctm", tmp_path / "grids", to="textgrid")
    found = library.inspect(tmp_path / "grids", plot=tmp_path / "x.svg")
    assert found == {
        "labels": {"a": {"count": 2, "mean_seconds": 1.0}, "b": {"count": 1, "mean_seconds": 1.0}}
    }
    assert "Mean duration" in (tmp_path / "x.svg").read_text()


def test_python_lists_a_corpus_and_the_words_that_its_lexicon_lacks(tmp_path):
    (tmp_path / "data").mkdir()
    soundfile.write(tmp_path / "data/ann_1.wav", np.full(8000, 0.1), 8000)
    (tmp_path / "data/ann_1.txt").write_text("one two")
    (tmp_path / "lexicon").write_text("one w ah n\n")
    found = library.inspect(tmp_path / "data", lexicon=tmp_path / "lexicon", speakers="field:1")
    assert (found["seconds"], found["speakers"], found["unknown_words"]) == (1.0, 1, {"two": 1})


def test_unknown_things_are_named(hmmkit, tmp_path):
    write_model_folder(tmp_path / "m", "teapot", {}, {})
    assert "kind teapot" in hmmkit("inspect", tmp_path / "m", status=1).stderr
    assert "kind teapot" in hmmkit("convert", tmp_path / "m", "-o", "-", status=1).stderr
    assert "does not exist" in hmmkit("inspect", tmp_path / "none", status=1).stderr


@pytest.mark.parametrize("dispatcher", [inspect, convert])
def test_handlers_agree_on_which_options_take_values(dispatcher):
    shapes = {}
    for part in dispatcher.command.parts.values():
        for option in part.params:
            for spelling in option.opts:
                shape = (getattr(option, "is_flag", False), option.nargs)
                assert shapes.setdefault(spelling, shape) == shape, spelling


def test_no_two_handlers_claim_the_same_work():
    for dispatcher in (inspect, convert):
        handlers = dispatcher.command.parts
        work = [(k, f) for each in handlers for k in each.kinds for f in each.formats or [""]]
        assert len(work) == len(set(work))


@pytest.mark.parametrize("name", ["inspect", "convert", "score"])
def test_help_imports_no_numpy(name):
    command = [sys.executable, "-X", "importtime", "-m", "hmmkit", name, "--help"]
    assert "numpy" not in subprocess.run(command, capture_output=True, text=True, check=True).stderr


@pytest.mark.parametrize(
    ("files", "path", "kind"),
    [
        ({"wav.scp": ""}, ".", "data"),
        ({"u.wav": "", "u.TextGrid": ""}, ".", "data"),
        ({"ann/u.wav": "", "notes.all": ""}, ".", "data"),
        ({"u.TextGrid": ""}, ".", "time-labels"),
        ({"test.a": "", "test.pi": ""}, ".", "triple"),
        ({"test.a": "", "test.pi": ""}, "test", "triple"),
        ({"test.a.50": "", "test.pi.50": ""}, "test.a.50", "triple"),
        ({"train.all": "some words"}, "train.all", "text"),
        ({"lm": "By a toolkit.\n\\data\\\n"}, "lm", "arpa"),
        ({"label": "a", "hmm_a": ""}, ".", "original-phones"),
        ({"hmmdefs": "~o <VECSIZE> 1"}, "hmmdefs", "mmf"),
    ],
)
def test_kinds_are_told_apart(tmp_path, files, path, kind):
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(content)
    assert kind_of(tmp_path / path) == kind


def test_labels_survive_each_format(hmmkit, tmp_path):
    hmmkit("convert", "-", "--to", "textgrid", "-o", tmp_path / "grids", input=CTM)
    assert [path.name for path in tmp_path.iterdir()] == ["grids"]
    hmmkit("convert", tmp_path / "grids/u.TextGrid", "-o", tmp_path / "u.mlf")
    assert (tmp_path / "u.mlf").read_bytes() == '#!MLF!#\n"*/u.lab"\n0 10000000 é\n.\n'.encode()
    back = hmmkit("convert", tmp_path / "u.mlf", "--to", "ctm", "-o", "-")
    assert back.stdout == "u 1 0.00 1.00 é\n"
    words = hmmkit("convert", "-", "--to", "transcripts", "-o", "-", input=CTM)
    assert words.stdout == '../x a"b 1\nu é\n'


def test_transcripts_have_no_times_to_convert(hmmkit, tmp_path):
    result = hmmkit("convert", "-", "-o", tmp_path / "x.ctm", input="u 1 2 3 4\n", status=1)
    assert "no labels with times" in result.stderr
    assert not any(tmp_path.iterdir())
