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
        str, about("A file to list those words in, as a lexicon to be corrected. Empty: none.")
    ] = ""
    language: Annotated[
        str, about("The language to spell out numbers in, such as en. Empty: they are noise.")
    ] = ""
    guess_vocabulary: Annotated[
        bool,
        about("In recognition, guess the unknown words of the language model or word list."),
    ] = False
    unspaced: Annotated[
        Literal["auto", "cut", "keep"],
        about(
            "With letter units, whether Chinese, Japanese or Thai between spaces is cut up, or is "
            "one word. auto: cut if it looks like sentences."
        ),
    ] = "auto"
