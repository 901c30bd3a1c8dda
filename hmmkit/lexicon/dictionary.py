"""A lexicon: the ways to spell each word in units."""

import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Literal

from hmmkit.formats.lexicon import read_lexicon
from hmmkit.formats.text import PathLike, display_name
from hmmkit.lexicon.spelling import Spellings, bare, folded

UnitKind = Literal["phones", "words", "letters"]
Variants = Sequence[tuple[str, ...]]

SILENCE_NAMES = ("sil", "pau", "silence", "<sil>", "h#")  # of a unit, in any letter case


class Lexicon(Mapping[str, Variants]):
    def __init__(self, entries: Mapping[str, Variants], name: str = "the lexicon") -> None:
        self._entries = entries
        self.name = name  # for messages

    @classmethod
    def read(cls, path: PathLike) -> "Lexicon":
        return cls(read_lexicon(path), display_name(path))

    @classmethod
    def of_words(cls, words: Iterable[str], kind: UnitKind) -> "Lexicon":
        """Each word as one unit, or as its letters. The commonest spelling of a word stands."""
        counts = Counter(words)
        # In a phone alphabet such as SAMPA, case and punctuation tell symbols apart.
        are_symbols = kind == "words" and all(len(word) <= 2 for word in counts)
        key = str if are_symbols else folded
        spellings: dict[str, str] = {}
        for word in sorted(counts, key=lambda word: (-counts[word], word)):
            spellings.setdefault(key(word), word if are_symbols else bare(word))
        entries = {
            word: letters_of(word) if kind == "letters" else (word,) for word in spellings.values()
        }
        return cls({word: [entries[word]] for word in sorted(entries) if word and entries[word]})

    def __getitem__(self, word: str) -> Variants:
        return self._entries[word]

    def __contains__(self, word: object) -> bool:
        return word in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    @cached_property
    def spellings(self) -> Spellings:
        return Spellings(self._entries)

    def units(self) -> set[str]:
        return {unit for variants in self._entries.values() for v in variants for unit in v}

    def is_only(self, word: str, unit: str | None) -> bool:
        return all(variant == (unit,) for variant in self._entries[word])

    def only(self, words: Iterable[str]) -> "Lexicon":
        return Lexicon({word: self._entries[word] for word in words}, self.name)

    def joined_with(self, other: "Lexicon") -> "Lexicon":
        """This, and the words of `other` that it lacks."""
        added = {word: other[word] for word in other if self.spellings.find(word) is None}
        return Lexicon({**self._entries, **added}, self.name)

    def within(self, units: Collection[str]) -> "Lexicon":
        """The variants that `units` can spell, whatever the case of the units' names."""
        spellings = {name.casefold(): name for name in units} | {name: name for name in units}
        known = {u: spellings.get(u) or spellings.get(u.casefold()) or "" for u in self.units()}
        if all(unit == name for unit, name in known.items()):
            return self
        entries = {}
        for word, variants in self._entries.items():
            spelt = (tuple(known[unit] for unit in variant) for variant in variants)
            if kept := [variant for variant in spelt if all(variant)]:
                entries[word] = kept
        return Lexicon(entries, self.name)


def letters_of(word: str) -> tuple[str, ...]:
    """Letters, digits and the marks that many scripts write vowels with."""
    letters = unicodedata.normalize("NFC", word.casefold())
    return tuple(letter for letter in letters if unicodedata.category(letter)[0] in "LMN")
