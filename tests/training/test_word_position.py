"""Synthetic frames in which a unit sounds different at the start of a word."""

from dataclasses import replace

import numpy as np
import pytest
from tiny import train, utterances_of

from hmmkit.acoustic.context_tree import ALONE, BEGIN, END, INTERNAL
from hmmkit.acoustic.storage import load_model, save_model
from hmmkit.decoding.continuous import decode
from hmmkit.graphs.grammar import build_grammar
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally
from hmmkit.settings.search import SearchSettings
from hmmkit.training.data import Prepared
from hmmkit.training.steps import Trainer

# `ab ab` and `aba b` have the same units, and differ only in where a word starts.
LEXICON = Lexicon({word: [tuple(word)] for word in ("ab", "aba", "b", "ba")})
MEANS = {"a": 0.0, "b": 20.0, "c": 40.0}
SHIFT = 6.0  # of a word's first unit


def spoken(words, random):
    means = [
        MEANS[unit] + SHIFT * (place == 0) for word in words for place, unit in enumerate(word)
    ]
    return random.normal(np.repeat(means, 6), 1)[:, None]


@pytest.fixture(scope="module")
def model():
    random = np.random.default_rng(0)
    texts = [("ab", "ab"), ("aba", "b")] * 60
    data = utterances_of([(" ".join(text), spoken(text, random)) for text in texts])
    changes = {"states": 1, "silence": "none", "tied_states": 4, "mixtures": 1, "start": "thirds"}
    return train(data, given={"lexicon": LEXICON}, word_position="on", **changes)


def test_the_trees_find_the_sound_of_a_word_s_first_unit(model, tmp_path):
    save_model(model, tmp_path)
    stored = load_model(tmp_path)
    units, (a, b) = stored.units, (stored.units.numbers[name] for name in "ab")

    def mean(left, unit, right, position):
        return stored.gmm.means[
            units.inventory.outputs[units.hmm(left, unit, right, position), 0], 0
        ]

    found = [
        mean(b, a, b, BEGIN),
        mean(b, a, b, END),
        mean(a, b, units.edge, ALONE),
        mean(a, b, a, INTERNAL),
    ]
    assert found == pytest.approx([SHIFT, 0, 20 + SHIFT, 20], abs=0.2)


@pytest.mark.parametrize("words", [("ab", "ab"), ("aba", "b")])
def test_decoding_tells_word_boundaries_by_it(model, words):
    data, settings = (
        utterances_of([("", spoken(words, np.random.default_rng(1)))]),
        SearchSettings(lm_weight=1, word_penalty=0),
    )
    grammar = build_grammar(model, None, settings)
    ((_, (best,)),) = decode(data, model, grammar, settings, Workers(1), Tally())
    assert best.words == words


def test_pronunciations_are_counted(model):
    lexicon, random = Lexicon({"either": [("a", "b"), ("b", "a")]}), np.random.default_rng(2)
    data = utterances_of([("either", spoken([said], random)) for said in ["ab"] * 28 + ["ba"] * 8])
    model = replace(model, lexicon=lexicon)
    speech = model.read_observations(data, Workers(1), Tally())
    trainer = Trainer(Prepared(model, *speech), Workers(1), Tally())
    trainer.learn_pronunciations(trainer.aligned())
    shares = [np.exp(score) for _, score in trainer.model.lexicon.scored("either")]
    assert shares == pytest.approx([30 / 40, 10 / 40])  # two more of each are assumed
