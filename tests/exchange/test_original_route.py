"""`dp-decode --frames`, on files written here from the report's description and by `convert`."""

import json
import math
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from hmmkit import decode_frames

MEANS = {"-": -2.0, "N": 0.5, "n": 2.5}  # the report has such names
A = np.array([[0.3, 0.7], [0.6, 0.4]])
B = np.array([[[0, 0.9, 0.1], [0, 0.2, 0.8]], [[0, 0.5, 0.5], [0, 0.7, 0.3]]])
PI = np.array([0.25, 0.75])
SOUND = 9 * (math.log(0.4) - 17 * math.log(2 * math.pi * 0.25))  # nine frames, each at its mean
HEADER = """
#define BEAM_RANGE 4000 /* ビーム幅 */
#define LANGUAGE_WEIGHT 16.0
#define STATE_NUMBER 2
#define MODEL_DIR "lm/"
#define DIR_MAU "MAU.5mS."
#define HMM_data_dir_name "phones/"
#define WORD_FILE_NAME "dict"
#define NUMBER_OF_RANK 5
"""


@pytest.fixture
def header(tmp_path):
    """Frames 2 to 10 say `N`, a pause and `n`, with one frame at the mean of each state."""
    for folder in ("phones", "lm"):
        (tmp_path / folder).mkdir()
    (tmp_path / "phones/label").write_text("- N n")
    for phone, mean in MEANS.items():
        text = "x " * 5 + "1 x x " + ("x 1 " + f"{mean} 0.25 " * 34) * 3 + "x " * 6
        file = tmp_path / f"phones/hmm_{phone}"
        file = file.with_name(f"{file.name}%_2") if file.exists() else file  # case is ignored here
        file.write_text(text + "x x 0.6 x x x 0.4 x " * 3)
    entries = ["0 x - x x 0 - - x 1 -", "1 x 亜 x x 0 - - x 1 N", "2 x 井 x x 0 - - x 1 n"]
    (tmp_path / "dict").write_text("\n".join(entries), encoding="utf-8")
    for ending, values in {"a": A, "b": B, "pi": PI}.items():
        values.astype(">f8").tofile(tmp_path / f"lm/test.{ending}")
    frames = np.array([MEANS[phone] for phone in "nnNNN---nnnN"], ">f4")
    for name, width in {"lpow": 1, "cep16": 16, "dpow": 1, "dcep16": 16}.items():
        frames.repeat(width).tofile(tmp_path / f"MAU.5mS.{name}")
    (tmp_path / "parameter.h").write_text(HEADER, encoding="utf-8")
    return tmp_path / "parameter.h"


def test_the_listing_has_the_likelihood_worked_out_by_hand(hmmkit, header):
    listing = hmmkit("dp-decode", "-c", header, "--frames", 2, 10).stdout
    assert re.findall(r"----- +(\w+)\.", listing) == ["1st", "2nd", "3rd", "4th", "5th"]
    assert "亜-井\n\n単語番号 1 0 2 \n" in listing and " number of frames = 9 " in listing
    language = np.einsum("i,ij,jk->ijk", PI, A * B[..., 1], A * B[..., 2]).max()
    found = [float(value) for value in re.findall(r"Likelihood = +(\S+)", listing)]
    assert found[0] == pytest.approx(SOUND + 16 * math.log(language), rel=1e-5)
    assert found == sorted(found, reverse=True) and len(found) == 5


def test_yaml_and_flags_do_what_the_header_does(hmmkit, header):
    yaml = header.with_suffix(".yaml")
    yaml.write_text("original: {streams: MAU.5mS., phones: phones, language_model: lm}")
    first, second = (hmmkit("dp-decode", "-c", c, "--frames", 2, 10).stdout for c in (header, yaml))
    assert first == second
    call = "dp-decode", "-c", header, "--frames", 2, 10
    assert hmmkit(*call, "--format", "text").stdout == "2-10 亜 井\n"
    header.with_name("words").write_text("2\n")
    assert "亜" not in hmmkit(*call, "--words", header.with_name("words")).stdout


