"""Settings of recognition, decoding and alignment."""

from typing import Annotated, Literal

from msgspec import Meta

from hmmkit.settings.section import Define, NumberOrAuto, Section, Switch


class SearchSettings(Section, frozen=True):
    scoring: Literal["forward", "viterbi"] = "forward"
    """Score an isolated word by the sum of its paths, or by the best one."""
    top: Annotated[int, Meta(ge=1, le=100_000), Define("NUMBER_OF_RANK")] = 1
    """Give the N best results, with ranks and scores."""
    lm_weight: Annotated[NumberOrAuto, Define("LANGUAGE_WEIGHT")] = "auto"
    """The language model's scale factor. auto: 22 with LDA, 16 without, and 4 for each codebook of
    a discrete model; if every word is a single phone, 9, 8 and 2. Above 100 words it falls slowly,
    from 22 to 17 at 24,000 words. Frames 20 ms apart halve it, and the automatic penalty too. With
    a network's features it is 52, or 36 for monophones."""
    word_penalty: NumberOrAuto = "auto"
    """Insertion penalty, added to the score for each word; lower gives fewer words. auto: -25 with
    LDA, -20 without, and -4 for each codebook of a discrete model; 0 if every word is a single
    phone. With a network's features it is -40, or -10 for monophones."""
    loop_perplexity: Annotated[float, Meta(ge=1)] = 4.0
    """In a word loop, each word's probability is 1 divided by this."""
    pronunciation_weight: Annotated[float, Meta(ge=0)] = 12.0
    """dp-decode: the scale factor of pronunciation probabilities."""
    pause_penalty: float = 0.0
    """Added to the score for each pause, in nats."""
    beam: NumberOrAuto = "auto"
    """Prune paths that score this far below the best. 0: prune none. auto: 10.5 times the LM weight
    (or the automatic weight, if that is larger) plus the size of the word penalty, and at least
    120."""
    word_beam: Annotated[float, Meta(gt=0, le=1)] = 0.7
    """A word may end only within this fraction of the beam from the best path."""
    word_end_beam: Annotated[float, Meta(gt=0, le=1)] = 0.4
    """A word end is kept only within this fraction of the beam from the best word end."""
    max_active: Annotated[int, Meta(ge=0), Define("BEAM_RANGE")] = 2000
    """Maximum number of active HMMs in a frame. 0: no limit."""
    lattice_beam: Annotated[float, Meta(ge=0)] = 7.0
    """A lattice keeps the paths that score within this number times the LM weight of the best. 0:
    all paths."""
    alignment_beam: Annotated[float, Meta(ge=0)] = 1000.0
    """The beam of `align`. 0: prune nothing."""
    gaps: bool = True
    """align: skip speech that has no text, and text that was not spoken."""
    refine: Switch = "auto"
    """align: move each boundary towards the fastest change of the spectrum nearby. auto: with
    Gaussian models, unless their front end is HTK's."""
    reject: Annotated[float, Meta(ge=0, le=1)] = 0.0
    """Reject an utterance whose match is below this. 0: never; try 0.5."""
    end_pause: Annotated[float, Meta(gt=0, le=10)] = 0.4
    """In streams and long recordings, a pause of this many seconds ends an utterance."""
    unfinished_pause: Annotated[float, Meta(gt=0, le=10)] = 0.9
    """Takes the place of end_pause while a sentence of the grammar is unfinished."""
    speech_db: Annotated[float, Meta(gt=0, le=60)] = 8.0
    """In streams and long recordings, sound this many dB above the background counts as speech."""
    long_recording: Annotated[float, Meta(ge=0)] = 120.0
    """dp-decode cuts a recording of more seconds than this at its pauses. 0: never."""
    adapt: Switch = "auto"
    """Adapt to each speaker by fMLLR, after a first pass. auto: if the model was trained
    speaker-adaptively."""
