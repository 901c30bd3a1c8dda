"""Timed transcripts are segments, and their recording keeps its one id."""

import json
import shutil
import subprocess

import numpy as np
import pytest
import soundfile
from timed import FORMS, eaf, stm, textgrid

import hmmkit as hk
from hmmkit.corpus.loading import load_utterances
from hmmkit.formats.annotations.textgrid import parse_grid, parse_textgrid
from hmmkit.formats.annotations.time_labels import read_transcript

POINTS = '"TextTier" "tones" 0 12 1 0.5 "H*"'
NOTES = '"IntervalTier" "notes" 0 12 1 1 2 "a door slams"'


def tiers_in(path):
    return parse_textgrid(path.read_text(), "grid")


def said(tier, start=0, end=99):
    return " ".join(each.label for each in tier if start <= each.start and each.end <= end)


@pytest.mark.parametrize("name", FORMS)
def test_each_speaker_gets_words_within_their_turns(hmmkit, model, talk, tmp_path, name):
    folder, turns = talk
    (folder / name).write_text(FORMS[name](turns[1:]))  # the first turn is not transcribed
    hmmkit("align", folder, "--model", model, "--format", "textgrid", "-o", tmp_path / "out")
    assert [file.name for file in (tmp_path / "out").iterdir()] == ["a.TextGrid"]
    tiers = tiers_in(tmp_path / "out/a.TextGrid")
    assert list(tiers)[:4] == ["Bob - words", "Bob - phones", "Ann - words", "Ann - phones"]
    for start, end, who, text in turns[1:]:
        assert said(tiers[f"{who} - words"], start, end) == text


@pytest.mark.parametrize("name", FORMS)
def test_a_speaker_can_be_chosen(talk, name):
    folder, turns = talk
    (folder / name).write_text(FORMS[name](turns))
    assert hk.read(folder, tiers="ann")[0].text == f"{turns[0][3]} {turns[2][3]}"


def test_a_tier_that_is_not_there_is_named_with_those_that_are(hmmkit, model, talk):
    (talk[0] / "a.TextGrid").write_text(textgrid(talk[1]))
    message = hmmkit("align", talk[0], "--model", model, "--tier", "Cy", status=1).stderr
    assert "no tier named Cy; choose among Ann, Bob" in message


def test_the_users_tiers_are_kept_and_the_result_is_a_transcript_again(hmmkit, model, talk):
    folder, turns = talk
    (folder / "a.TextGrid").write_text(textgrid(turns, more=[POINTS, NOTES]))
    line = ["align", folder, "--model", model, "--format", "textgrid"]
    first = hmmkit(*line).stdout
    assert [(tier.name, tier.is_points) for tier in parse_grid(first, "").tiers[4:]] == [
        *[("Ann", False), ("Bob", False), ("tones", True), ("notes", False)]
    ]
    (folder / "a.TextGrid").write_text(first)
    before, after = parse_textgrid(first, ""), parse_textgrid(hmmkit(*line).stdout, "")
    assert after["Bob - words"] == after["Bob - words (original)"] == before["Bob - words"]


@pytest.mark.skipif(shutil.which("praat") is None, reason="needs praat")
def test_praat_reads_the_points_and_the_speakers(hmmkit, model, talk, tmp_path):
    (talk[0] / "a.TextGrid").write_text(textgrid(talk[1], more=[POINTS]))
    hmmkit("align", talk[0], "--model", model, "--format", "textgrid", "-o", tmp_path)
    script = 'Read from file: "a.TextGrid"\na$ = Get tier name: 3\nb$ = Get label of point: 7, 1\n'
    (tmp_path / "s.praat").write_text(script + 'writeInfo: a$, "/", b$')
    call = ["praat", "--no-pref-files", "--run", tmp_path / "s.praat"]
    assert subprocess.run(call, capture_output=True, text=True).stdout.strip() == "Bob - words/H*"


