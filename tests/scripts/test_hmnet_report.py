"""How the HMnet report's figures become paired samples, and how its weights are chosen."""

import math
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from scripts.reports.hmnet.designs import BHATTACHARYYA, MIX, NODE, PATH, TRIPHONE, Design, System
from scripts.reports.hmnet.experiments import Accuracy, Experiment, TextScore
from scripts.reports.hmnet.findings import gain, log_perplexity
from scripts.reports.recipe import Recipe


def test_the_parts_of_a_text_average_to_its_whole_perplexity():
    tokens = np.array([1, 3] * 15)  # short sentences cost 2 bits a token, and long ones 6
    score = TextScore(-math.log(2) * np.array([2, 18] * 15), tokens)
    sample = log_perplexity([score])
    assert len(sample.values) == 10 and math.exp(sample.figure) == pytest.approx(2**5)
    uniform = TextScore(-math.log(8) * tokens, tokens)
    assert math.exp(log_perplexity([score, uniform]).figure) == pytest.approx(2**4)


def test_a_gain_is_in_points_of_accuracy():
    better, worse = (Accuracy(0, (0, 0), np.array(e), np.array([20, 30])) for e in ([1, 4], [3, 3]))
    assert gain(better, worse).figure == pytest.approx(2)


class Planted(Experiment):
    """Its held-out accuracy peaks at 800 states, and at weights that depend on the method."""

    def accuracy(self, system, part="test", weights=None, wider=0):
        assert part == "dev"
        peak = {PATH: (4, 6), NODE: (10, -3)}.get(system.method, (6, 0))
        away = math.dist(weights or peak, peak) + abs(system.states - 800)
        return SimpleNamespace(percent=-away)


def test_choices_are_made_on_held_out_speech(tmp_path):
    experiment = Planted(Recipe(tmp_path, real=True), Design("", Path()))
    assert experiment.starts == [500, 600, 700]
    assert experiment.best(TRIPHONE, (200, 700)).states == 700
    assert experiment.weights(System(BHATTACHARYYA, 200)) == (10, -3)
    assert experiment.weights(System(TRIPHONE, 1000)) == (6, 0)
    assert experiment.weights(System(MIX, 1000, 700)) == (4, 6)
