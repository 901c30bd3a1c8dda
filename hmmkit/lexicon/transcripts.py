"""From transcripts as people type them to entries of a lexicon, for training and alignment."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace

from hmmkit.corpus.sound import unreadable_recordings
from hmmkit.corpus.utterance import Utterance, Utterances
from hmmkit.errors import problems_error
from hmmkit.formats.text import PathLike
from hmmkit.lexicon import resolution
from hmmkit.lexicon.dictionary import Lexicon, UnitKind
from hmmkit.lexicon.letters import Alphabet, letters_of
from hmmkit.lexicon.noise import (
    NOISE_WORD,
    broken_off_stem,
    is_pause_word,
    noise_unit_of,
    with_remarks_joined,
)
from hmmkit.lexicon.spelling import bare, folded
from hmmkit.lexicon.tokenising import Tokeniser, Word, with_endings_joined
from hmmkit.lexicon.unspaced import are_sentences
from hmmkit.reporting import log
from hmmkit.settings.text import TextSettings

Text = tuple[str, ...]
_NUMBER_SHARE = 0.2  # with more numbers among the words, digits get units as letters do


@dataclass(frozen=True)
class Reading:
    """How a batch of transcripts is pronounced."""

    lexicon: Lexicon  # with the guesses, and with NOISE_WORD if there is noise
    words: dict[Text, list[Word]]  # of each transcript; their parts are all entries
    noise_unit: str

    @property
    def entries(self) -> list[str]:
        parts = (part for words in self.words.values() for word in words for part in word.parts)
        return list(dict.fromkeys(parts))

    def applied_to(self, utterances: Utterances) -> list[Utterance]:
        """The utterances with entries in place of words."""
        spelt = {
            text: tuple(part for word in words for part in word.parts)
            for text, words in self.words.items()
        }
        return [
            each if (words := spelt[each.words or ()]) == each.words else replace(each, words=words)
            for each in utterances
        ]


@dataclass(frozen=True)
class TextReader:
    """Turns transcripts into entries. `units` are a model's, and None before there is one."""

    lexicon: Lexicon
    settings: TextSettings
    unit_kind: UnitKind = "phones"
    units: Collection[str] | None = None
    silence: str | None = None
    g2p_lexicon: Lexicon | None = None  # to train G2P on, if not `lexicon`

    def read(
        self, utterances: Utterances, *, training: bool = False, reports: bool = True
    ) -> Reading:
        """How the transcripts are pronounced. Unknown words are reported, or refused.

        For `training`, they are refused if most of the text would be noise. Without `reports`,
        they are named only if they are refused. A refusal names unreadable recordings too.
        """
        texts = Counter(each.words or () for each in utterances)
        policy = self.settings.unknown
        lexicon, noise_unit = self._usable_lexicon()
        lexicon, words, oov = self._tokenised(texts, lexicon)
        entries: dict[str, str] = {}  # parts that give way to a guessed entry or to noise
        if policy == "guess" and self.unit_kind == "phones":
            lexicon = with_endings_joined(words, lexicon)
            if oov:
                guesses, entries = resolution.guessed_entries(
                    list(oov), self._g2p_source(), reports=reports
                )
                lexicon = lexicon.updated(guesses)
        parts = _part_counts(texts, words)
        noise = _merged_by_spelling({word: n for word, n in oov.items() if word not in entries})
        entries |= {w: NOISE_WORD for w in parts if w not in entries and self._is_noise(w, lexicon)}
        if entries:
            words = {
                text: [_with_entries(entries, word) for word in row] for text, row in words.items()
            }
        used = _part_counts(texts, words)
        if NOISE_WORD in used:
            lexicon = lexicon.updated(Lexicon({NOISE_WORD: [(noise_unit,)]}))
        guessed = Counter({word: count for word, count in used.items() if word in lexicon.guessed})
        refuses = noise and (policy == "refuse" or (training and 2 * noise.total() > parts.total()))
        if (path := self.settings.unknown_words) and (reports or refuses):
            listed = [word for word, _ in (guessed + noise).most_common()]
            resolution.write_unknown_words(
                path, {w: lexicon.get(w, [(noise_unit,)]) for w in listed}
            )
        if refuses:
            problem = resolution.refusal(lexicon.name, noise)
            raise problems_error([problem, *unreadable_recordings(utterances)])
        if reports:
            resolution.report(lexicon.name, guessed, noise, parts.total(), self.settings)
        return Reading(lexicon, words, noise_unit)

    def problems(self, words: Iterable[str], counts: Counter[str] | None = None) -> list[str]:
        """A message about the OOV words among these if they are refused, and otherwise a warning.

        They are also added to `counts`.
        """
        lexicon, _ = self._usable_lexicon()
        _, _, oov = self._tokenised(Counter([tuple(words)]), lexicon)
        oov = _merged_by_spelling(oov)
        if counts is not None:
            counts.update(oov)
        if not oov:
            return []
        message = resolution.refusal(self.lexicon.name, oov)
        if self.settings.unknown == "refuse":
            return [message]
        guessed = "guessed, or " if self.settings.unknown == "guess" else ""
        log.warning("%s; otherwise they will be %staken as spoken noise", message, guessed)
        return []

    def _usable_lexicon(self) -> tuple[Lexicon, str]:
        """The entries that the units can spell, and the noise unit, which any model can get."""
        units = self.lexicon.units() if self.units is None else self.units
        noise_unit = noise_unit_of(self.lexicon, units, self.silence)
        if self.units is None:
            return self.lexicon, noise_unit
        units = dict.fromkeys([*self.units, noise_unit])
        return resolution.spellable(self.lexicon, units), noise_unit

    def _g2p_source(self) -> Lexicon:
        g2p_lexicon = self.g2p_lexicon or self.lexicon
        return g2p_lexicon if self.units is None else g2p_lexicon.within(self.units)

    def _tokenised(
        self, texts: Counter[Text], lexicon: Lexicon
    ) -> tuple[Lexicon, dict[Text, list[Word]], Counter[str]]:
        """The lexicon with any words spelt in letters, each text's words, and the unknown parts."""
        settings = self.settings
        joined = {text: with_remarks_joined(text, lexicon) for text in texts}
        numbers = None
        if settings.language:
            from hmmkit.lexicon.numbers import number_reader

            numbers = number_reader(settings.language)
            joined = {text: numbers.joined(row) for text, row in joined.items()}
        tokens = dict.fromkeys(token for text in joined.values() for token in text)
        alphabet = Alphabet.of(tokens, self.units) if self.unit_kind == "letters" else None
        lexicon = lexicon.with_unmarked(tokens)
        has_word_units = self.unit_kind == "words"
        tokeniser = Tokeniser(
            lexicon,
            numbers=numbers,
            alphabet=alphabet,
            cuts_unspaced=not alphabet or cuts_unspaced(tokens, settings),
            whole_words={folded(t) for t in tokens if has_word_units or not broken_off_stem(t)},
        )
        split = {token: tokeniser.words(token) for token in tokens}
        words = {text: [word for t in joined[text] for word in split[t]] for text in texts}
        if alphabet:
            spelt = _part_counts(texts, words)
            del spelt[NOISE_WORD]
            lexicon = self._with_spelt_words(lexicon, spelt, alphabet)
            names = {w: entry for w in spelt if (entry := lexicon.spellings.find(w)) and entry != w}
            words = {text: [_with_entries(names, w) for w in row] for text, row in words.items()}
        parts = _part_counts(texts, words).items()
        oov = Counter({w: n for w, n in parts if w not in lexicon and w != NOISE_WORD})
        return lexicon, words, oov

    def _with_spelt_words(
        self, lexicon: Lexicon, parts: Counter[str], alphabet: Alphabet
    ) -> Lexicon:
        if self.units is not None:
            return lexicon.with_spelt(parts, alphabet)
        lettered = Counter({w: n for w, n in parts.items() if not letters_of(w)[0].isdecimal()})
        has_few_numbers = lettered.total() > (1 - _NUMBER_SHARE) * parts.total()
        return Lexicon.of_words(lettered if has_few_numbers else parts, "letters", alphabet)

    def _is_noise(self, word: str, lexicon: Lexicon) -> bool:
        """Whether it is unknown, or entered as `zebra sil` by one who could not pronounce it."""
        if word not in lexicon:
            return True
        is_silent = self.silence is not None and lexicon.is_only(word, self.silence)
        return is_silent and folded(word) != folded(self.silence or "") and not is_pause_word(word)


