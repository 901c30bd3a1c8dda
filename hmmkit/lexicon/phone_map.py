"""Maps the phones or letters of any language to the nearest English phones, by phones.yaml."""

import re
import unicodedata
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from hmmkit.errors import HmmkitError
from hmmkit.formats.text import PathLike, display_name, read_rows
from hmmkit.lexicon.cmu import CONSONANTS, VOWELS
from hmmkit.lexicon.dictionary import SILENCE_NAMES, Lexicon, UnitKind
from hmmkit.lexicon.noise import NOISE_UNIT, silence_unit_of
from hmmkit.settings import Settings

# For each symbol its English phones in order, each of which may be alternatives, as `K|S`.
PhoneMap = dict[str, list[str]]

SILENCE = "sil"
_TARGETS = {name.upper(): name for name in (*VOWELS, *CONSONANTS, SILENCE, NOISE_UNIT)}
_MOST_PHONES = 4  # for one symbol; a longer name spells no sound
_ARPABET_SHARE = 0.8  # of the vowels
_LEAST_MAPPED_SHARE = 0.6
_ENOUGH_SOUNDS = 8  # names such as p1, p2, p3 all read alike


def nearest_phones(lexicon: Lexicon, kind: UnitKind, settings: Settings) -> PhoneMap:
    """The map of the units that can be read, or that the user's file has."""
    given = read_phone_map(settings.text.phone_map) if settings.text.phone_map else {}
    symbols = lexicon.units() - {silence_unit_of(lexicon, settings.hmm.silence_unit), NOISE_UNIT}
    pauses = {name: [SILENCE] for name in symbols if name.casefold() in (*SILENCE_NAMES, "sp")}
    # Kaldi adds a phone's position in its word.
    names = {name: re.sub(r"_[BIES]$", "", name) for name in symbols - pauses.keys()}
    found = _read_letters(names) if kind == "letters" else _read_phones(names)
    found = {symbol: phones for symbol, phones in found.items() if 0 < len(phones) <= _MOST_PHONES}
    are_distinct = len(set(map(tuple, found.values()))) >= min(_ENOUGH_SOUNDS, len(names) / 2)
    are_enough = len(found) >= _LEAST_MAPPED_SHARE * len(names)
    found = found | pauses if kind != "words" and are_distinct and are_enough else {}
    return found | {symbol: given[symbol] for symbol in symbols & given.keys()}


def read_phone_map(path: PathLike) -> PhoneMap:
    """The map in a file whose lines each have a symbol and its English phones."""
    result = {}
    for number, (symbol, *phones) in read_rows(path):
        rows = [[_as_arpabet(name) for name in each.split("|")] for each in phones]
        if rows and all(name in _TARGETS for row in rows for name in row):
            result[symbol] = ["|".join(_TARGETS[name] for name in row) for row in rows]
        elif not symbol.startswith("#"):  # which is a phone in some sets, and else a comment
            problem = f"{display_name(path)}:{number}: {symbol} needs English phones after it"
            raise HmmkitError(f"{problem}; write `ts T S` or `c K|S`, of {' '.join(_TARGETS)}")
    return result


def _as_arpabet(name: str) -> str:
    return name.upper().rstrip("012")


def _read_phones(names: Mapping[str, str]) -> PhoneMap:
    """The phones as IPA, ARPAbet or SAMPA, and otherwise as named after letters."""
    ipa, sampa = _table("ipa"), _table("sampa")
    if any(sign in ipa and not sign.isascii() for name in names.values() for sign in name):
        return {symbol: _read(name, ipa) for symbol, name in names.items()}
    arpabet = _TARGETS | _table("arpabet")
    plain = {symbol: _as_arpabet(name) for symbol, name in names.items()}
    vowels = [name in arpabet for name in plain.values() if name.startswith(tuple("AEIOU"))]
    # Many sets have `aa` or `ay` for other sounds, so a few such names prove nothing.
    if vowels and sum(vowels) >= _ARPABET_SHARE * len(vowels):
        known = {symbol: arpabet[name].split() for symbol, name in plain.items() if name in arpabet}
        return _read_letters(names) | known
    # SAMPA tells many phones apart by case or by signs; other sets have only an `N` or two.
    if sum(name[:1] in sampa for name in names.values()) > 2 and any(map(str.islower, names)):
        signs = str.maketrans(sampa)
        unmarked = {symbol: re.sub(r"(?<=.)(_.|\d$)", "", name) for symbol, name in names.items()}
        return {symbol: _read(name.translate(signs), ipa) for symbol, name in unmarked.items()}
    return _read_letters(names)


def _read_letters(names: Mapping[str, str]) -> PhoneMap:
    # Transliteration gives Chinese characters their Mandarin readings, which Japanese lacks.
    if re.search("[ぁ-ヺ]", "".join(names)):
        names = {symbol: re.sub("[々一-鿿]", "", name) for symbol, name in names.items()}
    return {symbol: _read(name, _table("letters")) for symbol, name in names.items()}


def _read(name: str, table: Mapping[str, str]) -> list[str]:
    """The phones that the table's longest entries give for a symbol. A doubled one counts once."""
    rest = "".join(_known_form(sign, table) for sign in name.lower())
    phones: list[str] = []
    while rest:
        entry = max((key for key in table if rest.startswith(key)), key=len, default=rest[0])
        if phones[-1:] != (own := table.get(entry, "").split()):
            phones += own
        rest = rest[len(entry) :]
    return phones


def _known_form(sign: str, table: Mapping[str, str]) -> str:
    """The sign as the table has it: as it is, without its marks, or transliterated."""
    for form in (sign, unicodedata.normalize("NFD", sign)[0]):
        if form in table:
            return form
    # Vowel signs, as in Devanagari, are sounds; the IPA's marks only colour their letter.
    category = unicodedata.category(sign)
    if category[0] not in "LM" or category == "Lm" or "\u0300" <= sign <= "\u036f":
        return ""
    from anyascii import anyascii

    return anyascii(sign).lower()


@cache
def _table(name: str) -> dict[str, str]:
    import yaml

    text = Path(__file__).with_name("phones.yaml").read_text(encoding="utf-8")
    return dict(yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))[name])
