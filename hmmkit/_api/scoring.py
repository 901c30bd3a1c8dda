"""Counting a recogniser's errors."""

import os
import pathlib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from hmmkit._api.arguments import Path, Words, words_of
from hmmkit._api.results import Hypothesis
from hmmkit.errors import HmmkitError
from hmmkit.formats.text import display_name, is_standard_stream
from hmmkit.scoring.error_rates import Scores, score_ranked
from hmmkit.scoring.score_files import read_candidates

if TYPE_CHECKING:
    from hmmkit._api.data import Utterance

__all__ = ["Score", "score"]

Transcripts = Path | Mapping[str, Words | Hypothesis] | Iterable["Utterance"]


@dataclass(frozen=True, kw_only=True)
class Score:
    """The figures of `hmmkit score`. Rates are fractions, and `wer_interval` is the 95 % interval.

    `top[n]` is the share of utterances that are right within the best n + 1 hypotheses.
    `confusions` is (reference, hypothesis, count), commonest first; a missing word is None.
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


def score(
    references: Transcripts,
    hypotheses: Transcripts,
    *,
    ignore: Collection[str] = (),
    exact: bool = False,
    seed: int = 0,
) -> Score:
    """As `hmmkit score`. Each side is a file, a data folder, utterances, or a dict by id.

    An utterance on one side only counts as deleted or inserted. Letter case and punctuation count
    only if `exact`, and the tokens in `ignore` never do.
    """
    found = count_errors(references, hypotheses, ignore=words_of(ignore), exact=exact, seed=seed)
    figures = {each.name: getattr(found, each.name) for each in fields(Score)}
    figures.update(top=tuple(found.top), confusions=tuple(found.confusions()))
    return Score(**figures)


def count_errors(references: Transcripts, hypotheses: Transcripts, **how: Any) -> Scores:
    """A file is transcripts, CTM, MLF, TextGrid or N-best lists; `-` is standard input."""
    said = {id: (ranked or [()])[0] for id, ranked in _candidates(references).items()}
    if not said and isinstance(references, str | os.PathLike):
        name = display_name(references)
        raise HmmkitError(f"{name}: is empty; give `utterance-id word ...` lines")
    found = _candidates(hypotheses)
    path = hypotheses if isinstance(hypotheses, str | os.PathLike) else None
    if not found and path and (is_standard_stream(path) or not pathlib.Path(path).is_file()):
        raise HmmkitError(
            f"{display_name(path)}: holds no hypotheses; see whether the command before "
            "this one failed"
        )
    return score_ranked(said, found, **how)


def _candidates(transcripts: Transcripts) -> dict[str, list[tuple[str, ...]]]:
    if isinstance(transcripts, str | os.PathLike):
        return read_candidates(transcripts)
    if isinstance(transcripts, Mapping):
        return {
            id: [each.words for each in (found, *found.alternatives)]
            if isinstance(found, Hypothesis)
            else [words_of(found)]
            for id, found in transcripts.items()
        }
    from hmmkit._api.data import Utterance

    candidates = {}
    for each in transcripts:
        if not isinstance(each, Utterance):
            raise TypeError('transcripts are matched by id; give a dict such as {"a": "one two"}')
        if each.text is None:
            raise HmmkitError(f"{each.id}: has no transcript to score; give it a text")
        candidates[each.id] = [words_of(each.text)]
    return candidates
