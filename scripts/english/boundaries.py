"""The English model's word boundaries in docs/english.md. Each speaker is one recording.

python -m scripts.english.boundaries TIMIT --noises FOLDER
"""

import logging
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import click
import numpy as np
import soxr

import hmmkit
from hmmkit.arrays import Array
from hmmkit.corpus.loading import load_utterances
from hmmkit.corpus.sound import read_samples
from hmmkit.corpus.utterance import Recording, Utterance
from hmmkit.formats.annotations.intervals import Interval
from hmmkit.scoring.boundaries import boundary_figures
from scripts import CORPORA

RATE = 16_000
DECIBELS = 10
BABBLE_VOICES = 8
DEVELOPMENT = ("dr1", "dr5")


def joined_speakers(timit: Path) -> Iterator[tuple[str, Array, list[Interval]]]:
    """Each speaker's name, sentences end to end, and words with their times."""
    rows = [line.split() for line in (timit / "words.ctm").read_text().splitlines()]
    for folder in sorted(timit.glob("dr*")):
        sound, words = np.zeros(0, np.float32), []
        for each in load_utterances([folder]):
            for _, _, start, length, word in (row for row in rows if row[0] == each.id):
                begins = len(sound) / RATE + float(start)
                words.append(Interval(start=begins, end=begins + float(length), label=word))
            sound = np.append(sound, read_samples(each, RATE).values)
        yield folder.name, sound, words


def in_noise(sound: Array, seed: int, noises: list[Utterance], voices: int) -> tuple[Array, int]:
    """The sound amid `voices` runs of the `noises`, each clip equally loud."""
    generator, noise = np.random.default_rng(seed), np.zeros(len(sound))
    for _ in range(voices):
        run = np.zeros(0)
        while len(run) < len(sound):
            clip = read_samples(noises[generator.integers(len(noises))], RATE).values
            run = np.append(run, (clip - clip.mean()) / clip.std())
        noise += run[: len(sound)]
    return sound + noise * sound.std() / noise.std() * 10 ** (-DECIBELS / 20), RATE


@click.command()
@click.argument("timit", type=Path)
@click.option("--noises", type=Path, required=True, help="A folder of WAV files.")
@click.option("--model", default="english")
@click.option("--lexicon")
@click.option("--dev", is_flag=True, help="Only the speakers on whom settings are chosen.")
def main(timit: Path, noises: Path, model: str, lexicon: str | None, dev: bool) -> None:
    """TIMIT has a folder for each speaker, and words.ctm."""
    logging.getLogger("hmmkit").setLevel(logging.ERROR)
    clips = [Utterance(path.stem, Recording(str(path))) for path in sorted(noises.glob("*.wav"))]
    talk = load_utterances([CORPORA / "an4/train"])
    conditions: dict[str, Callable[[Array, int], tuple[Array, int]]] = {
        "as recorded": lambda sound, _: (sound, RATE),
        "in noises": partial(in_noise, noises=clips, voices=1),
        "in babble": partial(in_noise, noises=talk, voices=BABBLE_VOICES),
        "at 8 kHz": lambda sound, _: (soxr.resample(sound, RATE, 8000), 8000),
    }
    speakers, loaded = list(joined_speakers(timit)), hmmkit.load(model)
    for condition, alter in conditions.items():
        true, found = {}, {}
        for seed, (name, sound, words) in enumerate(speakers):
            if dev and not name.startswith(DEVELOPMENT):
                continue
            (samples, rate), text = alter(sound, seed), [word.label for word in words]
            recording = hmmkit.Utterance(name, samples=samples, rate=rate, text=text)
            aligned = loaded.align([recording], lexicon=lexicon, jobs=1)[name].words
            true[name] = words
            found[name] = [Interval(start=w.start, end=w.end, label=w.label) for w in aligned]
        others = [name for name in true if not name.startswith(DEVELOPMENT)]
        for part, names in {"all": list(true), "not development": others}.items():
            if names:
                figures = boundary_figures(*({n: each[n] for n in names} for each in (true, found)))
                share = figures["within_20ms"] * figures["paired"]  # a word left out is a miss
                late = figures["median_signed_ms"]
                print(f"{condition}, {part}: {100 * share:.1f} % within 20 ms; median {late:+.1f}")


if __name__ == "__main__":
    main()
