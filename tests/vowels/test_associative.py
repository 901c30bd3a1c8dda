import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sounds import voice

from hmmkit.formats.annotations.ctm import format_ctm
from hmmkit.formats.annotations.intervals import Interval
from hmmkit.settings import Settings
from hmmkit.settings.vowels import VowelSettings
from hmmkit.vowels.examples import (
    Examples,
    Triple,
    TripleExample,
    add_noise,
    find_centres,
    labelled_triples,
    speech_span,
)
from hmmkit.vowels.model import VowelSpace, block_rms, memory_matrix
from hmmkit.vowels.training import fit_vowel_model
from scripts.reports.vowels import published, synthesiser
from scripts.wav_files import write_wav

MEANS = np.random.default_rng(0).normal(size=(5, 20))


def example(vowel, centres, around=None):
    around = centres[[1, 1, 1]] if around is None else around
    return TripleExample("u", Triple(vowel, (0, 1, 2)), centres, around)


def undershot(share=0.3, **settings):
    """Every V V0 V, whose middle gets only `share` of the way to its target; and their model."""
    triples = [
        example(str(v0), np.array([MEANS[v], share * MEANS[v0] + (1 - share) * MEANS[v], MEANS[v]]))
        for v in range(5)
        for v0 in range(5)
        if v != v0
    ]
    examples = Examples(triples, [(str(v), MEANS[v]) for v in range(5)])
    return triples, fit_vowel_model(examples, Settings(vowels=VowelSettings(**settings)))


def test_block_rms_of_the_printed_matrix():
    assert np.round(block_rms(np.hstack(published.MEMORY_BLOCKS)), 3).tolist() == [
        0.199,
        0.5,
        0.198,
    ]


@given(st.integers(1, 12))
def test_independent_patterns_are_recalled_exactly(count):
    random = np.random.default_rng(count)
    patterns = VowelSpace(MEANS).cosines(random.normal(size=(count, 3, 20))).reshape(count, 15)
    targets = np.eye(5)[random.integers(0, 5, count)]
    np.testing.assert_allclose(
        patterns @ memory_matrix(patterns, targets, 1e-6).T, targets, atol=1e-9
    )


def test_the_cutoff_keeps_rounding_out_of_the_memory():
    random = np.random.default_rng(0)
    patterns = VowelSpace(MEANS).cosines(random.normal(size=(300, 3, 20))).reshape(300, 15)
    targets = np.eye(5)[patterns[:, 5:10].argmax(axis=1)]
    assert np.linalg.matrix_rank(patterns) == 12
    rounded = patterns.round(9)
    memory = memory_matrix(rounded, targets, VowelSettings().rank_cutoff)
    np.testing.assert_allclose(memory, np.linalg.lstsq(patterns, targets, 1e-10)[0].T, atol=1e-6)
    assert np.abs(targets.T @ np.linalg.pinv(rounded.T)).max() > 1e5


def test_cosines_are_seen_from_the_centre_of_the_means():
    space = VowelSpace(np.array([[2.0, 1], [1, 2], [0, 1], [1, 0]]))
    np.testing.assert_allclose(space.cosines(np.array([4, 5])), [0.6, 0.8, -0.6, -0.8])


def test_the_memory_undoes_undershoot_that_defeats_matching():
    triples, model = undershot()
    figures = model.evaluate(triples)
    assert (figures["accuracy"]["m1"], figures["accuracy"]["associative"]) == (0, 1)
    assert figures["reproduction_error"] < 1e-9 < figures["centre_spread"]["projected"]


def test_same_vowel_triples_join_the_training_patterns():
    triples, model = undershot(share=1, same_vowel_triples=True)
    steady = [example(str(v), MEANS[[v, v, v]]) for v in range(5)]
    patterns = np.array([model.space.cosines(each.centres).ravel() for each in triples + steady])
    targets = np.eye(5)[[int(each.triple.vowel) for each in triples + steady]]
    np.testing.assert_allclose(
        model.memory, np.linalg.lstsq(patterns, targets, 1e-9)[0].T, atol=1e-9
    )


def test_the_three_frame_baselines():
    leaning = 0.55 * MEANS[1] + 0.45 * MEANS[0]
    arounds = [np.array([leaning, MEANS[0], leaning]), MEANS[[2, 3, 4]]]
    decided = undershot()[1].decide([example("0", frames, frames) for frames in arounds])
    assert (decided["m1"].tolist(), decided["m32"].tolist(), decided["m31"][0]) == (
        [0, 3],
        [1, 3],
        0,
    )


def test_the_basis_is_gram_schmidts_and_survives_dependent_means():
    q, r = np.linalg.qr(MEANS.T)
    basis = VowelSpace(np.vstack([MEANS, MEANS[0] + MEANS[1]])).basis
    np.testing.assert_allclose(basis, np.vstack([(q * np.sign(r.diagonal())).T, np.zeros(20)]))


@pytest.mark.parametrize("snr", [15, 10, 5, -3.5])
def test_the_measured_snr_is_the_one_asked_for(snr):
    clean = voice()
    noise = add_noise(clean, snr, np.random.default_rng(0)) - clean
    assert 10 * np.log10(np.mean(clean**2) / np.mean(noise**2)) == pytest.approx(snr, abs=1e-3)
    assert np.abs(noise).max() / noise.std() == pytest.approx(np.sqrt(3), rel=0.02)  # uniform


def test_a_vowel_beside_a_pause_is_no_triple():
    sounds = [
        Interval(*each)
        for each in [(0, 1, "t"), (1, 2, "a"), (2, 4, "k"), (4, 5, "a"), (6, 7, "t")]
    ]
    assert labelled_triples(sounds, ["a"]) == [Triple("a", (0.5, 1.5, 3.0))]


