from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hmmkit.scoring.paired_test import paired_test


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=1, max_size=9))
def test_the_p_value_is_that_of_all_swaps(errors):
    first, second = np.array(errors).T
    sums = np.array(list(product([-1, 1], repeat=len(first)))) @ (first - second)
    expected = np.mean(np.abs(sums) >= abs((first - second).sum()))
    assert paired_test(first, second, [9] * len(first)).p_value == pytest.approx(expected)


def test_isolated_words_get_mcnemars_exact_test():
    found = paired_test([1] * 2 + [0] * 98, [0] * 2 + [1] * 10 + [0] * 88, [1] * 100)
    assert found.p_value == pytest.approx(2 * (1 + 12 + 66) / 2**12)
    assert (found.difference, found.better, found.worse) == (-0.08, 10, 2)


def test_the_interval_agrees_with_the_normal_approximation():
    generator = np.random.default_rng(0)
    second = generator.poisson(3, 2000)
    more = generator.integers(0, 2, 2000) - (generator.random(2000) < 0.4) * (second > 0)
    half = 1.96 * more.std() / 2000**0.5 / 10
    found = paired_test(second + more, second, [10] * 2000)
    expected = more.mean() / 10 + np.array([-half, half])
    assert found.interval == pytest.approx(expected, abs=0.1 * half)
