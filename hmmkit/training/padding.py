"""Copies of trimmed training words with a little quiet noise around them.

Trimmed words show neither silence nor how a word rises out of it, and new recordings have both.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hmmkit.arrays import Array
from hmmkit.corpus.sound import holds_features, read_samples
from hmmkit.corpus.utterance import Samples, Utterance
from hmmkit.errors import HmmkitError
from hmmkit.settings.features import FeatureSettings

TRIMMED_SECONDS = 0.2  # of silence in the median recording, at most
ONE_IN = 7
MOST_COPIES = 200
MARGIN_SECONDS = 0.125
NOISE_DECIBELS = (35, 95)  # below the largest sample


def are_trimmed_words(utterances: Sequence[Utterance], silent_seconds: Array) -> bool:
    are_words = all(len(each.words or ()) <= 1 and not holds_features(each) for each in utterances)
    return are_words and bool(np.median(silent_seconds) < TRIMMED_SECONDS)


def padded_copies(
    utterances: Sequence[Utterance], features: FeatureSettings, seed: int
) -> list[Utterance]:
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
