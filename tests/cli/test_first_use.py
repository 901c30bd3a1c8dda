"""Slips and layouts of a first use: loose files, long recordings, options that cannot work."""

import json
import shutil
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
import soundfile

import hmmkit as api
from hmmkit.acoustic.storage import load_model
from hmmkit.cli import hmm_recognize, hmm_train
from hmmkit.formats.annotations.textgrid import parse_textgrid
from hmmkit.settings.loading import all_settings

STORED = Path(__file__).parent.parent / "fixtures" / "format-1"
MODELS, SPEECH = STORED / "models", STORED / "inputs"
GAUSSIAN = MODELS / "gaussian"
TEXTS = dict(line.split(maxsplit=1) for line in (SPEECH / "text").read_text().splitlines())


@pytest.fixture
def loose(tmp_path):
    folder = tmp_path / "loose"
    folder.mkdir()
    for id, text in TEXTS.items():
        shutil.copy(SPEECH / f"{id}.flac", folder)
        (folder / f"{id}.txt").write_text(text)
    return folder


@pytest.mark.parametrize(
    "key", ["hmm.outputs", "hmm.units", "hmm.context", "hmm.start", "search.scoring"]
)
def test_a_flag_offers_the_shell_every_value_of_its_setting(key):
    section, name = key.split(".")
    command = (hmm_train if section == "hmm" else hmm_recognize).command
    (option,) = (each for each in command.params if each.name == name)
    assert set(option.type.choices) == set(get_args(all_settings()[key].kind))


@pytest.mark.parametrize("as_json", [[], ["--json"]])
@pytest.mark.parametrize(
    "call",
    [
        ["score", SPEECH, SPEECH / "text"],
        ["entropy", MODELS / "ngram", "--text", SPEECH],
        ["entropy", MODELS / "ngram", "--text", SPEECH, "--per-sentence"],
        ["coverage", MODELS / "ngram", "--text", SPEECH],
    ],
)
def test_figures_go_to_a_file_as_they_would_be_printed(hmmkit, tmp_path, call, as_json):
    printed = hmmkit(*call, *as_json).stdout
    written = hmmkit(*call, *as_json, "-o", tmp_path / "out")
    assert printed and (tmp_path / "out").read_text() == printed
    assert not written.stdout and f"wrote {tmp_path / 'out'}" in written.stderr


def test_a_result_never_replaces_a_recording(hmmkit, loose):
    first, second = sorted(loose.glob("*.flac"))
    refused = hmmkit("dp-decode", "--model", GAUSSIAN, "-o", first, second, status=1)
    assert "is a recording" in refused.stderr
    assert first.read_bytes() == (SPEECH / first.name).read_bytes()


@pytest.mark.parametrize("command", ["vowel-train", "vq-train"])
def test_another_kind_of_model_is_refused_before_the_data_is_read(hmmkit, tmp_path, command):
    model = shutil.copytree(GAUSSIAN, tmp_path / "model")
    assert "another kind" in hmmkit(command, tmp_path / "absent", "-o", model, status=1).stderr


def test_align_lists_missing_words_with_the_other_problems(hmmkit, loose):
    first, second = sorted(loose.glob("*.txt"))
    first.write_text("xylophone")
    (loose / "broken.wav").write_text("no sound")
    (loose / "broken.txt").write_text(second.read_text())
    said = hmmkit("align", loose, "--model", GAUSSIAN, status=1).stderr
    assert "xylophone" in said and "broken.wav" in said
    second.unlink()
    said = hmmkit("align", loose, "--model", GAUSSIAN, "--set", "unknown=refuse", status=1).stderr
    assert "xylophone" in said and "broken.wav" in said and "no transcript" in said


