"""Labelled stretches of time: what TextGrid, CTM, MLF and label files have in common."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from hmmkit.errors import HmmkitError


class Interval(NamedTuple):
    start: float  # seconds
    end: float
    label: str
    score: float | None = None  # CTM: a confidence from 0 to 1; MLF: a log-likelihood


Tiers = Mapping[str, Sequence[Interval]]  # one utterance's labels, by the name of their tier


def checked_interval(
    place: str, start: float, end: float, label: str, score: float | None = None
) -> Interval:
    if not (math.isfinite(start) and math.isfinite(end) and start <= end):
        raise HmmkitError(f"{place}: {label} runs from {start:g} to {end:g} s; fix its times")
    return Interval(start, end, label, score)


def format_seconds(seconds: float) -> str:
    """To 100 ns, the finest step of these formats, without an exponent or needless zeros."""
    return f"{round(seconds, 7) + 0.0:.7f}".rstrip("0").rstrip(".")
