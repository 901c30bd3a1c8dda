"""Nothing that was released may go or change. Additions are free, unless they are required."""

import json
from pathlib import Path

import pytest
from released_surface import surface

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text())


@pytest.fixture(scope="module")
def now():
    return surface()


def test_the_names_of_import_star_are_the_released_ones(now):
    assert now["names"] == RELEASED["names"]


@pytest.mark.parametrize("part", ["options", "settings"])
def test_all_that_was_released_is_still_there(now, part):
    assert sorted(set(RELEASED[part]) - set(now[part])) == []


def test_no_released_command_requires_more(now):
    added = set(now["required"]) - set(RELEASED["required"])
    assert [each for each in added if each.partition(":")[0] in RELEASED["options"]] == []


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_a_released_call_means_the_same(now, name):
    released, present = RELEASED["signatures"][name], now["signatures"][name]
    assert {key: present.get(key) for key in released} == released
    assert [key for key in present.keys() - released if present[key].endswith("required")] == []
