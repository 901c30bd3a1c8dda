"""The one way to open sound. The content decides the format, never the file's name.

16-bit WAV is read directly, which spares most runs the start-up of libsndfile and most of its cost
for each file. The RIFF header is parsed here in any case, since libsndfile accepts a truncated file
in silence and takes a piped one for empty.
"""

import io
import os
import re
import struct
from collections.abc import Iterator
from contextlib import AbstractContextManager, suppress
from typing import IO, Any, NamedTuple, Self

import numpy as np

from hmmkit.arrays import Array
from hmmkit.errors import HmmkitError

_SOUND_SUFFIXES = (
    {".wav", ".wave", ".flac", ".mp3", ".ogg", ".oga", ".opus", ".sph", ".nist"}
    | {".aif", ".aiff", ".aifc", ".au", ".snd", ".caf", ".w64", ".rf64"}
    | {".wv1", ".wv2", ".m4a", ".aac", ".wma", ".webm"}  # these need ffmpeg
)
# Video, and rare forms of sound. Beside a sound file of its name, such a file is taken as a copy.
MEDIA_SUFFIXES = (
    {".mp4", ".m4v", ".mov", ".mkv", ".avi", ".wmv", ".flv", ".mpg", ".mpeg", ".ogv"}
    | {".mts", ".m2ts", ".3gp", ".3gpp", ".3ga", ".amr", ".m4b", ".mka", ".weba"}
    | {".mp2", ".ac3", ".wv", ".ape", ".eac3", ".ec3", ".dts", ".thd", ".mlp", ".tta", ".tak"}
    | {".mpc", ".shn", ".dsf", ".spx", ".gsm", ".g722", ".awb", ".qcp", ".dss", ".oma", ".voc"}
    | {".nsp", ".sox", ".bwf", ".latm", ".loas", ".m4r", ".mpga", ".ra", ".rm", ".rmvb", ".asf"}
    | {".ts", ".vob", ".mxf", ".dv", ".f4v", ".3g2", ".wtv", ".nut"}
)
AUDIO_SUFFIXES = _SOUND_SUFFIXES | MEDIA_SUFFIXES
LEAST_RATE, MOST_RATE = 1000, 768_000
MOST_CHUNKS = 1000
BLOCK_VALUES = 2**20
FULL_SCALE = 32768
WAV_PCM, WAV_FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
# A program that writes to a pipe cannot know the length, and puts 0 or one of the largest numbers.
_UNKNOWN_LENGTHS = (range(1), range(0x7FFF0000, 0x80000001), range(0xFFFF0000, 2**32))
# Recorders overstate the length by their last buffer. A file that lacks more was cut in copying.
_MOST_MISSING_SECONDS, _MOST_MISSING_SHARE = 0.5, 0.2
_OGG_STREAM = re.compile(rb"OggS\0.{9}(.{4})", re.DOTALL)  # a page's serial number
_CHUNK_OR_TAG = re.compile(rb"\0?(ID3|TAG|APETAGEX|([A-Za-z_][\w ]{3})(....))", re.DOTALL)


class WavFormat(NamedTuple):
    rate: int
    channels: int = 1
    code: int = WAV_PCM
    bits: int = 16

    @classmethod
    def parse(cls, chunk: bytes) -> Self:
        """The format in the body of a `fmt ` chunk, of at least 16 bytes."""
        code, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", chunk)
        if code == _EXTENSIBLE:
            code = int.from_bytes(chunk[24:26], "little")
        return cls(rate, channels, code, bits)


class _WavLayout(NamedTuple):
    rate: int
    channels: int
    is_16_bit: bool
    start: int  # of the samples, in bytes
    size: int
    stated: int  # the size that the header gives; 0 if it gives none


