"""Speakers' names and time stamps in a text, as transcribers and meeting software write them."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from hmmkit.formats.annotations.intervals import Turn, parse_seconds, timed_turn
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
_HEADER = re.compile(
    r"(?:(?:meeting|interview|recording|start|end|file) ?)?(?:date|time|title|name|duration|length)"
    r"|date (?:and|&) time|attendees|participants|speakers|present|absent|apologies|subject|topic"
    r"|agenda|location|place|venue|meeting|project|file|language|(?:recorded|transcribed)(?: \w+)?",
    re.IGNORECASE,
)
_MOST_NAME_WORDS, _MOST_TITLE_LINES, _MOST_HEADER_LINES = 6, 6, 20
_SOME, _MOST, _NEARLY_ALL = 0.05, 0.6, 0.9  # shares of the lines
_LATEST_START = 3600.0  # seconds; a first stamp that is later is the time of day


class Line(NamedTuple):
    said: str
    speaker: str = ""  # if this line names one
    start: float | None = None  # seconds
    end: float | None = None


class Dialogue(NamedTuple):
    lines: list[Line]  # one for each line of the text; those of the title are empty
    title: str  # what stands above the first speaker, or above the time 0:00

    def turns(self) -> list[Turn]:
        starts = [line.start for line in self.lines if line.start is not None]
        are_times = starts == sorted(starts) and min(starts, default=0) < _LATEST_START
        return turns_of(self.lines, are_times)


def parse_dialogue(text: str) -> Dialogue | None:
    """The lines and title of a text, or None if it has neither names nor time stamps."""
    plain = [" ".join(line.split()) for line in text.split("\n")]
    filled = [n for n, line in enumerate(plain) if line]
    body = filled[_header_length([plain[n] for n in filled]) :]
    lines = _labelled_lines([plain[n] for n in body], are_one_text=True)
    if [line.said for line in lines] == [plain[n] for n in body]:
        return None
    top = lines[: _MOST_TITLE_LINES + 1]
    first = next((n for n, line in enumerate(top) if line.speaker or line.start == 0), 0)
    first = first if all(line.start is None for line in top[:first]) else 0
    said = dict(zip(body[first:], lines[first:], strict=True))
    title = " / ".join(filter(None, plain[: body[first]]))
    return Dialogue([said.get(n, Line("")) for n in range(len(plain))], title)


def title_note(place: str, title: str) -> str:
    """Says that a title is left out, and how to keep it."""
    shown = title if len(title) <= 60 else f"{title[:57]}..."
    return f"{place}: “{shown}” is taken as a title; if it is said, put a speaker's name before it"


def _header_length(texts: Sequence[str]) -> int:
    """The number of lines up to the last such as `Date: ...`. A name that recurs is a speaker's."""
    names = [text.partition(":")[0].strip("*#- ") if ":" in text else "" for text in texts]
    counts = Counter(names)
    top = takewhile(lambda name: not name or counts[name] == 1, names[:_MOST_HEADER_LINES])
    return max((n for n, name in enumerate(top, start=1) if _HEADER.fullmatch(name)), default=0)


def turns_of(lines: list[Line], are_times: bool = True) -> list[Turn]:
    """A turn from each name or time stamp to the next. A speaker goes on until another is named."""
    turns = [timed_turn(0.0, None)]
    for said, speaker, start, end in lines:
        if start is not None or speaker:
            turns.append(turns[-1]._replace(words=(), speaker=speaker or turns[-1].speaker))
        if start is not None and are_times:
            turns[-1] = timed_turn(start, end, turns[-1].speaker)
        turns[-1] = turns[-1]._replace(words=turns[-1].words + without_marks(said.split()))
    return [turn for turn in turns if turn.words]


def _labelled_lines(texts: Sequence[str], are_one_text: bool) -> list[Line]:
    """Each line, with its name and time stamp set apart from what is said."""
    stamps = [_stamp_in(text) for text in texts]
    found = [each for each in stamps if each]
    stand_alone = len(found) > 1 and 2 * sum(not each["said"] for each in found) > len(found)
    is_frequent = len(found) >= max(2, _MOST * sum(map(bool, texts)))
    takes_any, lines = stand_alone or (is_frequent and are_one_text), []
    for line, match in zip(map(Line, texts), stamps, strict=True):
        if match and (takes_any or _SURE_STAMP.fullmatch(match["stamp"])):
            times = (parse_seconds((match[side] or "").rstrip(" APM")) for side in ("start", "end"))
            line = Line(match["said"], _bare(match.groupdict().get("name", "")), *times)
        lines.append(line._replace(said=" ".join(_WITHIN_A_LINE.sub(" ", line.said).split())))
    return with_names(_with_names_beside_stamps(lines), are_one_text=are_one_text)


