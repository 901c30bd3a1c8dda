"""Sound from a pipe, given as it arrives: WAV, or raw 16-bit mono samples."""

import io
from collections.abc import Iterator

import numpy as np

from hmmkit.arrays import Array
from hmmkit.errors import HmmkitError
from hmmkit.formats.sound.audio import (
    LEAST_RATE,
    MOST_CHUNKS,
    MOST_RATE,
    WAV_FLOAT,
    WAV_PCM,
    WavFormat,
)

_READABLE = {(WAV_PCM, bits) for bits in (8, 16, 24, 32)} | {(WAV_FLOAT, 32), (WAV_FLOAT, 64)}
_TRAILERS = (b"LIST", b"id3 ", b"ID3 ", b"cue ")  # chunks that may follow the sound
_MOST_CHANNELS = 64
_BLOCK_BYTES = 2**16


class AudioPipe:
    """A stream of sound, which may go on after the length that a recorder had to guess.

    Another WAV of the same form may follow there too, as from `cat *.wav`.
    """

    def __init__(self, stream: io.BufferedIOBase, name: str, rate: int | None = None) -> None:
        self._stream, self._name, self._ahead = stream, name, b""
        self._stated: int | None = None  # bytes of sound that are still to come
        start = self._peek(12)
        if start[:4] in (b"RIFF", b"RF64") and start[8:] == b"WAVE":
            self._form = self._read_header()
        elif not start:
            raise HmmkitError(f"{name}: is empty; check that the recorder runs")
        elif rate is None:
            raise HmmkitError(
                f"{name}: is no WAV stream; give --rate for raw 16-bit mono samples, or send it "
                "through `sox FILE -t wav -`"
            )
        else:
            self._form = WavFormat(rate)
        self.rate = self._form.rate
        if not LEAST_RATE <= self.rate <= MOST_RATE:
            raise HmmkitError(
                f"{name}: has {self.rate} samples a second; record at {LEAST_RATE} to {MOST_RATE}"
            )

    def blocks(self) -> Iterator[Array]:
        """Float32 [sample, channel] with full scale at 1. Each block is what has come so far."""
        width = self._form.channels * self._form.bits // 8
        while True:
            if self._stated is not None and self._stated < width:
                self._after_stated_end()
                continue
            if len(self._peek(width)) < width:
                return
            size = min(len(self._ahead), self._stated or _BLOCK_BYTES) // width * width
            self._stated = self._stated and self._stated - size
            yield self._samples(self._take(size))

    def _after_stated_end(self) -> None:
        self._stated = None
        for _ in range(MOST_CHUNKS):
            start = self._peek(13)
            padding = int(start[:1] == b"\0" and start[1:5] in (b"RIFF", *_TRAILERS))
            name = start[padding : padding + 4]
            if name == b"RIFF" and start[padding + 8 : padding + 12] == b"WAVE":
                self._take(padding)
                if self._read_header() != self._form:
                    raise HmmkitError(
                        f"{self._name}: changes its rate or format midway; join the files with sox"
                    )
            if name not in _TRAILERS:
                return
            self._skip(padding + 8 + int.from_bytes(start[padding + 4 : padding + 8], "little"))

    def _read_header(self) -> WavFormat:
        self._take(12)
        fields = b""
        for _ in range(MOST_CHUNKS):
            if len(chunk := self._take(8)) < 8:
                break
            size = int.from_bytes(chunk[4:], "little")
            if chunk[:4] == b"data" and len(fields) >= 16:
                form = WavFormat.parse(fields)
                is_readable = (form.code, form.bits) in _READABLE
                if not (is_readable and 0 < form.channels <= _MOST_CHANNELS):
                    raise HmmkitError(
                        f"{self._name}: is not PCM or float sound with up to {_MOST_CHANNELS} "
                        "channels; record 16-bit samples, as with `arecord -f S16_LE`"
                    )
                self._stated = size
                return form
            if chunk[:4] == b"fmt ":
                fields = self._peek(min(size, 40))
            self._skip(size + size % 2)
        raise HmmkitError(f"{self._name}: its WAV header is damaged or cut short; send it again")

    def _samples(self, content: bytes) -> Array:
        _, channels, code, bits = self._form
        if code == WAV_FLOAT:
            with np.errstate(over="ignore", invalid="ignore"):
                values = np.frombuffer(content, f"<f{bits // 8}").astype(np.float32)
            return values.reshape(-1, channels)
        # Each sample becomes the high bytes of a 32-bit one. Those of 8 bits have no sign.
        wide = np.zeros((len(content) // (bits // 8), 4), np.uint8)
        wide[:, 4 - bits // 8 :] = np.frombuffer(content, np.uint8).reshape(-1, bits // 8)
        wide[:, 3] ^= 0x80 if bits == 8 else 0
        return (wide.view("<i4").astype(np.float32) / np.float32(2**31)).reshape(-1, channels)

    def _peek(self, size: int) -> bytes:
        while len(self._ahead) < size and (more := self._stream.read1(_BLOCK_BYTES)):
            self._ahead += more
        return self._ahead[:size]

    def _take(self, size: int) -> bytes:
        taken, self._ahead = self._peek(size), self._ahead[size:]
        return taken

    def _skip(self, size: int) -> None:
        while size > 0 and (taken := self._take(min(size, _BLOCK_BYTES))):
            size -= len(taken)
