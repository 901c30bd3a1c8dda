import pytest
from hypothesis import given
from hypothesis import strategies as st

from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.ranked import format_ranked, is_ranked, parse_ranked
from hmmkit.formats.annotations.transcripts import parse_transcripts, read_transcripts

CLEAN = {"u1": ("café", "no", "1"), "u2": ()}


@pytest.mark.parametrize(
    "content",
    [
        "u1 café no 1\nu2\n".encode(),
        "u1\tcafe\u0301\u00a0no\u30001\r\n\r\nu2".encode("utf-16"),
        "u1 <s> café no 1 </s>\nu2 <s> </s>\n".encode("utf-8-sig"),
        "<s> café no 1 </s> (u1)\n(u2)\n".encode(),
        "café no 1 (u1 -5312)\n (u2 0)\n".encode(),
        b'#!MLF!#\n"*/u1.lab"\ncaf\\303\\251\nno\n1\n.\n"/a b/u2.rec"\n.\n',
    ],
)
def test_every_form_reads_as_the_clean_file(tmp_path, content):
    (tmp_path / "text").write_bytes(content)
    assert read_transcripts(tmp_path / "text") == CLEAN


def test_remarks_in_brackets_are_not_ids():
    assert parse_transcripts("u1 yes (laughs)\nu2 no (sighs)", "t")["u2"] == ("no", "(sighs)")


def test_all_repeated_ids_are_listed_with_their_lines():
    with pytest.raises(HmmkitError, match=r"(?s)t:3: the id a is also on line 1.*t:4: the id b"):
        parse_transcripts("a x\nb y\na z\nb\n", "t")


def test_ranked_lines_are_read_back():
    lines = [format_ranked("a", 1, -3, ["x", "y"]), format_ranked("a", 2, float("-inf"), []), "b"]
    assert lines[0] == "a\t1\t-3.000\tx y"
    assert is_ranked("\n".join(["c", *lines]))
    assert parse_ranked("\n".join(lines), "t") == {"a": [("x", "y"), ()], "b": []}


def test_spoken_digits_between_tabs_are_not_ranks():
    assert not is_ranked("a\t1\t2\t3\n")


def test_an_utterance_ranked_twice_is_refused():
    with pytest.raises(HmmkitError, match="t:2: a has rank 1 where 2 is due"):
        parse_ranked("a\t1\t0.0\tx\na\t1\t0.0\ty\n", "t")


@given(st.sampled_from(["", "#!MLF!#\n"]), st.text('a1. \t\n"\\()/*', max_size=40))
def test_any_text_is_read_or_refused(header, text):
    for parse in (parse_transcripts, parse_ranked):
        try:
            assert all(parse(header + text, "t"))
        except HmmkitError as error:
            assert "t:" in str(error)


@pytest.mark.parametrize("top", ["", "*/", "/data/timit/"])
def test_an_mlf_with_one_name_in_two_folders_gets_the_ids_of_such_recordings(top):
    text = f'#!MLF!#\n"{top}anna/1.lab"\nyes\n.\n"{top}ben/1.lab"\nno\n.\n"{top}ben/2.lab"\n.\n'
    assert parse_transcripts(text, "t") == {"anna-1": ("yes",), "ben-1": ("no",), "ben-2": ()}
