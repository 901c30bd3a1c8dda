import pytest
from hypothesis import given
from hypothesis import strategies as st

from hmmkit.corpus.sentences import read_sentences
from hmmkit.errors import HmmkitError
from hmmkit.formats.original.symbol_text import format_symbol_text

REST = "\t_" * 6
CONLLU = (
    f"# text = del mar\n1-2\tdel\t_\t_{REST}\n1\tde\t_\tADP{REST}\n2\tel\t_\tDET{REST}\n"
    f"2.1\tx\t_\t_{REST}\n3\t10 000\t_\tNUM{REST}\n\n1\t#\t_\tSYM{REST}"
)


@pytest.fixture
def read(tmp_path):
    def run(text, *arguments, encoding="utf-8"):
        (tmp_path / "text").write_bytes(text.encode(encoding))
        return read_sentences(tmp_path / "text", *arguments)

    return run


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_untidy_text_with_sentence_marks_reads_as_the_clean_one(read, encoding):
    text = "<s> 猫\u3000だ </s> (an251)\r\n\r\n<s> </s>\r\nno\t<UNK>\xa0cafe\u0301"
    sentences = read(text, encoding=encoding)
    assert list(sentences) == [["猫", "だ"], ["no", "<unk>", "café"]]
    assert sentences.lines.tolist() == [1, 4]


def test_conllu_gives_words_and_tags_without_ranges_and_empty_nodes(read):
    sentences = read(CONLLU)
    assert list(sentences) == [["de", "el", "10_000"], ["#"]]
    assert sentences.tags["el"] == {"DET": 1}


@pytest.mark.parametrize("text", ["2 7 10\n3 0 1 2\n", "2 7 10 3 0 1 2", "2\n7 10\n3\n0 1 2\n"])
def test_lengths_and_numbers_are_recognised_in_any_layout(read, text):
    assert read(text).numbered and list(read(text)) == [["7", "10"], ["0", "1", "2"]]


def test_strings_of_digits_stay_words(read):
    assert list(read("4 1 7\n9 0\n3 3 3 3 3\n")) == [list("417"), list("90"), list("33333")]
    assert list(read("1 5\n", "lines")) == [["1", "5"]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 0 1\n1 5\n4 0 1", "text:3: a sentence of 4 symbols ends after 2"),
        ("2 0 -1\n", "text:1: -1 is no symbol"),
        ("\n \n", "holds no sentences"),
        (CONLLU + "\n2\tbroken", "text:9: has 2 tab-separated columns"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(HmmkitError, match=message):
        read(text)


@given(st.lists(st.lists(st.integers(0, 9999), min_size=1, max_size=12), min_size=1, max_size=6))
def test_symbol_text_reads_back(read, rows):
    sentences = read("\n".join(format_symbol_text(rows)))
    assert [list(map(int, words)) for words in sentences] == rows
