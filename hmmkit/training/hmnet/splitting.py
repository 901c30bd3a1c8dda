"""Successive state splitting with no regard to context (SSS-free), within one phone."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from hmmkit.acoustic.hmnet import PARALLEL, SERIES, Path
from hmmkit.arrays import Array, Floats, Frames, Ints, Offsets, offsets_of, ragged_ranges
from hmmkit.emissions.gmm import GmmEmissions, merged_moments
from hmmkit.hmm import inference
from hmmkit.hmm.inference import Batch, Occupancy
from hmmkit.search.hmnet_chains import best_states, chain_batch
from hmmkit.settings.acoustic import AcousticSettings

PASSES_AFTER_DOUBLING = 8
_LEAST_STAY, _MOST_STAY = 0.02, 0.999


@dataclass(frozen=True)
class MixtureFitter:
    settings: AcousticSettings
    variance: Floats  # [value]: of all training frames

    def refit(
        self, outputs: GmmEmissions, frames: Frames, states: Array, passes: int = 1
    ) -> GmmEmissions:
        cells = np.column_stack([np.arange(len(states)), states]).astype(np.int32)
        occupancy = Occupancy(cells, np.ones(len(states)))
        for _ in range(passes):
            sums = outputs.count(outputs.prepare(frames), occupancy)
            outputs = outputs.updated(sums, self.settings)
        floor = self.settings.variance_share * self.variance
        return replace(outputs, variances=np.maximum(outputs.variances, floor))

    def fit(self, frames: Frames, states: Array, size: int) -> GmmEmissions:
        """Mixtures grown by doubling, to `size` Gaussians where a state has the frames."""
        counts = np.bincount(states)
        anywhere = GmmEmissions.single(frames[:1].astype(float), self.variance[None], np.ones(1))
        outputs = self.refit(anywhere.take(np.zeros(len(counts), int)), frames, states)
        wanted = np.clip(counts // self.settings.frames_per_gaussian, 1, size)
        doubled = outputs.split(wanted)
        # Two Gaussians that start close together take EM very long to part.
        for state in np.flatnonzero(doubled.sizes == 2):
            step = self._widest_step(frames.compress(states == state, axis=0))
            first = doubled.offsets[state]
            doubled.means[first : first + 2] = outputs.means[state] + [-step, step]
        if (wanted > 1).any():
            outputs = self.refit(doubled, frames, states, PASSES_AFTER_DOUBLING)
        while (outputs.sizes < wanted).any():
            outputs = self.refit(outputs.split(wanted), frames, states, PASSES_AFTER_DOUBLING)
        return outputs

    def _widest_step(self, frames: Frames) -> Floats:
        """The step from the frames' mean to that of either half, along their principal axis."""
        scaled = (frames - frames.mean(axis=0, dtype=np.float64)) / np.sqrt(self.variance)
        axis = np.linalg.eigh(scaled.T @ scaled)[1][:, -1]
        axis *= np.sign(axis[np.abs(axis).argmax()])  # the same with any linear algebra library
        return np.abs(scaled @ axis).mean() * axis * np.sqrt(self.variance)


def concatenated(parts: Sequence[GmmEmissions]) -> GmmEmissions:
    arrays = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("weights", "means", "variances", "frame_counts")
    )
    return GmmEmissions(offsets_of(np.concatenate([part.sizes for part in parts])), *arrays)


def with_states(outputs: GmmEmissions, states: Array, new: GmmEmissions) -> GmmEmissions:
    """The outputs with `new` in the places `states`, which may reach past the end."""
    source = np.arange(max(len(outputs), states.max() + 1))
    source[states] = len(outputs) + np.arange(len(new))
    return concatenated([outputs, new]).take(source)


class PhoneSpeech(NamedTuple):
    """One phone's training segments."""

    frames: Frames  # end to end
    offsets: Offsets  # [segment + 1]


class Arrangement(NamedTuple):
    """Two states, 0 and 1, in the place of one. Each visit to it now takes one of two routes."""

    kind: int
    routes: tuple[Path, Path]
    route: Array  # [visit]
    batch: Batch  # the visits along their routes

    def log_likelihood(self) -> float:
        counts = np.bincount(self.route)
        choices = counts @ np.log(np.maximum(counts, 1) / len(self.route))
        return float(inference.log_likelihoods(self.batch).sum() + choices)


def in_parallel(scores: Floats, offsets: Offsets) -> Arrangement:
    """Two states side by side. Each visit takes the better one by `scores`, [frame, 2]."""
    routes, route = ((0,), (1,)), np.add.reduceat(scores, offsets[:-1]).argmax(axis=1)
    stay = np.full(2, _stay(len(scores), len(route)))
    return Arrangement(PARALLEL, routes, route, chain_batch(routes, stay, route, offsets, scores))


def in_series(scores: Floats, offsets: Offsets) -> Arrangement:
    """Two states in a row. Visits of one frame cannot pass both, and share the better one."""
    route = (np.diff(offsets) == 1).astype(int)
    routes = ((0, 1), (int(scores[offsets[:-1][route == 1]].sum(axis=0).argmax()),))
    stay = np.full(2, _stay(len(scores), (2 - route).sum()))
    return Arrangement(SERIES, routes, route, chain_batch(routes, stay, route, offsets, scores))


