"""Altered copies: what each alteration does to a known sound, and what training gains."""

import numpy as np
import pytest
from tiny import train, utterances_of

import hmmkit
from hmmkit.corpus.loading import load_utterances
from hmmkit.corpus.sound import read_samples
from hmmkit.corpus.utterance import Samples, Utterance
from hmmkit.errors import SettingsError
from hmmkit.resources import shipped_folder
from hmmkit.settings import Settings
from hmmkit.settings.features import FeatureSettings
from hmmkit.training.augmentation import (
    altered,
    altered_copies,
    over_telephone,
    reverberated,
    with_noise,
)

RATE = 16_000
HISS = np.random.default_rng(0).normal(0, 0.1, RATE + 1).astype(np.float32)
WORDS = shipped_folder("data_samples") / "words"


@pytest.mark.parametrize("seed", range(6))
def test_each_alteration_is_what_its_setting_says(seed):
    random = np.random.default_rng(seed)
    added = with_noise(HISS, RATE, random, random) - HISS
    assert 3 <= 10 * np.log10(HISS.var() / added.var()) <= 20

    click = np.eye(1, RATE, 100, np.float32)[0]
    heard = reverberated(click, RATE, random)
    assert heard[:101] == pytest.approx(click[:101], abs=1e-5)
    assert 0 <= -10 * np.log10((heard[101:] ** 2).sum()) <= 15.1

    power = np.abs(np.fft.rfft(over_telephone(HISS, RATE, random))) ** 2  # about 1 Hz apart
    assert power[4100:].mean() < 1e-4 * power[500:3000].mean()


@pytest.mark.parametrize("sound", [HISS[:0], HISS[:1], HISS[:3], 0 * HISS, HISS])
def test_any_sound_keeps_its_length_and_stays_finite(sound):
    settings = Settings(features=FeatureSettings(sample_rate=RATE))
    for copy in altered_copies([Utterance("u", Samples(sound, RATE))], 10):
        (result,) = altered(settings, copy, [sound])
        assert result.shape == sound.shape and np.isfinite(result).all()


def test_training_on_copies_helps_in_noise_and_also_follows_init():
    random, noisy = np.random.default_rng(0), []
    for each in load_utterances([WORDS / "test"]):
        sound = read_samples(each)
        samples = sound.values + random.normal(0, sound.values.std() / 2, len(sound.values))
        noisy.append(hmmkit.Utterance(each.id, samples=samples, rate=sound.rate, text=each.words))
    plain, robust = (hmmkit.train(WORDS / "train", settings={"augment": n}) for n in (0, 2))
    errors = [hmmkit.score(noisy, model.recognize(noisy)).wer for model in (plain, robust)]
    assert errors[1] < errors[0] / 2

    def frames(**changes):
        further = hmmkit.train(WORDS / "test", init=robust, settings={"iterations": 1, **changes})
        return further._inner.outputs.frame_counts.sum()

    assert frames(augment=1) > frames(augment=0)


def test_features_cannot_be_altered():
    with pytest.raises(SettingsError, match="give the recordings"):
        train(utterances_of([("a", np.eye(20, 3))] * 2), augment=1)
