"""Praat's TextGrid, in its long and short text forms.

Praat itself reads only the free-standing numbers, quoted strings and <flags> of a text file and
takes all else as comment, so one reader serves both forms.
"""

import re
from collections.abc import Iterator, Sequence

from hmmkit.errors import HmmkitError
from hmmkit.formats.intervals import Interval, Tiers, checked_interval, format_seconds

_HEADER = re.compile(r'\s*(?:File type\s*=\s*)?"ooTextFile')
_TOKEN = re.compile(r'"[^"]*(?:""[^"]*)*"|"|![^\n]*|[^\s"=]+')
_NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?")


def is_textgrid(text: str) -> bool:
    return _HEADER.match(text) is not None


class _Values:
    def __init__(self, text: str, name: str) -> None:
        self._text, self._name = text, name
        self._tokens = _TOKEN.finditer(text)
        self._position, self._line = 0, 1

    @property
    def place(self) -> str:
        return f"{self._name}:{self._line}"

    def next(self) -> str:
        for match in self._tokens:
            if match[0][0] in '"<' or _NUMBER.fullmatch(match[0]):
                self._line += self._text.count("\n", self._position, match.start())
                self._position = match.start()
                return match[0]
        raise HmmkitError(f"{self._name}: the TextGrid is cut short; save it again from Praat")

    def string(self) -> str:
        token = self.next()
        if len(token) < 2 or token[0] != '"':
            raise self._unexpected("text in quotes", token)
        return token[1:-1].replace('""', '"')

    def number(self) -> float:
        token = self.next()
        if token[0] in '"<':
            raise self._unexpected("a number", token)
        return float(token)

    def count(self) -> int:
        token = self.next()
        if not token.isdecimal() or len(token) > 12:
            raise self._unexpected("a count", token)
        return int(token)

    def expect_end(self) -> None:
        if any(match[0][0] == '"' for match in self._tokens):
            raise HmmkitError(f"{self.place}: more follows than the sizes announce; fix the sizes")

    def _unexpected(self, wanted: str, token: str) -> HmmkitError:
        found = " ".join(token[:30].split())
        return HmmkitError(
            f"{self.place}: expected {wanted} and found {found}; check the sizes, and that "
            "quotes within labels are doubled"
        )


def parse_textgrid(text: str, name: str) -> dict[str, list[Interval]]:
    """The interval tiers, without their empty intervals. Point tiers are left out."""
    values = _Values(text, name)
    if not is_textgrid(text) or (values.string(), values.string())[1] != "TextGrid":
        raise HmmkitError(f"{name}: is no TextGrid; in Praat, use Save as text file")
    values.number(), values.number()
    tiers: dict[str, list[Interval]] = {}
    for number in range(1, 1 + (values.count() if values.next() == "<exists>" else 0)):
        kind, title = values.string(), values.string()
        values.number(), values.number()
        if kind == "IntervalTier":
            intervals = [_read_interval(values) for _ in range(values.count())]
            title = f"{title} {number}" if title in tiers else title
            tiers[title] = [interval for interval in intervals if interval.label]
        elif kind == "TextTier":
            for _ in range(values.count()):
                values.number(), values.string()
        else:
            raise HmmkitError(f"{values.place}: expected a tier; check the size of the one before")
    values.expect_end()
    return tiers


def _read_interval(values: _Values) -> Interval:
    start, end, label = values.number(), values.number(), values.string()
    return checked_interval(values.place, start, end, label.strip())


def format_textgrid(tiers: Tiers, duration: float = 0.0) -> str:
    """The long form, lasting at least `duration` seconds. Gaps become empty intervals."""
    every = [interval for tier in tiers.values() for interval in tier]
    start = round(min([0.0, *(interval.start for interval in every)]), 7)
    end = round(max([duration, *(interval.end for interval in every)]), 7)
    end = end if end > start else start + 0.001  # Praat refuses a grid of no length
    span = [f"xmin = {format_seconds(start)}", f"xmax = {format_seconds(end)}"]
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", *span]
    lines += ["tiers? <exists>", f"size = {len(tiers)}", "item []:"]
    for number, (title, tier) in enumerate(tiers.items(), start=1):
        filled = list(_without_gaps(tier, start, end))
        head = ['class = "IntervalTier"', f"name = {_quoted(title)}", *span]
        lines.append(f"    item [{number}]:")
        lines += [f"        {line}" for line in [*head, f"intervals: size = {len(filled)}"]]
        for index, interval in enumerate(filled, start=1):
            lines += [
                f"        intervals [{index}]:",
                f"            xmin = {format_seconds(interval.start)}",
                f"            xmax = {format_seconds(interval.end)}",
                f"            text = {_quoted(interval.label)}",
            ]
    return "\n".join(lines) + "\n"


def _without_gaps(tier: Sequence[Interval], now: float, end: float) -> Iterator[Interval]:
    for interval in sorted(tier, key=lambda interval: interval[:2]):
        first, last = round(interval.start, 7), round(interval.end, 7)
        if first < now - 0.0015:  # less is the rounding of a file with times in milliseconds
            raise HmmkitError(
                f"{interval.label} at {first:g} s overlaps the label before it, which a TextGrid "
                "tier cannot hold; fix the times or choose CTM"
            )
        if first > now:
            yield Interval(now, first, "")
            now = first
        if last > now:  # Praat has no intervals of no length
            yield Interval(now, last, interval.label)
            now = last
    if now < end:
        yield Interval(now, end, "")


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