def test_segments_are_joined_on_the_time_axis_of_their_recording(hmmkit, tmp_path):
    starts = dict(zip(TEXTS, [10.0, 1.0], strict=True))  # not in the order of their names
    rate = soundfile.info(next(SPEECH.glob("*.flac"))).samplerate
    talk, segments = np.zeros(20 * rate), []
    for id, start in starts.items():
        sound = soundfile.read(SPEECH / f"{id}.flac")[0]
        talk[int(start * rate) :][: len(sound)] = sound
        segments.append(f"{id} r {start} {start + len(sound) / rate}\n")
    soundfile.write(tmp_path / "talk.wav", talk, rate)
    (tmp_path / "wav.scp").write_text("r talk.wav\n")
    (tmp_path / "segments").write_text("".join(segments))
    shutil.copy(SPEECH / "text", tmp_path)
    call = "align", tmp_path, "--model", GAUSSIAN
    apart = json.loads(hmmkit(*call, "--json").stdout)
    expected = sorted(
        (starts[id] + w["start"], w["label"]) for id in apart for w in apart[id]["words"]
    )

    call = *call, "--per-recording", "--format", "textgrid", "-o", tmp_path
    hmmkit(*call)
    grid = (tmp_path / "talk.TextGrid").read_text()
    words = parse_textgrid(grid, "talk")["words"]
    assert [word.label for word in words] == [label for _, label in expected]
    assert [word.start for word in words] == pytest.approx([start for start, _ in expected])
    assert "xmax = 20\n" in grid
    assert "own TextGrid" in hmmkit(*call, status=1).stderr


def test_a_model_is_not_smoothed_twice(hmmkit, tmp_path):
    call = "hmm-train", SPEECH, "--iterations", 0, "--init"
    plain, smooth = tmp_path / "plain", tmp_path / "smooth"
    hmmkit(*call, MODELS / "discrete", "--set", "smoothing=none", "-o", plain)
    hmmkit(*call, plain, "--set", "smoothing=distance", "-o", smooth)
    assert "already smoothed" in hmmkit(*call, smooth, "-o", plain, status=2).stderr


def test_further_training_names_what_it_cannot_change_and_does_not_store_it(hmmkit, tmp_path):
    call = "hmm-train", SPEECH, "--init", GAUSSIAN, "--iterations", 1, "-o", tmp_path
    assert "keeps its own" not in hmmkit(*call).stderr
    said = hmmkit(*call, "--states", 7, "--set", "features.kind=lpc").stderr
    assert "keeps its own hmm.states, features.kind" in said
    assert load_model(tmp_path).settings.hmm.states == load_model(GAUSSIAN).settings.hmm.states


def test_recognition_is_as_fuzzy_as_training_was(hmmkit, tmp_path):
    codebook = tmp_path / "codebook"
    hmmkit("vq-train", SPEECH, "--sizes", 8, "--set", "vq.neighbours=3", "-o", codebook)
    model = api.train(SPEECH, codebook=codebook, settings={"fuzzy": "both", "iterations": 1})
    model.save(tmp_path / "model")

    def scores(model, **changes):
        return [each.log_likelihood for each in model.align(SPEECH, settings=changes).values()]

    three = scores(model, neighbours=3)
    assert scores(model) == three == scores(api.load(tmp_path / "model"))
    assert scores(model, neighbours=2) != three
    further = api.train(SPEECH, init=model, settings={"neighbours": 2}, output=tmp_path / "more")
    assert scores(api.load(tmp_path / "more")) == scores(further, neighbours=2)


def test_hard_labels_cannot_pass_for_fuzzy_ones(hmmkit, tmp_path):
    labels = hmmkit("label", SPEECH, "--codebook", MODELS / "codebook").stdout
    call = "hmm-train", SPEECH, "--labels", "-", "--set", "fuzzy=training", "--iterations", 1
    for start in ["--codebook", MODELS / "codebook"], ["--init", tmp_path]:
        assert "labels are hard" in hmmkit(*call, *start, "-o", tmp_path, input=labels).stderr


def test_python_too_warns_of_a_setting_that_training_fixed(monkeypatch):
    said = []
    monkeypatch.setattr("hmmkit.reporting.log.warning", lambda text, *a: said.append(text % a))
    api.load(GAUSSIAN).align(SPEECH, settings={"hmm.states": 7, "alignment_beam": 500})
    assert said == ["hmm.states has no effect here; it is fixed in training"]


