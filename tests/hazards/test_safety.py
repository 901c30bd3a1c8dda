"""Nothing of the user's is lost, and what cannot work is refused before the work."""

import errno
import json
import multiprocessing
import os
import random
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from hmmkit.cli import hmmkit as command_line

needs_unix = pytest.mark.skipif(sys.platform != "linux", reason="uses fork, signals and /dev/full")


def contents(folder):
    files = (file for file in sorted(folder.rglob("*")) if file.is_file())
    return {str(file.relative_to(folder)): file.read_bytes() for file in files}


def interrupted(arguments, folder, moment, how):
    """Runs a command in a child, which gets a signal just before its nth operation in `folder`."""

    def child():
        left = moment

        def count(event, details):
            nonlocal left
            changes = event in ("os.rename", "os.remove", "os.rmdir", "os.mkdir")
            if changes or (event == "open" and str(details[0]).startswith(str(folder))):
                left -= 1
                if left == 0:
                    os.kill(os.getpid(), how)

        sys.addaudithook(count)
        command_line([str(argument) for argument in arguments])

    process = multiprocessing.get_context("fork").Process(target=child)
    process.start()
    process.join()
    return process.exitcode


@needs_unix
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
@pytest.mark.parametrize(
    ("options", "operations"),
    [
        ("hmm-train --mixtures 2 --iterations 2 --set lda=on --set sat=on", 500),
        ("hmm-train --outputs discrete --set sizes=8,8,4 --iterations 3", 200),
        ("hmm-train --states 1 --iterations 0 --hmnet 12 --set snapshot_step=5", 500),
        ("lm-train --states 3 --iterations 6 --set save_step=2", 150),
        ("lm-train --states 8 --classes 2 --iterations 6", 120),
    ],
)
def test_training_killed_at_random_moments_resumes_to_the_same_model(
    hmmkit, words, speech, tmp_path, options, operations
):
    name, *flags = options.split()
    data = words if name == "hmm-train" else speech / "sentences.txt"
    call = [name, data, *flags, "--set", "checkpoint_seconds=0", "-j", 1, "-q", "-o"]
    hmmkit(*call, tmp_path / "whole")
    generator = random.Random(options)
    for number, how in enumerate([signal.SIGKILL, signal.SIGKILL, signal.SIGINT]):
        folder, moment = tmp_path / f"run{number}", generator.randrange(1, operations)
        assert interrupted([*call, folder], folder, moment, how) in (-signal.SIGKILL, 1)
        interrupted([*call, folder, "--resume"], folder, generator.randrange(1, 40), how)
        hmmkit(*call, folder, "--resume")
        for draft in folder.glob(".*.[0-9]*.part"):  # of a snapshot
            draft.unlink()
        assert contents(folder) == contents(tmp_path / "whole"), moment


def test_a_run_stopped_while_it_clears_its_checkpoint_can_be_repeated(hmmkit, words, monkeypatch):
    model, remove = words.with_name("model"), shutil.rmtree
    call = "hmm-train", words, "--mixtures", 1, "--set", "checkpoint_seconds=0", "-o", model

    def stop_halfway(folder, ignore_errors=False):
        if not ignore_errors:
            (folder / "slots.npy").unlink()
            raise KeyboardInterrupt
        remove(folder, ignore_errors)

    with monkeypatch.context() as patch:
        patch.setattr(shutil, "rmtree", stop_halfway)
        hmmkit(*call, status=1)
    hmmkit(*call, "--resume")
    assert not list(model.glob(".*"))


@pytest.mark.parametrize("failing", [1, 60])
def test_a_full_disk_keeps_the_old_model_and_a_checkpoint(
    hmmkit, words, tmp_path, monkeypatch, failing
):
    call = ["hmm-train", words, "--mixtures", 1, "--set", "checkpoint_seconds=0", "-o"]
    model, calls = tmp_path / "model", iter(range(1, 10**6))
    hmmkit(*call, model, "--iterations", 0)
    old = contents(model)

    def sync(descriptor):
        if next(calls) >= failing:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", sync)
        assert "No space left" in hmmkit(*call, model, "--iterations", 4, status=1).stderr
    assert old.items() <= contents(model).items()
    hmmkit(*call, model, "--iterations", 4, "--resume")
    hmmkit(*call, tmp_path / "whole", "--iterations", 4)
    assert contents(model) == contents(tmp_path / "whole")


