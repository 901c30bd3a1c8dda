"""Settings of how transcripts become pronunciations."""

from typing import Literal

from hmmkit.settings.section import Section


class TextSettings(Section, frozen=True):
    unknown: Literal["guess", "noise", "refuse"] = "guess"
    """What becomes of a transcript's word that the lexicon lacks. guess: a pronunciation learnt
    from the lexicon, or else spoken noise."""
    unknown_words: str = ""
    """A file to which the words that the lexicon lacks are written, as lexicon lines to correct.
    Empty: none."""
    language: str = ""
    """The language in which to spell out numbers, such as en. Empty: numbers are taken as spoken
    noise."""
    phone_map: str = ""
    """A file of lines such as `ts T S`, which overrule the English phones that units borrow."""
    guess_vocabulary: bool = False
    """In recognition, guess the unknown words of the language model or word list."""
    unspaced: Literal["auto", "cut", "keep"] = "auto"
    """With letter units, whether Chinese, Japanese or Thai text is cut into characters, or what
    stands between spaces is kept as one word. auto: cut if it looks like sentences."""
