import itertools
import math

import numpy as np
import pytest

from hmmkit.corpus.sentences import as_sentences
from hmmkit.corpus.vocabulary import Vocabulary, symbol_names
from hmmkit.errors import HmmkitError
from hmmkit.formats.original.triple import Triple
from hmmkit.kernels import ergodic as kernel
from hmmkit.lm.class_ngram import cluster_words
from hmmkit.lm.ergodic import ErgodicModel, stationary_distribution
from hmmkit.lm.hidden import expected_counts
from hmmkit.lm.measures import covered_sentences, score_text
from hmmkit.parallel.workers import Workers

TEXT = [[0, 1, 2, 3, 1], [2], [3, 3, 0], [1, 0, 2, 2]]


def random_model(states, symbols=4, seed=0):
    vocabulary = Vocabulary(symbol_names(symbols))
    return ErgodicModel.random(vocabulary, states, np.random.default_rng(seed))


def spelt(rows):
    return as_sentences([list(map(str, row)) for row in rows])


def reference_step(a, b, pi, text):
    """Unscaled Baum-Welch, as in the textbook."""
    counts, starts, total = np.zeros_like(b), np.zeros_like(pi), 0.0
    for words in text:
        alphas, betas = [pi], [np.ones_like(pi)]
        for word, last in zip(words, reversed(words), strict=True):
            alphas.append(alphas[-1] @ (a * b[:, :, word]))
            betas.insert(0, (a * b[:, :, last]) @ betas[0])
        likelihood = alphas[-1].sum()
        for t, word in enumerate(words):
            counts[:, :, word] += np.outer(alphas[t], betas[t + 1]) * a * b[:, :, word] / likelihood
        starts += pi * betas[0] / likelihood
        total += math.log(likelihood)
    arcs = counts.sum(axis=2)
    return arcs / arcs.sum(axis=1)[:, None], counts / arcs[:, :, None], starts / len(text), total


@pytest.mark.parametrize("states", [1, 2, 5, 8, 16, 27])
def test_an_em_step_agrees_with_plain_numpy(states):
    model = random_model(states)
    *expected, total = reference_step(model.triple.a, model.triple.b, model.triple.pi, TEXT)
    counts = expected_counts(model.steps(model.vocabulary.encode(spelt(TEXT))), model)
    assert counts.log_likelihood == pytest.approx(total, rel=1e-12)
    after = model.updated(counts, 0).triple
    for ours, theirs in zip((after.a, after.b, after.pi), expected, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-10)


def test_class_model_counts_agree_with_enumerating_its_paths(toy, train):
    model = train(toy(), states=6, classes=3, iterations=2)
    steps = model.steps(model.vocabulary.encode(as_sentences(toy()[:1])))
    blocks, emissions = np.zeros_like(model.blocks), np.zeros_like(model.emissions)
    total = 0.0
    for path in itertools.product(range(2), repeat=len(steps.words)):
        moves = list(zip(steps.block_ids, (0, *path), path, steps.words, strict=False))
        weight = math.prod(model.blocks[b, i, j] * model.emissions[w, j] for b, i, j, w in moves)
        total += weight
        for b, i, j, w in moves:
            blocks[b, i, j] += weight
            emissions[w, j] += weight
    counts = expected_counts(steps, model)
    np.testing.assert_allclose(counts.blocks, blocks / total, atol=1e-12)
    np.testing.assert_allclose(counts.emissions, emissions / total, atol=1e-12)


def test_the_reports_worked_example():
    a = np.array([[0.3, 0.5, 0.2], [0, 0.4, 0.6], [0, 0, 1]])
    b = np.zeros((3, 3, 3))
    b[0] = [[0.8, 0.2, 0], [1, 0, 0], [0, 1, 0]]
    b[1, 1:] = [[0.3, 0.7, 0], [0.5, 0.5, 0]]
    b[2, 2, 2] = 1  # only the last state gives the full stop, so paths must end there
    model = ErgodicModel.from_triple(Vocabulary("ab."), Triple(a, b, np.eye(3)[0]))
    total = score_text(model, ["a a b ."], floor=0).summary()["log_likelihood"]
    states, best = model.viterbi(model.vocabulary.lookup("aab."))
    assert (math.exp(total), math.exp(best)) == pytest.approx((0.06552, 0.036))
    assert states == [0, 0, 1, 2, 2]


