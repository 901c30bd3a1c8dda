"""What the 1986 report claims. The margins come from its own figures and words."""

import numpy as np

from scripts.reports.verdicts import Above, Claim, within
from scripts.reports.vowels import published
from scripts.reports.vowels.matrices import matrix_figures

_OPEN = published.RATES["open"]
_MATRICES = matrix_figures(np.hstack(published.MEMORY_BLOCKS), published.CENTRE_MEMORY)
ABOUT = 0.25  # "about half" is nearer to a half than to none or all
ALIKE = 0.1  # the report calls 0.40 "about half", so it takes no notice of a tenth
_REAL = {
    "Japanese": "mostly consonants beside the vowel",
    "Japanese sequences": "a vowel on one side only",
    "Russian": "Russian vowels, mostly between consonants",
}
_IN_NOISE = {name: f"{how}; noise scaled to whole recordings" for name, how in _REAL.items()}
_SYNTHETIC = {"Synthetic": "a synthesiser, whose undershoot is linear"}
_NO_ISOLATED = dict.fromkeys(_REAL, "mean spectra from running speech, not isolated vowels")

# Section 3.1 and table 1.
ONE_FRAME = Claim(
    "Matching a vowel's centre frame (M1) beats matching three frames (M31, M32).",
    [Above("M1", "M31"), Above("M1", "M32")],
    _OPEN,
    differs=_SYNTHETIC,
)
CENTRE_ALONE = Claim(
    "A memory of the centre frame alone (M²) is worse than matching it (M1).",
    [Above("M1", "M²")],
    _OPEN,
    differs=_REAL,
)
NEIGHBOURS_HELP = Claim(
    "The associative model beats the methods that ignore the neighbours.",
    [Above("associative", "M1"), Above("associative", "M²")],
    _OPEN,
    differs=_REAL,
)
SAME_VOWELS = Claim(
    "Training on V0V0V0 triples too costs accuracy, but still beats M1 and M².",
    [Above("associative", "with V0V0V0"), Above("with V0V0V0", "M1"), Above("with V0V0V0", "M²")],
    _OPEN,
    differs=_SYNTHETIC,
)
OWN_SPEAKER = Claim(
    "In a closed test, a memory for each speaker beats one for all speakers.",
    [Above("per speaker", "pooled")],
    {
        "per speaker": published.RATES["closed 1"]["associative"],
        "pooled": published.RATES["closed 2"]["associative"],
    },
    differs=_SYNTHETIC,
)

# Section 3.2. Figure 2 is a drawing, with no figures in the text.
NOISE = Claim(
    "The model gains more over M1 in noise of 15 and 10 dB than in clean speech.",
    [Above("at 15 dB", "clean"), Above("at 10 dB", "clean")],
    None,
    unit="points",
    differs=_IN_NOISE,
)
HEAVY_NOISE = Claim(
    "The model gains less over M1 in noise of 5 dB than at 15 and 10 dB.",
    [Above("at 15 dB", "at 5 dB"), Above("at 10 dB", "at 5 dB")],
    None,
    unit="points",
    differs=_IN_NOISE,
)

# Section 3.3, and tables 2 and 3.
HALF_WEIGHT = Claim(
    "The weights of each neighbour are about half as large as the vowel's own.",
    [*within("preceding", 0.5, ABOUT), *within("following", 0.5, ABOUT)],
    _MATRICES,
    unit="of the centre",
    digits=2,
    differs=_SYNTHETIC,
)
EQUAL_SIDES = Claim(
    "The preceding and the following sound weigh about the same.",
    within("preceding", "following", ALIKE),
    _MATRICES,
    unit="of the centre",
    digits=2,
    differs=_SYNTHETIC,
)
COMPLEMENTARY = Claim(
    "The weights of the preceding and the following sound are complementary, not alike.",
    [Above(0, "correlation")],
    _MATRICES,
    unit="",
    digits=2,
    differs=_SYNTHETIC,
)
DIAGONAL = Claim(
    "In the centre block, the largest weight of every row is the positive one on the diagonal.",
    [Above("least lead", 0)],
    _MATRICES,
    unit="",
    digits=2,
    differs=_REAL,
)
INHIBITION = Claim(
    "The centre block inhibits the vowels that are adjacent in formant space, more than others.",
    [Above(0, "adjacent"), Above("other", "adjacent")],
    _MATRICES,
    unit="",
    digits=2,
    differs=_REAL,
)
LESS_IN_M2 = Claim(
    "More of the largest weights inhibit an adjacent vowel in the centre block than in M².",
    [Above("centre block", "M²")],
    _MATRICES,
    unit="of 10",
    differs=_REAL,
)

# Section 4. Figure 4 is a drawing too.
LIKE_ISOLATED = Claim(
    "Reproduced spectra are about as near to their vowel's mean as isolated vowels are, or nearer.",
    [Above(1 + ABOUT, "reproduced / isolated"), Above(1 + ABOUT, "reproduced / projected")],
    None,
    unit="",
    digits=2,
    differs=_SYNTHETIC,
)
HALF_ERROR = Claim(
    "Reproduced spectra are about half as far from their vowel's mean as the spoken ones.",
    [*within("reproduced / spoken", 0.5, ABOUT), *within("reproduced / projected", 0.5, ABOUT)],
    None,
    unit="",
    digits=2,
    differs=_NO_ISOLATED,
)
PROJECTION = Claim(
    "Projecting spectra onto the vowel space brings them nearer to their vowel's mean.",
    [Above("spoken", "projected")],
    None,
    unit="dB",
    digits=2,
)

CLAIMS = (
    ONE_FRAME,
    CENTRE_ALONE,
    NEIGHBOURS_HELP,
    SAME_VOWELS,
    OWN_SPEAKER,
    NOISE,
    HEAVY_NOISE,
    HALF_WEIGHT,
    EQUAL_SIDES,
    COMPLEMENTARY,
    DIAGONAL,
    INHIBITION,
    LESS_IN_M2,
    LIKE_ISOLATED,
    HALF_ERROR,
    PROJECTION,
)
