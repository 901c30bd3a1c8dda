"""The five-hour LibriSpeech task: its data folders, lexicon and language-model text."""

import re
from collections.abc import Iterator
from pathlib import Path

import hmmkit
from hmmkit.formats.output import write_lines
from hmmkit.formats.text import read_text
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.reporting import log
from scripts.corpora.folders import Entry, write_data_folder
from scripts.corpora.sources import LIBRISPEECH_SPEAKERS

SENTENCES = 20  # the first of each development or test speaker


def prepare_librispeech(source: Path, corpora: Path) -> None:
    """`source` may also hold `books.txt.gz`, more text, and `guessed.dict`, more pronunciations."""
    folder = corpora / "librispeech"
    speakers = sorted((source / "train-clean-5").iterdir(), key=lambda path: int(path.name))
    training = [entry for speaker in speakers for entry in _entries(speaker)]
    write_data_folder(folder / "train", training)
    for part, names in LIBRISPEECH_SPEAKERS.items():
        said = (list(_entries(source / "test-clean" / name))[:SENTENCES] for name in names)
        write_data_folder(folder / part, [entry for entries in said for entry in entries])

    text = [entry.words for entry in training]
    if (source / "books.txt.gz").is_file():
        books = read_text(source / "books.txt.gz").splitlines()
        text = [tuple(line.split()) for line in books] + text
    else:
        log.warning("%s has no books.txt.gz, so lm.txt is the training transcripts alone", source)
    lexicon = _lexicon(source, {word for line in text for word in line}, training)
    entries = sorted({f"{word} {variant}" for word in lexicon for variant in lexicon[word]})
    write_lines(folder / "lexicon.txt", entries)
    lines = (" ".join(word if word in lexicon else "<unk>" for word in line) for line in text)
    write_lines(folder / "lm.txt", lines)


def _entries(speaker: Path) -> Iterator[Entry]:
    """Speaker numbers are padded, so that ids sort by speaker, as Kaldi needs."""
    name = speaker.name.zfill(4)
    for listing in sorted(speaker.rglob("*.trans.txt")):
        for id, *words in map(str.split, read_text(listing).splitlines()):
            audio = listing.with_name(f"{id}.flac")
            yield Entry(f"{name}-{id.partition('-')[2]}", audio, tuple(words), name)


def _lexicon(source: Path, words: set[str], training: list[Entry]) -> dict[str, list[str]]:
    """cmudict without stress, and guesses for the training words that it lacks."""
    known: dict[str, list[str]] = {}
    for path in filter(Path.is_file, (source / "cmudict.dict", source / "guessed.dict")):
        for word, variants in Lexicon.read(path).items():
            plain = [re.sub(r"\d", "", " ".join(variant)) for variant in variants]
            known.setdefault(word.upper(), []).extend(plain)
    if missing := sorted({word for entry in training for word in entry.words} - known.keys()):
        guesses = hmmkit.g2p(missing, lexicon=known)
        known |= {word: [" ".join(guesses[word][0])] for word in guesses if guesses[word]}
    return {word: known[word] for word in words if word in known}
