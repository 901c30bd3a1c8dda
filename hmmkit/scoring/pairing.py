"""Finds the hypothesis of each reference: by id, by time or by line."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from hmmkit.errors import HmmkitError, some_of
from hmmkit.formats.alternations import Items
from hmmkit.formats.stm import StmSegment
from hmmkit.formats.transcripts import parse_transcripts
from hmmkit.lexicon.spelling import folded
from hmmkit.reporting import log
from hmmkit.scoring.sources import Candidates, Source, Timed, Track, only_candidates

Tracks = Mapping[Track, list[Timed]]
_SIGN_OF_ID = re.compile(r"[\d_/,;|]")
_CHANNEL_NUMBERS = {"a": "1", "b": "2"}


class Paired(NamedTuple):
    references: Mapping[str, Items]
    candidates: Candidates
    speakers: Mapping[str, str]  # as far as the references name them


def pair_up(said: Source, heard: Source, by_line: bool | None = None) -> Paired:
    """`by_line` is whether two texts have a sentence a line and no ids; None leaves it open."""
    if by_line or (by_line is None and _lack_ids(said, heard)):
        return _by_line(said, heard)
    if said.tracks is not None and heard.tracks is not None:
        tracks = _on_tracks_of(said.tracks, heard.tracks)
        if said.segments is not None:
            return _by_time(said.segments, tracks)
        channels = Counter(recording for recording, _ in {*said.tracks, *tracks})
        references, candidates = _joined(said.tracks, channels), _joined(tracks, channels)
    elif said.tracks is not None:
        references = _by_id(said, candidates := _by_id(heard, ()))
        if any(segment.is_ignored for segment in said.segments or ()):
            log.warning("%s: has no times, so no stretch of it can go unscored", heard.name)
    else:
        candidates = _by_id(heard, references := _by_id(said, ()))
        candidates = {id: each for id, each in candidates.items() if id not in said.untranscribed}
    spelt = _in_case_of(references, candidates)
    return Paired(
        {id: (ranked or [()])[0] for id, ranked in references.items()},
        {spelt[id]: ranked for id, ranked in candidates.items()},
        said.speakers,
    )


def _by_id(source: Source, other_ids: Collection[str]) -> Candidates:
    if source.lines is not None:
        return only_candidates(parse_transcripts(source.lines, source.name))
    if source.tracks is None:
        return source.candidates or {}
    channels = Counter(recording for recording, _ in source.tracks)
    for recording, channel in source.tracks:  # the other channel may just have no words
        channels[recording] += recording not in other_ids and f"{recording}-{channel}" in other_ids
    return _joined(source.tracks, channels)


def _joined(tracks: Tracks, channels: Mapping[str, int]) -> Candidates:
    """An utterance for each track. A recording's several channels are `id-A`, `id-B`."""
    return {
        recording if channels[recording] == 1 else f"{recording}-{channel}": [_words(timed)]
        for (recording, channel), timed in tracks.items()
    }


def _words(timed: Iterable[Timed]) -> Items:
    return tuple(item for each in timed for item in each.items)


def _in_case_of(wanted: Collection[str], ids: Collection[str]) -> dict[str, str]:
    """Each of `ids`, as `wanted` spells it if they differ only in letter case."""
    unmatched = {id.casefold(): id for id in wanted if id not in ids}
    return {id: id if id in wanted else unmatched.pop(id.casefold(), id) for id in ids}


def _on_tracks_of(said: Tracks, heard: Tracks) -> Tracks:
    """`heard` under the references' names. Channel A is a, and 1; B is b, and 2."""

    def number(channel: str) -> str:
        return _CHANNEL_NUMBERS.get(channel.lower(), channel.lower())

    channels: dict[str, dict[str, str]] = {}
    for recording, channel in said:
        channels.setdefault(recording, {})[number(channel)] = channel
    counts = Counter(recording for recording, _ in heard)
    spelt = _in_case_of(channels, counts)
    result: dict[Track, list[Timed]] = {}
    for (recording, channel), timed in heard.items():
        theirs = channels.get(spelt[recording], {})
        name = theirs.get(number(channel), channel)
        # A recogniser that was given one channel calls it 0, 1 or A, whichever it was.
        if len(theirs) == counts[recording] == 1 and number(channel) in ("0", "1"):
            (name,) = theirs.values()
        result.setdefault((spelt[recording], name), []).extend(timed)
    return result


