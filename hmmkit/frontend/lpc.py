"""Linear prediction by the autocorrelation method, as in the 1987, 1989 and 1992 reports."""

from typing import NamedTuple

import numpy as np

from hmmkit.arrays import Array, Floats, Frames, Offsets
from hmmkit.frontend.framing import Framer
from hmmkit.frontend.layout import delta_window, window_samples
from hmmkit.frontend.level import floor_ratio, peak_energy
from hmmkit.kernels import frontend as kernel
from hmmkit.settings.features import FeatureSettings

_LEAST_RELATIVE_POWER = 1e-9
_BLOCK_FRAMES = 4096


class WlrColumns(NamedTuple):
    """Where the parts of a `wlr` vector are."""

    power: slice
    autocorrelation: slice
    cepstra: slice
    delta_cepstra: slice


def wlr_columns(cepstra: int) -> WlrColumns:
    return WlrColumns(
        slice(0, 1), *(slice(1 + i * cepstra, 1 + (i + 1) * cepstra) for i in range(3))
    )


def lpc_framer(settings: FeatureSettings) -> Framer:
    """Measures each frame's autocorrelation at lags 0 to the order."""

    def measure(frames: Frames) -> Frames:
        lags = np.empty((len(frames), settings.lpc_order + 1), np.float32)
        kernel.autocorrelate(frames, lags)
        return lags

    return Framer(settings, window_samples(settings), measure)


def binomial_lag_window(settings: FeatureSettings) -> Floats:
    """C(2n, n + k) / C(2n, n) at lag k: half a row of Pascal's triangle, close to exp(-k²/n)."""
    if not settings.lag_window:
        return np.ones(settings.lpc_order + 1)
    n = 2 * (settings.sample_rate / (2 * np.pi * max(settings.lag_window, 1e-3))) ** 2
    lags = np.arange(1, settings.lpc_order + 1)
    return np.cumprod([1, *(np.maximum(n - lags + 1, 0) / (n + lags))])


def linear_prediction(lags: Array, cepstra: int) -> tuple[Frames, Frames]:
    """From autocorrelations at lags 0..order: r_1..n, normalised and extended, and c_1..n."""
    r, c = np.empty((2, len(lags), cepstra), np.float32)
    kernel.linear_prediction(np.ascontiguousarray(lags, np.float64), r, c)
    return r, c


def lpc_features(lags: Frames, offsets: Offsets, settings: FeatureSettings) -> Frames:
    """Log power, cepstra, delta log power, delta cepstra."""
    size = 1 + settings.cepstra
    features = np.empty((len(lags), 2 * size), np.float32)
    power, peak = _floor_power(lags, offsets, settings)
    features[:, 0] = np.log(power / peak if settings.relative_level else power)
    _predict(lags, settings, None, features[:, 1:size])
    kernel.regression_slopes(features, offsets, 0, size, size, delta_window(settings))
    return features


def wlr_features(lags: Frames, offsets: Offsets, settings: FeatureSettings) -> Frames:
    """Power (1 at the loudest frame), r, c and the deltas of c."""
    columns = wlr_columns(settings.cepstra)
    features = np.empty((len(lags), columns.delta_cepstra.stop), np.float32)
    power, peak = _floor_power(lags, offsets, settings)
    features[:, 0] = power / peak
    _predict(lags, settings, features[:, columns.autocorrelation], features[:, columns.cepstra])
    kernel.regression_slopes(
        features,
        offsets,
        columns.cepstra.start,
        columns.delta_cepstra.start,
        settings.cepstra,
        delta_window(settings),
    )
    return features


def _floor_power(
    lags: Frames, offsets: Offsets, settings: FeatureSettings
) -> tuple[Frames, Frames]:
    """Adds the floor to `lags` as white noise, which only lag 0 sees. Gives power and its peak."""
    peak = peak_energy(lags[:, 0], offsets, settings)
    floor = peak * max(floor_ratio(settings), _LEAST_RELATIVE_POWER)
    lags[:, 0] += floor
    return lags[:, 0], peak + floor


def _predict(lags: Frames, settings: FeatureSettings, r: Frames | None, c: Frames) -> None:
    """Fills `c` with the LPC cepstra and `r`, if given, with the extended autocorrelation."""
    window = binomial_lag_window(settings)
    for first in range(0, len(lags), _BLOCK_FRAMES):
        block = slice(first, first + _BLOCK_FRAMES)
        extended, c[block] = linear_prediction(lags[block] * window, settings.cepstra)
        if r is not None:
            r[block] = extended
