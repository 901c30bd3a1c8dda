"""Settings of acoustic models and their training."""

from typing import TYPE_CHECKING, Annotated, Literal

from hmmkit.registry import EMISSION_KINDS
from hmmkit.settings.section import Section, Switch, about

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
            "What each HMM stands for. auto: phones if there is a lexicon, words if every "
            "transcript is one word and the words repeat, and letters otherwise."
        ),
    ] = "auto"
    states: Annotated[
        int,
        about(
            "Emitting states in each HMM. 0 means 3, or for a whole word a number that suits its "
            "length.",
            ge=0,
            le=200,
        ),
    ] = 0
    topology: Annotated[
        Literal["left-to-right", "skip", "ergodic"],
        about(
            "left-to-right: a state leads to itself and the next. skip: also to the one after. "
            "ergodic: to any state."
        ),
    ] = "left-to-right"
    outputs_on: Annotated[
        Literal["states", "arcs"], about("Whether each state or each arc has its own outputs.")
    ] = "states"
    exits: Annotated[
        bool,
        about(
            "Whether leaving an HMM has a trained probability. If false, its last state loops "
            "with probability 1."
        ),
    ] = True
    silence: Annotated[
        Literal["auto", "optional", "ends", "none"],
        about(
            "Where silence may be. optional: before and after every word. ends: required at both "
            "ends, and optional between words. auto: optional for sound, and none for labels and "
            "for whole words given as arrays; auto also adds quiet noise around some recordings "
            "of trimmed words."
        ),
    ] = "auto"
    silence_unit: Annotated[
        str,
        about(
            "The name of the silence unit. Empty: the lexicon's sil, pau or silence, in any "
            "letter case, or else sil."
        ),
    ] = ""
    start: Annotated[
        Literal["auto", "thirds", "flat", "random"],
        about(
            "How to initialise. thirds: cut each utterance evenly among its states. flat: all "
            "states alike. random: random outputs and self-loops of 0.75. auto: flat for Gaussian "
            "models of sentences, and thirds otherwise."
        ),
    ] = "auto"
    iterations: Annotated[
        int,
        about(
            "Maximum number of Baum-Welch passes for a discrete model, with --init, and before a "
            "new Gaussian model's mixtures are split. -1 means 10; for a new Gaussian model 6, or "
            "4 with whole words.",
            ge=-1,
            le=100_000,
        ),
    ] = -1
    tolerance: Annotated[
        float,
        about(
            "Stop when a pass raises the log-likelihood per frame by less than this. 0: never.",
            ge=0,
        ),
    ] = 1e-3
    training_beam: Annotated[
        float,
        about("In training, prune states that score this far below the best. 0: prune none.", ge=0),
    ] = 120.0
    cut_long: Annotated[
        bool,
        about(
            "Cut recordings of over a minute into their confidently aligned stretches, and train "
            "on those."
        ),
    ] = True
    transition_floor: Annotated[
        float, about("Minimum probability of an allowed transition.", ge=0, le=0.1)
    ] = 1e-3
    checkpoint_seconds: Annotated[
        float, about("Minimum number of seconds between checkpoints, for --resume.", ge=0)
    ] = 10.0

    floor: Annotated[
        float,
        about("Discrete: minimum probability of a symbol, before renormalising.", ge=0, le=0.1),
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
        about("Discrete: when to use fuzzy labels, which share a frame among several codewords."),
    ] = "none"

    mixtures: Annotated[
        int,
        about(
            "Gaussians in each state, if it has enough frames for them. 0: a number that grows "
            "with the state's frames.",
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
            "Variance floor, as a fraction of the variance of all frames. 0 means 0.01 if "
            "hmm.mixtures is given. Otherwise it means 0.12, or 0.35 for whole words, since "
            "automatic mixtures would overfit the training speakers.",
            ge=0,
            le=1,
        ),
    ] = 0.0
    variance_prior: Annotated[
        float,
        about(
            "Each Gaussian's variance is smoothed towards its state's, which counts as this many "
            "frames. -1 means 10, or 35 for phones and letters with automatic mixtures.",
            ge=-1,
        ),
    ] = -1.0
    normalise: Annotated[
        Literal["auto", "speaker", "utterance", "none"],
        about(
            "Cepstral mean normalisation (CMVN), by speaker or by utterance. An utterance with no "
            "known speaker stands alone. auto: speaker for sound, and none for given features."
        ),
    ] = "auto"
    normalise_variance: Annotated[
        bool, about("In CMVN, also divide by the standard deviation.")
    ] = False
    normalise_prior: Annotated[
        float,
        about(
            "CMVN's mean is smoothed towards the training mean, which counts as this many frames. "
            "This keeps a single short word from being distorted.",
            ge=0,
        ),
    ] = 100.0
    context: Annotated[
        Literal["auto", "none", "triphone"],
        about(
            "none: monophones. triphone: tied cross-word triphones. auto: triphones from 15 "
            "minutes of speech, unless hmm.mixtures is given."
        ),
    ] = "auto"
    tied_states: Annotated[
        int,
        about(
            "Number of tied triphone states, which are the leaves of the decision trees. 0: a "
            "number that suits the amount of speech.",
            ge=0,
        ),
    ] = 0
    word_position: Annotated[
        Switch,
        about(
            "Whether the decision trees may ask if a unit begins or ends its word. auto: on if "
            "LDA is used and context and mixtures are automatic."
        ),
    ] = "auto"
    leaf_frames: Annotated[float, about("Minimum number of frames for a tied state.", ge=1)] = 100.0
    lda: Annotated[
        Switch,
        about(
            "Project spliced frames by LDA and MLLT. auto: on from 2 minutes of speech, if "
            "context and mixtures are automatic."
        ),
    ] = "auto"
    lda_size: Annotated[
        int,
        about("Dimension after LDA. 0 means 40, or 47 from two hours of speech.", ge=0, le=512),
    ] = 0
    splice: Annotated[int, about("Frames on each side that are spliced for LDA.", ge=1, le=15)] = 4
    sat: Annotated[
        Switch,
        about(
            "Speaker-adaptive training, by fMLLR. auto: on from 10 speakers with 10 s each on "
            "average, if context and mixtures are automatic."
        ),
    ] = "auto"

    @property
    def variance_share(self) -> float:
        return self.variance_floor or 0.01

    @property
    def variance_prior_frames(self) -> float:
        return 10.0 if self.variance_prior < 0 else self.variance_prior

    def is_fuzzy(self, *, training: bool) -> bool:
        return self.fuzzy in ("both", "training" if training else "recognition")
