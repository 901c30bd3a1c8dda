"""An imported model's features are HCopy's, and HCopy's are an exported model's."""

import shutil
import subprocess

import numpy as np
import pytest
import soundfile
from msgspec.structs import replace

from hmmkit.corpus.loading import load_utterances
from hmmkit.errors import HmmkitError
from hmmkit.exchange.htk_config import config_for_htk, features_from_htk, htk_differs
from hmmkit.formats.htk.features import read_htk_features
from hmmkit.formats.htk.lists import read_htk_config
from hmmkit.frontend.extraction import extract_shard, resolve_rate
from hmmkit.frontend.layout import for_new_recordings, frame_seconds
from hmmkit.settings.loading import load_settings

needs_htk = pytest.mark.skipif(not shutil.which("HCopy"), reason="needs HTK's tools on PATH")
WINDOW = {"WINDOWSIZE": "250000.0"}
# The rate and the configuration; then HCopy 3.4.1's frames, and c1, c12 and c0 of its last.
CASES = [
    (16000, {}, 198, [-19.5227, -0.5088, 80.812]),
    (11025, WINDOW, 198, [-18.9209, -0.7717, 80.8398]),
    (22050, WINDOW, 198, [-22.8779, -0.2259, 83.5551]),
    (44100, WINDOW, 198, [-26.8115, -2.1962, 85.3674]),
    (44100, WINDOW | {"SOURCERATE": "227"}, 198, [-28.1164, -2.6092, 84.8212]),
    (8000, {"LOFREQ": "300", "HIFREQ": "3400"}, 198, [-9.9336, -0.3005, 76.5415]),
    (48000, {"LOFREQ": "20", "HIFREQ": "7800"}, 198, [-21.5399, 2.223, 75.9203]),
]


def chirp(folder, rate):
    """Two seconds that sweep the whole band every 128 samples, and grow louder."""
    n = np.arange(2 * rate)
    samples = (1000 + n * 8000 // len(n)) * np.sin(np.pi * (n % 128) ** 2 / 256 + n / 997)
    soundfile.write(folder / "a.wav", samples.astype(np.int16), rate)
    return folder / "a.wav"


def imported(rate, config):
    features = features_from_htk("MFCC_0", 13, config, "cfg")
    return replace(features, sample_rate=features.sample_rate or rate)


def computed(sound, features):
    return extract_shard(load_utterances([sound]), features).values


def hcopy(sound, config):
    usual = {"SOURCEFORMAT": "WAV", "TARGETKIND": "MFCC_0", "TARGETRATE": "100000.0"}
    lines = [f"{key} = {value}\n" for key, value in (usual | config).items()]
    sound.with_suffix(".cfg").write_text("".join(lines))
    subprocess.run(["HCopy", "-C", "a.cfg", "a.wav", "a.htk"], cwd=sound.parent, check=True)
    return read_htk_features(sound.with_suffix(".htk"))


@pytest.mark.parametrize(("rate", "config", "frames", "last"), CASES)
def test_an_imported_front_end_gives_hcopys_values(tmp_path, rate, config, frames, last):
    values = computed(chirp(tmp_path, rate), imported(rate, config))
    assert len(values) == frames
    assert values[-1, [0, 11, 12]] == pytest.approx(last, abs=2e-3)


@needs_htk
@pytest.mark.parametrize("rate", [8000, 22050, 44100])
@pytest.mark.parametrize("changes", [{}, {"frame_length": 25.6}, {"low_frequency": 100}])
@pytest.mark.parametrize("rounding", [True, False])
def test_hcopy_gives_an_exported_models_values_or_that_is_known(tmp_path, rate, changes, rounding):
    changes = changes | {"sample_rate": rate, "htk_rounding": rounding}
    features = load_settings("htk", changes, sections=["features"]).features
    sound = chirp(tmp_path, rate)
    ours, theirs = computed(sound, features), hcopy(sound, config_for_htk(features)).values
    are_same = ours.shape == theirs.shape and np.allclose(ours, theirs, atol=2e-3)
    assert are_same != htk_differs(features)
    assert are_same or not rounding


def test_times_follow_the_rounded_step():
    assert frame_seconds(imported(22050, WINDOW)) == 220 / 22050


def test_our_own_feature_files_keep_the_rounded_step(hmmkit, tmp_path):
    features = imported(11025, WINDOW | {"NUMCHANS": "26"})
    settings = "-c", "htk", "--set", "sample_rate=11025", "--set", "deltas=0"
    hmmkit("features", chirp(tmp_path, 11025), *settings, "-o", tmp_path / "b.htk")
    resolved = resolve_rate(features, load_utterances([tmp_path / "b.htk"]))
    assert frame_seconds(resolved) == 110 / 11025


def test_a_model_of_format_1_keeps_its_rounding_under_the_preset():
    asked = load_settings("htk", {"features.sample_rate": 22050}).features
    trained = replace(asked, htk_rounding=False)
    assert for_new_recordings(trained, asked) == trained


def test_a_value_for_hparm_wins_and_other_modules_do_not_count(tmp_path):
    (tmp_path / "base").write_text("HParm: NUMCHANS = 26\nNUMCEPS = 8\nHWAVE: SOURCERATE = 625\n")
    lines = '#include "base"', "NUMCHANS = 20", "NUMCEPS = 10", "HCOPY: NUMCEPS = 6"
    (tmp_path / "cfg").write_text("\n".join(lines))
    expected = {"NUMCHANS": "26", "NUMCEPS": "10", "SOURCERATE": "625"}
    assert read_htk_config(tmp_path / "cfg") == expected
    (tmp_path / "base").write_text('#include "cfg"\n')
    with pytest.raises(HmmkitError, match="includes itself"):
        read_htk_config(tmp_path / "cfg")


@needs_htk
def test_compressed_reflection_coefficients_are_the_plain_ones(tmp_path):
    sound, kind = chirp(tmp_path, 8000), {"TARGETKIND": "LPREFC"}
    plain, packed = hcopy(sound, kind), hcopy(sound, kind | {"SAVECOMPRESSED": "T"})
    assert packed.kind == "LPREFC"
    np.testing.assert_allclose(packed.values, plain.values, atol=1e-4)


@pytest.mark.parametrize("key", ["SOURCERATE", "WINDOWSIZE", "NUMCHANS", "DELTAWINDOW"])
@pytest.mark.parametrize("value", ["1e13", "inf", "nan"])
def test_a_value_out_of_all_range_is_refused(key, value):
    with pytest.raises(HmmkitError, match="cfg"):
        features_from_htk("MFCC_0", 13, {key: value}, "cfg")
