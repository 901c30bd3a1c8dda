"""Text as people type it, to entries of a lexicon."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hmmkit.corpus.utterance import Utterance
from hmmkit.errors import SettingsError
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.lexicon.transcripts import TextReader
from hmmkit.settings.text import TextSettings

WORDS = """the dog ball small bag s th l' 's n't does mother-in-law ex tomorrow to and b
one two five zero point twenty nineteen eighty four first thousand
研究 研究生 生命 命 起源 三 十 ไป เที่ยว"""
LEXICON = Lexicon({word: [("x", "y")] for word in WORDS.split()})


def read(text, lexicon=LEXICON, kind="phones", units=None, **changes):
    reader = TextReader(
        lexicon, TextSettings(**{"unknown": "noise", **changes}), kind, units, "sil"
    )
    return reader.read([Utterance("u", None, tuple(text.split()))])


def shown(text, *more, **changes):
    (words,) = read(text, *more, **changes).words.values()
    return " ".join(f"{label}={'+'.join(parts)}" for label, parts in words)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("The DOG, — * ball.", "The=the DOG=dog ball=ball"),
        (
            "small-bag dog—ball dog--ball",
            "small-bag=small+bag dog—ball=dog+ball dog--ball=dog+ball",
        ),
        ("_dog_ *ball* dog/ball", "_dog_=dog *ball*=ball dog/ball=dog+ball"),
        ("l'dog L’ball's doesn't", "l'dog=l'+dog L'ball's=l'+ball+'s doesn't=does+n't"),
        ("ex-mother-in-law's", "ex-mother-in-law's=ex+mother-in-law+'s"),
        (
            "to-morrow small-zorp l'zorp",
            "to-morrow=tomorrow small-zorp=small+<spn> l'zorp=l'+<spn>",
        ),
        ("[laughter] {NS}, <unk> spn", "[laughter]=<spn> {NS}=<spn> <unk>=<spn> spn=<spn>"),
        ("[dog barks] the [ ball", "[dog_barks]=<spn> the=the ball=ball"),
        (
            "dog[noise] (coughs) (dog) ((dog))",
            "dog[noise]=dog+<spn> (coughs)=<spn> dog=dog dog=dog",
        ),
        ("th- un- and- dog--", "th-=<spn> un-=<spn> and=and dog=dog"),
        ("to- to abso[lute]-", "to=to to=to abso[lute]-=<spn>"),
        ("25 & B52", "25=<spn> &=<spn> B52=b+<spn>"),
        ("研究生命起源。", "研究=研究 生命=生命 起源=起源"),
        ("生命未知[笑]dog，命", "生命=生命 未知=<spn> [笑]=<spn> dog=dog 命=命"),
        ("ไปเที่ยว", "ไป=ไป เที่ยว=เที่ยว"),
    ],
)
def test_tokens_are_taken_apart_and_keep_their_spelling(text, meant):
    assert shown(text) == meant


@pytest.mark.parametrize(
    ("text", "language", "meant"),
    [
        ("25", "en", "twenty+five"),
        ("1984", "en-GB", "nineteen+eighty+four"),
        ("2,000", "EN", "two+thousand"),
        ("2.5", "en", "two+point+five"),
        ("21st", "en", "twenty+first"),
        ("05", "en", "zero+five"),
        ("$5", "en", "five+<spn>"),
        ("30", "ja", "三+十"),
    ],
)
def test_numbers_are_spelt_out_in_a_named_language(text, language, meant):
    assert shown(text, language=language) == f"{text}={meant}"


def test_a_language_is_not_taken_for_another_that_starts_alike():
    with pytest.raises(SettingsError, match=r"language estonian.* en, "):
        read("2", language="estonian")


def test_a_word_pronounced_as_silence_is_noise_unless_it_names_a_pause():
    lexicon = Lexicon({word: [("sil",)] for word in ("zebra", "!SIL", "[breath]", "sp")})
    assert (
        shown("zebra !SIL [breath] sp", lexicon) == "zebra=<spn> !SIL=!SIL [breath]=[breath] sp=sp"
    )


def test_noise_takes_the_unit_that_the_lexicon_gives_to_unk():
    assert read("zebra", Lexicon({"<UNK>": [("GBG",)]})).lexicon["<spn>"] == [("GBG",)]


def test_brackets_that_are_phones_stay_phones():
    assert shown("{ t }", Lexicon({x: [(x,)] for x in "{t}"})) == "{={ t=t }=}"


def test_letters_spell_words_but_not_noise_or_a_stray_number():
    reading = read("it's a a a small-bag ma3 [laughter] un- 25 \u200d", Lexicon({}), "letters")
    assert reading.lexicon.units() == {*"itsamlbg3", "spn"}
    assert read("25 a", Lexicon({}), "letters", language="de").lexicon.units() == set("fünundzwaig")


def test_a_corpus_of_digit_strings_keeps_its_digits_as_letters():
    assert read("1 2 12", Lexicon({}), "letters").lexicon.units() == {"1", "2"}


def test_an_older_letter_models_spelt_noise_mark_is_noise():
    lexicon = Lexicon({"[ha]": [("h", "a")]})
    assert shown("[ha] ah é", lexicon, "letters", "ha") == "[ha]=<spn> ah=ah é=<spn>"


def test_unspaced_sentences_become_characters_and_unspaced_words_stay():
    letters = Lexicon({}), "letters"
    assert list(read("今日はきょうです。", *letters).lexicon) == sorted(
        ["今", "日", "は", "きょ", "う", "で", "す"]
    )
    assert list(read("きょう 学校", *letters).lexicon) == ["きょう", "学校"]
    assert len(read("きょう 学校", *letters, unspaced="cut").lexicon) == 4


def test_an_ending_is_pronounced_as_the_lexicon_does_after_that_phone():
    entries = {"'s": [("EH", "S")], "cat": [("K", "T")], "dog": [("D", "G")]}
    for start in "abcdefghijk":
        for last, ending in (("T", "S"), ("G", "Z")):
            entries[start + last] = [(start, last)]
            entries[f"{start}{last}'s"] = [(start, last, ending)]
    lexicon = read("CAT'S dog's", Lexicon(entries), unknown="guess").lexicon
    assert (lexicon["cat's"], lexicon["dog's"]) == ([("K", "T", "S")], [("D", "G", "Z")])


@settings(max_examples=300)
@given(
    st.text(" ab1²٣0.,'’-—_[]()<>$&生命。เ\u0301ー\u200d", max_size=12),
    st.sampled_from(["phones", "letters", "words"]),
    st.sampled_from(["", "en", "ja"]),
    st.sampled_from([None, ("x", "y", "a")]),
)
def test_any_text_comes_to_entries(text, kind, language, units):
    reading = read(text, LEXICON, kind, units, language=language, unspaced="cut")
    (words,) = reading.words.values()
    assert all(label.split() == [label] and parts for label, parts in words)
    assert all(entry in reading.lexicon for entry in reading.entries)
