"""Training on planted data: starts, the EM guarantee, and inputs that break other toolkits."""

from dataclasses import replace

import numpy as np
import pytest
from tiny import train, utterances_of

from hmmkit.acoustic.storage import load_model, model_contents, save_model
from hmmkit.corpus.utterance import Labels
from hmmkit.decoding.isolated import recognize
from hmmkit.errors import HmmkitError
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally
from hmmkit.settings.search import SearchSettings

LEXICON = Lexicon({"ab": [("a", "b")], "bca": [("b", "c", "a")], "c": [("c",), ("c", "b")]})
UNSMOOTHED = {"floor": 0, "transition_floor": 0, "tolerance": 0, "training_beam": 0}


def corpus(kind, count=36, seed=0):
    """Each phone has three stretches, with a symbol or a mean of their own."""
    random, pairs = np.random.default_rng(seed), []
    for number in range(count):
        word = list(LEXICON)[number % 3]
        states = [3 * "abc".index(phone) + k for phone in word for k in range(3)]
        path = np.repeat(states, random.integers(2, 6, len(states)))
        if kind == "gaussian":
            pairs.append((word, 3 * np.eye(9)[path] + random.normal(size=(len(path), 9))))
        else:
            noise = random.integers(10, size=(len(path), 2))
            pairs.append((word, np.where(random.random(noise.shape) < 0.8, path[:, None], noise)))
    utterances = utterances_of(pairs)
    if kind == "fuzzy":
        return [replace(each, source=blurred(each.source)) for each in utterances]
    return utterances


def blurred(labels):
    symbols = np.concatenate([labels.symbols, (labels.symbols + 1) % 10], axis=2)
    return Labels(symbols, np.tile(np.float32([0.7, 0.3]), (*symbols.shape[:2], 1)))


def train_phones(utterances, lexicon=LEXICON, given=None, **changes):
    return train(utterances, given={"lexicon": lexicon, **(given or {})}, **changes)


def recognised(model, utterances, tally=None):
    return dict(recognize(utterances, model, SearchSettings(top=3), Workers(1), tally or Tally()))


def assert_same_parameters(one, other):
    first, second = model_contents(one)[1], model_contents(other)[1]
    assert first.keys() == second.keys()
    for name in first:
        assert np.array_equal(first[name], second[name]), name


def test_the_start_from_thirds_by_hand():
    tokens = [[0, 0, 1, 2, 2, 2], [0, 1, 1, 1, 1, 1, 1, 1, 0, 0, 2, 3]]
    model = train(utterances_of([("b", token) for token in tokens]), "phonemes-1987", iterations=0)
    leave = (1 / 2 * 1 / 4) ** 0.5
    transitions = [[1 - leave, leave, 0], [0, 1 - leave, leave], [0, 0, 1]]
    first, second, third = [5 / 8, 3 / 8, 0, 0], [0, 3 / 4, 1 / 4, 0], [1 / 4, 0, 5 / 8, 1 / 8]
    assert model.units.topologies[0].matrix() == pytest.approx(np.array(transitions))
    expected = np.array([first, first, second, second, third])
    assert model.outputs.probabilities[0] == pytest.approx(expected)


def test_the_random_start_is_the_reports_and_follows_the_seed():
    utterances, changes = corpus("discrete", 3), {"iterations": 0, "start": "random"}
    one, same, other = (train(utterances, "phonemes-1987", seed=s, **changes) for s in (1, 1, 2))
    assert np.diag(one.units.topologies[0].matrix()).tolist() == [0.75, 0.75, 1]
    assert (one.outputs.table > 0).all()
    assert_same_parameters(one, same)
    assert not np.allclose(one.outputs.table, other.outputs.table)


@pytest.mark.parametrize("start", ["thirds", "flat", "random"])
@pytest.mark.parametrize("kind", ["discrete", "fuzzy", "gaussian"])
def test_embedded_training_recognises_new_tokens(kind, start):
    held_out = corpus(kind, 12, seed=1)
    found = recognised(train_phones(corpus(kind), start=start), held_out)
    assert [found[each.id][0].words for each in held_out] == [each.words for each in held_out]