def with_names(lines: list[Line], cues: int = 0, are_one_text: bool = True) -> list[Line]:
    """The lines without their speakers' names, if enough have one; else a colon is punctuation.

    Lines of subtitles count by their `cues`. In one text a turn may run over many lines, so fewer
    are enough if the first has a name, or if speakers take turns.
    """
    matches = {n: match for n, line in enumerate(lines) if (match := _NAMED.fullmatch(line.said))}
    if 2 * sum(": " in match["said"] for match in matches.values()) > len(matches):
        return lines  # such colons are marks of length, as in `k a: t o: m`
    counts = Counter(match["name"] for match in matches.values())
    filled = [n for n, line in enumerate(lines) if line.said]
    count = cues or len(filled)
    # Only then is `ann:` a name, or `[Ann]`, which could be a noise.
    all_recur = are_one_text and len(matches) >= max(_NEARLY_ALL * count, 1.3 * len(counts))
    takes_any = all_recur or 0 < _MOST * cues <= len(matches)
    named = {
        n: Line(match["said"].strip(), _bare(match["name"]), *lines[n][2:])
        for n, match in matches.items()
        if not lines[n].speaker and (are_one_text or match["said"])
        if _is_name(match["name"], any_case=takes_any and bool(match["colon"]))
        if match["colon"] or (all_recur and len(counts) > 1)
    }
    is_enough = len(named) >= _MOST * count
    if len(named) == 1:
        (only,) = named.values()
        is_enough &= only.start is not None or _NUMBERED.fullmatch(only.speaker) is not None
    elif are_one_text and len(named) >= max(2, _SOME * count):
        recurring = {named[n].speaker for n in named if counts[matches[n]["name"]] > 1}
        is_enough |= len(recurring) > 1 or filled[0] in named
    return [named.get(n, line) for n, line in enumerate(lines)] if is_enough else lines


def without_labels(transcripts: Transcripts) -> tuple[Transcripts, dict[str, str]]:
    """Utterances' words without the name or time stamp that most start with; and their speakers."""
    texts = [" ".join(words) for words in transcripts.values()]
    if sum(":" in text or "：" in text for text in texts) < _MOST * len(texts):
        return transcripts, {}
    lines = dict(zip(transcripts, _labelled_lines(texts, are_one_text=False), strict=True))
    speakers = {id: line.speaker for id, line in lines.items() if line.speaker}
    return {id: tuple(line.said.split()) for id, line in lines.items()}, speakers


def _stamp_in(text: str) -> re.Match[str] | None:
    match = ":" in text and (_STAMP_FIRST.fullmatch(text) or _NAME_FIRST.fullmatch(text))
    if not match:
        return None
    name = match.groupdict().get("name")
    is_no_sentence = not name or name[0] == "[" or (" " not in name and not match["said"])
    return match if is_no_sentence or _is_name(name or "") else None


def _with_names_beside_stamps(lines: list[Line]) -> list[Line]:
    """The lines, if need be with a name on the line before or after each stamp, as in Teams."""
    alone = [n for n, line in enumerate(lines) if line.start is not None and not any(line[:2])]
    for side in (-1, 1):
        names = {n + side: lines[n + side].said for n in alone if 0 <= n + side < len(lines) - 1}
        have_text = side < 0 or all(lines[n + 1].said for n in names)
        recur = len(set(names.values())) < len(names) == len(alone)
        if recur and have_text and all(map(_is_name, names.values())):
            return [Line("", names[n]) if n in names else line for n, line in enumerate(lines)]
    return lines


def _is_name(text: str, any_case: bool = False) -> bool:
    """Whether it is a few words, of which neither the first nor the last starts in lower case."""
    words = re.sub(r"(?<=.)[(\[].*[)\]]", "", text).strip("[]() ").split() or ["?"]
    is_capital = words[0][0].isalpha() and not any(words[n][0].islower() for n in (0, -1))
    return len(words) <= _MOST_NAME_WORDS and (any_case or is_capital)


def _bare(name: str) -> str:
    """A name without brackets around it."""
    return (name[1:-1] if name.startswith(("[", "(")) else name).strip()
