"""Settings of acoustic models and their training."""

from typing import TYPE_CHECKING, Annotated, Literal

from hmmkit.registry import EMISSION_KINDS
from hmmkit.settings.section import Section, about

Switch = Literal["auto", "on", "off"]
if TYPE_CHECKING:
    OutputKind = str
else:
    OutputKind = Literal["auto", *EMISSION_KINDS]


class AcousticSettings(Section, frozen=True):
    outputs: Annotated[
        OutputKind,
        about(
            "The output distributions. auto: discrete if labels, a codebook or a setting of "
            "discrete models is given, and Gaussian otherwise."
        ),
    ] = "auto"
    units: Annotated[
        Literal["auto", "phones", "words", "letters"],
        about(
            "What each HMM stands for. auto: phones with a lexicon; otherwise words if every "
            "transcript is one word; otherwise letters."
        ),
    ] = "auto"
    states: Annotated[
        int,
        about("States in a unit. 0: 3, or for words a number that suits each.", ge=0, le=200),
    ] = 0
    topology: Annotated[
        Literal["left-to-right", "skip", "ergodic"],
        about("A state leads to the next; to the next two; or to any."),
    ] = "left-to-right"
    outputs_on: Annotated[
        Literal["states", "arcs"], about("Whether each state or each arc has its own outputs.")
    ] = "states"
    exits: Annotated[
        bool,
        about("Leaving a unit has a probability. If false, its last state loops with 1."),
    ] = True
    silence: Annotated[
        Literal["auto", "optional", "ends", "none"],
        about(
            "optional: allowed around every word. ends: required at both ends, optional between "
            "words. auto: optional for sound, none for labels and for whole words given as arrays; "
            "it also adds silence around some recordings of trimmed words."
        ),
    ] = "auto"
    silence_unit: Annotated[
        str, about("Its name. Empty: the lexicon's sil, pau or silence, in any case; else sil.")
    ] = ""
    start: Annotated[
        Literal["auto", "thirds", "flat", "random"],
        about(
            "thirds: cut each utterance evenly among its states. flat: all states alike. "
            "random: random outputs and loops of 0.75. auto: flat for Gaussian models of "
            "sentences, and thirds otherwise."
        ),
    ] = "auto"
    iterations: Annotated[
        int,
        about(
            "Most Baum-Welch passes of a discrete model, of --init, and of the first stage of a "
            "Gaussian model. -1: 10; for that stage 6, or 4 with whole words.",
            ge=-1,
            le=100_000,
        ),
    ] = -1
    tolerance: Annotated[
        float, about("Stop when a pass gains fewer nats a frame than this. 0: never.", ge=0)
    ] = 1e-3
    training_beam: Annotated[
        float, about("Drop states this many nats behind the best. 0: drop none.", ge=0)
    ] = 120.0
    cut_long: Annotated[
        bool,
        about(
            "Train on the confident stretches of recordings over a minute, and not on the whole."
        ),
    ] = True
    transition_floor: Annotated[
        float, about("Least probability of an allowed transition.", ge=0, le=0.1)
    ] = 1e-3
    checkpoint_seconds: Annotated[
        float, about("Least time between checkpoints, for --resume.", ge=0)
    ] = 10.0

    floor: Annotated[
        float, about("Discrete: least probability of a symbol, before renormalising.", ge=0, le=0.1)
    ] = 1e-5
    smoothing: Annotated[
        Literal["none", "neighbours", "distance", "amount"],
        about(
            "Discrete: after training, share probability with the nearest codewords: by a fixed "
            "weight, by their distance, or by a weight that falls with the amount of data."
        ),
    ] = "none"
    smoothing_neighbours: Annotated[
        int, about("Discrete: nearest codewords that smoothing uses (n).", ge=1)
    ] = 5
    smoothing_weight: Annotated[
        float, about("Discrete: the neighbours' share (w1).", ge=0, le=1)
    ] = 0.1
    smoothing_decay: Annotated[
        float, about("Discrete: a neighbour at distance d weighs 10^(-w2 d); this is w2.", ge=0)
    ] = 5.0
    smoothing_frames: Annotated[
        float,
        about("Discrete: with this many frames, `amount` gives the neighbours half.", gt=0),
    ] = 100.0
    fuzzy: Annotated[
        Literal["none", "training", "recognition", "both"],
        about("Discrete: when a frame belongs to several codewords."),
    ] = "none"

    mixtures: Annotated[
        int,
        about(
            "Gaussians in a state that has the data for them. 0: a number that follows each "
            "state's frames.",
            ge=0,
            le=1024,
        ),
    ] = 0
    frames_per_gaussian: Annotated[
        float, about("A state never gets more Gaussians than its frames divided by this.", ge=1)
    ] = 20.0
    variance_floor: Annotated[
        float,
        about(
            "Least variance, as a share of the variance of all frames. 0: 0.01; but automatic "
            "mixtures, which would overfit their speakers, get 0.12, or 0.35 for whole words.",
            ge=0,
            le=1,
        ),
    ] = 0.0
    variance_prior: Annotated[
        float,
        about(
            "Frames' worth of the state's variance that each Gaussian starts with. -1: 10, or 35 "
            "for phones and letters with automatic mixtures.",
            ge=-1,
        ),
    ] = -1.0
    normalise: Annotated[
        Literal["auto", "speaker", "utterance", "none"],
        about(
            "Subtract the mean features of each speaker (of each utterance, if unknown) or "
            "utterance. auto: speaker for sound, none for given features."
        ),
    ] = "auto"
    normalise_variance: Annotated[bool, about("Divide by their standard deviation too.")] = False
    normalise_prior: Annotated[
        float,
        about("Frames' worth of the training mean mixed in, so that a short word works.", ge=0),
    ] = 100.0
    context: Annotated[
        Literal["auto", "none", "triphone"],
        about("triphone: states depend on both neighbours. auto: if there is enough speech."),
    ] = "auto"
    tied_states: Annotated[
        int, about("Leaves of the decision trees. 0: a number that suits the data.", ge=0)
    ] = 0
    word_position: Annotated[
        Switch,
        about(
            "The decision trees may ask whether a unit begins or ends its word. auto: with "
            "automatic context, mixtures and LDA."
        ),
    ] = "auto"
    leaf_frames: Annotated[float, about("Least frames of a tied state.", ge=1)] = 100.0
    lda: Annotated[
        Switch,
        about(
            "Project spliced frames by LDA and a diagonalising transform. auto: with automatic "
            "context and mixtures, if there is enough speech."
        ),
    ] = "auto"
    lda_size: Annotated[
        int,
        about("Values in a projected frame. 0: 40, or 47 from two hours of speech.", ge=0, le=512),
    ] = 0
    splice: Annotated[int, about("Frames on each side that LDA sees.", ge=1, le=15)] = 4
    sat: Annotated[
        Switch,
        about(
            "Speaker-adaptive training, by fMLLR. auto: with automatic context and mixtures, if "
            "DATA has enough speakers."
        ),
    ] = "auto"

    @property
    def variance_share(self) -> float:
        return self.variance_floor or 0.01

    @property
    def variance_prior_frames(self) -> float:
        return 10.0 if self.variance_prior < 0 else self.variance_prior
