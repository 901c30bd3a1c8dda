"""Features from Whisper's encoder: its log mel spectra, and its windows over a long recording."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from msgspec.structs import replace

from hmmkit.arrays import Array, Frames, offsets_of
from hmmkit.errors import HmmkitError, SettingsError
from hmmkit.frontend.framing import Framer
from hmmkit.frontend.layout import Extracted, Extractor
from hmmkit.settings.features import FeatureSettings

if TYPE_CHECKING:
    from hmmkit.encoder.network import Network

# The analysis that Whisper was trained on. The network halves its frame rate.
_INPUT = FeatureSettings(
    sample_rate=16_000, frame_length=25.0, frame_step=10.0, preemphasis=0.0, remove_dc=False
)
_WINDOW_SAMPLES = 400
_RANGE = 8.0  # in log10 of power: the floor lies this far below the peak
_USUAL_PEAK = 1.0  # of well-recorded speech, in the same unit
_MOST_GAIN = 5.0  # keeps an empty recording from being raised to the level of speech
_TRAILING_SILENCE = 50  # input frames; in training, zeros followed every recording
_OVERLAP = 200  # output frames that two windows share
_loading = threading.Lock()  # so that the threads share one network


class EncoderFeatures(Extractor):
    """The outputs of some of the encoder's layers, side by side, every 20 ms."""

    defaults = FeatureSettings(frame_length=25.0, frame_step=20.0)

    def sizes(self) -> tuple[int, int]:
        size = self.settings.encoder_width * len(self.settings.encoder_layers)
        return size, size

    def extract(self, sounds: Iterable[Iterable[Array]]) -> Extracted:
        with _loading:
            network = _network(replace(self.settings, channel=0))
        framer = whisper_framer(self.settings.mel_channels)
        counts = [framer.add(blocks) for blocks in sounds]
        mel, power = (np.split(each, np.cumsum(counts)[:-1]) for each in framer.finish())
        lengths = [(count + 1) // 2 for count in counts]
        values = np.zeros((sum(lengths), self.size), np.float32)
        for spectra, into in zip(mel, np.split(values, offsets_of(lengths)[1:-1]), strict=True):
            if len(spectra):
                log_mel = whisper_log_mel(spectra, self.settings.relative_level)
                encode_in_windows(network, log_mel, network.most_frames, into)
        return values, np.concatenate([each[::2] for each in power]), lengths


def with_encoder_details(settings: FeatureSettings) -> FeatureSettings:
    """Settings that name an encoder, with all filled in that finds it again and checks it."""
    if not settings.encoder:
        raise SettingsError("features of an encoder need its name; give --encoder")
    if settings.encoder_checksum:
        return settings
    with _explaining_the_extra():
        from hmmkit.encoder.checkpoint import checksum, find_checkpoint
    found = find_checkpoint(settings.encoder, settings.encoder_revision)
    depth = found.sizes.encoder_layers
    layers = tuple(sorted({*settings.encoder_layers} or {round(2 * depth / 3), depth}))
    if layers[0] < 1 or layers[-1] > depth:
        raise SettingsError(f"{found.name} has layers 1 to {depth}; change features.encoder_layers")
    return FeatureSettings(
        kind="encoder",
        sample_rate=_INPUT.sample_rate,
        channel=settings.channel,
        segment_margin=settings.segment_margin,
        relative_level=settings.relative_level,
        mel_channels=found.sizes.num_mel_bins,
        encoder=found.name,
        encoder_layers=layers,
        encoder_8_bits=settings.encoder_8_bits,
        encoder_revision=found.revision,
        encoder_checksum=checksum(found.weights(layers[-1])),
        encoder_width=found.sizes.d_model,
    )


def whisper_framer(channels: int) -> Framer:
    """Measures each frame's mel power, by Slaney's scale and with triangles of equal area."""
    knee, ratio = 15, 6.4 ** (1 / 27)  # the scale is linear up to 15, at 1 kHz, then geometric
    mels = np.linspace(0, knee + np.log(8) / np.log(ratio), channels + 2)
    edges = 1000 * np.where(mels < knee, mels / knee, ratio ** (mels - knee))
    hertz = np.fft.rfftfreq(_WINDOW_SAMPLES, 1 / _INPUT.sample_rate)
    corners = np.lib.stride_tricks.sliding_window_view(edges, 3)
    triangles = [np.interp(hertz, each, [0, 2 / (each[2] - each[0]), 0]) for each in corners]
    filters = np.array(triangles, np.float32).T

    def measure(frames: Frames) -> Frames:
        return np.abs(np.fft.rfft(frames)) ** 2 @ filters

    return Framer(_INPUT, _WINDOW_SAMPLES, measure, np.hanning(_WINDOW_SAMPLES + 1)[:-1])


def whisper_log_mel(power: Frames, relative_level: bool) -> Frames:
    """The network's input, from a recording's mel power. It ends with a little silence."""
    logs = np.log10(np.maximum(np.pad(power, [(0, _TRAILING_SILENCE), (0, 0)]), 1e-20))
    if relative_level:
        logs += min(_USUAL_PEAK - logs.max(), _MOST_GAIN)
    return (np.maximum(logs, max(logs.max() - _RANGE, -10)) + 4) / 4


def encode_in_windows(
    network: Callable[[Frames], Frames], log_mel: Frames, most_frames: int, into: Frames
) -> None:
    """Adds the network's output to `into`. Where two windows overlap, one fades into the other."""
    total = (len(log_mel) + 1) // 2
    count = max(1, -(-(total - _OVERLAP) // (most_frames // 2 - _OVERLAP)))
    starts = np.linspace(0, total - _OVERLAP, count + 1).astype(int)
    # A frame at the very edge of a window lacks its context, so it gets no weight at all.
    fade_in = np.linspace(-0.5, 1.5, _OVERLAP, dtype=np.float32).clip(0, 1)[:, None]
    for number in range(count):
        first, stop = starts[number], starts[number + 1] + _OVERLAP
        output = network(log_mel[2 * first : 2 * stop])
        if number > 0:
            output[:_OVERLAP] *= fade_in
        if number < count - 1:
            output[-_OVERLAP:] *= 1 - fade_in
        part = into[first:stop]
        part += output[: len(part)]


@lru_cache(maxsize=2)
def _network(settings: FeatureSettings) -> "Network":
    with _explaining_the_extra():
        from hmmkit.encoder.checkpoint import checksum, find_checkpoint
        from hmmkit.encoder.network import Network
    remedy = "name a copy of the one used in training, with --set features.encoder=FOLDER"
    try:
        found = find_checkpoint(settings.encoder, settings.encoder_revision)
    except HmmkitError as error:
        raise HmmkitError(f"the encoder {str(error).partition('; ')[0]}; {remedy}") from None
    weights = found.weights(max(settings.encoder_layers))
    if checksum(weights) != settings.encoder_checksum:
        raise HmmkitError(f"the encoder {found.name}: has other weights than it had; {remedy}")
    try:
        return Network(weights, found.sizes, settings.encoder_layers, settings.encoder_8_bits)
    except KeyError as error:
        raise HmmkitError(f"{found.name}: lacks the tensor {error}; download it again") from None


@contextmanager
def _explaining_the_extra() -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        remedy = "install the extra `encoder`: pip install 'hmmkit[encoder]'"
        raise HmmkitError(f"an encoder needs {error.name}; {remedy}") from None
