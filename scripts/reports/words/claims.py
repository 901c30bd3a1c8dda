"""What the 1989 report claims or guesses, in its sections 5 and 6."""

import numpy as np

from scripts.reports.verdicts import Above, Claim, within
from scripts.reports.words.published import (
    CUMULATIVE,
    ERRORS_BY_PHONES,
    SMOOTHING,
    TOKENS_BY_PHONES,
)

_ONE, _THREE = ({name: rates[0] for name, rates in each.items()} for each in SMOOTHING.values())
_FUZZY = ("fuzzy training", "fuzzy recognition", "fuzzy both")


def _rate_of_lengths(lengths: slice) -> float:
    errors, tokens = ERRORS_BY_PHONES["PWLR"][lengths], TOKENS_BY_PHONES[lengths]
    return 100 - float(np.average(errors, weights=tokens))


THREE_BEAT_ONE = Claim(
    "Three codebooks beat one.",
    [Above("three codebooks", "PWLR")],
    {books: rates[0] for books, rates in CUMULATIVE.items()},
)
ALIKE_IN_TOP_FIVE = Claim(
    "Among the best five words they do about as well (within 2 points).",
    within("three codebooks", "PWLR", 2),
    {books: rates[4] for books, rates in CUMULATIVE.items()},
)
LONG_WORDS = Claim(
    "The longest tenth of the words is recognised better than the others.",
    [Above("longest", "others")],
    {"longest": _rate_of_lengths(slice(6, None)), "others": _rate_of_lengths(slice(6))},
)
SMOOTHING_GAINS_LITTLE = Claim(
    "With PWLR, smoothing methods 1 and 2 gain less than 2 points.",
    [Above("none", "method 1", -2), Above("none", "method 2", -2)],
    _ONE,
)
FUZZY_RECOGNITION_ALIKE = Claim(
    "With PWLR, fuzzy VQ in recognition alone changes the rate by less than 2 points.",
    within("none", "fuzzy recognition", 2),
    _ONE,
)
FUZZY_TRAINING_HURTS = Claim(
    "With PWLR, fuzzy VQ in training lowers the rate.",
    [Above("none", "fuzzy training"), Above("none", "fuzzy both")],
    _ONE,
)
FUZZY_HURTS_THREE = Claim(
    "With three codebooks, every use of fuzzy VQ lowers the rate.",
    [Above("none", name) for name in _FUZZY],
    _THREE,
    differs={"Prompts": "trained on sentences, and tested on single words"},
)
HELPS_RARE = Claim(
    "Smoothing helps words that hold a rare phone.", [Above("method 1", "none")], None
)
HURTS_COMMON = Claim("Smoothing hurts words of common phones.", [Above("none", "method 1")], None)
BY_AMOUNT = Claim(
    "Guess: smoothing each phone by its amount of data would be better.",
    [Above("by amount", "method 1")],
    None,
)

CLAIMS = (
    THREE_BEAT_ONE,
    ALIKE_IN_TOP_FIVE,
    LONG_WORDS,
    SMOOTHING_GAINS_LITTLE,
    FUZZY_RECOGNITION_ALIKE,
    FUZZY_TRAINING_HURTS,
    FUZZY_HURTS_THREE,
    HELPS_RARE,
    HURTS_COMMON,
    BY_AMOUNT,
)