def test_centres_are_found_in_the_steady_stretches_of_the_speech():
    way = np.array([9] * 3 + [0] * 7 + [0.5, 0.9, 1.0, 0.8, 0.4] + [0] * 9 + [9] * 2)
    speech = speech_span(np.where(way == 9, -60.0, -20.0), 25)
    before, centre, after = find_centres(way[:, None], speech)
    assert (speech, centre, way[before], way[after]) == (range(3, 24), 12, 0, 0)


def test_the_synthesiser_undershoots_as_its_comment_says():
    ends = np.cumsum([0.16, 0.11, 0.16])
    (reached,) = synthesiser.formant_tracks(
        np.array([[0], [1], [0]]), ends, np.array([0.215]), 0.045
    )
    assert reached == pytest.approx(0.778, abs=0.02)  # erf(55 / 45 / √2)


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    """Three vowels only: each triple twice, and each vowel alone."""
    folder, random = tmp_path_factory.mktemp("vowels"), np.random.default_rng(0)
    speaker, ctm = synthesiser.new_speaker(random), []
    for number, said in enumerate([*["aia", "aua", "iai", "iui", "uau", "uiu"] * 2, *"aiu"]):
        samples, intervals = synthesiser.say(speaker, said, random)
        write_wav(folder / f"{said}{number}.wav", samples, synthesiser.RATE)
        (folder / f"{said}{number}.txt").write_text(" ".join(said))
        ctm += format_ctm(f"{said}{number}", intervals)
    (folder / "times.ctm").write_text("\n".join(ctm))
    return folder


@pytest.mark.parametrize("labelled", [True, False])
def test_the_commands_learn_any_set_of_vowels(hmmkit, corpus, tmp_path, labelled):
    times = ["--times", corpus / "times.ctm"] * labelled
    triples = [path for path in corpus.glob("*.wav") if path.name[:3].isalpha()]
    hmmkit("vowel-train", corpus, *times, "-c", "vowels-1986", "-o", tmp_path)
    recognize = "vowel-recognize", *triples, *times, "--model", tmp_path
    lines = [line.split() for line in hmmkit(*recognize).stdout.splitlines()]
    assert len(lines) == 12 and all(vowel == name[1] for name, vowel in lines)
    noisy = [hmmkit(*recognize, "--snr", -20, "--json", "-j", jobs).stdout for jobs in (1, 2)]
    assert noisy[0] == noisy[1] and json.loads(noisy[0])["accuracy"]["m1"] < 0.7


def test_inspect_shows_the_memory_and_a_track(hmmkit, corpus, tmp_path):
    hmmkit("vowel-train", corpus, "-o", tmp_path)
    assert "a 4, i 4, u 4" in hmmkit("inspect", tmp_path, "--plot", tmp_path / "m.svg").stdout
    shown = hmmkit("inspect", tmp_path, corpus / "aia0.wav", "--json", "--plot", tmp_path / "t.svg")
    track = json.loads(shown.stdout)
    first = track["cosines"][track["times"].index(track["centres"][0])]
    assert track["vowels"][np.argmax(first)] == "a"
    assert "following" in (tmp_path / "m.svg").read_text()


@pytest.mark.parametrize(
    ("patterns", "options", "message"),
    [
        (["*"], ["--vowels", "a,i,u,e"], "too few triples around e (0)"),
        (["aia0", "iai2"], [], "too few triples around a (1), i (1)"),
        (["a12"], [], "no triple to train on"),
    ],
)
def test_too_few_examples_get_a_message(hmmkit, corpus, tmp_path, patterns, options, message):
    files = {path for pattern in patterns for path in corpus.glob(f"{pattern}.wav")}
    assert message in hmmkit("vowel-train", *files, *options, "-o", tmp_path, status=1).stderr


def test_a_few_words_of_one_vowel_do_not_stop_training(hmmkit, corpus, tmp_path):
    triples = list(corpus.glob("[aiu][aiu][aiu]*.wav"))
    alone = hmmkit("vowel-train", *triples, "-o", tmp_path, "--json")
    mixed = hmmkit("vowel-train", *triples, corpus / "a12.wav", "-o", tmp_path, "--json")
    assert "none of i, u" in mixed.stderr
    memories = (json.loads(result.stdout)["memory"] for result in (mixed, alone))
    np.testing.assert_allclose(*memories, atol=1e-4)


def test_each_decision_has_every_methods_answer_and_its_distances():
    triples, model = undershot()
    first, unknown = model.decisions([triples[0], example(None, MEANS[:3])], "m1")
    # The triple is 0 1 0, and its middle lies 0.7 of the way from the mean of 1 to that of 0.
    assert (first["reference"], first["vowel"], first["methods"]["associative"]) == ("1", "0", "1")
    distance = 0.7 * np.linalg.norm(MEANS[0] - MEANS[1]) / np.sqrt(20)
    assert first["distances"] == pytest.approx(
        {"original": distance, "projected": distance, "reproduced": 0}, abs=1e-9
    )
    assert unknown["distances"] is None


def test_a_triple_that_runs_off_its_recording_is_named(hmmkit, corpus, tmp_path):
    hmmkit("vowel-train", corpus, "-o", tmp_path)
    (tmp_path / "late.ctm").write_text("aia0 1 0.1 0.2 a\naia0 1 0.3 0.2 i\naia0 1 0.5 3.0 a\n")
    times = "--times", tmp_path / "late.ctm"
    result = hmmkit("vowel-recognize", corpus / "aia0.wav", *times, "--model", tmp_path, status=1)
    assert "aia0: the triple around i runs off the recording" in result.stderr
