"""Files that belong together are replaced together, on any disk."""

import errno
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pytest

from hmmkit.errors import HmmkitError
from hmmkit.formats.folder_writer import in_turn, write_folder
from hmmkit.formats.locking import LOCK, locked
from hmmkit.formats.model_folder import open_model_folder, write_model_folder
from hmmkit.formats.output import write_text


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


def at_once(*jobs):
    with ThreadPoolExecutor(len(jobs)) as pool:
        for running in [pool.submit(job) for job in jobs]:
            running.result()


def write_model(folder, mark):
    write_model_folder(folder, "k", {}, dict.fromkeys([*"abcdef", mark], mark))


def write_export(folder, mark):
    write_folder(folder, dict.fromkeys("abcdef", mark.encode()))


def write_a_file_for_each(folder, mark):
    for name in in_turn(folder, "abcdef"):
        write_text(folder / name, mark)


@pytest.mark.parametrize("write", [write_model, write_export, write_a_file_for_each])
def test_runs_with_one_folder_leave_one_whole_result(tmp_path, write):
    for attempt in range(5):
        folder = tmp_path / str(attempt)
        at_once(*(partial(write, folder, mark) for mark in "xyz"))
        (mark,) = {(folder / name).read_text() for name in "abcdef"}
        write(tmp_path / mark, mark)
        assert names(folder) == names(tmp_path / mark)


def test_jobs_that_share_a_folder_work_at_once_and_write_in_turn(tmp_path):
    made, written = threading.Event(), []

    def items():
        yield from "ab"
        made.set()

    second = threading.Thread(target=lambda: written.extend(in_turn(tmp_path, items())))
    with locked(tmp_path):
        second.start()
        assert made.wait(60) and not written
    second.join()
    assert written == ["a", "b"] and not names(tmp_path)


def test_the_lock_of_a_killed_run_holds_nothing_up(tmp_path):
    (tmp_path / LOCK).touch()
    write_export(tmp_path, "x")
    assert names(tmp_path) == list("abcdef")


def test_an_export_that_fails_leaves_the_last_one_whole(tmp_path):
    write_export(tmp_path, "old")
    with pytest.raises(HmmkitError, match="too long"):
        write_folder(tmp_path, {"a": b"new", "b" * 300: b"new"})
    assert {file.read_text() for file in tmp_path.iterdir()} == {"old"}


def test_the_longest_name_that_fits_is_written(tmp_path):
    write_text(tmp_path / ("語" * 85), "255 bytes")
    assert names(tmp_path) == ["語" * 85]
