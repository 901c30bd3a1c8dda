"""What a front end's settings mean in samples, frames and columns."""

from functools import lru_cache

import numpy as np
from msgspec.structs import replace

from hmmkit.arrays import Floats
from hmmkit.errors import SettingsError
from hmmkit.settings.features import FeatureSettings

_LPC = {"frame_length": 20.0, "frame_step": 5.0, "cepstra": 16, "delta_span": 48.0}
_AUTOMATIC: dict[str, dict[str, float]] = {
    "mfcc": {
        "frame_length": 25.0,
        "frame_step": 10.0,
        "cepstra": 12,
        "delta_span": 40.0,
        "mel_channels": 26,
    },
    "mel": {"frame_length": 25.6, "frame_step": 20.0, "mel_channels": 20},
    "lpc": _LPC,
    "wlr": _LPC,
}


@lru_cache
def explicit(settings: FeatureSettings) -> FeatureSettings:
    """`settings`, with the values that its kind implies in place of zeros."""
    implied = _AUTOMATIC[settings.kind].items()
    return replace(settings, **{key: value for key, value in implied if not getattr(settings, key)})


def frame_seconds(settings: FeatureSettings) -> float:
    """The time between frames. Frame t's window starts at t times this."""
    step = explicit(settings).frame_step
    if settings.htk_rounding and settings.sample_rate and not settings.given_size:
        return _htk_samples(step, settings) / settings.sample_rate
    return step / 1000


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
    return settings.given_size or _computed_sizes(settings)[1]


def static_size(settings: FeatureSettings) -> int:
    """The number of leading columns that are not deltas."""
    static, total = _computed_sizes(settings)
    return static if settings.given_size in (0, total) else settings.given_size


def for_new_recordings(trained: FeatureSettings, asked: FeatureSettings) -> FeatureSettings:
    """A model's front end with the channel that was asked for. Nothing else may change."""
    # The preset htk sets htk_rounding, but the format-1 models that were trained with it lack it.
    asked = explicit(replace(asked, htk_rounding=trained.htk_rounding))
    allowed = replace(trained, channel=asked.channel)
    for key in asked.__struct_fields__:
        if getattr(asked, key) != (fixed := getattr(explicit(allowed), key)):
            raise SettingsError(
                f"the model was trained with features.{key} = {fixed}; train again to change it"
            )
    return allowed


def check_settings(settings: FeatureSettings) -> None:
    """Refuses settings that do not fit each other, once the rate is known."""
    settings = explicit(settings)
    rate, uses_mel = settings.sample_rate, settings.kind in ("mfcc", "mel")
    least = 8 if uses_mel else settings.lpc_order + 1
    if rate < 1000:
        raise SettingsError(f"features.sample_rate is {rate}; give it in Hz, 1000 or more")
    if window_samples(settings) < least or settings.frame_step < 0.5:
        raise SettingsError(
            f"frames of {settings.frame_length:g} ms every {settings.frame_step:g} ms are too "
            "short; give features.frame_length and features.frame_step in milliseconds"
        )
    if settings.htk_period and abs(settings.htk_period * rate / 1e7 - 1) > 0.02:
        raise SettingsError(
            f"features.htk_period (HTK's SOURCERATE) is {settings.htk_period:g}, which is not that "
            f"of {rate} Hz; correct one of them"
        )
    if uses_mel and not settings.low_frequency < (settings.high_frequency or rate / 2) <= rate / 2:
        raise SettingsError(
            "features.low_frequency must be below features.high_frequency, and that at most "
            f"{rate / 2:g} Hz, half the sample rate"
        )
    if settings.kind == "mfcc" and settings.cepstra >= settings.mel_channels:
        raise SettingsError(
            f"{settings.cepstra} cepstra need more than {settings.mel_channels} mel filters; "
            "raise features.mel_channels"
        )


def _computed_sizes(settings: FeatureSettings) -> tuple[int, int]:
    """The number of static columns, and of all."""
    settings = explicit(settings)
    cepstra = settings.cepstra
    if settings.kind == "mel":
        return settings.mel_channels, settings.mel_channels
    if settings.kind == "lpc":
        return 1 + cepstra, 2 + 2 * cepstra
    if settings.kind == "wlr":
        return 1 + 2 * cepstra, 1 + 3 * cepstra
    static = cepstra + settings.static_energy
    return static, static + settings.deltas * (cepstra + 1)
