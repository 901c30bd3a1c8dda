"""fMLLR, on a planted speaker transform."""

import numpy as np
import pytest
from tiny import train, utterances_of

from hmmkit.adaptation.fmllr import estimate_fmllr
from hmmkit.decoding.isolated import recognize
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally
from hmmkit.search import forced
from hmmkit.settings.search import SearchSettings

CENTRES = np.random.default_rng(1).normal(0, 5, (8, 3))
WARP = np.array([[1.1, 0.1, 0, 1], [-0.1, 0.9, 0.1, -0.5], [0, 0.15, 1.2, 0.8]])


def spoken(count, seed, warp=None, frames=40):
    random, pairs = np.random.default_rng(seed), []
    for word in np.arange(count) % len(CENTRES):
        values = CENTRES[word] + random.normal(size=(frames, 3))
        pairs.append((f"w{word}", values if warp is None else values @ warp[:, :3].T + warp[:, 3]))
    return pairs


def transform_for(model, pairs):
    workers, utterances = Workers(1), utterances_of(pairs, ["new"] * len(pairs))
    shards, listings = model.read_observations(utterances, workers, Tally())
    shards = workers.keep(forced.transcribe, shards, model.lexicon, model.units, "none")
    aligned = workers.keep(forced.align, shards, forced.Parameters.of(model))
    outputs = model.gmm
    return estimate_fmllr(aligned, listings, workers, outputs, outputs, -1)["new"]


def test_fmllr_inverts_a_planted_transform_and_moves_little_on_little_speech():
    model = train(utterances_of(spoken(200, 0)), states=1, mixtures=1)
    inverse = np.linalg.inv(np.vstack([WARP, [0, 0, 0, 1]]))[:3]
    assert transform_for(model, spoken(80, 1, WARP, 800)) == pytest.approx(inverse, abs=0.06)
    assert transform_for(model, spoken(1, 1, WARP, 3)) == pytest.approx(np.eye(3, 4), abs=0.1)


def test_adapting_to_a_new_speaker_raises_the_likelihood():
    pairs = spoken(80, 0) + spoken(80, 1, np.eye(3, 4) + np.eye(3, 4)[::-1] / 10)
    model = train(utterances_of(pairs, ["a"] * 80 + ["b"] * 80), states=1, mixtures=1, sat="on")
    utterances = utterances_of(spoken(48, 2, WARP), ["new"] * 48)

    def mean_score(adapt):
        results = recognize(utterances, model, SearchSettings(adapt=adapt), Workers(1), Tally())
        return np.mean([found[0].score for _, found in results]) / 40

    # Three values of unit variance cost 4.26 nats a frame, and staying in the state 0.12.
    assert mean_score("auto") == pytest.approx(-4.38, abs=0.2)
    assert mean_score("off") < -5
