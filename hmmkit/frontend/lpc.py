"""Linear prediction by the autocorrelation method, as in the 1987, 1989 and 1992 reports."""

from typing import NamedTuple

import numpy as np

from hmmkit.arrays import Array, Floats, Frames, Offsets
from hmmkit.frontend.framing import Framer, WindowedExtractor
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


class LpcCepstra(WindowedExtractor):
    """Log power, cepstra, delta log power, delta cepstra."""

    defaults = FeatureSettings(frame_length=20.0, frame_step=5.0, cepstra=16, delta_span=48.0)

    def __init__(self, settings: FeatureSettings) -> None:
        super().__init__(settings)
        self.least_window = settings.lpc_order + 1

    def sizes(self) -> tuple[int, int]:
        return 1 + self.settings.cepstra, 2 + 2 * self.settings.cepstra

    def framer(self) -> Framer:
        return Framer(self.settings, window_samples(self.settings), self._autocorrelation)

    def features(self, measures: Frames, offsets: Offsets) -> Frames:
        settings, statics = self.settings, self.static_size
        features = np.empty((len(measures), self.size), np.float32)
        power, peak = self._floor_power(measures, offsets)
        features[:, 0] = np.log(power / peak if settings.relative_level else power)
        self._predict(measures, c=features[:, 1:statics])
        kernel.regression_slopes(features, offsets, 0, statics, statics, delta_window(settings))
        return features

    def _autocorrelation(self, frames: Frames) -> Frames:
        lags = np.empty((len(frames), self.settings.lpc_order + 1), np.float32)
        kernel.autocorrelate(frames, lags)
        return lags

    def _floor_power(self, lags: Frames, offsets: Offsets) -> tuple[Frames, Frames]:
        """The power and its peak, once the floor is added to `lags` as white noise, at lag 0."""
        peak = peak_energy(lags[:, 0], offsets, self.settings)
        floor = peak * max(floor_ratio(self.settings), _LEAST_RELATIVE_POWER)
        lags[:, 0] += floor
        return lags[:, 0], peak + floor

    def _predict(self, lags: Frames, c: Frames, r: Frames | None = None) -> None:
        """Fills `c` with the LPC cepstra and `r`, if given, with the extended autocorrelation."""
        window = binomial_lag_window(self.settings)
        for first in range(0, len(lags), _BLOCK_FRAMES):
            block = slice(first, first + _BLOCK_FRAMES)
            extended, c[block] = linear_prediction(lags[block] * window, self.settings.cepstra)
            if r is not None:
                r[block] = extended


class WlrVectors(LpcCepstra):
    """Power (1 at the loudest frame), r, c and the deltas of c."""

    def sizes(self) -> tuple[int, int]:
        return 1 + 2 * self.settings.cepstra, 1 + 3 * self.settings.cepstra

    def features(self, measures: Frames, offsets: Offsets) -> Frames:
        cepstra, window = self.settings.cepstra, delta_window(self.settings)
        _, r, c, deltas = wlr_columns(cepstra)
        features = np.empty((len(measures), self.size), np.float32)
        power, peak = self._floor_power(measures, offsets)
        features[:, 0] = power / peak
        self._predict(measures, c=features[:, c], r=features[:, r])
        kernel.regression_slopes(features, offsets, c.start, deltas.start, cepstra, window)
        return features
