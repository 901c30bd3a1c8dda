"""The vowels of each corpus, with their neighbours, and how they are divided for testing."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from hmmkit.corpus.loading import load_utterances
from hmmkit.corpus.utterance import Recording
from hmmkit.formats.annotations.intervals import Interval
from hmmkit.formats.annotations.time_labels import read_time_labels
from hmmkit.settings.vowels import VowelSettings
from hmmkit.vowels.examples import is_triple
from scripts import CORPORA, SAMPLES
from scripts.reports.recipe import Recipe
from scripts.reports.vowels.published import VOWELS
from scripts.reports.vowels.synthesiser import write_corpus
from scripts.reports.vowels.voices import median_pitch, voices_by_pitch

# Each corpus's phones, as the report's five vowels.
JAPANESE_VOWELS = {vowel + length: vowel for vowel in VOWELS for length in ("", ":")}
RUSSIAN_VOWELS = {vowel * 2: vowel for vowel in VOWELS}  # the stressed ones
ENGLISH_VOWELS = {"AA": "a", "AH": "a", "IY": "i", "IH": "i", "UW": "u"}
ENGLISH_VOWELS |= {"EH": "e", "EY": "e", "AO": "o", "OW": "o"}
VOICELESS = frozenset({"k", "ky", "s", "sh", "t", "ts", "ch", "h", "hy", "f", "p", "py", "cl"})
CONTEXTS = ("V V0 V", "V V0 C", "C V0 V", "C V0 C")
OPEN_TRAINING_SPEAKERS = ((1, 2, 3), (4, 5, 6), (7, 1, 4))


@dataclass(frozen=True)
class Token:
    """A vowel with a sound on either side."""

    utterance: str
    place: int  # among the utterance's sounds
    phones: tuple[str, ...]  # the three labels
    vowel: str
    context: str  # one of CONTEXTS
    item: str  # the word, sentence or speaker; the paired tests take these as independent
    voice: str = ""  # the tokens of one voice are trained on together

    @property
    def is_long(self) -> bool:
        return self.phones[1].endswith(":")

    @property
    def is_devoiced(self) -> bool:
        """By the rule of Tokyo Japanese: a short i or u between voiceless consonants."""
        before, middle, after = self.phones
        return middle in ("i", "u") and before in VOICELESS and after in VOICELESS


Tokens = Sequence[Token]


@dataclass(frozen=True)
class Corpus:
    name: str
    recordings: Mapping[str, str]  # paths, by utterance
    sounds: Mapping[str, Sequence[Interval]]  # without the pauses
    tokens: Tokens  # those of the closed test
    splits: Sequence[tuple[Tokens, Tokens]] = ()  # training and test tokens of each open test
    devoiced: Tokens = ()  # never trained on
    isolated: Path | None = None  # a data folder of isolated vowels

    @property
    def key(self) -> str:
        return self.name.lower().replace(" ", "_")


def japanese() -> Corpus:
    words, times = CORPORA / "japanese", CORPORA / "japanese-phones" / "phones.ctm"
    corpus = _read("Japanese", [words / "train", words / "test"], times, JAPANESE_VOWELS)
    pitches = {
        id: median_pitch(corpus.recordings[id], [s for s in sounds if s.label in JAPANESE_VOWELS])
        for id, sounds in corpus.sounds.items()
        if any(sound.label in JAPANESE_VOWELS for sound in sounds)
    }
    voices = voices_by_pitch(pitches)
    tokens = [replace(token, voice=voices[token.utterance]) for token in corpus.tokens]
    voiced = [token for token in tokens if not token.is_devoiced]
    devoiced = [token for token in tokens if token.is_devoiced]
    return replace(corpus, tokens=voiced, splits=two_folds(voiced), devoiced=devoiced)


def vowel_sequences(corpus: Corpus) -> Corpus:
    """Only the vowels that have a vowel beside them."""
    tokens = [token for token in corpus.tokens if token.context != "C V0 C"]
    name = f"{corpus.name} sequences"
    return replace(corpus, name=name, tokens=tokens, splits=two_folds(tokens), devoiced=())


def russian(times: Path = CORPORA / "russian" / "phones.ctm") -> Corpus:
    return _with_test_set("Russian", CORPORA / "russian", times, RUSSIAN_VOWELS)


def realigned_russian(recipe: Recipe) -> Corpus:
    """With times from phone models that were trained on 50 of the training sentences."""
    folder = CORPORA / "russian"
    return russian(_align(recipe, folder, folder / "dev", folder / "lexicon.txt"))


def samples(recipe: Recipe) -> Corpus:
    """Stands in for the real corpora."""
    folder = SAMPLES / "sentences"
    times = _align(recipe, folder, folder / "test", SAMPLES / "lexicon.txt")
    return _with_test_set("Samples", folder, times, ENGLISH_VOWELS)


def synthetic(recipe: Recipe) -> Corpus:
    """The report's design; on the samples, cut down to two speakers."""
    folder = recipe.folder / "synthetic" / "data"
    if recipe.real:
        write_corpus(folder, speakers=7, takes=2, isolated_speakers=36)
    else:
        write_corpus(folder, speakers=2, takes=1, isolated_speakers=3)
    vowels = {vowel: vowel for vowel in VOWELS}
    corpus = _read("Synthetic", [folder / "triples"], folder / "times.ctm", vowels)
    tokens = [replace(token, item=token.utterance.split("-")[0]) for token in corpus.tokens]
    splits = [
        _split(tokens, {f"s{number}" for number in speakers})
        for speakers in (OPEN_TRAINING_SPEAKERS if recipe.real else [(1,)])
    ]
    return replace(corpus, tokens=tokens, splits=splits, isolated=folder / "isolated")


