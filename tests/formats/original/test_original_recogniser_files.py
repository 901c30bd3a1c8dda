import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hmmkit.errors import HmmkitError
from hmmkit.formats.folder_writer import write_folder
from hmmkit.formats.original.dictionary import (
    DictEntry,
    format_dict_entry,
    is_original_dict,
    read_original_dict,
)
from hmmkit.formats.original.phones import (
    PhoneModel,
    parse_phone_model,
    phone_files,
    read_phone_models,
)
from hmmkit.formats.output import write_lines

# One state of two Gaussians over two values.
PHONE = """x x x x x 2 x x
x 0.25  1 10  2 20
x 0.75  3 30  4 40
x x x x x x
x x 0.9 x
x x 0.1 x
"""


def test_phone_tokens_are_taken_from_the_places_the_original_reads():
    model = parse_phone_model(PHONE, "hmm_a", states=1, dimension=2)
    assert model.weights.tolist() == [[0.25, 0.75]]
    assert model.means.tolist() == [[[1, 2], [3, 4]]]
    assert model.variances.tolist() == [[[10, 20], [30, 40]]]
    assert model.transitions.tolist() == [[0.9, 0.1]]


@pytest.mark.parametrize(
    ("text", "dimension", "message"),
    [
        (PHONE, 34, "has 34 tokens.* need 162"),
        (PHONE, 1, "has 34 tokens.* need 30"),
        (PHONE.replace("x 2 x", "x 999999999 x"), 2, "has 34 tokens"),
        (PHONE.replace("0.9", "0.5"), 2, "loop and exit do not sum to 1"),
        (PHONE.replace("30", "0"), 2, "variance not above 0"),
        (PHONE.replace("30", "x"), 2, "order of its tokens"),
    ],
)
def test_a_phone_of_other_sizes_or_bad_values_is_refused(text, dimension, message):
    with pytest.raises(HmmkitError, match=message):
        parse_phone_model(text, "hmm_a", states=1, dimension=dimension)


def test_phones_are_read_back_and_stay_in_their_folder(tmp_path):
    means = np.random.default_rng(0).normal(size=(3, 2, 34))
    model = PhoneModel(np.full((3, 2), 0.5), means, means**2, np.tile([0.8, 0.2], (3, 1)))
    write_folder(tmp_path / "m", phone_files(tmp_path / "m", {"a": model, "/../../x": model}))
    assert [path.name for path in tmp_path.iterdir()] == ["m"]
    models = read_phone_models(tmp_path / "m")
    assert list(models) == ["a", "/../../x"]
    np.testing.assert_allclose(models["a"].variances, means**2, rtol=1e-8)


def test_dict_fields_are_taken_from_the_places_the_original_reads(tmp_path):
    text = "7 x 会議 x x 4 終止 五段 x 5 k a i g i\n"
    entry = DictEntry(7, "会議", ("k", "a", "i", "g", "i"), 4, "終止", "五段")
    (tmp_path / "dict").write_text(text, "utf-8")
    assert read_original_dict(tmp_path / "dict") == [entry]
    assert is_original_dict(text)
    assert not is_original_dict("1 W AH N\n")
    write_lines(tmp_path / "dict", map(format_dict_entry, [DictEntry(0, "<unk>", ()), entry]))
    assert read_original_dict(tmp_path / "dict") == [DictEntry(0, "<unk>", ()), entry]


def test_dict_with_too_few_phones_names_the_line(tmp_path):
    (tmp_path / "dict").write_text("0 x a x x 1 - - x 1 a\n1 x b x x 1 - - x 2 b\n")
    with pytest.raises(HmmkitError, match="dict:2: expected"):
        read_original_dict(tmp_path / "dict")


@given(st.integers(0, len(PHONE)), st.text("x9 -.e", max_size=4))
def test_mangled_phones_are_read_or_refused(cut, insertion):
    try:
        model = parse_phone_model(PHONE[:cut] + insertion + PHONE[cut + 1 :], "hmm_a", 1, 2)
    except HmmkitError as error:
        assert str(error).startswith("hmm_a:")
    else:
        assert model.weights.sum() == pytest.approx(1, abs=0.011)
