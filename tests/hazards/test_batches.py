"""A batch loses nothing: not to an interruption, to one bad id, or to a misleading name."""

import shutil
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import soundfile

import hmmkit as api
from hmmkit.search import journal


@pytest.fixture(scope="module")
def model(hmmkit, samples, tmp_path_factory):
    """A model that adapts to speakers."""
    folder = tmp_path_factory.mktemp("model")
    small = "--set", "sat=on", "--set", "cepstra=6", "--mixtures", 1, "--iterations", 2, "-j", 1
    lexicon = samples / "lexicon.txt"
    hmmkit("hmm-train", samples / "sentences/test", "--lexicon", lexicon, *small, "-o", folder)
    return folder


@pytest.fixture(autouse=True)
def corpora(samples, tmp_path, monkeypatch):
    """`short`: two speakers. `talks`: longer recordings, with timed turns."""
    monkeypatch.chdir(tmp_path)
    source = samples / "sentences/test"
    texts = dict(line.split(" ", 1) for line in (source / "text").read_text().splitlines()[8:16])
    Path("short").mkdir()
    for id, text in texts.items():
        shutil.copy(source / f"{id}.flac", "short")
        Path(f"short/{id}.txt").write_text(text)
    Path("short/utt2spk").write_text("".join(f"{id} {id[:2]}\n" for id in texts))
    Path("talks").mkdir()
    for number in range(4):
        pair = list(texts)[2 * number :][:2]
        sounds = [np.pad(soundfile.read(f"short/{id}.flac")[0], 4000) for id in pair]
        soundfile.write(f"talks/{number}.wav", np.concatenate(sounds), 8000)
        times = np.cumsum([0, *map(len, sounds)]) / 8000
        cues = (
            f"00:{times[n]:06.3f} --> 00:{times[n + 1]:06.3f}\n<v {id[:2]}>{texts[id]}\n"
            for n, id in enumerate(pair)
        )
        Path(f"talks/{number}.vtt").write_text("\n".join(["WEBVTT\n", *cues]))


@pytest.fixture
def saving(monkeypatch):
    """A context that lists the steps saved, and presses Ctrl-C after the second of `stop_in`."""

    @contextmanager
    def watching(stop_in=None):
        steps, save = [], journal._save

        def noting(file, value):
            save(file, value)
            steps.append(file.parent.name.partition(".")[0])
            if steps.count(stop_in) == 2:
                raise KeyboardInterrupt
            return value

        with monkeypatch.context() as patch:
            patch.setattr(journal, "_save", noting)
            yield steps

    return watching


def contents(folder):
    files = (file for file in Path(folder).rglob("*") if file.is_file())
    return {file.relative_to(folder): file.read_bytes() for file in files}


@pytest.mark.parametrize(
    "line",
    [
        "hmm-recognize short --top 3 --json --reject 0.1",
        "dp-decode short --format ctm",
        "dp-decode short --top 2 --json --lattices OUT/lattices --subtitles OUT/srt",
        "dp-decode short --dev talks --json",
        "dp-decode talks --format mlf",
        "dp-decode talks --whole-recordings --set long_recording=2 --json",
        "align short --json --scores OUT/scores --segments OUT/segments",
        "align talks --format textgrid",
    ],
)
def test_a_resumed_run_does_the_rest_and_gives_the_same_bytes(hmmkit, model, saving, line):
    def call(folder):
        return *line.replace("OUT", folder).split(), "--model", model, "-j", 1, "-o", f"{folder}/o"

    with saving() as all_steps:
        whole = hmmkit(*call("whole"))
    with saving(stop_in="search") as before:
        assert "repeat the command with --resume" in hmmkit(*call("broken"), status=1).stderr
    with saving() as after:
        resumed = hmmkit(*call("broken"), "--resume")
    assert before + after == all_steps and after
    assert contents("broken") == contents("whole")
    assert resumed.stderr.splitlines()[-1] == whole.stderr.splitlines()[-1]  # the count


@pytest.mark.parametrize("more", ["", "--save-model OUT/model"])
def test_the_model_that_align_trains_is_not_trained_again(hmmkit, saving, monkeypatch, more):
    def call(folder):
        line = f"align short --set iterations=1 --json -j 1 -o OUT/o {more}"
        return line.replace("OUT", folder).split()

    hmmkit(*call("whole"))
    with saving(stop_in="search"):
        hmmkit(*call("broken"), status=1)
    monkeypatch.setattr("hmmkit._api.training.train_acoustic_model", None)
    hmmkit(*call("broken"), "--resume")
    assert contents("broken") == contents("whole")


