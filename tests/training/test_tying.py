"""Decision trees, on planted contexts."""

import itertools

import numpy as np
import pytest
from tiny import train, utterances_of

from hmmkit.errors import HmmkitError
from hmmkit.lexicon.dictionary import Lexicon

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
