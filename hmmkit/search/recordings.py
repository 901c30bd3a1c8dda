"""Puts the results of segments together, on the time axis of their recording."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, NamedTuple

from hmmkit.corpus.sound import holds_features
from hmmkit.corpus.utterance import Recording, Utterance
from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.intervals import Interval, Tiers
from hmmkit.search.results import Aligned, Hypothesis

Naming = Literal["files", "ids"]


class Part(NamedTuple):
    """What was found in one segment."""

    segment: Utterance
    tiers: Tiers  # words, and perhaps phones, on the recording's time axis
    aligned: Aligned | None = None  # on that axis too

    @property
    def speaker(self) -> str:
        """As the transcript calls them."""
        return self.segment.turns[0].speaker if self.segment.turns else self.segment.speaker or ""

    @property
    def channel(self) -> str:
        named = self.segment.turns[0].channel_name if self.segment.turns else ""
        return named or str(self.segment.channel or 1)


@dataclass(frozen=True, kw_only=True)
class JoinedAlignment(Aligned):
    parts: tuple[Part, ...]


@dataclass(frozen=True, kw_only=True)
class JoinedHypothesis(Hypothesis):
    parts: tuple[Part, ...]


def with_speakers(
    found: object, name: str, tier: Iterable[Interval]
) -> list[tuple[Interval, str | None]]:
    """The tier `name` of an alignment or hypothesis, each label with its segment's speaker."""
    if not isinstance(found, JoinedAlignment | JoinedHypothesis):
        return [(each, None) for each in tier]
    return [(each, part.speaker or None) for part in found.parts for each in part.tiers[name]]


def pieces_of(
    found: Aligned, utterance: Utterance | None
) -> list[tuple[Utterance | None, str, Aligned]]:
    """Each segment's speaker and alignment, after the sound on whose time axis that lies."""
    if not isinstance(found, JoinedAlignment):
        return [(utterance, (utterance and utterance.speaker) or "", found)]
    return [(_whole(p.segment), p.speaker, p.aligned) for p in found.parts if p.aligned is not None]


def _whole(segment: Utterance) -> Utterance:
    if not isinstance(segment.source, Recording):
        return segment
    return replace(segment, source=replace(segment.source, start=0.0, end=None))


def recording_names(utterances: Sequence[Utterance], naming: Naming) -> dict[str, str]:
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


def whole_recordings(utterances: Sequence[Utterance], names: Mapping[str, str]) -> list[Utterance]:
    wholes = {names[each.id]: replace(_whole(each), id=names[each.id]) for each in utterances}
    return list(wholes.values())


@dataclass(frozen=True)
class Joiner:
    segments: Sequence[Utterance]
    names: Mapping[str, str]  # of each segment's recording
    margin: float  # seconds by which a segment's sound starts before the segment does
    joins_all: bool = False  # or only the turns of timed transcripts

    def alignments(self, results: Iterable[tuple[str, Aligned]]) -> Iterator[tuple[str, Aligned]]:
        """A recording's log-likelihood is the sum of its segments', and its fit their worst."""
        found = dict(results)
        for name, segments in self._groups(found):
            own = [found[each.id] for each in segments]
            if not self.joins_all and not segments[0].turns:
                yield name, own[0]
                continue
            moved = list(map(self._on_recording, segments, own))
            parts = tuple(
                Part(each, {"words": aligned.words, "phones": aligned.phones}, aligned)
                for each, aligned in zip(segments, moved, strict=True)
            )
            joined = JoinedAlignment(
                words=_tier(parts, "words"),
                phones=_tier(parts, "phones"),
                log_likelihood=sum(each.log_likelihood for each in own),
                fit=min(each.fit for each in own),
                seconds=max(each.seconds for each in moved),
                confidences=tuple(value for each in moved for value in each.confidences),
                untranscribed=tuple(gap for each in moved for gap in each.untranscribed),
                unspoken=tuple(gap for each in moved for gap in each.unspoken),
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
            heard = [each for each in segments if found[each.id]]
            best: list[tuple[float, tuple[Hypothesis, ...]]] = [(0.0, ())] if heard else []
            for ranked in (found[each.id] for each in heard):
                longer = [
                    (sum + new.score, (*chosen, new)) for sum, chosen in best for new in ranked
                ]
                best = sorted(longer, key=lambda pair: -pair[0])[:top]
            yield name, [self._hypothesis(heard, *pair) for pair in best]

    def _hypothesis(
        self, segments: list[Utterance], score: float, chosen: tuple[Hypothesis, ...]
    ) -> Hypothesis:
        pairs = zip(segments, chosen, strict=True)
        parts = tuple(self._part(segment, words=each.times) for segment, each in pairs)
        words = tuple(word for each in chosen for word in each.words)
        tagged = [each.tags for each in chosen if each.tags is not None]
        tags = tuple(tag for each in tagged for tag in each) if tagged else None
        return JoinedHypothesis(words, score, _tier(parts, "words"), tags, parts=parts)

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

    def _start(self, segment: Utterance) -> float:
        return max(segment.offset - (0 if holds_features(segment) else self.margin), 0.0)

    def _on_recording(self, segment: Utterance, aligned: Aligned) -> Aligned:
        start = self._start(segment)
        return aligned.retimed(lambda time: round(time + start, 7))

    def _part(self, segment: Utterance, words: Sequence[Interval]) -> Part:
        start = self._start(segment)
        return Part(segment, {"words": tuple(each.later(start) for each in words)})


def _tier(parts: Iterable[Part], name: str) -> tuple[Interval, ...]:
    return tuple(each for part in parts for each in part.tiers[name])
