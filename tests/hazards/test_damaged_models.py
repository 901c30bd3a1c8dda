"""A stored model that is damaged, incomplete or too new is refused by name, and never crashes."""

import shutil
import zlib

import numpy as np
import pytest

from hmmkit.acoustic.storage import load_model, save_model
from hmmkit.formats.model_folder import open_model_folder
from hmmkit.formats.yaml_file import format_yaml, read_yaml

LANGUAGE_MODELS = ["ergodic", "class-hmm", "ngram", "class-ngram", "mixture"]
KINDS = ["codebook", "discrete", "gaussian", "triphones", "hmnet", "vowels", *LANGUAGE_MODELS]


@pytest.fixture
def model(models, tmp_path, kind):
    return shutil.copytree(models / kind, tmp_path / "model")


@pytest.fixture
def use(speech, model, kind):
    """The command that puts the model to work."""
    if kind in LANGUAGE_MODELS:
        return ["entropy", model, "--text", speech / "sentences.txt", "--weighting", "initial"]
    recording = speech / "f3-009.flac"
    if kind == "codebook":
        return ["label", recording, "--codebook", model]
    if kind == "vowels":
        return ["vowel-recognize", recording, "--times", speech / "phones.ctm", "--model", model]
    return ["align", recording, "--model", model]


@pytest.mark.parametrize("kind", KINDS)
def test_a_file_that_is_changed_cut_or_missing_is_named(hmmkit, model, use):
    listed = sorted(model.glob("*.npy"))
    for file in [model / "test.b"] if (model / "test.b").exists() else [listed[0], listed[-1]]:
        whole = file.read_bytes()
        for content in (whole[:-1] + bytes([whole[-1] ^ 1]), whole[:-1], None):
            file.unlink() if content is None else file.write_bytes(content)
            message = hmmkit(*use, status=1).stderr
            assert f"{model}: damaged or incomplete" in message and file.name in message
        file.write_bytes(whole)


@pytest.mark.parametrize("kind", ["codebook", "gaussian", "vowels", "ngram"])
def test_a_newer_format_asks_for_a_newer_hmmkit(hmmkit, model, use):
    manifest = model / "model.yaml"
    manifest.write_text(manifest.read_text().replace("format_version: 1", "format_version: 99"))
    assert f"{model}: has format version 99" in hmmkit(*use, status=1).stderr


@pytest.mark.parametrize("kind", ["triphones"])
def test_a_manifest_cut_short_cannot_drop_an_optional_part(hmmkit, model, use):
    text = (model / "model.yaml").read_text()
    for stop in (text.index("  normaliser_mean.npy"), text.index("files:"), len(text) - 3, 0):
        (model / "model.yaml").write_text(text[:stop])
        assert f"{model}: damaged or incomplete" in hmmkit(*use, status=1).stderr


def test_an_unfinished_training_points_to_resume(hmmkit, models, speech, tmp_path):
    shutil.copytree(models / "gaussian", tmp_path / ".checkpoint")
    assert "--resume" in hmmkit("align", speech, "--model", tmp_path, status=1).stderr


INDICES = {
    "gaussian": ["slots", "outputs_offsets", "transitions_*t", "transitions_source", "*e_offsets"],
    "triphones": ["trees_yes", "unadapted_offsets"],
    "discrete": ["outputs_sizes", "transitions_arc_offsets"],
    "hmnet": ["net_unit"],
    "class-hmm": ["word_class"],
    "class-ngram": ["word_class", "classes.keys2"],
    "ngram": ["keys2", "keys3"],
}


