"""Transcripts with names, stamps, ids and inexact times, in alignment, scoring and as text."""

import json

import numpy as np
import pytest
import soundfile
import timed

import hmmkit as hk
from hmmkit.corpus.loading import load_utterances
from hmmkit.corpus.segments import cut_at_turns, with_passages
from hmmkit.corpus.sentences import read_sentences


def lines(form):
    return lambda turns: "".join(form.format(*turn) + "\n" for turn in turns)


def subtitles(shift):
    cue = "00:{:06.3f} --> 00:{:06.3f}\n{}: {}\n\n"
    return lambda turns: (
        "WEBVTT\n\n"
        + "".join(cue.format(max(a + shift, 0), b + shift, who, text) for a, b, who, text in turns)
    )


FORMS = [
    ("a.txt", lines("{2}: {3}")),
    ("a.txt", lines("[00:00:{0:02}] {3}")),
    ("a.txt", lines("{2}  0:{0:02}\n{3}\n")),
    ("a.vtt", timed.rolling),
    ("a.vtt", subtitles(0.9)),
    ("a.json", timed.whisper),
]


def silent(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(folder / name, np.zeros(3000), 1000)


def read(*paths, **options):
    return {each.id: (each.text, each.speaker) for each in hk.read(*paths, **options)}


@pytest.mark.parametrize(("name", "form"), [*FORMS[:5], ("a.vtt", subtitles(-1))])
def test_words_are_found_where_exact_times_put_them(model, talk, name, form):
    folder, turns = talk
    (folder / "a.TextGrid").write_text(timed.textgrid(turns))
    right = hk.align(folder, model=model, jobs=1)["a"].words
    (folder / "a.TextGrid").unlink()
    (folder / name).write_text(form(turns))
    found = hk.align(folder, model=model, jobs=1)["a"].words
    assert [word.label for word in found] == [word.label for word in right]
    np.testing.assert_allclose([w.start for w in found], [w.start for w in right], atol=0.05)
    if "Ann" in form(turns):
        assert [word.speaker for word in found] == [word.speaker for word in right]


def test_a_turn_that_nobody_says_is_reported_and_fails_nothing(model, talk, caplog):
    folder, turns = talk
    unsaid = (0, 0, "Cy", "please find the small red box behind the big green table now " * 3)
    (folder / "a.txt").write_text(lines("{2}: {3}")([*turns, unsaid]))
    aligned = hk.align(folder, model=model, jobs=1)
    assert not aligned.failed and "unspoken" in caplog.text


@pytest.mark.parametrize(("name", "form"), FORMS)
def test_only_speech_is_scored_and_learnt(talk, tmp_path, name, form):
    folder, turns = talk
    (folder / name).write_text(form(turns))
    said = [text for *_, text in turns]
    (hypothesis := tmp_path / "hyp").write_text("a " + " ".join(said))
    for reference in (folder, folder / name):
        score = hk.score(reference, hypothesis)
        assert (score.wer, score.words) == (0, len(" ".join(said).split()))
    assert [" ".join(each) for each in read_sentences(folder / name)] == said


@pytest.mark.parametrize(
    ("reference", "hypothesis"),
    [
        ("Ann: go on\nBob: not now\n", "go on\nnot now\n"),
        ("Ann: go on\nBob: not now\n", "[00:01] go\n[00:02] on not now\n"),
        ("Ann: go on\nBob: not now\n", "u1 go on not now\n"),
        ("u1 Ann: go on\nu2 Bob: not now\n", "u2 not now\nu1 go on\n"),
        ("u1: go on\nu2: not now\n", "u2: not now\nu1: go on\n"),
        ("u1|go on\nu2|not 1|not now\n", "u2 not now\nu1 go on\n"),
        ("Our list\nu1 | go on\nu2 | not now\n", "u2 not now\nu1 go on\n"),
        ("a|go on\nb|not now\n", "b|not now\na|go on\n"),
        ('{"audio_filepath": "x/a.wav", "text": "go on not now"}', "a go on not now"),
    ],
)
def test_two_texts_are_scored_by_their_speech(tmp_path, reference, hypothesis):
    (tmp_path / "ref").write_text(reference)
    (tmp_path / "hyp").write_text(hypothesis)
    score = hk.score(tmp_path / "ref", tmp_path / "hyp")
    assert (score.wer, score.words) == (0, 4)


@pytest.mark.parametrize(
    "files",
    [
        {"a.txt": "Ann: go on", "b.txt": "Bob: no"},
        {"a.txt": "a|Ann: go on", "b.txt": "b|Bob: no"},
        {"text": "a Ann: go on\nb Bob: no"},
        {"text": "a|go on\nb|no", "utt2spk": "a Ann\nb Bob"},
        {"metadata.jsonl": [{"file_name": "a.wav", "transcription": "go on", "speaker_id": "Ann"},
                            {"file_name": "b.wav", "transcription": "no", "speaker_id": "Bob"}]},
        {"list.json": [{"id": 1, "audio": {"path": "a.wav"}, "sentence": "go on", "speaker": "Ann"},
                       {"id": 2, "audio": {"path": "b.wav"}, "sentence": "no", "speaker": "Bob"}],
         "a.json": [{"text": "a description"}]},
    ],
)  # fmt: skip
def test_transcripts_of_one_turn_each(tmp_path, files):
    silent(tmp_path, "a.wav", "b.wav")
    for name, text in files.items():
        is_json = isinstance(text, list)
        (tmp_path / name).write_text("\n".join(map(json.dumps, text)) if is_json else text)
    assert read(tmp_path) == {"a": ("go on", "Ann"), "b": ("no", "Bob")}


def test_json_that_is_no_transcript_gives_no_words(tmp_path):
    silent(tmp_path, "yes/a.wav", "no/b.wav")
    (tmp_path / "yes/a.json").write_text('{"microphone": "left"}')
    assert read(tmp_path)["a"][0] == "yes"
    (tmp_path / "yes/a.json").write_text('exported {"text": "go"}')
    assert "a.json:1: is not valid JSON" in load_utterances([tmp_path])[0].fault


def test_paths_may_start_above_the_list(tmp_path):
    silent(tmp_path, "WAVE/a.wav", "train/unused.wav")
    (tmp_path / "train/wav.scp").write_text("u WAVE/a.wav")
    (tmp_path / "train/m.json").write_text('{"audio_filepath": "WAVE/a.wav", "text": "go"}')
    assert list(read(tmp_path / "train")) == ["u"]
    assert read(tmp_path / "train/m.json")["a"][0] == "go"


def test_a_corpus_may_have_an_extension_of_its_own(hmmkit, tmp_path):
    silent(tmp_path, "a.wav")
    (tmp_path / "a.ort").write_text("go on")
    option = ["--transcript-extension", ".ort"]
    assert option[0] in hmmkit("align", tmp_path, status=1).stderr
    (tmp_path / "a.txt").write_text("vas y")
    assert read(tmp_path, transcript_extension="ORT")["a"][0] == "go on"
    assert "WER 0.00" in hmmkit("score", tmp_path, "-", *option, input="a go on").stdout


@pytest.mark.parametrize(
    ("name", "text", "format"),
    [
        ("a.cha", "@UTF8\n@Begin\n*CHI:\tgo . \x150_900\x15\n@End\n", "CHAT"),
        (
            "a.trs",
            '<?xml version="1.0"?>\n<!DOCTYPE Trans SYSTEM "t.dtd">\n<Trans>é',
            "Transcriber",
        ),
    ],
)
def test_chat_and_transcriber_files_are_named(hmmkit, tmp_path, name, text, format):
    silent(tmp_path, "a.wav")
    (tmp_path / name).write_text(text, "latin-1")
    for line in (["align", tmp_path], ["lm-train", tmp_path / name, "-o", tmp_path / "lm"]):
        assert f"{name}: is a {format} transcript; in ELAN" in hmmkit(*line, status=1).stderr


def test_training_cuts_at_stamps_that_are_far_apart(tmp_path):
    silent(tmp_path, "a.wav")
    (tmp_path / "a.txt").write_text("[00:02] a\n[00:10] b\n[00:30] c\n[00:40] d\n")
    parts = cut_at_turns(map(with_passages, load_utterances([tmp_path])))
    found = [(each.offset, each.source.end, each.words) for each in parts]
    assert found == [(2, 30, ("a", "b")), (30, None, ("c", "d"))]
