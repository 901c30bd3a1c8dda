"""Pronunciation probabilities, from the file to the search."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import hmmkit
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.lexicon.resolution import resolve_words


def shares(lexicon, word):
    return {" ".join(v): round(math.exp(score), 4) for v, score in lexicon.scored(word)}


@pytest.mark.parametrize(
    "text",
    [
        "A 0.75 a b\nA 0.25 b\nB b\n",
        "A 1 a b\nA 0.333333 b\nB b\nC a\nD a\n",
        "A a b\nA [x] 0.333333 b\nB b\n",
        "A\t0,75\ta b\nA\t0,25\tb\nB\t1\tb\n",
        "A\t1\t0.0\t0.0\t0.0\ta b\nA\t0.333333\t0\t1\t1\tb\nB\tb\n",
    ],
)
def test_columns_are_told_line_by_line(text):
    lexicon = Lexicon.parse(text, "l")
    assert shares(lexicon, "A") == {"a b": 0.75, "b": 0.25}
    assert shares(lexicon, "B") == {"b": 1.0}


@pytest.mark.parametrize("columns", ["1", "1\t0.0\t0.0\t0.0", "1\t0\t1\t1"])
def test_an_added_word_does_not_turn_bare_ones_into_phones(columns):
    lexicon = Lexicon.parse(f"A\t{columns}\ta b\nB\t{columns}\tb\nC\tb a\n", "l")
    assert lexicon == {"A": [("a", "b")], "B": [("b",)], "C": [("b", "a")]}


def test_a_phone_named_1_stays_beside_probabilities():
    assert Lexicon.parse("x 1 1 a\ny 0.5 a 1\n", "l") == {"x": [("1", "a")], "y": [("a", "1")]}
    assert Lexicon.parse("x 1 a\ny a 1\nz 0.5 a\nw a\n", "l")["x"] == [("1", "a")]
    assert Lexicon.parse("x 0.5 1 2 3 4\n", "l")["x"] == [("1", "2", "3", "4")]


def test_no_pronunciation_vanishes_without_a_word(caplog):
    text = "AB 1 a b\nAB 0.5 b a\nB b\nB b oops\n#hash a\n;semi-colon b\n#some remark\n"
    lexicon = resolve_words([], Lexicon.parse(text, "l"), ["a", "b"]).lexicon
    assert list(lexicon) == ["AB", "B", "#hash", ";semi-colon"]
    assert shares(lexicon, "AB") == {"a b": 0.6667, "b a": 0.3333}
    assert "no units oops, so a pronunciation of B is left out" in caplog.text


def test_variants_that_differ_by_stress_alone_add_up_for_a_model_without_it():
    lexicon = Lexicon.parse("a 0.5 AH0\na 0.25 AH1\na 0.25 EY1\n", "l").within(["ah", "ey"])
    assert shares(lexicon, "a") == {"ah": 0.75, "ey": 0.25}


UNITS = st.lists(st.sampled_from(["0", "1", "2", "1.5", "0,5", "[x]", "a"]), min_size=1, max_size=5)


@given(UNITS, UNITS, st.integers(0, 10**9))
def test_learnt_counts_are_stored_and_read_back(first, second, count):
    entries = {"w": [tuple(first), (*first, "b")], "v": [tuple(second)]}
    lexicon = Lexicon(entries).with_probabilities({"w": [count, 3]})
    again = Lexicon.parse(lexicon.as_text(), "stored")
    assert again == entries
    assert math.exp(again.scored("w")[1][1]) == pytest.approx(max(3 / (count + 3), 1e-6))


def test_alignment_and_decoding_pay_for_an_unlikely_variant(samples, tmp_path):
    text = (samples / "lexicon.txt").read_text()
    wrong = "dog " + "S IY " * 8
    (tmp_path / "even").write_text(f"{text}{wrong}\n")
    (tmp_path / "uneven").write_text(text + wrong.replace("dog", "dog 9.0") + "\n")
    few = {"hmm.iterations": 3, "hmm.mixtures": 1}
    model = hmmkit.train(samples / "sentences/train", lexicon=tmp_path / "uneven", settings=few)
    model.save(tmp_path / "model")
    model = hmmkit.load(tmp_path / "model")
    data = [each for each in hmmkit.read(samples / "sentences/test") if each.id == "f3-001"]
    stored, even = (model.align(data, lexicon=x)["f3-001"] for x in (None, tmp_path / "even"))
    assert stored.log_likelihood - even.log_likelihood == pytest.approx(math.log(0.2), abs=1e-2)
    words = [each.label for each in even.words]
    for weight in (1, 3):
        call = {"words": words, "settings": {"pronunciation_weight": weight}}
        stored, even = (
            model.decode(data, lexicon=x, **call)["f3-001"] for x in (None, tmp_path / "even")
        )
        assert stored.words == even.words
        expected = math.log(0.2) + (weight - 1) * math.log(1 / 9)
        assert stored.score - even.score == pytest.approx(expected, abs=1e-2)
