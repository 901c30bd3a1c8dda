"""Numbers as they are read aloud, by num2words."""

import re
from decimal import Decimal

from hmmkit.errors import SettingsError, some_of

# With its separators, and the ending of an English ordinal.
NUMBER = r"\d+(?:[.,]\d+)*(?:(?i:st|nd|rd|th)\b)?"
_DECIMAL_POINT = {"am", "bn", "en", "he", "hi", "ja", "kn", "ko", "te", "th", "zh"}  # not a comma
_YEARS = range(1100, 2000)  # `nineteen eighty-four`, in languages that say so
_MOST_DIGITS = 15  # a longer number is read digit by digit


def language_code(name: str) -> str:
    """A language's code as num2words has it. `en-GB` falls back to `en`."""
    from num2words import CONVERTER_CLASSES

    codes = {code.casefold(): code for code in CONVERTER_CLASSES}
    wanted = name.strip().replace("-", "_").casefold()
    if code := codes.get(wanted) or codes.get(wanted.partition("_")[0]):
        return code
    raise SettingsError(
        f"numbers cannot be spelt out in the language {name}; leave it out, or choose from "
        f"{some_of(sorted(CONVERTER_CLASSES), 100)}"
    )


def number_words(number: str, language: str) -> list[str] | None:
    """The words for a match of NUMBER, or None if num2words cannot say it."""
    try:
        return " ".join(_readings(number, language)).split()
    except Exception:  # each language's converter fails in a way of its own
        return None


def _readings(number: str, language: str) -> list[str]:
    from num2words import num2words

    point, thousands = ".," if language[:2] in _DECIMAL_POINT else ",."
    if number[-1].isalpha():
        return [num2words(int(number[:-2].replace(thousands, "")), lang=language, to="ordinal")]
    if number.isdecimal():
        if int(number[0]) == 0 or len(number) > _MOST_DIGITS:
            return [num2words(int(digit), lang=language) for digit in number]
        is_year = int(number) in _YEARS and language[:2] in ("de", "en", "nl")
        return [num2words(int(number), lang=language, to="year" if is_year else "cardinal")]
    whole, *fraction = number.split(point)
    if len(fraction) > 1 or not re.fullmatch(rf"\d+|\d{{1,3}}([{thousands}]\d{{3}})+", whole):
        return [each for part in re.split("[.,]", number) for each in _readings(part, language)]
    whole = whole.replace(thousands, "")
    return [num2words(Decimal(f"{whole}.{fraction[0]}") if fraction else int(whole), lang=language)]