class AudioFile(AbstractContextManager["AudioFile"]):
    """An open recording. `content` stands for the file, if the sound is already in memory."""

    rate: int
    channels: int
    length: int  # samples in each channel

    def __init__(self, name: str, content: bytes | None = None) -> None:
        self.name = name
        self._decoder: Any = None
        self._position = 0  # the decoder's
        self.missing = 0.0  # seconds by which the header overstates the length
        try:
            self._file: IO[bytes] = (
                open(name, "rb") if content is None else io.BytesIO(content)  # noqa: PTH123, SIM115
            )
        except OSError as error:
            raise HmmkitError(f"{name}: {error.strerror}; check the path") from None
        try:
            self._read_header(content)
        except BaseException:
            self.close()
            raise

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def is_16_bit(self) -> bool:
        """Whether this is plain 16-bit WAV, whose samples cannot be NaN or out of range."""
        return self._decoder is None

    def close(self) -> None:
        if self._decoder is not None:
            self._decoder.close()
            self._decoder = None
        self._file.close()

    def blocks(self, first: int = 0, stop: int | None = None) -> Iterator[Array]:
        """Samples `first` to `stop`, as float32 [sample, channel] with full scale at 1."""
        stop = self.length if stop is None else min(stop, self.length)
        step = BLOCK_VALUES // self.channels
        for start in range(first, stop, step):
            count = min(step, stop - start)
            block = self._read(start, count)
            if len(block) < count:
                present = start + len(block)
                self._check_length(present, present, self.length, "samples")
                self.length = present
                yield block
                return
            yield block

    def _read(self, start: int, count: int) -> Array:
        if self._decoder is None:
            width = 2 * self.channels
            self._file.seek(self._start + start * width)
            content = self._file.read(count * width)
            whole = np.frombuffer(content, "<i2", len(content) // width * self.channels)
            return (whole * np.float32(1 / FULL_SCALE)).reshape(-1, self.channels)
        from hmmkit.formats.sound.audio_streams import read_available

        try:
            if start != self._position:
                self._move_to(start)
        except RuntimeError:
            raise HmmkitError(f"{self.name}: is damaged or cut short; copy it again") from None
        block = read_available(self._decoder, count)
        self._position = start + len(block)
        return block

    def _move_to(self, start: int) -> None:
        with suppress(RuntimeError):  # codecs such as GSM cannot seek
            self._decoder.seek(start)
            return
        if start < self._position or self._decoder.format == "FLAC":  # a failed seek ends a FLAC
            self._decoder.close()
            self._open_decoder()
        for position in range(self._position, start, BLOCK_VALUES):
            self._decoder.read(min(BLOCK_VALUES, start - position), "int16")

    def _read_header(self, content: bytes | None) -> None:
        if self._file.seek(0, io.SEEK_END) == 0:
            raise HmmkitError(f"{self.name}: is empty; record or copy it again")
        if decoder := self._open_directly(self.name if content is None else None):
            from hmmkit.formats.sound.audio_streams import decoded_copy

            self.close()
            self._copy = decoded_copy(self.name, content, decoder)
            self._file = open(self._copy.name, "rb")  # noqa: PTH123, SIM115
            if self._open_directly(self._copy.name):
                raise HmmkitError(f"{self.name}: holds no samples; record or copy it again")
        if not LEAST_RATE <= self.rate <= MOST_RATE:
            raise HmmkitError(
                f"{self.name}: claims {self.rate} samples a second, and the limits are "
                f"{LEAST_RATE} and {MOST_RATE}; fix its header"
            )
        if self.length == 0:
            raise HmmkitError(f"{self.name}: holds no samples; record or copy it again")

    def _open_directly(self, path: str | None) -> str | None:
        """Reads the header. Returns the decoder, if any, that must first copy the whole file."""
        self._file.seek(0)
        head = self._file.read(1024)
        wav = self._wav_layout() if head[:4] == b"RIFF" and head[8:12] == b"WAVE" else None
        if wav and wav.is_16_bit:
            self.rate, self.channels, self._start = wav.rate, wav.channels, wav.start
            self.length = wav.size // (2 * wav.channels)
        else:
            if wav and wav.size != wav.stated:
                self._state_length(wav)
                path = None
            self._source: Any = self._file
            if path is not None:
                self._source = path if os.name == "nt" else os.fsencode(path)
            if head[:4] == b"OggS" and set(_OGG_STREAM.findall(self._tail(2**16))) - {head[14:18]}:
                return "ffmpeg"  # libsndfile reads only the first of several streams
            try:
                self._open_decoder()
            except (RuntimeError, TypeError, UnicodeError):
                return "ffmpeg"
            if not self._states_length():
                return str(self._decoder.format)
            self._check_stated_length(head)
        if wav:
            self._check_length(self.length, wav.size, wav.stated, "bytes of sound")
        return None

    def _wav_layout(self) -> _WavLayout:
        position, form, file_size = 12, b"", self._file.seek(0, io.SEEK_END)
        for _ in range(MOST_CHUNKS):
            self._file.seek(position)
            chunk = self._file.read(48)
            if len(chunk) < 8:
                break
            size, position = int.from_bytes(chunk[4:8], "little"), position + 8
            if chunk[:4] == b"fmt ":
                form = chunk[8 : 8 + size]
            elif chunk[:4] == b"data" and len(form) >= 16:
                rate, channels, code, bits = WavFormat.parse(form)
                present = file_size - position
                is_whole = 0 < size <= present and not self._is_sound(position + size, file_size)
                stated = size if is_whole or not any(size in r for r in _UNKNOWN_LENGTHS) else 0
                plain = code == WAV_PCM and bits == 16 and 0 < channels <= 1024
                return _WavLayout(
                    rate, channels, plain, position, size if is_whole else present, stated
                )
            position += size + size % 2
        else:
            raise HmmkitError(
                f"{self.name}: has no sound in its first {MOST_CHUNKS:,} chunks, so its WAV header "
                "is damaged; copy it again"
            )
        raise HmmkitError(f"{self.name}: its WAV header is damaged or cut short; copy it again")

    def _is_sound(self, position: int, file_size: int) -> bool:
        """Whether sound goes on after its stated end, as when a recorder stopped abruptly."""
        if file_size - position < 1024:
            return False
        self._file.seek(position)
        following = self._file.read(1024)
        if match := _CHUNK_OR_TAG.match(following):
            return bool(match[3]) and int.from_bytes(match[3], "little") > file_size - position
        return not re.fullmatch(rb"[\0\s -~]*|\xff*", following)  # neither padding nor text

    def _state_length(self, wav: _WavLayout) -> None:
        self._file.seek(0)
        content = bytearray(self._file.read())
        self._file.close()
        struct.pack_into("<I", content, 4, min(len(content) - 8, 2**32 - 1))
        struct.pack_into("<I", content, wav.start - 4, min(wav.size, 2**32 - 1))
        self._file = io.BytesIO(content)

    def _open_decoder(self) -> None:
        from hmmkit.formats.sound.audio_streams import open_decoder

        self._file.seek(0)
        self._position = 0
        self._decoder = open_decoder(self._source)
        self.rate, self.channels = self._decoder.samplerate, self._decoder.channels
        self.length = self._decoder.frames

    def _states_length(self) -> bool:
        from hmmkit.formats.sound.audio_streams import mp3_states_length

        if self._decoder.format != "MP3":
            return self._decoder.format != "FLAC" or self.length < 2**62
        position = self._file.tell()
        is_stated = mp3_states_length(self._file)
        self._file.seek(position)
        return is_stated

    def _check_stated_length(self, head: bytes) -> None:
        """Refuses a truncated file, which libsndfile shortens with only a word in its log."""
        count = re.search(rb"sample_count -i (\d{1,18})", head) if head[:4] == b"NIST" else None
        if count:
            self._check_length(self.length, self.length, int(count[1]), "samples")
        log = self._decoder.extra_info
        sizes = re.search(
            r"(?:SSND|data|Data Size|riff|Riff size) *: (\d+) \(should be (\d+)\)", log
        )
        if sizes and int(sizes[1]) < 0x7F000000:
            self._check_length(self.length, int(sizes[2]), int(sizes[1]), "bytes of sound")
        is_open_ended = re.search("lacks an end-of-stream|without an End-Of-Str", log)
        # Some players end an Ogg file in MP3's 128 bytes of title and artist.
        ends_within_a_page = "Junk after the last page" in log and self._tail(128)[:3] != b"TAG"
        if self.length >= 2**62 or is_open_ended or ends_within_a_page:
            raise HmmkitError(
                f"{self.name}: is cut short; copy it again, or save what is left as WAV with ffmpeg"
            )

    def _tail(self, size: int) -> bytes:
        position = self._file.tell()
        self._file.seek(max(0, self._file.seek(0, io.SEEK_END) - size))
        tail = self._file.read()
        self._file.seek(position)
        return tail

    def _check_length(self, samples: int, present: int, stated: int, unit: str) -> None:
        """Refuses a file that lacks much of its `stated` size. Those `present` hold `samples`."""
        if present >= stated:
            return
        self.missing = (stated - present) * samples / max(present, 1) / max(self.rate, 1)
        if self.missing > _MOST_MISSING_SECONDS or stated - present > _MOST_MISSING_SHARE * stated:
            raise HmmkitError(
                f"{self.name}: is truncated, with {present} of {stated} {unit}; copy it again"
            )
