"""The nearest English phones of other symbols. The expected ones follow the IPA's chart."""

import pytest

from hmmkit.errors import HmmkitError
from hmmkit.lexicon import phone_map
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.settings import Settings
from hmmkit.settings.text import TextSettings


def mapped(symbols, kind="phones", path=""):
    lexicon, text = Lexicon({"word": [tuple(symbols.split())]}), TextSettings(phone_map=str(path))
    found = phone_map.nearest_phones(lexicon, kind, Settings(text=text))
    return {symbol: " ".join(phones) for symbol, phones in found.items()}


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("phones", "ˈɑː AA, t͡ʃ CH, t͡s T S, bʲ B, kʰ K, ɛ̃ EH, i˥˩ IY, j Y, aɪ̯ AY, ŋ NG, sp sil"),
        ("phones", "aa1 AA, ax AH, ay AY, ih0_B IH, y Y, hh HH, jh JH"),
        ("phones", "@ AH, { AE, S SH, tS CH, N NG, aI AY, p_h P, j Y, s S"),
        ("letters", "б B, ш SH, ц T S, м M, й Y, λ L, κ K, क K, ب B, ñ N Y, š SH"),
    ],
)
def test_ipa_arpabet_sampa_and_letters(kind, expected):
    pairs = dict(pair.split(" ", 1) for pair in expected.split(", "))
    assert mapped(" ".join(pairs), kind) == pairs


def test_names_that_only_look_like_arpabet_or_ipa_keep_their_alternatives():
    found = mapped("a aa ae ay e ee i ii oo u y b bb d hh j k m n s t")
    assert found["aa"] == found["a"]
    assert found["bb"] == "B"
    assert {"Y", "IH"} <= set(found["y"].split("|"))
    assert {"Y", "JH"} <= set(found["j"].split("|"))


def test_kanji_get_no_mandarin_reading():
    assert "中" in mapped("中 文 好", "letters")
    assert mapped("中 か し ま つ", "letters").keys() == {"か", "し", "ま", "つ"}


@pytest.mark.parametrize("symbols", ["1 2 3 4 5", "p1 p2 p3 p4 p5", "firstphone secondphone"])
def test_names_that_spell_no_sounds_are_not_mapped(symbols):
    assert mapped(symbols) == {}


def test_a_file_overrules_and_adds(tmp_path):
    (path := tmp_path / "map").write_text("# mine\nʃ s|sh\n1 t S\n# SIL\nunused B\n", "utf-8")
    assert mapped("ʃ ŋ ɑ 1 #", path=path) == {
        "ʃ": "S|SH", "ŋ": "NG", "ɑ": "AA", "1": "T S", "#": "sil",
    }  # fmt: skip
    assert mapped("1 2 3", path=path) == {"1": "T S"}


@pytest.mark.parametrize("line", ["a", "a QQ", "a AA|"])
def test_a_faulty_line_is_named(line, tmp_path):
    (path := tmp_path / "map").write_text(f"b B\n{line}\n")
    with pytest.raises(HmmkitError, match=r"map:2: .*AA AE"):
        mapped("a b", path=path)


@pytest.mark.parametrize("name", ["arpabet", "ipa", "letters"])
def test_the_tables_name_only_english_phones(name, tmp_path):
    table = phone_map._table(name)
    (path := tmp_path / "map").write_text("".join(f"{k} {v}\n" for k, v in table.items()), "utf-8")
    assert phone_map.read_phone_map(path).keys() == table.keys()