def test_entropy_agrees_with_plain_numpy():
    model = random_model(4, 9)
    rows = np.einsum("ij,ijw->iw", model.triple.a, model.triple.b)
    bits = -(rows * np.log2(rows)).sum(axis=1)
    stationary = np.linalg.matrix_power(model.triple.a, 500)[0]
    assert model.entropy_bits() == pytest.approx(stationary @ bits, rel=1e-12)
    assert model.entropy_bits("initial") == pytest.approx(bits.mean(), rel=1e-12)


def test_a_class_models_entropy_is_that_of_the_same_model_written_out(toy, train):
    model = train(toy(), states=6, classes=3, iterations=5)
    a = np.concatenate([model.transitions_from(source).reshape(2, 8) for source in range(4)])
    outputs = model.emissions[:, None, :] * np.eye(4)[model.word_class][:, :, None]
    dense = ErgodicModel(model.vocabulary, a * outputs.reshape(-1, 1, 8), np.eye(8)[6])
    for weighting in ("stationary", "initial"):
        assert model.entropy_bits(weighting) == pytest.approx(dense.entropy_bits(weighting))


def test_a_random_start_has_the_reports_entropy():
    assert random_model(8, 6420).entropy_bits() == pytest.approx(12.61, abs=0.005)


@pytest.mark.parametrize(
    ("transitions", "expected"),
    [
        ([[0, 1, 0], [0, 0, 1], [1, 0, 0]], [1 / 3] * 3),
        ([[0.2, 0.2, 0.6], [0, 1, 0], [0, 0, 1]], [0, 0.25, 0.75]),
        (np.eye(3), [1, 0, 0]),
    ],
)
def test_periodic_and_reducible_chains_have_long_run_shares(transitions, expected):
    shares = stationary_distribution(np.array(transitions, float), np.eye(3)[0])
    np.testing.assert_allclose(shares, expected, atol=1e-12)


@pytest.mark.parametrize(("least_a", "least_b"), [(0.4, 0), (0, 0.35), (0.3, 0.25)])
def test_coverage_agrees_with_trying_every_path(least_a, least_b):
    model, text = random_model(3), list(itertools.product(range(4), repeat=3))
    a, b = model.triple.a, model.triple.b
    expected = [
        any(
            all(
                a[p[t], p[t + 1]] > least_a and b[p[t], p[t + 1], w] > least_b
                for t, w in enumerate(s)
            )
            for p in itertools.product(range(3), repeat=4)
        )
        for s in text
    ]
    limits = {"transition_threshold": least_a, "output_threshold": least_b}
    assert covered_sentences(model, spelt(text), **limits).tolist() == expected


def test_outputs_of_zero_count_as_the_floor():
    triple = Triple(np.ones((1, 1)), np.array([[[0.25, 0.75, 0.0]]]), np.ones(1))
    model = ErgodicModel.from_triple(Vocabulary("xyz"), triple)
    summary = score_text(model, ["x z new"]).summary()
    assert summary["log_likelihood"] == pytest.approx(math.log(0.25 * 1e-5 * 1e-5))
    assert (summary["floored"], summary["unknown"]) == (2, 1)
    assert covered_sentences(model, ["x y", "x z", "new"]).tolist() == [True, False, False]


def test_a_state_that_nothing_visits_keeps_its_parameters():
    start = random_model(2)
    a = np.array([[1.0, 0.0], [0.5, 0.5]])
    model = ErgodicModel.from_triple(start.vocabulary, Triple(a, start.triple.b, np.eye(2)[0]))
    steps = model.steps(model.vocabulary.encode(spelt([[0, 1] * 5000, [2]])))
    after = model.updated(expected_counts(steps, model), 0)
    np.testing.assert_array_equal(after.arcs[:, 1], model.arcs[:, 1])
    np.testing.assert_allclose(after.arcs[:, 0, 0], np.array([5000, 5000, 1, 0]) / 10001)