def synthetic_groups(recipe: Recipe, count: int) -> Corpus:
    """The report's material `count` times over. An item is one group of speakers."""
    folder, speakers = recipe.folder / "synthetic_groups" / "data", 7 if recipe.real else 1
    takes, isolated = (2, 36) if recipe.real else (1, 3)
    write_corpus(folder, speakers=speakers * count, takes=takes, isolated_speakers=isolated)
    vowels = {vowel: vowel for vowel in VOWELS}
    corpus = _read("Synthetic groups", [folder / "triples"], folder / "times.ctm", vowels)
    tokens = [
        replace(token, item=str(int(token.utterance.split("-")[0].removeprefix("s")) % count))
        for token in corpus.tokens
    ]
    return replace(corpus, tokens=tokens, isolated=folder / "isolated")


def by_voice(tokens: Tokens) -> dict[str, Tokens]:
    voices = sorted({token.voice for token in tokens})
    return {voice: [token for token in tokens if token.voice == voice] for voice in voices}


def equal_counts(tokens: Tokens) -> Tokens:
    """A random draw, in their order, of as many tokens of each vowel as the rarest has."""
    places = [[n for n, token in enumerate(tokens) if token.vowel == vowel] for vowel in VOWELS]
    random, count = np.random.default_rng(0), min(map(len, places))
    drawn = np.concatenate([random.choice(own, count, replace=False) for own in places])
    return [tokens[n] for n in sorted(drawn)]


def disjoint_parts(tokens: Tokens, count: int) -> list[Tokens]:
    """The items are dealt out in turn, so that each item's tokens stay together."""
    items = sorted({token.item for token in tokens})
    return [_split(tokens, set(items[first::count]))[0] for first in range(count)]


def two_folds(tokens: Tokens) -> list[tuple[Tokens, Tokens]]:
    first, second = disjoint_parts(tokens, 2)
    return [(first, second), (second, first)]


def tokens_of(
    utterance: str, sounds: Sequence[Interval], vowels: Mapping[str, str], item: str
) -> Iterator[Token]:
    for place in range(1, len(sounds) - 1):
        if is_triple(three := sounds[place - 1 : place + 2], vowels):
            phones = tuple(sound.label for sound in three)
            before, _, after = ("V" if phone in vowels else "C" for phone in phones)
            yield Token(utterance, place, phones, vowels[phones[1]], f"{before} V0 {after}", item)


def _split(tokens: Tokens, items: Collection[str]) -> tuple[Tokens, Tokens]:
    inside = [token for token in tokens if token.item in items]
    return inside, [token for token in tokens if token.item not in items]


def _read(name: str, data: Sequence[Path], times: Path, vowels: Mapping[str, str]) -> Corpus:
    """Recordings with the same transcript are one item."""
    labels, pauses = read_time_labels(times), VowelSettings().pauses
    recordings, sounds, tokens = {}, {}, list[Token]()
    for utterance in load_utterances(data):
        assert isinstance(utterance.source, Recording)
        id = utterance.id
        recordings[id] = str(Path(utterance.source.path).resolve())
        sounds[id] = [each for each in labels.get(id, ()) if each.label.lower() not in pauses]
        tokens += tokens_of(id, sounds[id], vowels, " ".join(utterance.words or ()))
    return Corpus(name, recordings, sounds, tokens)


def _with_test_set(name: str, folder: Path, times: Path, vowels: Mapping[str, str]) -> Corpus:
    train, test = (_read(name, [folder / part], times, vowels) for part in ("train", "test"))
    return replace(
        train,
        recordings={**train.recordings, **test.recordings},
        sounds={**train.sounds, **test.sounds},
        splits=[(train.tokens, test.tokens)],
    )


def _align(recipe: Recipe, folder: Path, training_data: Path, lexicon: Path) -> Path:
    model, times = recipe.folder / "aligner", recipe.folder / "aligned.ctm"
    recipe.run("hmm-train", training_data, "--lexicon", lexicon, "-o", model)
    options = "--model", model, "--tier", "phones", "--set", "refine=off", "-o", times
    recipe.run("align", folder / "train", folder / "test", *options)
    return times