def test_one_id_in_every_output(hmmkit, model, talk):
    folder, turns = talk
    (folder / "a.TextGrid").write_text(textgrid(turns[1:3]))
    text, common = f"{turns[1][3]} {turns[2][3]}", [folder, "--model", model]
    heard = hmmkit("dp-decode", *common).stdout
    assert heard == f"a {text}\n"
    assert json.loads(hmmkit("score", folder, "-", "--json", input=heard).stdout)["wer"] == 0
    for line in (
        ["dp-decode", *common, "--format", "ctm"],
        ["dp-decode", *common, "--top", 3],
        ["hmm-recognize", *common],
        ["align", *common],
        ["align", *common, "--scores", "-", "-o", folder / "x.ctm"],
        ["features", folder],
    ):
        assert {row.split()[0] for row in hmmkit(*line).stdout.splitlines()} == {"a"}
    assert hmmkit("align", *common, "--format", "mlf").stdout.count("a.lab") == 1
    assert len(hk.features(folder)["a"]) == 1198  # all 12 s
    decoded, aligned = hk.load(model).decode(folder), hk.align(hk.read(folder), model=model)
    assert list(decoded) == list(aligned) == ["a"] and decoded["a"].times[0].start > 3
    assert [word.speaker for word in aligned["a"].words[3:5]] == ["Bob", "Ann"]
    whole = hmmkit("dp-decode", *common, "--whole-recordings").stdout
    assert turns[3][3] in whole


def test_a_bad_turn_is_named_and_the_others_are_aligned(model, talk):
    folder, turns = talk
    (folder / "a.TextGrid").write_text(textgrid([*turns[:3], (9, 9.05, "Bob", turns[3][3])]))
    aligned = hk.align(folder, model=model)
    assert list(aligned.failed) == ["a"] and aligned.failed["a"].startswith("at 9.00 s (Bob): ")
    assert len(aligned["a"].words) == sum(len(text.split()) for *_, text in turns[:3])


def test_training_on_turns_is_training_on_segments(talk, samples, tmp_path):
    folder, turns = talk
    (folder / "a.TextGrid").write_text(textgrid(turns[:3]))
    (kaldi := tmp_path / "kaldi").mkdir()
    (kaldi / "wav.scp").write_text(f"a {folder / 'a.wav'}")
    for name, form in {"segments": "a {0} {1}", "utt2spk": "{2}", "text": "{3}"}.items():
        (kaldi / name).write_text("".join(f"u{t[0]} {form.format(*t)}\n" for t in turns[:3]))
    for data in (folder, kaldi):
        hk.train(data, lexicon=samples / "lexicon.txt", output=data / "m", jobs=1)
    means = [np.load(data / "m/outputs_means.npy") for data in (folder, kaldi)]
    np.testing.assert_array_equal(*means)


@pytest.mark.parametrize("form", ["textgrid", "stm", "segments"])
def test_speakers_who_talk_at_once_on_two_channels(hmmkit, model, sentences, tmp_path, form):
    (_, ann, left), (_, bob, right) = sentences[:2]
    soundfile.write(tmp_path / "a.wav", np.c_[left, right], 8000)
    turns = [(0, 3, "Ann", ann), (0, 3, "Bob", bob)]
    files, option = {
        "textgrid": ({"a.TextGrid": textgrid(turns, 3)}, "--channel-per-tier"),
        "stm": ({"a.stm": stm(turns).replace("1 Ann", "A Ann").replace("1 Bob", "B Bob")}, "-q"),
        "segments": (
            {"wav.scp": "r a.wav", "segments": "x r 0 3 0\ny r 0 3 1"}
            | {"text": f"x {ann}\ny {bob}", "utt2spk": "x Ann\ny Bob"},
            "--per-recording",
        ),
    }[form]
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    line = ["align", tmp_path, "--model", model, option]
    tiers = parse_textgrid(hmmkit(*line, "--format", "textgrid").stdout, "")
    alone = hk.align(hk.Utterance("u", samples=right, rate=8000, text=bob), model=model)["u"]
    assert [each.end for each in tiers["Bob - words"]] == [each.end for each in alone.words]
    assert said(tiers["Ann - words"]) == ann
    channels = [row.split()[1] for row in hmmkit(*line).stdout.splitlines()]
    assert (channels[0], channels[-1]) == (("A", "B") if form == "stm" else ("1", "2"))


