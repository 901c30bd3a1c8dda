"""What recognition, decoding and alignment give, and what every writer takes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, Self, TypeVar

from hmmkit.formats.annotations.intervals import Interval, Tiers
from hmmkit.formats.annotations.textgrid import Grid

if TYPE_CHECKING:
    from hmmkit.acoustic.observations import UtteranceList
    from hmmkit.corpus.utterance import Utterance
else:
    Utterance = Any  # so that msgspec can read a stored result, which has no utterance

# How the two kinds of gap are marked in what is written.
UNTRANSCRIBED = "<untranscribed>"
UNSPOKEN = "<unspoken>"

Value = TypeVar("Value")


@dataclass(frozen=True)
class Hypothesis:
    """One entry of an N-best list."""

    words: tuple[str, ...]
    score: float  # natural log; from the decoder it includes the weighted language score
    times: tuple[Interval, ...] = ()  # from the decoder: each word, its score being a confidence
    tags: tuple[str, ...] | None = None  # of a task grammar
    match: float | None = None  # from 0 to 1; of the best hypothesis, if there is rejection
    parts: tuple["Result", ...] = ()  # as in `Result`


@dataclass(frozen=True)
class Result:
    """The labels of one utterance: aligned, decoded, or read from a file.

    An alignment has the tiers `words`, scored by their fit, and `phones`, scored by their
    log-likelihood. Its pauses are gaps among the words, and units of their own among the phones.
    """

    origin: Literal["alignment", "decoding", "file"]
    tiers: Tiers
    # Of an alignment:
    log_likelihood: float = 0.0
    fit: float = 0.0  # nats a frame by which the path trails each frame's best state; 0 is best
    match: float | None = None  # of text and speech, from 0 for chance to 1; None if not checked
    seconds: float = 0.0
    untranscribed: tuple[Interval, ...] = ()  # speech that has no text; it is among the phones too
    unspoken: tuple[Interval, ...] = ()  # text, at the moment where it would have come
    silence: str | None = None  # the phone of a pause
    has_paths: bool = False  # whether its phones are named by their paths through an HMnet
    places: tuple[int, ...] = ()  # of its words among the lexicon entries, until those are joined
    # Of a decoding:
    hypotheses: tuple[Hypothesis, ...] = ()  # best first
    tuned: dict[str, float] = field(default_factory=dict)  # settings chosen on development data
    # Where it belongs:
    parts: tuple["Result", ...] = ()  # of the segments that it was joined from, on its time axis
    utterance: Utterance | None = None
    speaker: str = ""
    channel: str = "1"  # as a CTM names it
    grid: Grid | None = None  # the TextGrid to add the tiers to; by default, the utterance's

    @property
    def words(self) -> Sequence[Interval]:
        return self.tiers["words"]

    @property
    def phones(self) -> Sequence[Interval]:
        return self.tiers["phones"]

    @property
    def pieces(self) -> Sequence["Result"]:
        """Its parts, or itself if it has none."""
        return self.parts or [self]

    def with_speakers(self, tier: str) -> list[tuple[Interval, str | None]]:
        """The labels of a tier, each with the speaker of its segment if it is from one."""
        if not self.parts:
            return [(each, None) for each in self.tiers[tier]]
        return [(each, part.speaker or None) for part in self.parts for each in part.tiers[tier]]

    def marked_tiers(self, only: str | None = None) -> Tiers:
        """The tiers to write, or the `only` one, with untranscribed speech among the words."""
        tiers = dict(self.tiers)
        if self.untranscribed:
            tiers["words"] = sorted([*self.words, *self.untranscribed], key=lambda each: each.start)
        # An HMnet's paths stand in place of the phones.
        return tiers if only is None else {only: tiers["phones" if only == "paths" else only]}

    def with_tier(self, name: str, labels: Iterable[Interval]) -> Self:
        return replace(self, tiers={**self.tiers, name: tuple(labels)})

    def retimed(self, new_time: Callable[[float], float]) -> Self:
        def moved(tier: Iterable[Interval]) -> tuple[Interval, ...]:
            return tuple(Interval(new_time(x.start), new_time(x.end), *x[2:]) for x in tier)

        return replace(
            self,
            seconds=new_time(self.seconds),
            tiers={name: moved(tier) for name, tier in self.tiers.items()},
            untranscribed=moved(self.untranscribed),
            unspoken=moved(self.unspoken),
        )

    def of(self, utterance: Utterance) -> Self:
        """The same result, knowing its utterance, speaker and channel."""
        channel = str(utterance.channel or 1)
        return replace(self, utterance=utterance, speaker=utterance.speaker or "", channel=channel)


ResultsById = Iterable[tuple[str, Result]]


def decoded(ranked: Sequence[Hypothesis], tuned: dict[str, float] | None = None) -> Result:
    """The result of an N-best list, which may be empty. Its times are the best hypothesis's."""
    times, parts = (ranked[0].times, ranked[0].parts) if ranked else ((), ())
    return Result(
        "decoding", {"words": times}, hypotheses=tuple(ranked), tuned=tuned or {}, parts=parts
    )


def sorted_by_id(
    utterances: Sequence[Utterance],
    listings: "Sequence[UtteranceList]",
    parts: Iterable[Sequence[Value]],
) -> Iterator[tuple[str, Value | None]]:
    """Every utterance by id, with its result from the shards; None if it gave no frames."""
    results = (result for part in parts for result in part)
    with_frames = {id for listing in listings for id in listing.ids}
    for id in sorted(utterance.id for utterance in utterances):
        yield id, next(results) if id in with_frames else None
