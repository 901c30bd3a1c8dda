"""Numbers are read in full, or are noise as a whole."""

import pytest

from hmmkit.corpus.utterance import Utterance
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.lexicon.numbers import NumberReader
from hmmkit.lexicon.transcripts import TextReader
from hmmkit.settings.text import TextSettings

RELEASED_CODES = """am ar az be bn ca ce cs cy da de en en_IN en_NG eo es es_CO es_CR es_GT es_NI
es_VE fa fi fr fr_BE fr_CH fr_DZ he hu id is it ja kn ko kz lt lv nl no pl pt pt_BR ro ru sk sl sr
sv te tet tg th tr uk vi"""


def said(text, language):
    reader = TextReader(Lexicon({}), TextSettings(language=language, unspaced="keep"), "letters")
    text = ("x",) * 9 + tuple(text.split())
    words = reader.read([Utterance("u", None, text)]).words[text][9:]
    return " ".join(part for word in words for part in word.parts)


@pytest.mark.parametrize(
    ("language", "text", "meant"),
    [
        ("it", "3,5", "tre virgola cinque"),
        ("tr", "1,05", "bir virgül sıfır beş"),
        ("pl", "3,25", "trzy przecinek dwa pięć"),
        ("ru", "21,05", "двадцать одна целая пять сотых"),
        ("es-MX", "3.5", "tres punto cinco"),
        ("es-MX", "3,500", "tres mil quinientos"),
        ("es", "3.500", "tres mil quinientos"),
        ("en", "2.50 .5 -4", "two point five zero point five minus four"),
        ("en", "101", "one hundred and one"),
        ("en", "$1.50,", "one dollar fifty"),
        ("en", "£0.01 €2,000", "one penny two thousand euros"),
        ("en", "$2.5 million", "two point five million dollars"),
        ("en", "5% 1990s", "five percent nineteen nineties"),
        ("en", "20 100 20 000", "twenty one hundred twenty thousand"),
        ("en-IN", "1,00,000", "one lakh"),
        ("fr", "20\u202f000", "vingt mille"),
        ("fr", "1 200 000,5", "un million deux cent mille virgule cinq"),
        ("de-CH", "2'000", "zweitausend"),
        ("zh", "105", "一 百 零 五"),
        ("ar", "٣٫٥", "ثلاثة فاصل خمسة"),
        ("lt", "100000", "šimtas tūkstančių"),
        ("sl", "40 52", "štirideset dvainpetdeset"),
        ("pt", "16", "dezasseis"),
        ("pt-BR", "16", "dezesseis"),
        ("tg", "345", "сесаду чилу панҷ"),
        ("tet", "21", "ruanulu resin ida"),
        ("ce", "51", "шовзткъе цхьайтта"),
        ("bn", "21000", "একুশ হাজার"),
    ],
)
def test_numbers_are_read_as_they_are_said(language, text, meant):
    assert said(text, language) == meant


@pytest.mark.parametrize(
    ("language", "texts"),
    [
        ("en", "1/2|3:00|10-15|1.2.3|3,5|5km|¥5|$5k|1995s|%5"),
        ("fr", "3,50 €|3e|12.5.2020|3.5|10h"),
        ("ga", "20000"),
    ],
)
def test_what_cannot_be_read_in_full_is_noise_as_a_whole(language, texts):
    assert {said(text, language) for text in texts.split("|")} == {"<spn>"}


@pytest.mark.parametrize("code", RELEASED_CODES.split())
def test_every_released_language_tells_all_digits_apart(code):
    reader = NumberReader(code)
    numbers = [*range(102), 200, 201, 1000, 1001, 2000, 20_000, 21_000, 100_000, 1_000_000]
    readings = [reader.words(str(number)) for number in numbers]
    for fraction in ("5", "05", "50", "25", "52"):
        readings.append(reader.words(f"3.{fraction}") or reader.words(f"3,{fraction}"))
    assert all(readings)
    assert len({"".join(words) for words in readings}) == len(readings)
