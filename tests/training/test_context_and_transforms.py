"""Trees, projections, speaker transforms and normalisation, on planted structure."""

import itertools

import numpy as np
import pytest
from tiny import train, utterances_of

from hmmkit.errors import HmmkitError
from hmmkit.formats.questions import read_questions
from hmmkit.frontend.cmvn import Cmvn, speech_sums
from hmmkit.frontend.vad import speech_frames
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally
from hmmkit.search import forced
from hmmkit.search.fmllr_statistics import estimate_fmllr
from hmmkit.search.isolated import recognize
from hmmkit.settings.search import SearchSettings
from hmmkit.transforms.lda import estimate_lda, splice
from hmmkit.transforms.mllt import estimate_mllt

MEANS = {"p": (9, 0, 0), "b": (11, 0, 0), "t": (0, 9, 0), "d": (0, 11, 0), "a": (0, 0, 9)}
LEXICON = Lexicon({phone: [(phone,)] for phone in MEANS})


def coloured_corpus():
    """`a` is higher after p and b. No word boundary hides it, and `b a` is never followed by d."""
    random, pairs = np.random.default_rng(0), []
    for left, right in list(itertools.product("pbtd", repeat=2)) * 5:
        means = np.array([MEANS[left], MEANS["a"], MEANS[right]], float)
        means[1, 2] += 4 * (left in "pb")
        if (left, right) != ("b", "d"):
            frames = np.repeat(means, 8, axis=0)
            pairs.append((f"{left} a {right}", frames + random.normal(size=frames.shape)))
    return utterances_of(pairs)


def train_tied(leaves, questions=None):
    changes = {"states": 1, "mixtures": 1, "silence": "none", "leaf_frames": 20}
    given = {"lexicon": LEXICON, "questions": questions}
    return train(coloured_corpus(), given=given, tied_states=leaves, **changes)


def mean_in_context(model, left, unit, right):
    units = model.units
    hmm = units.hmm(*(units.numbers[name] for name in (left, unit, right)))
    return model.outputs.means[units.inventory.outputs[hmm, 0]]


def test_the_first_split_is_the_planted_one_and_serves_unseen_contexts():
    model = train_tied(6)
    assert len(model.outputs) == 6
    for left, right in itertools.product("pbtd", "pbtda"):
        expected = 13 if left in "pb" else 9
        assert mean_in_context(model, left, "a", right)[2] == pytest.approx(expected, abs=0.2)


def test_trees_grow_to_the_number_asked_but_keep_their_least_frames():
    assert len(train_tied(9).outputs) == 9
    assert train_tied(1000).outputs.frame_counts.min() >= 19.5


def test_only_the_users_questions_are_asked():
    model = train_tied(6, [{"p"}])
    found = [mean_in_context(model, left, "a", "t")[2] for left in "pbtd"]
    assert found[0] == pytest.approx(13, abs=0.3)
    assert found[1] == found[2] == found[3]
    with pytest.raises(HmmkitError, match="no question names a unit"):
        train_tied(6, [{"x"}])


@pytest.mark.parametrize(
    "text",
    [
        "p b\n# a comment\nt\n",
        "labial: p b\nt-like: t\n",
        'RO 100\nQS "L_lab" {p-*,b-*}\nQS "R_lab" { *+p,*+b }\nQS \'R_t\' {"*+t"}\nTR 2\n',
    ],
)
def test_questions_are_read_in_each_form(text, tmp_path):
    (tmp_path / "questions").write_text(text)
    assert read_questions(tmp_path / "questions") == [{"p", "b"}, {"t"}]


def test_splicing_stays_within_each_utterance():
    spliced = splice(np.arange(5.0)[:, None], np.array([0, 2, 5]), 1)
    assert spliced.tolist() == [[0, 0, 1], [0, 1, 1], [2, 2, 3], [2, 3, 4], [3, 4, 4]]


def test_lda_finds_the_one_direction_in_which_classes_differ():
    random = np.random.default_rng(0)
    mixing, classes = random.normal(size=(4, 4)), random.integers(3, size=20_000)
    hidden = random.normal(size=(len(classes), 4)) * [1, 30, 5, 1]
    hidden[:, 0] += 3 * classes
    frames = hidden @ mixing.T + 7
    sums = np.eye(3)[classes].T @ frames
    (row,) = estimate_lda(np.bincount(classes), sums, frames.T @ frames, 1)
    assert abs(row @ mixing) == pytest.approx([1, 0, 0, 0], abs=0.03)


def test_mllt_undoes_a_planted_mixing():
    random = np.random.default_rng(0)
    mixing = np.eye(4) + random.normal(0, 0.3, (4, 4))
    covariances = np.array([mixing * np.exp(random.normal(size=4)) @ mixing.T for _ in range(20)])
    product = abs(estimate_mllt(np.full(20, 100.0), covariances) @ mixing)
    product /= product.max(axis=1, keepdims=True)
    assert product[product.argmax(axis=1).argsort()] == pytest.approx(np.eye(4), abs=0.02)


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
    return estimate_fmllr(aligned, listings, workers, None, outputs, outputs, -1)["new"]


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


def normalise(frames, scales):
    normaliser = Cmvn(np.array([1.0, -2]), np.array([4.0, 9]), 2, True, scales, 100)
    sums = speech_sums(frames, np.ones(len(frames), bool), np.array([0, len(frames)]))
    scale, shift = normaliser.scale_and_shift(sums)
    return frames * scale + shift


def test_a_long_recording_is_moved_to_the_training_mean_and_variance():
    frames = normalise(np.random.default_rng(0).normal(5, 6, (100_000, 2)), True)
    assert frames.mean(axis=0) == pytest.approx([1, -2], abs=0.01)
    assert frames.var(axis=0) == pytest.approx([4, 9], rel=0.01)


def test_one_short_word_keeps_most_of_its_own_mean():
    word = np.tile([6.0, -2], (25, 1))
    assert normalise(word, False)[0] == pytest.approx([6 - 5 * 25 / 125, -2])
    assert normalise(word[:1], True)[0] == pytest.approx([6, -2], abs=0.2)


def test_silence_around_a_word_does_not_count_as_speech():
    energy = np.array([-90.0, 0, -3, -90, -60, -62])
    assert speech_frames(energy, np.array([0, 4, 6])).tolist() == [0, 1, 1, 0, 1, 1]
