"""Counting a recogniser's errors."""

import os
import pathlib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from hmmkit._api.arguments import Path, Words, words_of
from hmmkit._api.results import Alignment, Hypothesis
from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.intervals import Interval
from hmmkit.formats.annotations.nist import Alternation
from hmmkit.formats.annotations.time_labels import read_time_labels
from hmmkit.formats.text import is_standard_stream
from hmmkit.reporting import log
from hmmkit.scoring.boundaries import boundary_figures
from hmmkit.scoring.error_rates import Scores, errors_and_words, score_ranked
from hmmkit.scoring.paired_test import PairedTest, paired_test
from hmmkit.scoring.pairing import Paired, pair_up
from hmmkit.scoring.rules import Rules
from hmmkit.scoring.sources import Source, listed_speakers, read_source, speakers_of

if TYPE_CHECKING:
    from hmmkit._api.data import Utterance

Transcripts = Path | Mapping[str, Words | Hypothesis | Alignment] | Iterable["Utterance"]


@dataclass(frozen=True, kw_only=True)
class Score:
    """The figures of `hmmkit score`. Rates are fractions, and `wer_interval` is the 95 % interval.

    `top[n]` is the share of utterances that are right within the best n + 1 hypotheses.
    `confusions` is (reference, hypothesis, count), commonest first; a missing word is None.
    If `unit` is "characters", every figure counts those. `per_speaker`, `against` and
    `boundaries` are as in the command's `--json`, and None unless they were asked for. `failed`
    says why each recording of a corpus that has no readable transcript was left out.
    """

    wer: float
    wer_interval: tuple[float, float]
    words: int
    substitutions: int
    deletions: int
    insertions: int
    sentences: int
    sentence_accuracy: float
    top: tuple[float, ...]
    confusions: tuple[tuple[str | None, str | None, int], ...] = field(repr=False)
    unit: str = field(default="words", repr=False)
    per_speaker: dict[str, dict[str, Any]] | None = field(default=None, repr=False, hash=False)
    against: dict[str, Any] | None = field(default=None, repr=False, hash=False)
    boundaries: dict[str, float] | None = field(default=None, repr=False, hash=False)
    failed: dict[str, str] = field(default_factory=dict, repr=False, hash=False)


def score(
    references: Transcripts,
    hypotheses: Transcripts,
    *,
    ignore: Collection[str] = (),
    exact: bool = False,
    seed: int = 0,
    characters: bool = False,
    mixed: bool = False,
    sclite: bool | None = None,
    optional: bool = False,
    fragments: bool = False,
    by_line: bool | None = None,
    per_speaker: bool = False,
    utt2spk: Path | Mapping[str, str] | None = None,
    against: Transcripts | None = None,
    boundaries: bool = False,
    tier: str | None = None,
) -> Score:
    """As `hmmkit score`: the errors of the hypotheses, with their rates.

    Each side is a file, a data folder, utterances, or a dict by id.
    An utterance on one side only counts as deleted or inserted. Letter case and punctuation count
    only if `exact`, and the tokens in `ignore` never do. The other keywords are the command's
    options; None leaves the choice to the files. With `boundaries`, each side is a file or folder
    of times or the results of `align`, of which `tier` chooses the words or phones.
    """
    distances = None
    if boundaries:
        times = [timed_labels(each, tier, words_of(ignore)) for each in (references, hypotheses)]
        distances = boundary_figures(*times)
        references, hypotheses = (
            {id: [each.label for each in labels] for id, labels in side.items()} for side in times
        )
    found = count_errors(
        references,
        hypotheses,
        against=against,
        by_line=by_line,
        per_speaker=per_speaker,
        utt2spk=utt2spk,
        seed=seed,
        ignore=words_of(ignore),
        exact=exact,
        characters=characters,
        mixed=mixed,
        sclite=sclite,
        optional=optional,
        fragments=fragments,
    )
    scores = found.scores
    return Score(
        wer=scores.wer,
        wer_interval=scores.wer_interval,
        words=scores.words,
        substitutions=scores.substitutions,
        deletions=scores.deletions,
        insertions=scores.insertions,
        sentences=scores.sentences,
        sentence_accuracy=scores.sentence_accuracy,
        top=tuple(scores.top),
        confusions=tuple(scores.confusions()),
        unit=scores.unit,
        boundaries=distances,
        **found.additions(),
    )


def timed_labels(side: Any, tier: str | None, ignore: Collection[str]) -> dict[str, list[Interval]]:
    if isinstance(side, str | os.PathLike):
        found = read_time_labels(side, tier)
    elif isinstance(side, Mapping) and all(isinstance(each, Alignment) for each in side.values()):
        tiers = {id: each.phones if tier == "phones" else each.words for id, each in side.items()}
        found = {id: [Interval(e.start, e.end, e.label) for e in tiers[id]] for id in tiers}
    else:
        raise HmmkitError("boundaries need times; give a file of them, or the results of align")
    return {id: [each for each in found[id] if each.label not in ignore] for id in found}