def cuts_unspaced(tokens: Collection[str], settings: TextSettings) -> bool:
    return are_sentences(tokens) if settings.unspaced == "auto" else settings.unspaced == "cut"


def oov_check(
    path: PathLike, settings: TextSettings, counts: Counter[str] | None = None
) -> Callable[[list[str]], list[str]]:
    """A check that names the words that this lexicon file lacks, for `Needs.check_words`."""
    return lambda words: TextReader(Lexicon.read(path), settings).problems(words, counts)


def _part_counts(texts: Counter[Text], words: dict[Text, list[Word]]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for text, times in texts.items():
        counts.update([part for word in words[text] for part in word.parts] * times)
    return counts


def _merged_by_spelling(counts: dict[str, int]) -> Counter[str]:
    """The counts, with `Zebra` and `zebra` as one word."""
    names: dict[str, str] = {}
    merged: Counter[str] = Counter()
    for word, count in counts.items():
        merged[names.setdefault(folded(word), bare(word) or word)] += count
    return merged


def _with_entries(entries: dict[str, str], word: Word) -> Word:
    """The word with `entries` in place of its parts. Noises that follow each other become one."""
    if not any(part in entries for part in word.parts):
        return word
    parts: list[str] = []
    for part in (entries.get(part, part) for part in word.parts):
        if part != NOISE_WORD or parts[-1:] != [NOISE_WORD]:
            parts.append(part)
    return Word(word.label, tuple(parts))
