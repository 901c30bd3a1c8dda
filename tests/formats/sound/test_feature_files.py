import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sounds import features_of, shard_of, voice

from hmmkit.errors import HmmkitError
from hmmkit.formats.htk.features import HtkFeatures, read_htk_features, write_htk_features
from hmmkit.formats.label_sequences import format_label_sequence, read_label_sequences
from hmmkit.formats.original.streams import read_streams, write_streams

LPC = features_of(np.pad(voice(), 4000), kind="lpc")
COLUMNS = {"lpow": LPC[:, 0], "cep16": LPC[:, 1:17], "dpow": LPC[:, 17], "dcep16": LPC[:, 18:]}


def htk_bytes(order):
    return struct.pack(f"{order}iihh6f", 2, 100000, 12, 6 + 0o400 + 0o20000, 1, 2, 3, 4, 5, 6)


@pytest.mark.parametrize("order", "<>")
def test_htk_features_are_read_in_either_byte_order(tmp_path, order):
    (tmp_path / "a").write_bytes(htk_bytes(order))
    values, step, kind = read_htk_features(tmp_path / "a")
    assert (values.tolist(), step, kind) == ([[1, 2, 3], [4, 5, 6]], 0.01, "MFCC_D_0")


def test_htk_features_are_written_big_endian(tmp_path):
    write_htk_features(
        tmp_path / "a", HtkFeatures(np.array([[1, 2, 3], [4, 5, 6]]), 0.01, "MFCC_0_D")
    )
    assert (tmp_path / "a").read_bytes() == htk_bytes(">")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (htk_bytes(">")[:-4], "truncated"),
        (struct.pack(">iihh", 2**31 - 1, 100000, 32000, 6), "truncated"),
        (struct.pack(">iihhh", 1, 625, 2, 0, 7), "WAVEFORM"),
        (struct.pack(">iihhfH", 1, 625, 4, 9 + 0o10000, 1.0, 1), "checksum"),
    ],
)
def test_unusable_htk_files_are_refused(tmp_path, content, cause):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(HmmkitError, match=cause):
        read_htk_features(tmp_path / "a")


@given(st.dictionaries(st.integers(0, 11), st.integers(0, 255), max_size=3))
def test_a_damaged_htk_header_gives_features_or_a_reason(tmp_path, changes):
    content = bytes(changes.get(place, byte) for place, byte in enumerate(htk_bytes(">")))
    (tmp_path / "a.mfc").write_bytes(content)
    shard = shard_of(tmp_path / "a.mfc", given_size=3)
    assert shard.values.shape == (2, 3) or shard.report.failed


def test_npy_files_that_are_cut_or_pickled_are_named(tmp_path):
    np.save(tmp_path / "pickled.npy", np.array([{}]), allow_pickle=True)
    np.save(tmp_path / "cut.npy", LPC)
    (tmp_path / "cut.npy").write_bytes((tmp_path / "cut.npy").read_bytes()[:-9])
    failed = shard_of(tmp_path / "pickled.npy", tmp_path / "cut.npy").report.failed
    assert "pickled.npy" in failed["u0"] and "truncated" in failed["u1"]


@pytest.mark.parametrize("layout", [">f4", "<f4", ">f8", "<f8"])
@pytest.mark.parametrize("scale", [1.0, 1.0000001234])  # doubles that were singles, and true ones
def test_streams_are_read_in_any_order_and_precision(tmp_path, layout, scale):
    for name, values in COLUMNS.items():
        (values.astype(float) * scale).astype(layout).tofile(tmp_path / f"x.{name}")
    np.testing.assert_allclose(read_streams(tmp_path / "x.", 60, 70), LPC[60:71], rtol=1e-6)


def test_streams_are_written_end_to_end(tmp_path):
    write_streams(tmp_path, [LPC[:5], LPC[5:]])
    for name, values in COLUMNS.items():
        assert (tmp_path / name).read_bytes() == values.astype(">f4").tobytes()


def test_faulty_streams_are_refused(tmp_path):
    write_streams(tmp_path, [LPC])
    with pytest.raises(HmmkitError, match=f"frames 0 to {len(LPC) - 1}"):
        read_streams(tmp_path, 0, len(LPC))
    (tmp_path / "dpow").write_bytes(b"1234")
    with pytest.raises(HmmkitError, match=r"dpow.*truncated"):
        read_streams(tmp_path)
    (tmp_path / "cep16").write_bytes(np.random.default_rng(0).bytes(6400))
    with pytest.raises(HmmkitError, match="no cepstra"):
        read_streams(tmp_path)


def labels(tmp_path, text, alphabet=None):
    (tmp_path / "labels").write_text(text)
    return read_label_sequences(tmp_path / "labels", alphabet)


@given(st.integers(1, 6), st.integers(1, 3), st.integers(1, 4))
def test_labels_are_read_as_written(tmp_path, frames, codebooks, candidates):
    random = np.random.default_rng(frames)
    symbols = random.integers(0, 300, (frames, codebooks, candidates))
    weights = random.dirichlet(np.ones(candidates), (frames, codebooks))
    read = labels(tmp_path, format_label_sequence("u", symbols, weights))
    np.testing.assert_array_equal(read.symbols, symbols)
    np.testing.assert_allclose(read.weights, weights, atol=3e-5)


def test_hard_and_fuzzy_labels_mix(tmp_path):
    read = labels(tmp_path, "a 3,1 4:3+5:1,2\nempty\n")
    assert read.symbols.tolist() == [[[3, 0], [1, 0]], [[4, 5], [2, 0]]]
    assert read.weights.tolist() == [[[1, 0], [1, 0]], [[0.75, 0.25], [1, 0]]]
    assert read.offsets.tolist() == [0, 2, 2]


def test_other_tokens_go_through_an_alphabet(tmp_path):
    trained = labels(tmp_path, "a G A T 1")
    assert (trained.alphabet, trained.symbols.ravel().tolist()) == (
        ("1", "A", "G", "T"),
        [2, 1, 3, 0],
    )
    assert labels(tmp_path, "b 1 T N", trained.alphabet).symbols.ravel().tolist() == [0, 3, 4]


@pytest.mark.parametrize("frame", ["-1", "1.5", "1,2", "3:0", "99999999999", "1:", "1,"])
def test_a_faulty_label_is_named_by_its_line(tmp_path, frame):
    with pytest.raises(HmmkitError, match="labels:2: "):
        labels(tmp_path, f"a 1 2\nb 1 {frame}\n")


@given(st.text("019 ,:+.e-\n", max_size=14))
def test_any_label_text_gives_labels_or_a_reason(tmp_path, text):
    try:
        read = labels(tmp_path, f"a {text}", ())
    except HmmkitError as error:
        assert "labels" in str(error)
    else:
        np.testing.assert_allclose(read.weights.sum(axis=2), 1, rtol=1e-6)


@pytest.mark.parametrize(
    ("scaling", "expected"), [(b"", [1, -1]), (struct.pack(">4f", 2, 2, 1, 1), [16384, -16383])]
)
def test_irefc_is_read_with_or_without_the_scale_that_hcopy_adds(tmp_path, scaling, expected):
    header = struct.pack(">iihH", 1, 100000, 4, 5)
    (tmp_path / "a.htk").write_bytes(header + scaling + struct.pack(">2h", 32767, -32767))
    assert read_htk_features(tmp_path / "a.htk").values.tolist() == [expected]
