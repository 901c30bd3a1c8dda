"""Speakers' names and time stamps in a text, as transcribers and meeting software write them."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from hmmkit.formats.annotations.intervals import Turn, parse_seconds
from hmmkit.formats.annotations.transcripts import Transcripts, without_marks

_CLOCK = r"\d{1,3}(?::\d\d?:\d\d?|:\d\d)(?:[.,]\d{1,3}|:\d\d)?(?: ?[AP]M\b)?"
_STAMP = rf"(?P<stamp>[\[(<]?(?P<start>{_CLOCK})(?: ?(?:-+>|[-–—→,]) ?(?P<end>{_CLOCK}))?[\])>]?)"
# Also `>> ANN`, `[Ann]`, `**Ann**`, `Lee, Ann` and `Ann Lee (she/her)`.
_IN_A_NAME = r'[^:：?!"()\[\]*]|[(\[][^()\[\]]{1,30}[)\]]'
_NAME = rf"(?:[->–—]+ ?)?\**(?P<name>[\[(]?[\w+](?:{_IN_A_NAME}){{0,60}}?[\])]?)\**"
_STAMP_FIRST = re.compile(rf"{_STAMP}(?:(?<=[\])>])|:?(?: |$))[-–—|: ]*(?P<said>.*)")
_NAME_FIRST = re.compile(
    rf"{_NAME}[-–—|: ]+{_STAMP}\**(?:(?<=[\])>])|(?=: |$)|(?<=:\d\d:\d\d)(?= )):?\** ?(?P<said>.*)"
)
_NAMED = re.compile(rf"{_NAME}(?:(?P<colon> ?:\**(?: |$)|：)|(?<=[\])])(?: |$))(?P<said>.*)")
_WITHIN_A_LINE = re.compile(rf"\[{_CLOCK}\]|[(#]\d\d?:\d\d:\d\d(?:[-.,]\d+)?[)#]")  # f4 writes #
_SURE_STAMP = re.compile(r"[\[<].*|.*:.*:.*")  # a bare 10:30 may be said
_NUMBERED = re.compile(r"speaker[ _]?\w{1,2}", re.IGNORECASE)
_MOST_NAME_WORDS = 5
_SOME, _MOST, _NEARLY_ALL = 0.05, 0.6, 0.9  # shares of the lines
_LATEST_FIRST_STAMP = 3600.0  # seconds; a later one is the time of day


class Line(NamedTuple):
    said: str
    speaker: str = ""  # if this line names one
    start: float | None = None  # seconds
    end: float | None = None


def parse_dialogue(text: str) -> list[Turn] | None:
    """The turns of a text, or None if it has neither names nor time stamps."""
    filled = [line for line in text.split("\n") if line.strip()]
    lines = labelled_lines(filled)
    if [line.said for line in lines] == [" ".join(line.split()) for line in filled]:
        return None
    starts = [line.start for line in lines if line.start is not None]
    are_times = starts == sorted(starts) and min(starts, default=0) < _LATEST_FIRST_STAMP
    turns, turn = [], Turn(0.0, math.inf, (), precision="order")
    for said, speaker, start, end in lines:
        if start is not None or speaker:
            turns.append(turn)
            turn = turn._replace(words=(), speaker=speaker or turn.speaker)
        if start is not None and are_times and end is not None and end > start:
            turn = turn._replace(start=start, end=end, precision="cue")
        elif start is not None and are_times:
            turn = turn._replace(start=start, end=math.inf, precision="order")
        turn = turn._replace(words=turn.words + without_marks(said.split()))
    return [each for each in (*turns, turn) if each.words]


def labelled_lines(texts: Sequence[str], are_one_text: bool = True) -> list[Line]:
    """Each line, with its name and time stamp set apart from what is said."""
    plain = [Line(" ".join(text.split())) for text in texts]
    stamps = [_stamp_in(line.said) for line in plain]
    found = [each for each in stamps if each]
    stand_alone = len(found) > 1 and 2 * sum(not each["said"] for each in found) > len(found)
    is_frequent = len(found) >= max(2, _MOST * sum(bool(line.said) for line in plain))
    lines = []
    for line, match in zip(plain, stamps, strict=True):
        if match and (
            stand_alone or (is_frequent and are_one_text) or _SURE_STAMP.fullmatch(match["stamp"])
        ):
            times = (parse_seconds((match[side] or "").rstrip(" APM")) for side in ("start", "end"))
            line = Line(match["said"], _bare(match.groupdict().get("name", "")), *times)
        lines.append(line._replace(said=" ".join(_WITHIN_A_LINE.sub(" ", line.said).split())))
    return with_names(_with_names_beside_stamps(lines), are_one_text=are_one_text)


def with_names(lines: list[Line], turns: int = 0, are_one_text: bool = True) -> list[Line]:
    """The lines without their speakers' names, if enough have one; else a colon is punctuation.

    `turns` is the number of lines that could have one, if not all. In one text a turn may run
    over many lines, so fewer are enough if the first has a name, or if speakers take turns.
    """
    matches = {n: match for n, line in enumerate(lines) if (match := _NAMED.fullmatch(line.said))}
    counts = Counter(match["name"] for match in matches.values())
    filled = [n for n, line in enumerate(lines) if line.said]
    turns = turns or len(filled)
    # Then `ann:` is a name too, and so is `[Ann]`, which could be a noise.
    takes_any = are_one_text and _NEARLY_ALL * turns <= len(matches) > len(counts)
    named = {
        n: Line(match["said"].strip(), _bare(match["name"]), *lines[n][2:])
        for n, match in matches.items()
        if not lines[n].speaker and (are_one_text or match["said"])
        if (match["colon"] and takes_any) or _is_name(match["name"])
        if match["colon"] or (takes_any and len(counts) > 1)
    }
    is_enough = len(named) >= _MOST * turns
    if len(named) == 1:
        (only,) = named.values()
        is_enough &= only.start is not None or _NUMBERED.fullmatch(only.speaker) is not None
    elif named and are_one_text:
        recurring = [named[n].speaker for n in named if counts[matches[n]["name"]] > 1]
        take_turns = len(set(recurring)) > 1 and len(recurring) >= _SOME * turns
        is_enough |= take_turns or (filled[0] in named and len(named) >= _SOME * turns)
    return [named.get(n, line) for n, line in enumerate(lines)] if is_enough else lines


def without_labels(transcripts: Transcripts) -> tuple[Transcripts, dict[str, str]]:
    """Utterances' words without the name or time stamp that most start with; and their speakers."""
    texts = [" ".join(words) for words in transcripts.values()]
    if sum(":" in text or "：" in text for text in texts) < _MOST * len(texts):
        return transcripts, {}
    lines = dict(zip(transcripts, labelled_lines(texts, are_one_text=False), strict=True))
    speakers = {id: line.speaker for id, line in lines.items() if line.speaker}
    return {id: tuple(line.said.split()) for id, line in lines.items()}, speakers


