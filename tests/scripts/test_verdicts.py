"""The rule behind every verdict on the reports' pages."""

import itertools
import json

import numpy as np
import pytest

from scripts.reports.page import Page
from scripts.reports.verdicts import Above, Claim, mean_of, percent, within

BETTER = Claim("New beats old.", [Above("new", "old")], {"new": 90, "old": 80})


def discordant(gained, lost, tokens=30):
    numbers = np.arange(tokens)
    return {
        "new": percent(numbers >= lost),
        "old": percent((numbers < lost) | (numbers >= lost + gained)),
    }


@pytest.mark.parametrize(
    ("gained", "lost", "verdict"),
    # From a table of the sign test at 5 %: of 6 trials 0 may dissent, and of 20, 5.
    [(0, 0, None), (5, 0, None), (6, 0, True), (14, 6, None), (15, 5, True), (5, 15, False)],
)
def test_right_and_wrong_have_the_limits_of_the_sign_test(gained, lost, verdict):
    assert BETTER.verdict(discordant(gained, lost))[0] is verdict


@pytest.mark.parametrize("seed", range(5))
def test_real_differences_have_the_p_value_of_every_swap(seed):
    new, old = np.random.default_rng(seed).normal([[0.5], [0]], size=(2, 11))
    sums = np.array(list(itertools.product([-1, 1], repeat=11))) @ (new - old)
    expected = np.mean(np.abs(sums) >= abs(sum(new - old)) - 1e-12)
    _, p_value = BETTER.verdict({"new": mean_of(new), "old": mean_of(old)})
    assert p_value == pytest.approx(expected, abs=0.002)


def test_a_steady_gain_is_found_however_much_the_sentences_differ():
    old = np.array([50, 30, 45, 10, 22, 47])
    samples = {"new": percent(old + 1, of=[60] * 6), "old": percent(old, of=[60] * 6)}
    assert BETTER.verdict(samples) == (True, pytest.approx(2 / 2**6))


def test_a_claim_of_two_parts_needs_both_and_fails_by_one():
    samples = discordant(10, 0) | {"rival": discordant(10, 0)["new"]}

    def verdict(*parts):
        return Claim("", parts, None).verdict(samples)[0]

    assert verdict(Above("new", "old"), Above("rival", "old")) is True
    assert verdict(Above("new", "old"), Above("new", "rival")) is None
    assert verdict(Above("old", "new"), Above("new", "rival")) is False


@pytest.mark.parametrize(
    ("gained", "lost", "tokens", "verdict"),
    # The standard error of the difference is 100 √(gained + lost) / tokens points.
    [(5, 5, 100, None), (50, 50, 2000, True), (150, 50, 2000, False)],
)
def test_finding_no_difference_does_not_show_that_there_is_none(gained, lost, tokens, verdict):
    alike = Claim("", within("new", "old", 2), None)
    assert alike.verdict(discordant(gained, lost, tokens))[0] is verdict


def test_a_figure_is_compared_with_a_constant_in_its_own_unit():
    right = {"rate": percent(np.arange(1000) < 950)}
    verdicts = [Claim("", [Above("rate", bar)], None).verdict(right)[0] for bar in (90, 95, 98)]
    assert verdicts == [True, None, False]


def test_figures_from_different_items_are_refused():
    with pytest.raises(ValueError, match="same items"):
        BETTER.verdict({"new": percent([1, 1]), "old": percent([1, 0, 1])})


def test_the_page_gets_both_sides_figures(tmp_path):
    page = Page("", "")
    BETTER.judge(page, "Digits", discordant(6, 0))
    assert "Digits: holds." in page.write(tmp_path).read_text(encoding="utf-8")
    (finding,) = json.loads((tmp_path / "results.json").read_text())["findings"]
    assert finding["ours"] == "new: 100.0; old: 80.0 %"
    assert finding["published"] == "new: 90.0; old: 80.0 %"
