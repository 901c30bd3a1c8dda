"""The table of altered recordings in docs/accuracy.md.

After `make corpora`: python -m scripts.tools.robustness
"""

import io
from collections.abc import Callable

import numpy as np
import soundfile
import soxr

import hmmkit
from hmmkit.arrays import Array
from hmmkit.corpus.loading import load_utterances
from hmmkit.corpus.sound import read_samples
from hmmkit.formats.output import write_lines
from scripts import CORPORA
from scripts.running import run_script

RATE = 8000
TRAINING_TAKES, HEARD_TAKES = range(5, 25), range(30, 45)  # takes 0 to 4 are the test set
Sound = tuple[Array, int]  # samples and their rate


def saved_as(samples: Array, rate: int, form: str, subtype: str | None = None) -> Sound:
    file = io.BytesIO()
    soundfile.write(file, soxr.resample(samples, RATE, rate), rate, subtype, format=form)
    file.seek(0)
    return soundfile.read(file)


def alterations() -> dict[str, Callable[[Array], Sound]]:
    generator, margin = np.random.default_rng(0), RATE // 2

    def peak(samples: Array) -> float:
        return float(np.abs(samples).max())

    def hiss() -> Array:
        return generator.normal(0, 10 ** (-70 / 20), margin)

    def with_pink_noise(samples: Array) -> Sound:
        padded = np.pad(samples, margin)
        spectrum = np.fft.rfft(generator.normal(size=len(padded)))
        noise = np.fft.irfft(spectrum / np.sqrt(1 + np.arange(len(spectrum))), len(padded))
        return padded + noise * peak(samples) / noise.std() / 100, RATE

    return {
        "As it is": lambda x: (x, RATE),
        "44.1 kHz, 24 bits": lambda x: saved_as(x, 44100, "WAV", "PCM_24"),
        "MP3 at 22.05 kHz": lambda x: saved_as(x, 22050, "MP3"),
        "Peak at −40 dB, 16 bits": lambda x: saved_as(x / peak(x) / 100, RATE, "WAV"),
        "On the right channel only": lambda x: (np.column_stack([0 * x, x]), RATE),
        "0.5 s of zeros on each side": lambda x: (np.pad(x, margin), RATE),
        "0.5 s of hiss at −70 dB on each side": lambda x: (np.r_[hiss(), x, hiss()], RATE),
        "Padded likewise, with pink noise 40 dB below the peak throughout": with_pink_noise,
        "Clipped at half its peak": lambda x: (x.clip(-peak(x) / 2, peak(x) / 2), RATE),
    }


def digits(takes: range, alter: Callable[[Array], Sound]) -> list[hmmkit.Utterance]:
    utterances = []
    for each in load_utterances([CORPORA / "fsdd/train"]):
        if int(each.id.rpartition("_")[2]) in takes:
            samples, rate = alter(read_samples(each).values)
            utterances.append(
                hmmkit.Utterance(each.id, samples=samples, rate=rate, text=each.words)
            )
    return utterances


def main() -> None:
    training = digits(TRAINING_TAKES, lambda samples: (samples, RATE))
    models = [
        hmmkit.train(training, settings=each, jobs=1) for each in ({}, {"silence": "optional"})
    ]
    for name, alter in alterations().items():
        heard = digits(HEARD_TAKES, alter)
        scores = [hmmkit.score(heard, model.recognize(heard, jobs=1)) for model in models]
        errors = [str(round(each.wer * each.words)) for each in scores]
        write_lines(None, [f"| {name} | {' | '.join(errors)} |"])


if __name__ == "__main__":
    run_script(main)
