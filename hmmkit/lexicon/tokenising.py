"""Splits a token, as it was typed, into parts that a lexicon can pronounce."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Container
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.lexicon.letters import Alphabet, letters_of
from hmmkit.lexicon.noise import NOISE_WORD, broken_off_stem, is_noise_mark
from hmmkit.lexicon.spelling import bare, folded, split_variant
from hmmkit.lexicon.unspaced import UNSPACED, segment

if TYPE_CHECKING:  # its rules are loaded only for a named language
    from hmmkit.lexicon.numbers import NumberReader

_APOSTROPHES = str.maketrans("’‘ʼ`´", "'''''")
_SPOKEN_SIGNS = "&%@§‰+=°×"  # and currencies
_STOPS = ".,;:!?"
_HYPHENS = "-‐‑"
_MOST_JOINED = 6  # pieces of a compound that one entry may span
_MOST_CLITICS = 4
_LEAST_STEM = 3  # letters; `th-` is no T IY EY CH, but `and-` is `and`
_REMARK = re.compile(r"(\[[^\[\]]*\]|\{[^{}]*\}|<[^<>]*>|【[^【】]*】)")
_LEAST_EXAMPLES = 20
_DIGITS = re.compile(r"([$£€¥]?\d+(?:[.,]\d+)*(?:(?i:st|nd|rd|th)\b)?)")


class Word(NamedTuple):
    label: str  # as it is shown in an alignment
    parts: tuple[str, ...]  # each an entry of the lexicon, NOISE_WORD or an unknown word


@dataclass(frozen=True)
class Tokeniser:
    lexicon: Lexicon
    numbers: "NumberReader | None" = None
    alphabet: Alphabet | None = None  # if the units are letters, which can pronounce any word
    cuts_unspaced: bool = True
    whole_words: Container[str] = ()  # those that the transcripts use unbroken, folded

    def words(self, token: str) -> list[Word]:
        """The words of a token, usually one. Punctuation gives none, and unspaced text several."""
        if (word := self._listed(token)) is not None:
            return [word]
        stem, variant = split_variant(token)
        if variant and len(words := self.words(stem)) == 1:
            return [Word(words[0].label + variant, words[0].parts)]
        if is_noise_mark(token):
            return [Word(bare(token), (NOISE_WORD,))]
        if self.cuts_unspaced and not token.isascii() and UNSPACED.search(token):
            return self._unspaced_words(token)
        if self._is_remark(token):
            return [Word(token.rstrip(_STOPS), (NOISE_WORD,))]
        if (start := broken_off_stem(token)) and not self._is_whole(start):
            return [Word(f"{start}-", (NOISE_WORD,))]
        parts = self._parts(token)
        label = self.alphabet.word(token) if self.alphabet else bare(token)
        if self.numbers and (number := self.numbers.pattern.search(token)):
            label = number[0] if label in number[0] else label  # as `-5` and `.5`
        return [Word(label, tuple(parts))] if parts else []

    def _listed(self, token: str) -> Word | None:
        """The token as one entry of the lexicon."""
        typed, entry = self.lexicon.spellings.match(token)
        letters = self.alphabet
        if entry is None or (letters and letters.key(entry) != letters.key(token)):
            return None
        # Older letter models have entries such as `[laughter] l a u g h t e r`.
        if letters and is_noise_mark(token) and self.lexicon[entry][0] == letters_of(entry):
            return None
        stem = None if entry.casefold() == token.casefold() else broken_off_stem(token)
        label = token if token == entry else typed.replace("’", "'") or token
        return Word(label, (entry,)) if stem is None or self._is_whole(stem) else None

    def _is_remark(self, token: str) -> bool:
        """Whether it is unspoken, as `(unintelligible)` is; `(2)` and known words are spoken."""
        if token[0] != "(" or not token.rstrip(_STOPS).endswith(")"):
            return False
        if token.startswith("(("):  # the LDC's mark for what the transcriber could not make out
            return True
        is_spoken = self.alphabet or any(map(str.isdecimal, token))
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
        return segment(run, self.lexicon.__contains__, join_unknown=not self.alphabet)

    def _parts(self, token: str) -> list[str]:
        if self.alphabet and not any(map(str.isdecimal, token)):
            if letters_of(token):
                return [self.alphabet.word(token)]
        elif self.alphabet and bare(token)[0].isalpha():  # such as `ma3`, with its tone
            return [token]
        pattern = self.numbers.pattern if self.numbers else _DIGITS
        parts: list[str] = []
        for place, piece in enumerate(pattern.split(token.translate(_APOSTROPHES))):
            parts += self._number(piece) if place % 2 else self._compound(piece)
        return parts

    def _number(self, number: str) -> list[str]:
        if entry := self.lexicon.spellings.in_any_case(number):
            return [entry]
        if not (said := self.numbers and self.numbers.words(number)):
            return [number]
        runs = (self._segment(w) if UNSPACED.fullmatch(w) else self._compound(w) for w in said)
        return [part for run in runs for part in run]

    def _compound(self, text: str) -> list[str]:
        """The parts between all but letters and apostrophes. Listed compounds stay whole."""
        runs = [(kind, "".join(run)) for kind, run in groupby(text, self._kind_of)]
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

    def _kind_of(self, letter: str) -> str:
        category = unicodedata.category(letter)
        # Joiners lie within Persian words.
        if (
            category[0] in "LMN"
            or letter in "'\u200c\u200d"
            or (letter == ":" and self._has_colons)
        ):
            return "word"
        if letter in _SPOKEN_SIGNS or category == "Sc":
            return "sign"
        return "hyphen" if letter in _HYPHENS else "other"

    @cached_property
    def _has_colons(self) -> bool:
        return any(":" in entry and entry[0].isalpha() for entry in self.lexicon)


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
