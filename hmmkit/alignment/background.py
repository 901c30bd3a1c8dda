"""CMVN for speech beside much music or noise, which would otherwise decide the mean."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.observations import FrontEnd, Normalisation, Speech, Stage
from hmmkit.arrays import Array, Floats, Frames
from hmmkit.frontend.cmvn import Cmvn, cmvn_stats
from hmmkit.frontend.layout import frames_in

_BLOCK_SECONDS = 0.5
_NEAR_BLOCKS = 3  # on either side

Spoken = Mapping[str, Array]  # by utterance, the start and end of each word `[word, 2]` in seconds


def normalising_by(model: AcousticModel, spoken: Spoken) -> AcousticModel:
    """The model with CMVN over the `spoken` words; an utterance with none gets a sliding window."""
    front_end = model.front_end
    assert front_end.normaliser is not None
    stage = _Renormalisation(front_end.normaliser, spoken)
    return replace(model, front_end=_FrontEnd(**vars(front_end), renormalisation=stage))


@dataclass(frozen=True)
class _Renormalisation(Stage):
    cmvn: Cmvn
    spoken: Spoken

    def apply(self, speech: Speech, sums: Mapping[str, Floats]) -> Frames:
        listing, parts = speech.listing, []
        values, is_speech = speech.values, speech.is_speech.load()
        block = frames_in(_BLOCK_SECONDS, listing.frame_seconds)
        for id, (first, stop) in zip(listing.ids, pairwise(listing.offsets), strict=True):
            edges = np.append(np.arange(first, stop, block), stop)
            own = cmvn_stats(values, is_speech, edges)
            if id in self.spoken:
                blocks = (self.spoken[id] / _BLOCK_SECONDS).astype(int).clip(max=len(own) - 1)
                own[:] = own[np.unique(blocks)].sum(axis=0)
            else:
                padded = np.pad(own, ((_NEAR_BLOCKS, _NEAR_BLOCKS), (0, 0)))
                own = np.sum([padded[n : n + len(own)] for n in range(2 * _NEAR_BLOCKS + 1)], 0)
            scale, shift = (np.repeat(x, np.diff(edges), 0) for x in self.cmvn.scale_and_shift(own))
            parts.append(values[first:stop] * scale + shift)
        return np.concatenate(parts)


@dataclass(frozen=True, kw_only=True)
class _FrontEnd(FrontEnd):
    renormalisation: Stage

    def stages(self, *, fuzzy: bool) -> list[Stage]:
        usual = super().stages(fuzzy=fuzzy)
        return [self.renormalisation if isinstance(x, Normalisation) else x for x in usual]
