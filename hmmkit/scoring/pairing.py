"""Finds the hypothesis of each reference: by id, by time or by line."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from hmmkit.errors import HmmkitError, some_of
from hmmkit.formats.annotations.intervals import channel_number, track_id
from hmmkit.formats.annotations.nist import Items, StmSegment
from hmmkit.formats.text import filled_lines
from hmmkit.lexicon.spelling import folded
from hmmkit.reporting import log
from hmmkit.scoring.sources import Candidates, Source, Timed, Track, spoken_candidates

Tracks = Mapping[Track, list[Timed]]
_SIGN_OF_ID = re.compile(r"[\d_/,;|]")
_JOINED_NAME = re.compile(r"\w[-.:+]\w")
# Sentences that each start with another word are seldom this many, or this many in sorted order.
_MANY_LINES, _MANY_SORTED_LINES = 20, 5


class Paired(NamedTuple):
    references: Mapping[str, Items]
    candidates: Candidates
    speakers: Mapping[str, str]  # as far as the references name them


def pair_up(reference: Source, hypothesis: Source, by_line: bool | None = None) -> Paired:
    """Both sides under the same ids.

    `by_line` is whether two texts have a sentence a line and no ids; None leaves it open.
    """
    if not by_line and (reference.recording or hypothesis.recording):
        reference, hypothesis = _as_one_recording(reference, hypothesis)
    if by_line or (by_line is None and _lack_ids(reference, hypothesis)):
        return _by_line(reference, hypothesis)
    if reference.tracks is not None and hypothesis.tracks is not None:
        tracks = _on_tracks_of(reference.tracks, hypothesis.tracks)
        if reference.segments is not None:
            return _by_time(reference.segments, tracks)
        several = _with_several_channels({*reference.tracks, *tracks})
        references, candidates = _joined(reference.tracks, several), _joined(tracks, several)
    elif reference.tracks is not None:
        candidates = _by_id(hypothesis)
        references = _by_id(reference, other_ids=candidates)
        if any(segment.is_ignored for segment in reference.segments or ()):
            log.warning("%s: has no times, so no stretch of it can go unscored", hypothesis.name)
    else:
        references = _by_id(reference)
        candidates = _by_id(hypothesis, other_ids=references)
        candidates = {id: each for id, each in candidates.items() if id not in reference.failed}
    spelt = ids_in_case_of(references, candidates)
    return Paired(
        {id: (ranked or [()])[0] for id, ranked in references.items()},
        {spelt[id]: ranked for id, ranked in candidates.items()},
        reference.speakers,
    )


def _as_one_recording(*sides: Source) -> list[Source]:
    """Both sides with their turns, or lines without ids, joined under the recording's id."""
    own = sides[0].recording or sides[1].recording

    def has_ids(side: Source) -> bool:
        firsts = _first_words(side.lines or "")
        return not side.recording and (folded(own) in firsts or _mostly_match(_SIGN_OF_ID, firsts))

    ids = [id for side in sides if has_ids(side) for id in _by_id(side)]
    id = ids[0] if len(ids) == 1 else own
    return [
        side if has_ids(side) else Source(side.name, {id: [tuple((side.lines or "").split())]})
        for side in sides
    ]


def _by_id(source: Source, other_ids: Collection[str] = ()) -> Candidates:
    if source.lines is not None:
        return spoken_candidates(source.lines, source.name)
    if source.tracks is None:
        return source.candidates or {}
    several = _with_several_channels(source.tracks)
    for recording, channel in source.tracks:  # the other channel may just have no words
        if recording not in other_ids and track_id(recording, channel, True) in other_ids:
            several.add(recording)
    return _joined(source.tracks, several)


def _with_several_channels(tracks: Iterable[Track]) -> set[str]:
    counts = Counter(recording for recording, _ in tracks)
    return {recording for recording, count in counts.items() if count > 1}


def _joined(tracks: Tracks, several: Collection[str]) -> Candidates:
    """An utterance for each track. `several` are the recordings with more than one."""
    return {
        track_id(recording, channel, recording in several): [_words(timed)]
        for (recording, channel), timed in tracks.items()
    }


def _words(timed: Iterable[Timed]) -> Items:
    return tuple(item for each in timed for item in each.items)


def ids_in_case_of(wanted: Collection[str], ids: Collection[str]) -> dict[str, str]:
    """Each of `ids`, as `wanted` spells it if they differ only in letter case."""
    unmatched = {id.casefold(): id for id in wanted if id not in ids}
    return {id: id if id in wanted else unmatched.pop(id.casefold(), id) for id in ids}


