"""`inspect --tags dict`: the tables of the program that analyses sentence data, and the network."""

import json
from pathlib import Path

import pytest

DICT = """\
0 | ほん | - 4 ff ff | 1 h
1 | ない | - 1 03 ff | 1 n
2 | ない | - 12 03 ff | 1 n
3 | かく | - 19 02 01 | 1 k
4 | みる | - 19 02 02 | 1 m
"""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("dict").write_text(DICT, encoding="utf-8")
    Path("data").write_text("2 0 3\n3 0 4 2\n11 0 0 0 0 0 0 0 0 1 3 3\n")


def test_the_ranking_counts_each_part_of_speech_and_its_inflections(hmmkit):
    table = json.loads(hmmkit("inspect", "data", "--tags", "dict", "--json").stdout)
    counts = {tag: row["words"] for tag, row in table["parts_of_speech"].items()}
    verbs = {"19": 4, "19/02": 4, "19/02/01": 3, "19/02/02": 1}
    assert counts == {"4": 10, **verbs, "1": 1, "1/03": 1, "12": 1, "12/03": 1}
    assert list(counts.values()) == sorted(counts.values(), reverse=True)
    rows = [
        line.split() for line in hmmkit("inspect", "data", "--tags", "dict").stdout.splitlines()
    ]
    assert ["1", "10", "1", "62.50", "3.333", "4"] in rows
    assert all(row in rows for row in (["3", "1", "33.33"], ["1-10", "2", "66.67"]))


def test_a_text_of_spellings_shares_a_word_among_its_entries(hmmkit):
    Path("text.txt").write_text("ほん ない ない\n", encoding="utf-8")
    table = json.loads(hmmkit("inspect", "text.txt", "--tags", "dict", "--json").stdout)
    assert [table["parts_of_speech"][tag]["words"] for tag in ("4", "1", "12")] == [1, 1, 1]


def test_arcs_get_the_parts_of_speech_and_the_spellings(hmmkit):
    hmmkit("lm-train", "data", "-c", "ergodic-1992", "--states", 1, "-o", "lm")
    (arc,) = json.loads(hmmkit("inspect", "lm", "--tags", "dict", "--json").stdout)["arcs"]
    sixteenths = {"4": 10, "19/02": 4, "1/03": 1, "12/03": 1}
    assert arc["parts_of_speech"] == pytest.approx({tag: n / 16 for tag, n in sixteenths.items()})
    assert set(arc["words"]) == {"ほん", "かく", "みる", "ない#1", "ない#2"}
    hmmkit("inspect", "lm", "--tags", "dict", "--only", 19, "--plot", "verbs.dot")
    drawing = Path("verbs.dot").read_text(encoding="utf-8")
    assert "19/02 25%: かく みる" in drawing and "ほん" not in drawing
