"""Names and time stamps are no speech, and a colon or a time of day in a sentence is."""

import numpy as np
import pytest
import soundfile

from hmmkit.corpus.loading import load_corpus
from hmmkit.formats.annotations.time_labels import parse_transcript

SAID = ["go on", "not now", "why not"]


def turns_of(text, name="a.txt"):
    turns = parse_transcript(text, name).turns
    return [(turn.speaker, turn.start, " ".join(turn.words)) for turn in turns]


@pytest.mark.parametrize(
    ("form", "names"),
    [
        *(("{0}: {1}\n", (name, "Bob")) for name in ("Ann", "ANN", "A", "ann lee", "Lee, Ann")),
        *(("{0}: {1}\n", (name, "Bob")) for name in ("Ann Lee (she/her)", "Dr. Ann de Lee | Acme")),
        *(("{0}: {1}\n", (name, "Bob")) for name in ("Ann's iPhone", "+1 555 0100", "Ann [HR]")),
        ("{0}: {1}\n", ("ann@example.org", "Ann 🌻")),
        ("{0}：{1}\n", ("张三", "李四")),
        ("{0} : {1}\n", ("Hélène", "Bob")),
        ("{0}:\t{1}\n\n", ("Speaker 1", "Speaker 2")),
        ("{0}:\n{1}\n\n", ("Ann", "Bob")),
        ("[{0}]: {1}\n", ("SPEAKER_00", "SPEAKER_01")),
        ("[{0}] {1}\n", ("Ann", "Bob")),
        ("**{0}:** {1}\n", ("Ann", "Bob")),
        (">> {0}: {1}\n", ("ANN", "BOB")),
        ("{0}: {1} #00:00:03-4#\n", ("I", "B")),
        ("[{0}] 10:32:0{2}\n{1}\n\n", ("Ann Lee", "bob ott")),  # the time of day
        ("u{2}|{0}: {1}\n", ("Ann", "Bob")),
    ],
)
def test_names_are_speakers(form, names):
    text = "".join(form.format(names[n % 2], said, n) for n, said in enumerate(SAID))
    assert turns_of(text) == [(names[n % 2], 0, said) for n, said in enumerate(SAID)]


@pytest.mark.parametrize(
    "form",
    [
        "[00:00:0{2}] {0}: {1}\n",
        "00:00:0{2} {0}: {1}\n",
        "0:0{2} - {0}: {1}\n",
        "{0}  0:0{2}\n{1}\n\n",
        "{0} (00:0{2}):\n{1}\n",
        "{0} [00:00:0{2}]: {1}\n",
        "{0}: [00:00:0{2}] {1}\n",
        "{0} 00:00:0{2} {1}\n",
        "{0}\n00:0{2}\n{1}\n",
        "0:0:{2}.0 --> 0:0:{2}.900\n{0}\n{1}\n",
        "00:00:0{2}\n\n{0}: {1}\n",
        "[00:0{2}.00]{1}\n",
        "(0:0{2}) {1}\n",
        "0:0{2}\n{1}\n",
        "0:0{2} {1}\n",
        "[00:0{2}.000 --> 00:0{2}.900]  {1}\n",
        "0:00:0{2}.000,0:00:0{2}.900\n{1}\n\n",
        "{2}\n00:00:0{2},000 --> 00:00:0{2},900\n{0}: {1}\n\n",
    ],
)
def test_stamps_are_times(form):
    names = ["Ann Lee", "Bob", "Ann Lee"] if "{0}" in form else [""] * 3
    text = "".join(form.format(names[n], said, 2 * n + 1) for n, said in enumerate(SAID))
    assert turns_of(text) == list(zip(names, (1, 3, 5), SAID, strict=True))


def test_a_title_is_not_said():
    assert turns_of("Our meeting\n\nAnn: go\nBob: no\n") == [("Ann", 0, "go"), ("Bob", 0, "no")]
    assert turns_of("well\n[00:30] go\n") == [("", 0, "well"), ("", 30, "go")]


@pytest.mark.parametrize(
    "header",
    [
        "Date: 5 May 2024\nAttendees: Ann, Bob\n",
        "Our meeting\n\n**Date:** 5 May\nRoom: 12\nTime: 10:30\nDuration: 00:45:10\n\nTranscript\n",
    ],
)
def test_a_header_names_no_speakers(header):
    assert turns_of(f"{header}Ann: go\nBob: no\n") == [("Ann", 0, "go"), ("Bob", 0, "no")]
    assert turns_of(f"{header}0:05 A: go\n0:09 B: no\n") == [("A", 5, "go"), ("B", 9, "no")]


def test_a_speaker_may_be_named_like_a_header():
    turns = turns_of("Ann: go\nSubject: no\nAnn: why\nSubject: so\n")
    assert [speaker for speaker, *_ in turns] == ["Ann", "Subject"] * 2


def test_titles_are_reported_once_with_the_remedy(tmp_path):
    for name in "ab":
        soundfile.write(tmp_path / f"{name}.wav", np.ones(1600) / 2, 16000)
        (tmp_path / f"{name}.txt").write_text("Good morning\nAnn: go\nBob: no\n")
    (note,) = (note for note in load_corpus([tmp_path], tolerant=True).notes if "title" in note)
    assert "a.txt: “Good morning”" in note and "speaker's name before it (files like it: 2)" in note


