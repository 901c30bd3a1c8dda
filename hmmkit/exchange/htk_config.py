"""A front end's settings to and from HTK's configuration variables (the HTK book, chapter 5)."""

import math
from collections.abc import Mapping
from contextlib import suppress

import numpy as np
from msgspec.structs import replace

from hmmkit.errors import HmmkitError
from hmmkit.frontend.layout import (
    delta_window,
    explicit,
    frame_seconds,
    htk_kind,
    htk_period,
    window_samples,
)
from hmmkit.frontend.mel import mel_filters, upper_cutoff
from hmmkit.reporting import log
from hmmkit.settings.features import FeatureSettings
from hmmkit.settings.loading import load_settings

_TICKS_A_MS = 10_000
# Our setting, HTK's default, and HTK's units in one of ours.
_NUMBERS = {
    "TARGETRATE": ("frame_step", 100_000, _TICKS_A_MS),
    "WINDOWSIZE": ("frame_length", 256_000, _TICKS_A_MS),
    "PREEMCOEF": ("preemphasis", 0.97, 1),
    "NUMCHANS": ("mel_channels", 20, 1),
    "NUMCEPS": ("cepstra", 12, 1),
    "CEPLIFTER": ("lifter", 22, 1),
    "LOFREQ": ("low_frequency", 0, 1),
    "HIFREQ": ("high_frequency", 0, 1),
}
_USUAL_RATES = (8000, 11025, 12000, 16000, 20000, 22050, 24000, 32000, 44100, 48000, 88200, 96000)
_ONLY_TRUTH = {"USEHAMMING": True, "SIMPLEDIFFS": False, "V1COMPAT": False, "DOUBLEFFT": False}
_ONLY_NUMBER = {"WARPFREQ": 1, "CEPSCALE": 1}
_ONLY_ABSENT = ("CMEANDIR", "VARSCALEFN", "VARSCALEDIR", "MATTRANFN")


