"""Writes the recordings that scripts and tests make."""

import io
import wave

import numpy as np

from hmmkit.arrays import Array
from hmmkit.formats.output import write_bytes
from hmmkit.formats.sound.audio import FULL_SCALE
from hmmkit.formats.text import PathLike


def write_wav(path: PathLike, samples: Array, rate: int) -> None:
    """Writes mono samples, full scale at 1, with 16 bits."""
    whole = np.clip(np.rint(samples * FULL_SCALE), -FULL_SCALE, FULL_SCALE - 1).astype("<i2")
    content = io.BytesIO()
    with wave.open(content, "wb") as file:
        file.setparams((1, 2, rate, len(whole), "NONE", ""))
        file.writeframes(whole.tobytes())
    write_bytes(path, content.getvalue())
