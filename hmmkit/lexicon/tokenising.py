"""Splits a token, as it was typed, into parts that a lexicon can pronounce."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Container
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, partial
from itertools import groupby
from typing import NamedTuple

from hmmkit.errors import SettingsError, some_of
from hmmkit.lexicon.dictionary import Lexicon, letters_of
from hmmkit.lexicon.noise import NOISE_WORD, broken_off_stem, is_noise_mark
from hmmkit.lexicon.spelling import bare, folded
from hmmkit.lexicon.unspaced import UNSPACED, segment

_APOSTROPHES = str.maketrans("’‘ʼ`´", "'''''")
_SPOKEN_SIGNS = "&%@§‰+=°×"  # and currencies
_STOPS = ".,;:!?"
_HYPHENS = "-‐‑"
_MOST_JOINED = 6  # pieces of a compound that one entry may span
_MOST_CLITICS = 4
_LEAST_STEM = 3  # letters; `th-` is no T IY EY CH, but `and-` is `and`
_REMARK = re.compile(r"(\[[^\[\]]*\]|\{[^{}]*\}|<[^<>]*>|【[^【】]*】)")
_LEAST_EXAMPLES = 20
# With its separators, and the ending of an English ordinal.
NUMBER = r"\d+(?:[.,]\d+)*(?:(?i:st|nd|rd|th)\b)?"
_NUMBER = re.compile(f"({NUMBER})")
_DECIMAL_POINT = {"am", "bn", "en", "he", "hi", "ja", "kn", "ko", "te", "th", "zh"}  # not a comma
_YEARS = range(1100, 2000)  # `nineteen eighty-four`, in languages that say so
_MOST_DIGITS = 15  # a longer number is read digit by digit


class Word(NamedTuple):
    label: str  # as it is shown in an alignment
    parts: tuple[str, ...]  # each an entry of the lexicon, NOISE_WORD or an unknown word


@dataclass(frozen=True)
class Tokeniser:
    lexicon: Lexicon
    language: str = ""  # of numbers
    has_letter_units: bool = False  # then any word can be pronounced
    cuts_unspaced: bool = True
    whole_words: Container[str] = ()  # those that the transcripts use unbroken, folded

    def words(self, token: str) -> list[Word]:
        """The words of a token, usually one. Punctuation gives none, and unspaced text several."""
        if (entry := self._entry(token)) is not None:
            return [Word(token if token == entry else bare(token) or token, (entry,))]
        if is_noise_mark(token):
            return [Word(bare(token), (NOISE_WORD,))]
        if self.cuts_unspaced and not token.isascii() and UNSPACED.search(token):
            return self._unspaced_words(token)
        if self._is_remark(token):
            return [Word(token.rstrip(_STOPS), (NOISE_WORD,))]
        if (stem := broken_off_stem(token)) and not self._is_whole(stem):
            return [Word(f"{stem}-", (NOISE_WORD,))]
        parts = self._parts(token)
        return [Word(bare(token), tuple(parts))] if parts else []

    def _entry(self, token: str) -> str | None:
        entry = self.lexicon.spellings.find(token)
        if entry is None or token.isalpha():
            return entry
        # Older letter models have entries such as `[laughter] l a u g h t e r`.
        if (
            self.has_letter_units
            and is_noise_mark(token)
            and self.lexicon[entry][0] == letters_of(entry)
        ):
            return None
        stem = None if entry.casefold() == token.casefold() else broken_off_stem(token)
        return entry if stem is None or self._is_whole(stem) else None

    def _is_remark(self, token: str) -> bool:
        """Whether it is unspoken, as `(unintelligible)` is; `(2)` and known words are spoken."""
        if token[0] != "(" or not token.rstrip(_STOPS).endswith(")"):
            return False
        if token.startswith("(("):  # the LDC's mark for what the transcriber could not make out
            return True
        is_spoken = self.has_letter_units or any(map(str.isdecimal, token))
        return not is_spoken and not all(part in self.lexicon for part in self._parts(token))

    def _is_whole(self, stem: str) -> bool:
        """Whether what stands before a final hyphen is a word, as in `the- the`."""
        is_listed = len(stem) >= _LEAST_STEM and self.lexicon.spellings.find(stem) is not None
        return is_listed or folded(stem) in self.whole_words or stem[-1].isdecimal()

    def _unspaced_words(self, token: str) -> list[Word]:
        words: list[Word] = []
        for place, stretch in enumerate(_REMARK.split(token)):
            if place % 2:
                words += self.words(stretch)
                continue
            others, runs = UNSPACED.split(stretch), UNSPACED.findall(stretch)
            for other, run in zip(others, [*runs, ""], strict=True):
                words += self.words(other) if other else []
                words += [Word(word, (word,)) for word in self._segment(run)]
        return words

    def _segment(self, run: str) -> list[str]:
        return segment(run, self.lexicon.__contains__, join_unknown=not self.has_letter_units)

    def _parts(self, token: str) -> list[str]:
        if self.has_letter_units and not any(map(str.isdecimal, token)):
            if letters_of(token):
                return [token]
        elif self.has_letter_units and bare(token)[0].isalpha():  # such as `ma3`, with its tone
            return [token]
        parts: list[str] = []
        for place, piece in enumerate(_NUMBER.split(token.translate(_APOSTROPHES))):
            parts += self._number(piece) if place % 2 else self._compound(piece)
        if parts[:1] == [NOISE_WORD] and unicodedata.category(bare(token)[0]) == "Sc":
            parts = [*parts[1:], NOISE_WORD]  # `$5` is five dollars
        return parts

    def _number(self, number: str) -> list[str]:
        if entry := self.lexicon.spellings.find(number):
            return [entry]
        said = number_words(number, self.language) if self.language else None
        if said is None or any(map(str.isdecimal, "".join(said))):
            return [number]
        runs = (self._segment(w) if UNSPACED.fullmatch(w) else self._compound(w) for w in said)
        return [part for run in runs for part in run]

    def _compound(self, text: str) -> list[str]:
        """The parts between all but letters and apostrophes. Listed compounds stay whole."""
        runs = [(kind, "".join(run)) for kind, run in groupby(text, _kind_of)]
        parts, place = [], 0
        while place < len(runs):
            kind, piece = runs[place]
            stop = place + 1
            if kind == "sign":
                parts.append(self.lexicon.spellings.find(piece) or NOISE_WORD)
            elif kind == "word" and letters_of(piece):
                stop, found = self._longest_entry(runs, place)
                parts += found
            place = stop
        return parts

    def _longest_entry(self, runs: list[tuple[str, str]], place: int) -> tuple[int, list[str]]:
        """The longest known word from `place` on, across hyphens; and where it stops."""
        pieces = [runs[place][1]]
        for first in range(place + 1, min(len(runs) - 1, place + 2 * _MOST_JOINED), 2):
            if (runs[first][0], runs[first + 1][0]) != ("hyphen", "word"):
                break
            pieces.append(runs[first + 1][1])
        ways = [(count, "-".join(pieces[:count])) for count in range(len(pieces), 0, -1)]
        if len(pieces) > 1 and not all(map(self._with_clitics, pieces)):
            ways.insert(1, (len(pieces), "".join(pieces)))  # `to-morrow`
        for count, word in ways:
            if found := self._with_clitics(word):
                return place + 2 * count - 1, found
        return place + 1, self._unknown_parts(pieces[0].strip("'"))

    def _with_clitics(self, word: str, most: int = _MOST_CLITICS) -> list[str] | None:
        """Its entries, if it is known apart from clitics such as `l'` and `'s`."""
        spellings = self.lexicon.spellings
        if entry := spellings.find(word):
            return [entry]
        word = word.strip("'")
        if not most or "'" not in word:
            return None
        stem, _, ending = word.rpartition("'")
        for host, clitic in ((stem, f"'{ending}"), (stem[:-1], f"{stem[-1]}'{ending}")):  # n't
            entry = spellings.in_any_case(clitic)
            if entry and host and (found := self._with_clitics(host, most - 1)):
                return [*found, entry]
        start, _, rest = word.partition("'")
        if (entry := spellings.in_any_case(f"{start}'")) and (
            found := self._with_clitics(rest, most - 1)
        ):
            return [entry, *found]
        return None

    def _unknown_parts(self, word: str) -> list[str]:
        """A leading clitic and the rest, so that `l'x` and `x` are one unknown word."""
        start, _, rest = word.partition("'")
        is_clitic = len(rest) > len(start)
        entry = self.lexicon.spellings.in_any_case(f"{start}'") if is_clitic else None
        return [entry, rest] if entry else [word]


def _kind_of(letter: str) -> str:
    category = unicodedata.category(letter)
    if category[0] in "LMN" or letter in "'\u200c\u200d":  # joiners lie within Persian words
        return "word"
    if letter in _SPOKEN_SIGNS or category == "Sc":
        return "sign"
    return "hyphen" if letter in _HYPHENS else "other"


def with_endings_joined(words: dict[tuple[str, ...], list[Word]], lexicon: Lexicon) -> Lexicon:
    """The lexicon with a guessed entry for each host and its `'s`, which `words` then use.

    CMU's dictionary gives `'s` as the letter's name, but has thousands of words that show it.
    """
    endings_of, added = cache(partial(_after_each_phone, lexicon)), {}
    for row in words.values():
        for place, (label, (*start, clitic)) in enumerate(row):
            is_ending = start and clitic[0] == "'" and start[-1] in lexicon and clitic in lexicon
            if is_ending and (endings := endings_of(clitic)):
                host = start.pop()
                added[host + clitic] = [v + endings.get(v[-1], endings[""]) for v in lexicon[host]]
                row[place] = Word(label, (*start, host + clitic))
    added = {entry: variants for entry, variants in added.items() if entry not in lexicon}
    return lexicon.updated(Lexicon(added, guessed=frozenset(added)))


def _after_each_phone(lexicon: Lexicon, clitic: str) -> dict[str, tuple[str, ...]]:
    """The commonest pronunciation after each phone, and after any under ""; none if few show it."""
    seen: dict[str, Counter[tuple[str, ...]]] = defaultdict(Counter)
    for word in lexicon:
        if word.endswith(clitic) and word not in lexicon.guessed:
            for host in lexicon.get(word.removesuffix(clitic), ()):
                endings = [v[len(host) :] for v in lexicon[word] if v[: len(host)] == host]
                seen[host[-1]].update(endings)
                seen[""].update(endings)
    if seen[""].total() < _LEAST_EXAMPLES:
        return {}
    return {phone: counts.most_common(1)[0][0] for phone, counts in seen.items() if counts}


def language_code(name: str) -> str:
    """A language's code as num2words has it. `en-GB` falls back to `en`."""
    from num2words import CONVERTER_CLASSES

    codes = {code.casefold(): code for code in CONVERTER_CLASSES}
    wanted = name.strip().replace("-", "_").casefold()
    if code := codes.get(wanted) or codes.get(wanted.partition("_")[0]):
        return code
    raise SettingsError(
        f"numbers cannot be spelt out in the language {name}; leave it out, or choose from "
        f"{some_of(sorted(CONVERTER_CLASSES), 100)}"
    )


def number_words(number: str, language: str) -> list[str] | None:
    """The words for a match of NUMBER, or None if num2words cannot say it."""
    try:
        return " ".join(_readings(number, language)).split()
    except Exception:  # each language's converter fails in a way of its own
        return None


def _readings(number: str, language: str) -> list[str]:
    from num2words import num2words

    point, thousands = ".," if language[:2] in _DECIMAL_POINT else ",."
    if number[-1].isalpha():
        return [num2words(int(number[:-2].replace(thousands, "")), lang=language, to="ordinal")]
    if number.isdecimal():
        if int(number[0]) == 0 or len(number) > _MOST_DIGITS:
            return [num2words(int(digit), lang=language) for digit in number]
        is_year = int(number) in _YEARS and language[:2] in ("de", "en", "nl")
        return [num2words(int(number), lang=language, to="year" if is_year else "cardinal")]
    whole, *fraction = number.split(point)
    if len(fraction) > 1 or not re.fullmatch(rf"\d+|\d{{1,3}}([{thousands}]\d{{3}})+", whole):
        return [each for part in re.split("[.,]", number) for each in _readings(part, language)]
    whole = whole.replace(thousands, "")
    return [num2words(Decimal(f"{whole}.{fraction[0]}") if fraction else int(whole), lang=language)]