def _by_time(segments: list[StmSegment], heard: Tracks) -> Paired:
    """As sclite: a word belongs to the first segment that ends after its middle, or to the last."""
    by_track: dict[Track, list[StmSegment]] = {}
    for each in segments:
        by_track.setdefault((each.recording, each.channel), []).append(each)
    unknown = {track: timed for track, timed in heard.items() if track not in by_track}
    candidates = dict(_joined(unknown, {recording: 2 for recording, _ in unknown}))
    references, speakers, counts = {}, {}, Counter[str]()
    for track, own in sorted(by_track.items()):
        words, stop = heard.get(track, []), 0
        for segment in own:
            first = stop
            while stop < len(words) and (segment is own[-1] or words[stop].middle < segment.end):
                stop += 1
            if segment.is_ignored:
                continue
            id = f"{segment.speaker}-{counts[segment.speaker]:03}"
            counts[segment.speaker] += 1
            references[id], speakers[id] = segment.items, segment.speaker
            if track in heard:
                candidates[id] = [_words(words[first:stop])]
    return Paired(references, candidates, speakers)


def _lack_ids(said: Source, heard: Source) -> bool:
    """Whether both start their lines with ordinary words, which do not pair off as ids would."""
    if said.lines is None or heard.lines is None:
        return False
    ours, theirs = (
        [folded(line.split()[0]) for line in text.split("\n") if line.strip()]
        for text in (said.lines, heard.lines)
    )
    if not theirs or any(
        2 * sum(bool(_SIGN_OF_ID.search(word)) for word in firsts) >= len(firsts)
        for firsts in (ours, theirs)
    ):
        return False
    repeat = len(set(ours)) < len(ours) or len(set(theirs)) < len(theirs)
    differ = not set(theirs) <= set(ours)
    if repeat or (differ and _line_pairs(said.lines, heard.lines)):
        log.info("the lines seem to have no ids, so they are paired in order; --by-id says they do")
        return True
    log.warning(
        "%s: the first words (%s) are taken as ids; if they were said, add --by-line",
        *(said.name, some_of(ours, 3)),
    )
    return False


def _line_pairs(said: str, heard: str) -> list[tuple[str, str]]:
    """A blank line is an empty sentence, unless the lines pair off only without such."""
    whole = [text.removesuffix("\n").split("\n") for text in (said, heard)]
    trimmed = [text.rstrip().split("\n") for text in (said, heard)]
    filled = [[line for line in lines if line.strip()] for lines in whole]
    for ours, theirs in (trimmed, filled, whole):
        if len(ours) == len(theirs):
            return list(zip(ours, theirs, strict=True))
    return []


def _by_line(said: Source, heard: Source) -> Paired:
    if said.lines is None or heard.lines is None:
        raise HmmkitError("only two text files can be paired by line; drop --by-line")
    if not (pairs := _line_pairs(said.lines, heard.lines)):
        ours, theirs = (len(text.splitlines()) for text in (said.lines, heard.lines))
        raise HmmkitError(
            f"{said.name} has {ours} lines and {heard.name} has {theirs}; give each sentence a "
            "line in both, or start each line with an utterance id of its own"
        )
    numbered = {f"line{n}": pair for n, pair in enumerate(pairs, 1) if "".join(pair).strip()}
    return Paired(
        {id: tuple(line.split()) for id, (line, _) in numbered.items()},
        {id: [tuple(line.split())] for id, (_, line) in numbered.items()},
        {},
    )
