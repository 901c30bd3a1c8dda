"""Models that an earlier hmmkit wrote keep their meaning. See tests/fixtures/format-1/README.md."""

import json

import numpy as np
import pytest
from random_encoder import write_checkpoint

from hmmkit.acoustic.storage import load_model
from hmmkit.corpus.loading import load_utterances
from hmmkit.formats.annotations.time_labels import read_time_labels
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally
from hmmkit.vowels.examples import collect_examples
from hmmkit.vowels.model import VowelModel

# No pruning and no second pass, so that a score depends on the model and on no default.
EXACT = "--set", "search.alignment_beam=0", "--set", "search.adapt=off"


def best_paths(hmmkit, model, inputs, *more):
    result = json.loads(hmmkit("align", inputs, "--model", model, *EXACT, *more, "--json").stdout)
    return [result[id]["log_likelihood"] for id in sorted(result)]


def best_paths_of_labels(hmmkit, model, inputs):
    return best_paths(hmmkit, model.with_name("discrete"), inputs, "--labels", inputs / "labels")


def adapted_gaussians(_hmmkit, model, _inputs):
    """Without a second pass only the unadapted ones are used, so the others are scored here."""
    outputs = load_model(model.with_name("triphones")).gmm
    frames, scores = outputs.means[:1].astype(np.float32), np.empty((1, len(outputs)))
    outputs.score(outputs.prepare(frames), slice(None), None, scores)
    return scores[0, ::15].tolist()


def codewords(hmmkit, model, inputs):
    """The mean number of each codebook's labels: a frame on a boundary may fall either way."""
    lines = hmmkit("label", inputs, "--codebook", model).stdout.splitlines()
    frames = [frame.split(",") for line in lines for frame in line.split()[1:]]
    return np.array(frames, int).mean(axis=0).tolist()


def recalled_vowels(_hmmkit, model, inputs):
    vowels, times = VowelModel.load(model), read_time_labels(inputs / "phones.ctm")
    with Workers(1) as workers:
        given = load_utterances([inputs]), times, vowels.settings, workers, Tally()
        triples = collect_examples(*given).triples
    cosines = vowels.space.cosines(np.array([each.centres for each in triples]))
    return (cosines.reshape(len(triples), -1) @ vowels.memory.T).ravel().tolist()


def sentences(hmmkit, model, inputs):
    call = "entropy", model, "--text", inputs / "sentences.txt", "--floor", 1e-5, "--per-sentence"
    return [float(line.split("\t")[0]) for line in hmmkit(*call).stdout.splitlines()]


# How each is measured, and by how much rounding on another processor may change the result.
MEASURES = {
    "codebook": (codewords, 0.05),
    "discrete": (best_paths, 8),
    "labels": (best_paths_of_labels, 0.01),
    "gaussian": (best_paths, 0.1),
    "triphones": (best_paths, 0.1),
    "adapted": (adapted_gaussians, 0.01),
    "hmnet": (best_paths, 0.1),
    "vowels": (recalled_vowels, 0.001),
    "ergodic": (sentences, 0.001),
    "class-hmm": (sentences, 0.001),
    "ngram": (sentences, 0.001),
    "class-ngram": (sentences, 0.001),
    "mixture": (sentences, 0.001),
}


@pytest.mark.parametrize("name", MEASURES)
def test_a_model_of_format_1_gives_its_stored_scores(hmmkit, models, speech, name):
    measure, tolerance = MEASURES[name]
    stored = json.loads((models.parent / "scores.json").read_text())[name]
    assert measure(hmmkit, models / name, speech) == pytest.approx(stored, abs=tolerance)


FORMAT_2 = {"positions": (best_paths, 0.1), "htk": (best_paths, 0.1), "ngram": (sentences, 0.001)}


@pytest.mark.parametrize("name", FORMAT_2)
def test_a_model_of_format_2_gives_its_stored_scores(hmmkit, models, speech, name):
    (measure, tolerance), folder = FORMAT_2[name], models.parent.with_name("format-2")
    stored = json.loads((folder / "scores.json").read_text())[name]
    assert measure(hmmkit, folder / "models" / name, speech) == pytest.approx(stored, abs=tolerance)


def test_format_2_keeps_positions_probabilities_and_guesses(models):
    model = load_model(models.parent.with_name("format-2") / "models/positions")
    assert model.units.trees.asks_position and model.lexicon.guessed == {"ball"}
    assert np.exp([score for _, score in model.lexicon.scored("this")]) == pytest.approx([0.8, 0.2])


def decoded_through_an_encoder(hmmkit, model, inputs, folder):
    weights = "--lm-weight", 1, "--word-penalty", 0, "--beam", 0, "--max-active", 0
    place = "--set", f"features.encoder={write_checkpoint(folder)}"
    call = "dp-decode", inputs, "--model", model, *weights, *place, "--json"
    return [each[0]["score"] for _, each in sorted(json.loads(hmmkit(*call).stdout).items())]


def test_the_models_of_format_3_give_their_stored_scores(hmmkit, models, speech, tmp_path):
    folder = models.parent.with_name("format-3")
    stored, encoder = json.loads((folder / "scores.json").read_text()), folder / "models/encoder"
    found = decoded_through_an_encoder(hmmkit, encoder, speech, tmp_path)
    assert found == pytest.approx(stored["encoder"], abs=0.5)
    assert best_paths(hmmkit, encoder, speech) == pytest.approx(stored["its MFCCs"], abs=0.1)
    found = best_paths(hmmkit, folder / "models/dictionary", speech)
    assert found == pytest.approx(stored["dictionary"], abs=0.1)
    assert load_model(folder / "models/dictionary").search_defaults.lm_weight == 14
