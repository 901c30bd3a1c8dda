"""Praat's TextGrid, in its long and short text forms.

Praat itself reads only the free-standing numbers, quoted strings and <flags> of a text file and
takes all else as comment, so one reader serves both forms.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.intervals import Interval, Tiers, checked_interval, format_seconds

_HEADER = re.compile(r'\s*(?:File type\s*=\s*)?"ooTextFile')
_TOKEN = re.compile(r'"[^"]*(?:""[^"]*)*"|"|![^\n]*|[^\s"=]+')
_NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?")
_ROUNDING = 0.0015  # seconds, in a file with times in milliseconds


class Tier(NamedTuple):
    name: str
    labels: Sequence[Interval]  # with the empty ones, whose boundaries someone may have set
    is_points: bool = False  # then each label ends where it starts


class Grid(NamedTuple):
    tiers: Sequence[Tier]
    start: float = 0.0
    end: float = 0.0

    def interval_tiers(self) -> dict[str, list[Interval]]:
        """The interval tiers, without empty intervals. A name that repeats gets its number."""
        tiers: dict[str, list[Interval]] = {}
        for number, (name, labels, is_points) in enumerate(self.tiers, start=1):
            if not is_points:
                name = f"{name} {number}" if name in tiers else name
                tiers[name] = [interval for interval in labels if interval.label]
        return tiers


def grid_of(tiers: Tiers, duration: float = 0.0) -> Grid:
    return Grid([Tier(name, labels) for name, labels in tiers.items()], 0.0, duration)


def without_overlaps(tier: Tier) -> list[Tier]:
    """The tier, and more of its name for the overlapping intervals that some scripts write."""
    rows: list[list[Interval]] = [[]]
    for each in sorted(tier.labels, key=lambda interval: interval[:2]):
        row = next((row for row in rows if not row or row[-1].end <= each.start + _ROUNDING), None)
        if row is not None:
            row.append(each)
        elif each.label:
            rows.append([each])
    return [tier._replace(labels=row) for row in rows]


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
    """The interval tiers, without their empty intervals."""
    return parse_grid(text, name).interval_tiers()


def parse_grid(text: str, name: str) -> Grid:
    values = _Values(text, name)
    if not is_textgrid(text) or (values.string(), values.string())[1] != "TextGrid":
        raise HmmkitError(f"{name}: is no TextGrid; in Praat, use Save as text file")
    start, end = values.number(), values.number()
    checked_interval(values.place, min(start, end), max(start, end), "the TextGrid")
    tiers = []
    for _ in range(values.count() if values.next() == "<exists>" else 0):
        kind, title = values.string(), values.string()
        values.number(), values.number()
        if kind not in ("IntervalTier", "TextTier"):
            raise HmmkitError(f"{values.place}: expected a tier; check the size of the one before")
        is_points = kind == "TextTier"
        labels = [_read_label(values, is_points) for _ in range(values.count())]
        tiers.append(Tier(title, labels, is_points))
    values.expect_end()
    return Grid(tiers, start, end)


def _read_label(values: _Values, is_point: bool) -> Interval:
    start = values.number()
    end, label = start if is_point else values.number(), values.string()
    return checked_interval(values.place, start, end, label if is_point else label.strip())


def format_grid(grid: Grid) -> str:
    """A TextGrid in the long form, widened to hold every label. Gaps become empty intervals."""
    every = [interval for tier in grid.tiers for interval in tier.labels]
    start = round(min([grid.start, *(interval.start for interval in every)]), 7)
    end = round(max([grid.end, *(interval.end for interval in every)]), 7)
    end = end if end > start else start + 0.001  # Praat refuses a grid of no length
    span = [f"xmin = {format_seconds(start)}", f"xmax = {format_seconds(end)}"]
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", *span]
    lines += ["tiers? <exists>", f"size = {len(grid.tiers)}", "item []:"]
    for number, (title, labels, is_points) in enumerate(grid.tiers, start=1):
        kind, items = ("TextTier", "points") if is_points else ("IntervalTier", "intervals")
        filled = labels if is_points else list(_without_gaps(labels, start, end))
        head = [f'class = "{kind}"', f"name = {_quoted(title)}", *span]
        lines.append(f"    item [{number}]:")
        lines += [f"        {line}" for line in [*head, f"{items}: size = {len(filled)}"]]
        for index, each in enumerate(filled, start=1):
            first, label = format_seconds(each.start), _quoted(each.label)
            if is_points:
                fields = [f"number = {first}", f"mark = {label}"]
            else:
                last = format_seconds(each.end)
                fields = [f"xmin = {first}", f"xmax = {last}", f"text = {label}"]
            lines += [f"        {items} [{index}]:", *(f"            {field}" for field in fields)]
    return "\n".join(lines) + "\n"


def _without_gaps(tier: Sequence[Interval], now: float, end: float) -> Iterator[Interval]:
    for interval in sorted(tier, key=lambda interval: interval[:2]):
        first, last = round(interval.start, 7), round(interval.end, 7)
        if first < now - _ROUNDING:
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
