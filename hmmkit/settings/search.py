"""Settings of recognition, decoding and alignment."""

from typing import Annotated, Literal

from hmmkit.settings.section import NumberOrAuto, Section, Switch, about


class SearchSettings(Section, frozen=True):
    scoring: Annotated[
        Literal["forward", "viterbi"],
        about("hmm-recognize: score a word by the sum of all its paths, or by the best path."),
    ] = "forward"
    top: Annotated[
        int,
        about(
            "How many results to give for each utterance (N-best).",
            ge=1,
            le=100_000,
            define="NUMBER_OF_RANK",
        ),
    ] = 1
    lm_weight: Annotated[
        NumberOrAuto,
        about(
            "The language model's scale factor. auto: 22 with LDA, 16 without, and 4 for each "
            "codebook of a discrete model; if every word is a single phone, 9, 8 and 2. Above 100 "
            "words it falls slowly, from 22 to 17 at 24,000 words.",
            define="LANGUAGE_WEIGHT",
        ),
    ] = "auto"
    word_penalty: Annotated[
        NumberOrAuto,
        about(
            "Insertion penalty, added to the score for each word; lower gives fewer words. auto: "
            "-25 with LDA, -20 without, and -4 for each codebook of a discrete model; 0 if every "
            "word is a single phone."
        ),
    ] = "auto"
    loop_perplexity: Annotated[
        float,
        about("In a word loop, each word's probability is 1 divided by this.", ge=1),
    ] = 4.0
    pronunciation_weight: Annotated[
        float, about("dp-decode: the scale factor of pronunciation probabilities.", ge=0)
    ] = 12.0
    pause_penalty: Annotated[float, about("Added to the score for each pause, in nats.")] = 0.0
    beam: Annotated[
        NumberOrAuto,
        about(
            "Prune paths that score this far below the best. 0: prune none. auto: 10.5 times the "
            "LM weight (or the automatic weight, if that is larger) plus the size of the word "
            "penalty, and at least 120."
        ),
    ] = "auto"
    word_beam: Annotated[
        float,
        about(
            "A word may end only within this fraction of the beam from the best path.", gt=0, le=1
        ),
    ] = 0.7
    word_end_beam: Annotated[
        float,
        about(
            "A word end is kept only within this fraction of the beam from the best word end.",
            gt=0,
            le=1,
        ),
    ] = 0.4
    max_active: Annotated[
        int,
        about("Maximum number of active HMMs in a frame. 0: no limit.", ge=0, define="BEAM_RANGE"),
    ] = 2000
    lattice_beam: Annotated[
        float,
        about(
            "A lattice keeps the paths that score within this number times the LM weight of the "
            "best. 0: all paths.",
            ge=0,
        ),
    ] = 7.0
    alignment_beam: Annotated[float, about("The beam of `align`. 0: prune nothing.", ge=0)] = 1000.0
    gaps: Annotated[
        bool,
        about("align: skip speech that has no text, and text that was not spoken."),
    ] = True
    refine: Annotated[
        Switch,
        about(
            "align: move each boundary towards the fastest change of the spectrum nearby. auto: "
            "with Gaussian models, unless their front end is HTK's."
        ),
    ] = "auto"
    reject: Annotated[
        float,
        about(
            "Reject an utterance whose match is below this. 0: never; 0.5 is a good start.",
            ge=0,
            le=1,
        ),
    ] = 0.0
    end_pause: Annotated[
        float,
        about(
            "In streams and long recordings, a pause of this many seconds ends an utterance.",
            gt=0,
            le=10,
        ),
    ] = 0.4
    unfinished_pause: Annotated[
        float,
        about(
            "Takes the place of end_pause while a sentence of the grammar is unfinished.",
            gt=0,
            le=10,
        ),
    ] = 0.9
    speech_db: Annotated[
        float,
        about(
            "In streams and long recordings, sound this many dB above the background counts as "
            "speech.",
            gt=0,
            le=60,
        ),
    ] = 8.0
    long_recording: Annotated[
        float,
        about(
            "dp-decode cuts a recording of more seconds than this at its pauses. 0: never.", ge=0
        ),
    ] = 120.0
    adapt: Annotated[
        Switch,
        about(
            "Adapt to each speaker by fMLLR, after a first pass. auto: if the model was trained "
            "speaker-adaptively."
        ),
    ] = "auto"