def features_from_htk(
    kind: str, size: int, config: Mapping[str, str] | None, name: str
) -> FeatureSettings:
    """The front end of a parameter kind and size. What `config` lacks is as in the preset `htk`.

    Where our analysis cannot give HTK's values, the front end takes feature files only.
    """
    base, *flags = kind.split("_")
    deltas, has_c0 = sum(flag in flags for flag in "DAT"), "N" not in flags
    values: dict[str, object] = {"deltas": deltas, "static_energy": has_c0}
    values |= {"subtract_mean": "Z" in flags, "cepstra": (size + 1 - has_c0) // (deltas + 1) - 1}
    obstacles = [] if base == "MFCC" and "0" in flags and "E" not in flags else [kind]
    if config is not None:
        stated = config.get("TARGETKIND", kind).upper().split("_")
        # HCopy's file often leaves the deltas and the mean to the tools that read the features.
        if stated[0] != base or set(stated[1:]) - {"C", "K", *flags}:
            raise HmmkitError(
                f"{name}: has TARGETKIND = {config['TARGETKIND']}, and the model is of kind "
                f"{kind}; give the configuration that made its features"
            )
        cepstra = values["cepstra"]
        values |= _values_in(config, name)
        obstacles += _unsupported_in(config, deltas, name)
        if not obstacles and values["cepstra"] != cepstra:
            raise HmmkitError(
                f"{name}: has NUMCEPS = {values['cepstra']:g}, and the model's {size} values need "
                f"{cepstra}; give the configuration that made its features"
            )
    if obstacles:
        log.warning(
            "%s: we do not compute features with %s, so the model takes HCopy's files, not sound",
            *(name, ", ".join(obstacles)),
        )
        values = {"given_size": size, "frame_step": values.get("frame_step")}
    try:
        return load_settings("htk", values, sections=["features"]).features
    except HmmkitError as error:
        raise HmmkitError(str(error).replace("--set", name, 1)) from None


def config_for_htk(features: FeatureSettings) -> dict[str, str] | None:
    """What makes HCopy compute these features from WAV files, or None if it cannot."""
    features = explicit(features)
    if htk_kind(features) == "USER" or features.relative_level or features.energy_floor:
        return None
    features = replace(_nearest_in_htk(features), high_frequency=upper_cutoff(features))
    config = {"SOURCEFORMAT": "WAV", "SOURCERATE": str(htk_period(features)).removesuffix(".0")}
    config["TARGETKIND"] = htk_kind(features)
    for key, (setting, _, scale) in _NUMBERS.items():
        if (value := getattr(features, setting)) or not key.endswith("FREQ"):
            config[key] = f"{value * scale:.10g}"
    config["USEPOWER"] = "T" if features.spectrum == "power" else "F"
    config["ZMEANSOURCE"] = "T" if features.remove_dc else "F"
    windows = ("DELTAWINDOW", "ACCWINDOW", "THIRDWINDOW")[: features.deltas]
    return config | dict.fromkeys(windows, str(delta_window(features)))


def htk_differs(features: FeatureSettings) -> bool:
    """Whether HTK's rounding makes `config_for_htk` give other values than `features` do."""
    features = explicit(features)
    nearest = _nearest_in_htk(features)
    fft_size = 1 << (window_samples(features) - 1).bit_length()
    return not (
        math.isclose(frame_seconds(features), frame_seconds(nearest))
        and np.allclose(mel_filters(features, fft_size), mel_filters(nearest, fft_size), atol=1e-6)
    )


def _nearest_in_htk(features: FeatureSettings) -> FeatureSettings:
    """The settings with HTK's rounding, and half a sample more where that would cut one off."""
    if features.htk_rounding:
        return features
    nearest, rate = replace(features, htk_rounding=True, htk_period=0), features.sample_rate
    if window_samples(nearest) != (window := window_samples(features)):
        nearest = replace(nearest, frame_length=1000 * (window + 0.5) / rate)
    if round(frame_seconds(nearest) * rate) != (step := round(frame_seconds(features) * rate)):
        nearest = replace(nearest, frame_step=1000 * (step + 0.5) / rate)
    return nearest


def _values_in(config: Mapping[str, str], name: str) -> dict[str, float | str]:
    values: dict[str, float | str] = {
        setting: max(_number(config, key, default, name), 0) / scale
        for key, (setting, default, scale) in _NUMBERS.items()
    }
    values["delta_span"] = 2 * _number(config, "DELTAWINDOW", 2, name) * float(values["frame_step"])
    values["spectrum"] = "power" if _is_true(config, "USEPOWER", False) else "magnitude"
    values["remove_dc"] = _is_true(config, "ZMEANSOURCE", False)
    if (period := _number(config, "SOURCERATE", 0, name)) > 0:
        rounded = (rate for rate in _USUAL_RATES if abs(1e7 / rate - period) < 1)
        values["sample_rate"] = rate = next(rounded, max(round(1e7 / max(period, 1)), 1))
        values["htk_period"] = 0 if period == 1e7 / rate else period
    return values


def _unsupported_in(config: Mapping[str, str], deltas: int, name: str) -> list[str]:
    keys = [key for key, usual in _ONLY_TRUTH.items() if _is_true(config, key, usual) != usual]
    keys += [key for key, only in _ONLY_NUMBER.items() if _number(config, key, only, name) != only]
    keys += [key for key in _ONLY_ABSENT if key in config]
    reach = _number(config, "DELTAWINDOW", 2, name)
    later = ("ACCWINDOW", "THIRDWINDOW")[: max(deltas - 1, 0)]
    unlike = [
        f"{key} unlike DELTAWINDOW" for key in later if _number(config, key, 2, name) != reach
    ]
    return [f"{key} = {config[key]}" for key in keys] + unlike


def _number(config: Mapping[str, str], key: str, default: float, name: str) -> float:
    with suppress(ValueError):
        if math.isfinite(value := float(config.get(key, default))):
            return value
    raise HmmkitError(f"{name}: {key} is {config[key]}; give a number")


def _is_true(config: Mapping[str, str], key: str, default: bool) -> bool:
    return config[key].upper() in ("T", "TRUE") if key in config else default
