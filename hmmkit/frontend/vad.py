"""Voice activity detection (VAD) by energy."""

import numpy as np

from hmmkit.arrays import Array, Offsets

SPEECH_DB = 35  # frames this close to an utterance's loudest count as speech


def speech_frames(energy: Array, offsets: Offsets) -> Array:
    """Whether each frame is speech. A frame of unknown energy (NaN) counts as speech."""
    if not len(energy):
        return np.zeros(0, bool)
    peaks = np.repeat(np.maximum.reduceat(energy, offsets[:-1]), np.diff(offsets))
    return ~(energy < peaks - SPEECH_DB)
