"""The decoder's LM weight, insertion penalty and beam, with `auto` worked out."""

from typing import NamedTuple

from hmmkit.acoustic.model import AcousticModel
from hmmkit.errors import SettingsError
from hmmkit.frontend.layout import frame_weight
from hmmkit.settings.search import SearchSettings

_BEAM_WEIGHTS = 10.5  # a beam must outlast the cost of entering an unlikely word
_LEAST_BEAM = 120.0
_SMALL_VOCABULARY = 100  # words
_WEIGHT_EXPONENT = -0.047  # 22 for a hundred words becomes 17 for 24,000


class Weights(NamedTuple):
    lm_weight: float
    word_penalty: float
    beam: float


def weights_for(
    settings: SearchSettings, model: AcousticModel, are_phones: bool, vocabulary: int
) -> Weights:
    # Fewer frames a second give smaller acoustic scores, which all three must keep pace with.
    scale = 1 / frame_weight(model.frame_seconds)
    usual_weight, usual_penalty = (scale * value for value in _usual(model, are_phones))
    if not are_phones and vocabulary > _SMALL_VOCABULARY:
        # A larger vocabulary's language model is less sure, and deserves less trust.
        usual_weight = round(usual_weight * (vocabulary / _SMALL_VOCABULARY) ** _WEIGHT_EXPONENT, 1)
    weight = usual_weight if settings.lm_weight == "auto" else settings.lm_weight
    penalty = usual_penalty if settings.word_penalty == "auto" else settings.word_penalty
    usual_beam = max(_BEAM_WEIGHTS * max(weight, usual_weight) + abs(penalty), scale * _LEAST_BEAM)
    beam = usual_beam if settings.beam == "auto" else settings.beam
    if min(weight, beam) < 0:
        raise SettingsError("the language weight and the beam cannot be negative; give 0 or more")
    return Weights(weight, penalty, beam)


def _usual(model: AcousticModel, are_phones: bool) -> tuple[float, float]:
    """The usual LM weight and word penalty of this kind of model.

    Spliced frames, a network's features and several codebooks overstate acoustic scores, so the LM
    must weigh more. A phone has fewer frames than a word to set against its cost, so it takes less.
    """
    if model.outputs.takes_labels:
        codebooks = len(model.outputs.input_sizes)
        return (2.0 * codebooks, 0.0) if are_phones else (4.0 * codebooks, -4.0 * codebooks)
    if model.front_end.projection is None:
        return (8.0, 0.0) if are_phones else (16.0, -20.0)
    if model.front_end.reduction is not None and not are_phones:
        return (36.0, -10.0) if model.units.trees is None else (52.0, -40.0)
    return (9.0, 0.0) if are_phones else (22.0, -25.0)
