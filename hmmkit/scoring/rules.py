"""What is counted, and which words count as the same."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from hmmkit.arrays import Array
from hmmkit.formats.annotations.nist import NOTHING, Alternation, Items
from hmmkit.formats.annotations.transcripts import SENTENCE_MARKS
from hmmkit.lexicon.spelling import are_turkic, bare, caseless, folded, split_variant
from hmmkit.lexicon.unspaced import UNSPACED
from hmmkit.reporting import log

_LONGEST_PHONE = 3  # characters
_TAGS = re.compile(r"(?<!\\);.*|(?<=.)\*$")  # sclite's `word;tag;tag`, and its `word*`
_ASCII_RUN_OR_CHARACTER = re.compile(r"[\x00-\x7f]+|.")
_UNSPACED_RUN = 4  # characters; most words are shorter


@dataclass(frozen=True)
class Rules:
    ignore: Collection[str] = ()
    exact: bool = False  # letter case and punctuation count
    characters: bool = False
    mixed: bool = False  # characters, but runs of ASCII stay whole: sclite's -c NOASCII
    sclite: bool = False  # its costs and its reading of a word, in which punctuation counts
    optional: bool = False  # `(word)` may be left out: sclite's -D
    fragments: bool = False  # `wor-` and `-ord` match `word`: sclite's -F

    @property
    def unit(self) -> str:
        return "characters" if self.characters or self.mixed else "words"

    def equal_words(self, said: Sequence[str], recognised: Sequence[str]) -> Array:
        """Which words are equal, as [word said, word recognised]. The empty word equals none."""
        if self.optional:
            said, recognised = (
                [_unbracketed(word) for word in side] for side in (said, recognised)
            )
        numbers = {word: number for number, word in enumerate({*said, *recognised} - {""})}
        equal = np.equal.outer(
            [numbers.get(word, -1) for word in said], [numbers.get(word, -2) for word in recognised]
        )
        if self.fragments:  # where both words are fragments, the reference's decides
            for table, side, others in ((equal.T, recognised, said), (equal, said, recognised)):
                for place, word in enumerate(side):
                    if _is_fragment(word):
                        table[place] = [_completes(other, word) for other in others]
        return equal


def is_optional(word: str) -> bool:
    return len(word) > 2 and word[0] + word[-1] == "()"


def comparable_form(
    said: Counter[str], recognised: Counter[str], rules: Rules
) -> Callable[[Items], Items]:
    """Gives the units to count, with all spellings of one as its commonest in the references."""
    exact, are_words = rules.exact, rules.unit == "words"
    if are_words and not (exact or rules.sclite) and _are_phone_symbols(said, recognised):
        log.info("letter case and punctuation count, since they tell these short symbols apart")
        exact = True
    if are_words and _lack_spaces(said):
        log.warning("the references seem to have no spaces between words; try --characters")

    def shown(word: str) -> str:
        keeps_punctuation = exact or rules.sclite or (rules.fragments and _is_fragment(word))
        return word if keeps_punctuation else bare(split_variant(word)[0])

    is_turkic = are_turkic([*said, *recognised])

    def key(word: str) -> str:
        return shown(word) if exact else caseless(shown(word), is_turkic)

    dropped = {"", *map(key, rules.ignore)}
    spellings: dict[str, str] = {}

    @cache
    def units_of(word: str) -> tuple[str, ...]:
        if word in SENTENCE_MARKS or (rules.sclite and word == NOTHING):
            return ()
        word = _TAGS.sub("", word).replace("\\;", ";") if rules.sclite else word
        inner = _unbracketed(word) if rules.optional else word
        if key(word) in dropped or key(inner) in dropped:
            return ()
        parts = _ASCII_RUN_OR_CHARACTER.findall(inner) if rules.mixed else [*inner]
        kept = [part for part in ([inner] if are_words else parts) if key(part) not in dropped]
        spelt = (spellings.setdefault(key(part), shown(part)) for part in kept)
        return tuple(part if inner == word else f"({part})" for part in spelt)

    def comparable(items: Items) -> Items:
        result: list[str | Alternation] = []
        for item in items:
            if isinstance(item, str):
                result += units_of(item)
            else:
                result.append(Alternation(tuple(map(comparable, item.choices))))
        return tuple(result)

    for word, _ in [*said.most_common(), *recognised.most_common()]:
        units_of(word)
    return comparable


def _are_phone_symbols(said: Collection[str], recognised: Collection[str]) -> bool:
    """Whether both sides use short symbols like SAMPA's, where s, S and s: are three sounds."""
    words = [word for word in said if word not in SENTENCE_MARKS]
    both = [word for word in words if word in recognised]
    is_short = all(len(word) <= _LONGEST_PHONE for word in words)
    return is_short and len({folded(word) for word in both}) < len(both)


def _lack_spaces(words: Counter[str]) -> bool:
    """Whether most of them are whole phrases, in a script such as Chinese or Thai."""
    phrases = (w for w in words if any(len(run) >= _UNSPACED_RUN for run in UNSPACED.findall(w)))
    return 2 * sum(words[phrase] for phrase in phrases) > words.total()


def _unbracketed(word: str) -> str:
    return word[1:-1] if is_optional(word) else word


def _is_fragment(word: str) -> bool:
    return len(word) > 1 and "-" in (word[0], word[-1])


def _completes(word: str, fragment: str) -> bool:
    word, fragment = word.casefold(), fragment.casefold()
    return word.endswith(fragment[1:]) if fragment[0] == "-" else word.startswith(fragment[:-1])
