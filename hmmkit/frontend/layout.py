"""The extractor of each kind of features, and what its settings mean in samples and columns."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import lru_cache
from pkgutil import resolve_name

import numpy as np
from msgspec.structs import replace

from hmmkit.arrays import Array, Floats, Frames
from hmmkit.errors import SettingsError
from hmmkit.settings.features import FeatureSettings

USUAL_STEP = 0.01  # seconds; the weights, beams and limits were chosen with frames so far apart
_AUTOMATIC = ("frame_length", "frame_step", "cepstra", "delta_span", "mel_channels")
_EXTRACTORS = {  # by features.kind; each is imported only when it is used
    "mfcc": "hmmkit.frontend.mel:Mfcc",
    "mel": "hmmkit.frontend.mel:MelSpectra",
    "lpc": "hmmkit.frontend.lpc:LpcCepstra",
    "wlr": "hmmkit.frontend.lpc:WlrVectors",
    "encoder": "hmmkit.frontend.encoder:EncoderFeatures",
}
# The sounds' frames end to end, each frame's power as recorded, and each sound's frame count.
Extracted = tuple[Frames, Frames, list[int]]


class Extractor(ABC):
    """Turns sound into frames of features. It keeps no state, so threads share one."""

    defaults: FeatureSettings  # for those of `_AUTOMATIC` that are left at 0

    def __init__(self, settings: FeatureSettings) -> None:
        implied = {key: getattr(settings, key) or getattr(self.defaults, key) for key in _AUTOMATIC}
        self.settings = settings = replace(settings, **implied)
        self.static_size, self.size = self.sizes()
        self.frame_seconds = settings.frame_step / 1000  # frame t's window starts at t times this
        if settings.htk_rounding and settings.sample_rate and not settings.given_size:
            self.frame_seconds = _htk_samples(settings.frame_step, settings) / settings.sample_rate

    @abstractmethod
    def sizes(self) -> tuple[int, int]:
        """The number of leading values in a frame that are not deltas, and of all its values."""

    def check(self) -> None:
        """Refuses settings that do not fit each other, once the rate is known."""
        if (rate := self.settings.sample_rate) < 1000:
            raise SettingsError(f"features.sample_rate is {rate}; give it in Hz, 1000 or more")

    @abstractmethod
    def extract(self, sounds: Iterable[Iterable[Array]]) -> Extracted:
        """The features of sounds that come as blocks of mono samples, at the settings' rate."""


@lru_cache
def extractor_for(settings: FeatureSettings) -> Extractor:
    return resolve_name(_EXTRACTORS[settings.kind])(settings)


def explicit(settings: FeatureSettings) -> FeatureSettings:
    """`settings`, with the values that its kind implies in place of zeros."""
    return extractor_for(settings).settings


def frame_weight(frame_seconds: float) -> float:
    """How many usual frames one frame stands for: 2 at 20 ms.

    It is never below 1, so the reports' 5 ms frames keep the counts behind their figures.
    """
    return max(1.0, round(frame_seconds / USUAL_STEP, 1))


def frames_in(seconds: float, frame_seconds: float) -> int:
    """A limit in seconds as a number of frames, by `frame_weight`."""
    return max(1, round(seconds / USUAL_STEP / frame_weight(frame_seconds)))


def frame_seconds(settings: FeatureSettings) -> float:
    return extractor_for(settings).frame_seconds


def window_seconds(settings: FeatureSettings) -> float:
    return explicit(settings).frame_length / 1000


def frame_times(count: int, settings: FeatureSettings) -> Floats:
    """The middle of each frame's window, in seconds."""
    return np.arange(count) * frame_seconds(settings) + window_seconds(settings) / 2


def window_samples(settings: FeatureSettings) -> int:
    if settings.htk_rounding:
        return _htk_samples(explicit(settings).frame_length, settings)
    return round(window_seconds(settings) * settings.sample_rate)


def htk_period(settings: FeatureSettings) -> float:
    """The time between samples as HTK has it, in its units of 100 ns."""
    return settings.htk_period or 1e7 / settings.sample_rate


def _htk_samples(milliseconds: float, settings: FeatureSettings) -> int:
    """The same division as in HTK's HWave.c, whose rounding error can lose a sample."""
    return max(1, int(round(milliseconds * 10_000, 4) / htk_period(settings)))


def delta_window(settings: FeatureSettings) -> int:
    """The frames on each side that a delta's regression covers: HTK's DELTAWINDOW."""
    settings = explicit(settings)
    return max(1, round(settings.delta_span / 2 / settings.frame_step))


def vector_size(settings: FeatureSettings) -> int:
    return settings.given_size or extractor_for(settings).size


def static_size(settings: FeatureSettings) -> int:
    """The number of leading columns that are not deltas."""
    extractor = extractor_for(settings)
    is_own = settings.given_size in (0, extractor.size)
    return extractor.static_size if is_own else settings.given_size


def for_new_recordings(trained: FeatureSettings, asked: FeatureSettings) -> FeatureSettings:
    """A model's front end with the channel and encoder's place that were asked for; no more."""
    # The preset htk sets htk_rounding, but the format-1 models that were trained with it lack it.
    asked = explicit(replace(asked, htk_rounding=trained.htk_rounding))
    allowed = replace(trained, channel=asked.channel, encoder=trained.encoder and asked.encoder)
    for key in asked.__struct_fields__:
        if getattr(asked, key) != (fixed := getattr(explicit(allowed), key)):
            raise SettingsError(
                f"the model was trained with features.{key} = {fixed}; train again to change it"
            )
    return allowed


def htk_kind(settings: FeatureSettings) -> str:
    """HTK's name for these features. It has names only for our MFCCs with c0."""
    if settings.kind != "mfcc" or settings.given_size or not settings.static_energy:
        return "USER"
    return "_".join(
        ["MFCC", *"DAT"[: settings.deltas], *(["Z"] if settings.subtract_mean else []), "0"]
    )
