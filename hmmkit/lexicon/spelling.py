"""Matches words that differ only in letter case, optional marks or the punctuation around them."""

import re
from collections.abc import Collection
from functools import cached_property

_PUNCTUATION = ".,;:!?\"'()-–—…“”„‘’‚«»‹›¿¡。、，．！？：；「」『』（）・।؟،"
_OWN_MARKS = (2, 1, 0)  # how many marks of punctuation an entry may have at either end
_TURKIC_SHARE = 0.02  # of the words with any i; an English text may name İstanbul
# Soft hyphens, direction and stress marks, and the vowel marks of Arabic and Hebrew.
_OPTIONAL_MARKS = re.compile(
    "[\xad\u200e\u200fˈˌ\u0640\u064b-\u0652\u0670\u0591-\u05bd\u05bf\u05c1\u05c2\u05c7]"
    "|(?<=[\u0400-\u04ff])[\u0300\u0301]"
)
_MARKED_LETTERS = str.maketrans("ѐѝёЀЍЁٱ", "еиеЕИЕا")
_VARIANT = re.compile(rf"(.*\w\W{{0,2}})(\([0-9]\))[{re.escape(_PUNCTUATION)}]*")


def bare(word: str) -> str:
    """The word without the punctuation around it."""
    return word.strip(_PUNCTUATION).replace("’", "'")


def caseless(word: str, is_turkic: bool = False) -> str:
    """The word without letter case. In Turkish and its kin, I is the capital of ı, and İ of i."""
    return (word.replace("I", "ı") if is_turkic else word).replace("İ", "i").casefold()


def folded(word: str) -> str:
    """The form in which words are compared: bare, and without letter case."""
    return caseless(bare(word))


def unmarked(word: str) -> str:
    """The word without the marks that writers may leave out."""
    return word if word.isascii() else _OPTIONAL_MARKS.sub("", word).translate(_MARKED_LETTERS)


def are_turkic(words: Collection[str]) -> bool:
    dotless = sum("ı" in word or "İ" in word for word in words)
    return dotless > 0 and dotless > _TURKIC_SHARE * sum("i" in word.lower() for word in words)


def split_variant(token: str) -> tuple[str, str]:
    """`the` and `(2)` of `the(2),`, which names a pronunciation. Other tokens stay whole."""
    return (match[1], match[2]) if (match := _VARIANT.fullmatch(token)) else (token, "")


def trimmings(word: str) -> list[str]:
    """The word with less and less of the punctuation around it. Quotes go in pairs."""
    if (core := word.strip(_PUNCTUATION)) in ("", word):
        return [word]
    before, _, after = word.partition(core)
    sizes = [0] if re.search("['‘]", before) and re.search("['’]", after) else _OWN_MARKS
    forms = (before[len(before) - m :] + core + after[:n] for n in sizes for m in sizes)
    return [word, *sorted(dict.fromkeys(forms), key=len, reverse=True)]


class Spellings:
    """Finds the entry of a word list that a word means."""

    def __init__(self, entries: Collection[str]) -> None:
        self._entries = entries

    def find(self, word: str) -> str | None:
        return word if word in self._entries else self.match(word)[1]

    def match(self, word: str) -> tuple[str, str | None]:
        """The part of the token that is a word, and its entry, which may end in `:` or `'`."""
        for form in trimmings(word):
            if entry := self.in_any_case(form) or self.in_any_case(unmarked(form)):
                return form, entry
        return bare(word), self._by_letters.get(_key(bare(unmarked(word)), self._loose[0]))

    def in_any_case(self, word: str) -> str | None:
        """The entry with the same punctuation, which makes `'s` another word than `s`."""
        if word in self._entries:
            return word
        is_turkic, by_case = self._loose
        return by_case.get(_key(word, is_turkic)) or by_case.get(_key(word, not is_turkic))

    @cached_property
    def _loose(self) -> tuple[bool, dict[str, str]]:
        """Whether the entries are Turkic, and the first one that has each key."""
        is_turkic = are_turkic(self._entries)
        return is_turkic, {_key(entry, is_turkic): entry for entry in list(self._entries)[::-1]}

    @cached_property
    def _by_letters(self) -> dict[str, str]:
        return {bare(key): entry for key, entry in self._loose[1].items() if bare(key)}


def _key(word: str, is_turkic: bool) -> str:
    return caseless(word, is_turkic).replace("’", "'").replace("‘", "'").replace("ʼ", "'")