def test_a_damaged_part_is_done_again(hmmkit, model, saving):
    call = "dp-decode", "short", "--model", model, "-j", 1
    with saving(stop_in="search"):
        hmmkit(*call, "-o", "hyp", status=1)
    for number, file in enumerate(Path().glob(".hyp.*/*/0")):
        file.write_bytes(file.read_bytes()[: 20 * number])
    Path(".hyp.123-0123abcd.part").touch()  # as kill -9 leaves it
    hmmkit(*call, "-o", "hyp", "--resume")
    assert Path("hyp").read_text() == hmmkit(*call).stdout and not list(Path().glob(".*"))


@pytest.mark.parametrize("change", ["setting", "words", "model", "sound", "transcript"])
def test_work_is_not_taken_over_after_a_change(hmmkit, model, samples, saving, change):
    shutil.copytree(model, "model")
    call = ["align" if change == "transcript" else "dp-decode", "short", "--model", "model"]
    with saving(stop_in="search"):
        hmmkit(*call, "-j", 1, "-o", "hyp", status=1)
    if change == "setting":
        call += ["--lm-weight", 3]
    elif change == "words":
        Path("words").write_text("the\ndog\n")
        call += ["--words", "words"]
    elif change == "model":
        api.train("short", init="model", settings={"iterations": 1}, jobs=1).save("model")
    elif change == "sound":
        sound, rate = soundfile.read(file := min(Path("short").glob("*.flac")))
        soundfile.write(file, sound[::-1], rate)
    else:
        min(Path("short").glob("*.txt")).write_text("the dog")
    assert "made with another model" in hmmkit(*call, "-o", "hyp", "--resume", status=1).stderr
    with saving(stop_in="search"):
        hmmkit(*call, "-j", 1, "-o", "hyp", status=1)
    hmmkit(*call, "-o", "hyp", "--resume")
    assert Path("hyp").read_text() == hmmkit(*call).stdout and not list(Path().glob(".*"))


@pytest.mark.parametrize("job", ["recognize", "decode", "align"])
def test_python_resumes_too(model, saving, job):
    function = getattr(api.load(model), job)
    with saving(stop_in="search"), pytest.raises(KeyboardInterrupt):
        function("short", resume="results", jobs=1)
    with saving() as steps:
        assert function("short", resume="results") == function("short")
    assert steps.count("search") == 6 and "adaptation" not in steps and not list(Path().glob(".*"))


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("align short --model M -o a.json", "for json, give --json"),
        ("align short --model M --format textgrid -o a.eaf", "name it without .eaf"),
        ("dp-decode short --model M --json -o a.ctm", "for ctm, give --format ctm"),
        ("dp-decode short --model M -o a.TextGrid", "name it without .textgrid"),
        ("hmm-recognize short --model M -o a.txt.gz", "name it without .gz"),
        ("score short short -o a.json", "for json, give --json"),
        ("features short --format htk -o a.npz", "name it without .npz"),
        ("convert talks/0.vtt --to ctm -o a.mlf", "for mlf, give --to mlf"),
        ("lm-train short --order 1 -o a.json", "name it without .json"),
        ("lm-train short --order 1 -o a.arpa.gz", None),
        ("score short short --json -o a.json", None),
        ("align short --model M -o a.txt", None),
    ],
)
def test_an_extension_of_another_format_gets_a_warning(hmmkit, model, line, remedy):
    said = hmmkit(*(model if word == "M" else word for word in line.split()), "-q").stderr
    assert said.count("will be written as") == bool(remedy) and (remedy or "") in said


def test_resuming_needs_an_output(hmmkit, model):
    assert "give -o" in hmmkit("align", "short", "--model", model, "--resume", status=2).stderr


@pytest.mark.parametrize(
    ("line", "suffix"),
    [
        ("align ids --model M --format textgrid -o out", "TextGrid"),
        ("dp-decode ids --model M --subtitles out --lattices lattices", "srt"),
        ("dp-decode ids --model M --lattices out", "lat"),
        ("features ids -o out", "npy"),
        ("convert ids.ctm --to textgrid -o out", "TextGrid"),
    ],
)
def test_an_id_that_is_too_long_for_a_file_fails_alone(hmmkit, model, line, suffix):
    ids, sound = ["a", "b" * 300, "c"], min(Path("short").glob("*.flac"))
    Path("ids").mkdir()
    Path("out").mkdir()
    Path("ids/wav.scp").write_text("".join(f"{id} {sound}\n" for id in ids))
    Path("ids/text").write_text("".join(f"{id} the dog\n" for id in ids))
    Path("ids.ctm").write_text("".join(f"{id} 1 0 1 dog\n" for id in ids))
    said = hmmkit(*(model if word == "M" else word for word in line.split()), status=1).stderr
    assert sorted(map(str, contents("out"))) == [f"a.{suffix}", f"c.{suffix}"]
    assert said.count("too long for a file name") == 1
    assert "2 done, 0 skipped, 1 failed" in said or "wrote 2 utterances" in said
