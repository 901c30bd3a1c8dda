"""ARPA files as other programs spell and compress them."""

import bz2
import gzip
import lzma

import pytest

from hmmkit.errors import HmmkitError
from hmmkit.formats.arpa import is_arpa, read_arpa, write_arpa


def arpa(*words):
    lines = "".join(f"-0.5\t{word}\n" for word in words)
    return f"\\data\\\nngram 1={len(words)}\n\n\\1-grams:\n{lines}\n\\end\\\n".encode()


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (["!ENTER", "\\'EM", "CAF\\303\\211", "a\\\\b"], ["<s>", "'EM", "CAFÉ", "a\\b"]),
        (["\\alpha", "\\'e", "r\\"], ["\\alpha", "\\'e", "r\\"]),
        (["\ufeffcafé", "café", "e\u0301"], ["\ufeffcafé", "café", "é"]),
        (["cafe\u0301", "café", "\u200b"], ["cafe\u0301", "café", "\u200b"]),
        (["CAF\\311"], ["CAF\\311"]),
    ],
)
def test_words_are_read_as_their_maker_meant(tmp_path, written, meant):
    (tmp_path / "lm").write_bytes(arpa(*written))
    assert read_arpa(tmp_path / "lm")[0] == meant


@pytest.mark.parametrize(("module", "suffix"), [(gzip, "gz"), (bz2, "bz2"), (lzma, "xz")])
def test_compressed_files_are_read_and_written(tmp_path, module, suffix):
    path, copy = tmp_path / "lm", tmp_path / f"copy.arpa.{suffix}"
    path.write_bytes(module.compress(arpa("a", "b")))
    assert is_arpa(path)
    write_arpa(copy, *read_arpa(path))
    assert module.decompress(copy.read_bytes()) == arpa("a", "b")
    path.write_bytes(path.read_bytes()[:-12])
    with pytest.raises(HmmkitError, match="cut short"):
        read_arpa(path)
