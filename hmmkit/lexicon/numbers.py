"""Reads numbers aloud, by CLDR's rules and those of numbers.yaml: in full, or not at all."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

import msgspec
from unicode_rbnf.engine import RbnfEngine, RbnfError

from hmmkit.errors import SettingsError, some_of

_CURRENCY = "[$¢-¥֏؋৳฿\u20a0-\u20c0＄￡￥]"
_SCALE = r"(?:thousand|[mb]illion|trillion)\b"
_PIECES = re.compile(rf"([-−]?)({_CURRENCY}?)_?(\.?\d(?:.*\d)?)_?(.*)")
_YEARS = range(1100, 2000)  # `nineteen eighty-four`, in languages that say so
_MOST_DIGITS = 15  # a longer number is read digit by digit


class Language(msgspec.Struct, forbid_unknown_fields=True):
    like: str = ""  # the code of the rules to start from
    rules: dict[str, str] = {}  # further rule sets; one named `$` or `th` reads such numbers
    counting: str = "spellout-numbering"  # the rule set of a plain number
    signs: dict[str, str] = {}  # the words for a decimal mark, or for what follows an amount
    fractions: list[str] = []  # `wholes`, `tenths` and so on, where decimals are read so
    respell: dict[str, str] = {}


class NumberReader:
    """The words for numbers in one language. `en-GB` falls back to `en`."""

    # All that is read as one: a sign, digits and separators, and an ending such as `st` or `%`.
    pattern = re.compile(
        rf"((?:(?<![^\s(\"“«])[-−])?(?:{_CURRENCY}_?|%)?(?:(?<![\w.])\.)?"
        r"\d+(?:[-–.,:/'_٫٬．]\d+)*"
        rf"(?:_?{_CURRENCY}|[%％]|_{_SCALE}|(?:'s|ST|ND|RD|TH|S|[a-zß-ÿа-яºª]+)\b)?)"
    )

    def __init__(self, name: str) -> None:
        text = Path(__file__).with_suffix(".yaml").read_bytes()
        with_point, own = msgspec.yaml.decode(text, type=tuple[str, dict[str, Language]])
        cldr = RbnfEngine.get_supported_languages()
        codes = {code.casefold(): code for code in (*cldr, *own)}
        wanted = name.strip().replace("-", "_").casefold()
        if not (code := codes.get(wanted) or codes.get(wanted.partition("_")[0])):
            raise SettingsError(
                f"numbers cannot be spelt out in the language {name}; leave it out, or choose "
                f"from {some_of(sorted(codes.values()), 120)}"
            )
        self._language = own.get(code, Language())
        self._code = code = self._language.like or code
        self._mark = "." if {wanted, code.partition("_")[0]} & {*with_point.split()} else ","
        self._engine = RbnfEngine.for_language(code) if code in cldr else RbnfEngine(code)
        for rule_set, rules in self._language.rules.items():
            value = -1
            for rule in rules.split(";"):
                start, _, body = rule.strip().rpartition(": ")
                stated, _, radix = start.partition("/")
                value = int(stated or value + 1)
                self._engine.add_rule(str(value), body, rule_set, radix=int(radix or 10))

    def joined(self, tokens: Sequence[str]) -> list[str]:
        """The tokens, with `20 000` as `20_000`. An amount is also joined to its currency."""
        # Where a comma groups digits, `20 100` is two numbers.
        group = r" \d{3}" if self._mark == "," else r"(?: \d{3})? 0\d\d"
        text = " ".join(tokens)
        for pattern in (
            rf"(?<![\w.,:])[1-9]\d{{0,2}}(?:{group})+(?!\d)",
            rf"\d {_CURRENCY}(?! ?\d)|(?<!\S){_CURRENCY} \d",
            rf"{_CURRENCY}_?[\d.,]*\d {_SCALE}",
        ):
            text = re.sub(pattern, lambda match: match[0].replace(" ", "_"), text)
        return text.split()

    def words(self, number: str) -> list[str]:
        """The words for a match of `pattern`; none if they would not say all of it."""
        plain = unicodedata.normalize("NFKC", number.lower()).replace("٫", ".").replace("٬", "_")
        with suppress(LookupError, ValueError, RbnfError):
            if pieces := _PIECES.fullmatch(plain):
                said = self._read(pieces[3], sign=pieces[2] + pieces[4])
                if pieces[1]:
                    said = self._say(-8).replace(self._say(8), f" {said} ")
                for old, new in self._language.respell.items():
                    said = said.replace(old, new)
                return [] if re.search(r"\d", said) else said.split()
        return []

    def _read(self, digits: str, sign: str) -> str:
        if digits.isdecimal() and not sign:
            if int(digits[0]) == 0 or len(digits) > _MOST_DIGITS:
                return self._one_by_one(digits)
            if int(digits) in _YEARS and self._code[:2] in ("de", "en", "nl"):
                return self._say(int(digits), "spellout-numbering-year")
        other = "," if self._mark == "." else "."
        grouped = rf"(?!0)\d{{1,3}}(?:[{other}'_]\d{{3}}){{1,4}}|\d\d?(?:,\d\d){{1,5}},\d{{3}}"
        if not (match := re.fullmatch(rf"({grouped}|\d{{0,15}})(?:([.,])(\d+))?", digits)):
            raise ValueError(digits)
        whole, fraction = int(re.sub(r"\D", "", match[1]) or 0), match[3] or ""
        if sign in self._language.rules and not sign.isalpha() and len(fraction) in (0, 2):
            return self._say(100 * whole + int(fraction or 0), sign)  # money, in cents
        if sign in self._language.rules and not fraction:
            return self._say(whole, sign)
        said, names = self._say(whole) if match[1] else "", self._language.fractions
        if 0 < len(fraction) < len(names):
            said, part = (
                self._say(n, "spellout-cardinal-feminine") for n in (whole, int(fraction))
            )
            said += f" {names[0]} {part} {names[len(fraction)]}"
        elif fraction:
            said += f" {self._decimal_word(match[2])} {self._one_by_one(fraction)}"
        return f"{said} {self._language.signs[sign]}" if sign else said

    def _decimal_word(self, mark: str) -> str:
        """The library loses digits of some fractions, so it gives only the word before them."""
        if mark in self._language.signs or mark != self._mark:
            return self._language.signs[mark]
        name = self._engine.format_number("8.8").text_ruleset
        return self._say("8.8", name).replace(self._say(8, name), "")

    def _one_by_one(self, digits: str) -> str:
        return " ".join(self._say(int(digit)) for digit in digits)

    def _say(self, number: int | str, rule_set: str = "") -> str:
        names = [rule_set or self._language.counting]
        return self._engine.format_number(number, ruleset_names=names).text.replace("\u200b", "")


number_reader = cache(NumberReader)