def test_a_segment_keeps_its_channel_in_a_ctm(hmmkit, model, sentences, tmp_path):
    (_, ann, left), (_, bob, right) = sentences[:2]
    soundfile.write(tmp_path / "a.wav", np.c_[left, right], 8000)
    files = {"wav.scp": "r a.wav", "segments": "x r 0 3 0\ny r 0 3 1", "text": f"x {ann}\ny {bob}"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    hk.align(tmp_path, model=model).save(tmp_path / "aligned.ctm")
    hk.load(model).decode(tmp_path).save(tmp_path / "decoded.ctm")
    for ctm in (
        hmmkit("align", tmp_path, "--model", model).stdout,
        hmmkit("dp-decode", tmp_path, "--model", model, "--format", "ctm").stdout,
        hmmkit("convert", tmp_path / "aligned.ctm", "--to", "ctm", "-o", "-").stdout,
        (tmp_path / "decoded.ctm").read_text(),
    ):
        assert {tuple(row.split()[:2]) for row in ctm.splitlines()} == {("x", "1"), ("y", "2")}


def test_subtitles_that_overlap_in_their_pauses_or_overshoot_share_a_tier(hmmkit, model, talk):
    cues = ((0, "03.050", 0), (3, "05.900", 1), (9, "20.000", 3))
    text = "".join(f"1\n00:00:{a:02},000 --> 00:00:{b}\n{talk[1][n][3]}\n\n" for a, b, n in cues)
    (talk[0] / "a.srt").write_text(text)
    grid = parse_grid(hmmkit("align", talk[0], "--model", model, "--format", "textgrid").stdout, "")
    assert [tier.name for tier in grid.tiers] == ["words", "phones"] and grid.end == 12


def test_joined_times_allow_for_the_margin(samples, talk):
    folder, turns = talk
    (folder / "a.TextGrid").write_text(textgrid(turns[1:2]))
    settings = {"segment_margin": 200, "mixtures": 1, "iterations": 2, "lda": "off"}
    model = hk.train(folder, lexicon=samples / "lexicon.txt", settings=settings)
    assert model.align(folder)["a"].phones[0].start == 2.8
    for name, text in {"wav.scp": "r a.wav", "segments": "u r 3 6", "text": "u take"}.items():
        (folder / name).write_text(text)
    assert model.align(folder, per_recording=True)["a"].phones[0].start == 2.8
    assert list(model.align(folder, recording_ids=True)) == ["r"]


@pytest.mark.parametrize(
    ("turns", "expected"),
    [
        ([(1, 2, "Mary", "go"), (2, 3, "Mary", "on")], []),  # single words are one transcript
        ([(1, 2, "words", "go"), (8, 9, "words", "on"), (1, 2, "phones", "G")], []),
        ([(0, 12, "Ann", "go on")], []),
        ([(1, 2, "list", "go"), (8, 9, "list", "on")], [(1, 2), (8, 9)]),
        ([(1, 2, "Ann", "今天天气很好"), (2, 3, "Ann", "我们去公园散步")], [(1, 2), (2, 3)]),
        ([(1, 4, "Ann", "Go on!"), (1, 2, "words", "go"), (2, 3, "words", "on")], [(1, 4)]),
        ([(1, 4, "text", "go on"), (1, 4, "French", "vas y")], [(1, 4)]),
        ([(1, 2, "A - words", "go"), (2, 3, "A - words", "on"), (5, 6, "B - words", "no")],
         [(0.9, 3.1), (4.9, 6.1)]),
    ],
)  # fmt: skip
def test_which_intervals_are_segments(tmp_path, turns, expected):
    (tmp_path / "a.TextGrid").write_text(textgrid(turns))
    assert [turn[:2] for turn in read_transcript(tmp_path / "a.TextGrid").turns] == expected


def test_elans_times_count_from_its_origin_in_the_recording(tmp_path):
    (tmp_path / "a.eaf").write_text(eaf([(5, 7, "Ann", "go on")], origin=2000))
    assert read_transcript(tmp_path / "a.eaf").turns[0][:4] == (5, 7, ("go", "on"), "Ann")


@pytest.mark.parametrize(
    "text",
    [
        "A\tAnn\t1\t2\tgo on\tchecked\n",
        "Transcription;Offset;Onset;Speaker\ngo on;2;1;Ann\n",
        "A;Ann;1,0;2,0;go on;\n;;;;;\n",
        'A,Ann,1.0,2.0,"go on"\n',
        "A|Ann|1.0|2.0|go on\n",
        "Speaker,Name,Start,End,Text\nA,Ann,1,2,go on\n",
        "text,end,start,name\ngo on,2,1,Ann\n",
        "n\tspeaker\tstart\tend\tduration\ttext\n7\tAnn\t1\t2\t1\tgo on\n",
        "n\tspeaker\tstart_ms\tend_ms\ttext\n7\tAnn\t1000\t2000\tgo on\n",
        "speaker,start,end,text\nAnn,1000,2000,go on\n",
        "Speaker;Begin Time - msec;End Time - msec;Text\nAnn;1000;2000;go on\n",
    ],
)
@pytest.mark.parametrize("name", ["a.txt", "a.csv"])
def test_faves_columns_as_a_spreadsheet_leaves_them(tmp_path, name, text):
    soundfile.write(tmp_path / "a.wav", np.zeros(3000), 1000)
    (tmp_path / name).write_text(text)
    assert load_utterances([tmp_path])[0].turns[0][:4] == (1, 2, ("go", "on"), "Ann")


@pytest.mark.parametrize(
    ("text", "words"),
    [("one,two,3,4,go\n", 1), ("well, yes, 1.5, 2.5, or so\n", 6), ("A\tAnn\t0.5\t2\t\n", 0)],
)
def test_prose_is_no_table_and_a_table_is_no_prose(tmp_path, text, words):
    (tmp_path / "a.txt").write_text(text)
    transcript = read_transcript(tmp_path / "a.txt")
    assert (len(transcript.words), transcript.turns) == (words, ())


@pytest.mark.parametrize(
    ("table", "spans"),
    [
        ('start\tend\ttext\n0\t2840\t"Go," I said.\n2840\t9000\tNo.\n', [(0, 2.84), (2.84, 9)]),
        ("file\tstart\tend\ttext\na\t500\t1500\tgo on\n", [(0.5, 1.5)]),
        ("start\tend\ttext\n1000\t1030\tNo.\n", [(1000, 1030)]),
        ("start (s)\tend (s)\ttext\n0\t600\tNo, no.\n", [(0, 600)]),
    ],
)
def test_whispers_times_are_milliseconds_and_others_stay_seconds(talk, table, spans):
    (talk[0] / "a.tsv").write_text(table)
    assert [turn[:2] for turn in load_utterances([talk[0]])[0].turns] == spans


def test_the_code_page_of_a_table_of_turns_is_guessed(talk, caplog):
    (talk[0] / "a.csv").write_bytes("A;René;1,0;2,0;go on\r\n".encode("cp1252"))
    assert load_utterances([talk[0]])[0].turns[0].speaker == "René"
    assert "read as cp1252" in caplog.text


def test_a_table_whose_rows_fit_no_recording_is_named(hmmkit, model, talk):
    (talk[0] / "all.csv").write_text("file,text\nb.wav,go on\n")
    assert "all.csv: lists b.wav" in hmmkit("align", talk[0], "--model", model, status=1).stderr


def test_an_stms_marks_are_not_words(talk):
    lines = (
        "a 1 x 0 1 <o> { uh / um } (the) go(2) { @ / a }\na 1 x 1 2 ignore_time_segment_in_scoring"
    )
    (talk[0] / "a.stm").write_text(lines)
    assert [turn.words for turn in load_utterances([talk[0]])[0].turns] == [("uh", "the", "go")]


def test_a_cue_that_cannot_be_read_is_not_passed_over(tmp_path):
    (tmp_path / "a.vtt").write_text("WEBVTT\n\n00:01.000 --> 00:02.000\na\n\n00:03 --> 00:04\nb\n")
    with pytest.raises(hk.HmmkitError, match="only 1 of its 2 cues"):
        read_transcript(tmp_path / "a.vtt")


def test_convert_keeps_a_textgrids_points_and_end(hmmkit, tmp_path):
    (tmp_path / "a.TextGrid").write_text(textgrid([(0, 1, "words", "hi")], more=[POINTS]))
    hmmkit("convert", tmp_path / "a.TextGrid", "-o", tmp_path / "b.TextGrid")
    grid = parse_grid((tmp_path / "b.TextGrid").read_text(), "")
    assert grid.end == 12 and grid.tiers[1] == ("tones", [(0.5, 0.5, "H*", None, None)], True)
