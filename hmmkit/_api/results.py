"""Results as plain values. They are kept apart from the library's own, which may change."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Generic, TypeVar

from hmmkit._api.arguments import Path, check_choice
from hmmkit._api.request import Run
from hmmkit.errors import HmmkitError, SettingsError

if TYPE_CHECKING:
    from hmmkit.corpus.utterance import Utterance
    from hmmkit.search import results as inner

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

    `match` is 0 if the text fits no better than by chance, and 1 if it is clearly right, with any
    model; None if nothing could check it. `fit` is in nats a frame, and depends on the model.
    `untranscribed` is speech that has no text. Each of `unspoken` has as its label a text that was
    not heard, and starts and ends at the moment where that would have come.
    """

    words: tuple[Interval, ...]
    phones: tuple[Interval, ...]
    log_likelihood: float
    fit: float
    untranscribed: tuple[Interval, ...] = ()
    unspoken: tuple[Interval, ...] = ()
    match: float | None = None


class Results(dict[str, Value], Generic[Value]):
    """A dict from utterance id to result, in id order.

    An utterance with no result is in `skipped` (valid, but unusable) or in `failed` (faulty),
    with the reason. `tuned` has the settings that `Model.decode` chose on `dev`.
    """

    # What `save` writes, which is more than the public values hold.
    _origin: str | None = None
    _found: "Mapping[str, inner.Result]"
    _utterances: "Sequence[Utterance]"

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

        srt is a folder too, or for one recording a file; json is as the commands print it.
        Decodings can also be saved as text or ranked; alignments as csv or sentences, and their
        confident stretches as a data folder of segments.

        `tier` is words, phones, or the paths of `align(paths=True)`; by default a CTM has the
        words, and the others have both. The times are written as they were found, without the ids
        that have since been deleted. With `mirror`, `path` is a folder that gets a file for each
        recording, in the corpus's own tree.
        """
        from hmmkit.formats.file_names import warn_of_other_suffix
        from hmmkit.writers.saving import write_results
        from hmmkit.writers.table import WRITERS

        if self._origin is None:
            raise HmmkitError("these results have no times; save those of align or decode")
        format, is_aligned = format.lower(), self._origin == "alignment"
        formats = [name for name, writer in WRITERS.items() if self._origin in writer.origins]
        check_choice("format", format, [*formats, "segments"] if is_aligned else formats)
        if mirror and (format == "segments" or not WRITERS[format].suffix):
            raise SettingsError(f"{format} is not written for each recording; drop mirror")
        if mirror and len({each.recording for each in self._utterances}) < len(self._utterances):
            raise SettingsError("mirror writes whole recordings; align with per_recording=True")
        tiers = ["words", "phones", "paths"] if is_aligned else ["words"]
        if tier is not None and tier not in tiers:
            raise SettingsError(f"tier is {tier!r}; give {' or '.join(tiers)}, or None")
        if tier == "paths" and not all(each.has_paths for each in self._found.values()):
            raise SettingsError("these phones are not named by their paths; align with paths=True")
        # As in the command's output, an utterance with no hypothesis has an empty entry.
        keeps_empty = format in ("mlf", "json", "text", "ranked")
        results = [
            (id, result)
            for id, result in self._found.items()
            if id in self or (keeps_empty and not any(result.tiers.values()))
        ]
        warn_of_other_suffix(path, format, {name: f'format="{name}"' for name in formats})
        write_results(results, path, format, self._utterances, tier=tier, mirror=mirror)

    def _keep(
        self, origin: str, found: "inner.ResultsById", utterances: "Iterable[Utterance]"
    ) -> None:
        """Keeps what `save` needs. Of an array that is its duration; it must not be kept alive."""
        import numpy as np

        from hmmkit.corpus.utterance import Features, Recording
        from hmmkit.writers.textgrids import original_grid

        results, kept = dict(found), []
        for each in utterances:
            if isinstance(each.source, Recording):
                kept.append(each)
            elif each.id in results:
                if any(results[each.id].tiers.values()):
                    results[each.id] = replace(results[each.id], grid=original_grid(each))
                kept.append(replace(each, source=Features(np.zeros((0, 1)))))
        self._origin, self._found, self._utterances = origin, results, kept


def results_of(run: Run, found: Iterable[tuple[str, Value]]) -> Results[Value]:
    results = dict(found)  # first, since reading them fills the tally
    return Results(results, skipped=run.tally.skipped, failed=run.tally.failed)


def hypothesis_of(ranked: Sequence["inner.Hypothesis"]) -> Hypothesis:
    from hmmkit.search.results import decoded

    best, *others = (
        Hypothesis(
            words=each.words,
            score=each.score,
            times=_intervals(decoded([each]), "words"),
            tags=each.tags or (),
            match=each.match,
        )
        for each in ranked
    )
    return replace(best, alternatives=tuple(others))


def alignment_of(result: "inner.Result") -> Alignment:
    untranscribed, unspoken = (
        tuple(Interval(label=gap.label, start=gap.start, end=gap.end) for gap in gaps)
        for gaps in (result.untranscribed, result.unspoken)
    )
    return Alignment(
        words=_intervals(result, "words"),
        phones=_intervals(result, "phones"),
        log_likelihood=result.log_likelihood,
        fit=result.fit,
        untranscribed=untranscribed,
        unspoken=unspoken,
        match=result.match,
    )


def _intervals(result: "inner.Result", tier: str) -> tuple[Interval, ...]:
    return tuple(
        Interval(
            label=each.label,
            start=each.start,
            end=each.end,
            confidence=each.score if result.origin == "decoding" else each.confidence,
            speaker=speaker,
        )
        for each, speaker in result.with_speakers(tier)
    )
