"""How transcripts and lexicons write what is no word: noises, broken-off words and pauses."""

import re
from collections.abc import Collection, Container, Sequence

from hmmkit.lexicon.dictionary import SILENCE_NAMES, Lexicon
from hmmkit.lexicon.spelling import bare

NOISE_UNIT = "spn"  # spoken noise, as Kaldi and the Montreal Forced Aligner name it
NOISE_WORD = "<spn>"  # the entry that all noise is given; it is never recognised

_BRACKETS = {"[": "]", "{": "}", "<": ">", "【": "】"}
_MOST_WORDS_IN_BRACKETS = 8
_BRACKETED = re.compile(r"\[.*\]|\{.*\}|<.*>|【.*】|\+\+.+\+\+")  # the last is Sphinx's
_BROKEN_OFF = re.compile(r"(.*[^\W_]|.*\])[-‐][.,;:!?\"”»]*")
_PAUSE_WORDS = {*SILENCE_NAMES, "sp", "pause", "silb", "sile", "ssil"}


def is_bracketed(word: str) -> bool:
    return not word[0].isalnum() and _BRACKETED.fullmatch(bare(word)) is not None


def is_noise_mark(word: str) -> bool:
    return is_bracketed(word) or bare(word).casefold() == NOISE_UNIT


def broken_off_stem(word: str) -> str | None:
    """The start of a broken-off word, as `un` of `un-`. Two hyphens are a dash."""
    match = _BROKEN_OFF.fullmatch(word)
    return match and bare(match[1])


def is_pause_word(word: str) -> bool:
    """Whether a word that is pronounced as silence names a pause, as `!SIL` and `<s>` do."""
    return word.casefold() in _PAUSE_WORDS or not word.replace("'", "").isalpha()


def is_filler(variant: Sequence[str]) -> bool:
    return len(variant) == 1 and variant[0].casefold() in (NOISE_UNIT, *SILENCE_NAMES)


def silence_unit_of(lexicon: Lexicon, asked: str = "") -> str:
    """The unit that was `asked` for, or the lexicon's own for silence, or else sil."""
    by_case = {unit.casefold(): unit for unit in sorted(lexicon.units())}
    return asked or next((by_case[n] for n in SILENCE_NAMES if n in by_case), SILENCE_NAMES[0])


def noise_unit_of(lexicon: Lexicon, units: Collection[str], silence: str | None) -> str:
    """The one of `units` that the lexicon gives to `<unk>`, or else spn."""
    for word in (NOISE_WORD, "<unk>", "<UNK>"):
        first = lexicon[word][0] if word in lexicon else ()
        if len(first) == 1 and first[0] in units and first[0] != silence:
            return first[0]
    return next((unit for unit in sorted(units) if unit.casefold() == NOISE_UNIT), NOISE_UNIT)


def with_remarks_joined(words: Sequence[str], entries: Container[str]) -> Sequence[str]:
    """The words, with `[door slams]` as `[door_slams]`. In SAMPA, `{` and `}` are entries."""
    joined, place = [], 0
    while place < len(words):
        word, stop = words[place], place + 1
        closer = _BRACKETS.get(word[:1])
        if closer and closer not in word and word not in entries:
            ends = range(stop, min(len(words), place + _MOST_WORDS_IN_BRACKETS))
            stop = 1 + next((end for end in ends if bare(words[end]).endswith(closer)), place)
        joined.append("_".join(words[place:stop]))
        place = stop
    return joined
