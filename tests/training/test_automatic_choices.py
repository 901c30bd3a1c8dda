"""What `auto` comes to, in the recipe and in the decoder; and arrays that no training wrote."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from msgspec import structs

from hmmkit.acoustic.storage import KIND, load_model, model_contents
from hmmkit.corpus.loading import load_utterances
from hmmkit.decoding.weights import weights_for
from hmmkit.errors import HmmkitError, SettingsError
from hmmkit.formats.model_folder import write_model_folder
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally
from hmmkit.settings.acoustic import AcousticSettings
from hmmkit.settings.search import SearchSettings
from hmmkit.training.data import Prepared
from hmmkit.training.recipe import Recipe, Resources

STORED = Path(__file__).parent.parent / "fixtures" / "format-1"


def stored(name):
    return load_model(STORED / "models" / name)


@pytest.mark.parametrize(
    ("seconds", "asked", "lda", "triphones"),
    [
        (119, {}, False, False),
        (121, {}, True, False),
        (899, {}, True, False),
        (901, {}, True, True),
        (901, {"mixtures": 2}, False, False),
        (60, {"context": "triphone", "lda": "on"}, True, True),
    ],
)
def test_lda_starts_at_2_minutes_and_triphones_at_15(seconds, asked, lda, triphones):
    model = stored("gaussian").with_front_end(projection=None)
    model = replace(model, settings=structs.replace(model.settings, hmm=AcousticSettings(**asked)))
    with Workers(1) as workers:
        shards, listings = model.read_observations(
            load_utterances([STORED / "inputs"]), workers, Tally()
        )

    class OfThatLength(Prepared):
        frames = round(seconds / model.frame_seconds)

    stages = Recipe(OfThatLength(model, shards, listings), Resources()).stages()
    names = [stage.name for stage in stages]
    assert ("LDA+MLLT" in names, "triphones" in names) == (lda, triphones)


def test_the_language_weighs_more_the_more_a_model_counts_sound_twice():
    plain = stored("gaussian").with_front_end(projection=None)
    models = [stored("discrete"), plain, plain.with_front_end(projection=object())]
    for_words, for_phones = (
        [weights_for(SearchSettings(), model, are_phones, 10) for model in models]
        for are_phones in (False, True)
    )
    for weights in for_words, for_phones:
        assert 0 < weights[0].lm_weight < weights[1].lm_weight < weights[2].lm_weight
    for words, phones in zip(for_words, for_phones, strict=True):
        assert phones.lm_weight < words.lm_weight
        assert words.word_penalty < 0 == phones.word_penalty


def test_half_as_many_frames_halve_the_automatic_weights():
    model = stored("gaussian").with_front_end(projection=None)

    def weights(step):
        features = structs.replace(model.front_end.features, frame_step=step)
        return weights_for(SearchSettings(), model.with_front_end(features=features), False, 10)

    assert weights(5.0) == weights(10.0) == (16, -20, 188)
    assert weights(20.0) == (8, -10, 94)


def test_given_weights_stand_and_the_beam_follows_them():
    model = stored("gaussian")
    given = SearchSettings(lm_weight=3.0, word_penalty=1.0, beam=7.0)
    assert weights_for(given, model, False, 10) == (3, 1, 7)
    usual = weights_for(SearchSettings(), model, False, 10).beam
    assert weights_for(SearchSettings(lm_weight=100.0), model, False, 10).beam > usual
    assert weights_for(SearchSettings(lm_weight=0.0), model, False, 10).beam == usual
    with pytest.raises(SettingsError, match="negative"):
        weights_for(SearchSettings(lm_weight=-1.0), model, False, 10)


@pytest.mark.parametrize(
    ("name", "spoil"),
    [
        ("outputs_means", lambda array: array * np.nan),
        ("transitions_probability", lambda array: array * np.nan),
        ("outputs_offsets", lambda array: array + 0.5),
        ("transitions_source", lambda array: array.astype(float)),
        ("slots", lambda array: array + 0.5),
    ],
)
def test_a_stored_array_with_nan_or_of_a_wrong_type_is_refused_by_name(tmp_path, name, spoil):
    fields, parts = model_contents(stored("gaussian"))
    write_model_folder(tmp_path, KIND, fields, parts | {name: spoil(parts[name])})
    with pytest.raises(HmmkitError, match=name):
        load_model(tmp_path)
