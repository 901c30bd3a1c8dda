"""Settings of the front end."""

from typing import Annotated, Literal

from msgspec import Meta

from hmmkit.settings.section import Section


class FeatureSettings(Section, frozen=True):
    kind: Literal["mfcc", "lpc", "mel", "wlr", "encoder"] = "mfcc"
    """mfcc: mel cepstra. lpc: log power, LPC cepstra and their deltas. mel: log mel spectrum minus
    its mean. wlr: power, autocorrelation, LPC cepstra and delta cepstra. encoder: set
    by features.encoder."""
    sample_rate: Annotated[int, Meta(ge=0, le=192_000)] = 0
    """Sound is resampled to this rate, in Hz. 0: the commonest rate of the training data, at most
    16000."""
    lowest_rate: Annotated[int, Meta(ge=0)] = 0
    """Sound at a lower rate than this, in Hz, is warned of. 0: the rate that the model's band
    needs. Training on telephone copies sets it to 8000."""
    channel: Annotated[int, Meta(ge=0, le=1024)] = 0
    """The channel to use, counted from 1. 0: mix the channels that are not nearly silent, in
    phase."""
    frame_length: Annotated[float, Meta(ge=0, le=500)] = 0.0
    """Window length in ms. 0: 25 for mfcc, 25.6 for mel, 20 otherwise."""
    frame_step: Annotated[float, Meta(ge=0, le=500)] = 0.0
    """Time between frames in ms. 0: 10 for mfcc, 20 for mel, 5 otherwise."""
    segment_margin: Annotated[float, Meta(ge=0, le=250)] = 0.0
    """Extra sound, in ms, to include before and after each line of `segments`. Its times then count
    from that earlier start. Half a window centres a frame on each end."""
    remove_dc: bool = True
    """Subtract each frame's mean sample."""
    preemphasis: Annotated[float, Meta(ge=0, le=1)] = 0.97
    """The coefficient k of the pre-emphasis filter 1 - k/z."""
    relative_level: bool = True
    """Measure energy against the loudest frame, so that volume does not matter."""
    energy_floor: Annotated[float, Meta(ge=0, le=100)] = 80.0
    """Add a steady floor this many dB below the loudest frame, so that all silences look alike. 0:
    none."""
    mel_channels: Annotated[int, Meta(ge=0, le=256)] = 0
    """Number of mel filters. 0: 26 for mfcc, 20 for mel."""
    low_frequency: Annotated[float, Meta(ge=0)] = 0.0
    """Lower edge of the mel filters, in Hz."""
    high_frequency: Annotated[float, Meta(ge=0)] = 0.0
    """Upper edge of the mel filters, in Hz. 0: half the sample rate."""
    spectrum: Literal["power", "magnitude"] = "power"
    """What the mel filters add up. HTK uses magnitude."""
    cepstra: Annotated[int, Meta(ge=0, le=64)] = 0
    """Number of cepstral coefficients, not counting the energy. 0: 12 for mfcc, 16 otherwise."""
    lifter: Annotated[int, Meta(ge=0, le=1000)] = 22
    """Length of the MFCCs' sine lifter. 0: none."""
    lpc_order: Annotated[int, Meta(ge=1, le=64)] = 12
    """Order of linear prediction."""
    lag_window: Annotated[float, Meta(ge=0, le=1000)] = 60.0
    """The binomial lag window smooths the LPC spectrum by this standard deviation, in Hz. 0:
    none."""
    deltas: Annotated[int, Meta(ge=0, le=3)] = 2
    """For mfcc. 1: add deltas. 2: add accelerations too."""
    delta_span: Annotated[float, Meta(ge=0, le=1000)] = 0.0
    """Time that a delta's slope covers, in ms. 0: 40 for mfcc, 48 otherwise."""
    static_energy: bool = True
    """For mfcc: keep c0 itself. If false, only its deltas are kept."""
    subtract_mean: bool = False
    """For mfcc: subtract each utterance's mean cepstrum, as HTK's _Z does."""
    htk_rounding: bool = False
    """Round as HTK does: the window and the step down to whole samples, and the mel filters' band
    inwards to whole FFT bins. A stored model keeps its own choice."""
    htk_period: Annotated[float, Meta(ge=0, le=10_000)] = 0.0
    """With htk_rounding: HTK's SOURCERATE, in 100 ns, where it is a rounded one, such as 227 for
    44100 Hz. 0: the exact period."""
    given_size: Annotated[int, Meta(ge=0, le=100_000)] = 0
    """Values in a frame, for a model trained on feature files or arrays. Training fills it in. 0:
    features are computed from sound."""
    encoder: str = ""
    """A Whisper checkpoint, by its name on the model hub or its folder, whose encoder gives the
    features. For a trained model, the place to which its encoder has moved. Empty: none."""
    encoder_layers: tuple[int, ...] = ()
    """The encoder's layers whose outputs are joined, from 1. Empty: the one at two thirds of its
    depth, and the last."""
    encoder_8_bits: bool = True
    """Run the encoder's matrix products in 8 bits, which is twice as fast."""
    encoder_revision: str = ""
    """The encoder's commit on the hub. Training fills it in. Empty: the newest."""
    encoder_checksum: str = ""
    """The SHA-256 of the encoder's weights. Training fills it in."""
    encoder_width: Annotated[int, Meta(ge=0, le=10_000)] = 0
    """Values in the output of each of the encoder's layers. Training fills it in."""
