"""The path of a transcript that may leave speech out, or hold text that was not spoken.

A long recording is first searched for anchors: runs of words that are heard in the transcript's
order (as in Moreno and others, 1998). The stretches between them, and any short utterance that fits
badly somewhere, are then searched with a filler between all words.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from hmmkit.acoustic.units import SilenceRule, Units
from hmmkit.alignment.filler import VISIT, FillerScorer, PathSearch, word_bounds
from hmmkit.arrays import Array
from hmmkit.frontend.layout import frame_weight
from hmmkit.graphs.gaps import FILLER, with_jumps, with_skips
from hmmkit.graphs.transcript import transcript_network
from hmmkit.hmm.network import Network
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.lexicon.noise import NOISE_WORD

LONG_SECONDS = 30.0
# Costs and beams are in the filler's margins: 50 is half a second that fits twice as badly as it.
_GAP_COST = 50.0
_SKIP_COST = 5.0
_SKIP_BEAM = 250.0
_JUMP_COST = 12.0
_JUMP_BEAM = 2 * _JUMP_COST  # so that no jump is tried while the words fit
_MOST_JUMP_TARGETS = 500
_ANCHOR_WORDS = 6
_LOOSE_WORDS = 2  # at either end of an anchor; they are searched again with the gap
_NEAR_WORDS = 100  # of a long text between anchors, only so many at either end are looked for
_FEW_WORDS = 2  # so few that fit badly are taken as mispronounced, unless they last too long
_FEW_WORDS_SECONDS = 2.0
# Text is taken as right, in poor sound, if its shortfall is within both of these multiples; or
# within the second, if it beats chance; or if it beats chance clearly.
_TIMES_THE_FILLER = 1.25
_TIMES_THE_USUAL = 2.0
_MOST_FORCED_SECONDS = 300.0  # a wrong text keeps a whole beam alive, whose records fill memory
_LEAST_FOUND = 0.3  # of the words or of the speech; with less, the transcript is another's
_LEAST_WORD_SECONDS = 0.08  # on average


@dataclass(frozen=True)
class TolerantSearch:
    """A search of one utterance that allows gaps. None of its `words` is a pause."""

    values: Any
    words: Sequence[str]
    lexicon: Lexicon
    units: Units
    silence_rule: SilenceRule
    scorer: FillerScorer
    beam: float  # of a search with no filler
    frame_seconds: float

    def repaired(self, forced: Array | None) -> Array | None:
        """The path of a short utterance: `forced`, unless one with gaps is clearly better."""
        if forced is not None:
            losses = (forced["shortfall"] - forced["filler"]).cumsum()
            worst = (losses - np.minimum(np.minimum.accumulate(losses), 0)).max()
            gap_cost = _GAP_COST / frame_weight(self.frame_seconds)
            if worst < 0.5 * gap_cost * forced["margin"].sum() / len(self.values):
                return forced
        path = self._with_gaps((0, len(self.values)), range(len(self.words)))
        path = None if path is None else self._without_needless_gaps(path)
        has_gaps = path is not None and (path["word"] == FILLER).any() and self._is_own(path)
        return path if has_gaps else forced

    def long_path(self, anchors_only: bool) -> Array | None:
        """The path of a long recording, or None if the transcript belongs to another.

        With `anchors_only` the filler takes the rest, which is quicker and enough to learn from.
        """
        if anchors_only:
            filler = len(self.units.names), FILLER, 0, 0, 0, 0
            return self._joined(lambda frames, _: np.array([(*frames, *filler)], VISIT))
        path = self._joined(self._with_gaps)
        if path is not None and self._is_own(path := self._without_needless_gaps(path)):
            return path
        return None

    @cached_property
    def _margin(self) -> float:
        return self.scorer.usual_margin(self.values) / frame_weight(self.frame_seconds)

    @property
    def _filler_hmm(self) -> int:
        return len(self.scorer.inventory.outputs) - 1

    @property
    def _jump_stride(self) -> int:
        return len(self.words) // _MOST_JUMP_TARGETS + 1

    def _network(self, places: Sequence[int]) -> Network:
        rule: SilenceRule = self.silence_rule if len(places) == len(self.words) else "optional"
        return transcript_network([[self.words[n] for n in places]], self.lexicon, self.units, rule)

    def _search(
        self, network: Network, beam: float, frames: tuple[int, int], places: Sequence[int]
    ) -> Array | None:
        path = PathSearch(network, self.scorer, beam).best_path(self.values, frames)
        if path is not None:
            is_word = path["word"] >= 0
            path["word"][is_word] = np.array(places, int)[path["word"][is_word]]
        return path

    def _with_gaps(self, frames: tuple[int, int], places: Sequence[int]) -> Array | None:
        near = max(_NEAR_WORDS, 2 * self._jump_stride)
        places = places if len(places) <= 2 * near else [*places[:near], *places[-near:]]
        costs = _GAP_COST * self._margin, _SKIP_COST * self._margin
        network = with_skips(self._network(places), self._filler_hmm, *costs)
        return self._search(network, _SKIP_BEAM * self._margin, frames, places)

    def _joined(self, between: Callable[[tuple[int, int], range], Array | None]) -> Array | None:
        """The anchors, and what `between` makes of the frames and words that they leave."""
        places, frames, cost = range(len(self.words)), len(self.values), _JUMP_COST * self._margin
        network = with_jumps(self._network(places), self._filler_hmm, cost, self._jump_stride)
        heard = self._search(network, _JUMP_BEAM * self._margin, (0, frames), places)
        if heard is None or not (heard["word"] == FILLER).any():
            return heard
        parts, frame, place = [], 0, 0
        for anchor in _anchors(heard, self.words):
            left = range(place, anchor["word"][0])
            parts += [between((frame, anchor["first"][0]), left), anchor]
            frame, place = anchor["stop"][-1], anchor["word"][-1] + 1
        parts.append(between((frame, frames), places[place:]))
        found = [part for part in parts if part is not None]
        return np.concatenate(found) if len(found) == len(parts) else None

    def _without_needless_gaps(self, path: Array) -> Array:
        """The path with skipped text put back where it fits the speech that was skipped with it."""
        firsts, spoken = word_bounds(path)[0], path[path["word"] >= 0]
        is_usual = self._found_share(path) >= _LEAST_FOUND  # else they are only the best words
        usual = spoken["shortfall"].sum() / spoken["margin"].sum() if is_usual else np.inf
        limit = _TIMES_THE_USUAL * usual
        # Each gap is tried with the words on either side, from the last gap to the first.
        places = [-1, *path["word"][firsts].tolist(), len(self.words)]
        begins = [0, *firsts.tolist()]
        for gap in np.flatnonzero(np.diff(places) > 1)[::-1].tolist():
            before, after = places[gap : gap + 2]
            later = np.flatnonzero(path["word"] == after)
            begin, end = begins[gap], later[-1] + 1 if len(later) else len(path)
            span = range(max(before, 0), min(after + 1, len(self.words)))
            forced = self._forced(path[begin:end], span, self.words[before + 1 : after], limit)
            if forced is not None:
                path = np.concatenate([path[:begin], forced, path[end:]])
        return path

    def _forced(
        self, old: Array, places: range, skipped: Sequence[str], limit: float
    ) -> Array | None:
        frames, filled = (old["first"][0], old["stop"][-1]), _frames(old[old["word"] == FILLER])
        seconds = filled * self.frame_seconds
        if not _LEAST_WORD_SECONDS * len(skipped) <= seconds <= _MOST_FORCED_SECONDS:
            return None
        network = self._network(places)
        new = self._search(network, self.beam, frames, places)
        if new is None or set(skipped) == {NOISE_WORD}:
            return new
        if seconds < _FEW_WORDS_SECONDS and len(skipped) <= _FEW_WORDS:
            return new
        ratio = new["shortfall"].sum() / new["filler"].sum()
        if ratio < min(limit, _TIMES_THE_FILLER):
            return new
        match = PathSearch(network, self.scorer, self.beam).match(self.values, new)
        return new if match >= (0.5 if ratio < limit else 1) else None

    def _is_own(self, path: Array) -> bool:
        """Whether enough was found, and well enough, for this to be the recording's transcript."""
        gain = (path["margin"] - path["shortfall"])[path["word"] >= 0].sum()
        is_enough = self._found_share(path) >= _LEAST_FOUND and gain > _GAP_COST * self._margin
        return bool(is_enough) or not (path["word"] == FILLER).any()

    def _found_share(self, path: Array) -> float:
        """The share of the words that is on the path, or of the speech if that is more."""
        spoken, filled = _frames(path[path["word"] >= 0]), _frames(path[path["word"] == FILLER])
        return max(len(word_bounds(path)[0]) / len(self.words), spoken / max(spoken + filled, 1))