def test_a_turn_may_run_over_many_lines():
    text = "Ann: go\non\nand\nshe said: on\nBob: no\nno\n"
    assert turns_of(text) == [("Ann", 0, "go on and she said: on"), ("Bob", 0, "no no")]


@pytest.mark.parametrize(
    "text",
    [
        "Warning: do not go",
        "ken: ka:t\nma: ohna\n",
        "k a: t o: m\nk a: l i: s\nS E: n a: t\nS E: n u: t\n",
        "He said: go\nShe said: no\n",
        "10:30 is too late\nso we meet at 9:15\nor at 9:45\n",
        "[noise] go on\n[noise] not now\n[laughs] why not\n",
        "We went.\nNote: it rained.\nWe came back.\nThen: tea.\nThe end.\n",
        "see John 3:16\nand Mark 1:11\n",
    ],
)
def test_other_colons_are_speech(text):
    assert parse_transcript(text, "a.txt")[:2] == (tuple(text.split()), ())


def vtt(*cues):
    return "WEBVTT\n\n" + "".join(
        f"00:0{n}.000 --> 00:0{n + 1}.000\n{cue}\n\n" for n, cue in enumerate(cues)
    )


@pytest.mark.parametrize(
    ("cues", "said"),
    [
        ([" \na<00:00.300><c> b</c>", "a b\n ", "a b\nc d"], "a b c d"),
        (["a b", "a b\nc", "c\nc", "c\nd"], "a b c c d"),
        (["a", "a\nb", "a\nb\nc", "b\nc\nd"], "a b c d"),
        (["a", "a b", "a b c", "d", "d e"], "a b c d e"),
        (["<u>a</u> b c", "a <u>b</u> c", "a b <u>c</u>"], "a b c"),
        (["今天", "今天很好", "今天很好吗"], "今天 很好 吗"),
        (["no no", "no no", "no no", "no no"], "no no no no no no no no"),
        (["a b", "no", "no way", "c d"], "a b no no way c d"),
        (["Ann: a b", "- Bob: c d\n- Ann: e f", "g h"], "a b c d e f g h"),
        ([" \n ", "a b"], "a b"),
    ],
)
def test_each_word_of_captions_is_read_once_and_in_order(cues, said):
    assert " ".join(parse_transcript(vtt(*cues), "a.vtt").words) == said


def test_a_number_on_the_last_line_of_an_srt_is_said():
    text = "1\n00:00:00,000 --> 00:00:01,700\nthe year was\n1984\n"
    assert parse_transcript(text, "a.srt").words == ("the", "year", "was", "1984")


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ('{"text": "x", "segments": [{"id": 0, "start": 1, "end": 2, "text": " go on"}]}', 1),
        ('{"text": "x", "chunks": [{"timestamp": [1.0, null], "text": "go on"}]}', 1),
        ('{"transcription": [{"offsets": {"from": 1000, "to": 2000}, "text": "go on"}]}', 1),
        ('[{"start": 1, "end": 2, "text": "go\\u200b on"}]', 1),
        ('{"text": "go on"}', 0),
    ],
)
def test_whisper_and_its_relatives(text, start):
    assert turns_of(text, "a.json") == [("", start, "go on")]


def test_elans_subdivisions_in_any_order_and_a_licence_with_no_address(tmp_path):
    def note(id, text, **links):
        kind = "REF" if "ANNOTATION_REF" in links else "ALIGNABLE"
        links = " ".join(f'{key}="{value}"' for key, value in links.items())
        value = f"<ANNOTATION_VALUE>{text}</ANNOTATION_VALUE>"
        inner = f'<{kind}_ANNOTATION ANNOTATION_ID="{id}" {links}>{value}</{kind}_ANNOTATION>'
        return f"<ANNOTATION>{inner}</ANNOTATION>"

    def timed(text, first, last):
        return note(text, text, TIME_SLOT_REF1=first, TIME_SLOT_REF2=last)

    tiers = {
        "whole": timed("x", "p", "r"),
        "timed": timed("on", "q", "r") + timed("go", "p", "q"),
        "symbolic": note("b", "on", ANNOTATION_REF="x", PREVIOUS_ANNOTATION="a")
        + note("a", "go", ANNOTATION_REF="x"),
    }
    (path := tmp_path / "a.eaf").write_text(
        "<ANNOTATION_DOCUMENT><LICENSE>CC BY</LICENSE><TIME_ORDER><TIME_SLOT TIME_SLOT_ID='q'/>"
        "<TIME_SLOT TIME_SLOT_ID='p' TIME_VALUE='1000'/><TIME_SLOT TIME_SLOT_ID='r' "
        "TIME_VALUE='2000'/></TIME_ORDER>"
        + "".join(f'<TIER TIER_ID="{name}">{notes}</TIER>' for name, notes in tiers.items())
        + "</ANNOTATION_DOCUMENT>"
    )
    for tier in ("timed", "symbolic"):
        assert parse_transcript("", path, [tier]).turns[0][:3] == (1, 2, ("go", "on"))
