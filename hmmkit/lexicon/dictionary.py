"""A lexicon: the ways to spell each word in units."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Literal

from hmmkit.formats.lexicon import Probabilities, format_lexicon, parse_lexicon, read_lexicon
from hmmkit.formats.text import PathLike, display_name
from hmmkit.lexicon.letters import Alphabet
from hmmkit.lexicon.spelling import Spellings, folded, unmarked

UnitKind = Literal["phones", "words", "letters"]
Variants = Sequence[tuple[str, ...]]

SILENCE_NAMES = ("sil", "pau", "silence", "<sil>", "h#")  # of a unit, in any letter case
_LEAST_SHARE = 1e-6  # a variant of probability 0 can still be aligned


class Lexicon(Mapping[str, Variants]):
    """Each word's pronunciations, which are equally likely unless it has `probabilities`."""

    def __init__(
        self,
        entries: Mapping[str, Variants],
        name: str = "the lexicon",
        probabilities: Probabilities | None = None,
        guessed: frozenset[str] = frozenset(),
    ) -> None:
        self._entries = entries
        self.name = name  # for messages
        self.probabilities = probabilities or {}  # only their ratios within a word matter
        self.guessed = guessed  # the words whose entries nobody has checked

    @classmethod
    def read(cls, path: PathLike) -> "Lexicon":
        entries, probabilities = read_lexicon(path)
        return cls(entries, display_name(path), probabilities)

    @classmethod
    def parse(cls, text: str, name: str, guessed: Iterable[str] = ()) -> "Lexicon":
        entries, probabilities = parse_lexicon(text, name)
        return cls(entries, name, probabilities, frozenset(guessed))

    def as_text(self) -> str:
        return format_lexicon(self._entries, self.probabilities)

    @classmethod
    def of_words(
        cls, words: Iterable[str], kind: UnitKind, alphabet: Alphabet | None = None
    ) -> "Lexicon":
        """Each word as one unit, or as its letters. A word keeps its commonest spelling."""
        counts = Counter(words)
        # In a phone alphabet such as SAMPA, case and punctuation tell symbols apart.
        are_symbols = kind == "words" and all(len(word) <= 2 for word in counts)
        alphabet = alphabet or Alphabet.of(counts)
        key = str if are_symbols else alphabet.key
        spellings: dict[str, str] = {}
        for word in sorted(counts, key=lambda word: (-counts[word], word)):
            spellings.setdefault(key(word), word if are_symbols else alphabet.word(word))
        entries = {
            word: alphabet.spell(word) if kind == "letters" else (word,)
            for word in spellings.values()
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
        """Whether the word is pronounced as this one unit, and in no other way."""
        return all(variant == (unit,) for variant in self._entries[word])

    def scored(self, word: str) -> list[tuple[tuple[str, ...], float]]:
        """Each variant with its log-probability. A word's probabilities sum to 1."""
        variants, weights = self._entries[word], self.probabilities.get(word)
        if weights is None or not (total := sum(weights)):
            return [(variant, -math.log(len(variants))) for variant in variants]
        scores = (math.log(max(weight / total, _LEAST_SHARE)) for weight in weights)
        return list(zip(variants, scores, strict=True))

    def with_probabilities(self, weights: Probabilities) -> "Lexicon":
        """A copy with these probabilities or counts, in the order of each word's variants.

        Words that it leaves out keep theirs.
        """
        merged = dict(self.probabilities)
        for word, values in weights.items():
            if len(values) != len(self._entries[word]):
                raise ValueError(f"{word} needs a probability for each variant")
            merged.pop(word, None)
            if len(set(values)) > 1:
                merged[word] = [float(value / max(values)) for value in values]
        return Lexicon(self._entries, self.name, merged, self.guessed)

    def only(self, words: Iterable[str]) -> "Lexicon":
        return self.renamed({word: word for word in words})

    def renamed(self, entries: Mapping[str, str]) -> "Lexicon":
        """Each key of `entries`, pronounced as the entry that it names."""
        weights = self.probabilities
        return Lexicon(
            {word: self._entries[entry] for word, entry in entries.items()},
            self.name,
            {word: weights[entry] for word, entry in entries.items() if entry in weights},
            frozenset(word for word, entry in entries.items() if entry in self.guessed),
        )

    def joined_with(self, other: "Lexicon") -> "Lexicon":
        """This lexicon, and the words of `other` that it lacks."""
        return self.updated(other.only(w for w in other if self.spellings.find(w) is None))

    def with_spelt(self, words: Iterable[str], alphabet: Alphabet) -> "Lexicon":
        """This lexicon, and in letters each of the words that it lacks."""
        new = [w for w in words if alphabet.key(self.spellings.find(w) or "") != alphabet.key(w)]
        spelt = Lexicon.of_words(new, "letters", alphabet)
        return self.updated(spelt if alphabet.units is None else spelt.within(alphabet.units))

    def with_unmarked(self, words: Iterable[str]) -> "Lexicon":
        """This lexicon, and each word that it has only with stress or vowel marks, in all ways."""
        lacking = {folded(w) for w in words if not w.isascii() and not self.spellings.find(w)}
        added: dict[str, dict[tuple[str, ...], None]] = {}
        for entry in self if lacking else ():
            if folded(plain := unmarked(entry)) in lacking:
                added.setdefault(plain, {}).update(dict.fromkeys(self[entry]))
        return self.updated(Lexicon({word: list(variants) for word, variants in added.items()}))

    def updated(self, other: "Lexicon") -> "Lexicon":
        """This lexicon, with every entry of `other` added or put in place of its own."""
        if not other:
            return self
        kept = {word: each for word, each in self.probabilities.items() if word not in other}
        return Lexicon(
            {**self._entries, **other._entries},
            self.name,
            {**kept, **other.probabilities},
            self.guessed.difference(other) | other.guessed,
        )

    def respelt(self, spell: Callable[[str, tuple[str, ...]], tuple[str, ...]]) -> "Lexicon":
        """A copy with the units that `spell` gives each word and variant; none drop it."""
        entries, probabilities = {}, {}
        for word, variants in self._entries.items():
            weights = self.probabilities.get(word)
            kept: dict[tuple[str, ...], float] = {}
            for rank, variant in enumerate(variants):
                if new := spell(word, variant):
                    kept[new] = kept.get(new, 0.0) + (weights[rank] if weights else 1.0)
            if kept:
                entries[word] = list(kept)
            if weights and len(kept) > 1:
                probabilities[word] = list(kept.values())
        return Lexicon(entries, self.name, probabilities, self.guessed.intersection(entries))

    def within(self, units: Collection[str]) -> "Lexicon":
        """The variants that `units` can spell."""
        known = matching_units(self.units(), units)
        if all(unit == name for unit, name in known.items()):
            return self

        def spell(_: str, variant: tuple[str, ...]) -> tuple[str, ...]:
            spelt = tuple(map(known.__getitem__, variant))
            return spelt if all(spelt) else ()

        return self.respelt(spell)


def matching_units(asked: Iterable[str], units: Collection[str]) -> dict[str, str]:
    """For each of `asked`, the one of `units` that it means, or the empty string.

    Letter case may differ, and CMU's stress digits are dropped for units that have none.
    """
    names = {name.casefold(): name for name in units} | {name: name for name in units}
    stress = "" if any(name[-1].isdigit() for name in units) else "012"

    def find(unit: str) -> str:
        plain = unit[:-1] if unit[-1] in stress and unit[:-1].isalpha() else unit
        return names.get(plain) or names.get(plain.casefold(), "")

    return {unit: find(unit) for unit in asked}
