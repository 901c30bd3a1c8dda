"""Files that are named after utterances and units, on disks that cannot hold every name.

To run these on such a disk too, name a folder on it (FAT or exFAT will do) in HMMKIT_TEST_DISK.
"""

import os
import re
import sys
import tempfile
import unicodedata
from pathlib import Path

import numpy as np
import pytest
import soundfile

import hmmkit as api
from hmmkit.errors import HmmkitError
from hmmkit.formats.file_names import FileNames
from hmmkit.formats.folder_writer import write_folder
from hmmkit.formats.original.phones import PhoneModel, phone_files, read_phone_models

IDS = ["S", "s", "aux", "Con.x", "NUL", "a", "a.", "да", "Да", "é"]
PHONES = [*IDS, "a:", "?", "a/b"]


@pytest.fixture(params=["asked", "real"])
def folder(request, tmp_path, monkeypatch):
    if request.param == "asked":
        monkeypatch.setenv("HMMKIT_FILE_NAMES", "portable")
        yield tmp_path / "out"
        assert_portable(tmp_path / "out")
    elif "HMMKIT_TEST_DISK" in os.environ:
        with tempfile.TemporaryDirectory(dir=os.environ["HMMKIT_TEST_DISK"]) as name:
            yield Path(name, "out")
            assert_portable(Path(name))
    else:
        pytest.skip("needs a folder on a FAT disk; name it in HMMKIT_TEST_DISK")


def assert_portable(folder):
    """By Microsoft's "Naming Files, Paths, and Namespaces", and Apple's folding of names."""
    files = list(folder.rglob("*"))
    keys = {unicodedata.normalize("NFD", str(file)).lower() for file in files}
    assert len(keys) == len(files) > 0
    for name in (file.name for file in files):
        assert not re.search(r'[<>:"\\|?*]|[. ]$', name)
        assert name.partition(".")[0].upper() not in ("CON", "PRN", "AUX", "NUL", "COM1", "LPT1")


def phone_models(phones):
    """Each phone's means are its number."""
    ones, arcs = np.ones((1, 1, 1)), np.array([[0.5, 0.5]])
    return {p: PhoneModel(ones[0], number * ones, ones, arcs) for number, p in enumerate(phones)}


def numbers_in(folder):
    return {p: m.means.item() for p, m in read_phone_models(folder, states=1, dimension=1).items()}


@pytest.mark.skipif(sys.platform != "linux", reason="other disks cannot hold these names")
def test_an_ordinary_linux_disk_gets_the_released_names(tmp_path):
    files = FileNames(tmp_path, ".lat")
    assert [files.file(id).name for id in IDS] == [f"{id}.lat" for id in IDS]
    assert files.file("../a:%").name == "%2E.%2Fa%3A%25.lat"
    write_folder(tmp_path, phone_files(tmp_path, phone_models(["s", "S", "a:", "a."])))
    assert {f.name for f in tmp_path.iterdir()} == {"label", "hmm_s", "hmm_S", "hmm_a:", "hmm_a."}


def test_phone_models_come_back(folder):
    for phones in (PHONES, PHONES[::-1]):
        write_folder(folder, phone_files(folder, phone_models(phones)))
        assert numbers_in(folder) == {phone: number for number, phone in enumerate(phones)}
    assert len(list(folder.iterdir())) == len(PHONES) + 1


def test_one_file_is_not_read_for_two_phones(folder):
    write_folder(folder, phone_files(folder, phone_models(["S"])))
    (folder / "label").write_text("S s")
    with pytest.raises(HmmkitError, match="hmm_s"):
        numbers_in(folder)


def test_a_later_run_replaces_only_its_own_files(folder):
    folder.mkdir()
    for id in ["S", "s", "S", "s"]:
        FileNames(folder, ".txt").file(id).write_text(id)
    assert sorted(file.read_text() for file in folder.iterdir()) == ["S", "s"]
    names = FileNames(folder)
    assert len({names.file(id) for id in ["é", "e\u0301"]}) == 2


def test_textgrids_keep_their_ids(hmmkit, folder, tmp_path):
    ctm = "".join(f"{id} 1 0.00 1.00 word{number}\n" for number, id in enumerate(IDS))
    (tmp_path / "a.ctm").write_text(ctm, encoding="utf-8")
    hmmkit("convert", tmp_path / "a.ctm", "--to", "textgrid", "-o", folder)
    back = hmmkit("convert", folder, "--to", "transcripts", "-o", "-").stdout
    assert dict(map(str.split, back.splitlines())) == {id: f"word{n}" for n, id in enumerate(IDS)}


@pytest.fixture
def data(tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.1, 4000)
    soundfile.write(tmp_path / "a.wav", noise, 8000)
    (tmp_path / "data").mkdir()
    for name, value in {"wav.scp": tmp_path / "a.wav", "text": "go"}.items():
        (tmp_path / "data" / name).write_text("".join(f"{id} {value}\n" for id in IDS), "utf-8")
    return tmp_path / "data"


def test_features_alignments_and_lattices_get_a_file_each(hmmkit, folder, data):
    hmmkit("features", data, "-o", folder / "features")
    assert sorted(each.id for each in api.read(folder / "features")) == sorted(IDS)
    hmmkit("hmm-train", data, "--states", 2, "--mixtures", 1, "-o", folder / "model")
    given = data, "--model", folder / "model"
    hmmkit("align", *given, "--format", "textgrid", "-o", folder / "grids")
    hmmkit("dp-decode", *given, "--lattices", folder / "lattices")
    assert [len(list((folder / each).iterdir())) for each in ("grids", "lattices")] == [
        len(IDS)
    ] * 2


def test_units_keep_their_own_triples(folder):
    units = ["S", "s", "a:", "a.", "a", "??"]
    data = [api.Utterance(f"u{n}", symbols=[n] * 6, text=unit) for n, unit in enumerate(units)]
    for _ in range(2):
        api.train(data, output=folder, format="triple")
    assert [result.text for result in api.load(folder).recognize(data).values()] == units
    assert len(list(folder.glob("*/test.a"))) == len(units)


@pytest.mark.skipif(sys.platform != "linux", reason="other disks cannot hold these recordings")
def test_a_mirrored_corpus_loses_no_recording(hmmkit, folder, data, tmp_path):
    names = ["S", "s", "aux", "a:"]
    (corpus := tmp_path / "corpus").mkdir()
    for name in names:
        (corpus / f"{name}.wav").write_bytes((tmp_path / "a.wav").read_bytes())
        (corpus / f"{name}.txt").write_text("go")
    hmmkit("align", corpus, "--format", "textgrid", "--mirror", "-o", folder)
    assert len(list(folder.glob("*.TextGrid"))) == len(names)
