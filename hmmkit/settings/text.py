"""Settings of how transcripts become pronunciations."""

from typing import Annotated, Literal

from hmmkit.settings.section import Section, about


class TextSettings(Section, frozen=True):
    unknown: Annotated[
        Literal["guess", "noise", "refuse"],
        about(
            "What becomes of a transcript's word that the lexicon lacks. guess: a pronunciation "
            "learnt from the lexicon, or else spoken noise."
        ),
    ] = "guess"
    unknown_words: Annotated[
        str,
        about(
            "A file to which the words that the lexicon lacks are written, as lexicon lines to "
            "correct. Empty: none."
        ),
    ] = ""
    language: Annotated[
        str,
        about(
            "The language in which to spell out numbers, such as en. Empty: numbers are taken as "
            "spoken noise."
        ),
    ] = ""
    guess_vocabulary: Annotated[
        bool,
        about("In recognition, guess the unknown words of the language model or word list."),
    ] = False
    unspaced: Annotated[
        Literal["auto", "cut", "keep"],
        about(
            "With letter units, whether Chinese, Japanese or Thai text is cut into characters, or "
            "what stands between spaces is kept as one word. auto: cut if it looks like "
            "sentences."
        ),
    ] = "auto"
