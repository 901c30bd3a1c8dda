"""Mel spectra and their cepstra, with the filters, cosine transform and lifter of the HTK book."""

import numpy as np

from hmmkit.arrays import Array, Frames, Offsets
from hmmkit.errors import SettingsError
from hmmkit.formats.sound.audio import FULL_SCALE
from hmmkit.frontend.framing import Framer, WindowedExtractor
from hmmkit.frontend.layout import delta_window, htk_period, window_samples
from hmmkit.frontend.level import floor_ratio, peak_energy
from hmmkit.kernels import frontend as kernel
from hmmkit.settings.features import FeatureSettings

_LEAST_RELATIVE_ENERGY = 1e-12


def mel_scale(hertz: Array | float) -> Array:
    return 1127 * np.log1p(np.asarray(hertz) / 700)


def inverse_mel_scale(mel: Array) -> Array:
    return 700 * np.expm1(mel / 1127)


def upper_cutoff(settings: FeatureSettings) -> float:
    """In Hz, or 0 for the whole band. HTK needs an upper cut-off if there is a lower one."""
    return settings.high_frequency or (settings.sample_rate / 2 if settings.low_frequency else 0)


def mel_edges(settings: FeatureSettings) -> Array:
    """In mel: the lower limit, each filter's centre, and the upper limit."""
    low, high = settings.low_frequency, upper_cutoff(settings) or _filter_rate(settings) / 2
    return np.linspace(mel_scale(low), mel_scale(high), settings.mel_channels + 2)


def mel_filters(settings: FeatureSettings, fft_size: int) -> Frames:
    """Triangles of equal width on the mel scale, [FFT bin, channel]."""
    edges = mel_edges(settings)
    bins = mel_scale(np.arange(fft_size // 2 + 1) * _filter_rate(settings) / fft_size)
    distance = np.abs(bins[:, None] - edges[1:-1]) / (edges[1] - edges[0])
    filters = np.maximum(1 - distance, 0).astype(np.float32)
    if settings.htk_rounding:  # InitFBank in HSigP.c, where bins count from 1
        low, high = (
            float(np.float32(hertz) * np.float32(int(htk_period(settings)))) * 1e-7 * fft_size
            for hertz in (settings.low_frequency, upper_cutoff(settings))
        )
        filters[: int(low + 2.5) - 1] = 0
        filters[min(int(high + 0.5) if high else fft_size, fft_size // 2) :] = 0
    return filters


def _filter_rate(settings: FeatureSettings) -> float:
    """HTK lays out its filters for a sample period cut to a whole number of 100 ns."""
    return 1e7 / int(htk_period(settings)) if settings.htk_rounding else settings.sample_rate


def mel_framer(settings: FeatureSettings) -> Framer:
    """Measures each frame's mel filter outputs."""
    fft_size = 1 << (window_samples(settings) - 1).bit_length()
    filters = mel_filters(settings, fft_size)
    # NumPy transforms float32 in single precision only if it has to scale the result.
    filters *= fft_size ** (1.0 if settings.spectrum == "power" else 0.5)

    def measure(frames: Frames) -> Frames:
        spectrum = np.abs(np.fft.rfft(frames, norm="ortho"))
        if settings.spectrum == "power":
            spectrum *= spectrum
        return spectrum @ filters

    return Framer(settings, fft_size, measure)


def log_mel(outputs: Frames, offsets: Offsets, settings: FeatureSettings) -> Frames:
    """The natural logarithm of the filter outputs, scaled and floored. Overwrites `outputs`."""
    exponent = 1.0 if settings.spectrum == "power" else 0.5
    peak = peak_energy(outputs.mean(axis=1), offsets, settings)[:, None]
    outputs += peak * floor_ratio(settings) ** exponent
    if settings.relative_level:
        outputs /= peak
        least = _LEAST_RELATIVE_ENERGY**exponent
    else:  # HTK's units: samples are 16-bit integers, and an output is at least 1
        outputs *= FULL_SCALE ** (2 * exponent)
        least = 1.0
    return np.log(np.maximum(outputs, least, out=outputs), out=outputs)


class MelSpectra(WindowedExtractor):
    """Each frame's log mel spectrum minus its own mean."""

    defaults = FeatureSettings(frame_length=25.6, frame_step=20.0, mel_channels=20)

    def sizes(self) -> tuple[int, int]:
        return self.settings.mel_channels, self.settings.mel_channels

    def check(self) -> None:
        super().check()
        settings, nyquist = self.settings, self.settings.sample_rate / 2
        if not settings.low_frequency < (settings.high_frequency or nyquist) <= nyquist:
            raise SettingsError(
                "features.low_frequency must be below features.high_frequency, and that at most "
                f"{nyquist:g} Hz, half the sample rate"
            )

    def framer(self) -> Framer:
        return mel_framer(self.settings)

    def features(self, measures: Frames, offsets: Offsets) -> Frames:
        spectra = log_mel(measures, offsets, self.settings)
        spectra -= spectra.mean(axis=1, keepdims=True)
        return spectra


class Mfcc(MelSpectra):
    """c1..cN and c0, in HTK's order; then their deltas, and the deltas of those."""

    defaults = FeatureSettings(
        frame_length=25.0, frame_step=10.0, cepstra=12, delta_span=40.0, mel_channels=26
    )

    def sizes(self) -> tuple[int, int]:
        static = self.settings.cepstra + self.settings.static_energy
        return static, static + self.settings.deltas * (self.settings.cepstra + 1)

    def check(self) -> None:
        super().check()
        if (cepstra := self.settings.cepstra) >= (channels := self.settings.mel_channels):
            raise SettingsError(
                f"{cepstra} cepstra need more than {channels} mel filters; "
                "raise features.mel_channels"
            )

    def features(self, measures: Frames, offsets: Offsets) -> Frames:
        settings = self.settings
        size, window = settings.cepstra + 1, delta_window(settings)
        cepstra = log_mel(measures, offsets, settings) @ _cosine_transform(settings)
        if settings.subtract_mean:
            lengths = np.diff(offsets)
            means = np.add.reduceat(cepstra, offsets[:-1], dtype=np.float64) / lengths[:, None]
            cepstra -= np.repeat(means.astype(np.float32), lengths, axis=0)
        features = np.empty((len(cepstra), size * (1 + settings.deltas)), np.float32)
        features[:, :size] = cepstra
        for source in range(0, size * settings.deltas, size):
            kernel.regression_slopes(features, offsets, source, source + size, size, window)
        return features if settings.static_energy else np.delete(features, size - 1, axis=1)


def _cosine_transform(settings: FeatureSettings) -> Frames:
    channels = settings.mel_channels
    order = np.roll(np.arange(settings.cepstra + 1), -1)
    basis = np.sqrt(2 / channels) * np.cos(
        np.pi / channels * np.outer(np.arange(channels) + 0.5, order)
    )
    if settings.lifter:
        basis *= 1 + settings.lifter / 2 * np.sin(np.pi * order / settings.lifter)
    return basis.astype(np.float32)