def test_python_decodes_frames_too(header):
    best = decode_frames(2, 10, config=header, settings={"file_a": ""})
    assert best.words == ("亜", "井") and best.score == pytest.approx(SOUND, rel=1e-5)


def test_with_no_triple_the_sound_alone_decides(hmmkit, header):
    call = "dp-decode", "-c", header, "--frames", 2, 10, "--set", "file_a=", "--json"
    best, *others = json.loads(hmmkit(*call).stdout)["2-10"]
    assert best["words"] == ["亜", "井"] and best["score"] == pytest.approx(SOUND, rel=1e-5)
    assert {word for each in others for word in each["words"]} == {"亜", "井"}


def test_the_phone_files_become_a_model_folder(hmmkit, header):
    folder = header.parent
    hmmkit("convert", folder / "phones", "--lexicon", folder / "dict", "-o", folder / "model")
    np.save(folder / "x.npy", np.array([[MEANS[phone]] * 34 for phone in "NNN---nnn"], np.float32))
    flags = "--model", folder / "model", "--lm-weight", 0, "--word-penalty", 0, "--json"
    (best,) = json.loads(hmmkit("dp-decode", folder / "x.npy", *flags).stdout)["x"]
    assert best["words"] == ["亜", "井"] and best["score"] == pytest.approx(SOUND, rel=1e-5)


def test_too_few_frames_give_no_candidate(hmmkit, header):
    assert hmmkit("dp-decode", "-c", header, "--frames", 0, 1).stdout.count("候補なし") == 5


def test_mistakes_are_named(hmmkit, header):
    call = "dp-decode", "-c", header, "--frames", 2
    assert "has frames 0 to 11" in hmmkit(*call, 12, status=1).stderr
    assert "drop --model" in hmmkit(*call, 10, "--model", "m", status=2).stderr
    (header.parent / "phones/hmm_N").unlink()
    assert "hmm_N" in hmmkit(*call, 10, status=1).stderr
    (header.parent / "dict").unlink()
    assert "WORD_FILE_NAME" in hmmkit(*call, 10, status=1).stderr


@pytest.fixture(scope="module")
def recog(samples, tmp_path_factory):
    """What scripts/recog.sh writes for two sentences, and what it prints."""
    out = tmp_path_factory.mktemp("recog") / "with space"
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    call = ["bash", samples.parent / "scripts/recog.sh", out, "2"]
    done = subprocess.run(call, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return out, done.stdout


def test_recog_sh_recognises_the_samples(recog):
    out, printed = recog
    assert float(re.search(r"WER ([\d.]+)", printed)[1]) < 25
    assert [path.read_text().count("Likelihood") for path in out.glob("test_*")] == [5, 5]


def test_the_streams_and_the_sound_give_the_same_result(hmmkit, samples, recog):
    out, _ = recog
    id, first, last = (out / "frames.txt").read_text().splitlines()[1].split()
    no_language = "--lm-weight", 0, "--word-penalty", -100, "--json"
    call = "dp-decode", "-c", out / "original/parameter.yaml", "--frames", first, last
    ((streamed, *_),) = json.loads(hmmkit(*call, *no_language).stdout).values()
    hmmkit("convert", out / "original", "-o", out / "back")
    for model in ("phones", "back"):
        call = "dp-decode", samples / f"sentences/test/{id}.flac", "--model", out / model
        heard = json.loads(hmmkit(*call, *no_language, "--beam", 0).stdout)[id][0]
        assert heard["words"] == streamed["words"]
        # In a lexicon, a word with two pronunciations pays log 2; in the dict they are two words.
        assert heard["score"] == pytest.approx(streamed["score"], abs=len(heard["words"]) * 0.7)


def test_a_model_that_the_files_cannot_hold_is_refused(hmmkit, samples, tmp_path):
    hmmkit("hmm-train", samples / "words/test", "--mixtures", 1, "-o", tmp_path / "m")
    result = hmmkit("convert", tmp_path / "m", "--to", "original", "-o", tmp_path / "o", status=1)
    assert "34 LPC values" in result.stderr and "-c decode-1992" in result.stderr
