"""Words find their own entries and letters, whatever their marks and the punctuation around."""

import unicodedata

import pytest

import hmmkit
from hmmkit.corpus.utterance import Utterance
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.lexicon.resolution import resolve_words
from hmmkit.lexicon.transcripts import TextReader
from hmmkit.settings.text import TextSettings


def read(text, lexicon, kind="phones", units=None):
    reader = TextReader(lexicon, TextSettings(unknown="noise"), kind, units)
    reading = reader.read([Utterance("u", None, tuple(text.split()))])
    (words,) = reading.words.values()
    return words, reading.lexicon


def spelt(text, units=None, known=""):
    lexicon = Lexicon({word: [tuple(word)] for word in known.split()})
    words, lexicon = read(text, lexicon, "letters", units and units.split())
    return " | ".join(" ".join(lexicon[part][0]) for word in words for part in word.parts)


@pytest.mark.parametrize(
    ("entries", "text", "meant"),
    [
        (
            "ken ken: ohna ohna'",
            "ken:, Ohna’. (ken:) ken,",
            "ken:=ken: Ohna'=ohna' ken:=ken: ken=ken",
        ),
        ("em 'em mr mr.", "\"'em, 'em', Mr.,", "'em='em em=em Mr.=mr."),
        ("ken ken: dog", "ken:-dog dog:", "ken:-dog=ken:+dog dog=dog"),
        ("kʼabʼ", "K'ab'!", "K'ab'=kʼabʼ"),
        ("iyi ılık ilik", "İyi ILIK İLİK Iyi", "İyi=iyi ILIK=ılık İLİK=ilik Iyi=iyi"),
        ("İYİ SINIR", "iyi sınır sinir", "iyi=İYİ sınır=SINIR sinir=<spn>"),
        ("вода كتب еще", "Вода́, كَتَبَ. ещё", "Вода́=вода كَتَبَ=كتب ещё=еще"),
        ("كُتُب a b", "كَتَبَ a b", "كَتَبَ=<spn> a=a b=b"),
        ("the b", "the(2) The(2), b", "the(2)=the The(2)=the b=b"),
    ],
)
def test_a_token_finds_its_own_entry(entries, text, meant):
    words, _ = read(text, Lexicon({word: [("x",)] for word in entries.split()}))
    assert " ".join(f"{label}={'+'.join(parts)}" for label, parts in words) == meant


def test_a_word_without_its_stress_mark_may_be_said_in_each_way():
    lexicon = Lexicon({"за́мок": [("a",)], "замо́к": [("o",)]})
    (plain, marked), found = read("Замок, замо́к", lexicon)
    assert (found[plain.parts[0]], found[marked.parts[0]]) == ([("a",), ("o",)], [("o",)])
    assert resolve_words(["замок"], lexicon).as_written()["замок"] == [("a",), ("o",)]


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("ma'a k’ab’, ka:t ken:. ken", "m a ' a | k ' a b ' | k a: t | k e n: | k e n"),
        ("ohna' ohna", "o h n a ' | o h n a"),
        ("jɛ̃ ˈtʰaːk", "j ɛ̃ | tʰ aː k"),
        ("한국", " ".join(unicodedata.normalize("NFD", "한국"))),
        ("İyi Ilık", "i y i | ı l ı k"),
        ("it's l'eau said: 'no no'.", "i t s | l e a u | s a i d | n o | n o"),
        ("the(2) the", "t h e | t h e"),
    ],
)
def test_letters_keep_what_is_heard(text, meant):
    assert spelt(text) == meant


def test_a_model_spells_new_words_by_the_rules_of_its_units():
    text = "ka' ka:, ko: kɛ̃"
    assert spelt(text, "k a a: o ' ɛ̃", known="ka") == "k a ' | k a: | k o | k ɛ̃"
    assert spelt(text, "k a o ɛ \u0303", known="ka") == "k a | k a | k o | k ɛ \u0303"
    assert spelt("Ik İk", "i k ı \u0307") == "i k | i \u0307 k"
    assert spelt("국한", "한 국") == "국 한"


@pytest.mark.parametrize(
    ("said", "heard", "wer"),
    [
        ("İyi ILIK", "iyi ılık", 0),
        ("SINIR iyi ılık", "sinir iyi ılık", 1 / 3),
        ("the(2) I", "the i", 0),
    ],
)
def test_scoring_knows_turkish_capitals_and_variants(said, heard, wer):
    assert hmmkit.score({"u": said}, {"u": heard}).wer == pytest.approx(wer)


def test_a_language_model_measures_a_text_in_another_letter_case():
    text = ["the dog ran", "the cat ran off", "a dog sat"]
    model = hmmkit.train_lm(text, settings={"kind": "ngram", "order": 2})
    for other in (str.upper, str.capitalize):
        assert model.measure([*map(other, text)]) == model.measure(text)
        assert model.covers([*map(other, text)]).all()
    cased = hmmkit.train_lm([*text, "Bill ran"], settings={"kind": "ngram", "order": 2})
    assert cased.measure(["the bill ran"])["unknown"] == 1
