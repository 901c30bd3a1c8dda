"""The second pass over boundaries, and their measure."""

import json

import numpy as np
import pytest

import hmmkit as hk
from hmmkit.alignment.boundaries import sharpened, spectral_change
from hmmkit.corpus.sound import SoundOpener
from hmmkit.corpus.utterance import Samples, Utterance
from hmmkit.settings.features import FeatureSettings


def change_of(values, rate):
    utterance = Utterance("a", Samples(values, rate))
    with SoundOpener([utterance]) as opener:
        return spectral_change(opener.open(utterance), FeatureSettings(sample_rate=rate))


@pytest.mark.parametrize("rate", [8000, 16_000])
def test_boundaries_move_to_where_one_tone_gives_way_to_another(rate):
    time = np.arange(rate) / rate
    hertz = np.select([time < 0.313, time < 0.587], [500, 2500], 1200)
    change = change_of(0.3 * np.sin(2 * np.pi * hertz * time), rate)
    found = sharpened(np.array([0, 0.29, 0.6, 0.98]), change, 0.0075)
    assert found == pytest.approx([0, 0.313, 0.587, 0.98], abs=0.006)


def test_in_digital_silence_boundaries_only_move_to_the_middle_of_the_window():
    found = sharpened(np.array([0, 0.3, 0.6, 0.98]), change_of(np.zeros(8000), 8000), 0.0075)
    assert found == pytest.approx([0, 0.3075, 0.6075, 0.98], abs=0.001)


def test_score_measures_boundaries(hmmkit, tmp_path):
    (tmp_path / "true.ctm").write_text("u 1 0.10 0.20 AH0\nu 1 0.30 0.10 B\nu 1 0.40 0.10 C\n")
    (tmp_path / "ours.ctm").write_text("u 1 0.105 0.215 ah_B\nu 1 0.32 0.02 b\nu 1 0.34 0.2 d\n")
    files = tmp_path / "true.ctm", tmp_path / "ours.ctm"
    figures = json.loads(hmmkit("score", *files, "--boundaries", "--json").stdout)
    # The errors are 5, 20, 20 and -60 ms.
    shares = {"within_10ms": 0.25, "within_20ms": 0.75, "within_50ms": 0.75, "paired": 2 / 3}
    sizes = {"boundaries": 4, "mean_ms": 26.25, "median_signed_ms": 12.5}
    assert figures == pytest.approx(shares | sizes)
    assert hk.score(*files, boundaries=True).boundaries == figures
    assert "within 20 ms: 75.0 %" in hmmkit("score", *files, "--boundaries").stdout


def test_trained_on_the_timit_sample_alone_boundaries_are_nearer_than_mfas(shared):
    timit = shared / "corpora/timit-sample"
    found = hk.align(timit, lexicon=timit / "lexicon.txt")
    for tier, theirs in (("words", (0.484, 0.690)), ("phones", (0.549, 0.791))):
        ours = hk.score(timit / f"{tier}.ctm", found, boundaries=True, tier=tier).boundaries
        assert ours["within_10ms"] > theirs[0] and ours["within_20ms"] > theirs[1] - 0.01
