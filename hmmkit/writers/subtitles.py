"""Results as SubRip subtitles: short lines of the text as it was typed."""

import html
import re
import unicodedata
from collections.abc import Iterable, Iterator

from hmmkit.formats.annotations.intervals import Interval
from hmmkit.lexicon.unspaced import UNSPACED
from hmmkit.search.results import Result, ResultsById

_CUE_WIDTH = 42  # the usual limit of a line; a Chinese character takes two places
_CUE_SECONDS = 6.0
_CUE_PAUSE = 0.5  # seconds; a longer pause ends a cue
_SENTENCE_END = re.compile(r"[.?!…。？！．؟۔।॥։።]\W*$")
_ABBREVIATION = re.compile(r"\W*((?i:mrs?|ms|dr|prof|st|vs|mme|sra?)|[A-HJ-Z]|\w(\.\w)+)\. ?")
# Of the marks between two words, those that belong to the second.
_OPENING = re.compile(r"( [(«“„¿¡] | |(?<=[.?!]) [-–—] |[「『（《【“‘])\S*$")
_AS_IN_LABELS = str.maketrans("’_", "' ")
_MARKUP = re.compile(r"<(?= ?/?[A-Za-z])|\{|\\(?=[Nnh])|(?<=--)>")


def srt_lines(results: ResultsById, tier: str | None) -> Iterator[str]:
    """The cues are numbered through all results, as a stream needs."""

    def cues(result: Result) -> list[Interval]:
        every = (cue for piece in result.pieces for cue in cues_of(_with_punctuation(piece)))
        return sorted(every, key=lambda cue: cue.start)

    for number, cue in enumerate((cue for _, each in results for cue in cues(each)), start=1):
        text = cue.label.strip()
        text = text if html.unescape(text) == text else text.replace("&", "&amp;")
        text = _MARKUP.sub(lambda sign: "&lt;" if sign[0] == "<" else f"&#{ord(sign[0])};", text)
        yield from (str(number), f"{_clock(cue.start)} --> {_clock(cue.end)}", text, "")


def cues_of(words: Iterable[Interval]) -> list[Interval]:
    """One speaker's words, with their own spaces, as lines that end at pauses and full stops."""
    cues: list[Interval] = []
    goes_on = False
    for start, end, word, *_ in words:
        if (
            goes_on
            and start - cues[-1].end <= _CUE_PAUSE
            and end - cues[-1].start <= _CUE_SECONDS
            and _width((cues[-1].label + word).strip()) <= _CUE_WIDTH
        ):
            cues[-1] = Interval(cues[-1].start, end, cues[-1].label + word)
        else:
            cues.append(Interval(start, end, word))
        goes_on = not _SENTENCE_END.search(word) or bool(_ABBREVIATION.fullmatch(word))
    return cues


def _with_punctuation(result: Result) -> list[Interval]:
    """The spoken words, each with its punctuation in the transcript and any space before it."""
    typed = result.utterance.words if result.origin == "alignment" and result.utterance else None
    text = " ".join(typed or ())
    searched, end = text.translate(_AS_IN_LABELS), 0
    unspoken = [gap._replace(label=word) for gap in result.unspoken for word in gap.label.split()]
    words = sorted([*result.words, *unspoken], key=lambda each: (each.start, each.end))
    labels = [""]  # the first takes what comes before all words
    for word in words:
        pattern = re.escape(word.label.translate(_AS_IN_LABELS))
        pattern = f"(?<![a-z]){pattern}(?![a-z])" if word.label.isascii() else pattern
        if found := text and re.compile(pattern).search(searched, end):
            between = _only_marks(text[end : found.start()])
            cut = opening.start() if (opening := _OPENING.search(between)) else len(between)
            cut = cut if end else 0
            labels[-1] += between[:cut]
            labels.append(between[cut:] + text[found.start() : found.end()])
            end = found.end()
        else:
            is_joined = UNSPACED.match(labels[-1][-1:]) and UNSPACED.match(word.label)
            labels.append(word.label if is_joined else f" {word.label}")
    labels[-1] += _only_marks(text[end:])
    left_out, pairs = set(unspoken), zip(words, labels[1:], strict=True)
    return [word._replace(label=label) for word, label in pairs if word not in left_out]


def _only_marks(text: str) -> str:
    """What lies between two words, without the names of pauses."""
    return re.sub(" +", " ", " ".join("" if re.search(r"\w", x) else x for x in text.split(" ")))


def _width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


def _clock(seconds: float) -> str:
    minutes, milliseconds = divmod(round(1000 * max(seconds, 0)), 60_000)
    return (
        f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds // 1000:02},{milliseconds % 1000:03}"
    )