@dataclass
class PhoneNet:
    """One phone's net while it grows. States are numbered from 0."""

    paths: list[Path]
    # [path]; see `HmNet.lineage`. Its own splits are numbered as if no other phone had any.
    lineages: list[tuple[int, ...]]
    outputs: GmmEmissions
    stay: Floats
    path_of: Array  # [segment]
    state_of: Ints  # [frame]
    settled: set[int] = field(default_factory=set)  # states that cannot be split
    splits: list[tuple[int, ...]] = field(default_factory=list)  # state, new state, kind

    def copy(self) -> "PhoneNet":
        changed = ("paths", "lineages", "path_of", "state_of", "settled", "splits")
        return replace(self, **{name: getattr(self, name).copy() for name in changed})

    def start(self, speech: PhoneSpeech, fitter: MixtureFitter) -> None:
        """Fits the states to the segments, two Gaussians each."""
        if not len(speech.frames):
            self.settled = set(range(len(self.stay)))
            return
        everything = np.arange(len(self.path_of))
        self._reestimate(speech, fitter, everything)
        self.outputs = fitter.fit(speech.frames, self.state_of, 2)
        self._reestimate(speech, fitter, everything)

    def spreads(self, variance: Floats) -> Floats:
        """Each state's frames × Σ variance / global `variance`; -inf if it cannot be split."""
        variances = merged_moments(self.outputs)[1]
        spread = self.outputs.frame_counts * (variances / variance).sum(axis=1)
        spread[self.outputs.sizes != 2] = -np.inf
        spread[list(self.settled)] = -np.inf
        return spread

    def split(self, speech: PhoneSpeech, fitter: MixtureFitter, state: int, number: int) -> None:
        """Splits `state` as split `number`, or settles it if it has too few frames."""
        own = np.flatnonzero(self.state_of == state)
        lengths = np.diff(np.searchsorted(own, speech.offsets))
        visitors = np.flatnonzero(lengths)
        frames, offsets = speech.frames.take(own, axis=0), offsets_of(lengths[visitors])
        mixture = self.outputs.take(np.array([state]))
        halves = GmmEmissions.single(mixture.means, mixture.variances, np.zeros(2))
        scores = halves.score_all(frames)
        tried = [
            in_parallel(scores, offsets),
            in_series(scores, offsets),
            in_series(scores[:, ::-1].copy(), offsets),
        ]
        for best in sorted(tried, key=Arrangement.log_likelihood, reverse=True):
            half = best_states(best.batch)
            if np.bincount(half, minlength=2).min() >= fitter.settings.frames_per_gaussian:
                break
        else:
            self.settled.add(state)
            return
        pair = np.array([state, len(self.stay)])
        self.splits.append((*pair.tolist(), best.kind))
        self._reroute(pair.tolist(), visitors, best, number)
        self.state_of[own] = pair[half]
        self.outputs = with_states(self.outputs, pair, fitter.fit(frames, half, 2))
        self._count_loops(speech.offsets)
        self._reestimate(speech, fitter, visitors)

    def _part(self, segments: Array, side: Array, number: int) -> list[tuple[int, int]]:
        """Parts each path of `segments` whose segments take both sides of split `number`.

        Gives every path that they now have, with its side.
        """
        taken = np.zeros((len(self.paths), 2), bool)
        taken[self.path_of[segments], side] = True
        moved, result = np.arange(len(self.paths)), []
        for path in np.flatnonzero(taken.any(axis=1)).tolist():
            result.append((path, int(taken[path].argmax())))
            if taken[path].all():
                moved[path] = len(self.paths)
                result.append((len(self.paths), 1))
                self.paths.append(self.paths[path])
                self.lineages.append((*self.lineages[path], 2 * number + 1))
                self.lineages[path] += (2 * number,)
        leaving = segments[side == 1]
        self.path_of[leaving] = moved[self.path_of[leaving]]
        return result

    def _reroute(self, pair: list[int], visitors: Array, way: Arrangement, number: int) -> None:
        for path, side in self._part(visitors, way.route, number):
            old = self.paths[path]
            place = old.index(pair[0])
            route = (pair[half] for half in way.routes[side])
            self.paths[path] = (*old[:place], *route, *old[place + 1 :])

    def _reestimate(self, speech: PhoneSpeech, fitter: MixtureFitter, segments: Array) -> None:
        """Moves the state boundaries in `segments`, and refits the states that they pass."""
        lengths = np.diff(speech.offsets)[segments]
        own = ragged_ranges(speech.offsets[segments], lengths)[0]
        used, path_of = np.unique(self.path_of[segments], return_inverse=True)
        paths = [self.paths[path] for path in used.tolist()]
        scores = self.outputs.score_all(speech.frames.take(own, axis=0))
        batch = chain_batch(paths, self.stay, path_of, offsets_of(lengths), scores)
        self.state_of[own] = best_states(batch)
        states = np.unique(batch.graphs.outputs)
        place = np.full(len(self.stay), -1)
        place[states] = np.arange(len(states))
        places = place.take(self.state_of)
        theirs = np.flatnonzero(places >= 0)
        frames = speech.frames.take(theirs, axis=0)
        refitted = fitter.refit(self.outputs.take(states), frames, places.take(theirs))
        self.outputs = with_states(self.outputs, states, refitted)
        self._count_loops(speech.offsets)

    def _count_loops(self, offsets: Offsets) -> None:
        enters = np.ones(len(self.state_of), bool)
        enters[1:] = self.state_of[1:] != self.state_of[:-1]
        enters[offsets[:-1]] = True
        self.stay = _stay(np.bincount(self.state_of), np.bincount(self.state_of.compress(enters)))


def _stay(frames: Array | int, visits: Array | int) -> Floats:
    return np.clip(1 - np.divide(visits, frames), _LEAST_STAY, _MOST_STAY)
