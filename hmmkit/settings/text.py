"""Settings of how transcripts become pronunciations."""

from typing import Literal

from hmmkit.settings.section import Section


class TextSettings(Section, frozen=True):
    unknown: Literal["guess", "noise", "refuse"] = "guess"
    """What becomes of a transcript's word that the lexicon lacks. guess: a pronunciation learnt
    from the lexicon, or else spoken noise."""
    unknown_words: str = ""
    """Write the words that the lexicon lacks to this file, as lines to correct. Empty: none."""
    language: str = ""
    """Spell out numbers in this language, such as en. Empty: they are taken as spoken noise."""
    phone_map: str = ""
    """The English phones that your symbols borrow, in a file of lines such as `ts T S`."""
    guess_vocabulary: bool = False
    """In recognition, guess pronunciations that the lexicon lacks."""
    unspaced: Literal["auto", "cut", "keep"] = "auto"
    """With letter units, whether Chinese, Japanese or Thai text is cut into characters, or what
    stands between spaces is kept as one word. auto: cut if it looks like sentences."""
