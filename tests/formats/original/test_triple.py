import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hmmkit.errors import HmmkitError
from hmmkit.formats.original.triple import Triple, decode_triple, read_triple, triple_files

# Left to right: forbidden arcs have no outputs, and the last state has no way out.
A = np.array([[0.25, 0.75, 0], [0, 0.5, 0.5], [0, 0, 0]])
B = (A > 0)[:, :, None] * np.array([0.125, 0.875])
PI = np.array([1.0, 0, 0])


def write(folder, kind="<f8", a=A, b=B, pi=PI):
    for part, values in (("a", a), ("b", b), ("pi", pi)):
        values.astype(kind).tofile(folder / f"test.{part}")


def assert_is_the_example(triple):
    for found, expected in ((triple.a, A), (triple.b, B), (triple.pi, PI)):
        np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("kind", ["<f8", ">f8", "<f4", ">f4"])
@pytest.mark.parametrize("name", ["", "test", "test.b"])
def test_byte_order_and_precision_are_found(tmp_path, kind, name):
    write(tmp_path, kind)
    assert_is_the_example(read_triple(tmp_path / name))


def test_an_initial_pi_file_may_hold_n_squared_values(tmp_path):
    write(tmp_path, ">f8", pi=np.append(PI, np.full(6, 7.0)))
    assert_is_the_example(read_triple(tmp_path))


@pytest.mark.parametrize("name", ["x.aa", "x.all"])
def test_the_text_forms_are_the_originals_and_read_back(tmp_path, name):
    for part, content in triple_files(Triple(A, B, PI), text=True).items():
        (tmp_path / f"x.{part}").write_bytes(content)
    assert "a[ 0][ 1] =    0.7500000000000000000000000 \n" in (tmp_path / "x.aa").read_text()
    assert_is_the_example(read_triple(tmp_path / name))


def test_a_truncated_file_is_refused_with_its_size(tmp_path):
    write(tmp_path)
    (tmp_path / "test.b").write_bytes(B.tobytes()[:100])
    with pytest.raises(HmmkitError, match=r"test\.b: has 100 bytes.* need 3 × 3 × M"):
        read_triple(tmp_path)


def test_a_row_that_does_not_sum_to_one_is_named(tmp_path):
    write(tmp_path, ">f4", a=A * [[1], [0.8], [1]])
    with pytest.raises(HmmkitError, match=r"test\.a: a\[1\] sums to 0\.8,"):
        read_triple(tmp_path)


@given(st.integers(0, 2), st.integers(0, 143), st.binary(max_size=8))
def test_damage_is_refused_or_leaves_probabilities(part, place, noise):
    contents = [values.tobytes() for values in (A, B, PI)]
    contents[part] = contents[part][:place] + noise + contents[part][place + len(noise) :]
    try:
        triple = decode_triple(contents, ["a", "b", "pi"])
    except HmmkitError:
        return
    assert triple.pi.sum() == pytest.approx(1, abs=1e-3) and (triple.b >= 0).all()
