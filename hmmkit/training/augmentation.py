"""Data augmentation: copies of speech in noise, in a room or over a telephone, all synthetic."""

import zlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import product

import numpy as np
from numpy.random import Generator

from hmmkit.arrays import Array
from hmmkit.corpus.shards import estimated_seconds
from hmmkit.corpus.sound import holds_sound
from hmmkit.corpus.utterance import Utterance, Utterances
from hmmkit.errors import SettingsError
from hmmkit.settings import Settings

CHANCES = np.array([0.25, 0.7, 0.3])  # of reverberation, noise and a telephone
SCENE_SECONDS = 90  # of one speaker in one condition, which is enough for an fMLLR transform
SIGNAL_TO_NOISE = (3, 20)  # dB
REVERBERATION_SECONDS = (0.2, 0.8)  # to fall by 60 dB
DIRECT_TO_REVERBERANT = (0, 15)  # dB
TELEPHONE_RATE = 8000
_MARK = "altered "  # no id that is read has a space
_BABBLE_VOICES = 6
_LOOP_SAMPLES = 60_000


def altered_copies(utterances: Utterances, count: int) -> list[Utterance]:
    """Copies for `altered`. Each scene has a speaker of its own, for normalisation and fMLLR."""
    if count and not all(map(holds_sound, utterances)):
        raise SettingsError("--augment alters sound, not features or labels; give the recordings")
    copies, elapsed = [], Counter[str]()
    for number, each in product(range(count), sorted(utterances, key=lambda each: each.id)):
        speaker = f"{_MARK}{number} {each.speaker or each.id}"
        scene = f"{speaker} {elapsed[speaker] // SCENE_SECONDS}"
        elapsed[speaker] += round(estimated_seconds(each))
        copies.append(replace(each, id=f"{_MARK}{number} {each.id}", speaker=scene))
    return copies


def altered(settings: Settings, utterance: Utterance, blocks: Iterable[Array]) -> Iterable[Array]:
    """A `SoundStage` that alters a scene's copies alike, in at least one way."""
    if not utterance.id.startswith(_MARK):
        return blocks
    rate, names = settings.features.sample_rate, (utterance.speaker or "", utterance.id)
    scene, own = (np.random.default_rng([settings.seed, zlib.crc32(n.encode())]) for n in names)
    chosen = scene.random(3) < CHANCES
    if not chosen.any():
        chosen[scene.choice(3, p=CHANCES / CHANCES.sum())] = True
    sound = np.concatenate([np.zeros(0, np.float32), *blocks])
    if len(sound) and sound.std():
        sound = reverberated(sound, rate, scene) if chosen[0] else sound
        sound = with_noise(sound, rate, scene, own) if chosen[1] else sound
        sound = over_telephone(sound, rate, scene) if chosen[2] else sound
    return [sound.astype(np.float32)]


def reverberated(sound: Array, rate: int, scene: Generator) -> Array:
    """The sound with a tail of decaying noise. The direct path has no delay, so no time moves."""
    length = round(scene.uniform(*REVERBERATION_SECONDS) * rate)
    response = scene.normal(size=length) * np.logspace(0, -3, length)
    response *= 10 ** (-scene.uniform(*DIRECT_TO_REVERBERANT) / 20) / np.linalg.norm(response)
    response[0] = 1
    size = _fft_size(len(sound) + length)
    spectrum = np.fft.rfft(sound, size) * np.fft.rfft(response.astype(np.float32), size)
    return np.fft.irfft(spectrum)[: len(sound)]


def with_noise(sound: Array, rate: int, scene: Generator, own: Generator) -> Array:
    """The sound amid a few noises, each of which has a colour and comes and goes in its own way."""
    noise, corners = np.zeros_like(sound), np.geomspace(60, rate / 2, 14)
    for kind in scene.choice(["hiss", "hiss", "buzz", "babble"], scene.integers(1, 4)):
        slope = scene.uniform(-7, 2) if kind == "hiss" else 0  # dB an octave
        decibels = slope * np.log2(corners) + scene.normal(0, scene.uniform(1, 9), len(corners))
        loop = _filtered(_source(kind, sound, rate, own), rate, corners, 10 ** (decibels / 20))
        moments = np.arange(0, len(sound) + rate, rate / scene.uniform(1, 8))
        swell = 10 ** (own.normal(0, scene.uniform(0, 10), len(moments)) / 20)
        layer = np.resize(loop, len(sound)) * np.interp(np.arange(len(sound)), moments, swell)
        noise += layer / max(layer.std(), 1e-20)
    level = sound.std() * 10 ** (-scene.uniform(*SIGNAL_TO_NOISE) / 20)
    return sound + noise * (level / max(noise.std(), 1e-20))


def _source(kind: str, sound: Array, rate: int, own: Generator) -> Array:
    """White noise, a tone that wanders, or voices made of the sound itself played backwards."""
    times = np.arange(_LOOP_SAMPLES)
    if kind == "hiss":
        return own.standard_normal(_LOOP_SAMPLES, np.float32)
    if kind == "buzz":
        octaves = own.normal(own.uniform(6, 11), own.uniform(0, 0.5), 12)
        pitch = 2 ** np.interp(times, np.linspace(0, _LOOP_SAMPLES, len(octaves)), octaves)
        return (np.cumsum(pitch / rate) % 1 - 0.5).astype(np.float32)
    voices = own.uniform((0.7, 0), (1.4, len(sound)), (_BABBLE_VOICES, 2))
    places = [(start - speed * times).astype(int) % len(sound) for speed, start in voices]
    return sound[np.array(places)].sum(axis=0)


def over_telephone(sound: Array, rate: int, scene: Generator) -> Array:
    """The sound by way of 16 bits at 8 kHz; half of the time also within 300 to 3400 Hz."""
    import soxr

    narrow = soxr.resample(sound, rate, TELEPHONE_RATE)
    if scene.random() < 0.5:
        corners, gains = np.array([150, 300, 3400, 3700]), np.array([0.01, 1, 1, 0.01])
        narrow = _filtered(narrow, TELEPHONE_RATE, corners, gains)
    rounded = np.round(np.pad(narrow, (0, 1)) * 2**15) / 2**15
    return soxr.resample(rounded, TELEPHONE_RATE, rate)[: len(sound)]


def _filtered(sound: Array, rate: int, corners: Array, gains: Array) -> Array:
    size = _fft_size(len(sound))
    response = np.interp(np.fft.rfftfreq(size, 1 / rate), corners, gains).astype(np.float32)
    return np.fft.irfft(np.fft.rfft(sound, size) * response)[: len(sound)]


def _fft_size(length: int) -> int:
    """A length that is no shorter, and has only small factors."""
    step = 2 ** max(length.bit_length() - 4, 1)
    return (length // step + 1) * step
