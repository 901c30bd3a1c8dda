"""The `#define` names of the original programs, in a header or in YAML."""

import pytest

from hmmkit.errors import SettingsError
from hmmkit.settings.loading import load_settings


def loaded(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    return load_settings(tmp_path / name)


@pytest.mark.parametrize(
    ("line", "meant"),
    [
        ("END_CONDITON: 0.5", "END_CONDITION"),
        ("MAX_WORDS: 9", "MAX_WORD"),
        ("end_iteration: 9", "lm.iterations"),
        ("LM: {staets: 3}", "lm.states"),
    ],
)
def test_a_misspelt_key_beside_a_right_one_is_an_error(tmp_path, line, meant):
    with pytest.raises(SettingsError, match=f"did you mean {meant}\\?"):
        loaded(tmp_path, "c.yaml", f"STATE_NUMBER: 2\n{line}\n")


def test_yaml_takes_any_name_of_a_header(tmp_path):
    assert loaded(tmp_path, "c.yaml", "END_ITERATION: 7\nMAX_DATA: 130\n").lm.iterations == 7


def test_a_header_warns_of_an_unknown_name_and_not_of_array_sizes(hmmkit, tmp_path):
    header = "#define STATE_NUMBER 2\n#define MAX_DATA 130\n#define END_CONDITON 0.5\n"
    (tmp_path / "c.h").write_text(header + "#define END_ITERATION 1\n")
    call = "lm-train", "-", "-c", tmp_path / "c.h", "-o", tmp_path / "lm"
    printed = hmmkit(*call, input="a b c\nb c a\n").stderr
    assert printed.count("END_CONDITON is no setting, and is ignored; did you mean END_COND") == 1
    assert "MAX_DATA" not in printed
