"""Settings of recognition, decoding and alignment."""

from typing import Annotated, Literal

from hmmkit.settings.section import NumberOrAuto, Section, about


class SearchSettings(Section, frozen=True):
    scoring: Annotated[
        Literal["forward", "viterbi"],
        about("hmm-recognize: score a word by all its paths, or by the best."),
    ] = "forward"
    top: Annotated[
        int, about("Results for each utterance.", ge=1, le=100_000, define="NUMBER_OF_RANK")
    ] = 1
    lm_weight: Annotated[
        NumberOrAuto,
        about(
            "Multiplies the language model's log-probability. auto: 22 with LDA, 16 without, and 4 "
            "for each codebook; if every word is a single phone, 9, 8 and 2. Beyond 100 words it "
            "falls slowly, to 17 in place of 22 for 24,000.",
            define="LANGUAGE_WEIGHT",
        ),
    ] = "auto"
    word_penalty: Annotated[
        NumberOrAuto,
        about(
            "Added to the score for each word, in nats; lower gives fewer words. auto: -25 with "
            "LDA, -20 without, and -4 for each codebook; 0 if every word is a single phone."
        ),
    ] = "auto"
    loop_perplexity: Annotated[
        float,
        about("With no language model, each word has 1 over this as its probability.", ge=1),
    ] = 4.0
    pronunciation_weight: Annotated[
        float, about("dp-decode: multiplies the log-odds between a word's pronunciations.", ge=0)
    ] = 12.0
    pause_penalty: Annotated[float, about("Added to the score for each pause, in nats.")] = 0.0
    beam: Annotated[
        NumberOrAuto,
        about(
            "Drop hypotheses this many nats behind the best. 0: drop none. auto: 10.5 language "
            "weights (the usual one at least) and the penalty, and 120 at least."
        ),
    ] = "auto"
    word_beam: Annotated[
        float, about("The share of the beam within which a word may end.", gt=0, le=1)
    ] = 0.7
    word_end_beam: Annotated[
        float,
        about("The share of the beam by which a word end may trail the best one.", gt=0, le=1),
    ] = 0.4
    max_active: Annotated[
        int,
        about("Most HMMs kept active at a frame. 0: no limit.", ge=0, define="BEAM_RANGE"),
    ] = 2000
    lattice_beam: Annotated[
        float,
        about("A lattice keeps the paths within this many LM weights of the best. 0: all.", ge=0),
    ] = 7.0
    alignment_beam: Annotated[
        float, about("The beam of `align`, in nats. 0: drop nothing.", ge=0)
    ] = 1000.0
    gaps: Annotated[
        bool,
        about("align: pass over speech that has no text, and text that was not spoken."),
    ] = True
    refine: Annotated[
        Literal["auto", "on", "off"],
        about(
            "align: move each boundary towards the fastest change of the spectrum nearby. auto: "
            "with Gaussian models, unless their front end is HTK's."
        ),
    ] = "auto"
    reject: Annotated[
        float,
        about(
            "Give no words for an utterance that matches its best words less than this. 0: never; "
            "0.5 is a good start.",
            ge=0,
            le=1,
        ),
    ] = 0.0
    end_pause: Annotated[
        float,
        about("Streams and long recordings: seconds of pause that end an utterance.", gt=0, le=10),
    ] = 0.4
    unfinished_pause: Annotated[
        float, about("The same, while a sentence of the grammar is unfinished.", gt=0, le=10)
    ] = 0.9
    speech_db: Annotated[
        float, about("There, sound this many dB above the background is speech.", gt=0, le=60)
    ] = 8.0
    long_recording: Annotated[
        float,
        about(
            "dp-decode cuts a recording of more seconds than this at its pauses. 0: never.", ge=0
        ),
    ] = 120.0
    adapt: Annotated[
        Literal["auto", "on", "off"],
        about(
            "Adapt to each speaker by fMLLR, after a first pass. auto: if the model was trained "
            "speaker-adaptively."
        ),
    ] = "auto"
