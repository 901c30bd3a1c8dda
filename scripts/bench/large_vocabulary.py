"""Five hours of LibriSpeech with 24,000 words, and the cost of long recordings in training."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from hmmkit.corpus.loading import load_utterances
from hmmkit.formats.output import write_lines
from scripts.bench import speech
from scripts.bench.harness import Bench, Job, Measurement

LONG_SECONDS = 300


def training(bench: Bench) -> Measurement:
    return speech.train(bench, "librispeech", "model")


def decoding(bench: Bench) -> Measurement:
    data, model = bench.corpus("librispeech/dev"), speech.model(bench, "librispeech", "model")
    bench.hmmkit("lm-train", bench.corpus("librispeech/lm.txt"), "--order", 3, "-o", "lm")
    found = bench.hmmkit("dp-decode", data, "--model", model, "--lm", "lm")
    return speech.scored(bench, found, data)


def joined(bench: Bench, data: Path) -> Path:
    """The same speech, as recordings of five minutes."""
    import numpy as np
    import soundfile

    folder, sounds = bench.folder / "joined", speech.sounds_of(data)
    utterances = load_utterances([data])
    ends = np.cumsum([soundfile.info(sounds[each.id]).duration for each in utterances])
    numbers = (ends * round(ends[-1] / LONG_SECONDS) // (ends[-1] + 1)).astype(int)
    for number in np.unique(numbers):
        own = [utterances[place] for place in np.flatnonzero(numbers == number)]
        write_lines(folder / f"{number}.txt", (" ".join(each.words or ()) for each in own))
        parts = [soundfile.read(sounds[each.id], dtype="int16") for each in own]
        soundfile.write(
            folder / f"{number}.wav", np.concatenate([x for x, _ in parts]), parts[0][1]
        )
    return folder


def one_pass(bench: Bench, long: bool) -> Measurement:
    data = bench.corpus("an4/train")
    model = speech.model(bench, "an4", "tied", "--context", "triphone")
    return bench.function(speech.time_pass, joined(bench, data) if long else data, model)


def beside_real_time(name: str, title: str, work: Callable[[Bench], Measurement], part: str) -> Job:
    def length(bench: Bench) -> Measurement:
        return speech.real_time(bench.corpus(f"librispeech/{part}"))

    return Job(name, title, work, "real time", length, rounds=1)


JOBS = [
    beside_real_time("libri-training", "The default recipe on LibriSpeech", training, "train"),
    beside_real_time("libri-decoding", "Decoding its 200 development sentences", decoding, "dev"),
    Job(
        "libri-threads",
        "The default recipe on LibriSpeech",
        training,
        "ours on one thread",
        lambda bench: training(Bench(bench.folder, 1)),
        threads=2,
        rounds=1,
    ),
    Job(
        "long-pass",
        "A Baum-Welch pass on AN4 in recordings of 5 minutes",
        partial(one_pass, long=True),
        "ours on its sentences of 2.7 s",
        partial(one_pass, long=False),
    ),
]
