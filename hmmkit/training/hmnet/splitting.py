"""Successive state splitting with no regard to context (SSS-free), within one phone."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hmmkit.acoustic.hmnet import PARALLEL, SERIES, Path
from hmmkit.arrays import Array, Floats, Frames, Offsets, offsets_of, ragged_ranges
from hmmkit.emissions.gmm import GmmEmissions, merged_moments
from hmmkit.hmm import inference
from hmmkit.search.hmnet_chains import best_states, chain_batch
from hmmkit.training.hmnet.mixtures import MixtureFitter, with_states

_LEAST_STAY, _MOST_STAY = 0.02, 0.999


class Arrangement(NamedTuple):
    """Two states, 0 and 1, in the place of one. Each visit to it now takes one of two routes."""

    kind: int
    log_likelihood: float
    routes: tuple[Path, Path]
    route: Array  # [visit]
    half: Array  # [frame]: 0 or 1


def in_parallel(scores: Floats, offsets: Offsets) -> Arrangement:
    """Each visit takes the state that scores it higher. `scores` is `[frame, 2]`."""
    lengths, routes = np.diff(offsets), ((0,), (1,))
    route = np.add.reduceat(scores, offsets[:-1]).argmax(axis=1)
    stay = np.full(2, _stay(len(scores), len(lengths)))
    fits = inference.log_likelihoods(chain_batch(routes, stay, route, offsets, scores))
    total = fits.sum() + _choice_log_likelihood(route)
    return Arrangement(PARALLEL, total, routes, route, np.repeat(route, lengths))


def in_series(scores: Floats, offsets: Offsets) -> Arrangement:
    """State 0, then state 1. Visits of one frame cannot pass both, and share the better one."""
    route = (np.diff(offsets) == 1).astype(int)
    routes = ((0, 1), (int(scores[offsets[:-1][route == 1]].sum(axis=0).argmax()),))
    stay = np.full(2, _stay(len(scores), (2 - route).sum()))
    batch = chain_batch(routes, stay, route, offsets, scores)
    total = inference.log_likelihoods(batch).sum() + _choice_log_likelihood(route)
    return Arrangement(SERIES, total, routes, route, best_states(batch))


@dataclass
class PhoneNet:
    """One phone's net while it grows, with its training segments. States are numbered from 0."""

    fitter: MixtureFitter
    frames: Frames  # its segments, end to end
    offsets: Offsets  # [segment + 1]
    path_of: Array  # [segment]
    paths: list[Path]
    lineages: list[tuple[int, ...]]  # [path]; see `HmNet.lineage`
    outputs: GmmEmissions
    stay: Floats
    settled: set[int] = field(default_factory=set)  # states that cannot be split
    state_of: Array = field(init=False)  # [frame]

    def start(self) -> None:
        """Fits the states to the segments, two Gaussians each."""
        self.state_of = np.zeros(len(self.frames), int)
        if not len(self.frames):
            self.settled = set(range(len(self.stay)))
            return
        everything = np.arange(len(self.path_of))
        self._reestimate(everything)
        self.outputs = self.fitter.fit(self.frames, self.state_of, 2)
        self._reestimate(everything)

    def most_spread(self) -> tuple[float, int]:
        """The highest of frames × Σ variance / global variance, or -inf; and its state."""
        variances = merged_moments(self.outputs)[1]
        spread = self.outputs.frame_counts * (variances / self.fitter.variance).sum(axis=1)
        spread[self.outputs.sizes != 2] = -np.inf
        spread[list(self.settled)] = -np.inf
        return float(spread.max()), int(spread.argmax())

    def split(self, state: int, number: int) -> int | None:
        """Splits `state` as split `number` and gives the kind; None if it has too few frames."""
        own = np.flatnonzero(self.state_of == state)
        segment = np.searchsorted(self.offsets, own, "right") - 1
        visitors, lengths = np.unique(segment, return_counts=True)
        frames, offsets, mixture = self.frames[own], offsets_of(lengths), self.outputs.take([state])  # type: ignore[arg-type]
        halves = GmmEmissions.single(mixture.means, mixture.variances, np.zeros(2))
        scores = halves.score_all(frames)
        tried = [
            in_parallel(scores, offsets),
            in_series(scores, offsets),
            in_series(scores[:, ::-1].copy(), offsets),
        ]
        least = self.fitter.settings.frames_per_gaussian
        possible = [each for each in tried if np.bincount(each.half, minlength=2).min() >= least]
        if not possible:
            self.settled.add(state)
            return None
        best = max(possible, key=lambda each: each.log_likelihood)
        pair = np.array([state, len(self.stay)])
        self._reroute(pair.tolist(), visitors, best, number)
        self.state_of[own] = pair[best.half]
        self.outputs = with_states(self.outputs, pair, self.fitter.fit(frames, best.half, 2))
        self._count_loops()
        self._reestimate(visitors)
        return best.kind

    def part(self, segments: Array, side: Array, number: int) -> list[tuple[int, int]]:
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
        for path, side in self.part(visitors, way.route, number):
            old = self.paths[path]
            place = old.index(pair[0])
            route = (pair[half] for half in way.routes[side])
            self.paths[path] = (*old[:place], *route, *old[place + 1 :])

    def _reestimate(self, segments: Array) -> None:
        """Moves the state boundaries in `segments`, and refits the states that they pass."""
        lengths = np.diff(self.offsets)[segments]
        own = ragged_ranges(self.offsets[segments], lengths)[0]
        used, path_of = np.unique(self.path_of[segments], return_inverse=True)
        paths = [self.paths[path] for path in used]
        scores = self.outputs.score_all(self.frames[own])
        batch = chain_batch(paths, self.stay, path_of, offsets_of(lengths), scores)
        self.state_of[own] = best_states(batch)
        states = np.unique(batch.graphs.outputs)
        theirs = np.isin(self.state_of, states)
        places = np.searchsorted(states, self.state_of[theirs])
        refitted = self.fitter.refit(self.outputs.take(states), self.frames[theirs], places)
        self.outputs = with_states(self.outputs, states, refitted)
        self._count_loops()

    def _count_loops(self) -> None:
        enters = np.diff(self.state_of, prepend=-1) != 0
        enters[self.offsets[:-1]] = True
        self.stay = _stay(np.bincount(self.state_of), np.bincount(self.state_of[enters]))


def _stay(frames: Array | int, visits: Array | int) -> Floats:
    return np.clip(1 - np.divide(visits, frames), _LEAST_STAY, _MOST_STAY)


def _choice_log_likelihood(route: Array) -> float:
    counts = np.unique(route, return_counts=True)[1]
    return float(counts @ np.log(counts / len(route)))
