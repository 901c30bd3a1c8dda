"""Settings of the front end."""

from typing import Annotated, Literal

from hmmkit.settings.section import Section, about


class FeatureSettings(Section, frozen=True):
    kind: Annotated[
        Literal["mfcc", "lpc", "mel", "wlr"],
        about(
            "mfcc: mel cepstra. lpc: log power, LPC cepstra and their deltas. mel: log mel "
            "spectrum minus its mean. wlr: power, autocorrelation, LPC cepstra and delta cepstra."
        ),
    ] = "mfcc"
    sample_rate: Annotated[
        int,
        about(
            "Sound is resampled to this rate, in Hz. 0: the commonest rate of the training data, "
            "at most 16000.",
            ge=0,
            le=192_000,
        ),
    ] = 0
    channel: Annotated[
        int,
        about(
            "The channel to use, counted from 1. 0: mix the channels that are not nearly silent, "
            "in phase.",
            ge=0,
            le=1024,
        ),
    ] = 0
    frame_length: Annotated[
        float,
        about("Window length in ms. 0: 25 for mfcc, 25.6 for mel, 20 otherwise.", ge=0, le=500),
    ] = 0.0
    frame_step: Annotated[
        float,
        about("Time between frames in ms. 0: 10 for mfcc, 20 for mel, 5 otherwise.", ge=0, le=500),
    ] = 0.0
    segment_margin: Annotated[
        float,
        about(
            "Extra sound, in ms, to include before and after each line of `segments`. Its times "
            "then count from that earlier start. Half a window centres a frame on each end.",
            ge=0,
            le=250,
        ),
    ] = 0.0
    remove_dc: Annotated[bool, about("Subtract each frame's mean sample.")] = True
    preemphasis: Annotated[
        float, about("The coefficient k of the pre-emphasis filter 1 - k/z.", ge=0, le=1)
    ] = 0.97
    relative_level: Annotated[
        bool, about("Measure energy against the loudest frame, so that volume does not matter.")
    ] = True
    energy_floor: Annotated[
        float,
        about(
            "Add a steady floor this many dB below the loudest frame, so that all silences look "
            "alike. 0: none.",
            ge=0,
            le=100,
        ),
    ] = 80.0
    mel_channels: Annotated[
        int, about("Number of mel filters. 0: 26 for mfcc, 20 for mel.", ge=0, le=256)
    ] = 0
    low_frequency: Annotated[float, about("Lower edge of the mel filters, in Hz.", ge=0)] = 0.0
    high_frequency: Annotated[
        float, about("Upper edge of the mel filters, in Hz. 0: half the sample rate.", ge=0)
    ] = 0.0
    spectrum: Annotated[
        Literal["power", "magnitude"], about("What the mel filters add up. HTK uses magnitude.")
    ] = "power"
    cepstra: Annotated[
        int,
        about(
            "Number of cepstral coefficients, not counting the energy. 0: 12 for mfcc, 16 "
            "otherwise.",
            ge=0,
            le=64,
        ),
    ] = 0
    lifter: Annotated[int, about("Length of the MFCCs' sine lifter. 0: none.", ge=0, le=1000)] = 22
    lpc_order: Annotated[int, about("Order of linear prediction.", ge=1, le=64)] = 12
    lag_window: Annotated[
        float,
        about(
            "The binomial lag window smooths the LPC spectrum by this standard deviation, in Hz. "
            "0: none.",
            ge=0,
            le=1000,
        ),
    ] = 60.0
    deltas: Annotated[
        int, about("For mfcc. 1: add deltas. 2: add accelerations too.", ge=0, le=3)
    ] = 2
    delta_span: Annotated[
        float,
        about(
            "Time that a delta's slope covers, in ms. 0: 40 for mfcc, 48 otherwise.", ge=0, le=1000
        ),
    ] = 0.0
    static_energy: Annotated[
        bool, about("For mfcc: keep c0 itself. If false, only its deltas are kept.")
    ] = True
    subtract_mean: Annotated[
        bool, about("For mfcc: subtract each utterance's mean cepstrum, as HTK's _Z does.")
    ] = False
    htk_rounding: Annotated[
        bool,
        about(
            "Round as HTK does: the window and the step down to whole samples, and the mel "
            "filters' band inwards to whole FFT bins. A stored model keeps its own choice."
        ),
    ] = False
    htk_period: Annotated[
        float,
        about(
            "With htk_rounding: HTK's SOURCERATE, in 100 ns, where it is a rounded one, such as "
            "227 for 44100 Hz. 0: the exact period.",
            ge=0,
            le=10_000,
        ),
    ] = 0.0
    given_size: Annotated[
        int,
        about(
            "Values in a frame, for a model trained on feature files or arrays. Training fills it "
            "in. 0: features are computed from sound.",
            ge=0,
            le=100_000,
        ),
    ] = 0
