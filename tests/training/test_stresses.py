"""Phones with stress or tone digits, on planted means."""

import numpy as np
import pytest
from tiny import train, utterances_of

from hmmkit.lexicon.dictionary import Lexicon

# a0 and a1 sound alike, o0 and o1 do not, and a2 and o2 are never spoken.
MEANS = {"t": (9, 0, 0), "a0": (0, 9, 0), "a1": (0, 9, 0), "o0": (0, 0, 6), "o1": (0, 0, 12)}
LEXICON = Lexicon({phone: [(phone,)] for phone in (*MEANS, "a2", "o2")})
SMALL = {"states": 1, "mixtures": 1, "silence": "none", "leaf_frames": 20}


def spoken(texts, means=MEANS):
    random, pairs = np.random.default_rng(0), []
    for text in texts:
        frames = np.repeat([means[phone] for phone in text.split()], 8, axis=0)
        pairs.append((text, frames + random.normal(size=frames.shape)))
    return utterances_of(pairs)


def outputs(model, name):
    return model.units.outputs_of(model.units.numbers[name]).tolist()


@pytest.mark.parametrize("changes", [{}, {"tied_states": 4}])
def test_stresses_share_states_until_the_data_parts_them(changes, caplog):
    texts = ["a0 t o0 t", "a1 t o1 t a0", "t o1 t a1"] * 15
    model = train(spoken(texts), given={"lexicon": LEXICON}, **SMALL, **changes)
    assert len(model.outputs) == 4
    assert outputs(model, "a0") == outputs(model, "a1") == outputs(model, "a2")
    for name in ("o0", "o1"):
        assert model.outputs.means[outputs(model, name)[0]] == pytest.approx(MEANS[name], abs=0.3)
    assert outputs(model, "o2") == outputs(model, "o1")  # the commoner
    assert "untrained" not in caplog.text


def test_tones_that_alone_tell_words_apart_never_share():
    model = train(spoken(["t a0", "t a1", "t o0"] * 2), given={"lexicon": LEXICON}, **SMALL)
    assert outputs(model, "a0") != outputs(model, "a1")
    assert outputs(model, "o0") == outputs(model, "o1")


def test_numbered_phones_are_no_stresses():
    means = {"p1": (9, 0, 0), "p2": (0, 9, 0), "p3": (0, 0, 9)}
    lexicon = Lexicon({phone: [(phone,)] for phone in means})
    model = train(spoken(["p1 p2 p3"] * 2, means), given={"lexicon": lexicon}, **SMALL)
    assert len(model.outputs) == 3
