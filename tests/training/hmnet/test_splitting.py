"""Growing HMnets on synthetic frames whose variants were planted."""

import itertools

import numpy as np
import pytest
from tiny import train, utterances_of

from hmmkit.acoustic.hmnet import CONTEXT, PARALLEL, SERIES, unpadded
from hmmkit.acoustic.storage import load_model, model_contents, save_model
from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.intervals import Interval
from hmmkit.search.hmnet_chains import best_paths_of
from hmmkit.training.hmnet.splitting import PhoneNet

PLAIN = {"states": 1, "units": "words", "silence": "none"}
B, C = [[(0, 9)]], [[(0, -9)]]


def speech(variants, count=60, seed=0):
    """Sentences of a, b and c. A variant is a list of means, each held for 4 to 7 frames."""
    random, pairs, labels, planted = np.random.default_rng(seed), [], {}, []
    for number in range(count):
        words, parts, times = random.permutation(list("abc")).tolist(), [], []
        for word in words:
            choices = {"a": variants, "b": B, "c": C}[word]
            variant, begin = random.integers(len(choices)), sum(map(len, parts))
            parts += [random.normal(m, 0.5, (random.integers(4, 8), 2)) for m in choices[variant]]
            times.append(Interval(begin / 100, sum(map(len, parts)) / 100, word))
            planted += [(variant, np.concatenate(parts)[begin:])] * (word == "a")
        pairs.append((" ".join(words), np.concatenate(parts).astype(np.float32)))
        labels[f"u{number:05}"] = times
    return utterances_of(pairs), labels, planted


def grown(utterances, states, labels=None, jobs=1, given=None, **changes):
    given = {"time_labels": labels, **(given or {})}
    return train(utterances, jobs=jobs, given=given, **PLAIN | {"hmnet.states": states} | changes)


def path_means(model, name):
    outputs, net = model.gmm, model.net
    means = np.add.reduceat(outputs.weights[:, None] * outputs.means, outputs.offsets[:-1])
    return [means[list(net.paths[path])] for path in net.paths_of(model.units.numbers[name])]


def assert_same(first, second):
    (fields, parts), (other_fields, other_parts) = model_contents(first), model_contents(second)
    assert fields == other_fields and parts.keys() == other_parts.keys()
    for name, part in parts.items():
        np.testing.assert_array_equal(part, other_parts[name], name)


@pytest.mark.parametrize("timed", [False, True], ids=["aligned", "time labels"])
def test_two_planted_variants_become_two_paths(timed):
    utterances, labels, planted = speech([[(-4, 0)], [(4, 0)]])
    model = grown(utterances, 4, labels if timed else None)
    assert model.net.splits[:, 2].tolist() == [PARALLEL]
    assert model.net.unit.tolist() == [0, 0, 1, 2]
    means = np.concatenate(path_means(model, "a"))
    path_of_variant = means[:, 0].argsort()
    assert means[path_of_variant] == pytest.approx(np.array([(-4, 0), (4, 0)]), abs=0.15)
    variants, frames = zip(*planted, strict=True)
    assert model.net.counts[path_of_variant].tolist() == np.bincount(variants).tolist()
    stop = np.cumsum([len(each) for each in frames])
    segments = np.zeros(len(stop), int), np.r_[0, stop[:-1]], stop
    values = np.concatenate(frames).astype(np.float32)
    found = best_paths_of(model.net, model.units, model.gmm, values, *segments)
    assert found.tolist() == path_of_variant[list(variants)].tolist()


@pytest.mark.parametrize("sign", [1, -1])
def test_a_phone_that_moves_is_split_in_series_and_in_the_right_order(sign):
    course = [(-4 * sign, 0), (4 * sign, 0)]
    model = grown(speech([course])[0], 4)
    assert model.net.splits[:, 2].tolist() == [SERIES]
    (means,) = path_means(model, "a")
    assert means == pytest.approx(np.array(course), abs=0.15)
    assert model.net.stay[:2] == pytest.approx(1 - 1 / 5.5, abs=0.02)


def test_paths_share_the_state_in_which_the_variants_agree():
    variants = [[(-8, 0), (4, 2)], [(-8, 0), (4, -2)]]
    utterances, labels, _ = speech(variants)
    model = grown(utterances, 5, labels)
    assert model.net.splits[:, 2].tolist() == [SERIES, PARALLEL]
    first, second = model.net.paths[:2]
    assert first[0] == second[0] and first[1] != second[1]
    found = sorted(path_means(model, "a"), key=lambda means: -means[1, 1])
    assert np.array(found) == pytest.approx(np.array(variants), abs=0.15)


def test_a_split_leaves_the_states_that_it_did_not_touch_as_they_were():
    utterances, labels, _ = speech([[(-9, 0)], [(5, 2)], [(5, -2)]], count=90)
    before, after = grown(utterances, 4, labels), grown(utterances, 5, labels)
    kept = [any((mean == after.gmm.means).all(axis=1)) for mean in before.gmm.means]
    assert np.flatnonzero(~np.array(kept)).tolist() == [
        2 * after.net.splits[-1, 0] + half for half in (0, 1)
    ]


