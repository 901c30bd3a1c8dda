"""HTK parameter files (the HTK book, section 5.10), plain or compressed, in either byte order."""

import struct
from typing import NamedTuple

import numpy as np

from hmmkit.arrays import Frames
from hmmkit.errors import HmmkitError
from hmmkit.formats.htk.mlf import TICKS_PER_SECOND
from hmmkit.formats.output import write_bytes
from hmmkit.formats.text import PathLike, display_name, read_bytes

HTK_SUFFIXES = frozenset([".htk", ".mfc", ".mfcc", ".plp", ".fbank", ".fbk", ".fea", ".feat"])
_BASE_KINDS = [
    "WAVEFORM", "LPC", "LPREFC", "LPCEPSTRA", "LPDELCEP", "IREFC",
    "MFCC", "FBANK", "MELSPEC", "USER", "DISCRETE", "PLP",
]  # fmt: skip
_QUALIFIERS = {name: 64 << bit for bit, name in enumerate("ENDACZK0VT")}
_NOT_FEATURES = ("WAVEFORM", "DISCRETE")  # stored as 16-bit integers
_HEADER_BYTES = 12


class HtkFeatures(NamedTuple):
    values: Frames
    frame_seconds: float
    kind: str  # such as MFCC_D_A_0, without the qualifiers that only describe the storage


def read_htk_features(path: PathLike) -> HtkFeatures:
    name, content = display_name(path), read_bytes(path)
    order = next((order for order in "><" if _header_fits(content, order)), None)
    if order is None:
        raise HmmkitError(
            f"{name}: is truncated or no HTK feature file (in neither byte order does its header "
            f"account for its {len(content)} bytes); write it again"
        )
    count, period, frame_bytes, code = struct.unpack_from(f"{order}iihH", content)
    base = _BASE_KINDS[code % 64]
    flags = [flag for flag, bit in _QUALIFIERS.items() if code & bit]
    if base in _NOT_FEATURES or "V" in flags:
        raise HmmkitError(
            f"{name}: HTK's {'_V' if 'V' in flags else base} files are not supported; "
            "give the sound as WAV, or features as floats"
        )
    body = content[_HEADER_BYTES : -2 if "K" in flags else None]
    if "K" in flags and content[-2:] != struct.pack(f"{order}H", _checksum(body, order)):
        raise HmmkitError(f"{name}: its checksum is wrong, so it is damaged; write it again")
    width = frame_bytes // 2
    if "C" in flags or len(body) > count * frame_bytes:  # two rows of floats: scale and offset
        scale, offset = np.frombuffer(body, f"{order}f4", 2 * width).reshape(2, width)
        whole = np.frombuffer(body, f"{order}i2", offset=8 * width).reshape(-1, width)
        with np.errstate(all="ignore"):
            values = (whole + offset) / scale
    elif base == "IREFC":
        values = np.frombuffer(body, f"{order}i2").reshape(count, width) / 32767
    else:
        values = np.frombuffer(body, f"{order}f4").reshape(count, frame_bytes // 4)
    base = "LPREFC" if base == "IREFC" else base
    kind = "_".join([base, *(flag for flag in flags if flag not in "CK")])
    return HtkFeatures(values.astype(np.float32), period / TICKS_PER_SECOND, kind)


def write_htk_features(path: PathLike | None, features: HtkFeatures) -> None:
    base, *flags = features.kind.split("_")
    code = _BASE_KINDS.index(base) + sum(_QUALIFIERS[flag] for flag in flags)
    count, width = features.values.shape
    if 4 * width >= 2**15:
        raise HmmkitError(f"{path}: an HTK file cannot hold {width} values a frame; use npy")
    period = round(features.frame_seconds * TICKS_PER_SECOND)
    header = struct.pack(">iihH", count, period, 4 * width, code)
    write_bytes(path, header + features.values.astype(">f4").tobytes())


def _header_fits(content: bytes, order: str) -> bool:
    if len(content) < _HEADER_BYTES:
        return False
    count, period, frame_bytes, code = struct.unpack_from(f"{order}iihH", content)
    if period <= 0 or frame_bytes <= 0 or code % 64 >= len(_BASE_KINDS):
        return False
    compressed = bool(code & _QUALIFIERS["C"])
    base = _BASE_KINDS[code % 64]
    is_short = compressed or base in (*_NOT_FEATURES, "IREFC") or code & _QUALIFIERS["V"]
    size = _HEADER_BYTES + count * frame_bytes + (2 if code & _QUALIFIERS["K"] else 0)
    # The scale and offset count as four frames, but HCopy leaves them uncounted in an IREFC file.
    return (
        len(content) in (size, size + 4 * frame_bytes * (base == "IREFC"))
        and count >= 4 * compressed
        and frame_bytes % (2 if is_short else 4) == 0
    )


def _checksum(body: bytes, order: str) -> int:
    """The body, read as one number with 16-bit digits, modulo 36897."""
    return int.from_bytes(np.frombuffer(body, f"{order}u2").astype(">u2").tobytes()) % 36897
