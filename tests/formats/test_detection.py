"""One table tells formats apart."""

import pytest

from hmmkit.formats.detection import FORMATS, format_of


@pytest.mark.parametrize(
    ("name", "content", "format"),
    [
        ("take", b"fLaC\0\0\0\x22", "sound"),
        ("hmmdefs", b"~o <VECSIZE> 1", "mmf"),
        ("rules", b"public <a> = yes | no;", "grammar"),
        ("lm", b"made by hand\n\\data\\\nngram 1=1\n", "arpa"),
        ("all.lab", b'#!MLF!#\n"*/a.lab"\nyes\n.\n', "mlf"),
        ("list.csv", b"file,text\na.wav,yes\n", "manifest"),
        ("whisper.tsv", b"start\tend\ttext\n0\t900\tyes\n", "turn table"),
        ("audacity.txt", b"0.5\t1.0\tyes\n", "lab"),
        ("words.txt", b"1.5 2 inches\n", None),
    ],
)
def test_a_format_is_told_by_its_content(tmp_path, name, content, format):
    (tmp_path / name).write_bytes(content)
    assert format_of(tmp_path / name, FORMATS) == format


def test_a_text_that_was_read_is_not_read_again():
    assert format_of("-", ["textgrid", "mlf", "ctm"], "#!MLF!#\n") == "mlf"
