"""Tofugu and WaniKani's Japanese words, with a lexicon from their kana and automatic times."""

import re
import zlib
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path

import hmmkit
from hmmkit.corpus.sound import read_samples
from hmmkit.corpus.utterance import Recording, Utterance
from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.intervals import Interval
from hmmkit.formats.lexicon import format_lexicon
from hmmkit.formats.output import write_lines, write_text
from scripts.corpora.folders import PAUSE, Entry, write_data_folder, write_phone_tasks
from scripts.wav_files import write_wav

RATE = 16000
SPEAKER = "wanikani"  # a man and a woman, whom the files do not tell apart
CLOSURE = "closure"
VOICELESS_STOPS = ("p", "t", "k", "py", "ky", "ts", "ch")
# Triphones, or an optional pause, let a word's last vowel take the silence after it.
ALIGNER = {"hmm.context": "none", "hmm.mixtures": 4, "hmm.silence": "ends", "silence_unit": PAUSE}


def prepare_japanese(source: Path, corpora: Path) -> None:
    """A word is its reading, so homophones are one word, and no test word is trained on."""
    folder = corpora / "japanese"
    parts: dict[str, list[Entry]] = {"train": [], "test": [], "fit": [], "dev": []}
    lexicon: dict[str, list[tuple[str, ...]]] = {}
    for number, file in enumerate(sorted(source.glob("lib/mp3/*【*】.mp3")), start=1):
        spelling, reading = file.stem.removesuffix("】").split("【")
        id = f"ja_{number:04}"
        # Decoded once, since every experiment reads them many times.
        samples = read_samples(Utterance(id, Recording(str(file))), RATE)
        write_wav(folder / "wav" / f"{id}.wav", samples.values, RATE)
        for part in parts_of(reading):
            parts[part].append(Entry(id, folder / "wav" / f"{id}.wav", (reading,), SPEAKER))
        if (phones := phones_of(spelling, reading)) not in lexicon.setdefault(reading, []):
            lexicon[reading].append(phones)
    for part, entries in parts.items():
        write_data_folder(folder / part, entries)
    write_text(folder / "lexicon.txt", format_lexicon(dict(sorted(lexicon.items()))))
    write_lines(folder / "words.txt", sorted({entry.words[0] for entry in parts["test"]}))
    times = _phone_times(folder, lexicon)
    write_phone_tasks(corpora / "japanese-phones", corpora / "japanese-bdg", parts, times)


def parts_of(reading: str) -> tuple[str, ...]:
    """A tenth of the readings is the test set, and another the development part of training."""
    tenth = zlib.crc32(reading.encode()) % 10
    return ("test",) if tenth == 0 else ("train", "dev" if tenth == 1 else "fit")


def phones_of(spelling: str, reading: str) -> tuple[str, ...]:
    """Long vowels are `a:` and so on, `N` is the moraic nasal and `cl` a geminate's closure.

    Kana do not show where a morpheme ends. So おう and えい are taken as long vowels, except for
    the う that is written after a verb's kanji, as in 思う.
    """
    try:
        from jaconv import hiragana2julius
    except ImportError:
        raise HmmkitError("the pronunciations need a package; run: pip install jaconv") from None
    is_verb = re.search(r"[一-鿿]う$", spelling) is not None
    phones = hiragana2julius(reading.removesuffix("う") if is_verb else reading) + " u" * is_verb
    phones = re.sub(r"\be i\b(?!:)", "e:", phones).replace("q", "cl")
    return tuple(re.sub(":+", ":", phones).split())


def with_closures(phones: Sequence[str]) -> list[str]:
    """For the aligner. Without a unit of its own, a stop's silence goes to the vowel before it."""
    units = list(phones[:1])
    for before, phone in pairwise(phones):
        units += [CLOSURE, phone] if phone in VOICELESS_STOPS and before != "cl" else [phone]
    return units


def _phone_times(
    folder: Path, lexicon: Mapping[str, Sequence[Sequence[str]]]
) -> dict[str, list[Interval]]:
    """From a model of the training words alone."""
    units = {word: [" ".join(with_closures(each)) for each in lexicon[word]] for word in lexicon}
    model = hmmkit.train(folder / "train", lexicon=units, settings=ALIGNER)
    times: dict[str, list[Interval]] = {}
    for id, alignment in model.align([folder / "train", folder / "test"], lexicon=units).items():
        phones = times[id] = []
        for phone in alignment.phones:
            start = phones.pop().start if phones and phones[-1].label == CLOSURE else phone.start
            phones.append(Interval(start, phone.end, phone.label))
    return times
