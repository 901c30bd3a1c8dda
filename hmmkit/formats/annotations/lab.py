"""Label files with times, as HTK, Audacity and Festival write them."""

import re

from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.intervals import UNNAMED_TIER, Interval, checked_interval
from hmmkit.formats.htk.mlf import label_tiers, parse_label_line
from hmmkit.formats.text import PathLike, display_name, filled_lines, suffix_of

LABEL_SUFFIXES = (".textgrid", ".ctm", ".mlf", ".lab", ".rec")  # in order of preference
_START_END_LABEL = re.compile(r"([0-9]+(?:\.[0-9]*)?)\s+([0-9]+(?:\.[0-9]*)?)\s+(\S.*)")
_TABBED_TIMES = re.compile(r"[0-9]+\.[0-9]+\t[0-9]+\.[0-9]+\t")
_TIMES_WITH_COMMAS = re.compile(r"^([0-9]+),([0-9]+\t[0-9]+),(?=[0-9]+\t)", re.M)
_SPECTRAL_SELECTION = re.compile(r"^\\\t.*", re.M)  # Audacity's line of frequencies under a label
_END_COLOUR_LABEL = re.compile(r"([0-9]+(?:\.[0-9]*)?(?:e[-+]?[0-9]+)?)\s+-?[0-9]+(?:\s+(.*))?")


def parse_lab(text: str, path: PathLike) -> dict[str, list[Interval]] | None:
    """The tiers of a label file, or None if it holds plain words."""
    name = display_name(path)
    text = _SPECTRAL_SELECTION.sub("", _TIMES_WITH_COMMAS.sub(r"\1.\2.", text))
    text = text.partition("\n///\n")[0]  # the first of HTK's alternatives
    lines = {f"{name}:{number}": line for number, line in filled_lines(text)}
    if "#" in (head := list(lines.values())[:20]):
        body = list(lines.items())[head.index("#") + 1 :]
        if not body or _END_COLOUR_LABEL.fullmatch(body[0][1]):
            return {UNNAMED_TIER: _parse_xlabel(body)}
    # Under another name `1.5 2 inches` is a sentence, unless it has the tabs of Audacity's labels.
    if suffix_of(path) not in LABEL_SUFFIXES and not _TABBED_TIMES.match(text):
        return None
    matches = {place: _START_END_LABEL.fullmatch(line) for place, line in lines.items()}
    timed = {place: match for place, match in matches.items() if match}
    in_seconds = any("." in match[1] + match[2] for match in timed.values())
    # `1 2 3` is three spoken digits: no HTK label file ends within its first millisecond.
    if not in_seconds and all(float(match[2]) < 10_000 for match in timed.values()):
        return None
    if next(iter(lines)) not in timed:
        return None
    if not in_seconds:
        return label_tiers([parse_label_line(line, place) for place, line in lines.items()])
    if strays := [place for place in lines if place not in timed]:
        raise HmmkitError(f"{strays[0]}: is not `start end label` like the lines before; fix it")
    spans = (checked_interval(at, float(m[1]), float(m[2]), m[3]) for at, m in timed.items())
    return {UNNAMED_TIER: list(spans)}


def _parse_xlabel(body: list[tuple[str, str]]) -> list[Interval]:
    """Festival's and xwaves' lines: end time, colour, label."""
    intervals, start = [], 0.0
    for place, line in body:
        if not (match := _END_COLOUR_LABEL.fullmatch(line)):
            raise HmmkitError(f"{place}: is not `end-time colour label`; fix the line")
        label = (match[2] or "").partition(" ;")[0].strip()
        intervals.append(checked_interval(place, start, float(match[1]), label))
        start = float(match[1])
    return [interval for interval in intervals if interval.label]