def test_plain_em_never_lowers_the_likelihood(toy, train, tmp_path):
    train(toy(), "ergodic-1992", arguments={"output": tmp_path}, states=4, iterations=40)
    likelihoods = np.load(tmp_path / "history.npy")[1:, 1]
    assert (np.diff(likelihoods) > 0).all() and likelihoods[-1] > 0.6 * likelihoods[0]


@pytest.mark.parametrize("shape", [{"states": 3}, {"states": 8, "classes": 4}])
def test_the_model_depends_on_neither_threads_nor_order(toy, train, shape):
    text = toy(9000)
    with Workers(2) as workers:
        shuffled = train(text[::-1], workers=workers, iterations=3, **shape)
    for ours, theirs in zip(train(text, iterations=3, **shape).chain, shuffled.chain, strict=True):
        np.testing.assert_array_equal(ours, theirs)


def test_the_best_of_several_starts_goes_on(toy, train):
    def likelihood(**changes):
        model = train(toy(), "ergodic-1992", states=4, iterations=6, **changes)
        return score_text(model, toy()).summary()["log_likelihood"]

    singles = [likelihood(seed=seed) for seed in (2, 3, 4, 5)]
    assert likelihood(seed=2, starts=4, start_iterations=6) == max(singles) > min(singles)


def test_training_keeps_the_model_that_was_best_on_the_development_text(toy, train, tmp_path):
    dev = toy(30, 5)
    arguments = {"dev": dev, "output": tmp_path}
    model = train(toy(12), arguments=arguments, states=12, discount=0.05, patience=3)
    scores = np.load(tmp_path / "history.npy")[:, 3]
    assert scores.argmax() == len(scores) - 4
    assert score_text(model, dev).summary()["log_likelihood"] == pytest.approx(scores.max())


@pytest.mark.parametrize(("preset", "classes"), [("ergodic-1992", 1), (None, 1), (None, 2)])
def test_further_training_learns_new_words(toy, train, preset, classes):
    first = train(toy(), preset, states=4, classes=classes, iterations=20)
    more = [*toy(), *[["the", "yak", "bit"]] * 30]
    second = train(more, preset, arguments={"init": first}, iterations=10)
    after_the = second.next_word(second.vocabulary.lookup(["the"]))
    assert after_the.sum() == pytest.approx(1)
    assert after_the[second.vocabulary.numbers["yak"]] > 0.03


def test_a_model_too_large_for_memory_is_refused_with_its_size(toy, train):
    with pytest.raises(HmmkitError, match=r"100000 fully connected states .* needs [\d,.]+ GiB"):
        train(toy(), "ergodic-1992", states=100_000)


def test_no_single_exchange_improves_the_classes(toy):
    text = as_sentences([*toy(), ["old", "old", "old"]])
    vocabulary = Vocabulary([*text.word_counts(), "</s>"])
    packed = vocabulary.encode(text)
    classes, count = cluster_words(packed, vocabulary, 4)

    def likelihood(classes):
        pairs = np.zeros((5, 5))
        np.add.at(pairs, (np.roll(classes[packed.tokens], 1), classes[packed.tokens]), 1)
        pairs_term, totals_term = (n[n > 0] @ np.log(n[n > 0]) for n in (pairs, pairs.sum(axis=0)))
        return pairs_term - 2 * totals_term

    assert count == 4 and len(set(classes[vocabulary.lookup(["cat", "dog", "fox"])])) == 1
    for word, other in itertools.product(range(len(vocabulary) - 1), range(4)):
        moved = classes.copy()
        moved[word] = other
        assert likelihood(moved) <= likelihood(classes) + 1e-6


@pytest.mark.parametrize(("ids", "offsets"), [([0, 4], [0, 2]), ([0, 1], [0, 3]), ([0], [0, 2, 1])])
def test_the_kernel_refuses_indices_out_of_range(ids, offsets):
    ids = np.array(ids, np.int32)
    with pytest.raises(ValueError, match=r"range|span"):
        kernel.forward_backward(*random_model(2).chain, ids, ids, np.array(offsets), True)
