"""Settings of language models."""

from typing import Annotated, Literal

from hmmkit.settings.section import Section, about

MOST_STATES = 2**20


class LmSettings(Section, frozen=True):
    kind: Annotated[
        Literal["ergodic", "ngram", "class"],
        about("A hidden Markov model, a word n-gram, or an n-gram over word classes."),
    ] = "ergodic"
    text: Annotated[
        str, about("The training text, if the command names none.", define="LEARN_DATA_FILE")
    ] = ""

    min_count: Annotated[
        int, about("A word seen fewer times than this becomes the unknown word.", ge=1)
    ] = 1
    symbols: Annotated[
        int,
        about(
            "How many symbols a length-and-numbers text has; 0 goes up to the highest one seen.",
            ge=0,
            le=10**7,
            define="SYMBOL_NUMBER",
        ),
    ] = 0
    unknown_word: Annotated[bool, about("Give unknown words a probability, as <unk>.")] = True
    sentence_end: Annotated[
        bool, about("Let a hidden Markov model predict the sentence's end; n-grams always do.")
    ] = True

    order: Annotated[
        int, about("Order of the n-gram: 2 for a bigram, 3 for a trigram.", ge=1, le=20)
    ] = 3
    smoothing: Annotated[
        Literal["kneser-ney", "witten-bell"],
        about("How n-grams are smoothed. Both are interpolated; Kneser-Ney has three discounts."),
    ] = "kneser-ney"
    classes: Annotated[
        int,
        about(
            "Word classes, found by the exchange algorithm. In a hidden Markov model each class "
            "has its own share of the states, and 1 gives the fully connected model with words on "
            "arcs. 0 chooses: 1 up to 32 states, and otherwise by the size of model and text.",
            ge=0,
            le=4096,
        ),
    ] = 0

    states: Annotated[
        int,
        about(
            "Number of states of the hidden Markov model.",
            ge=1,
            le=MOST_STATES,
            define="STATE_NUMBER",
        ),
    ] = 16
    discount: Annotated[
        float,
        about(
            "The largest discount that is subtracted from an expected count; 0 is plain "
            "Baum-Welch.",
            ge=0,
            le=10,
        ),
    ] = 1.0
    iterations: Annotated[
        int, about("The iteration at which training stops.", ge=0, define="END_ITERATION")
    ] = 100
    end_condition: Annotated[
        float,
        about(
            "Stop when an iteration raises the text's probability by less than this fraction.",
            ge=0,
            define="END_CONDITION",
        ),
    ] = 0.01
    patience: Annotated[
        int, about("Stop after this many iterations with no gain on the development text.", ge=1)
    ] = 8
    starts: Annotated[
        int, about("Try this many random initial models, and go on with the best.", ge=1, le=1000)
    ] = 1
    start_iterations: Annotated[
        int, about("Iterations for which each of those initial models is trained.", ge=1)
    ] = 20
    first_iteration: Annotated[
        int, about("Iterations that the --init model has had.", ge=0, define="INIT_ITERATION")
    ] = 0

    checkpoint_seconds: Annotated[
        float, about("Minimum number of seconds between checkpoints, for --resume.", ge=0)
    ] = 10.0
    save_step: Annotated[
        int,
        about("Iterations between snapshots such as test.a.50; 0: none.", ge=0, define="SAVE_STEP"),
    ] = 0
    ascii_a: Annotated[bool, about("Write test.aa too.", define="MAKE_ASCII_FILE_A")] = False
    ascii_b: Annotated[bool, about("Write test.bb too.", define="MAKE_ASCII_FILE_B")] = False
    ascii_pi: Annotated[bool, about("Write test.pipi too.", define="MAKE_ASCII_FILE_PI")] = False
    ascii_all: Annotated[
        int,
        about("test.all: 0 none, 1 whole, 2 without b.", ge=0, le=2, define="MAKE_ASCII_FILE_ALL"),
    ] = 0

    floor: Annotated[
        float, about("What a probability of 0 counts as when a text is scored.", ge=0, le=1)
    ] = 1e-5
    transition_threshold: Annotated[
        float,
        about(
            "Coverage uses only transitions with a probability above this.",
            ge=0,
            le=1,
            define="FL_A",
        ),
    ] = 0.0
    output_threshold: Annotated[
        float,
        about(
            "Coverage uses only outputs with a probability above this.", ge=0, le=1, define="FL_B"
        ),
    ] = 0.0