def _stamp_in(text: str) -> re.Match[str] | None:
    if ":" not in text:
        return None
    if match := _STAMP_FIRST.fullmatch(text):
        return match
    match = _NAME_FIRST.fullmatch(text)
    return match if match and (_is_name(match["name"]) or _is_word_alone(match)) else None


def _is_word_alone(match: re.Match[str]) -> bool:
    """Whether a name in lower case stands before a stamp as no sentence would."""
    return match["name"].startswith("[") or (" " not in match["name"] and not match["said"])


def _with_names_beside_stamps(lines: list[Line]) -> list[Line]:
    """The lines, if need be with a name on the line before or after each stamp, as in Teams."""
    alone = [n for n, line in enumerate(lines) if line.start is not None and not any(line[:2])]
    for side in (-1, 1):
        names = {n + side: lines[n + side].said for n in alone if 0 <= n + side < len(lines) - 1}
        have_text = all(
            lines[n + 1].said for n in (names if side > 0 else alone) if n + 1 < len(lines)
        )
        recur = len(set(names.values())) < len(names) == len(alone)
        if recur and have_text and all(map(_is_name, names.values())):
            return [Line("", names[n]) if n in names else line for n, line in enumerate(lines)]
    return lines


def _is_name(text: str) -> bool:
    """Whether it is a few words, of which neither the first nor the last starts in lower case."""
    words = re.sub(r"(?<=.)[(\[].*[)\]]", "", text).strip("[]() ").split()
    is_short = 0 < len(words) <= _MOST_NAME_WORDS
    return is_short and words[0][0].isalpha() and not any(words[n][0].islower() for n in (0, -1))


def _bare(name: str) -> str:
    """A name without brackets around it."""
    return (name[1:-1] if name.startswith(("[", "(")) else name).strip()
