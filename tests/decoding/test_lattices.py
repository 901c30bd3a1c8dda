"""Lattices, rescoring and tuning, against the enumeration of every sentence."""

import json
import math
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest
from msgspec import structs
from sentences import EXACT, FRAMES, LANGUAGES, LEXICON, every_sentence
from tiny import SYMBOLS, tiny_model, utterances_of

from hmmkit.decoding.continuous import decode
from hmmkit.graphs.grammar import build_grammar
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally


def decoded(seed, first, second=None, **changes):
    """The N best, the lattice's lines, and the score of every sentence by the last model."""
    model = tiny_model(seed, LEXICON, triphones=True)
    symbols = np.random.default_rng(seed).permutation(SYMBOLS)[:FRAMES]
    settings = structs.replace(EXACT, **{"lattice_beam": 0, **changes})
    lm, language_score = LANGUAGES[first]()
    grammar = build_grammar(model, lm, settings)
    if second:
        lm, language_score = LANGUAGES[second]()
        grammar = grammar.rescored_by(lm)
    given = utterances_of([("", symbols)]), model, grammar, settings, Workers(1), Tally()
    with tempfile.TemporaryDirectory() as folder:
        ((_, found),) = decode(*given, lattices=folder)
        lines = [line for file in Path(folder).iterdir() for line in file.read_text().splitlines()]
    return found, lines, every_sentence(model, symbols, language_score)


def sentences_in(lines, most=10**6):
    """The `most` best word sequences of an SLF file, each with the score of its best path."""
    rows = [dict(field.split("=") for field in line.split()) for line in lines]
    header = {
        key: value for row in rows if not row.keys() & {"I", "J"} for key, value in row.items()
    }
    weight, penalty = float(header["lmscale"]), float(header["wdpenalty"])
    reaching = [{(): 0.0}] + [{} for _ in range(int(header["N"]) - 1)]
    names = {row["I"]: row["W"] for row in rows if "I" in row}
    links = [row for row in rows if "J" in row]
    assert len(links) == int(header["L"]) and all(int(x["S"]) < int(x["E"]) for x in links)
    for link in sorted(links, key=lambda link: int(link["S"])):
        word = () if names[link["E"]] == "!NULL" else (names[link["E"]],)
        into = reaching[int(link["E"])]
        gain = float(link["a"]) + weight * float(link["l"]) + penalty * len(word)
        for words, score in sorted(reaching[int(link["S"])].items(), key=lambda x: -x[1])[:most]:
            into[words + word] = max(into.get(words + word, -math.inf), score + gain)
    return reaching[-1]


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_lattice_holds_the_best_path_and_no_score_is_too_high(language):
    (best,), lines, expected = decoded(1, language)
    assert best.score == pytest.approx(max(expected.values())[0], rel=1e-6)
    held = sentences_in(lines)
    assert held[best.words] == pytest.approx(best.score, abs=2e-3) == max(held.values())
    assert len(held) > 10
    assert all(score <= expected[words][0] + 2e-3 for words, score in held.items())


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("second", ["kneser-ney", "ergodic", "mixture"])
def test_rescoring_gives_the_scores_of_the_second_model(second, seed):
    found, lines, expected = decoded(seed, "class", second, top=5)
    assert found[0].score == pytest.approx(max(expected.values())[0], rel=1e-6)
    assert found[0].score == pytest.approx(expected[found[0].words][0], rel=1e-6)
    ranked = sorted(sentences_in(lines).values(), reverse=True)
    assert [each.score for each in found] == pytest.approx(ranked[:5], abs=2e-3)
    assert len({each.words for each in found}) == 5


def test_the_lattice_beam_keeps_the_best_path_and_drops_distant_ones():
    (best,), wide, _ = decoded(0, "kneser-ney")
    (same,), narrow, _ = decoded(0, "kneser-ney", lattice_beam=1.0)
    assert same == best and len(narrow) < len(wide) / 3


@pytest.fixture(scope="module")
def task(hmmkit, samples, tmp_path_factory):
    folder, data = tmp_path_factory.mktemp("task"), samples / "sentences"
    lexicon = "--lexicon", samples / "lexicon.txt"
    hmmkit("hmm-train", data / "train", *lexicon, "--mixtures", 1, "-o", folder / "model")
    for order in (1, 3):
        hmmkit("lm-train", data / "train", "--order", order, "-o", folder / f"lm{order}")
    return folder, ("dp-decode", data / "test", "--model", folder / "model")


def test_the_command_writes_a_lattice_with_its_result_for_each_utterance(hmmkit, task, tmp_path):
    folder, command = task
    lines = hmmkit(*command, "--lm", folder / "lm3", "--lattices", tmp_path).stdout.splitlines()
    assert len(lines) == len(list(tmp_path.iterdir())) == 24
    for id, *words in map(str.split, lines):
        held = sentences_in((tmp_path / f"{id}.lat").read_text().splitlines(), most=1)
        assert list(max(held, key=held.get)) == words


def test_rescoring_a_unigram_search_comes_to_the_trigram_search(hmmkit, task):
    folder, command = task
    direct = json.loads(hmmkit(*command, "--lm", folder / "lm3", "--json").stdout)
    second = "--rescore", folder / "lm3", "--set", "lattice_beam=20"
    rescored = json.loads(hmmkit(*command, "--lm", folder / "lm1", *second, "--json").stdout)
    same = [rescored[id][0]["score"] == pytest.approx(direct[id][0]["score"]) for id in direct]
    assert sum(same) >= 22


def test_tuning_leaves_a_weight_of_0_and_gives_its_choice(hmmkit, samples, task):
    folder, command = task
    bad = "--lm", folder / "lm3", "--lm-weight", 0, "--word-penalty", 60
    tuned = hmmkit(*command, *bad, "--dev", samples / "sentences/train", "--json").stdout
    (choice,) = {(x["lm_weight"], x["word_penalty"]) for (x,) in json.loads(tuned).values()}
    assert choice[0] > 0 and choice[1] < 60
    again = hmmkit(
        *command, *bad[:2], "--lm-weight", choice[0], "--word-penalty", choice[1], "--json"
    )
    for id, (best,) in json.loads(again.stdout).items():
        assert best["score"] == json.loads(tuned)[id][0]["score"] and "lm_weight" not in best


@pytest.mark.skipif(not shutil.which("HLRescore"), reason="needs HTK")
def test_hlrescore_finds_our_best_path(hmmkit, samples, task, tmp_path):
    folder, command = task
    weights = "--lm-weight", 9, "--word-penalty", -7
    ours = hmmkit(*command, "--lm", folder / "lm3", *weights, "--lattices", tmp_path).stdout
    call = ["HLRescore", "-f", "-s", "9.0", "-p", "-7.0", "-i", tmp_path / "htk.mlf", "-l", "*"]
    words = {line.split()[0] for line in (samples / "lexicon.txt").read_text().splitlines()}
    (tmp_path / "dict").write_text("".join(f"{w} x\n" for w in ["</s>", "<s>", *sorted(words)]))
    (tmp_path / "config").write_text("STARTWORD = <s>\nENDWORD = </s>\n")
    call += ["-C", tmp_path / "config"]
    subprocess.run([*call, tmp_path / "dict", *tmp_path.glob("*.lat")], check=True)
    scores = hmmkit("score", tmp_path / "htk.mlf", "-", "--json", input=ours).stdout
    assert json.loads(scores)["wer"] == 0
