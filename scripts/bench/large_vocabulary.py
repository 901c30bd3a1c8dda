"""Five hours of LibriSpeech with 24,000 words, and the cost of long recordings in training.

The other side is an earlier hmmkit, whose program the variable HMMKIT_EARLIER names.
"""

import os
from functools import partial
from pathlib import Path

from hmmkit.corpus.loading import load_utterances
from hmmkit.formats.output import write_lines
from scripts.bench import speech
from scripts.bench.harness import Bench, Job, Measurement, Missing

LONG_SECONDS = 300


def run(bench: Bench, earlier: bool, *arguments: object) -> Measurement:
    if not earlier:
        return bench.hmmkit(*arguments)
    if "HMMKIT_EARLIER" not in os.environ:
        raise Missing("HMMKIT_EARLIER names no earlier hmmkit")
    # The harness puts this source tree on Python's path, which would hide the other install.
    program = "env", "-u", "PYTHONPATH", os.environ["HMMKIT_EARLIER"]
    return bench.command(*program, *arguments, "-j", bench.threads)


def training(bench: Bench, earlier: bool = False) -> Measurement:
    data, lexicon = bench.corpus("librispeech/train"), bench.corpus("librispeech/lexicon.txt")
    return run(bench, earlier, "hmm-train", data, "--lexicon", lexicon, "-o", f"model-{earlier}")


def decoding(bench: Bench, earlier: bool = False) -> Measurement:
    data, model, lm = bench.corpus("librispeech/dev"), f"model-{earlier}", f"lm-{earlier}"
    if not (bench.folder / model).exists():
        training(Bench(bench.folder, 2), earlier)
    run(bench, earlier, "lm-train", bench.corpus("librispeech/lm.txt"), "--order", 3, "-o", lm)
    found = run(bench, earlier, "dp-decode", data, "--model", model, "--lm", lm)
    return speech.scored(bench, found, data)


def time_pass(data: str, folder: str) -> float:
    """One Baum-Welch pass, once the features and graphs are there."""
    import time

    from hmmkit.acoustic.storage import load_model
    from hmmkit.parallel.workers import Workers
    from hmmkit.reporting import Tally
    from hmmkit.training.data import prepare_further
    from hmmkit.training.steps import Trainer

    model, common = load_model(folder), (Workers(1), Tally())
    prepared = prepare_further(load_utterances([data]), model.settings, *common, None, model)
    trainer = Trainer(prepared, *common)
    trainer.shards()
    start = time.perf_counter()
    trainer.baum_welch()
    return time.perf_counter() - start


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
    return bench.function(time_pass, joined(bench, data) if long else data, model)


def beside_earlier(name: str, title: str, work: partial[Measurement], target: float) -> Job:
    return Job(name, title, work, "hmmkit 694b562", partial(work, earlier=True), target, rounds=1)


JOBS = [
    beside_earlier("libri-training", "The default recipe on LibriSpeech", partial(training), 3),
    beside_earlier("libri-decoding", "Its 200 development sentences", partial(decoding), 2),
    Job(
        "libri-threads",
        "The default recipe on LibriSpeech",
        training,
        "ours on one thread",
        lambda bench: training(Bench(bench.folder, 1)),
        target=1.7,
        threads=2,
        rounds=1,
    ),
    Job(
        "long-pass",
        "A Baum-Welch pass on AN4 in recordings of 5 minutes",
        partial(one_pass, long=True),
        "ours on its sentences of 2.7 s",
        partial(one_pass, long=False),
        target=1 / 1.5,
    ),
]
