"""The 1986 report's recipe: which vowels it takes, and what it reads from a matrix."""

import numpy as np
import pytest

from hmmkit.formats.annotations.intervals import Interval
from scripts.reports.vowels import published
from scripts.reports.vowels.corpora import JAPANESE_VOWELS, equal_counts, tokens_of, two_folds
from scripts.reports.vowels.experiments import Outcome, Trial
from scripts.reports.vowels.matrices import matrix_figures
from scripts.reports.vowels.voices import pitch, voices_by_pitch


def japanese(phones, utterance="u"):
    sounds = [Interval(n / 10, (n + 1) / 10, phone) for n, phone in enumerate(phones.split())]
    return list(tokens_of(utterance, sounds, JAPANESE_VOWELS, phones))


def test_vowels_are_sorted_by_context_length_and_voicing():
    tokens = japanese("a o i k u sh o: N")
    assert [(each.vowel, each.context, each.is_long, each.is_devoiced) for each in tokens] == [
        ("o", "V V0 V", False, False),
        ("i", "V V0 C", False, False),
        ("u", "C V0 C", False, True),
        ("o", "C V0 C", True, False),
    ]


def test_no_word_is_on_both_sides_of_a_fold():
    words = ["k a i", "k a i", "a o i", "s e N s o: k a", "k a i"]
    tokens = [token for n, word in enumerate(words) for token in japanese(word, f"u{n}")]
    folds = two_folds(tokens)
    assert sum(len(test) for _, test in folds) == len(tokens) == 6
    for train, test in folds:
        assert not {token.item for token in train} & {token.item for token in test}


def test_the_published_matrices_have_the_figures_that_can_be_read_off_them():
    figures = matrix_figures(np.hstack(published.MEMORY_BLOCKS), published.CENTRE_MEMORY)
    # Table 2 departs from the text only in the row of a. Table 3 follows it in those of u, e and o.
    assert (figures["centre block"], figures["M²"]) == (9, 6)
    assert figures["least lead"] == pytest.approx(0.4560 - 0.3450)  # the row of i
    assert figures["preceding"] == pytest.approx(0.1990 / 0.4996, abs=1e-3)
    assert figures["adjacent"] == pytest.approx(-0.36448)


def test_each_vowel_is_trained_on_as_often_and_weighs_as_much_as_the_rarest():
    tokens = japanese("k a k a k a k a k i k i k u N u N e k e k o k o k")
    assert sorted(token.vowel for token in equal_counts(tokens)) == sorted("aiueo" * 2)
    always_a = [Trial(token, {"m1": "a"}, {}) for token in tokens]
    assert Outcome(None, {"open": always_a}).rate("open", "m1") == pytest.approx(20)


def test_the_voices_are_told_apart_by_their_pitch():
    times = np.arange(640) / 16000
    hertz = {"a": 105, "b": 130, "c": 210, "d": 230, "e": 250, "f": 290}
    found = {
        id: pitch(sum(np.sin(2 * np.pi * n * f * times) / n for n in range(1, 9)), 16000)
        for id, f in hertz.items()
    }
    assert found == pytest.approx(hertz, rel=0.02)
    assert list(voices_by_pitch(found).values()) == ["man"] * 2 + ["woman"] * 4
