import pytest
from hypothesis import given
from hypothesis import strategies as st

from hmmkit.errors import HmmkitError
from hmmkit.formats.lexicon import format_lexicon
from hmmkit.lexicon.dictionary import Lexicon

CLEAN = {"A": [("AH",), ("EY",)], "no": [("N", "OW")]}


@pytest.mark.parametrize(
    "text",
    [
        ";;; CMU\nA  AH\nA(2)  EY\nno N OW # a remark\n",
        "# a remark\n#OLD OW L D\nA AH\nA EY\nA AH\n\nno\tN OW",
        'A [a] 0.7 AH\nA [] 0.3 EY\n"no" N OW\n',
        "A 1 AH\nA 0.25 EY\nno 1.0 N OW\n",
        "A 1 AH\nA 1 EY\nno 1 N OW\n",
        "A\t0.99\t0.1\t1.0\t1.0\tAH\nA\t1\t0.1\t1.0\t1.0\tEY\nno\t0.99\t0.2\t1.1\t0.9\tN OW\n",
    ],
)
def test_every_dialect_reads_as_the_clean_file(text):
    assert Lexicon.parse(text, "lexicon") == CLEAN


def test_numbers_stay_words_and_phones():
    assert Lexicon.parse("1 1 2\n2 1 3\n", "l") == {"1": [("1", "2")], "2": [("1", "3")]}
    assert Lexicon.parse("on 1 n\nnull n 1\n", "l") == {"on": [("1", "n")], "null": [("n", "1")]}


def test_cmu_words_that_start_like_comments_are_words():
    assert list(Lexicon.parse("#HASH-MARK HH\n;SEMI-COLON S\n", "l")) == [
        "#HASH-MARK",
        ";SEMI-COLON",
    ]


def test_words_without_phones_are_all_listed():
    with pytest.raises(HmmkitError, match=r"(?s)l:1: a has no phones.*l:3: c has no phones"):
        Lexicon.parse("a\nb B\nc # C\n", "l")


@given(
    st.dictionaries(
        st.text('aé1#;"\\[', min_size=1, max_size=4),
        st.lists(st.tuples(st.sampled_from(["a", "no", "a:"])), min_size=1, unique=True),
        min_size=1,
    )
)
def test_what_is_written_is_read_back(lexicon):
    assert Lexicon.parse(format_lexicon(lexicon), "l") == lexicon


@pytest.mark.parametrize("cell", ["#DIV/0!", "NaN", "25%", "-0.7"])
def test_a_spoilt_probability_is_not_a_phone_in_silence(caplog, cell):
    Lexicon.parse("a 0.5 n an\na 0.5 an\n", "lexicon")
    Lexicon.parse("south nan f ang\n", "lexicon")
    assert not caplog.text
    Lexicon.parse(f"a 0.5 AH\na 0.5 EY\nno {cell} N OW\n", "lexicon")
    assert f"lexicon:3: {cell} is read as a phone" in caplog.text


ENTRIES = {"cat": "K AE T", "tack": "T AE K", "act": "AE K T", "at": "AE T", "tat": "T AE T"}


def read(tmp_path, top, row="{} {}"):
    (tmp_path / "l").write_text("\n".join([top, *(row.format(*e) for e in ENTRIES.items())]))
    return {word: " ".join(first) for word, (first, *_) in Lexicon.read(tmp_path / "l").items()}


@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("word\tpronunciation", "{}\t{}"),
        ("WORD PHONES", "{} {}"),
        ("Lexicon\t\t\n\nNo.\tIPA\tWord\tNotes", "7\t{1}\t{0}\tchecked"),
        ("Our words;\nWord;Phonemes", '{};"{}"'),
        ("word,probability,phones", "{},0.5,{}"),
        ("Pronunciation dictionary", "{} {}"),
        ("Wortliste der Aufnahmen, Fassung 2\n\nWort\tAussprache", "{}\t{}"),
    ],
)
def test_a_title_or_a_heading_is_no_entry(tmp_path, caplog, top, row):
    caplog.set_level("INFO", "hmmkit")
    assert read(tmp_path, top, row) == ENTRIES
    assert "left out as a title" in caplog.text or "headings" in caplog.text


@pytest.mark.parametrize(
    "top", ["<unk> garbage", "SENT-END sil", "NOISE noise", "word W ER D AE T K", "a EA"]
)
def test_an_unusual_first_entry_is_no_title(tmp_path, caplog, top):
    word, phones = top.split(" ", 1)
    assert read(tmp_path, top) == {word: phones, **ENTRIES}
    assert not caplog.text


def test_a_first_line_in_doubt_is_kept_and_named(tmp_path, caplog):
    assert read(tmp_path, "cough COUGHING")["cough"] == "COUGHING"
    assert "l:1: `cough COUGHING` is unlike the other entries" in caplog.text


def test_a_title_does_not_hide_commas_between_columns(tmp_path):
    with pytest.raises(HmmkitError, match="with tabs or spaces"):
        read(tmp_path, "Our words", "{},{}")


def test_a_models_own_lexicon_has_no_title():
    text = "a word list\n" + "".join(f"{word} {phones}\n" for word, phones in ENTRIES.items())
    assert Lexicon.parse(text, "l")["a"] == [("word", "list")]
