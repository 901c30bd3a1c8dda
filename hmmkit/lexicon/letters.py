"""Spells words in letters, as the units of a model that has no lexicon."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass

from hmmkit.lexicon.spelling import are_turkic, bare, caseless, split_variant, trimmings, unmarked

_MARKS = "\u0300-\u036f\u093c\u09bc\u1ab0-\u1aff\u1dc0-\u1dff:ːˑʰʷʲˠˤ"  # part of their letter
_LETTER = re.compile(f"[^{_MARKS}][{_MARKS}]*")
_OLDER_UNIT = re.compile(f"[{_MARKS}가-힣]")
_QUOTES = str.maketrans("’‘", "''")
# The apostrophes of English, French and Italian, which stand for no sound.
_ELISION = r"'(?:[sdm]|ll|re|ve|em|clock|hui)\b|n't\b|[sn]'\B|(?:\b[cdjlmnost]|\bun|qu|ll)'\b"


@dataclass(frozen=True)
class Alphabet:
    """Rules of spelling. They are found in the training text, and a model's units record them."""

    signs: str = ""  # those of ' and : that are letters: a glottal stop, and a length mark
    is_turkic: bool = False
    units: Collection[str] | None = None
    splits_accents: bool = False  # and keeps Hangul's syllables, as older models do

    @classmethod
    def of(cls, tokens: Collection[str], units: Collection[str] | None = None) -> "Alphabet":
        if units is not None:
            if any(_OLDER_UNIT.fullmatch(unit) for unit in units):
                return cls(units=units, splits_accents=True)
            signs = "".join(sign for sign in "':" if any(unit.endswith(sign) for unit in units))
            return cls(signs, "ı" in units, frozenset(units))
        # Capitals mark `Ann:`, `O'Neil` and `Ankara'da`.
        text = " ".join(t.lower() for t in tokens if t.isupper() or t == t.lower())
        text, elisions = re.subn(_ELISION, "x", text.translate(_QUOTES))
        unpaired = abs(len(re.findall(r"[^\s']'\B", text)) - len(re.findall(r"\B'\b", text)))
        signs = "'" if len(re.findall(r"\b'\b", text)) + unpaired > elisions else ""
        is_punctuated = any(token[-1] in ".,?!。，।،" for token in tokens)
        followers = re.findall(r"[^\d\s]:(?!//)(\S?)", text)  # punctuation has none
        if followers and not (is_punctuated and followers.count("") > 0.75 * len(followers)):
            signs += ":"
        return cls(signs, are_turkic(tokens))

    def word(self, token: str) -> str:
        """The token without the punctuation around it that is no letter."""
        token = split_variant(token)[0]
        if not (self.signs and (core := bare(token).translate(_QUOTES))):
            return bare(token)
        before = "'?" if "'" in self.signs else ""
        own = re.compile(f"{before}{re.escape(core)}[{self.signs}]*")
        return next(filter(own.fullmatch, trimmings(token.translate(_QUOTES))))

    def key(self, token: str) -> str:
        """What all spellings of a word have in common."""
        word = self.word(token)
        return word.casefold() if self.splits_accents else caseless(word, self.is_turkic)

    def spell(self, word: str) -> tuple[str, ...]:
        """Each letter with its accents and length mark, or without if a model has no such unit."""
        if self.splits_accents:
            return letters_of(word)
        text = unicodedata.normalize("NFC", self.key(word))
        text = re.sub("[가-힣]+", lambda run: unicodedata.normalize("NFD", run[0]), text)
        kept = "".join(x for x in text if (x in self.signs or letters_of(x)) and x not in "ˈˌ")
        letters: list[str] = []
        for letter in _LETTER.findall(kept):
            is_known = self.units is None or letter in self.units
            letters += [letter] if is_known else re.sub("[:ːˑ]", "", unmarked(letter))
        return tuple(letters)


def letters_of(word: str) -> tuple[str, ...]:
    """Letters, digits and the marks that many scripts write vowels with."""
    letters = unicodedata.normalize("NFC", word.casefold())
    return tuple(letter for letter in letters if unicodedata.category(letter)[0] in "LMN")
