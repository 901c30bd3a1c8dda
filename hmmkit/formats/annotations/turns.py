"""From the tiers of a timed transcript to who says what, and when."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple
from unicodedata import east_asian_width

from hmmkit.errors import HmmkitError, some_of
from hmmkit.formats.annotations.intervals import UNNAMED_TIER, Interval, Tiers, Turn
from hmmkit.formats.annotations.transcripts import without_marks

TIER_NAMES = {
    "words": {"words", "word", "ort", "ort-mau", "orthography"},
    "phones": {"phones", "phone", "phonemes", "phoneme", "mau", "segments"},
}
_SPEECH = re.compile(
    r"utterances?|utts?|sentences?|phrases?|transcri(?:pt|ption)s?|te?xt|tx|trn|ipus?|speech"
    r"|ortho(?:graphy|graphic)?|words?"
)
_ANNOTATION = re.compile(
    r"notes?|comments?|remarks?|transl(?:ations?)?|ft[a-z]?|gloss(?:es)?|gls|ge|mb|morph\w*|pos|ref"
    r"|segnum|phones?|phonemes?|phonetic|ipa|syll\w*|tones?|tobi|breaks?|misc|noises?|events?"
    r"|gestures?|style|topics?|mau|kan|paths|original"
)
_PAUSES = {"sil", "sp", "<sil>", "<p:>", "#", "_"}
_LONGEST_PAUSE = 1.0  # seconds between the words of one segment
_MARGIN = 0.1  # seconds around such a segment, whose ends an aligner has set tightly

ByTier = Mapping[str, str]  # each tier's speaker, or its parent


class Transcript(NamedTuple):
    words: tuple[str, ...]
    turns: tuple[Turn, ...] = ()  # none if the words are of the whole recording
    speaker: str = ""  # if it names just one
    unused: tuple[str, ...] = ()  # tiers
    title: str = ""  # lines that are not taken as speech


def transcript_of_turns(turns: Iterable[Turn]) -> Transcript:
    ordered = [turn for turn in turns if turn.words]
    if any(turn.precision == "order" for turn in ordered):
        ordered = [turn._replace(end=math.inf, precision="order") for turn in ordered]
    else:
        ordered.sort(key=lambda turn: turn[:2])
    words = tuple(word for turn in ordered for word in turn.words)
    speakers = {turn.speaker for turn in ordered}
    return Transcript(words, tuple(ordered), speakers.pop() if len(speakers) == 1 else "")


def transcript_of_dialogue(turns: Sequence[Turn], place: str, chosen: Sequence[str]) -> Transcript:
    """The transcript in the turns of the `chosen` speakers, or of all."""
    tiers = tiers_of(turns)
    if (wanted := set(map(str.casefold, chosen))) and tiers.keys() - {UNNAMED_TIER}:
        turns = [turn for turn in turns if turn.speaker.casefold() in wanted]
        if not turns:
            raise HmmkitError(
                f"{place}: has no speaker {some_of(chosen)}; choose among {some_of(tiers)}"
            )
    labels = [label for tier in tiers.values() for label in tier]
    if turns and all(turn.precision == "cue" for turn in turns) and _has_single_words(labels):
        return transcript_of_tiers(tiers_of(turns), place, are_speakers=True)
    places = {title: number for number, title in enumerate(tiers, start=1)}
    return transcript_of_turns(t._replace(tier=places[t.speaker or UNNAMED_TIER]) for t in turns)


def tiers_of(turns: Iterable[Turn]) -> dict[str, list[Interval]]:
    tiers: dict[str, list[Interval]] = {}
    for start, end, words, speaker, *_ in turns:
        tiers.setdefault(speaker or UNNAMED_TIER, []).append(Interval(start, end, " ".join(words)))
    return tiers


def transcript_of_tiers(
    tiers: Tiers,
    place: str,
    chosen: Sequence[str] = (),
    *,
    end: float | None = None,
    participants: ByTier | None = None,
    parents: ByTier | None = None,
    are_speakers: bool = False,
) -> Transcript:
    """The transcript in the `chosen` tiers, or else in those that seem to hold speech.

    `end` is the recording's. With `are_speakers`, every tier is speech, whatever its name.
    """
    parents = parents or {}
    filled = {title: tier for title, tier in tiers.items() if tier}
    speakers = {title: (participants or {}).get(title) or _speaker(title) for title in tiers}
    if chosen:
        titles = [
            title
            for title in _chosen_tiers(tiers, speakers, chosen, parents, place)
            if tiers[title]
        ]
    else:
        titles = list(filled) if are_speakers else _speech_tiers(filled, parents)
        if filled and not titles:
            raise HmmkitError(
                f"{place}: none of the tiers {some_of(tiers)} seems to be the transcript; name it "
                "with --transcript-tier"
            )
    unused = tuple(title for title in filled if title not in titles)
    if len(titles) == 1 and _is_one_transcript(titles[0], tier := filled[titles[0]], end):
        return Transcript(words_of(tier), (), speakers[titles[0]], unused)
    # A speaker keeps their place, and so their channel, when others are left out.
    every = list(tiers) if are_speakers else _speech_tiers(filled, parents)
    places = {title: every.index(title) + 1 if title in every else 0 for title in titles}
    turns = (
        Turn(each.start, each.end, words_of([each]), speakers[title], tier=places[title])
        for title in titles
        for each in _segments(title, filled[title])
    )
    return transcript_of_turns(turns)._replace(unused=unused)


def words_of(intervals: Iterable[Interval]) -> tuple[str, ...]:
    return without_marks(word for interval in intervals for word in interval.label.split())


def role_of(title: str) -> str:
    """A tier's name without its speaker, since forced aligners write `speaker - words`."""
    return title.lower().rpartition(" - ")[2].strip()


