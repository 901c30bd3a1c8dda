"""Kaldi's feature archives. The compressed ones were written by Kaldi's own code."""

import struct

import numpy as np
import pytest

import hmmkit as hk

MATRIX = np.array([[0, 10], [1, -10], [2, 5], [3, 0], [4, 2.5]])
_SIZES = struct.pack("<bibi", 4, 5, 4, 2)
_HEADER = "000020c10000a0410500000002000000"
ARCHIVES = {
    "float": b"u \0BFM " + _SIZES + MATRIX.astype("<f4").tobytes(),
    "double": b"u \0BDM " + _SIZES + MATRIX.astype("<f8").tobytes(),
    "text": b"u  [\n  0 10 \n  1 -10 \n  2 5 \n  3 0 \n  4 2.5 ]\n",
    "quartiles": b"u \0BCM "
    + bytes.fromhex(_HEADER + "ff7fcc8c66a632b30000ff7fffbfffff004080c0ffff00c04080"),
    "two bytes": b"u \0BCM2 " + bytes.fromhex(_HEADER + "ff7fffffcc8c00009999ffbf66a6ff7f32b3ff9f"),
    "one byte": b"u \0BCM3 " + bytes.fromhex(_HEADER + "7fff8c0099bfa67fb29f"),
}


@pytest.mark.parametrize("form", ARCHIVES)
def test_every_form_is_read_by_itself_and_through_feats_scp(tmp_path, form):
    first, error = ARCHIVES[form], 0.04 if form == "one byte" else 0.001
    (tmp_path / "f.ark").write_bytes(first + b"v" + first[1:])
    np.testing.assert_allclose(hk.features(tmp_path / "f.ark")["v"], MATRIX, atol=error)
    (tmp_path / "feats.scp").write_text(f"u f.ark:2\nv f.ark:{len(first) + 2}[1:3]\n")
    found = hk.features(tmp_path)
    np.testing.assert_allclose(
        np.r_[found["u"], found["v"]], np.r_[MATRIX, MATRIX[1:4]], atol=error
    )


def test_a_colon_is_all_rows(tmp_path):
    (tmp_path / "f.ark").write_text("u [\n 1 2 3\n 4 5 6 ]\n")
    (tmp_path / "feats.scp").write_text("u f.ark:2[:,0:1]\nv f.ark:2[:,1:2]\n")
    found = hk.features(tmp_path)
    assert (found["u"].tolist(), found["v"].tolist()) == ([[1, 2], [4, 5]], [[2, 3], [5, 6]])


def test_a_cut_archive_fails_only_where_it_is_cut(tmp_path):
    (tmp_path / "f.ark").write_bytes((ARCHIVES["float"] * 2)[:-3])
    (tmp_path / "feats.scp").write_text(f"u f.ark:2\nv f.ark:{len(ARCHIVES['float']) + 2}\n")
    found = hk.features(tmp_path)
    assert list(found) == ["u"] and "cut short" in found.failed["v"]


@pytest.mark.parametrize("kind", [b"CM", b"CM2", b"CM3"])
def test_an_empty_matrix_fails_alone(tmp_path, kind):
    (tmp_path / "f.ark").write_bytes(ARCHIVES["float"] + b"v \0B" + kind + b" " + bytes(16))
    found = hk.features(tmp_path / "f.ark")
    assert (list(found), list(found.failed)) == (["u"], ["v"])
