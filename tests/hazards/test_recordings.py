"""Recordings as people make them, and the worst that a microphone gives, through each command."""

import json
import shutil
import subprocess

import numpy as np
import pytest
import soundfile
import soxr

from hmmkit.acoustic.storage import load_model
from hmmkit.formats.annotations.transcripts import read_transcripts

DIGITS = ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"]
SPEAKERS = ["george", "jackson", "lucas", "nicolas", "theo", "yweweler"]


def hiss(length, level):
    return np.random.default_rng(0).normal(0, level, length)


# From samples at 8 kHz to the arguments of soundfile.write.
FORMS = {
    "44k.wav": lambda x: (soxr.resample(x, 8000, 44100), 44100, "PCM_24"),
    "lossy.ogg": lambda x: (soxr.resample(x, 8000, 16000), 16000),
    "quiet.wav": lambda x: (x / np.abs(x).max() / 100, 8000),
    "loud.wav": lambda x: (x / np.abs(x).max() * 0.99, 8000),
    "right.wav": lambda x: (np.c_[hiss(len(x), 1e-4), x], 8000),
    "zeros.wav": lambda x: (np.pad(x, 4000), 8000),
    "silence.wav": lambda x: (np.r_[hiss(4000, 3e-4), x, hiss(4000, 3e-4)], 8000),
}


def test_real_words_are_recognised_however_they_were_recorded(hmmkit, shared, tmp_path):
    """On takes of FSDD's training part. The words of `train` are trimmed."""
    takes = {"train": range(5, 12), "clean": [30]}
    for part in takes:
        (tmp_path / part).mkdir()
        for digit, speaker, take in np.ndindex(10, 6, 50):
            if take in takes[part]:
                name = f"{digit}_{SPEAKERS[speaker]}_{take}"
                shutil.copy(shared / f"corpora/fsdd/recordings/{name}.wav", tmp_path / part)
                (tmp_path / part / f"{name}.txt").write_text(DIGITS[digit])
    assert "trimmed" in hmmkit("hmm-train", tmp_path / "train", "-o", tmp_path / "model").stderr

    def errors(folder, command="hmm-recognize"):
        lines = hmmkit(command, folder, "--model", tmp_path / "model").stdout.splitlines()
        assert len(lines) == 60
        return sum(line.split()[1:] != [DIGITS[int(line[0])]] for line in lines)

    assert (clean := errors(tmp_path / "clean")) <= 4
    for name, change in FORMS.items():
        (tmp_path / name).mkdir()
        for file in (tmp_path / "clean").glob("*.wav"):
            soundfile.write(
                tmp_path / name / f"{file.stem}{name}", *change(soundfile.read(file)[0])
            )
        assert errors(tmp_path / name) <= clean + 2, name
    assert errors(tmp_path / "silence.wav", "dp-decode") <= clean + 2


@pytest.fixture
def odd(words):
    """`words`, with sound that is usable though degenerate, too short, and broken."""
    square = np.sign(np.sin(np.arange(6000) / 5))
    sounds = {"zeros": np.zeros(6000), "offset": np.full(6000, 0.5), "clipped": square}
    for name, samples in (sounds | {"tiny": hiss(20, 0.1)}).items():
        soundfile.write(words / f"{name}.wav", samples, 8000)
    (words / "cut.wav").write_bytes((words / "clipped.wav").read_bytes()[:999])
    (words / "prose.wav").write_text("no sound")
    for file in words.glob("*.wav"):
        file.with_suffix(".txt").write_text("stop")
    return words