@pytest.mark.parametrize("outputs_on", ["states", "arcs"])
@pytest.mark.parametrize("topology", ["left-to-right", "skip", "ergodic"])
@pytest.mark.parametrize("kind", ["discrete", "fuzzy", "gaussian"])
def test_unsmoothed_em_never_lowers_the_likelihood(kind, topology, outputs_on):
    changes = {"topology": topology, "outputs_on": outputs_on, "variance_prior": 0, "mixtures": 0}
    history = train_phones(corpus(kind, 18), iterations=10, **changes, **UNSMOOTHED).history[:10]
    assert np.diff(history).min() > -1e-6
    assert history[-1] > history[0]


@pytest.mark.parametrize(
    ("kind", "changes"),
    [("discrete", {}), ("gaussian", {"context": "triphone", "leaf_frames": 10, "mixtures": 2})],
)
def test_neither_order_nor_threads_nor_saving_change_the_model(kind, changes, tmp_path):
    utterances = corpus(kind)
    model = train_phones(utterances, **changes)
    assert_same_parameters(model, train_phones(utterances[::-1], jobs=3, **changes))
    save_model(model, tmp_path / "model")
    assert recognised(load_model(tmp_path / "model"), utterances) == recognised(model, utterances)


def test_floors_leave_forbidden_arcs_at_zero():
    model = train_phones(corpus("discrete"), floor=0.05, transition_floor=0.1)
    allowed = (np.eye(4) + np.eye(4, k=1)) > 0
    allowed[0, 0] = False
    for unit in range(len(model.units.names)):
        assert np.array_equal(model.units.topologies[unit].matrix() > 0, allowed)
        assert not model.units.topologies[unit].exit[:-1].any()


@pytest.mark.parametrize(
    ("kind", "changes"),
    [("discrete", {}), ("gaussian", {}), ("gaussian", {"context": "triphone", "lda": "on"})],
)
def test_an_unseen_phone_is_named_and_stays_usable(kind, changes, caplog):
    utterances = corpus(kind)
    model = train_phones(utterances, Lexicon({**LEXICON, "zed": [("zz",)]}), **changes)
    assert "no transcript uses zz" in caplog.text
    ((_, found),) = recognize(utterances[:1], model, SearchSettings(top=4), Workers(1), Tally())
    assert found[0].words == ("ab",)
    assert ("zed",) in [each.words for each in found]


@pytest.mark.parametrize("kind", ["discrete", "gaussian"])
def test_a_token_shorter_than_its_model_is_skipped_and_named(kind):
    values = np.zeros((2, 9)) if kind == "gaussian" else np.zeros((2, 2), int)
    short, tally = replace(utterances_of([("bca", values)])[0], id="short"), Tally()
    model = train_phones([*corpus(kind), short], tally=tally)
    assert (tally.done, list(tally.skipped)) == (36, ["short"])
    assert np.isfinite(model.history).all()
    tally = Tally()
    assert recognised(model, [short], tally) == {"short": []}
    assert list(tally.skipped) == ["short"]


def test_a_corpus_of_which_nothing_fits_is_an_error():
    with pytest.raises(HmmkitError, match="no utterance fits"):
        train(utterances_of([("word", [0, 1])]), states=5)


def test_a_token_of_probability_zero_is_named():
    model = train(utterances_of([("b", [0, 0, 2, 2])]), "phonemes-1987", iterations=2)
    tally = Tally()
    assert recognised(model, utterances_of([("b", [0, 1, 2])]), tally) == {"u00000": []}
    assert "probability 0" in tally.skipped["u00000"]


def test_the_iteration_limit_is_not_called_convergence(caplog):
    caplog.set_level("INFO", "hmmkit")
    assert len(train_phones(corpus("discrete"), iterations=2, tolerance=1e-9).history) == 2
    assert "iteration limit" in caplog.text and "converged" not in caplog.text
    caplog.clear()
    assert len(train_phones(corpus("discrete"), iterations=200, tolerance=0.01).history) < 200
    assert "converged" in caplog.text and "iteration limit" not in caplog.text


@pytest.mark.parametrize("changes", [{}, {"lda": "on", "sat": "on", "context": "triphone"}])
@pytest.mark.parametrize("constant", [0.0, 1e4])
def test_a_constant_feature_does_no_harm(constant, changes):
    utterances = corpus("gaussian")
    for each in utterances:
        each.source.values[:, 4] = constant
    model = train_phones(utterances, **changes)
    model.outputs.check()
    found = recognised(model, utterances)
    assert [found[each.id][0].words for each in utterances] == [each.words for each in utterances]