@pytest.mark.parametrize("kind", INDICES)
def test_an_index_out_of_range_under_a_right_checksum_reaches_no_kernel(hmmkit, model, use, kind):
    for pattern in INDICES[kind]:
        for file in list(model.glob(f"{pattern}.npy")) or pytest.fail(pattern):
            whole = np.load(file)
            for value in (2**31 - 1, -7):
                array = whole.copy()
                array.flat[array.size // 2] = value
                store_array(model, file.name, array)
                assert value in open_model_folder(model).array(file.stem)
                assert "damaged" in hmmkit(*use, status=1).stderr, file.name
            store_array(model, file.name, whole)


def store_array(model, name, array):
    """As another tool would: with the right size and checksum in the manifest."""
    np.save(model / name, array)
    content = (model / name).read_bytes()
    manifest = read_yaml(model / "model.yaml")
    manifest["files"][name] = {"bytes": len(content), "crc32": zlib.crc32(content)}
    (model / "model.yaml").write_text(format_yaml(manifest))


@pytest.mark.parametrize(
    "kind", ["codebook", "vowels", "class-hmm", "ngram", "class-ngram", "mixture"]
)
def test_an_array_of_the_wrong_type_or_rank_or_with_nan_is_named(hmmkit, model, use):
    for file in sorted(set(model.glob("*.npy")) - {model / "history.npy"}):
        whole = np.load(file)
        spoilt = whole.astype(float)  # of whole numbers, this is the wrong type too
        spoilt.flat[-1] = np.nan
        for array in (spoilt, whole[..., None], whole.astype(complex)):
            store_array(model, file.name, array)
            message = hmmkit(*use, status=1).stderr
            assert f"{model}: damaged or incomplete" in message and file.name in message
        store_array(model, file.name, whole)


@pytest.mark.parametrize("kind", ["class-hmm"])
def test_numbers_of_another_width_are_taken_if_they_fit(hmmkit, model, use):
    before, classes = hmmkit(*use).stdout, np.load(model / "word_class.npy").astype(np.int64)
    store_array(model, "word_class.npy", classes)
    assert hmmkit(*use).stdout == before
    store_array(model, "word_class.npy", classes + 2**32)
    assert "word_class.npy holds a number too large" in hmmkit(*use, status=1).stderr


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "ergodic"])
def test_an_infinity_in_any_parameter_is_named(hmmkit, model, use):
    for file in sorted(set(model.glob("*.npy")) - {model / "history.npy"}):
        whole = np.load(file)
        if whole.dtype.kind != "f" or not whole.size:
            continue
        spoilt = whole.copy()
        are_logarithms = "scores" in file.name or "backoffs" in file.name
        spoilt.flat[-1] = np.inf if are_logarithms else -np.inf
        store_array(model, file.name, spoilt)
        assert f"{file.name} holds an infinity" in hmmkit(*use, status=1).stderr
        store_array(model, file.name, whole)


@pytest.mark.parametrize(
    ("kind", "written", "edited", "named"),
    [
        ("gaussian", "byte_order: little", "byte_order: big", "byte_order big"),
        ("triphones", "output_count: 120", "output_count: 121", "120 outputs, not 121"),
        ("triphones", "statics: 9", "statics: 10", "normaliser"),
        ("triphones", "  silence: sil\n", "", "no unit is named"),
        ("discrete", "\n  preemphasis: 0.97", "\n  preemphasis: 0.9", "those of its codebooks"),
        ("ngram", "order: 3", "order: 2", "sizes.order is 2"),
        ("ergodic", "  states: ", "  states: 1", "sizes.states"),
    ],
)
def test_an_edit_that_contradicts_the_arrays_is_named(hmmkit, model, use, written, edited, named):
    manifest = model / "model.yaml"
    manifest.write_text(manifest.read_text().replace(written, edited, 1))
    assert named in hmmkit(*use, status=1).stderr


@pytest.mark.parametrize("kind", ["gaussian"])
def test_an_edit_that_the_arrays_cannot_show_gets_a_warning(hmmkit, model, use):
    save_model(load_model(model), model)  # format 1 has no checksums of its sections
    manifest = model / "model.yaml"
    manifest.write_text("# My note.\n" + manifest.read_text().replace("\n", "\r\n"))
    assert "edited" not in hmmkit(*use).stderr
    manifest.write_text(manifest.read_text().replace("lifter: 22", "lifter: 20"))
    assert "`features` in model.yaml was edited" in hmmkit(*use).stderr
