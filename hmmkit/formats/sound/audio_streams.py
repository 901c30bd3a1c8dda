"""Sound that can be read only from start to end, decoded once into a temporary WAV file.

That is an MP3 or FLAC whose header does not give its length, and all that needs ffmpeg.
"""

import math
import os
import re
import shutil
import subprocess
import tempfile
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import IO, Any

from hmmkit.errors import HmmkitError

# Playlists and the like are left out, since ffmpeg would open whatever they name.
_CONTAINERS = (
    "aac,ac3,act,aiff,amr,amrnb,amrwb,ape,asf,au,avi,caf,dsf,dss,dts,dtshd,dv,eac3,flac,flv,g722,"
    "g723_1,g729,gsm,iff,ilbc,ircam,loas,matroska,mlp,mov,mp3,mpc,mpc8,mpeg,mpegts,mxf,nistsphere,"
    "nsp,nut,ogg,oma,qcp,rm,shn,sln,sox,swf,tak,truehd,tta,voc,w64,wav,wtv,wv,xwma"
)
_CUT_SHORT = re.compile("ended prematurely|partial file")
_BLOCK = 2**16
_MOST_UNREAD = 4096  # bytes after the last sound, such as tags
_KEPT = 8  # the segments of one recording are read by several shards in a row


class TemporaryFile:
    """A file that lasts while it is referred to; closed, or Windows would let no one open it."""

    def __init__(self, suffix: str = "") -> None:
        descriptor, self.name = tempfile.mkstemp(suffix, "hmmkit-")
        os.close(descriptor)
        weakref.finalize(self, _remove, self.name)


def _remove(name: str) -> None:
    with suppress(OSError):
        Path(name).unlink()


def open_decoder(source: Any) -> Any:
    """libsndfile on a path, file or descriptor. It keeps no position, so that is the caller's."""
    return _decoder_class()(source)


@cache
def _decoder_class() -> Any:
    import soundfile

    # soundfile seeks after every read unless told that it cannot. That is slow, and it fails at
    # the end of a file whose header overstates the length.
    return type("Decoder", (soundfile.SoundFile,), {"seekable": lambda self: False})


def mp3_states_length(file: IO[bytes]) -> bool:
    """Whether it has a Xing header that covers all of it, as two joined files have not."""
    start = _after_id3(file)
    frame = file.read(200)
    if not (tag := re.search(b"(?:Xing|Info)\0\0\0(.)", frame[:48], re.DOTALL)):
        return False
    if tag[1][0] & 3 != 3:  # the flags for the counts of frames and of bytes
        return bool(tag[1][0] & 1)
    file.seek(start + int.from_bytes(frame[tag.end() + 4 : tag.end() + 8], "big"))
    return not re.match(b"(TAG.{125})?(ID3|\xff[\xe0-\xff])", file.read(131), re.DOTALL)


def decoded_copy(name: str, content: bytes | None, decoder: str) -> TemporaryFile:
    """The sound as a WAV file. `decoder` is MP3, FLAC or ffmpeg."""
    if content is None:
        status = os.stat(name)  # noqa: PTH116
        return _kept_copy(name, decoder, os.path.abspath(name), status.st_mtime_ns, status.st_size)  # noqa: PTH100
    original = TemporaryFile()
    Path(original.name).write_bytes(content)
    return _copy(name, original.name, decoder)


@lru_cache(_KEPT)
def _kept_copy(name: str, decoder: str, path: str, *_version: int) -> TemporaryFile:
    return _copy(name, path, decoder)


def _copy(name: str, path: str, decoder: str) -> TemporaryFile:
    copy = TemporaryFile(".wav")
    unread = 0.0
    try:
        if decoder == "ffmpeg":
            _run_ffmpeg(name, path, copy.name)
        elif decoder == "MP3":
            with open(path, "rb") as file, _mp3_as_pipe(file) as pipe:  # noqa: PTH123
                _drain(os.dup(pipe), copy.name)  # the decoder closes its descriptor
                unread = sum(map(len, iter(lambda: os.read(pipe, _BLOCK), b"")))
        else:
            with open(path, "rb") as file:  # noqa: PTH123
                _drain(file, copy.name)
                unread = len(file.read())
    except RuntimeError:
        unread = math.inf
    if unread > _MOST_UNREAD:
        raise HmmkitError(
            f"{name}: is damaged, or changes its format midway; save it as WAV with ffmpeg"
        )
    return copy


