"""Tells a title at the top of a lexicon from its entries, by the phones that the others use."""

import re
from collections import Counter
from itertools import chain

from hmmkit.reporting import log

Row = tuple[int, str, list[str]]  # the line's number, its word and the rest

_MOST_TITLE_LINES = 3
_LEAST_USES = 1.25  # of a phone, on average; whole-word units have 1
_FILLER = re.compile(r"[!-~]{1,3}|\W.*|silence|noise|garbage", re.I)  # the unit of a pause or noise
_TITLE_WORD = re.compile("lexi[ck]|diction|pronun|phone|word|vocab", re.I)
_PROBABILITY = re.compile(r"\d*[.,]\d+([eE][-+]?\d+)?")


def without_title(rows: list[Row], name: str) -> list[Row]:
    """The rows without leading prose. Others that are unlike the entries get a warning."""
    phones = Counter(chain.from_iterable(fields for _, _, fields in rows[_MOST_TITLE_LINES:]))
    for count in range(_MOST_TITLE_LINES, 0, -1):
        top = rows[:count]
        are_phones = phones and phones.total() >= _LEAST_USES * len(phones)
        if are_phones and all(_is_unlike_an_entry(word, rest, phones) for _, word, rest in top):
            break
        phones.update(field for _, _, fields in top[count - 1 :] for field in fields)
    else:
        return rows
    is_prose = any(_is_prose(fields, _usual_length(phones)) for _, _, fields in top)
    for number, word, fields in top:
        line = f"{name}:{number}: `{' '.join([word, *fields])[:60]}` is unlike the other entries"
        if is_prose:
            log.warning("%s, and is left out as a title; if it is an entry, move it down", line)
        else:
            log.warning("%s, but is read as one; if it is a title, start it with `# `", line)
    return rows[count:] if is_prose else rows


def _is_unlike_an_entry(word: str, fields: list[str], phones: Counter[str]) -> bool:
    """Whether most of its fields are no phones elsewhere, and some could not even be."""
    fields = [field for field in fields if not _PROBABILITY.fullmatch(field)]
    new = [field for field in fields if field not in phones]
    if 2 * len(new) <= len(fields) or not word[0].isalnum():
        return False
    if len(fields) == 1 and (_FILLER.fullmatch(new[0]) or new[0].casefold() in word.casefold()):
        return False  # as in `SENT-END sil` or `NOISE noise`
    longest, characters = _usual_length(phones), set("".join(phones))
    return any(len(field) > longest or not characters.issuperset(field) for field in new)


def _is_prose(fields: list[str], longest_phone: int) -> bool:
    """Whether the fields are words. A single long one may be a unit: `cough COUGHING`."""
    are_long = [field.isalpha() and len(field) > longest_phone + 2 for field in fields]
    return (len(fields) > 1 and any(are_long)) or any(map(_TITLE_WORD.match, fields))


def _usual_length(phones: Counter[str]) -> int:
    """The length of the longest phone, leaving out probabilities, pauses and noises."""
    usual = (
        each for each in phones if not (_PROBABILITY.fullmatch(each) or _FILLER.fullmatch(each))
    )
    return max(map(len, usual), default=3)
