"""Recognition of sound as it arrives."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from hmmkit._api.results import Hypothesis, hypothesis_of
from hmmkit.corpus.sound import sound_in_memory
from hmmkit.corpus.utterance import Samples

if TYPE_CHECKING:
    from hmmkit.decoding.live import LiveDecoder, StreamResult


@dataclass(frozen=True, kw_only=True)
class LiveResult(Hypothesis):
    """An utterance of a stream; or, unless it is `final`, its words so far.

    `start`, `end` and the words' `times` are in seconds from the start of the stream.
    """

    final: bool
    start: float
    end: float


class LiveRecognizer:
    """A recogniser that finds and decodes the utterances in a stream, from `Model.live`."""

    def __init__(self, _inner: "LiveDecoder") -> None:
        self._inner, self._odd_byte = _inner, b""

    def feed(self, samples: ArrayLike | bytes) -> list[LiveResult]:
        """Takes the next samples, any number of them, and gives the results that they complete.

        They are `(samples,)` or `(samples, channels)`: floats with full scale at 1, or int16. Bytes
        are raw 16-bit mono, as a sound card gives them.
        """
        if isinstance(samples, bytes | bytearray | memoryview):
            content = self._odd_byte + bytes(samples)
            self._odd_byte = content[len(content) // 2 * 2 :]
            samples = np.frombuffer(content, "<i2", len(content) // 2)
        sound = sound_in_memory("the stream", Samples(np.asarray(samples), self._inner.rate))
        return _results(each for block in sound.blocks() for each in self._inner.feed(block))

    def finish(self) -> list[LiveResult]:
        """Ends the utterance under way, without waiting for a pause. More may be fed afterwards."""
        return _results(self._inner.finish())


def _results(heard: Iterable["StreamResult"]) -> list[LiveResult]:
    return [
        LiveResult(**vars(hypothesis_of(x.hypotheses)), final=x.is_final, start=x.start, end=x.end)
        for x in heard
    ]
