"""A garbage model that needs no training, and the search that measures a path against it.

At each frame the filler scores a fixed share of the way from the best output distribution to the
average one (an on-line garbage model, after Boite, Bourlard and others, 1993). The right words lie
about 0.1 of that way down and wrong ones 0.35 to 0.5, with large models as with small ones.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hmmkit.acoustic.units import Units
from hmmkit.arrays import Array, Floats
from hmmkit.emissions.protocol import FrameScorer
from hmmkit.graphs.gaps import with_filler_hmm
from hmmkit.graphs.language_tables import language_tables
from hmmkit.graphs.search_space import search_space
from hmmkit.graphs.transcript import PAUSE
from hmmkit.hmm.network import Network
from hmmkit.lm.search_table import word_loop
from hmmkit.search.one_pass import OnePass

FILLER_SHARE = 0.25
_SILENCE_SHARE = 0.1  # of the margin; the filler takes pauses too, but less well than silence does
_SAMPLED_FRAMES = 200
_LEAST_MARGIN = 0.01  # nats; the outputs of an untrained model are all alike
_LEAST_SCORE = -1e30  # of a frame that no output can emit
_WIDEST_SPREAD = 1000.0  # nats; an output of probability 0 must not decide the average
_HELD_FRAMES = 64  # no phone lasts so long in one state, but music and hum do
_HELD_LEAD = 0.3  # of the margin, by which such a state must beat the filler
_DECOY_TURN = 0.38  # of the speech; no simple fraction, which a repeated text would still fit
_FULL_LEAD = 0.6  # margins a frame; wrong texts lead chance by 0, and right ones by 0.4 to 1.2

# A path is an array of these, one for each visit to a unit. The scores are sums over its frames.
VISIT = np.dtype(
    [
        ("first", int),
        ("stop", int),
        ("unit", int),
        ("word", int),  # its place in the transcript, PAUSE or FILLER
        ("score", float),
        ("shortfall", float),  # of the score, from that of the best output of each frame
        ("margin", float),  # the filler's shortfall on speech
        ("filler", float),  # the filler's shortfall, which is small in a pause
    ]
)


class FillerScorer(FrameScorer):
    """`outputs`, and the filler as one more. It keeps the filler's shortfalls, for one thread."""

    def __init__(self, outputs: FrameScorer, units: Units) -> None:
        self._outputs, self._silent = outputs, units.outputs_of(units.edge)
        self.inventory = with_filler_hmm(units.inventory, len(outputs))
        self.shortfalls: list[Floats] = []  # [margin or filler, frame] of each block scored

    def __len__(self) -> int:
        return len(self._outputs) + 1

    def prepare(self, observations: Any) -> Any:
        return observations

    def score(self, prepared: Any, frames: slice, outputs: Array | None, into: Floats) -> None:
        assert outputs is None
        scores = self._outputs.log_likelihoods(prepared[frames])
        # NumPy is slow at the maximum and the mean of short rows, and quick at these.
        best = np.maximum(scores[np.arange(len(scores)), scores.argmax(axis=1)], _LEAST_SCORE)
        mean = np.einsum("ij->i", scores) / scores.shape[1]
        spread = np.minimum(best - mean, _WIDEST_SPREAD)
        margin = np.maximum(FILLER_SHARE * spread, _LEAST_MARGIN)
        silence = scores.T[self._silent].max(axis=0, initial=-np.inf)
        filler = np.minimum(margin, best - silence + _SILENCE_SHARE * margin)
        for first in range(0, len(scores) - _HELD_FRAMES // 2, _HELD_FRAMES):
            own = slice(first, first + _HELD_FRAMES)
            held = best[own].mean() - scores[own].mean(axis=0).max()
            if held < (filler[own] - _HELD_LEAD * margin[own]).mean():
                filler[own] = held
        into[:, :-1], into[:, -1] = scores, best - filler
        self.shortfalls.append(np.array([margin, filler]))

    def usual_margin(self, values: Any) -> float:
        """The median margin in nats a frame, which as their unit fits costs to any model."""
        self.score_all(values[:: len(values) // _SAMPLED_FRAMES + 1].copy())
        return float(np.median(self.shortfalls.pop()[0]))


class PathSearch:
    """Finds the best paths through one network."""

    def __init__(self, network: Network, scorer: FillerScorer, beam: float) -> None:
        no_language = language_tables([(1.0, word_loop(0))])
        space = search_space(network, scorer.inventory, no_language, np.zeros(0, np.int32))
        self._one_pass = OnePass(space, scorer, beam=beam, every_unit=True)
        self._network, self._scorer = network, scorer

    def best_path(self, values: Any, frames: Sequence[int], transcript: int = 0) -> Array | None:
        """The best path, as `VISIT`s, from the first of `frames` to before the last; or None."""
        (first, stop), network, scorer = frames, self._network, self._scorer
        scorer.shortfalls.clear()
        search = self._one_pass.search(values, first, stop, [int(network.starts[transcript])])
        if (records := search.records) is None:
            return None
        found = records.best_path()
        firsts, nodes = records.first_frames(found), records.node[found]
        path = np.empty(len(found), VISIT)
        path["first"], path["stop"] = first + firsts, first + records.frame[found]
        path["unit"] = scorer.inventory.topology_of[network.node_hmm[nodes]]
        path["word"], path["score"] = network.node_label[nodes], records.own_scores(found)
        path["score"][-1] += records.end_scores.max() - records.score[found[-1]]  # the last edge
        path["shortfall"] = np.add.reduceat(search.best_scores, firsts) - path["score"]
        # A search that widened its beam has scored the frames more than once.
        shortfalls = np.concatenate(scorer.shortfalls, axis=1)[:, first - stop :]
        path["margin"], path["filler"] = np.add.reduceat(shortfalls, firsts, axis=1)
        return path

    def match(self, values: Any, path: Array, transcript: int = 0, exact: bool = True) -> float:
        """How far a path's words beat chance: 0 is not at all, and 1 or more is clearly.

        Chance is the best path through the same speech with its beginning moved to its end; or the
        filler, if that is worse. If not `exact`, only the filler is tried.
        """
        spoken, pauses = path[path["word"] >= 0], path[path["word"] == PAUSE]
        if not len(spoken):
            return 0.0
        missed = np.maximum(pauses["shortfall"] - pauses["filler"], 0).sum()  # speech in pauses
        lead = (spoken["margin"] - spoken["shortfall"]).sum() - missed
        if exact:
            order = np.arange(start := path["first"][0], path["stop"][-1])
            speech = order[spoken["first"][0] - start : spoken["stop"][-1] - start]
            speech[:] = np.roll(speech, int(_DECOY_TURN * len(speech)))
            if (decoy := self.best_path(values[order], (0, len(order)), transcript)) is not None:
                lead = max(lead, decoy["shortfall"].sum() - path["shortfall"].sum())
        return float(lead / spoken["margin"].sum() / _FULL_LEAD)


def word_bounds(path: Array) -> tuple[Array, Array]:
    """For each word on a path, its first visit and the visit after its last."""
    words, changes = path["word"], np.ones(len(path) + 1, bool)
    changes[1:-1] = words[1:] != words[:-1]
    return (changes[:-1] & (words >= 0)).nonzero()[0], (changes[1:] & (words >= 0)).nonzero()[0] + 1


def word_sums(path: Array, field: str) -> Array:
    """For each word on a path, the sum of a field over its visits."""
    (firsts, stops), sums = word_bounds(path), np.append(0, path[field].cumsum())
    return np.asarray(sums[stops] - sums[firsts])
