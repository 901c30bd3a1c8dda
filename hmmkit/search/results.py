"""What recognition, decoding and alignment give."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from hmmkit.acoustic.observations import Listing
from hmmkit.corpus.utterance import Utterance
from hmmkit.formats.intervals import Interval


@dataclass(frozen=True)
class Hypothesis:
    words: tuple[str, ...]
    score: float  # natural log; from the decoder it includes the weighted language score
    times: tuple[Interval, ...] = ()  # from the decoder: each word, perhaps with its confidence


@dataclass(frozen=True)
class Aligned:
    """Pauses are gaps among the words, and units of their own among the phones."""

    words: tuple[Interval, ...]  # each with its `fit`
    phones: tuple[Interval, ...]  # each with its log-likelihood
    log_likelihood: float
    # Nats a frame by which the path trails the best state of each frame. Near 0 is a good fit.
    fit: float
    seconds: float


Result = TypeVar("Result")


def sorted_by_id(
    utterances: Sequence[Utterance], listings: Sequence[Listing], parts: Iterable[Sequence[Result]]
) -> Iterator[tuple[str, Result | None]]:
    """Every utterance by id, with its result from the shards; None if it gave no frames."""
    results = (result for part in parts for result in part)
    with_frames = {id for listing in listings for id in listing.ids}
    for id in sorted(utterance.id for utterance in utterances):
        yield id, next(results) if id in with_frames else None
