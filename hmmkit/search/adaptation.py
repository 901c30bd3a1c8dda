"""Speaker adaptation at test time: a first pass, then fMLLR on what it recognised."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.observations import Listing, Speech, transformed
from hmmkit.arrays import offsets_of, ragged_ranges
from hmmkit.emissions.protocol import FrameScorer
from hmmkit.errors import SettingsError
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.parallel.spill import Spilled
from hmmkit.parallel.workers import Shards, Workers
from hmmkit.settings.search import SearchSettings


class Supervision(NamedTuple):
    """The words that adaptation learns from, and how many of the utterance's frames they cover."""

    words: tuple[str, ...]
    frames: int


# A shard, with the given outputs, to the supervision of each utterance. It must be picklable.
FirstPass = Callable[[Speech, FrameScorer], list[Supervision]]
MOST_ADAPTATION_FRAMES = 20_000  # of an utterance; its alignment holds all its scores at once
LEAST_ADAPTATION_SECONDS = 3.0  # of some speaker; with less, a second pass is not worth its time


def adapt_to_speakers(
    model: AcousticModel,
    shards: Shards,
    listings: Sequence[Listing],
    lexicon: Lexicon,
    first_pass: FirstPass,
    settings: SearchSettings,
    workers: Workers,
) -> tuple[Shards, FrameScorer]:
    """The shards, and the output distributions to score them with."""
    projection, plain = model.front_end.projection, model.unadapted or model.outputs
    if settings.adapt == "on" and not model.has_gmm:
        raise SettingsError("adaptation needs a model with Gaussian outputs; drop search.adapt")
    wanted = (
        model.unadapted is not None and _most_seconds(model, listings) >= LEAST_ADAPTATION_SECONDS
    )
    if not shards or settings.adapt == "off" or (settings.adapt == "auto" and not wanted):
        return workers.keep(transformed, shards, projection, {}), plain
    from hmmkit.search.fmllr_statistics import estimate_fmllr

    aligned = workers.keep(_align_first_pass, shards, model, lexicon, first_pass)
    transforms = estimate_fmllr(
        aligned,
        listings,
        workers,
        projection,
        model.unadapted or model.gmm,
        model.gmm,
        model.units.edge,
    )
    return workers.keep(transformed, shards, projection, transforms), model.outputs


def supervision_of(words: Sequence[str], end_frames: Sequence[int], frames: int) -> Supervision:
    """All of an utterance, or as many whole words of a long one as the limit allows."""
    if frames <= MOST_ADAPTATION_FRAMES:
        return Supervision(tuple(words), frames)
    count = bisect_right(end_frames, MOST_ADAPTATION_FRAMES)
    return Supervision(tuple(words[:count]), end_frames[count - 1] if count else 1)


def _align_first_pass(
    speech: Speech, model: AcousticModel, lexicon: Lexicon, first_pass: FirstPass
) -> Any:
    from hmmkit.search import forced

    plain = model.unadapted or model.outputs
    projected = transformed(speech, model.front_end.projection, {})
    supervisions = first_pass(projected, plain)
    speech, projected = _only(speech, supervisions), _only(projected, supervisions)
    shard = forced.transcribe(projected, lexicon, model.units, model.silence_rule)
    parameters = forced.Parameters.of(model)._replace(outputs=plain)
    return forced.align(replace(shard, base=speech), parameters)


def _only(speech: Speech, supervisions: Sequence[Supervision]) -> Speech:
    """With the supervisions' words, and none of the frames after them."""
    lengths, offsets = np.array([each.frames for each in supervisions]), speech.listing.offsets
    words = [each.words for each in supervisions]
    listing = replace(speech.listing, words=words, offsets=offsets_of(lengths))
    if listing.offsets[-1] == offsets[-1]:
        return replace(speech, listing=listing)
    kept = ragged_ranges(offsets[:-1], lengths)[0]
    return Speech(listing, Spilled(speech.values[kept]), Spilled(speech.is_speech.load()[kept]))


def _most_seconds(model: AcousticModel, listings: Sequence[Listing]) -> float:
    frames: dict[str, int] = {}
    for listing in listings:
        for speaker, first, stop in zip(
            listing.speakers, listing.offsets, listing.offsets[1:], strict=False
        ):
            frames[speaker] = frames.get(speaker, 0) + stop - first
    return max(frames.values(), default=0) * model.frame_seconds
