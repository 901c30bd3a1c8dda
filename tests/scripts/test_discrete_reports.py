"""What the 1987 and 1989 recipes compute themselves, and the trace that they read."""

import json

import numpy as np
import pytest

from hmmkit.acoustic.storage import load_model
from scripts.reports.decisions import Decisions
from scripts.reports.phonemes import published
from scripts.reports.phonemes.claims import RISE
from scripts.reports.phonemes.curves import largest_fall, late_rise, passes_to_converge


def test_rates_count_ranks_and_tokens_with_no_result():
    said = {"w": "b", "x": "b", "y": "b", "z": "d"}
    printed = "w\t1\t-1\tb\nx\t1\t-1\td\nx\t2\t-2\tb\ny\nz\t1\t-1\td\nother\t1\t-1\tb\n"
    decisions = Decisions.parse(said, printed)
    assert (decisions.rate(), decisions.rate(2), decisions.wrong) == (50, 75, {"x", "y"})
    assert decisions.class_mean() == pytest.approx((100 / 3 + 100) / 2)


def test_the_published_means_are_those_of_the_published_classes():
    means = np.mean(list(published.CLASS_RATES.values()), axis=0)
    assert means == pytest.approx(published.MEAN_RATES, abs=0.051)


def test_only_a_rise_after_a_plateau_is_late():
    passes = np.arange(200)
    converging = -np.exp(-passes / 3)
    assert late_rise(converging)[0] < RISE
    gain, first = late_rise(converging + 0.5 * (passes >= 130))
    assert gain == pytest.approx(0.5)
    assert 120 <= first < 130


def test_a_curve_that_overshoots_falls_and_converges_only_when_it_stays():
    curve = np.array([-9, -2, -1, -1.5, -2.5, -2.05, -2])
    assert (largest_fall(curve), passes_to_converge(curve)) == (1.5, 5)


def test_the_trace_keeps_tiny_probabilities(hmmkit, samples, tmp_path):
    printed, trace = samples / "phonemes-1987", tmp_path / "trace"
    train = "hmm-train", printed / "text", "--labels", printed / "labels", "-c", "phonemes-1987"
    hmmkit(*train, "--iterations", 21, "--trace", trace, "-o", tmp_path / "traced")
    hmmkit(*train, "--iterations", 20, "-o", tmp_path / "stopped")
    last = json.loads(trace.read_text().splitlines()[-1])
    stored = load_model(tmp_path / "stopped").outputs.probabilities[0][:5]
    assert stored[stored > 0].min() < 1e-12
    assert np.allclose(last["units"]["b"]["outputs"][0], stored, rtol=1e-5, atol=0)
    assert last["format_version"] == 1
