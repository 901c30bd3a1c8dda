"""Guessing pronunciations, in invented languages whose rules give the right answers."""

import json
import random
import re
from itertools import product

import numpy as np
import pytest

import hmmkit as api
from hmmkit.lexicon import graphones, guessing
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.lexicon.g2p import G2p
from hmmkit.lexicon.guessing import Guesser

SYLLABLES = ["".join(pair) for pair in product(["c", "sh", "x", "t", "m"], "aio")]
WORDS = ["".join(each) + end for each in product(SYLLABLES, repeat=3) for end in ("", "e")]
random.Random(0).shuffle(WORDS)


def said(word):
    """Soft c, a digraph, a letter of two phones and a silent e."""
    word = re.sub("c(?=i)", "S", word.removesuffix("e")).replace("sh", "ʃ")
    return tuple(word.replace("c", "k").replace("x", "kS").upper())


def lexicon_of(words, spell=str):
    return {spell(word): [said(word)] for word in words}


@pytest.mark.parametrize("script", ["cshxtmaioe", "CSHXTMAIOE", "цшхктмаиоь", "कसहखतमािोअ"])
def test_rules_are_learnt_in_any_script(script):
    def spell(word):
        return word.translate(str.maketrans("cshxtmaioe", script))

    right = lexicon_of(WORDS[-100:], spell)
    assert api.g2p(list(right), lexicon=lexicon_of(WORDS[:500], spell)) == right


def test_hangul_syllables_never_seen_are_read_by_their_letters():
    def syllable(start, vowel, end):
        return chr(0xAC00 + 588 * start + 28 * vowel + end)

    shapes = list(product([0, 2, 6], [0, 8, 20], [4, 8, 16]))
    known = {syllable(*shape): "c{} v{} e{}".format(*shape) for shape in shapes[1:]}
    assert api.g2p(["간"], lexicon=known) == {"간": [("c0", "v0", "e4")]}


def test_a_letter_may_stand_for_many_phones():
    sounds = {"山": "sh a n", "水": "sh u e i", "人": "r e n", "大": "d a"}
    known = {a + b: f"{sounds[a]} {sounds[b]}" for a, b in product(sounds, repeat=2) if a != b}
    (guess,) = api.g2p(["水水山"], lexicon=known)["水水山"]
    assert " ".join(guess) == "sh u e i sh u e i sh a n"


def test_expected_counts_are_those_of_all_alignments_one_by_one():
    (group,), letters, _ = graphones._lattices([("abc", ("P", "Q", "R"))], 2)
    probability = np.random.default_rng(0).uniform(0.1, 1, len(letters))
    counts = np.zeros(len(letters))
    for lengths in (each for each in product(range(3), repeat=3) if sum(each) == 3):
        path = [group.arcs[n][place, sum(lengths[:place]), 0] for place, n in enumerate(lengths)]
        counts[path] += probability[path].prod()
    assert graphones._expected_counts(group.arcs, probability) == pytest.approx(
        3 * counts / counts.sum()
    )


def test_the_command_prints_a_lexicon_and_names_what_it_cannot_guess(hmmkit, tmp_path):
    (tmp_path / "lexicon").write_text(Lexicon(lexicon_of(WORDS[:500])).as_text() + "one W A N\n")
    call = "g2p", "-", "--lexicon", tmp_path / "lexicon"
    result = hmmkit(*call, input="Cíxa\nщи\nONE\n42\n", status=1)
    assert result.stdout == "Cíxa S I K S A\nONE W A N\n"
    assert "failed щи" in result.stderr and "2 done, 0 skipped, 2 failed" in result.stderr
    ranked = json.loads(hmmkit(*call, "--top", 2, "--json", input="cica\n").stdout)["cica"]
    assert ranked[0] == list("SIKA") and ranked[1] != ranked[0] and len(ranked) == 2


def test_a_small_lexicon_is_trusted_only_if_its_spelling_is_regular(samples):
    assert Guesser(Lexicon(lexicon_of(WORDS[:40]))).is_reliable
    assert not Guesser(Lexicon(lexicon_of(WORDS[:5]))).is_reliable
    assert not Guesser(Lexicon.read(samples / "lexicon.txt")).is_reliable


def test_a_large_lexicon_is_learnt_once_and_a_damaged_cache_again(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(guessing, "LEAST_CACHED_EXAMPLES", 100)
    learn, calls = G2p.learn, []
    monkeypatch.setattr(G2p, "learn", lambda examples: calls.append(1) or learn(examples))

    def guess(words):
        assert Guesser(Lexicon(lexicon_of(words))).guess(["cixa"]) == [[said("cixa")]]
        return len(calls)

    assert [guess(WORDS[:300]), guess(WORDS[:300][::-1]), guess(WORDS[:301])] == [1, 1, 2]
    for file in tmp_path.glob("hmmkit/g2p/*/arc_key.npy"):
        file.write_bytes(b"")
    assert [guess(WORDS[:300]), guess(WORDS[:300])] == [3, 3]
    for file in tmp_path.glob("hmmkit/g2p/*/model.yaml"):
        file.write_text(file.read_text().replace("start: ", "start: 999999"))
    assert guess(WORDS[:300]) == 4
    monkeypatch.setenv("XDG_CACHE_HOME", str(file))
    assert guess(WORDS[:300]) == 5
