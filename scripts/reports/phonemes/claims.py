"""What the 1987 report claims or guesses, in its sections 5 and 6."""

from scripts.reports.phonemes.published import MEAN_RATES
from scripts.reports.verdicts import Above, Claim, within

RISE = 0.01  # nats a token
_RATES = {"untrained": MEAN_RATES[0], "thirds": MEAN_RATES[3], "random": MEAN_RATES[4]}
_TOKENS = {"Japanese": "two voices, cut at automatic times", "Russian": "Russian stops"}

OVER_NINETY = Claim(
    "After 500 passes, both starts recognise over 90 % of the training tokens.",
    [Above("thirds", 90), Above("random", 90)],
    _RATES,
)
STARTS_ALIKE = Claim(
    "The two starts then recognise about as many (within 2 points).",
    within("thirds", "random", 2),
    _RATES,
)
TRAINING_HELPS = Claim(
    "Training raises the rate on the training tokens.", [Above("thirds", "untrained")], _RATES
)
RANDOM_ENDS_HIGHER = Claim(
    "A random start ends with the higher likelihood.",
    [Above("random", "thirds")],
    None,
    "nats a token",
    2,
    differs=dict.fromkeys(_TOKENS, "the mean of twelve runs, where the report had one"),
)
RANDOM_IS_SLOWER = Claim(
    "A random start converges more slowly.", [Above("random", "thirds")], None, "passes", 0
)
RANDOM_SWINGS = Claim(
    "From a random start the likelihood swings up and down.",
    [Above("largest fall", RISE)],
    None,
    "nats a token",
    2,
)
LATE_RISE = Claim(
    "A likelihood that seems to have converged can rise again suddenly.",
    [Above("largest late rise", RISE)],
    None,
    "nats a token",
    2,
)
ORDER = Claim(
    "The likelihood is highest for /d/ and lowest for /g/.",
    [Above("/d/", "/b/"), Above("/b/", "/g/")],
    None,
    "nats a token",
    differs=_TOKENS,
)
OPEN_IS_LOWER = Claim("Guess: the rate falls on unseen tokens.", [Above("closed", "open")], None)
MORE_TOKENS = Claim("Guess: more training tokens would help.", [Above("all", "69")], None)
MORE_CODEWORDS = Claim("Guess: more codewords would help.", [Above("256", "64")], None)

CLAIMS = (
    OVER_NINETY,
    STARTS_ALIKE,
    TRAINING_HELPS,
    RANDOM_ENDS_HIGHER,
    RANDOM_IS_SLOWER,
    RANDOM_SWINGS,
    LATE_RISE,
    ORDER,
    OPEN_IS_LOWER,
    MORE_TOKENS,
    MORE_CODEWORDS,
)