@pytest.fixture(scope="module")
def varied():
    return speech([[(-4, 0), (4, 2)], [(3, -3)], [(-6, 2), (0, 0), (6, 0)]], count=150)[0]


@pytest.mark.parametrize("tied", [0, 6], ids=["free", "mix"])
def test_a_net_is_the_same_for_any_jobs_and_after_saving(varied, tied, tmp_path):
    model = grown(varied, 14, tied_states=tied, leaf_frames=20)
    net = model.net
    assert len(model.outputs) == 14 and len(net.splits) == 14 - 3
    assert np.count_nonzero(net.splits[:, 2] == CONTEXT) == max(tied - 3, 0)
    assert net.counts.min() > 0 and net.counts.sum() == 3 * len(varied)
    assert len(set(net.paths)) == len(net.paths)
    for unit in range(3):  # a unit's paths are the leaves of a binary tree
        depths = [len(each) for each in unpadded(net.lineage[net.paths_of(unit)])]
        assert sum(0.5**depth for depth in depths) == 1
    assert_same(model, grown(varied, 14, jobs=3, tied_states=tied, leaf_frames=20))
    save_model(model, tmp_path)
    assert_same(model, load_model(tmp_path))


def test_a_snapshot_is_the_net_that_stopping_there_gives(varied):
    snapshots = []
    grown(varied, 10, given={"snapshot": snapshots.append}, **{"hmnet.snapshot_step": 4})
    assert [len(each.outputs) for each in snapshots] == [4, 8]
    assert_same(snapshots[1], grown(varied, 8))


def test_a_net_grows_further_and_keeps_its_history(varied):
    small = grown(varied, 6)
    large = grown(varied, 9, given={"init": small})
    assert len(large.outputs) == 9 and len(large.net.splits) == 6
    assert large.net.splits[:3, 2].tolist() == small.net.splits[:, 2].tolist()


@pytest.mark.parametrize("round_size", [1, 3])
def test_splitting_ahead_gives_the_net_of_one_split_at_a_time(varied, round_size, monkeypatch):
    """So many states are asked for that some are tried and found too small."""
    changes = {"frames_per_gaussian": 100}
    expected = grown(varied, 30, jobs=2, **changes)
    assert 10 < len(expected.outputs) < 30
    monkeypatch.setattr("hmmkit.training.hmnet.rounds.SPLITS_A_ROUND", round_size)
    assert_same(expected, grown(varied, 30, **changes))


def test_each_split_takes_the_state_that_is_most_spread(varied):
    nets = []
    last = grown(varied, 12, given={"snapshot": nets.append}, **{"hmnet.snapshot_step": 1})
    variance = np.concatenate([each.source.values for each in varied]).var(axis=0)
    for before, after in itertools.pairwise([*nets, last]):
        gmm = before.gmm
        weights = gmm.weights.reshape(-1, 2, 1)
        means, variances = gmm.means.reshape(-1, 2, 2), gmm.variances.reshape(-1, 2, 2)
        whole = (weights * (variances + means**2)).sum(1) - (weights * means).sum(1) ** 2
        assert after.net.splits[-1, 0] == (gmm.frame_counts * (whole / variance).sum(1)).argmax()


@pytest.mark.parametrize(
    ("made", "changes"),
    [(0, {}), (4, {}), (5, {"tied_states": 6, "leaf_frames": 20, "mixtures": 3})],
    ids=["before the first split", "free", "mix"],
)
def test_resuming_goes_on_from_the_last_split_to_the_uninterrupted_net(
    varied, made, changes, tmp_path, monkeypatch
):
    changes = changes | {"checkpoint_seconds": 0, "iterations": 2}
    expected, given = grown(varied, 14, **changes), {"folder": tmp_path}
    split, calls, limit = PhoneNet.split, [], made

    def counted(*arguments):
        if len(calls) == limit:
            raise KeyboardInterrupt
        calls.append(split(*arguments))

    monkeypatch.setattr("hmmkit.training.hmnet.rounds.SPLITS_A_ROUND", 1)
    monkeypatch.setattr(PhoneNet, "split", counted)
    with pytest.raises(KeyboardInterrupt):
        grown(varied, 14, given=given, **changes)
    limit = None
    monkeypatch.delattr("hmmkit.training.steps.Trainer.has_converged")  # no fresh start
    assert_same(expected, grown(varied, 14, jobs=2, given=given | {"resume": True}, **changes))
    assert len(calls) == 14 - changes.get("tied_states", 3)  # no split was made twice


def test_growing_stops_where_the_frames_run_out():
    model = grown(speech([[(0, 0)]], count=12)[0], 500)
    assert 3 <= len(model.outputs) <= model.outputs.frame_counts.sum() / 20
    assert np.isfinite(model.gmm.variances).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda times: [], "no labels for u00000"),
        (lambda times: [times[0]._replace(label="z")], "labels z"),
        (lambda times: [Interval(60.0, 61.0, "a")], "after the end of u00000"),
    ],
)
def test_time_labels_that_do_not_fit_are_named(change, message):
    utterances, labels, _ = speech([[(0, 0)]], count=5)
    with pytest.raises(HmmkitError, match=message):
        grown(utterances, 4, labels | {"u00000": change(labels["u00000"])})
