from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hmmkit.scoring.error_rates import score_ranked, wilson_interval
from hmmkit.scoring.rules import Rules
from hmmkit.scoring.word_alignment import align_words


def score(references, hypotheses, seed=0, **rules):
    def words(text):
        return tuple(text.split() if isinstance(text, str) else text)

    said = {id: words(text) for id, text in references.items()}
    candidates = {id: [words(text)] for id, text in hypotheses.items()}
    return score_ranked(said, candidates, Rules(**rules), seed)


@cache
def fewest_edits_then_substitutions(said, heard):
    if not said or not heard:
        return len(said) + len(heard), 0
    wrong = said[0] != heard[0]
    steps = [(said[1:], heard[1:], wrong, wrong), (said[1:], heard, 1, 0), (said, heard[1:], 1, 0)]
    rests = [(fewest_edits_then_substitutions(a, b), edit, sub) for a, b, edit, sub in steps]
    return min((edits + edit, subs + sub) for (edits, subs), edit, sub in rests)


@settings(max_examples=300)
@given(st.text("abcd", max_size=9), st.text("abcd", max_size=9))
def test_alignment_is_the_best_of_all(said, heard):
    pairs = align_words(list(said), list(heard))
    assert "".join(a or "" for a, _ in pairs) == said
    assert "".join(b or "" for _, b in pairs) == heard
    errors = [pair for pair in pairs if pair[0] != pair[1]]
    counts = len(errors), sum(None not in pair for pair in errors)
    assert counts == fewest_edits_then_substitutions(said, heard)


def test_case_and_punctuation_are_matched_unless_exact():
    said, heard = {"u": "<s> “Hello, Straße — don’t!” </s>"}, {"u": "HELLO STRASSE DON'T"}
    assert (score(said, heard).errors, score(said, heard).words) == (0, 3)
    assert score(said, heard, exact=True).errors == 4


def test_phones_that_differ_in_case_or_length_mark_stay_apart():
    assert score({"u": "s S a a: @"}, {"u": "S s a: a @"}).errors >= 3


def test_one_sided_and_empty_utterances_are_deletions_and_insertions():
    scores = score({"a": "x y", "b": "", "c": "x"}, {"b": "z", "c": "x", "d": "z z"})
    assert (scores.deletions, scores.insertions, scores.words) == (2, 3, 3)
    assert (scores.missing, scores.extra, scores.sentence_accuracy) == (["a"], ["d"], 0.25)


def test_wilson_interval_matches_newcombes_example():
    assert wilson_interval(81, 263) == pytest.approx((0.2553, 0.3662), abs=5e-5)


def test_no_errors_is_not_certainty():
    words = {str(number): "yes" for number in range(20)}
    assert score(words, words).wer_interval == pytest.approx((0, 0.1611), abs=5e-5)


def test_bootstrap_agrees_with_the_normal_approximation_and_is_seeded():
    errors = np.random.default_rng(0).integers(0, 5, 400)
    said = {str(number): ["word"] * 10 for number in range(400)}
    heard = {str(number): ["word"] * (10 - count) for number, count in enumerate(errors)}
    half = 1.96 * errors.std() / 10 / 20
    interval = score(said, heard).wer_interval
    assert interval == pytest.approx(errors.mean() / 10 + np.array([-half, half]), abs=0.1 * half)
    assert interval == score(said, heard).wer_interval
