"""Matches words that differ only in letter case or in the punctuation around them."""

from collections.abc import Collection
from functools import cached_property

_PUNCTUATION = ".,;:!?\"'()-–—…“”„‘’‚«»‹›¿¡。、，．！？：；「」『』（）・।؟،"


def bare(word: str) -> str:
    """The word without the punctuation around it."""
    return word.strip(_PUNCTUATION).replace("’", "'")


def folded(word: str) -> str:
    """The form in which words are compared: also without letter case."""
    return bare(word).casefold()


class Spellings:
    """Finds the entry of a word list that a word means."""

    def __init__(self, entries: Collection[str]) -> None:
        self._entries = entries

    def find(self, word: str) -> str | None:
        """The entry itself; else one in another case; else one that differs in punctuation."""
        if word in self._entries:
            return word
        by_case, by_letters = self._loose
        if (entry := by_case.get(word.casefold())) or bare(word) in self._entries:
            return entry or bare(word)
        return by_case.get(folded(word)) or by_letters.get(folded(word))

    def in_any_case(self, word: str) -> str | None:
        """The entry with the same punctuation, which makes `'s` another word than `s`."""
        spellings = (word, word.replace("'", "’"))
        found = (w if w in self._entries else self._loose[0].get(w.casefold()) for w in spellings)
        return next(filter(None, found), None)

    @cached_property
    def _loose(self) -> tuple[dict[str, str], dict[str, str]]:
        entries = list(self._entries)[::-1]  # so that the first of several wins
        by_letters = {folded(entry): entry for entry in entries}
        by_letters.pop("", None)
        return {entry.casefold(): entry for entry in entries}, by_letters
