"""Phonetic questions, as plain lists and as HTK writes them."""

import pytest

from hmmkit.formats.htk.lists import read_questions


@pytest.mark.parametrize(
    "text",
    [
        "p b\n# a comment\nt\n",
        "labial: p b\nt-like: t\n",
        'RO 100\nQS "L_lab" {p-*,b-*}\nQS "R_lab" { *+p,*+b }\nQS \'R_t\' {"*+t"}\nTR 2\n',
    ],
)
def test_questions_are_read_in_each_form(text, tmp_path):
    (tmp_path / "questions").write_text(text)
    assert read_questions(tmp_path / "questions") == [{"p", "b"}, {"t"}]
