"""CMVN, and which frames count as speech for it."""

import numpy as np
import pytest

from hmmkit.frontend.cmvn import Cmvn, cmvn_stats
from hmmkit.frontend.level import speech_frames


def normalise(frames, scales):
    normaliser = Cmvn(np.array([1.0, -2]), np.array([4.0, 9]), 2, True, scales, 100)
    sums = cmvn_stats(frames, np.ones(len(frames), bool), np.array([0, len(frames)]))
    scale, shift = normaliser.scale_and_shift(sums)
    return frames * scale + shift


def test_a_long_recording_is_moved_to_the_training_mean_and_variance():
    frames = normalise(np.random.default_rng(0).normal(5, 6, (100_000, 2)), True)
    assert frames.mean(axis=0) == pytest.approx([1, -2], abs=0.01)
    assert frames.var(axis=0) == pytest.approx([4, 9], rel=0.01)


def test_one_short_word_keeps_most_of_its_own_mean():
    word = np.tile([6.0, -2], (25, 1))
    assert normalise(word, False)[0] == pytest.approx([6 - 5 * 25 / 125, -2])
    assert normalise(word[:1], True)[0] == pytest.approx([6, -2], abs=0.2)


def test_silence_around_a_word_does_not_count_as_speech():
    energy = np.array([-90.0, 0, -3, -90, -60, -62])
    assert speech_frames(energy, np.array([0, 4, 6])).tolist() == [0, 1, 1, 0, 1, 1]
