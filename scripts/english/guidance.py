"""Training along fixed alignments, which a model of the unaltered speech has made.

Left to itself, a model takes a room's echo for part of a word, and a weak sound in noise for a
pause. Its word boundaries then drift.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hmmkit.acoustic.units import Units
from hmmkit.alignment.boundaries import sharpened, spectral_change
from hmmkit.arrays import Array
from hmmkit.corpus.sound import SoundOpener
from hmmkit.corpus.utterance import Utterance
from hmmkit.frontend.extraction import extract_utterance
from hmmkit.frontend.layout import frame_seconds, window_seconds
from hmmkit.lexicon.cmu import VOWELS
from hmmkit.parallel.spill import Spilled
from hmmkit.parallel.workers import Shards
from hmmkit.search.forced import Alignment, Transcribed
from hmmkit.settings.features import FeatureSettings
from hmmkit.training.steps import Trainer
from hmmkit.training.tying import relabelled

SONORANTS = {*VOWELS, "L", "M", "N", "NG", "R", "W", "Y"}
ECHO_DECIBELS = 15  # below its peak, a sonorant before a pause has ended
LEAST_FRAMES = 3


class Path(NamedTuple):
    """One utterance's alignment."""

    unit: Array  # [visit]
    word: Array  # [visit]
    bounds: Array  # [visit + 1], in frames
    pdf_class: Array  # [frame]


def paths_of(shard: Transcribed) -> dict[str, Path]:
    path, listing, paths = shard.path, shard.speech.listing, {}
    starts, units = path.frame[path.enters], path.unit[path.enters]
    for id, (first, stop) in zip(listing.ids, pairwise(listing.offsets), strict=True):
        visits, frames = (slice(*each.searchsorted([first, stop])) for each in (starts, path.frame))
        if len(units[visits]):
            bounds = np.append(starts[visits], stop) - first
            paths[id] = Path(units[visits], path.word[visits], bounds, path.pdf_class[frames])
    return paths


def corrected(path: Path, utterance: Utterance, units: Units, features: FeatureSettings) -> Path:
    """The path with its boundaries refined as `align` does, and with echoes given to the pauses."""
    step = frame_seconds(features)
    delay = (window_seconds(features) - step) / 2
    with SoundOpener([utterance]) as opener:
        change = spectral_change(opener.open(utterance), features)
    bounds = path.bounds.copy()
    bounds[1:-1] = np.round((sharpened(bounds * step, change, delay)[1:-1] - delay) / step)
    if np.diff(bounds).min() < 1:
        bounds = path.bounds.copy()
    energy = extract_utterance(utterance, features).energy
    for visit in np.flatnonzero(path.unit[1:] == units.edge):
        if units.names[path.unit[visit]].rstrip("012") in SONORANTS:
            own = energy[bounds[visit] : bounds[visit + 1]]
            length = np.flatnonzero(own >= own.max() - ECHO_DECIBELS)[-1] + 1
            bounds[visit + 1] = bounds[visit] + max(length, min(len(own), LEAST_FRAMES))
    sources = []  # of each new frame: a phone's states are stretched, and a pause's stay in place
    for unit, (first, stop), new in zip(
        path.unit, pairwise(path.bounds), pairwise(bounds), strict=True
    ):
        stretched = first + (np.arange(new[1] - new[0]) + 0.5) * (stop - first) / (new[1] - new[0])
        sources.append(np.arange(*new).clip(first, stop - 1) if unit == units.edge else stretched)
    return path._replace(
        bounds=bounds, pdf_class=path.pdf_class[np.concatenate(sources).astype(int)]
    )


class GuidedTrainer(Trainer):
    """A trainer that never aligns. An altered copy takes the path of its original."""

    paths: Mapping[str, Path]

    def shards(self) -> Shards:
        if self._graphs_for is not None:  # no graph is searched, so new states need no new ones
            self._graphs_for = self.model.units.pdf_ids
        return super().shards()

    def aligned(self, every: int = 1) -> Shards:
        self._shards = self.workers.keep(_along, self.shards(), self.paths, self.model.units)
        return self._shards

    def baum_welch(self, every: int = 1) -> None:
        self.refit(self.aligned(), passes=1)


def _along(shard: Transcribed, paths: Mapping[str, Path], units: Units) -> Transcribed:
    listing, rows = shard.speech.listing, []
    for id, (first, stop) in zip(listing.ids, pairwise(listing.offsets), strict=True):
        path = paths.get(id.split()[-1])
        if path is not None and path.bounds[-1] <= stop - first:
            frames = np.arange(path.bounds[-1], dtype=np.int32)
            unit, enters = np.repeat(path.unit, np.diff(path.bounds)), np.isin(frames, path.bounds)
            rows.append((frames + np.int32(first), unit, path.pdf_class, enters, path.word))
    frame, unit, pdf_class, enters, word = map(np.concatenate, zip(*rows, strict=True))
    no_counts = np.zeros(len(units.topologies.parameters))  # so the transitions stay as they are
    alignment = Alignment(frame, unit, unit, pdf_class, enters, word, no_counts, np.zeros(0))
    return relabelled(replace(shard, alignment=Spilled(alignment)), units)
