from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sounds import features_of, shard_of, voice

from hmmkit.corpus.loading import load_utterances
from hmmkit.corpus.utterance import Features
from hmmkit.errors import SettingsError
from hmmkit.formats.htk.features import read_htk_features
from hmmkit.frontend.extraction import extract_shard
from hmmkit.frontend.framing import Framer
from hmmkit.frontend.layout import frame_seconds, static_size, vector_size
from hmmkit.frontend.lpc import binomial_lag_window, linear_prediction
from hmmkit.kernels import frontend as kernel
from hmmkit.settings.features import FeatureSettings
from hmmkit.settings.loading import load_settings

KINDS = ["mfcc", "lpc", "mel", "wlr"]
SOUND = voice() + np.random.default_rng(0).normal(0, 0.002, 8000)


def windowed(frame):
    frame = frame - frame.mean()
    return (frame - 0.97 * np.append(frame[0], frame[:-1])) * np.hamming(len(frame))


def slopes(values, reach):
    padded = np.pad(values, ((reach, reach), (0, 0)), "edge")
    lags = np.arange(-reach, reach + 1)
    return np.array([np.polyfit(lags, padded[t:][: len(lags)], 1)[0] for t in range(len(values))])


def test_the_htk_preset_matches_hcopy(shared):
    utterances = {each.id: each for each in load_utterances([shared / "corpora/an4/wav"])}
    oracles = sorted((shared / "oracles/htk/features").glob("*.mfc"))
    assert len(oracles) == 7
    for path in oracles:
        ours = extract_shard([utterances[path.name.split(".")[0]]], load_settings("htk").features)
        np.testing.assert_allclose(ours.values, read_htk_features(path).values, atol=1e-3)


@pytest.mark.parametrize(
    ("settings", "step", "static", "size"),
    [
        ({"kind": "mfcc"}, 0.01, 13, 39),
        ({"deltas": 1, "static_energy": False}, 0.01, 12, 25),
        ({"kind": "lpc"}, 0.005, 17, 34),
        ({"kind": "mel"}, 0.02, 20, 20),
        ({"kind": "wlr"}, 0.005, 33, 49),
    ],
)
def test_sizes_of_each_kind(settings, step, static, size):
    chosen = FeatureSettings(**settings)
    assert (frame_seconds(chosen), static_size(chosen), vector_size(chosen)) == (step, static, size)
    assert features_of(SOUND, **settings).shape[1] == size


def test_lpc_features_follow_their_definitions():
    frames = [windowed(SOUND[start : start + 320]) for start in range(0, 7681, 80)]
    lags = np.array([np.correlate(frame, frame, "full")[319:332] for frame in frames])
    toeplitz = np.abs(np.subtract.outer(range(12), range(12)))
    predictors = np.array([np.linalg.solve(r[toeplitz], r[1:]) for r in lags])
    spectra = np.abs(np.fft.rfft(np.insert(-predictors, 0, 1, axis=1), 2**14)) ** -2
    cepstra, correlation = np.fft.irfft(np.log(spectra))[:, 1:17], np.fft.irfft(spectra)
    power = lags[:, :1] / lags[:, 0].max()
    plain = {"energy_floor": 0, "lag_window": 0}
    statics = np.hstack([np.log(power), cepstra])
    expected = np.hstack([statics, slopes(statics, 5)])
    np.testing.assert_allclose(features_of(SOUND, kind="lpc", **plain), expected, atol=2e-3)
    expected = np.hstack(
        [power, correlation[:, 1:17] / correlation[:, :1], cepstra, slopes(cepstra, 5)]
    )
    np.testing.assert_allclose(features_of(SOUND, kind="wlr", **plain), expected, atol=2e-3)


def test_mel_spectra_follow_their_definition():
    spectrum = np.abs(np.fft.rfft(windowed(SOUND[3200 : 3200 + 410]), 512)) ** 2
    mel = 2595 * np.log10(1 + np.arange(257) * 16000 / 512 / 700)
    edges = np.linspace(0, mel[-1], 22)
    logs = np.log([spectrum @ np.interp(mel, edges[i : i + 3], [0, 1, 0]) for i in range(20)])
    ours = features_of(SOUND, kind="mel", energy_floor=0)[10]
    np.testing.assert_allclose(ours, logs - logs.mean(), atol=1e-3)


def test_the_lag_window_is_a_row_of_pascals_triangle():
    width = 16000 / (2 * np.pi) * np.sqrt(2 / 100)
    window = binomial_lag_window(FeatureSettings(sample_rate=16000, lag_window=width))
    np.testing.assert_allclose(window, [comb(200, 100 + k) / comb(200, 100) for k in range(13)])


