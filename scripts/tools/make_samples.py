"""Generates the synthetic speech and text in data_samples/. Needs espeak-ng and cmudict."""

import io
import random
import shutil
import subprocess
from collections.abc import Iterable, Sequence
from pathlib import Path

import click
import numpy as np
import soundfile
import soxr

from hmmkit.errors import HmmkitError
from hmmkit.formats.lexicon import format_lexicon
from hmmkit.formats.output import write_bytes, write_lines, write_text
from hmmkit.reporting import log
from scripts import SAMPLES
from scripts.corpora.folders import cmu_pronunciations
from scripts.running import run_script
from scripts.tools.sample_grammar import COMMAND_WORDS, WORDS, Token, distinct_sentences

SEED = 0
RATE = 8000  # Hz
STEP = 64  # samples are multiples of this: 10 bits, which FLAC stores in half the space
NOISE = 0.0015  # RMS, full scale at 1; the speech peaks at 0.4 to 0.7
VOICES = {"train": ("m1", "m2", "m3", "m7", "f1", "f2", "f4"), "test": ("m6", "f3")}
WORD_TAKES = {"train": 2, "test": 2}
SPOKEN_SENTENCES = {"train": 140, "test": 24}
WRITTEN_SENTENCES = {"train": 1000, "dev": 100, "test": 100}
TAGGED_SENTENCES = 300


def speak(words: Sequence[str], voice: str, generator: random.Random) -> bytes:
    """A FLAC file, at a random speed, pitch and level, with some silence around it."""
    speed, pitch = generator.randint(150, 185), generator.randint(35, 65)
    command = ["espeak-ng", "--stdout", "-v", f"en-us+{voice}", "-s", str(speed), "-p", str(pitch)]
    wav = subprocess.run([*command, " ".join(words)], capture_output=True, check=True).stdout
    samples, rate = soundfile.read(io.BytesIO(wav))
    samples = soxr.resample(samples, rate, RATE)
    samples *= generator.uniform(0.4, 0.7) / np.abs(samples).max()
    audible = np.flatnonzero(np.abs(samples) > NOISE)
    margins = [int(RATE * generator.uniform(0.08, 0.16)) for _ in range(2)]
    samples = np.pad(samples[audible[0] : audible[-1] + 1], margins)
    samples += np.random.default_rng(generator.getrandbits(32)).normal(0, NOISE, len(samples))
    file = io.BytesIO()
    pcm = (np.round(samples * 2**15 / STEP) * STEP).astype(np.int16)
    soundfile.write(file, pcm, RATE, format="FLAC", compression_level=1.0)
    return file.getvalue()


def write_speech(
    folder: Path, utterances: dict[str, tuple[str, Sequence[str]]], generator: random.Random
) -> None:
    """`utterances` maps an id to its voice and words."""
    ids = sorted(utterances)
    for id in ids:
        voice, words = utterances[id]
        write_bytes(folder / f"{id}.flac", speak(words, voice, generator))
    write_lines(folder / "text", (" ".join([id, *utterances[id][1]]) for id in ids))
    write_lines(folder / "utt2spk", (f"{id} {utterances[id][0]}" for id in ids))
    log.info("wrote %s: %d utterances", folder, len(ids))


def conllu_lines(sentences: Iterable[Sequence[Token]]) -> Iterable[str]:
    for number, sentence in enumerate(sentences, start=1):
        yield f"# sent_id = generated-{number}"
        yield f"# text = {' '.join(_words(sentence))}"
        for index, (word, tag) in enumerate(sentence, start=1):
            yield "\t".join([str(index), word, word, tag, *"______"])
        yield ""


def _words(sentence: Sequence[Token]) -> list[str]:
    return [token.word for token in sentence]


@click.command()
@click.option("-o", "--output", type=click.Path(file_okay=False, path_type=Path), default=SAMPLES)
def main(output: Path) -> None:
    """Generate the samples. The same version of espeak-ng gives the same files."""
    if shutil.which("espeak-ng") is None:
        raise HmmkitError("espeak-ng is missing; install it (apt-get install espeak-ng)")
    generator = random.Random(SEED)
    known = cmu_pronunciations()
    vocabulary = sorted({*COMMAND_WORDS, *(word for words in WORDS.values() for word in words)})
    write_text(output / "lexicon.txt", format_lexicon({word: known[word] for word in vocabulary}))

    # Drawn without repeats and then shuffled, so that the parts are disjoint and alike.
    pool = distinct_sentences(generator, sum(WRITTEN_SENTENCES.values()))
    generator.shuffle(pool)
    text = {part: [pool.pop() for _ in range(size)] for part, size in WRITTEN_SENTENCES.items()}
    for part, sentences in text.items():
        write_lines(output / f"text/{part}.txt", (" ".join(_words(each)) for each in sentences))
    write_lines(output / "text/tagged.conllu", conllu_lines(text["train"][:TAGGED_SENTENCES]))

    for part, voices in VOICES.items():
        takes = [(voice, take) for voice in voices for take in range(WORD_TAKES[part])]
        write_speech(
            output / "words" / part,
            {f"{v}-{word}-{take}": (v, [word]) for word in COMMAND_WORDS for v, take in takes},
            generator,
        )
        spoken: dict[str, tuple[str, Sequence[str]]] = {}
        for number, sentence in enumerate(text[part][: SPOKEN_SENTENCES[part]]):
            voice = voices[number % len(voices)]
            spoken[f"{voice}-{number:03}"] = (voice, _words(sentence))
        write_speech(output / "sentences" / part, spoken, generator)


if __name__ == "__main__":
    run_script(main)
