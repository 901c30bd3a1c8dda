"""Whether a text is the one that was spoken, by a measure that means the same for every model.

Likelihoods fall with noise, an accent or a borrowed model as much as with a wrong text. So the text
is compared with chance: its fit to the same frames in another order. The judge must not have been
fitted or adapted to the text, since that makes any text beat chance.
"""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.observations import Speech
from hmmkit.alignment.confidence import (
    DOUBTFUL,
    clock,
    confident_stretches,
    gap_reports,
    reports,
    segment_of,
    word_confidences,
)
from hmmkit.alignment.filler import FillerScorer, PathSearch, match_of
from hmmkit.alignment.imperfect import LONG_SECONDS
from hmmkit.corpus.utterance import Recording, Samples, Utterance
from hmmkit.graphs.transcript import transcript_network
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally, unreported
from hmmkit.search.results import Result
from hmmkit.settings.search import SearchSettings

LITTLE_SECONDS = 180.0  # of training speech; such a model fits right texts badly too
_MOST_SECONDS = 60.0  # that are judged of one utterance
_BRIEF_SECONDS = 3.0
_ENOUGH_TO_COMPARE = 5
_NEAR_THE_USUAL = 1.3
_TIMES_THE_USUAL = 2.5
_LEAST_GAP = 3.0  # nats from the usual fit; a model fits its own training speech very closely


class _Verdict(NamedTuple):
    lead: float  # over chance, in the filler's margins
    frames: int
    confidences: list[float]  # of the words


@dataclass(frozen=True)
class Judge:
    """A model that has not learnt from the texts, and their lexicon."""

    model: AcousticModel
    lexicon: Lexicon
    is_second_opinion: bool  # on the alignments of a model that has learnt from them

    def judged(
        self, results: Mapping[str, Result], utterances: Mapping[str, Utterance], workers: Workers
    ) -> dict[str, Result]:
        """The alignments with their match, which no word's confidence exceeds."""
        # Adaptation alone never makes a wrong text fit so well that its match is 1.
        pieces = {
            id: _pieces(utterances[id], aligned)
            for id, aligned in results.items()
            if aligned.words and (self.is_second_opinion or aligned.match != 1)
        }
        heard = [piece for own in pieces.values() for piece in own.values()]
        with unreported():
            shards = self.model.read_observations(heard, workers, Tally())[0] if heard else []
        verdicts = {id: each for part in workers.map(_verdicts, shards, self) for id, each in part}
        judged = dict(results)
        for id, own in pieces.items():
            found = {n: verdicts[each.id] for n, each in own.items() if each.id in verdicts}
            if found:
                judged[id] = self._with_verdicts(results[id], found)
            elif self.is_second_opinion:
                judged[id] = replace(results[id], match=None)
        return {id: capped(each) for id, each in _compared(judged).items()}

    def _with_verdicts(self, aligned: Result, verdicts: Mapping[int, _Verdict]) -> Result:
        leads, frames, _ = zip(*verdicts.values(), strict=True)
        words = list(aligned.words)
        for first, verdict in verdicts.items() if self.is_second_opinion else ():
            for n, second in enumerate(verdict.confidences, start=first):
                both = ((words[n].confidence or 0.0) * second) ** 0.5
                words[n] = words[n]._replace(confidence=round(both, 3))
        match = match_of(float(np.average(leads, weights=frames)))
        return replace(aligned.with_tier("words", words), match=match)


def _pieces(utterance: Utterance, aligned: Result) -> dict[int, Utterance]:
    """The parts of an utterance to judge, by the number of their first word."""
    if aligned.seconds <= LONG_SECONDS and not aligned.untranscribed:
        return {0: replace(utterance, words=tuple(word.label for word in aligned.words))}
    if not isinstance(utterance.source, Recording | Samples):
        return {}
    stretches = confident_stretches(aligned, least=0.0)
    step = int(sum(each.end - each.start for each in stretches) // _MOST_SECONDS) + 1
    ends = [word.end for word in aligned.words]
    firsts = {bisect_left(ends, each.start + 1e-3): each for each in stretches[::step]}
    return {first: segment_of(utterance, each, first) for first, each in firsts.items()}


def _verdicts(speech: Speech, judge: Judge) -> list[tuple[str, _Verdict]]:
    model, listing = judge.model, speech.listing
    network = transcript_network(listing.words, judge.lexicon, model.units, model.silence_rule)
    scorer = FillerScorer(model.first_pass_outputs, model.units)
    search, found = PathSearch(network, scorer, SearchSettings().alignment_beam), []
    for number, frames in enumerate(pairwise(listing.offsets.tolist())):
        if (path := search.best_path(speech.values, frames, number)) is not None:
            lead = search.lead_over_chance(speech.values, path, number)
            verdict = _Verdict(lead, frames[1] - frames[0], word_confidences(path))
            found.append((listing.ids[number], verdict))
    return found


def _compared(results: dict[str, Result]) -> dict[str, Result]:
    """A few words say little by themselves, so among right texts their fit has the last word."""
    matches = [each.match or 0.0 for each in results.values()]
    if len(results) < _ENOUGH_TO_COMPARE or np.median(matches) < DOUBTFUL:
        return results
    usual = float(np.median([each.fit for each in results.values()]))
    least, changed = min(_TIMES_THE_USUAL * usual, usual - _LEAST_GAP), {}
    for id, each in results.items():
        if each.match is None or sum(x.end - x.start for x in each.words) > _BRIEF_SECONDS:
            continue
        if each.match < DOUBTFUL and each.fit > _NEAR_THE_USUAL * usual:
            changed[id] = replace(each, match=DOUBTFUL)
        elif DOUBTFUL <= each.match < 1 and each.fit < least:
            changed[id] = replace(each, match=round(each.match * DOUBTFUL, 3))
    return results | changed


def capped(aligned: Result) -> Result:
    """The alignment with no confidence above its match, or above a half if it has none."""
    most = DOUBTFUL if aligned.match is None else aligned.match
    words = (each._replace(confidence=min(each.confidence or 0.0, most)) for each in aligned.words)
    return aligned if most == 1 else aligned.with_tier("words", words)


def is_unmatched(aligned: Result) -> bool:
    return aligned.match is not None and aligned.match < DOUBTFUL


def little_training(model: AcousticModel) -> float | None:
    """The seconds of speech that the model was trained on, if they are too few to trust it."""
    seconds = float(model.outputs.frame_counts.sum()) * model.frame_seconds
    return seconds if 0 < seconds < LITTLE_SECONDS else None


def doubts(aligned: Result) -> list[str]:
    """What a user should check in an alignment."""
    if not (is_unmatched(aligned) and aligned.words):
        return reports(aligned)
    worst = min(aligned.words, key=lambda each: each.score or 0.0)
    problem = f"fits its transcript badly (match {aligned.match:.2f}, where 0 is chance)"
    gaps = [text for _, text in gap_reports(aligned)]
    return [*gaps, f"{problem}; check it, first at {clock(worst.start)}"]
