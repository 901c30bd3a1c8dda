"""Settings of language models."""

from typing import Annotated, Literal

from msgspec import Meta

from hmmkit.settings.section import Define, Section

MOST_STATES = 2**20


class LmSettings(Section, frozen=True):
    kind: Literal["ergodic", "ngram", "class"] = "ergodic"
    """A hidden Markov model, a word n-gram, or an n-gram over word classes."""
    text: Annotated[str, Define("LEARN_DATA_FILE")] = ""
    """The training text, if the command names none."""

    min_count: Annotated[int, Meta(ge=1)] = 1
    """Words seen fewer times than this become <unk>."""
    symbols: Annotated[int, Meta(ge=0, le=10**7), Define("SYMBOL_NUMBER")] = 0
    """How many symbols a length-and-numbers text has; 0 goes up to the highest one seen."""
    unknown_word: bool = True
    """Give unknown words a probability, as <unk>."""
    sentence_end: bool = True
    """Let a hidden Markov model predict the sentence's end; n-grams always do."""

    order: Annotated[int, Meta(ge=1, le=20)] = 3
    """Order of the n-gram: 2 for a bigram, 3 for a trigram."""
    smoothing: Literal["kneser-ney", "witten-bell"] = "kneser-ney"
    """How n-grams are smoothed. Both are interpolated; Kneser-Ney has three discounts."""
    classes: Annotated[int, Meta(ge=0, le=4096)] = 0
    """Word classes, found by the exchange algorithm. In a hidden Markov model each class has its
    own share of the states, and 1 gives the fully connected model with words on arcs. 0 chooses: 1
    up to 32 states, and otherwise by the size of model and text."""

    states: Annotated[int, Meta(ge=1, le=MOST_STATES), Define("STATE_NUMBER")] = 16
    """Number of states of the hidden Markov model."""
    discount: Annotated[float, Meta(ge=0, le=10)] = 1.0
    """The largest discount that is subtracted from an expected count; 0 is plain Baum-Welch."""
    iterations: Annotated[int, Meta(ge=0), Define("END_ITERATION")] = 100
    """Maximum number of Baum-Welch iterations."""
    end_condition: Annotated[float, Meta(ge=0), Define("END_CONDITION")] = 0.01
    """Stop when an iteration raises the text's probability by less than this fraction."""
    patience: Annotated[int, Meta(ge=1)] = 8
    """Stop after this many iterations with no gain on the development text."""
    starts: Annotated[int, Meta(ge=1, le=1000)] = 1
    """Try this many random initial models, and keep the best."""
    start_iterations: Annotated[int, Meta(ge=1)] = 20
    """Iterations for which each of those initial models is trained."""
    first_iteration: Annotated[int, Meta(ge=0), Define("INIT_ITERATION")] = 0
    """Iterations that the --init model has had."""
    first_log_likelihood: Annotated[float, Meta(le=0), Define("INIT_PROB")] = 0.0
    """PROB of the last of those iterations. 0: as in test.ent."""

    checkpoint_seconds: Annotated[float, Meta(ge=0)] = 10.0
    """Minimum number of seconds between checkpoints, for --resume."""
    save_step: Annotated[int, Meta(ge=0), Define("SAVE_STEP")] = 0
    """Iterations between snapshots such as test.a.50; 0: none."""
    ascii_a: Annotated[bool, Define("MAKE_ASCII_FILE_A")] = False
    """Write test.aa too."""
    ascii_b: Annotated[bool, Define("MAKE_ASCII_FILE_B")] = False
    """Write test.bb too."""
    ascii_pi: Annotated[bool, Define("MAKE_ASCII_FILE_PI")] = False
    """Write test.pipi too."""
    ascii_all: Annotated[int, Meta(ge=0, le=2), Define("MAKE_ASCII_FILE_ALL")] = 0
    """test.all: 0 none, 1 whole, 2 without b."""
    longest_sentence: Annotated[int, Meta(ge=0), Define("MAX_DATA")] = 0
    """Only noted in test.all; a longer sentence raises it."""

    floor: Annotated[float, Meta(ge=0, le=1)] = 1e-5
    """What a probability of 0 counts as when a text is scored."""
    transition_threshold: Annotated[float, Meta(ge=0, le=1), Define("FL_A")] = 0.0
    """Coverage uses only transitions likelier than this."""
    output_threshold: Annotated[float, Meta(ge=0, le=1), Define("FL_B")] = 0.0
    """Coverage uses only outputs likelier than this."""