@needs_unix
def test_a_result_that_does_not_fit_leaves_the_old_one(speech, tmp_path):
    import resource

    (tmp_path / "out.txt").write_text("old")
    result = subprocess.run(
        [sys.executable, "-m", "hmmkit", "features", speech, "-o", tmp_path / "out.txt"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (70_000, 70_000)),
        capture_output=True,
        text=True,
    )
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert "out.txt: cannot be written" in result.stderr
    assert contents(tmp_path) == {"out.txt": b"old"}


@needs_unix
def test_a_full_standard_output_is_one_line(speech):
    with Path("/dev/full").open("w") as full:
        call = [sys.executable, "-m", "hmmkit", "score", speech / "text", speech / "text"]
        result = subprocess.run(call, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert "standard output" in result.stderr


@needs_unix
@pytest.mark.parametrize("command", ["features {speech}", "entropy {models}/ngram --json"])
def test_a_reader_that_has_gone_ends_the_command_quietly(speech, models, command):
    reader, writer = os.pipe()
    os.close(reader)
    arguments = [each.format(speech=speech, models=models) for each in command.split()]
    call = [sys.executable, "-m", "hmmkit", *arguments]
    result = subprocess.run(call, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (result.returncode, result.stderr) == (128 + signal.SIGPIPE, b"")


@pytest.mark.parametrize(
    "command",
    [
        "hmm-train absent -o",
        "hmm-train absent -o m --trace",
        "hmm-recognize absent --model absent -o",
        "dp-decode absent --model absent -o",
        "align absent --model absent -o",
        "align absent --model absent --scores",
        "lm-train absent -o",
        "vq-train absent -o",
        "label absent --codebook absent -o",
        "features absent -o",
        "vowel-train absent -o",
        "vowel-recognize absent --model absent -o",
        "convert absent -o",
        "inspect absent --plot",
    ],
)
def test_the_destination_is_checked_before_anything_is_read(hmmkit, tmp_path, command):
    (tmp_path / "file").touch()
    assert "is a file" in hmmkit(*command.split(), tmp_path / "file/out", status=1).stderr
    assert "empty" in hmmkit(*command.split(), "", status=2).stderr


def test_a_users_files_stay_beside_a_model_that_is_replaced(hmmkit, words):
    before = contents(words)
    hmmkit("hmm-train", words, "--set", "lda=on", "-o", words)
    hmmkit("hmm-train", words, "--iterations", 1, "-o", words)
    assert before.items() <= contents(words).items()
    assert not list(words.glob("projection*"))


def test_a_users_lexicon_in_the_destination_is_found_before_training(hmmkit, words, tmp_path):
    (words / "lexicon.txt").write_text("go G\nstop S\n")
    before = contents(words)
    result = hmmkit("hmm-train", words, "--set", "checkpoint_seconds=0", "-o", words, status=1)
    assert "would replace lexicon.txt" in result.stderr
    assert contents(words) == before


def test_a_model_replaces_only_its_like(hmmkit, models, speech, tmp_path):
    for name in ("gaussian", "ergodic"):
        shutil.copytree(models / name, tmp_path / name)
    call = "lm-train", speech / "sentences.txt", "--order", 2, "-o"
    assert "another kind" in hmmkit(*call, tmp_path / "gaussian", status=1).stderr
    assert contents(tmp_path / "gaussian") == contents(models / "gaussian")
    hmmkit(*call, tmp_path / "ergodic")
    assert "standard output" in hmmkit("vq-train", speech, "-o", "-", status=1).stderr


def test_training_lists_missing_words_and_bad_recordings_together(hmmkit, words, tmp_path):
    (words / "f1-go-0.flac").write_bytes(b"")
    (tmp_path / "lexicon").write_text("yes Y\n")
    call = "hmm-train", words, "--lexicon", tmp_path / "lexicon", "-o", tmp_path / "m"
    message = hmmkit(*call, status=1).stderr
    for part in ("go (4)", "stop (4)", "--lexicon", "f1-go-0.flac: is empty"):
        assert part in message
    assert not (tmp_path / "m").exists()


def test_training_lists_missing_words_with_missing_transcripts(hmmkit, words, tmp_path):
    shutil.copy(words / "f1-go-0.flac", words / "untold.flac")
    (tmp_path / "lexicon").write_text("go G\n")
    call = "hmm-train", words, "--lexicon", tmp_path / "lexicon", "-o", tmp_path / "m"
    message = hmmkit(*call, "--set", "unknown=refuse", status=1).stderr
    assert "untold.flac: has no transcript" in message and "stop (4)" in message


def test_alignment_leaves_a_recordings_own_textgrid_alone(hmmkit, models, words):
    (words / "f1-go-0.TextGrid").write_text("hours of work")
    before = contents(words)
    call = "align", words, "--model", models / "gaussian", "--format", "textgrid", "-o", words
    assert "another -o" in hmmkit(*call, status=1).stderr
    assert contents(words) == before


def test_inspect_checks_recordings_transcripts_and_lexicon_at_once(hmmkit, words, tmp_path):
    (words / "f1-go-0.flac").write_bytes(b"")
    (words / "utt2spk").write_text("f1-go-1\n")
    (tmp_path / "lexicon").write_text("go G\n")
    message = hmmkit("inspect", words, "--lexicon", tmp_path / "lexicon", status=1).stderr
    for part in ("stop (4)", "utt2spk:1", "f1-go-0.flac: is empty"):
        assert part in message


def test_unknown_words_fail_inspect_only_if_they_would_be_refused(hmmkit, words, tmp_path):
    (tmp_path / "lexicon").write_text("go G\n")
    line = "inspect", words, "--lexicon", tmp_path / "lexicon"
    result = hmmkit(*line, "--json")
    assert json.loads(result.stdout)["unknown_words"] == {"stop": 4} and "stop (4)" in result.stderr
    assert "stop (4)" in hmmkit(*line, "--set", "text.unknown=refuse", status=1).stderr


@pytest.mark.parametrize("form", ["files", "table"])
def test_a_recording_with_no_transcript_is_left_out_of_scores_and_text(hmmkit, words, form):
    heard = (words / "text").rename(words.parent / "heard")
    rows = [line.split() for line in heard.read_text().splitlines()]
    assert "no transcript" in hmmkit("score", words, heard, status=1).stderr
    if form == "table":
        (words / "a.csv").write_text("file,text\n" + "".join(f"{a},{b}\n" for a, b in rows[1:]))
    else:
        for id, word in rows[1:]:
            (words / f"{id}.txt").write_text(word)
    result = hmmkit("score", words, heard, "--json", status=1)
    assert [json.loads(result.stdout)[key] for key in ("words", "wer")] == [7, 0]
    assert rows[0][0] in result.stderr
    assert rows[0][0] in hmmkit("lm-train", words, "-o", words.parent / "lm", status=1).stderr


def test_inspect_takes_a_folder_of_labels(hmmkit, samples):
    summary = json.loads(hmmkit("inspect", samples / "phonemes-1987", "--json").stdout)
    assert (summary["utterances"], summary["vocabulary"], summary["problems"]) == (30, 3, [])


def test_an_id_cannot_lead_a_textgrid_out_of_its_folder(hmmkit, models, speech, tmp_path):
    said = (speech / "text").read_text().splitlines()[0].split()
    (tmp_path / "wav.scp").write_text(f"../x {speech / said[0]}.flac\n")
    (tmp_path / "text").write_text(" ".join(["../x", *said[1:]]))
    grids = tmp_path / "my grids é"
    hmmkit("align", tmp_path, "--model", models / "gaussian", "--format", "textgrid", "-o", grids)
    assert [file.parent for file in tmp_path.rglob("*.TextGrid")] == [grids]