def test_lm_train_warns_of_words_that_differ_only_in_case_or_punctuation(hmmkit, tmp_path):
    call = "lm-train", "-", "--kind", "ngram", "-o", tmp_path
    assert "'Open' and 'open.'" in hmmkit(*call, input="Open it\nit is open.\n").stderr
    assert "case" not in hmmkit(*call, input="a A a: e E\n").stderr


def test_the_decoder_refuses_more_sentences_than_it_can_keep(hmmkit):
    refused = hmmkit("dp-decode", SPEECH, "--model", GAUSSIAN, "--top", 1001, status=2)
    assert "1000 sentences at most" in refused.stderr


def test_the_transcripts_beside_recordings_are_a_text(hmmkit, loose, tmp_path):
    hmmkit("lm-train", loose, "--kind", "ngram", "-o", tmp_path / "lm")
    found = hmmkit(
        "coverage", tmp_path / "lm", "--text", "-", "--json", input="\n".join(TEXTS.values())
    )
    assert json.loads(found.stdout)["covered"] == len(TEXTS)


def test_align_says_at_once_whether_it_needs_a_file_or_a_folder(hmmkit, loose):
    call, file = ("align", loose, "--model", GAUSSIAN, "-o"), next(loose.glob("*.txt"))
    assert "only --format textgrid" in hmmkit(*call, loose, status=2).stderr
    assert "need a folder" in hmmkit(*call, file, "--format", "textgrid", status=2).stderr


@pytest.mark.parametrize(
    ("command", "name", "wanted", "written"),
    [
        ("align", "times.csv", "csv", "ctm"),
        ("align", "one.TextGrid", "textgrid", "ctm"),
        ("dp-decode", "talk.srt", "srt", "text"),
    ],
)
def test_a_suffix_of_another_format_gets_a_warning(
    hmmkit, loose, tmp_path, command, name, wanted, written
):
    call = command, min(loose.glob("*.flac")), "--model", GAUSSIAN
    said = hmmkit(*call, "-o", tmp_path / name).stderr
    assert f"will be written as {written}; for {wanted}, give --format {wanted}" in said
    assert (tmp_path / name).read_text() == hmmkit(*call).stdout
    said = hmmkit(*call, "--format", wanted, "-o", tmp_path / "right" / name).stderr
    assert "will be written" not in said


def test_a_folder_for_textgrids_is_not_made_a_file_when_the_format_is_forgotten(
    hmmkit, loose, tmp_path
):
    refused = hmmkit("align", loose, "-o", f"{tmp_path / 'grids'}/", status=2)
    assert "--format textgrid" in refused.stderr
    assert not (tmp_path / "grids").exists()


def test_a_general_dictionary_is_worth_a_warning_only_with_no_language_model(
    hmmkit, loose, tmp_path
):
    entries = [f"{word} {' '.join(v[0])}\n" for word, v in load_model(GAUSSIAN).lexicon.items()]
    lexicon = tmp_path / "large.dict"
    lexicon.write_text("".join([*entries, *(f"w{n}{entries[0]}" for n in range(1200))]))
    call = "dp-decode", min(loose.glob("*.flac")), "--model", GAUSSIAN
    assert "no language model" not in hmmkit(*call).stderr
    assert "a --grammar or an --lm" in hmmkit(*call, "--lexicon", lexicon).stderr
    said = hmmkit(*call, "--lexicon", lexicon, "--lm", MODELS / "ngram").stderr
    assert "words are in both" in said and "left out" not in said


def test_an_empty_list_of_unknown_words_is_reported_once(hmmkit, loose, tmp_path):
    listed, lexicon = tmp_path / "unknown.txt", GAUSSIAN / "lexicon.txt"
    said = hmmkit("align", loose, "--lexicon", lexicon, "--unknown-words", listed).stderr
    assert said.count(str(listed)) == 1 and not listed.read_text()


def test_inspect_says_where_transcripts_go_if_it_finds_none(hmmkit, loose):
    assert "no transcripts" not in hmmkit("inspect", loose).stderr
    for path in loose.glob("*.txt"):
        path.unlink()
    assert "same-named .txt" in hmmkit("inspect", loose).stderr