@pytest.mark.parametrize("changes", [{}, {"lda": "on", "sat": "on", "context": "triphone"}])
def test_features_that_never_change_give_a_finite_model(changes):
    model = train(utterances_of([("word", np.ones((30, 3)))] * 8), **changes)
    assert model.outputs.means.shape[1] >= 3 and np.isfinite(model.history).all()
    model.outputs.check()


def test_splitting_finds_two_planted_clusters():
    random = np.random.default_rng(0)
    tokens = [random.choice([-3.0, 4], (200, 1), p=[0.3, 0.7]) for _ in range(10)]
    utterances = utterances_of([("word", t + random.normal(size=(200, 2))) for t in tokens])
    outputs = train(utterances, states=1, mixtures=2).outputs
    order = outputs.means[:, 0].argsort()
    assert outputs.means[order, 0] == pytest.approx([-3, 4], abs=0.15)
    assert outputs.weights[order] == pytest.approx([0.3, 0.7], abs=0.03)


def test_the_number_of_gaussians_follows_each_states_frames():
    random = np.random.default_rng(0)
    pairs = [("common", random.normal(size=(400, 2))), ("rare", random.normal(size=(65, 2)))]
    model = train(utterances_of(pairs), states=1, mixtures=6, frames_per_gaussian=30)
    assert model.outputs.sizes.tolist() == [6, 2]


def test_many_short_sequences_give_their_frequencies():
    tokens = np.random.default_rng(0).choice(3, (20_000, 2), p=[0.2, 0.3, 0.5])
    model = train(utterances_of([("w", t) for t in tokens]), states=2, iterations=1, floor=0)
    expected = [np.bincount(column) / len(tokens) for column in tokens.T]
    assert model.outputs.probabilities[0] == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    ("stop_at", "step"),
    [(2, "Baum-Welch, step 3 of 6"), (8, "speaker-adaptive training, step 4 of 4")],
)
def test_resuming_gives_the_uninterrupted_model(stop_at, step, tmp_path, caplog):
    caplog.set_level("INFO", "hmmkit")
    utterances = [replace(u, speaker=f"s{n % 2}") for n, u in enumerate(corpus("gaussian"))]
    changes = {"context": "triphone", "lda": "on", "sat": "on", "mixtures": 2, "iterations": 6}
    changes |= {"checkpoint_seconds": 0, "tolerance": 0}

    def interrupt(model, *_):
        if len(model.history) >= stop_at:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train_phones(utterances, given={"folder": tmp_path, "observer": interrupt}, **changes)
    passes = []
    given = {"folder": tmp_path, "resume": True, "observer": lambda *_: passes.append(1)}
    resumed = train_phones(utterances, given=given, **changes)
    assert f"resuming at: {step}" in caplog.text
    assert len(passes) == len(resumed.history) - stop_at
    assert_same_parameters(resumed, train_phones(utterances, **changes))


@pytest.mark.parametrize(("old", "new"), [(" done:", " steps_done:"), ("start", "other")])
def test_a_checkpoint_of_another_version_is_refused_with_a_remedy(old, new, tmp_path):
    given = {"folder": tmp_path, "resume": True}
    train_phones(corpus("gaussian"), given=given, iterations=1, checkpoint_seconds=0)
    description = tmp_path / ".checkpoint" / "model.yaml"
    model, key, progress = description.read_text().partition("progress:")
    description.write_text(model + key + progress.replace(old, new, 1))
    with pytest.raises(HmmkitError, match=r"another version.*leave out --resume"):
        train_phones(corpus("gaussian"), given=given, iterations=1, checkpoint_seconds=0)


def test_resuming_with_other_questions_is_refused(tmp_path):
    given = {"folder": tmp_path, "resume": True}
    changes = {"context": "triphone", "iterations": 1, "checkpoint_seconds": 0}
    train_phones(corpus("gaussian"), given=given, **changes)
    with pytest.raises(HmmkitError, match="--questions or --times"):
        train_phones(corpus("gaussian"), given=given | {"questions": [{"a"}]}, **changes)
