"""An encoder as the front end of every command, on the samples. Its weights are random."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from random_encoder import WIDTH, write_checkpoint

import hmmkit as library
from hmmkit.training.steps import Trainer

SMALL = "--mixtures", 2, "--iterations", 4


@pytest.fixture(scope="module")
def encoder(tmp_path_factory):
    return write_checkpoint(tmp_path_factory.mktemp("encoder"))


@pytest.fixture(scope="module")
def training(samples):
    return "hmm-train", samples / "sentences/train", "--lexicon", samples / "lexicon.txt", *SMALL


@pytest.fixture(scope="module")
def model(hmmkit, training, encoder, tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    result = hmmkit(*training, "--encoder", encoder, "-j", 1, "-o", folder)
    lines = result.stderr.splitlines()
    assert len(set(lines)) == len(lines), "two trainings, and each note once"
    return folder


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def error_rate(hmmkit, data, hypotheses):
    return json.loads(hmmkit("score", data, "-", "--json", input=hypotheses).stdout)["wer"]


def test_it_decodes_speech_that_it_was_trained_on(hmmkit, samples, model, tmp_path):
    data = samples / "sentences/train"
    hmmkit("lm-train", samples / "text/train.txt", "--order", 2, "-o", tmp_path / "lm")
    found = hmmkit("dp-decode", data, "--model", model, "--lm", tmp_path / "lm").stdout
    assert error_rate(hmmkit, data, found) < 0.2


def test_the_model_names_its_encoder_and_holds_none_of_it(hmmkit, model, encoder):
    assert str(encoder) in hmmkit("inspect", model).stdout
    assert "encoder_checksum: " in (model / "model.yaml").read_text()
    assert np.load(model / "reduction_matrix.npy").shape[1] == 2 * WIDTH
    assert not [name for name in contents(model) if "safetensors" in name]


def test_the_model_does_not_depend_on_the_threads_or_on_an_interruption(
    hmmkit, training, encoder, model, tmp_path, monkeypatch
):
    call = *training, "--encoder", encoder, "--set", "checkpoint_seconds=0", "-j", 3, "-o", tmp_path
    grow = Trainer.grow

    def stop_in_the_second_training(trainer, **arguments):
        if trainer.model.front_end.reduction:
            raise KeyboardInterrupt
        grow(trainer, **arguments)

    with monkeypatch.context() as patch:
        patch.setattr(Trainer, "grow", stop_in_the_second_training)
        hmmkit(*call, status=1)
    assert "resuming at: mixtures" in hmmkit(*call, "--resume").stderr
    resumed, whole = contents(tmp_path), contents(model)
    assert [name for name in resumed if resumed[name] != whole[name]] == ["model.yaml"]


def test_boundaries_are_those_of_the_mfcc_model(hmmkit, samples, training, model, tmp_path):
    hmmkit(*training, "-o", tmp_path)
    align = "align", samples / "sentences/test", "--tier", "phones", "--model"
    assert hmmkit(*align, model).stdout == hmmkit(*align, tmp_path).stdout


def test_a_stream_is_decoded_an_utterance_at_a_time(samples, model):
    data, loaded = samples / "sentences/train", library.load(model)
    files = sorted(data.glob("*.flac"))[:2]
    sounds, rates = zip(*map(soundfile.read, files), strict=True)
    live, pause = loaded.live(rate=rates[0], partial=True), np.zeros(rates[0])
    results = [each for sound in sounds for each in live.feed(np.r_[pause, sound, pause])]
    finals = [each for each in [*results, *live.finish()] if each.final]
    assert len(finals) == 2 < len(results)
    assert finals[1].start == pytest.approx(3 + len(sounds[0]) / rates[0], abs=0.5)


def test_training_goes_on_from_it_and_grows_an_hmnet(hmmkit, samples, model, tmp_path):
    data, moved = samples / "sentences/test", write_checkpoint(tmp_path / "moved")
    further = "--init", model, "--iterations", 1, "--encoder", moved
    hmmkit("hmm-train", data, *further, "-o", tmp_path / "adapted")
    old, new = contents(model), contents(tmp_path / "adapted")
    assert library.load(tmp_path / "adapted").summary()["encoder"] == str(moved)
    assert {name for name in old if name.startswith("mfcc_") and old[name] != new[name]} == set()
    assert old["outputs_means.npy"] != new["outputs_means.npy"]
    hmmkit("hmm-train", data, "--init", model, "--hmnet", 100, "-o", tmp_path / "net")
    paths = hmmkit("align", data, "--model", tmp_path / "net", "--tier", "paths").stdout
    assert len({line.split()[0] for line in paths.splitlines()}) == 24


def test_isolated_words_by_gaussians_and_by_discrete_units(hmmkit, samples, encoder, tmp_path):
    data = samples / "words/train"
    hmmkit("vq-train", data, "--encoder", encoder, "--sizes", 64, "-o", tmp_path / "units")
    for number, front_end in enumerate(
        [("--encoder", encoder), ("--codebook", tmp_path / "units")]
    ):
        hmmkit("hmm-train", data, *front_end, "-o", tmp_path / str(number))
        found = hmmkit("hmm-recognize", data, "--model", tmp_path / str(number)).stdout
        assert error_rate(hmmkit, data, found) < 0.1
    both = "--encoder", encoder, "--codebook", tmp_path / "units", "-o", tmp_path / "both"
    assert "drop --encoder" in hmmkit("hmm-train", data, *both, status=2).stderr
    file = min(data.glob("*.flac"))
    labels = hmmkit("label", file, "--codebook", tmp_path / "units").stdout.split()[1:]
    assert len(labels) == pytest.approx(soundfile.info(file).duration / 0.02, abs=2)


def test_wide_features_that_are_given_are_reduced_and_interpolated(samples, tmp_path):
    """MFCCs every 20 ms are hidden in 240 noisy values."""
    data, generator = samples / "sentences/train", np.random.default_rng(0)
    mfccs, mixing = (
        library.features(data, settings={"frame_step": 20}),
        generator.normal(size=(39, 240)),
    )
    texts = dict(line.split(maxsplit=1) for line in (data / "text").read_text().splitlines())
    wide = [
        library.Utterance(id, features=generator.normal(mfccs[id] @ mixing, 5), text=texts[id])
        for id in mfccs
    ]
    settings = {"frame_step": 20, "iterations": 4}
    library.train(wide, lexicon=samples / "lexicon.txt", settings=settings, output=tmp_path)
    loaded = library.load(tmp_path)
    assert loaded.summary()["lda"]
    assert library.score(wide, loaded.decode(wide)).wer < 0.1
    phones = loaded.align(wide[:1])[wide[0].id].phones
    assert phones[-1].end == pytest.approx(0.02 * len(mfccs[wide[0].id]))
    assert any(round(100 * each.start) % 2 for each in phones)


def test_a_moved_or_changed_encoder_is_named(hmmkit, samples, tmp_path):
    file = samples / "sentences/test/f3-001.flac"
    place = write_checkpoint(tmp_path / "first")
    hmmkit("vq-train", file, "--encoder", place, "--sizes", 4, "-o", tmp_path / "units")
    shutil.move(place, tmp_path / "moved")

    def label(*options):  # in a new process, which has not loaded it already
        line = "-m", "hmmkit", "label", file, "--codebook", tmp_path / "units", *options
        return subprocess.run([sys.executable, *line], capture_output=True, text=True)

    assert f"the encoder {place}: is no folder" in label().stderr
    assert label("--set", f"features.encoder={tmp_path / 'moved'}").stdout.startswith("f3-001 ")
    write_checkpoint(place, seed=1)
    changed = label()
    assert (changed.returncode, changed.stdout) == (1, "")
    assert "has other weights" in changed.stderr


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("model.safetensors", None, "only safetensors are read"),
        ("model.safetensors", b"half a download", "is damaged"),
        ("config.json", None, "has no config.json"),
        ("config.json", b"{", "is faulty"),
        ("config.json", b'{"model_type": "wav2vec2"}', "is a wav2vec2 network"),
    ],
)
def test_a_faulty_checkpoint_is_explained(hmmkit, samples, tmp_path, file, content, message):
    path = write_checkpoint(tmp_path) / file
    path.unlink() if content is None else path.write_bytes(content)
    result = hmmkit("features", samples / "words/test", "--encoder", tmp_path, status=1)
    assert message in result.stderr


def test_without_the_extra_or_the_hub_the_error_says_what_to_do(samples, tmp_path):
    def error(preparation):
        code = f"import sys; {preparation}; from hmmkit.cli import main; main()"
        line = (
            "-c",
            code,
            "features",
            samples / "words/test",
            "-q",
            "--encoder",
            "openai/whisper-base",
        )
        offline = {"HF_HUB_OFFLINE": "1", "HF_HUB_CACHE": str(tmp_path)}
        return subprocess.run(
            [sys.executable, *line], capture_output=True, text=True, env=os.environ | offline
        ).stderr

    assert "extra `encoder`" in error("sys.modules['huggingface_hub'] = None")
    assert "is not in the cache" in error("pass")
