"""The paired comparison behind the HMnet report's verdicts."""

from types import SimpleNamespace

import pytest

from scripts.reports.hmnet.__main__ import paired_gain


def trial(*errors):
    return SimpleNamespace(errors=errors, phones=[50] * len(errors))


def test_a_steady_gain_is_certain_however_much_the_sentences_differ():
    better, worse = [trial(0, 20, 5), trial(1, 21, 6)], [trial(2, 22, 7), trial(2, 22, 7)]
    assert paired_gain(better, worse) == pytest.approx([3, 3, 3])


def test_gains_and_losses_leave_the_interval_around_nothing():
    gain, low, high = paired_gain([trial(*[4, 6] * 50)], [trial(*[5] * 100)])
    # Each sentence gains or loses 2 points, so the mean of 100 has a deviation of 0.2.
    assert (gain, low, high) == pytest.approx((0, -0.39, 0.39), abs=0.05)
