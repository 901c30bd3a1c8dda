"""Decoding a tiny net with pruning off, against every sequence of paths and of durations."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest
from tiny import utterances_of

from hmmkit.acoustic.hmnet import PARALLEL, HmNet, padded
from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.observations import FrontEnd
from hmmkit.alignment.aligner import align
from hmmkit.corpus.sentences import read_sentences
from hmmkit.decoding.continuous import decode
from hmmkit.emissions.gmm import GmmEmissions
from hmmkit.graphs.grammar import build_grammar
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.lm.training import train_language_model
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally
from hmmkit.settings import Settings
from hmmkit.settings.features import FeatureSettings
from hmmkit.settings.loading import load_settings
from hmmkit.settings.search import SearchSettings
from hmmkit.training.hmnet.connections import path_classes

# Paths that share a beginning or an end, and one that begins another. (1, 3) is no path.
PATHS = {"a#0": (0, 2), "a#1": (0, 3), "a#2": (1, 2), "b#0": (4,), "b#1": (4, 5)}
FRAMES = 6


def tiny_net(seed):
    draw = np.random.default_rng(seed)
    net = HmNet(
        np.array([0, 0, 0, 1, 1], np.int32),
        padded(list(PATHS.values())),
        padded([(0, 2), (0, 3), (1,), (4,), (5,)]),
        np.ones(5, np.int32),
        draw.uniform(0.2, 0.7, 6),
        np.array([(0, 1, PARALLEL), (2, 3, PARALLEL), (4, 5, PARALLEL)], np.int32),
    )
    outputs = GmmEmissions.single(draw.normal(0, 1, (6, 2)), np.ones((6, 2)), np.ones(6))
    lexicon, units = Lexicon({"a": [("a",)], "b": [("b",)]}), net.phone_units("ab", None)
    front_end = FrontEnd(FeatureSettings(given_size=2))
    model = AcousticModel(front_end, units, outputs, lexicon, "phones", "none", Settings(), net=net)
    return model, draw.normal(0, 1.5, (FRAMES, 2)).astype(np.float32)


def every_path_sequence(model, frames):
    """{paths: the best acoustic score}."""
    density = -((frames[:, None] - model.outputs.means) ** 2).sum(2) / 2 - math.log(2 * math.pi)
    stay, found = model.net.stay, {}
    for count in range(1, FRAMES + 1):
        for names in itertools.product(PATHS, repeat=count):
            states = [state for name in names for state in PATHS[name]]
            for cuts in itertools.combinations(range(1, FRAMES), len(states) - 1):
                spans = itertools.pairwise((0, *cuts, FRAMES))
                score = sum(
                    density[a:b, s].sum() + math.log(stay[s] ** (b - a - 1) * (1 - stay[s]))
                    for s, (a, b) in zip(states, spans, strict=True)
                )
                found[names] = max(found.get(names, -math.inf), score)
    return found


def equal_shares(names):
    return -sum(math.log(3 if name[0] == "a" else 2) for name in names)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("connection", ["same", "path", "node", "bhattacharyya"])
def test_the_best_phone_sequences_are_found(connection, seed, tmp_path):
    (model, frames), pick = tiny_net(seed), random.Random(seed)
    words = ["a", "b"] if connection == "same" else list(PATHS)
    lines = [" ".join(pick.choices(words, k=pick.randint(1, 4))) for _ in range(30)]
    (tmp_path / "text").write_text("\n".join(lines))
    text, classes, settings = read_sentences(tmp_path / "text"), None, load_settings("hmnet")
    if connection in ("node", "bhattacharyya"):
        changes = {"lm.kind": "class", "hmnet.distance": connection, "hmnet.class_threshold": 38}
        settings = load_settings("hmnet", changes)
        classes = path_classes(model, text, settings)
        assert 2 < len(set(classes.values())) < 5
    lm = train_language_model(text, settings, None, word_classes=classes)
    expected = {}
    for names, score in every_path_sequence(model, frames).items():
        phones = tuple(name[0] for name in names)
        said = phones if connection == "same" else names
        numbers = np.array([*lm.vocabulary.lookup(said), lm.vocabulary.end], np.int32)
        language = sum(math.log(lm.next_word(numbers[:i])[n]) for i, n in enumerate(numbers))
        score += 0.7 * language + 0.4 * len(names) + equal_shares(names) * (connection == "same")
        expected[phones] = max(expected.get(phones, -math.inf), score)
    search = SearchSettings(beam=0, max_active=0, lm_weight=0.7, word_penalty=0.4, top=6)
    given = utterances_of([("", frames)]), model, build_grammar(model, lm, search), search
    ((_, found),) = decode(*given, Workers(1), Tally())
    best = sorted(expected, key=expected.get, reverse=True)[:6]
    assert [each.words for each in found] == best
    assert [each.score for each in found] == pytest.approx([expected[w] for w in best], rel=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_alignment_names_the_best_path_of_each_phone(seed):
    model, frames = tiny_net(seed)
    scores = every_path_sequence(model, frames)
    fitting = [names for names in scores if [name[0] for name in names] == ["a", "b", "a"]]
    utterances, search = utterances_of([("a b a", frames)]), SearchSettings(alignment_beam=0)
    ((_, aligned),) = align(utterances, model, search, Workers(1), Tally(), paths=True)
    assert tuple(each.label for each in aligned.phones) == max(fitting, key=scores.get)


def test_held_out_text_chooses_the_classes_that_made_it(tmp_path):
    """a#0 and a#1, neighbours in the tree, are followed by b#0; a#2 is followed by b#1."""
    pick, pairs = random.Random(0), ["a#0 b#0", "a#1 b#0", "a#2 b#1", "a#2 b#1"]
    lines = [" ".join(pick.choices(pairs, k=4)) for _ in range(40)]
    (tmp_path / "text").write_text("\n".join(lines))
    text = read_sentences(tmp_path / "text")
    classes = path_classes(tiny_net(0)[0], text, load_settings("hmnet"))
    assert classes["a#2"] not in (classes["a#0"], classes["a#1"])
    assert classes["b#0"] != classes["b#1"]
    settings = load_settings("hmnet", {"hmnet.class_threshold": 1000})
    assert list(path_classes(tiny_net(0)[0], text, settings).values()) == [0, 0, 0, 1, 1]


@pytest.mark.parametrize("trained_further", [False, True])
def test_a_search_path_by_path_scores_as_the_whole_nets_do(trained_further, monkeypatch):
    """Here b is silence, which may come anywhere."""
    model, frames = tiny_net(0)
    stay = model.net.stay / 2 if trained_further else model.net.stay
    units = replace(model.net, stay=stay).phone_units("ab", "b")
    model = replace(model, units=units, silence_rule="optional")
    search = SearchSettings(beam=0, max_active=0, lm_weight=0.7, word_penalty=0.4, top=3)

    def found():
        given = utterances_of([("", frames)]), model, build_grammar(model, None, search), search
        ((_, best),) = decode(*given, Workers(1), Tally())
        return {each.words: each.score for each in best}

    by_path = found()
    monkeypatch.setattr("hmmkit.graphs.grammar._spelt_in_states", lambda _, words: (units, words))
    assert len(by_path) == 3 and by_path == pytest.approx(found(), rel=1e-5)
