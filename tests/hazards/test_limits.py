"""Input past the limits of docs/limits.md is refused before it can exhaust memory."""

import gzip
import struct
import subprocess
import sys

import pytest

from hmmkit.errors import HmmkitError
from hmmkit.formats.text import read_bytes

WAV = struct.pack(
    "<I8sIHHIIHH4sI", 2**30, b"WAVEfmt ", 16, 1, 1, 8000, 16000, 2, 16, b"data", 2**30
)


@pytest.mark.parametrize(
    ("command", "name", "content", "cause"),
    [
        ("features x -c", "a.yaml", "a: &a [x, x]\nb: &b [*a, *a]\n", "aliases"),
        ("features x -c", "a.yaml", "a: " + "[" * 21 + "]" * 21, "20 levels"),
        ("features x -c", "a.yaml", "a: " + "[" * 100_000, "a.yaml:1"),
        ("features", "a.wav", b"RIFF" + WAV + bytes(8), "8 of 1073741824 bytes"),
        ("features", "a.wav", b"RIFF" + WAV[:8] + b"junk\0\0\0\0" * 1001, "1,000 chunks"),
        ("convert -o a.ctm", "a.TextGrid", b"ooBinaryFile\x08TextGrid", "Save as text file"),
        ("features", "a.htk", struct.pack(">iihH", 2**31 - 1, 1, 156, 6), "its 12 bytes"),
        ("entropy", "a.arpa", "\\data\\\nngram 1=99999999999\n\\end\\\n", "promises 99999999999"),
        ("entropy", "test.all", "pi[0] = 1\na[0][99999] = 1\nb[0][0][99999] = 1\n", "GiB"),
        ("lm-train -o unused", "numbers", "2 1 1000000\n", "0 to 999999"),
        ("inspect", "text", "a" + "\u0301\u0323" * 100_000, "1,000 accents"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_the_refusal_gives_the_cause(hmmkit, tmp_path, monkeypatch, command, name, content, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    assert cause in hmmkit(*command.split(), name, status=1).stderr


def test_gzip_is_unpacked_only_up_to_the_limit(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(bytes(2**23)))
    with pytest.raises(HmmkitError, match="limit of 1 MiB"):
        read_bytes(tmp_path / "a.gz", 2**20)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on address space")
def test_a_cap_on_memory_is_the_limit_for_a_model(speech, tmp_path):
    import resource

    call = ["lm-train", speech / "sentences.txt", "--states", "2000", "--classes", "1"]
    result = subprocess.run(
        [sys.executable, "-m", "hmmkit", *call, "-o", tmp_path],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30)),
        capture_output=True,
        text=True,
    )
    assert result.returncode == 1 and "the limit here is 1.0 GiB" in result.stderr
