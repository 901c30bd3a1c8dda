"""What the 1992 report claims, with the figures that it gives for each claim."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from statistics import mean
from typing import TypeVar

from scripts.reports.ergodic import published
from scripts.reports.verdicts import Above, Claim

Value = TypeVar("Value")
SIZES = ("1,000 sentences", "2,000 sentences", "4,000 sentences")


def by_states(values: Mapping[int, Value]) -> dict[str, Value]:
    return {f"{states} states": value for states, value in values.items()}


def gap(closed: float, opened: float) -> float:
    """By how many per cent the open text's ln P lies below the closed text's."""
    return 100 * (opened / closed - 1)


def in_pairs(likelihoods: Sequence[float], rates: Sequence[float]) -> dict[str, list[float]]:
    """The recognition rates of starts taken two by two, by which of the two is the likelier."""
    starts = list(zip(likelihoods, rates, strict=True))
    pairs = [sorted(pair) for pair in zip(starts[0::2], starts[1::2], strict=True)]
    return {"likelier": [pair[1][1] for pair in pairs], "other": [pair[0][1] for pair in pairs]}


def _falling(names: Sequence[str]) -> list[Above]:
    return [Above(*pair) for pair in pairwise(names)]


def _rising(names: Sequence[str]) -> list[Above]:
    return _falling(names[::-1])


_STATES = list(by_states(published.ENTROPY))
_GAPS = by_states({n: gap(published.CLOSED[n], published.OPEN[n]) for n in published.OPEN})
_PAIRS = in_pairs(published.STARTS_CLOSED, published.STARTS_RIGHT)
_STARTS = sorted(zip(published.STARTS_CLOSED, published.STARTS_RIGHT, strict=True))
_NONE = published.OPEN_RIGHT["no model"]

FINER_CLASSES = Claim(
    "With every doubling of the states, each arc keeps more to one part of speech.",
    _rising(_STATES),
    None,
)
ENTROPY_FALLS = Claim(
    "Entropy falls with every doubling of the states.",
    _falling(_STATES),
    by_states(published.ENTROPY),
    unit="bits",
    digits=2,
)
CLOSED_RISES = Claim(
    "The training text grows likelier with every doubling of the states.",
    _rising(_STATES),
    by_states(published.CLOSED),
    unit="nats a sentence",
)
OPEN_RISES = Claim(
    "Open text grows likelier with every doubling of the states.",
    _rising(_STATES),
    by_states(published.OPEN),
    unit="nats a sentence",
)
GENERALISES = Claim(
    "Open text is nearly as likely as the training text: its ln P is less than 15 % lower.",
    [Above(15, name) for name in _STATES],
    _GAPS,
    differs={"Japanese text": "15 % is our margin; in nats, our widest gap is the report's"},
)
GAP_WIDENS = Claim(
    "The gap in ln P between open and training text widens with every doubling of the states.",
    _rising(_STATES),
    _GAPS,
)
MORE_TEXT_HELPS = Claim(
    "More training text makes open text likelier (8 states).",
    _rising(SIZES),
    dict(zip(SIZES, published.OPEN_BY_SIZE[8], strict=True)),
    unit="nats a sentence",
)
MORE_TEXT_RAISES_ENTROPY = Claim(
    "Entropy rises with the amount of training text (8 states).",
    [Above(SIZES[2], SIZES[0])],
    dict(zip(SIZES, published.ENTROPY_BY_SIZE[8], strict=True)),
    unit="bits",
    digits=2,
)
START_CHANGES_LIKELIHOOD = Claim(
    "Different random starts reach different likelihoods.",
    [Above("best start", "worst start")],
    {"best start": _STARTS[-1][0], "worst start": _STARTS[0][0]},
    unit="nats a sentence",
)
HELPS_OPEN = Claim(
    "Every ergodic HMM gets more open sentences right than no language model.",
    [Above(name, "no model") for name in _STATES],
    published.OPEN_RIGHT,
)
HELPS_CLOSED = Claim(
    "Every ergodic HMM gets more closed sentences right than no language model.",
    [Above(name, "no model") for name in _STATES[:3]],
    published.CLOSED_RIGHT | {"no model": _NONE},
)
MORE_STATES_RECOGNISE = Claim(
    "8 states get more closed sentences right than 2.",
    [Above("8 states", "2 states")],
    published.CLOSED_RIGHT,
)
BIGRAM_WINS_CLOSED = Claim(
    "A word bigram gets more closed sentences right than 8 states.",
    [Above("bigram", "8 states")],
    published.CLOSED_RIGHT,
)
START_CHANGES_RATE = Claim(
    "The likeliest random start gets more sentences right than the least likely.",
    [Above("best start", "worst start")],
    {"best start": _STARTS[-1][1], "worst start": _STARTS[0][1]},
)
LIKELIER_RECOGNISES = Claim(
    "Of two random starts, the one that reaches the higher likelihood gets more sentences right.",
    [Above("likelier", "other")],
    {name: mean(rates) for name, rates in _PAIRS.items()},
)
STILL_MORE_STATES = Claim(
    "Guess: more than 16 states would model the language better still.",
    [Above("256 states", "16 states")],
    None,
    unit="perplexity",
    shown=lambda log_probability: math.exp(-log_probability),
)

CLAIMS = (
    FINER_CLASSES,
    ENTROPY_FALLS,
    CLOSED_RISES,
    OPEN_RISES,
    GENERALISES,
    GAP_WIDENS,
    MORE_TEXT_HELPS,
    MORE_TEXT_RAISES_ENTROPY,
    START_CHANGES_LIKELIHOOD,
    HELPS_OPEN,
    HELPS_CLOSED,
    MORE_STATES_RECOGNISE,
    BIGRAM_WINS_CLOSED,
    START_CHANGES_RATE,
    LIKELIER_RECOGNISES,
    STILL_MORE_STATES,
)
