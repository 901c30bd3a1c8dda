"""The tags and the published tables behind the 1992 report's page."""

import numpy as np
import pytest

from hmmkit.corpus.vocabulary import Vocabulary
from hmmkit.formats.conllu import parse_conllu
from hmmkit.lm.ergodic import ErgodicModel
from scripts.corpora.tanaka_tags import tagged_lines
from scripts.reports.ergodic import claims, published
from scripts.reports.ergodic.spellings import Word, tagging_rates


def test_the_corpus_keeps_its_words_and_split_inflections_are_endings():
    pytest.importorskip("janome")
    sentence = "私 は 本 を 読 ん だ 。"
    ((_, words, tags),) = parse_conllu("\n".join(tagged_lines([sentence])), "tagged")
    assert words == sentence.split()
    assert tags == ["pron", "topic", "noun", "case", "verb", "ending", "aux", "punct"]


def test_the_published_counts_give_the_shares_that_the_report_prints():
    sets = list(published.SETS.values())[:6]
    nouns = zip(published.PARTS_OF_SPEECH["noun"], sets, strict=True)
    shares = [100 * count / words for count, (_, words, _) in nouns]
    assert shares == pytest.approx([14.40, 14.17, 14.98, 15.11, 14.23, 14.82], abs=0.005)
    for rows in published.TRANSITIONS.values():
        assert [sum(row) for row in rows] == pytest.approx([1] * len(rows))


def test_starts_are_paired_in_order_and_told_apart_by_likelihood_alone():
    pairs = claims.in_pairs([-3, -1, -2, -4], [50, 40, 70, 60])
    assert pairs == {"likelier": [40, 70], "other": [50, 60]}


def test_an_arc_is_named_on_the_closed_text_and_tested_on_the_open():
    arcs = np.zeros((2, 2, 2))  # `x` leads from state 0 to state 1, and `y` back
    arcs[0, 0, 1] = arcs[1, 1, 0] = 1
    model = ErgodicModel(Vocabulary(["x", "y"]), arcs, np.array([1.0, 0.0]))

    def text(*tags):
        return [[Word("x", first, "x"), Word("y", second, "y")] for first, second in tags]

    # The arcs are named N and V. Of the open words, one `x` is wrong, and only `x` is ambiguous.
    assert tagging_rates(model, text("NV", "NV", "VV"), text("NV", "VV")) == (75, 50)
