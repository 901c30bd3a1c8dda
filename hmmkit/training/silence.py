"""Supplies the silence that training recordings lack: quiet noise around words, and zeros.

Trimmed words show neither silence nor how a word rises out of it, and new recordings have both.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.observations import FrontEnd, speech_of
from hmmkit.arrays import Array, Floats
from hmmkit.corpus.sound import holds_features, read_samples
from hmmkit.corpus.utterance import Samples, Utterance, Utterances
from hmmkit.errors import HmmkitError
from hmmkit.settings.features import FeatureSettings

TRIMMED_SECONDS = 0.2  # of silence in the median recording, at most
ONE_IN = 7
MOST_COPIES = 200
MARGIN_SECONDS = 0.125
NOISE_DECIBELS = (35, 95)  # below the largest sample
_WEIGHT = 0.01


def are_trimmed_words(utterances: Utterances, silent_seconds: Array) -> bool:
    are_words = all(len(each.words or ()) <= 1 and not holds_features(each) for each in utterances)
    return are_words and bool(np.median(silent_seconds) < TRIMMED_SECONDS)


def padded_copies(utterances: Utterances, features: FeatureSettings, seed: int) -> list[Utterance]:
    """Padded copies, spread evenly over the words. Their ids have a space, unlike any other."""
    ordered = sorted(utterances, key=lambda each: (each.words, each.id))
    count = min(len(ordered) // ONE_IN, MOST_COPIES)
    generator, copies = np.random.default_rng(seed), []
    for utterance in (ordered[number * len(ordered) // count] for number in range(count)):
        with suppress(HmmkitError):  # it was named when its features were wanted
            word = read_samples(utterance, features.sample_rate, features.channel).values
            if len(word):
                padded = Samples(
                    _padded(word, features.sample_rate, generator), features.sample_rate
                )
                copies.append(replace(utterance, id=f"{utterance.id} padded", source=padded))
    return copies


def _padded(word: Array, rate: int, generator: np.random.Generator) -> Array:
    """The word amid noise that is white or, as in a room, stronger at low frequencies."""
    length, offset = round(MARGIN_SECONDS * rate), word.mean()
    spectra = np.fft.rfft(generator.normal(size=(2, length)))
    if generator.random() < 0.5:
        spectra /= np.sqrt(np.fft.rfftfreq(length, 1 / rate) + 100)
    noise = np.fft.irfft(spectra, length)
    level = np.abs(word - offset).max() * 10 ** (-generator.uniform(*NOISE_DECIBELS) / 20)
    before, after = offset + noise * level / noise.std()
    return np.concatenate([before, word, after], dtype=np.float32)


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