def _drain(source: Any, target: str) -> None:
    import soundfile

    with open_decoder(source) as decoder:
        form = decoder.samplerate, decoder.channels, "FLOAT"
        with soundfile.SoundFile(target, "w", *form, format="RF64") as copy:
            # A stream that was broken off ends within a frame, which is an error to the decoder.
            while len(block := read_available(decoder, _BLOCK)):
                copy.write(block)
                if len(block) < _BLOCK:
                    break


def read_available(decoder: Any, count: int) -> Any:
    """Up to `count` samples, float32 [sample, channel]: those before the end or before a fault."""
    import numpy as np

    block = np.full((count, decoder.channels), np.nan, np.float32)
    try:
        return decoder.read(count, out=block)
    except RuntimeError:
        unfilled = np.isnan(block[:, 0])
        return block[: unfilled.argmax() if unfilled.any() else count]


@contextmanager
def _mp3_as_pipe(file: IO[bytes]) -> Iterator[int]:
    """A pipe of the file, since in a file libsndfile stops at the length that it has guessed."""

    def feed() -> None:
        with suppress(OSError), open(inlet, "wb") as pipe:  # noqa: PTH123
            _after_id3(file)
            pipe.write(re.sub(b"Xing|Info", bytes(4), file.read(48)))
            shutil.copyfileobj(file, pipe)

    outlet, inlet = os.pipe()
    feeder = threading.Thread(target=feed, daemon=True)
    feeder.start()
    try:
        yield outlet
    finally:
        while os.read(outlet, _BLOCK):  # so that the feeder never writes to a closed pipe
            pass
        os.close(outlet)
        feeder.join()


def _after_id3(file: IO[bytes]) -> int:
    """Moves to the first frame, past any tags with the title and cover."""
    position = file.seek(0)
    while (head := file.read(10)).startswith(b"ID3") and len(head) == 10:
        size = sum((byte & 127) << 7 * place for place, byte in enumerate(reversed(head[6:])))
        position = file.seek(position + 10 + size + (10 if head[5] & 16 else 0))
    return file.seek(position)


def _run_ffmpeg(name: str, path: str, target: str) -> None:
    if (program := shutil.which("ffmpeg")) is None:
        raise HmmkitError(
            f"{name}: is not audio in a format that hmmkit reads by itself; install ffmpeg, "
            "which reads m4a, AAC, WebM and video, or convert it to WAV or FLAC"
        )
    # With no -map, ffmpeg takes the sound track that is marked as the default.
    line = [program, "-nostdin", "-v", "error", "-threads", "1", "-protocol_whitelist", "file"]
    line += ["-format_whitelist", _CONTAINERS, "-i", f"file:{path}", "-vn", "-sn", "-dn"]
    # Sound that starts after the picture, or has gaps, is padded, so that subtitles' times hold.
    line += ["-af", "aresample=min_comp=0.03:first_pts=0", "-c:a", "pcm_s16le", "-rf64", "auto"]
    result = subprocess.run([*line, "-f", "wav", "-y", f"file:{target}"], capture_output=True)
    complaint = result.stderr.decode(errors="replace")
    if "does not contain any stream" in complaint:
        raise HmmkitError(f"{name}: has no sound track; give a recording with sound")
    if "No space left" in complaint:
        raise HmmkitError(f"{name}: there is no room to decode it; set TMPDIR to a larger folder")
    if _CUT_SHORT.search(complaint) or "moov atom not found" in complaint:
        raise HmmkitError(f"{name}: is damaged or cut short; copy it again")
    if result.returncode:
        raise HmmkitError(
            f"{name}: is not audio in a format that hmmkit or ffmpeg reads; convert it to WAV or "
            "FLAC with the program that made it"
        )
