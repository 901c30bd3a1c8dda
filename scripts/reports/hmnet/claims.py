"""What the HMnet report claims, in the order of its sections.

Perplexities are compared as logarithms, so a margin is a factor and a mean over sizes is geometric.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import fmean

from scripts.reports.hmnet import published
from scripts.reports.hmnet.designs import BHATTACHARYYA, MIX, NODE, PATH, SAME, TRIPHONE
from scripts.reports.verdicts import Above, Claim, within

NAMES = {PATH: "Path", NODE: "Node", BHATTACHARYYA: "Bhattacharyya", MIX: "SSS-mix"}
_TABLE_5, _TABLE_7 = (500, 600, 700), (800, 900, 1000)
_NODE_GAIN = 0.33  # points: the report calls this an improvement, so "the same" must be less
_CHOSEN_APART = {
    "Japanese": "words; sizes and classes not chosen on the test",
    "Russian": "one Russian speaker; sizes and classes not chosen on the test",
}


def _at_500(text: str, better: str, worse: str) -> Claim:
    figures = {name: published.ACCURACY[name] for name in (better, worse)}
    return Claim(text, [Above(better, worse)], figures, digits=2)


def _gain(text: str, points: float | None, *inequalities: Above) -> Claim:
    """Of its figures 2 and 3, the report's text gives only the differences."""
    figures = None if points is None else {"gain": points}
    tested = inequalities or [Above("gain", 0)]
    return Claim(text, tested, figures, "points", 2, differs=_CHOSEN_APART)


def _perplexity(text: str, inequalities: Sequence[Above], figures: Mapping[str, float]) -> Claim:
    logarithms = {name: math.log(value) for name, value in figures.items()}
    return Claim(text, inequalities, logarithms, "", 1, math.exp)


def _lower_perplexity(text: str, lower: str, higher: str, sizes: Sequence[int]) -> Claim:
    figures = {
        NAMES[method]: math.prod(published.PERPLEXITIES[method][n] for n in sizes)
        ** (1 / len(sizes))
        for method in (higher, lower)
    }
    return _perplexity(text, [Above(NAMES[higher], NAMES[lower])], figures)


TRIPHONES_BEAT_SAME = _at_500(
    "At 500 states, triphones beat an HMnet with equally likely paths.", TRIPHONE, SAME
)
PATH_BEATS_SAME = _at_500(
    "At 500 states, a 3-gram of paths beats equally likely paths.", PATH, SAME
)
TRIPHONES_BEAT_PATH = _at_500(
    "At 500 states, triphones beat an HMnet with a 3-gram of paths.", TRIPHONE, PATH
)
PHONES_GENERALISE = _perplexity(
    "A phone 3-gram's training and test perplexities are almost equal (within 25 %).",
    within("training", "test", math.log(1.25)),
    published.PHONE_PERPLEXITY,
)
PHONES_GENERALISE = replace(PHONES_GENERALISE, differs={"Russian": "51 phones, in freer sequences"})
PATHS_OVERFIT = _perplexity(
    "At 500 states, a path 3-gram's test perplexity is far (10 times) above its training one.",
    [Above("test", "training", math.log(10))],
    published.PATH_PERPLEXITY,
)

NODE_LOWERS = _lower_perplexity(
    "Node classes lower a path 3-gram's perplexity (500–700 states).", NODE, PATH, _TABLE_5
)
BHATTACHARYYA_LOWERS = _lower_perplexity(
    "Bhattacharyya classes lower a path 3-gram's perplexity (500–700 states).",
    *(BHATTACHARYYA, PATH, _TABLE_5),
)
NODE_LOWERS_MORE = _lower_perplexity(
    "Node classes have a lower perplexity than Bhattacharyya classes (500–700 states).",
    *(NODE, BHATTACHARYYA, _TABLE_5),
)
NODE_BEATS_PATH = _gain("Node classes beat a path 3-gram, each at its best size.", _NODE_GAIN)
BHATTACHARYYA_AS_PATH = _gain(
    "Bhattacharyya classes are as accurate as a path 3-gram (within 0.33 points).",
    None,
    *within("gain", 0, _NODE_GAIN),
)
NODE_BEATS_BHATTACHARYYA = _gain(
    "Node classes beat Bhattacharyya classes, each at its best size.", None
)
TRIPHONES_BEAT_NODE = _gain("Triphones beat Node classes, each at its best size.", 0.34)
SPLITTING_HELPS = _gain("An HMnet with a path 3-gram gains from 200 to 700 states.", None)

MIX_HAS_FEWER_PATHS = Claim(
    "SSS-mix has fewer paths than SSS-free (800–1,000 states).",
    [Above("SSS-free", "SSS-mix")],
    {
        name: fmean(published.COUNTS[method][n] for n in _TABLE_7)
        for name, method in (("SSS-free", PATH), ("SSS-mix", MIX))
    },
    "paths",
    0,
)
MIX_LOWERS = _lower_perplexity(
    "SSS-mix lowers a path 3-gram's perplexity (800–1,000 states).", MIX, PATH, _TABLE_7
)
MIX_BEATS_PATH = _gain("With path 3-grams, SSS-mix beats SSS-free, each at its best size.", 0.80)
MIX_BEATS_TRIPHONES = _gain(
    "SSS-mix with a path 3-gram beats triphones, each at its best size.", 0.13
)

CLAIMS = (
    TRIPHONES_BEAT_SAME,
    PATH_BEATS_SAME,
    TRIPHONES_BEAT_PATH,
    PHONES_GENERALISE,
    PATHS_OVERFIT,
    NODE_LOWERS,
    BHATTACHARYYA_LOWERS,
    NODE_LOWERS_MORE,
    NODE_BEATS_PATH,
    BHATTACHARYYA_AS_PATH,
    NODE_BEATS_BHATTACHARYYA,
    TRIPHONES_BEAT_NODE,
    SPLITTING_HELPS,
    MIX_HAS_FEWER_PATHS,
    MIX_LOWERS,
    MIX_BEATS_PATH,
    MIX_BEATS_TRIPHONES,
)
