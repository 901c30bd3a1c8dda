"""The tags and the published tables behind the 1992 report's page."""

import pytest

from hmmkit.formats.conllu import parse_conllu
from scripts.corpora.tanaka_tags import tagged_lines


def test_the_corpus_keeps_its_words_and_split_inflections_are_endings():
    pytest.importorskip("janome")
    sentence = "私 は 本 を 読 ん だ 。"
    ((_, words, tags),) = parse_conllu("\n".join(tagged_lines([sentence])), "tagged")
    assert words == sentence.split()
    assert tags == ["pron", "topic", "noun", "case", "verb", "ending", "aux", "punct"]