@pytest.mark.parametrize(
    "command",
    [
        "hmm-train --set lda=on --mixtures 2 -o {out}",
        "hmm-train --outputs discrete -o {out}",
        "vq-train -o {out}",
        "label --codebook {models}/codebook --fuzzy",
        "hmm-recognize --model {models}/triphones --top 1",
        "dp-decode --model {models}/discrete --top 1",
        "align --model {models}/gaussian --format mlf",
    ],
)
def test_each_command_names_bad_recordings_and_does_the_rest(
    hmmkit, odd, models, tmp_path, command
):
    out = tmp_path / "out"
    name, *options = [part.format(out=out, models=models) for part in command.split()]
    result = hmmkit(name, odd, *options, status=1)
    for part in ("failed cut", "failed prose", "skipped tiny", "11 done, 1 skipped, 2 failed"):
        assert part in result.stderr
    assert "nan" not in result.stdout and "inf" not in result.stdout
    if out.exists():
        assert all(np.isfinite(np.load(file)).all() for file in out.glob("*.npy"))
    else:
        assert all(id in result.stdout for id in ("zeros", "offset", "clipped"))


@pytest.mark.parametrize("outputs", ["gaussian", "discrete"])
def test_a_corpus_of_digital_silence_gives_a_finite_model(hmmkit, tmp_path, outputs):
    for number in range(8):
        soundfile.write(tmp_path / f"{number}.wav", np.zeros(2000), 8000)
        (tmp_path / f"{number}.txt").write_text("ab"[number % 2])
    hmmkit("hmm-train", tmp_path, "--outputs", outputs, "-o", tmp_path / "model")
    assert np.isfinite(load_model(tmp_path / "model").history).all()


@pytest.mark.parametrize("form", [("OGG", "OPUS"), ("RF64", "PCM_16"), ("W64", "PCM_16")])
def test_less_usual_containers_show_their_truncation_too(hmmkit, tmp_path, form):
    file = tmp_path / "sound"
    soundfile.write(file, hiss(32000, 0.1), 8000, form[1], format=form[0])
    whole = file.read_bytes()
    file.write_bytes(whole + b"TAG".ljust(128))
    assert len(hmmkit("features", file).stdout.splitlines()) >= 398
    file.write_bytes(whole[: len(whole) * 2 // 3])
    assert "failed sound" in hmmkit("features", file, status=1).stderr


PRAAT_SCRIPT = """Read from file: "f3-009.TextGrid"
n = Get number of intervals: 1
for i to n
    label$ = Get label of interval: 1, i
    appendInfoLine: label$
endfor
end = Get end time
appendInfoLine: end
"""


@pytest.mark.skipif(shutil.which("praat") is None, reason="needs praat")
def test_praat_opens_an_alignment(hmmkit, models, speech, tmp_path):
    hmmkit("align", speech, "--model", models / "gaussian", "--format", "textgrid", "-o", tmp_path)
    (tmp_path / "check.praat").write_text(PRAAT_SCRIPT)
    call = ["praat", "--no-pref-files", "--run", tmp_path / "check.praat"]
    *labels, end = subprocess.run(call, capture_output=True, text=True, check=True).stdout.split()
    assert tuple(labels) == read_transcripts(speech / "text")["f3-009"]
    assert float(end) == pytest.approx(soundfile.info(speech / "f3-009.flac").duration)


@pytest.mark.skipif(shutil.which("sctk") is None, reason="needs sctk")
def test_sclite_takes_the_decoders_ctm_and_agrees_with_score(hmmkit, models, speech, tmp_path):
    said = {id: ["extra", *words] for id, words in read_transcripts(speech / "text").items()}
    for name, middle in {"text": "", "ref.stm": "1 s 0 10"}.items():
        lines = (f"{id} {middle} {' '.join(words)}\n" for id, words in said.items())
        (tmp_path / name).write_text("".join(lines))
    ctm = tmp_path / "hyp.ctm"
    hmmkit("dp-decode", speech, "--model", models / "triphones", "--format", "ctm", "-o", ctm)
    ours = json.loads(hmmkit("score", tmp_path / "text", ctm, "--json").stdout)
    call = "sctk sclite -r ref.stm stm -h hyp.ctm ctm -o rsum stdout"
    table = subprocess.run(call.split(), cwd=tmp_path, capture_output=True, text=True).stdout
    total = next(line for line in table.splitlines() if "| Sum" in line).replace("|", " ").split()
    assert (int(total[2]), int(total[7])) == (ours["words"], round(ours["wer"] * ours["words"]))
