"""Speaker adaptation at test time: a first pass, then fMLLR on what it recognised."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.observations import (
    Fmllr,
    Speech,
    Transforms,
    UtteranceList,
    frames_by_speaker,
    through,
)
from hmmkit.arrays import Array, offsets_of
from hmmkit.corpus.utterance import Utterances
from hmmkit.emissions.protocol import FrameScorer
from hmmkit.errors import SettingsError
from hmmkit.frontend.layout import frames_in
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.parallel.spill import Spilled
from hmmkit.parallel.workers import Shards, Workers
from hmmkit.reporting import Tally
from hmmkit.search.journal import NO_JOURNAL, Journal
from hmmkit.settings.search import SearchSettings


class Supervision(NamedTuple):
    """The words that adaptation learns from, and how many of the utterance's frames they cover."""

    words: tuple[str, ...]
    frames: int
    which: Array | None = None  # the numbers of those frames, if they are not the first


# A shard, with the given outputs, to the supervision of each utterance. It must be picklable.
FirstPass = Callable[[Speech, FrameScorer], list[Supervision]]
MOST_ADAPTATION_SECONDS = 200.0  # of an utterance
ENOUGH_SECONDS = 90.0  # of a speaker; the first pass leaves out the rest
LEAST_ADAPTATION_SECONDS = 3.0  # of some speaker; with less, a second pass is not worth its time


def may_adapt(model: AcousticModel, settings: SearchSettings) -> bool:
    if settings.adapt == "on" and not model.has_gmm:
        raise SettingsError("adaptation needs a model with Gaussian outputs; drop search.adapt")
    return settings.adapt == "on" or (settings.adapt == "auto" and model.unadapted is not None)


def adapted_speech(
    utterances: Utterances,
    model: AcousticModel,
    lexicon: Lexicon,
    first_pass: FirstPass,
    settings: SearchSettings,
    workers: Workers,
    tally: Tally,
    journal: Journal = NO_JOURNAL,
) -> tuple[Shards, list[UtteranceList], FrameScorer]:
    """Shards for the last pass, adapted if that is wanted; their listings; and their scorer."""
    shards, listings = model.read_observations(utterances, workers, tally)
    adapts = may_adapt(model, settings)
    seconds = max(frames_by_speaker(listings).values(), default=0) * model.frame_seconds
    is_too_little = settings.adapt == "auto" and seconds < LEAST_ADAPTATION_SECONDS
    if not shards or not adapts or is_too_little:
        return shards, listings, model.first_pass_outputs
    from hmmkit.adaptation.fmllr import estimate_fmllr
    from hmmkit.search import forced

    chosen = _enough_of_each_speaker(listings, ENOUGH_SECONDS / model.frame_seconds)
    used = [number for number, listing in enumerate(listings) if chosen.intersection(listing.ids)]
    listed, plain = [listings[number] for number in used], model.unadapted or model.gmm
    some = [shards[number] for number in used]

    def estimate() -> Transforms:
        aligned = workers.keep(_align_first_pass, some, model, lexicon, first_pass, chosen)
        first = estimate_fmllr(aligned, listed, workers, plain, model.gmm, model.units.edge)
        # The unadapted model's alignment and posteriors hold a transform back, so it is made again.
        aligned = workers.keep(forced.apply_transforms, aligned, first)
        aligned = workers.keep(forced.align, aligned, forced.Parameters.of(model))
        return estimate_fmllr(aligned, listed, workers, model.gmm, model.gmm, model.units.edge)

    transforms = journal.given(lexicon, listings).value("adaptation", Transforms, estimate)
    return workers.keep(through, shards, Fmllr(transforms)), listings, model.outputs


def supervision_of(
    words: Sequence[str], end_frames: Sequence[int], frames: int, frame_seconds: float
) -> Supervision:
    """All of an utterance, or as many whole words of a long one as the limit allows."""
    if frames <= (limit := frames_in(MOST_ADAPTATION_SECONDS, frame_seconds)):
        return Supervision(tuple(words), frames)
    count = bisect_right(end_frames, limit)
    return Supervision(tuple(words[:count]), end_frames[count - 1] if count else 1)


def _enough_of_each_speaker(listings: Sequence[UtteranceList], frames: float) -> set[str]:
    """The ids of utterances spread over each speaker's speech, with about so many frames."""
    totals, chosen = frames_by_speaker(listings), set()
    credit = dict.fromkeys(totals, 0.0)
    for listing in listings:
        for id, speaker, length in zip(listing.ids, listing.speakers, listing.lengths, strict=True):
            if credit[speaker] >= 0:
                chosen.add(id)
                credit[speaker] -= length
            credit[speaker] += length * (frames / totals[speaker])
    return chosen


def _align_first_pass(
    speech: Speech, model: AcousticModel, lexicon: Lexicon, first_pass: FirstPass, ids: set[str]
) -> Any:
    from hmmkit.search import forced

    plain, listing = model.first_pass_outputs, speech.listing
    lengths = zip(listing.ids, listing.lengths, strict=True)
    wanted = [length if id in ids else 0 for id, length in lengths]
    speech = _only(speech, list(map(Supervision, listing.words, wanted)))
    speech = _only(speech, first_pass(speech, plain))
    return forced.align_words(speech, lexicon, model, plain)


def _only(speech: Speech, supervisions: Sequence[Supervision]) -> Speech:
    """The shard with the supervisions' words and frames. An utterance with none is left out."""
    lengths, old = np.array([each.frames for each in supervisions]), speech.listing
    ids, speakers = list(compress(old.ids, lengths)), list(compress(old.speakers, lengths))
    words = [each.words for each in supervisions if each.frames]
    offsets = offsets_of(lengths[lengths > 0])
    listing = replace(old, ids=ids, words=words, speakers=speakers, offsets=offsets)
    if offsets[-1] == old.offsets[-1]:
        return replace(speech, listing=listing)
    own = (np.arange(each.frames) if each.which is None else each.which for each in supervisions)
    kept = np.concatenate([first + each for first, each in zip(old.offsets, own, strict=False)])
    return Speech(listing, Spilled(speech.values[kept]), Spilled(speech.is_speech.load()[kept]))
