"""Nothing that was released may go or change. Additions are free, unless they are required."""

import json
from pathlib import Path

import pytest
from released_surface import surface

RELEASES = json.loads(Path(__file__).with_name("released.json").read_text())


@pytest.fixture(scope="module")
def now():
    return surface()


@pytest.fixture(params=RELEASES)
def released(request):
    return RELEASES[request.param]


def test_the_names_of_import_star_are_the_released_ones(now, released):
    assert now["names"] == released["names"]


@pytest.mark.parametrize("part", ["attributes", "options", "settings"])
def test_all_that_was_released_is_still_there(now, released, part):
    assert sorted(set(released[part]) - set(now[part])) == []


def test_no_released_command_requires_more(now, released):
    added = set(now["required"]) - set(released["required"])
    assert [each for each in added if each.partition(":")[0] in released["options"]] == []


@pytest.mark.parametrize(
    ("release", "name"), [(key, name) for key in RELEASES for name in RELEASES[key]["signatures"]]
)
def test_a_released_call_means_the_same(now, release, name):
    released, present = RELEASES[release]["signatures"][name], now["signatures"][name]
    assert {key: present.get(key) for key in released} == released
    assert [key for key in present.keys() - released if present[key].endswith("required")] == []