def test_deltas_stay_within_their_utterance():
    both = shard_of(SOUND, voice(pitch=200)).values
    first = both[:48]
    np.testing.assert_allclose(first[:, 13:26], slopes(first[:, :13], 2), atol=1e-4)
    np.testing.assert_allclose(first[:, 26:], slopes(first[:, 13:26], 2), atol=1e-4)
    np.testing.assert_allclose(both[48:], features_of(voice(pitch=200)), atol=1e-4)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("gain", "offset"), [(1e-4, 0), (30000, 0), (1, 0.3)])
def test_level_and_dc_offset_do_not_matter(kind, gain, offset):
    changed = features_of(gain * SOUND + offset, kind=kind)
    np.testing.assert_allclose(changed, features_of(SOUND, kind=kind), atol=2e-3)


def test_padding_leaves_a_word_alone_and_zeros_look_like_quiet():
    zeros = np.pad(SOUND, 8000)
    quiet = zeros + np.random.default_rng(1).normal(0, 3e-8, len(zeros))
    np.testing.assert_allclose(
        features_of(zeros)[50:98, :13], features_of(SOUND)[:, :13], atol=1e-3
    )
    np.testing.assert_allclose(features_of(quiet), features_of(zeros), atol=0.1)


def test_one_bang_does_not_set_the_level_of_a_long_recording():
    long = np.tile(SOUND, 100)
    with_bang = long.copy()
    with_bang[:8000] *= 8
    np.testing.assert_allclose(features_of(with_bang)[2000:], features_of(long)[2000:], atol=1e-3)


def test_energy_is_in_db_relative_to_full_scale():
    sine = 0.1 * np.sin(2 * np.pi * np.arange(1600) / 40)
    np.testing.assert_allclose(shard_of(sine).energy, -23.01, atol=0.01)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("plain", [False, True])
def test_degenerate_sound_gives_finite_features(kind, plain):
    tone = np.sin(np.arange(2000) * 0.3)
    settings = {"energy_floor": 0, "relative_level": False, "lag_window": 0} if plain else {}
    shard = shard_of(np.zeros(2000), np.ones(2000), tone, np.sign(tone), kind=kind, **settings)
    assert len(shard.utterances) == 4
    assert np.isfinite(shard.values).all() and np.isfinite(shard.energy).all()


@given(st.lists(st.floats(-1.5, 1.5), min_size=12, max_size=12))
def test_the_lpc_filter_is_stable_whatever_the_lags(lags):
    # With 12 poles inside the unit circle, |c_n| is at most 12 / n.
    _, cepstra = linear_prediction(np.array([[1, *lags]]), 64)
    assert (np.abs(cepstra[0]) <= 12.01 / np.arange(1, 65)).all()


@given(st.lists(st.integers(0, 3000), max_size=6), st.sampled_from([10.0, 7.3, 40.0]))
def test_frames_do_not_depend_on_how_the_sound_arrives(cuts, step):
    sound = np.arange(3000, dtype=np.float32)
    settings = FeatureSettings(sample_rate=11025, frame_step=step, preemphasis=0, remove_dc=False)
    framer = Framer(settings, 276, lambda frames: frames[:, :1] / 0.08)
    framer.add(np.split(sound, sorted(cuts)))
    starts = np.floor(np.arange(99) * step * 11.025 + 0.5)
    np.testing.assert_allclose(framer.finish()[0][:, 0], starts[starts + 276 <= 3000], atol=0.01)


def test_given_features_join_computed_ones_in_order():
    given = np.ones((3, 39), np.float32)
    shard = shard_of(Features(given), SOUND, Features(np.ones((3, 5))), Features(2 * given))
    np.testing.assert_array_equal(shard.values, np.vstack([given, features_of(SOUND), 2 * given]))
    assert np.isnan(shard.energy).tolist() == [True] * 3 + [False] * 48 + [True] * 3
    assert "5 values a frame where 39" in shard.report.failed["u2"]


@pytest.mark.parametrize(
    "settings",
    [{"frame_length": 0.025}, {"sample_rate": 16}, {"cepstra": 30}, {"high_frequency": 9000}],
)
def test_settings_that_do_not_fit_are_refused(settings):
    with pytest.raises(SettingsError, match=r"features\."):
        shard_of(SOUND, **settings)


def test_kernels_check_their_indices():
    row, table = np.zeros(8, np.float32), np.zeros((1, 8), np.float32)
    for call in [
        lambda: kernel.window_frames(row, np.array([1]), row, 0, True, table, row[:1]),
        lambda: kernel.window_frames(row, np.array([-1]), row, 0, True, table, row[:1]),
        lambda: kernel.autocorrelate(table, np.zeros((1, 9), np.float32)),
        lambda: kernel.linear_prediction(np.zeros((1, 70)), table, table),
        lambda: kernel.regression_slopes(table, np.array([0, 2]), 0, 4, 4, 1),
        lambda: kernel.regression_slopes(table, np.array([0, 1]), 0, 5, 4, 1),
    ]:
        with pytest.raises(ValueError):
            call()