def _on_tracks_of(reference: Tracks, hypothesis: Tracks) -> Tracks:
    """`hypothesis` under the references' names. Channel A is a, and 1; B is b, and 2."""

    def number(channel: str) -> str:
        return str(channel_number(channel) or channel.lower())

    channels: dict[str, dict[str, str]] = {}
    for recording, channel in reference:
        channels.setdefault(recording, {})[number(channel)] = channel
    counts = Counter(recording for recording, _ in hypothesis)
    spelt = ids_in_case_of(channels, counts)
    result: dict[Track, list[Timed]] = {}
    for (recording, channel), timed in hypothesis.items():
        known = channels.get(spelt[recording], {})
        name = known.get(number(channel), channel)
        # A recogniser that was given one channel calls it 0, 1 or A, whichever it was.
        if len(known) == counts[recording] == 1 and number(channel) in ("0", "1"):
            (name,) = known.values()
        result.setdefault((spelt[recording], name), []).extend(timed)
    return result


def _by_time(segments: list[StmSegment], hypothesis: Tracks) -> Paired:
    """Gives each word to the first segment that ends after its middle, or the last, as sclite."""
    by_track: dict[Track, list[StmSegment]] = {}
    for each in segments:
        by_track.setdefault((each.recording, each.channel), []).append(each)
    unknown = {track: timed for track, timed in hypothesis.items() if track not in by_track}
    candidates = dict(_joined(unknown, {recording for recording, _ in unknown}))
    references, speakers, counts = {}, {}, Counter[str]()
    for track, own in sorted(by_track.items()):
        words, stop = hypothesis.get(track, []), 0
        for segment in own:
            first = stop
            while stop < len(words) and (segment is own[-1] or words[stop].middle < segment.end):
                stop += 1
            if segment.is_ignored:
                continue
            id = f"{segment.speaker}-{counts[segment.speaker]:03}"
            counts[segment.speaker] += 1
            references[id], speakers[id] = segment.items, segment.speaker
            if track in hypothesis:
                candidates[id] = [_words(words[first:stop])]
    return Paired(references, candidates, speakers)


def _lack_ids(reference: Source, hypothesis: Source) -> bool:
    """Whether both start their lines with ordinary words, which do not pair off as ids would."""
    if reference.lines is None or hypothesis.lines is None:
        return False
    wanted, given = _first_words(reference.lines), _first_words(hypothesis.lines)
    if not given or _mostly_match(_SIGN_OF_ID, wanted) or _mostly_match(_SIGN_OF_ID, given):
        return False
    repeat = len(set(wanted)) < len(wanted) or len(set(given)) < len(given)
    if not repeat and _mostly_match(_JOINED_NAME, wanted):
        return False
    differ = not set(given) <= set(wanted)
    if repeat or (differ and _line_pairs(reference.lines, hypothesis.lines)):
        log.info("the lines seem to have no ids, so they are paired in order; --by-id says they do")
        return True
    if given == wanted and _may_be_spoken(reference.lines):
        log.warning(
            "%s: the first words (%s) are taken as ids; if they were said, add --by-line",
            *(reference.name, some_of(wanted, 3)),
        )
    return False


def _first_words(text: str) -> list[str]:
    return [folded(line.split()[0]) for _, line in filled_lines(text)]


def _mostly_match(pattern: re.Pattern[str], words: list[str]) -> bool:
    return 2 * sum(bool(pattern.search(word)) for word in words) >= len(words)


def _may_be_spoken(text: str) -> bool:
    """Whether first words that all differ may yet be speech, and not ids."""
    lines = [line for _, line in filled_lines(text)]
    if all(len(line.split()) == 1 for line in lines):  # a list of isolated words
        return True
    is_sorted = any(lines == sorted(lines, key=key) for key in (str, str.casefold))
    has_id_column = all(re.fullmatch(r"\S+(\t[^\t]+)?", line) for line in lines)
    return not has_id_column and len(lines) < (_MANY_SORTED_LINES if is_sorted else _MANY_LINES)


def _line_pairs(reference: str, hypothesis: str) -> list[tuple[str, str]]:
    """The lines in pairs, if they can be. Blank ones count, unless only the others pair off."""
    whole = [text.removesuffix("\n").split("\n") for text in (reference, hypothesis)]
    trimmed = [text.rstrip().split("\n") for text in (reference, hypothesis)]
    filled = [[line for line in lines if line.strip()] for lines in whole]
    for left, right in (trimmed, filled, whole):
        if len(left) == len(right):
            return list(zip(left, right, strict=True))
    return []


def _by_line(reference: Source, hypothesis: Source) -> Paired:
    if reference.lines is None or hypothesis.lines is None:
        raise HmmkitError("only two text files can be paired by line; drop --by-line")
    if not (pairs := _line_pairs(reference.lines, hypothesis.lines)):
        wanted, given = (len(text.splitlines()) for text in (reference.lines, hypothesis.lines))
        raise HmmkitError(
            f"{reference.name} has {wanted} lines and {hypothesis.name} has {given}; give each "
            "sentence a line in both, or start each line with an utterance id of its own"
        )
    numbered = {f"line{n}": pair for n, pair in enumerate(pairs, 1) if "".join(pair).strip()}
    return Paired(
        {id: tuple(line.split()) for id, (line, _) in numbered.items()},
        {id: [tuple(line.split())] for id, (_, line) in numbered.items()},
        {},
    )
