"""Subtitles show the text as it was typed."""

import html

import pysubs2
import pytest

from hmmkit.corpus.utterance import Recording, Utterance
from hmmkit.formats.annotations.intervals import Interval
from hmmkit.search.results import Result
from hmmkit.writers.subtitles import srt_lines


def lines_of(words, typed="", origin="alignment", **more):
    utterance = Utterance("a", Recording("a.wav"), tuple(typed.split()))
    return list(srt_lines([("a", Result(origin, {"words": words}, **more).of(utterance))], None))


def cues(labels, typed="", **more):
    words = [Interval(n / 10, (n + 1) / 10, label) for n, label in enumerate(labels.split())]
    return lines_of(words, typed, **more)[2::4]


def test_words_become_numbered_cues_that_end_at_pauses():
    words = [Interval(0.5, 0.9, "good"), Interval(1, 1.25, "day"), Interval(3599.9996, 3661.5, "é")]
    assert "\n".join(lines_of(words)) == (
        "1\n00:00:00,500 --> 00:00:01,250\ngood day\n\n2\n01:00:00,000 --> 01:01:01,500\né\n"
    )


def test_a_cue_fits_on_a_line():
    assert [len(cue.split()) for cue in cues("abcdef " * 13)] == [6, 6, 1]
    assert [len(cue) for cue in cues("小狗 " * 13)] == [20, 6]


@pytest.mark.parametrize(
    ("labels", "wanted"),
    [
        ("Is it Yes it is Go", "Is it?|Yes, it is!|Go..."),
        ("He said no It's late", "He said, “no.”|(It’s late)"),
        ("Mr Lee of the U.S is J Lee So am I Good", "Mr. Lee of the U.S. is J. Lee.|So am I.|Good"),
        ("Quoi Il dit oui Non", "Quoi ?|Il dit : « oui ».|— Non !"),
        ("Qué Sí", "¿Qué?|¡Sí!"),
        ("Ja sagte er Gut", "„Ja“, sagte er.|»Gut.«"),
        ("请 找到 小狗 在 那 他 说 好 用 iPhone 打", "请找到小狗，在那。|他说：“好。”|用iPhone打"),
        ("a [door_slams] b", "a [door slams] b"),
    ],
)
def test_the_punctuation_stays_and_a_sentence_ends_its_cue(labels, wanted):
    space = "" if "。" in wanted else " "
    assert cues(labels, wanted.replace("|", space)) == wanted.split("|")


def test_pauses_and_unspoken_text_are_left_out():
    assert cues("i saw it", "<s> sil i saw, <sil> it. </s>") == ["i saw, it."]
    unspoken = (Interval(0.1, 0.1, "no never"),)
    assert cues("Yes no more", "Yes, no, never! no more.", unspoken=unspoken) == ["Yes, no more."]


def test_decoded_words_get_spaces_only_where_their_script_has_them():
    assert cues("请 找到 a dog", "请, 找到!", origin="decoding") == ["请找到 a dog"]


def test_markup_stays_text():
    typed = r"{\an8} <b>x</b> a\Nb &lt; -->"
    (cue,) = cues(typed, typed)
    (shown,) = pysubs2.SSAFile.from_string(f"1\n00:00:00,000 --> 00:00:01,000\n{cue}\n")
    assert html.unescape(shown.plaintext) == typed
    assert cues("R&D 1<2", "R&D 1<2") == ["R&D 1<2"]
