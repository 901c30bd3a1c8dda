"""Puts the results of segments together, on the time axis of their recording."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from hmmkit.corpus.sound import holds_features
from hmmkit.corpus.utterance import Recording, Utterance, Utterances
from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.intervals import Interval
from hmmkit.search.results import Hypothesis, Result, ResultsById

Naming = Literal["files", "ids"]


def with_sound(result: Result) -> Iterator[tuple[Utterance, Result]]:
    """Each piece of a result, after the sound on whose time axis it lies."""
    for piece in result.pieces:
        assert piece.utterance is not None
        yield _whole(piece.utterance) if result.parts else piece.utterance, piece


def _whole(segment: Utterance) -> Utterance:
    if not isinstance(segment.source, Recording):
        return segment
    return replace(segment, source=replace(segment.source, start=0.0, end=None))


def recording_names(utterances: Utterances, naming: Naming) -> dict[str, str]:
    """For each utterance, its file's name without the extension, or its recording's id.

    Ids also serve where files' names cannot: for commands, and for names that repeat.
    """
    paths: dict[str, set[str]] = defaultdict(set)
    stems = {}
    for each in utterances:
        if not isinstance(source := each.source, Recording):
            raise HmmkitError(f"{each.id}: is no part of a sound file; drop --per-recording")
        if source.is_command or source.in_archive:
            naming = "ids"
        stems[each.id] = Path(source.path).stem
        paths[stems[each.id]].add(source.path)
    if naming == "files" and all(len(same_named) == 1 for same_named in paths.values()):
        return stems
    return {each.id: each.recording for each in utterances}


def whole_recordings(utterances: Utterances, names: Mapping[str, str]) -> list[Utterance]:
    wholes = {names[each.id]: replace(_whole(each), id=names[each.id]) for each in utterances}
    return list(wholes.values())


@dataclass(frozen=True)
class Joiner:
    """Makes one result for each recording from those of its segments."""

    segments: Utterances
    names: Mapping[str, str]  # of each segment's recording
    margin: float  # seconds by which a segment's sound starts before the segment does
    joins_all: bool = False  # or only the turns of timed transcripts

    def alignments(self, results: ResultsById) -> Iterator[tuple[str, Result]]:
        """One alignment for each recording, with the sum of log-likelihoods and the worst fit."""
        found = dict(results)
        for name, segments in self._groups(found):
            own = [found[each.id] for each in segments]
            if not self.joins_all and not segments[0].turns:
                yield name, own[0]
                continue
            parts = tuple(map(self._part, segments, own))
            joined = Result(
                "alignment",
                {name: _tier(parts, name) for name in parts[0].tiers},
                log_likelihood=sum(each.log_likelihood for each in parts),
                fit=min(each.fit for each in parts),
                match=min((each.match for each in parts if each.match is not None), default=None),
                seconds=max(each.seconds for each in parts),
                untranscribed=tuple(gap for each in parts for gap in each.untranscribed),
                unspoken=tuple(gap for each in parts for gap in each.unspoken),
                has_paths=parts[0].has_paths,
                parts=parts,
            )
            yield name, joined

    def hypotheses(
        self, results: Iterable[tuple[str, list[Hypothesis]]], top: int
    ) -> Iterator[tuple[str, list[Hypothesis]]]:
        """The `top` best ways to take one hypothesis from each segment."""
        found = dict(results)
        for name, segments in self._groups(found):
            if not segments[0].turns:
                yield name, found[name]
                continue
            spoken = [each for each in segments if found[each.id]]
            best: list[tuple[float, tuple[Hypothesis, ...]]] = [(0.0, ())] if spoken else []
            for ranked in (found[each.id] for each in spoken):
                longer = [
                    (sum + new.score, (*chosen, new)) for sum, chosen in best for new in ranked
                ]
                best = sorted(longer, key=lambda pair: -pair[0])[:top]
            yield name, [self._hypothesis(spoken, *pair) for pair in best]

    def _hypothesis(
        self, segments: list[Utterance], score: float, chosen: tuple[Hypothesis, ...]
    ) -> Hypothesis:
        own = (Result("decoding", {"words": each.times}) for each in chosen)
        parts = tuple(map(self._part, segments, own))
        words = tuple(word for each in chosen for word in each.words)
        tagged = [each.tags for each in chosen if each.tags is not None]
        tags = tuple(tag for each in tagged for tag in each) if tagged else None
        return Hypothesis(words, score, _tier(parts, "words"), tags, parts=parts)

    def _groups(self, found: Mapping[str, object]) -> list[tuple[str, list[Utterance]]]:
        groups = defaultdict(list)
        for each in self.segments:
            if each.id in found:
                groups[self.names[each.id]].append(each)
        # The order of a transcript's words: by the start of each turn, and then by its end.
        return [
            (name, sorted(groups[name], key=lambda each: (each.offset, each.turns[:1])))
            for name in sorted(groups)
        ]

    def _part(self, segment: Utterance, result: Result) -> Result:
        """A segment's result on its recording's time axis, named as the transcript names it."""
        start = max(segment.offset - (0 if holds_features(segment) else self.margin), 0.0)
        part = result.retimed(lambda time: round(time + start, 7)).of(segment)
        if not segment.turns:
            return part
        turn = segment.turns[0]
        return replace(part, speaker=turn.speaker, channel=turn.channel_name or part.channel)


def _tier(parts: Iterable[Result], name: str) -> tuple[Interval, ...]:
    return tuple(each for part in parts for each in part.tiers[name])
