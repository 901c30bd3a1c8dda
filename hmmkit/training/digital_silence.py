"""Teaches the silence unit what zeros sound like, which few training recordings do."""

from dataclasses import replace

import numpy as np

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.observations import FrontEnd, speech_of
from hmmkit.arrays import Floats
from hmmkit.corpus.utterance import Samples, Utterance

_WEIGHT = 0.01


def with_digital_silence(model: AcousticModel) -> AcousticModel:
    """The model with a Gaussian as wide as all speech, at the energy floor, in each silent state.

    Zeros lie far from every trained Gaussian, and would otherwise go to the broadest phone.
    """
    features, units, outputs = model.front_end.features, model.units, model.gmm
    if features is None or features.given_size or not features.energy_floor or not units.silence:
        return model
    extra = units.outputs_of(units.edge), _WEIGHT, _floor_frame(model.front_end)
    return replace(
        model,
        outputs=outputs.with_broad_gaussian(*extra),
        unadapted=model.unadapted and model.unadapted.with_broad_gaussian(*extra),
    )


def _floor_frame(front_end: FrontEnd) -> Floats:
    """The frame in the middle of three seconds of zeros that follow a little noise."""
    assert front_end.features is not None
    rate = front_end.features.sample_rate
    sound = np.append(np.random.default_rng(0).normal(0, 0.1, rate // 10), np.zeros(3 * rate))
    utterance = Utterance("", Samples(sound.astype(np.float32), rate))
    stages = [stage for stage in front_end.stages(fuzzy=False) if not stage.needs_statistics]
    frames = speech_of([utterance], front_end.features, stages=stages).values
    return frames[len(frames) // 2].astype(np.float64)
