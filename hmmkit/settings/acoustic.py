"""Settings of acoustic models and their training."""

from typing import TYPE_CHECKING, Annotated, Literal

from msgspec import Meta

from hmmkit.registry import EMISSION_KINDS
from hmmkit.settings.section import Section, Switch

if TYPE_CHECKING:
    OutputKind = str
else:
    OutputKind = Literal["auto", *EMISSION_KINDS]


class AcousticSettings(Section, frozen=True):
    outputs: OutputKind = "auto"
    """Gaussian mixtures over features, or discrete outputs over a codebook's symbols. auto:
    discrete if labels, a codebook or a setting of discrete models is given, else Gaussian."""
    units: Literal["auto", "phones", "words", "letters"] = "auto"
    """What each HMM stands for; phones need a lexicon. auto: phones if there is one, words if every
    transcript is one word and the words repeat, and letters otherwise."""
    states: Annotated[int, Meta(ge=0, le=200)] = 0
    """Emitting states in each HMM. 0 means 3, or for a whole word a number that suits its
    length."""
    topology: Literal["left-to-right", "skip", "ergodic"] = "left-to-right"
    """left-to-right: a state leads to itself and the next. skip: also to the one after. ergodic: to
    any state."""
    outputs_on: Literal["states", "arcs"] = "states"
    """Whether each state or each arc has its own outputs."""
    exits: bool = True
    """Whether leaving an HMM has a trained probability. If false, its last state loops with
    probability 1."""
    silence: Literal["auto", "optional", "ends", "none"] = "auto"
    """Where silence may be. optional: before and after every word. ends: required at both ends, and
    optional between words. auto: optional for sound, and none for labels and for whole words given
    as arrays; auto also adds quiet noise around some recordings of trimmed words."""
    silence_unit: str = ""
    """The name of the silence unit. Empty: the lexicon's sil, pau or silence, in any letter case,
    or else sil."""
    start: Literal["auto", "thirds", "flat", "random"] = "auto"
    """How to initialise. thirds: cut each utterance evenly among its states. flat: all states
    alike. random: random outputs and self-loops of 0.75. auto: flat for Gaussian models of
    sentences, and thirds otherwise."""
    iterations: Annotated[int, Meta(ge=-1, le=100_000)] = -1
    """Maximum number of Baum-Welch passes for a discrete model, with --init, and before a new
    Gaussian model's mixtures are split. -1 means 10; with MAP 4; for a new Gaussian model 6, or 4
    with whole words."""
    update: Literal["auto", "map", "ml"] = "auto"
    """How --init is updated. map: adapt it, and keep what it knows. ml: maximum likelihood, from
    the new speech alone. auto: map with less than half as much speech as trained it."""
    map_prior: Annotated[float, Meta(gt=0)] = 16.0
    """In MAP, an old mean counts as this many frames, and other parameters in proportion."""
    borrow: Switch = "auto"
    """Whether `align` with no model adapts the English one. auto: with under 2 minutes of speech,
    and no other setting of the model. off: nor does it check texts or cut long recordings."""
    tolerance: Annotated[float, Meta(ge=0)] = 1e-3
    """Stop when a pass raises the log-likelihood per frame by less than this. 0: never."""
    training_beam: Annotated[float, Meta(ge=0)] = 120.0
    """In training, prune states that score this far below the best. 0: prune none."""
    cut_long: bool = True
    """Cut recordings of over a minute into their confidently aligned stretches, and train on
    those."""
    augment: Annotated[int, Meta(ge=0, le=20)] = 0
    """Also train on this many copies of the speech. Each has synthetic noise at 3 to 20 dB,
    reverberation of 0.2 to 0.8 s or a telephone's band, or several of these."""
    transition_floor: Annotated[float, Meta(ge=0, le=0.1)] = 1e-3
    """Minimum probability of an allowed transition."""
    checkpoint_seconds: Annotated[float, Meta(ge=0)] = 10.0
    """Minimum number of seconds between checkpoints, for --resume."""

    floor: Annotated[float, Meta(ge=0, le=0.1)] = 1e-5
    """Discrete: minimum probability of a symbol, before renormalising."""
    estimate: Literal["pooled", "averaged"] = "pooled"
    """Discrete: a pass pools the counts of all utterances, or averages each one's own estimate, as
    the 1987 report seems to. Averaging may lower the likelihood."""
    smoothing: Literal["none", "neighbours", "distance", "amount"] = "none"
    """Discrete: after training, share probability with the nearest codewords: by a fixed weight, by
    their distance, or by a weight that falls with the amount of data."""
    smoothing_neighbours: Annotated[int, Meta(ge=1)] = 5
    """Discrete: nearest codewords that smoothing uses (n)."""
    smoothing_weight: Annotated[float, Meta(ge=0, le=1)] = 0.1
    """Discrete: the neighbours' share (w1)."""
    smoothing_decay: Annotated[float, Meta(ge=0)] = 5.0
    """Discrete: a neighbour at distance d weighs 10^(-w2 d); this is w2."""
    smoothing_frames: Annotated[float, Meta(gt=0)] = 100.0
    """Discrete: with this many frames, `amount` gives the neighbours half."""
    fuzzy: Literal["none", "training", "recognition", "both"] = "none"
    """Discrete: when to use fuzzy labels, which share a frame among several codewords."""

    mixtures: Annotated[int, Meta(ge=0, le=1024)] = 0
    """Gaussians in each state, if it has enough frames for them. 0: a number that grows with the
    state's frames."""
    frames_per_gaussian: Annotated[float, Meta(ge=1)] = 20.0
    """A state never gets more Gaussians than its frames divided by this."""
    variance_floor: Annotated[float, Meta(ge=0, le=1)] = 0.0
    """Variance floor, as a fraction of the variance of all frames. 0 means 0.01 if hmm.mixtures is
    given. Otherwise it means 0.12, or 0.35 for whole words, since automatic mixtures would overfit
    the training speakers."""
    variance_prior: Annotated[float, Meta(ge=-1)] = -1.0
    """Each Gaussian's variance is smoothed towards its state's, which counts as this many frames.
    -1 means 10, or 35 for phones and letters with automatic mixtures."""
    normalise: Literal["auto", "speaker", "utterance", "none"] = "auto"
    """Cepstral mean normalisation (CMVN), by speaker or by utterance. An utterance with no known
    speaker stands alone. auto: speaker for sound, and none for given features."""
    normalise_variance: bool = False
    """In CMVN, also divide by the standard deviation."""
    normalise_prior: Annotated[float, Meta(ge=0)] = 100.0
    """CMVN's mean is smoothed towards the training mean, which counts as this many frames. This
    keeps a single short word from being distorted."""
    context: Literal["auto", "none", "triphone"] = "auto"
    """none: monophones. triphone: tied cross-word triphones. auto: triphones from 15 minutes of
    speech, unless hmm.mixtures is given."""
    tied_states: Annotated[int, Meta(ge=0)] = 0
    """Number of tied triphone states, which are the leaves of the decision trees. 0: a number that
    suits the amount of speech."""
    word_position: Switch = "auto"
    """Whether the decision trees may ask if a unit begins or ends its word. auto: on if LDA is used
    and context and mixtures are automatic."""
    leaf_frames: Annotated[float, Meta(ge=1)] = 100.0
    """Minimum number of frames for a tied state."""
    lda: Switch = "auto"
    """Project spliced frames by LDA and MLLT. auto: on from 2 minutes of speech, if context and
    mixtures are automatic."""
    lda_size: Annotated[int, Meta(ge=0, le=512)] = 0
    """Dimension after LDA. 0 means 40; 47 from two hours of speech; 63 for a network's features."""
    splice: Annotated[int, Meta(ge=0, le=15)] = 0
    """Frames on each side that are spliced for LDA. 0 means 4, or 1 for a network's features."""
    sat: Switch = "auto"
    """Speaker-adaptive training, by fMLLR. auto: on from 10 speakers with 10 s each on average, if
    context and mixtures are automatic."""

    @property
    def variance_share(self) -> float:
        return self.variance_floor or 0.01

    @property
    def variance_prior_frames(self) -> float:
        return 10.0 if self.variance_prior < 0 else self.variance_prior

    def is_fuzzy(self, *, training: bool) -> bool:
        return self.fuzzy in ("both", "training" if training else "recognition")
