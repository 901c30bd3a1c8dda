"""Cuts up text in scripts that put no spaces between words: Chinese, Japanese, Thai and others."""

import re
import unicodedata
from collections.abc import Callable, Collection
from itertools import pairwise

_HAN = "\u3005-\u3007\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff\U00020000-\U000323af"
_KANA = "\u3041-\u309f\u30a1-\u30fa\u30fc-\u30ff\uff66-\uff9f"
_THAI_LAO_MYANMAR_KHMER = "\u0e01-\u0eff\u1000-\u1049\u1050-\u109f\u1780-\u17d3"
UNSPACED = re.compile(f"[{_HAN}{_KANA}{_THAI_LAO_MYANMAR_KHMER}]+")
_HAN_LETTER = re.compile(f"[{_HAN}]")
_JOINS_BACK = "ぁぃぅぇぉゃゅょゎァィゥェォャュョヮーะาำๅະາຳ"
_JOINS_ON = "เแโใไເແໂໃໄ"  # vowels that are written before their consonant
_SENTENCE_SIZE = 8  # letters, with a Chinese character as two; words are shorter on average
_LONGEST_WORD = 16  # characters
_UNKNOWN_COST = 10  # of a character, where a known word costs 1


def are_sentences(tokens: Collection[str]) -> bool:
    """Whether the unspaced ones among these different tokens are too long to be words."""
    unspaced = [token for token in tokens if not token.isascii() and UNSPACED.search(token)]
    size = sum(sum(map(str.isalpha, each)) + len(_HAN_LETTER.findall(each)) for each in unspaced)
    return bool(unspaced) and size >= _SENTENCE_SIZE * len(unspaced)


def characters(text: str) -> list[str]:
    """The characters, each with the marks and small letters that cannot stand alone."""
    joins = [
        letter in _JOINS_BACK or unicodedata.category(letter)[0] == "M" or before in _JOINS_ON
        for before, letter in pairwise(text)
    ]
    starts = [place for place in range(len(text)) if place == 0 or not joins[place - 1]]
    return [text[start:stop] for start, stop in pairwise([*starts, len(text)])]


def segment(text: str, is_word: Callable[[str], bool], *, join_unknown: bool) -> list[str]:
    """The cut with the fewest unknown characters, and then the fewest words.

    Of equal cuts, that with the longer words at its end wins, as in backward maximum matching.
    """
    units = characters(text)
    best = [(0, 0, True)]  # for each end: the cost, where its last word starts, if that is known
    for stop in range(1, len(units) + 1):
        starts = range(max(0, stop - _LONGEST_WORD), stop)
        ways = [(best[i][0] + 1, i, True) for i in starts if is_word("".join(units[i:stop]))]
        best.append(min([*ways, (best[-1][0] + _UNKNOWN_COST, stop - 1, False)]))
    words, stop = [], len(units)
    while stop:
        _, start, is_known = best[stop]
        while join_unknown and not is_known and not best[start][2]:
            start -= 1
        words.append("".join(units[start:stop]))
        stop = start
    return words[::-1]
