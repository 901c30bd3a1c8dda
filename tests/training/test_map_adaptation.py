"""MAP for `--init`: its equations, when it is chosen, and that it keeps what the model knew."""

from dataclasses import replace

import numpy as np
import pytest
from tiny import train, utterances_of

from hmmkit.acoustic.storage import model_contents
from hmmkit.decoding.isolated import recognize
from hmmkit.emissions import gmm
from hmmkit.emissions.gmm import GaussianStatistics, GmmEmissions
from hmmkit.errors import SettingsError
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally
from hmmkit.settings.acoustic import AcousticSettings
from hmmkit.settings.loading import load_settings
from hmmkit.settings.search import SearchSettings

LEXICON = Lexicon({"ab": [("a", "b")], "bca": [("b", "c", "a")], "cb": [("c", "b")]})
ADAPTIVE = {"sat": "on", "mixtures": 2}


def corpus(kind, count, seed=0):
    random, pairs = np.random.default_rng(seed), []
    for word in np.resize(list(LEXICON), count).tolist():
        states = [3 * "abc".index(phone) + k for phone in word for k in range(3)]
        path = np.repeat(states, random.integers(2, 4, len(states)))
        noise = random.integers(9, size=len(path))
        symbols = np.where(random.random(len(path)) < 0.5, path, noise).tolist()
        values = 2 * np.eye(9)[path] + random.normal(size=(len(path), 9))
        pairs.append((word, values if kind == "gaussian" else symbols))
    return utterances_of(pairs, [f"s{number % 2}" for number in range(count)])


def further(model, utterances, given=None, **changes):
    return train(utterances, given={"init": model, **(given or {})}, **changes)


def accuracy(model, kind):
    held_out = corpus(kind, 60, seed=2)
    found = dict(recognize(held_out, model, SearchSettings(), Workers(1), Tally()))
    return np.mean([found[each.id][0].words == each.words for each in held_out])


def test_the_update_by_hand(monkeypatch):
    monkeypatch.setattr(gmm, "_SHARED_PRIOR", 1.0)
    # The first two Gaussians are one mixture. The third is in their group, and the fourth is not.
    means, variances = np.array([[0.0], [10], [20], [30]]), np.array([[4.0], [4], [4], [1]])
    weights = np.array([0.5, 0.5, 1, 1])
    old = GmmEmissions(np.array([0, 2, 3, 4]), weights, means, variances, np.full(3, 100.0))
    sums = np.zeros((4, 3))
    sums[0] = 7 + 9, 49 + 81, 2  # the frames 7 and 9, which weigh as much as each prior
    statistics = GaussianStatistics(np.zeros(1), sums)
    new = old.adapted(statistics, np.array([0, 0, 1]), AcousticSettings(map_prior=2))
    assert new.means.ravel() == pytest.approx([4 + 2 + 1, 10 + 4 + 2, 20 + 4, 30])
    assert new.variances.ravel() == pytest.approx([(4 + (0 + 4) / 2) / 2, 4, 4, 1])
    assert new.weights == pytest.approx([0.75, 0.25, 1, 1])
    assert new.frame_counts.tolist() == [102, 100, 100]


@pytest.mark.parametrize("kind", ["gaussian", "discrete"])
def test_three_words_do_not_spoil_a_model_as_maximum_likelihood_does(kind, caplog):
    caplog.set_level("INFO", "hmmkit")
    model, few = train(corpus(kind, 150), given={"lexicon": LEXICON}), corpus(kind, 3, seed=1)
    anew = further(model, few, update="ml")
    assert "MAP" not in caplog.text
    adapted = further(model, few, iterations=30, tolerance=0)
    assert "adapted by MAP" in caplog.text
    assert accuracy(adapted, kind) >= accuracy(model, kind) - 0.02 > accuracy(anew, kind)
    # It still counts its first speech, so that the next adaptation is by MAP too.
    assert adapted.outputs.frame_counts.sum() > model.outputs.frame_counts.sum()


def test_as_much_speech_again_is_maximum_likelihood_unless_map_is_forced():
    model, more = train(corpus("gaussian", 30)), corpus("gaussian", 30, seed=1)
    auto, ml, forced = (further(model, more, update=way).gmm for way in ("auto", "ml", "map"))
    assert np.array_equal(auto.means, ml.means)
    assert np.abs(forced.means - model.gmm.means).sum() < np.abs(ml.means - model.gmm.means).sum()


@pytest.mark.parametrize("preset", ["phonemes-1987", "words-1989", "decode-1992", "hmnet", "htk"])
def test_presets_keep_maximum_likelihood(preset):
    assert load_settings(preset).hmm.update == "ml"


def test_a_new_size_is_warned_of_on_little_speech_and_refused_with_map(caplog):
    model, few = train(corpus("gaussian", 60)), corpus("gaussian", 3, seed=1)
    further(model, few, mixtures=4)
    assert "keep its size" in caplog.text
    with pytest.raises(SettingsError, match="update=ml"):
        further(model, few, mixtures=4, update="map")


def test_a_speaker_adaptive_model_keeps_both_its_sets_of_gaussians():
    model = train(corpus("gaussian", 90), given={"lexicon": LEXICON}, **ADAPTIVE)
    model = replace(model, unadapted=replace(model.unadapted, means=model.gmm.means + 0.5))
    adapted = further(model, corpus("gaussian", 3, seed=1), map_prior=1e6, **ADAPTIVE)
    assert adapted.gmm.means == pytest.approx(model.gmm.means, abs=1e-3)
    assert adapted.unadapted.means == pytest.approx(model.unadapted.means, abs=1e-3)


def test_resuming_keeps_the_rule_and_the_prior(tmp_path):
    model = train(corpus("gaussian", 90), given={"lexicon": LEXICON}, **ADAPTIVE)
    few, changes = corpus("gaussian", 6, seed=1), {"checkpoint_seconds": 0, "tolerance": 0}

    def interrupt(scored, *_):
        if len(scored.history) == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        further(model, few, {"folder": tmp_path, "observer": interrupt}, **changes, **ADAPTIVE)
    passes = []
    given = {"folder": tmp_path, "resume": True, "observer": lambda *_: passes.append(1)}
    resumed = model_contents(further(model, few, given, **changes, **ADAPTIVE))[1]
    whole = model_contents(further(model, few, **changes, **ADAPTIVE))[1]
    assert len(passes) == 2
    assert all(np.array_equal(resumed[name], whole[name]) for name in whole)
