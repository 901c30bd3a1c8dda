"""Results as plain values. They are kept apart from the library's own, which may change."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Generic, TypeVar

from hmmkit._api.arguments import Path
from hmmkit._api.request import Run
from hmmkit.errors import HmmkitError

if TYPE_CHECKING:
    from hmmkit._api.saving import TimesToSave
    from hmmkit.formats.annotations import intervals
    from hmmkit.search import results as inner

__all__ = ["Alignment", "Hypothesis", "Interval", "Results"]

Value = TypeVar("Value")


@dataclass(frozen=True, kw_only=True)
class Interval:
    """A word or phone, with its times in seconds.

    `confidence`, from 0 to 1, is given for the words of the best hypothesis of `Model.decode`,
    and for those of an alignment.
    `speaker` is given where segments were joined into one recording, and they name one.
    """

    label: str
    start: float
    end: float
    confidence: float | None = None
    speaker: str | None = field(default=None, compare=False)


@dataclass(frozen=True, kw_only=True)
class Hypothesis:
    """What was recognised. `score` is a natural logarithm; `times` come from `Model.decode` only.

    With the setting `top`, `alternatives` holds the next best, in order. `tags` are those
    of a grammar. With the setting `reject`, `match` is from 0 to 1, and below that setting there
    are no words.
    """

    words: tuple[str, ...]
    score: float
    times: tuple[Interval, ...] = ()
    alternatives: tuple["Hypothesis", ...] = ()
    tags: tuple[str, ...] = ()
    match: float | None = None

    @property
    def text(self) -> str:
        """The words, with spaces between."""
        return " ".join(self.words)


@dataclass(frozen=True, kw_only=True)
class Alignment:
    """The times of a transcript. Pauses are gaps among the words, and units among the phones.

    `fit` is in nats a frame: near 0 is good, and a wrong transcript lies far below the others.
    `untranscribed` is speech that has no text. Each of `unspoken` has as its label a text that was
    not heard, and starts and ends at the moment where that would have come.
    """

    words: tuple[Interval, ...]
    phones: tuple[Interval, ...]
    log_likelihood: float
    fit: float
    untranscribed: tuple[Interval, ...] = ()
    unspoken: tuple[Interval, ...] = ()


class Results(dict[str, Value], Generic[Value]):
    """A dict from utterance id to result, in id order.

    An utterance with no result is in `skipped` (valid, but unusable) or in `failed` (faulty),
    with the reason. `tuned` has the settings that `Model.decode` chose on `dev`.
    """

    _times: "TimesToSave | None" = None

    def __init__(
        self,
        results: Mapping[str, Value] | Iterable[tuple[str, Value]] = (),
        *,
        skipped: Mapping[str, str] | None = None,
        failed: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(results)
        self.skipped: dict[str, str] = dict(skipped or {})
        self.failed: dict[str, str] = dict(failed or {})
        self.tuned: dict[str, float] = {}

    def save(
        self, path: Path, *, format: str = "ctm", tier: str | None = None, mirror: bool = False
    ) -> None:
        """Writes the times from `Model.align` or `Model.decode`: ctm, mlf, or a textgrid folder.

        srt is a folder too, or for one recording a file. Alignments can also be saved as csv, and
        their confident stretches as a data folder of segments.

        `tier` is words or phones; by default a CTM has the words, and the others have both. The
        times are written as they were found, without the ids that have since been deleted. With
        `mirror`, `path` is a folder that gets a file for each recording, in the corpus's own tree.
        """
        if self._times is None:
            raise HmmkitError("these results have no times; save those of align or decode")
        self._times.save(self, path, format.lower(), tier, mirror)


def results_of(run: Run, found: Iterable[tuple[str, Value]]) -> Results[Value]:
    results = dict(found)  # first, since reading them fills the tally
    return Results(results, skipped=run.tally.skipped, failed=run.tally.failed)


def hypothesis_of(ranked: Sequence["inner.Hypothesis"]) -> Hypothesis:
    best, *others = (
        Hypothesis(
            words=each.words,
            score=each.score,
            times=intervals_of(each, "words", each.times, confident=True),
            tags=each.tags or (),
            match=each.match,
        )
        for each in ranked
    )
    return replace(best, alternatives=tuple(others))


def intervals_of(
    found: object, name: str, tier: Iterable["intervals.Interval"], confident: bool = False
) -> tuple[Interval, ...]:
    from hmmkit.search.recordings import with_speakers

    return tuple(
        Interval(
            label=label, start=start, end=end, confidence=score if confident else None, speaker=who
        )
        for (start, end, label, score), who in with_speakers(found, name, tier)
    )