def _chosen_tiers(
    tiers: Tiers, speakers: ByTier, chosen: Sequence[str], parents: ByTier, place: str
) -> list[str]:
    """The tiers of these names, or else the transcripts of these speakers."""
    titles = []
    for name in map(str.casefold, chosen):
        own = {title: tiers[title] for title in tiers if speakers[title].casefold() == name}
        exact = [title for title in tiers if title.casefold() == name]
        titles += exact or _speech_tiers(own, parents)
    if not titles:
        raise HmmkitError(
            f"{place}: has no tier named {some_of(chosen)}; choose among "
            f"{some_of(tiers) or 'its interval tiers'}"
        )
    return list(dict.fromkeys(titles))


def _speech_tiers(tiers: Tiers, parents: ByTier) -> list[str]:
    """The tiers that are named as words or text, or else all that are not named as annotation."""
    if len(tiers) < 2:
        return list(tiers)
    if worded := [title for title in tiers if role_of(title) in TIER_NAMES["words"]]:
        return [_coarsest_copy(title, tiers) for title in worded]
    plain = [
        title
        for title in tiers
        if not _name_contains(_ANNOTATION, title) and role_of(title) not in TIER_NAMES["phones"]
    ]
    found = [title for title in plain if _name_contains(_SPEECH, title)]
    # Of one speaker's sentences and words, the sentences.
    found = list(dict.fromkeys(_coarsest_copy(title, tiers) for title in found))
    found = [title for title in found if not any(up in found for up in _ancestors(title, parents))]
    return found or [title for title in plain if title not in parents]


def _ancestors(title: str, parents: ByTier) -> list[str]:
    chain: list[str] = []
    while title in parents and (title := parents[title]) not in chain:
        chain.append(title)
    return chain


def _coarsest_copy(title: str, tiers: Tiers) -> str:
    """The tier with the same text in the fewest intervals: that from which words were aligned."""

    def letters(tier: Sequence[Interval]) -> str:
        return re.sub(r"[\W_]", "", "".join(words_of(tier)).casefold())

    own, text = tiers[title], letters(tiers[title])
    same = [
        other
        for other, tier in tiers.items()
        if letters(tier) == text and tier[0].start < own[0].end and own[-1].start < tier[-1].end
    ]
    return min([title, *same], key=lambda other: len(tiers[other]))


def _name_contains(names: re.Pattern[str], title: str) -> bool:
    return any(names.fullmatch(part) for part in re.findall(r"[^\W\d_]+", title.lower()))


def _speaker(title: str) -> str:
    """What is left of a tier's name without its role: Ann, of `Ann - words` or of `tx@Ann`."""
    role = role_of(title)
    if " - " in title and any(role in names for names in TIER_NAMES.values()):
        return re.sub(r" \(\d+\)$", "", title.rpartition(" - ")[0].strip())
    if title == UNNAMED_TIER or any(role in names for names in TIER_NAMES.values()):
        return ""
    rest = re.sub(
        r"[^\W\d_]+|\(original\)",
        lambda part: "" if _SPEECH.fullmatch(part[0].lower()) or part[0][0] == "(" else part[0],
        title,
    )
    return title.strip() if rest == title else rest.strip(" -_@.:")


def _is_one_transcript(title: str, tier: Sequence[Interval], end: float | None) -> bool:
    if len(tier) == 1 and end is not None and tier[0].start < 0.01 and tier[0].end > end - 0.01:
        return True
    if 2 * sum(each.start == each.end for each in tier) > len(tier):  # points give no segments
        return True
    if not _has_single_words(tier):
        return False
    # A word list is read with long pauses, in which other things may be said.
    gaps = [later.start - earlier.end for earlier, later in pairwise(tier)] or [tier[0].start]
    return (
        any(role_of(title) in names for names in TIER_NAMES.values())
        or median(gaps) <= _LONGEST_PAUSE
    )


def _has_single_words(tier: Sequence[Interval]) -> bool:
    def is_word(label: str) -> bool:
        # Chinese, Japanese and Thai sentences have no spaces either.
        unspaced = sum(east_asian_width(c) == "W" or "\u0e00" <= c < "\u0f00" for c in label)
        return len(label.split()) == 1 and unspaced <= 5

    return sum(is_word(each.label) for each in tier) >= 0.9 * len(tier)


def _segments(title: str, tier: Sequence[Interval]) -> list[Interval]:
    """A tier's intervals; single words are joined while they follow each other closely."""
    spoken = [each for each in tier if each.label.lower() not in _PAUSES]
    if not _has_single_words(spoken):
        return spoken
    runs: list[list[Interval]] = []
    for each in spoken:
        if runs and each.start - runs[-1][-1].end <= _LONGEST_PAUSE:
            runs[-1].append(each)
        else:
            runs.append([each])
    margin = _MARGIN if role_of(title) in TIER_NAMES["words"] else 0.0
    return [
        Interval(max(run[0].start - margin, 0), run[-1].end + margin, " ".join(words_of(run)))
        for run in runs
    ]
