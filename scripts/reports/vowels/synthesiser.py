"""A seeded formant synthesiser for the 1986 report's design: triples V V0 V, and isolated vowels.

The constants are round figures for adult male speakers of Japanese. They were fixed before any
recognition rate was seen; do not tune them on one.
"""

from dataclasses import dataclass
from itertools import permutations, product
from pathlib import Path

import numpy as np

from hmmkit.arrays import Floats
from hmmkit.formats.annotations.ctm import format_ctm
from hmmkit.formats.annotations.intervals import Interval
from hmmkit.formats.output import write_lines
from scripts.reports.vowels.published import VOWELS
from scripts.wav_files import write_wav

RATE = 10_000
FORMANTS = np.array(  # Hz, [vowel, formant]
    [
        [750, 1180, 2600, 3500, 4500],
        [290, 2250, 3000, 3600, 4500],
        [330, 1250, 2300, 3400, 4500],
        [480, 1900, 2550, 3500, 4500],
        [480, 820, 2550, 3400, 4500],
    ]
)
BANDWIDTHS = np.array([70, 90, 140, 200, 280])  # Hz
PITCH = 125  # Hz, falling by PITCH_FALL through an utterance
PITCH_FALL = 0.15
SOURCE_SLOPE = -6  # dB an octave: the glottis's -12 and the lips' +6
OUTER_SECONDS, MIDDLE_SECONDS, ISOLATED_SECONDS, PAUSE_SECONDS = 0.16, 0.11, 0.25, 0.1
# Formants follow their targets through a Gaussian of this deviation, so a middle vowel of 110 ms
# gets about four fifths of the way to its own: undershoot.
INERTIA_SECONDS = 0.045
FADE_SECONDS = 0.02
BACKGROUND_DB = -45
# Standard deviations, as shares of the value, but for the slope's.
TRACT_SD, ACCENT_SD, TOKEN_SD = 0.05, 0.05, 0.03  # a speaker; a speaker's vowel; one saying of it
PITCH_SD, TEMPO_SD, BANDWIDTH_SD, SLOPE_SD = 0.15, 0.15, 0.15, 1.5
_CONTROL_STEP = 20  # samples between updates of the harmonics' strengths


@dataclass(frozen=True)
class Speaker:
    formants: Floats
    bandwidths: Floats
    pitch: float
    slope: float
    inertia: float


def new_speaker(random: np.random.Generator) -> Speaker:
    return Speaker(
        FORMANTS * random.lognormal(0, TRACT_SD) * random.lognormal(0, ACCENT_SD, FORMANTS.shape),
        BANDWIDTHS * random.lognormal(0, BANDWIDTH_SD),
        PITCH * random.lognormal(0, PITCH_SD),
        random.normal(SOURCE_SLOPE, SLOPE_SD),
        INERTIA_SECONDS * random.lognormal(0, TEMPO_SD),
    )


def say(
    speaker: Speaker, vowels: str, random: np.random.Generator
) -> tuple[Floats, list[Interval]]:
    """One vowel or three, between pauses: the samples, and each vowel's times."""
    usual = (
        [ISOLATED_SECONDS] if len(vowels) == 1 else [OUTER_SECONDS, MIDDLE_SECONDS, OUTER_SECONDS]
    )
    ends = np.cumsum(usual * random.lognormal(0, TEMPO_SD, len(vowels)))
    targets = speaker.formants[[VOWELS.index(vowel) for vowel in vowels]]
    targets = targets * random.lognormal(0, TOKEN_SD, targets.shape)
    times = np.arange(round(ends[-1] * RATE)) / RATE
    pitch = (
        speaker.pitch * random.lognormal(0, TOKEN_SD) * (1 + PITCH_FALL * (0.5 - times / ends[-1]))
    )
    formants = formant_tracks(targets, ends, times[::_CONTROL_STEP], speaker.inertia)
    voice = _voice(pitch, formants, speaker, random)
    voice *= np.minimum(1, np.minimum(times, ends[-1] - times) / FADE_SECONDS)
    background = voice.std() * 10 ** (BACKGROUND_DB / 20)
    samples = np.pad(voice, round(PAUSE_SECONDS * RATE))
    samples += random.normal(0, background, len(samples))
    samples = np.rint(samples / np.abs(samples).max() * 1500) / 2048  # 12 bits, as in the report
    edges = (PAUSE_SECONDS + np.array([0, *ends])).round(4).tolist()
    return samples, [Interval(*each) for each in zip(edges, edges[1:], vowels, strict=False)]


def formant_tracks(targets: Floats, ends: Floats, times: Floats, inertia: float) -> Floats:
    """[time, formant]: the steps from target to target, smoothed."""
    lags = np.linspace(-4, 4, 161)
    weights = np.exp(-(lags**2) / 2)
    aimed_at = np.searchsorted(ends[:-1], times[:, None] + lags * inertia)
    return weights @ targets[aimed_at] / weights.sum()


def write_corpus(folder: Path, *, speakers: int, takes: int, isolated_speakers: int) -> None:
    """The data folders `triples` and `isolated`, and the times of all their vowels in times.ctm."""
    random = np.random.default_rng(0)
    ctm: list[str] = []
    text: dict[str, list[str]] = {"triples": [], "isolated": []}

    def record(part: str, id: str, speaker: Speaker, vowels: str) -> None:
        samples, intervals = say(speaker, vowels, random)
        write_wav(folder / part / f"{id}.wav", samples, RATE)
        ctm.extend(format_ctm(id, intervals))
        text[part].append(" ".join([id, *vowels]))

    for number in range(1, speakers + 1):
        speaker = new_speaker(random)
        for take, (outer, middle) in product(range(1, takes + 1), permutations(VOWELS, 2)):
            triple = outer + middle + outer
            record("triples", f"s{number}-{triple}-{take}", speaker, triple)
    others = [new_speaker(random) for _ in range(isolated_speakers)]
    for (number, speaker), vowel in product(enumerate(others, start=1), VOWELS):
        record("isolated", f"v{number:02}-{vowel}", speaker, vowel)
    for part, lines in text.items():
        write_lines(folder / part / "text", lines)
    write_lines(folder / "times.ctm", ctm)


def _voice(
    pitch: Floats, formants: Floats, speaker: Speaker, random: np.random.Generator
) -> Floats:
    """Harmonics of the pitch, each as strong as a cascade of resonators lets it through."""
    numbers = np.arange(1, int(RATE / 2 / pitch.max()) + 1)
    hertz = pitch[::_CONTROL_STEP, None] * numbers  # [time, harmonic]
    delay = np.exp(-2j * np.pi * hertz / RATE)[:, :, None]
    poles = np.exp((2j * np.pi * formants - np.pi * speaker.bandwidths) / RATE)[:, None, :]
    gains = np.abs((1 - poles) ** 2 / ((1 - poles * delay) * (1 - poles.conj() * delay))).prod(
        axis=2
    )
    strengths = gains * (hertz / PITCH) ** (speaker.slope / 6.02)
    samples = np.arange(len(pitch))
    phase = 2 * np.pi * np.cumsum(pitch) / RATE
    voice = np.zeros(len(pitch))
    for number, strength in zip(numbers, strengths.T, strict=True):
        wave = np.sin(number * phase + random.uniform(0, 2 * np.pi))
        voice += np.interp(samples, samples[::_CONTROL_STEP], strength) * wave
    return voice