def _frames(visits: Array) -> int:
    return int((visits["stop"] - visits["first"]).sum())


def _anchors(heard: Array, words: Sequence[str]) -> list[Array]:
    """The parts of a path with jumps that follow the transcript, each word with its place there.

    Words are matched by their spelling, since a jump may have led to another place with the same
    text; and three at a time, so that common words do not match by chance.
    """
    from rapidfuzz.distance import LCSseq

    firsts, stops = word_bounds(heard)
    said = [words[place] for place in heard["word"][firsts]]
    runs = np.cumsum(heard["word"] == FILLER)[firsts]
    numbers: dict[tuple[str, ...], int] = {}
    ours = [n for n in range(len(said) - 2) if runs[n] == runs[n + 2]]
    spoken = [numbers.setdefault(tuple(said[n : n + 3]), len(numbers)) for n in ours]
    theirs = [n for n in range(len(words) - 2) if tuple(words[n : n + 3]) in numbers]
    written = [numbers[tuple(words[n : n + 3])] for n in theirs]
    blocks = LCSseq.editops(spoken, written).as_matching_blocks()
    pairs = [(ours[each.a + n], theirs[each.b + n]) for each in blocks for n in range(each.size)]
    if not pairs:
        return []
    breaks = np.flatnonzero((np.diff(pairs, axis=0) != 1).any(axis=1)) + 1
    anchors = []
    for begin, end in pairwise([0, *breaks.tolist(), len(pairs)]):
        if end - begin + 2 >= _ANCHOR_WORDS:
            (first, place), last = pairs[begin], pairs[end - 1][0] + 2 - _LOOSE_WORDS
            anchor = heard[firsts[first + _LOOSE_WORDS] : stops[last]].copy()
            anchor["word"][anchor["word"] >= 0] += place + _LOOSE_WORDS - anchor["word"][0]
            anchors.append(anchor)
    return anchors