class Evaluation(NamedTuple):
    scores: Scores
    per_speaker: dict[str, dict[str, Any]] | None
    against: tuple[PairedTest, Scores] | None  # with the other system's scores
    failed: dict[str, str]  # why recordings have no transcript

    def additions(self) -> dict[str, Any]:
        """What there is besides the scores, as `--json` prints it."""
        more: dict[str, Any] = {} if self.per_speaker is None else {"per_speaker": self.per_speaker}
        if self.against is not None:
            more["against"] = {"wer": self.against[1].wer, **asdict(self.against[0])}
        return more | ({"failed": self.failed} if self.failed else {})


def count_errors(
    references: Transcripts,
    hypotheses: Transcripts,
    *,
    against: Transcripts | None = None,
    by_line: bool | None = None,
    per_speaker: bool = False,
    utt2spk: Path | Mapping[str, str] | None = None,
    seed: int = 0,
    sclite: bool | None = None,
    transcript_extension: str | None = None,
    **how: Any,
) -> Evaluation:
    """The scores of the hypotheses. `how` is the fields of `Rules`; `-` is standard input."""
    reference = _source(references, by_line, transcript_extension)
    if reference.is_empty and reference.name:
        raise HmmkitError(f"{reference.name}: is empty; give `utterance-id word ...` lines")
    given = [hypotheses] if against is None else [hypotheses, against]
    systems = [_hypotheses(each, by_line) for each in given]
    paired = [pair_up(reference, system, by_line) for system in systems]
    if sclite is None:
        sclite = bool(reference.segments) or any(map(_has_alternatives, paired))
        if sclite:
            log.info("counting as sclite does, so punctuation counts; --no-sclite turns that off")
    rules = Rules(sclite=sclite, **how)
    first, *others = (
        score_ranked(each.references, each.candidates, rules, seed) for each in paired
    )
    table = None
    if per_speaker or utt2spk is not None:
        beside = references if isinstance(references, str | os.PathLike) else None
        known = utt2spk if isinstance(utt2spk, Mapping) else listed_speakers(utt2spk, beside)
        table = first.per_speaker(speakers_of(first.alignments, {**paired[0].speakers, **known}))
    failed = {id: why for source in (reference, *systems) for id, why in source.failed.items()}
    return Evaluation(first, table, _compared(first, others[0], seed) if others else None, failed)


def _compared(first: Scores, second: Scores, seed: int) -> tuple[PairedTest, Scores]:
    ids = first.alignments | second.alignments
    of_first, of_second = (
        [errors_and_words(each.alignments.get(id, ())) for id in ids] for each in (first, second)
    )
    errors, words = zip(*of_first, strict=True)
    return paired_test(errors, [count for count, _ in of_second], words, seed), second


def _has_alternatives(paired: Paired) -> bool:
    sides = [*paired.references.values(), *(r[0] for r in paired.candidates.values() if r)]
    return any(isinstance(item, Alternation) for side in sides for item in side)


def _hypotheses(transcripts: Transcripts, by_line: bool | None) -> Source:
    source = _source(transcripts, by_line)
    path = transcripts if isinstance(transcripts, str | os.PathLike) else None
    if source.is_empty and path and (is_standard_stream(path) or not pathlib.Path(path).is_file()):
        raise HmmkitError(
            f"{source.name}: holds no hypotheses; see whether the command before this one failed"
        )
    return source


def _source(transcripts: Transcripts, by_line: bool | None, extension: str | None = None) -> Source:
    if isinstance(transcripts, str | os.PathLike):
        return read_source(transcripts, as_lines=bool(by_line), extension=extension)
    if isinstance(transcripts, Mapping):
        return Source(candidates={id: _candidates(found) for id, found in transcripts.items()})
    from hmmkit._api.data import Utterance

    candidates, speakers = {}, {}
    for each in transcripts:
        if not isinstance(each, Utterance):
            raise TypeError('transcripts are matched by id; give a dict such as {"a": "one two"}')
        if each.text is None:
            raise HmmkitError(f"{each.id}: has no transcript to score; give it a text")
        candidates[each.id] = [words_of(each.text)]
        if each.speaker:
            speakers[each.id] = each.speaker
    return Source(candidates=candidates, speakers=speakers)


def _candidates(found: Words | Hypothesis | Alignment) -> list[tuple[str, ...]]:
    """The words of each hypothesis, best first."""
    if isinstance(found, Hypothesis):
        return [each.words for each in (found, *found.alternatives)]
    if isinstance(found, Alignment):
        return [words_of(word.label for word in found.words)]
    return [words_of(found)]
