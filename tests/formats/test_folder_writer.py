"""Files that belong together are replaced together, on any disk."""

import errno
from pathlib import Path

import pytest

from hmmkit.formats.model_folder import open_model_folder, write_model_folder


def names(folder):
    return sorted(file.name for file in folder.iterdir())


@pytest.mark.parametrize("has_links", [True, False])
def test_a_model_replaces_the_last_and_keeps_other_files(tmp_path, monkeypatch, has_links):
    def refuse(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    if not has_links:  # as on a FAT disk
        monkeypatch.setattr(Path, "hardlink_to", refuse)
    (tmp_path / "notes").write_text("mine")
    write_model_folder(tmp_path, "k", {}, {"a": "old", "b": "old"})
    write_model_folder(tmp_path, "k", {}, {"b": "new", "c": "new"})
    assert names(tmp_path) == ["b", "c", "model.yaml", "notes"]
    assert open_model_folder(tmp_path).text("b") == "new"
    assert (tmp_path / "b").stat().st_nlink == 1


def test_a_model_that_an_earlier_release_left_half_moved_is_read_and_replaced(tmp_path):
    write_model_folder(tmp_path, "k", {}, {"a": "old", "b": "old"})
    write_model_folder(tmp_path / ".incoming", "k", {}, {"a": "new", "b": "new"})
    (tmp_path / ".incoming/a").replace(tmp_path / "a")
    assert [open_model_folder(tmp_path).text(name) for name in "ab"] == ["new", "new"]
    write_model_folder(tmp_path, "k", {}, {"c": "newest"})
    assert names(tmp_path) == ["c", "model.yaml"]
