"""What recognition, decoding and alignment give."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self, TypeVar

from hmmkit.acoustic.observations import Listing
from hmmkit.corpus.utterance import Utterance
from hmmkit.formats.annotations.intervals import Interval

# How the two kinds of gap are marked in what is written.
UNTRANSCRIBED = "<untranscribed>"
UNSPOKEN = "<unspoken>"


@dataclass(frozen=True)
class Hypothesis:
    words: tuple[str, ...]
    score: float  # natural log; from the decoder it includes the weighted language score
    times: tuple[Interval, ...] = ()  # from the decoder: each word, perhaps with its confidence
    tags: tuple[str, ...] | None = None  # of a task grammar
    match: float | None = None  # from 0 to 1; of the best hypothesis, if there is rejection


@dataclass(frozen=True)
class Aligned:
    """Pauses are gaps among the words, and units of their own among the phones."""

    words: tuple[Interval, ...]  # each with its `fit`
    phones: tuple[Interval, ...]  # each with its log-likelihood
    log_likelihood: float
    # Nats a frame by which the path trails the best state of each frame. Near 0 is a good fit.
    fit: float
    seconds: float
    confidences: tuple[float, ...] = ()  # of the words, from 0 to 1
    untranscribed: tuple[Interval, ...] = ()  # speech that has no text; it is among the phones too
    unspoken: tuple[Interval, ...] = ()  # text, at the moment where it would have come

    def retimed(self, new_time: Callable[[float], float]) -> Self:
        def moved(tier: Iterable[Interval]) -> tuple[Interval, ...]:
            return tuple(Interval(new_time(a), new_time(b), c, d) for a, b, c, d in tier)

        return replace(
            self,
            seconds=new_time(self.seconds),
            words=moved(self.words),
            phones=moved(self.phones),
            untranscribed=moved(self.untranscribed),
            unspoken=moved(self.unspoken),
        )


Result = TypeVar("Result")


def sorted_by_id(
    utterances: Sequence[Utterance], listings: Sequence[Listing], parts: Iterable[Sequence[Result]]
) -> Iterator[tuple[str, Result | None]]:
    """Every utterance by id, with its result from the shards; None if it gave no frames."""
    results = (result for part in parts for result in part)
    with_frames = {id for listing in listings for id in listing.ids}
    for id in sorted(utterance.id for utterance in utterances):
        yield id, next(results) if id in with_frames else None
