"""Whether a text is the one that was spoken, by a measure that means the same for every model.

Likelihoods fall with noise, an accent or a borrowed model as much as with a wrong text. So the text
is compared with chance: its fit to the same frames in another order. The judge must not have been
fitted or adapted to the text, since that makes any text beat chance.
"""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hmmkit.acoustic.model import AcousticModel
from hmmkit.alignment.confidence import DOUBTFUL, confident_stretches, segment_of
from hmmkit.alignment.imperfect import LONG_SECONDS
from hmmkit.corpus.utterance import Recording, Samples, Utterance
from hmmkit.search.results import Result

_LITTLE_SECONDS = 120.0  # of training speech; such a model fits right texts badly too
_MOST_SECONDS = 60.0  # that are judged of one utterance
_BRIEF_SECONDS = 3.0
_ENOUGH_TO_COMPARE = 5
_NEAR_THE_USUAL = 1.3
_TIMES_THE_USUAL = 2.5
_LEAST_GAP = 3.0  # nats from the usual fit; a model fits its own training speech very closely


def pieces_to_judge(utterance: Utterance, aligned: Result) -> dict[int, Utterance]:
    """The aligned parts of an utterance, or some of them, by the number of their first word."""
    if aligned.seconds <= LONG_SECONDS and not aligned.untranscribed:
        return {0: replace(utterance, words=tuple(word.label for word in aligned.words))}
    if not isinstance(utterance.source, Recording | Samples):
        return {}
    stretches, ends = confident_stretches(aligned, least=0.0), [word.end for word in aligned.words]
    step = int(sum(each.end - each.start for each in stretches) // _MOST_SECONDS) + 1
    firsts = {bisect_right(ends, each.start + 1e-3): each for each in stretches[::step]}
    return {first: segment_of(utterance, each, first) for first, each in firsts.items()}


def judged(aligned: Result, found: Mapping[int, object], is_second_opinion: bool) -> Result:
    """The alignment with its pieces' match; and with their confidences too, from another model."""
    if not (pieces := {first: each for first, each in found.items() if isinstance(each, Result)}):
        return replace(aligned, match=None) if is_second_opinion else aligned
    words = list(aligned.words)
    for first, piece in pieces.items() if is_second_opinion else ():
        for n, second in enumerate(piece.words, start=first):
            both = (words[n].confidence or 0.0) * (second.confidence or 0.0)
            words[n] = words[n]._replace(confidence=round(both**0.5, 3))
    seconds = [each.seconds for each in pieces.values()]
    match = np.average([each.match or 0.0 for each in pieces.values()], weights=seconds)
    return replace(aligned.with_tier("words", words), match=float(match))


def compared(results: dict[str, Result]) -> dict[str, Result]:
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
            changed[id] = replace(each, match=each.match * DOUBTFUL)
    return results | changed


def capped(aligned: Result, is_checked: bool) -> Result:
    """The alignment with a match from 0 to 1. No confidence is above that, or a half if unknown."""
    match = aligned.match and round(min(max(aligned.match, 0.0), 1.0), 3) if is_checked else None
    most = DOUBTFUL if match is None else match
    words = (each._replace(confidence=min(each.confidence or 0.0, most)) for each in aligned.words)
    return replace(aligned if most == 1 else aligned.with_tier("words", words), match=match)


def little_training(model: AcousticModel) -> str | None:
    """A warning, if the model was trained on too little speech."""
    seconds = float(model.outputs.frame_counts.sum()) * model.frame_seconds
    problem = f"the model has learnt from only {seconds:.0f} s of speech, too little to trust"
    remedy = f"it needs {_LITTLE_SECONDS / 60:.0f} minutes or more, or give another --model"
    return f"{problem}; {remedy}" if 0 < seconds < _LITTLE_SECONDS else None
