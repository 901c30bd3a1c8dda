"""The one rule that decides whether a report's claim holds.

A claim is one or more inequalities between named figures. Each is put to a two-sided paired
permutation test at the 5 % level. The claim holds if every inequality is significant in its
direction, and does not hold if any is significant in the other. Otherwise the data cannot tell.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from hmmkit.arrays import Array
from hmmkit.scoring.paired_test import permutation_p
from scripts.reports.page import Page

LEVEL = 0.05
RULE = (
    "A claim holds, or does not hold, if a two-sided paired permutation test at the 5 % level says "
    "so; otherwise the data cannot tell. A claim of several parts holds if they all do, and fails "
    "if any does."
)
_STEPS = 2**16  # the exact test needs whole numbers, so real differences share this many steps


@dataclass(frozen=True)
class Sample:
    """A figure, item by item: by token, sentence, speaker, random start or part of the data.

    Items must be independent, and in the same order in all the samples of a claim.
    """

    values: Array
    weights: Array
    scale: float = 1

    @property
    def figure(self) -> float:
        return float(self.scale * self.values.sum() / self.weights.sum())


def mean_of(values: Sequence[float] | Array, per: Sequence[float] | Array | None = None) -> Sample:
    """The mean over the items, or `per` unit, as with each sentence's log probability and words."""
    totals = np.asarray(values, float)
    return Sample(totals, np.ones(len(totals)) if per is None else np.asarray(per, float))


def percent(right: Sequence[int] | Array, of: Sequence[int] | Array | None = None) -> Sample:
    """From whether each item is right, or from how many `of` its tokens are."""
    share = mean_of(right, of)
    return Sample(share.values, share.weights, 100)


@dataclass(frozen=True)
class Above:
    """`higher` exceeds `lower`, a figure or a constant, by more than `margin`."""

    higher: str | float
    lower: str | float
    margin: float = 0

    def test(self, samples: Mapping[str, Sample]) -> tuple[bool | None, float]:
        """The verdict and its p-value."""
        sides = (self.higher, self.lower)
        first, *others = (samples[side] for side in sides if isinstance(side, str))
        if any(not np.array_equal(first.weights, other.weights) for other in others):
            raise ValueError(f"{self.higher} and {self.lower} are not measured on the same items")
        unit = first.weights / first.scale
        higher, lower = (samples[s].values if isinstance(s, str) else s * unit for s in sides)
        differences = higher - lower - self.margin * unit
        p_value = permutation_p(_whole_numbers(differences))
        return (bool(differences.sum() > 0) if p_value < LEVEL else None), p_value


def within(first: str | float, second: str | float, margin: float) -> tuple[Above, Above]:
    """The two differ by less than `margin`. A test that finds no difference does not show that."""
    return Above(first, second, -margin), Above(second, first, -margin)


@dataclass(frozen=True)
class Claim:
    text: str
    inequalities: Sequence[Above]
    published: Mapping[str, float] | None  # None where the report gives no figures
    unit: str = "%"
    digits: int = 1
    shown: Callable[[float], float] = float  # to print, say, log probabilities as perplexities
    # By corpus: how our data or method differs from the report's, in a way that could decide it.
    differs: Mapping[str, str] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        sides = (side for each in self.inequalities for side in (each.higher, each.lower))
        return list(dict.fromkeys(side for side in sides if isinstance(side, str)))

    def verdict(self, samples: Mapping[str, Sample]) -> tuple[bool | None, float]:
        """With the p-value of the inequality that decides it."""
        tests = [inequality.test(samples) for inequality in self.inequalities]
        if against := [p_value for holds, p_value in tests if holds is False]:
            return False, min(against)
        return all(holds for holds, _ in tests) or None, max(p_value for _, p_value in tests)

    def figures(self, values: Mapping[str, float]) -> str:
        listed = (f"{name}: {self.shown(values[name]):z,.{self.digits}f}" for name in self.names)
        return f"{'; '.join(listed)} {self.unit}".strip()

    def judge(
        self, page: Page, corpus: str, samples: Mapping[str, Sample], remark: str = ""
    ) -> None:
        """Puts the verdict on the page. A claim may be judged on several corpora, each by name."""
        holds, p_value = self.verdict(samples)
        ours = self.figures({name: samples[name].figure for name in self.names})
        published = self.figures(self.published) if self.published else "no figure"
        if holds is False and corpus in self.differs:
            remark = f"{remark} Unlike the report: {self.differs[corpus]}.".strip()
        pairs = min(len(samples[name].values) for name in self.names)
        chance = "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"
        evidence = f"Ours — {ours} ({chance}, {pairs:,} pairs). Published — {published}. {remark}"
        page.finding(
            self.text,
            holds,
            evidence.strip(),
            corpus,
            ours=ours,
            published=published,
            p_value=p_value,
            pairs=pairs,
        )


def _whole_numbers(differences: Array) -> Array:
    if not np.isfinite(differences).all():
        raise ValueError("a sample holds a value that is not finite")
    if np.array_equal(differences, np.round(differences)):
        return differences.astype(np.int64)
    # Rounding the running sum keeps the total, which many small differences would otherwise lose.
    running = np.cumsum(differences * (_STEPS / np.abs(differences).sum()))
    return np.diff(np.round(running), prepend=0).astype(np.int64)
