import itertools
import shutil
import subprocess
from collections import Counter
from xml.etree import ElementTree

import numpy as np
import pytest

from hmmkit.corpus.vocabulary import Vocabulary
from hmmkit.display.ergodic_network import grammar_network
from hmmkit.display.network import Edge, Network, Node
from hmmkit.display.network_drawing import to_dot, to_svg
from hmmkit.formats.triple import Triple
from hmmkit.lm.ergodic import ErgodicModel

LABELS = ["<script>", 'a"b\\', "猫 &amp; 犬"]
NODES = [Node("0", start=True), Node("1"), Node("2")]
ONE_WAY = Network(NODES, [Edge(0, 1, LABELS[0]), Edge(1, 1, LABELS[1]), Edge(0, 2, LABELS[2])])
ROUND = Network(NODES, [Edge(0, 1, LABELS[0]), Edge(1, 1, LABELS[1]), Edge(1, 0, LABELS[2])])


def elements(svg, tag):
    return list(ElementTree.fromstring(svg).iter(f"{{http://www.w3.org/2000/svg}}{tag}"))


@pytest.mark.parametrize("network", [ONE_WAY, ROUND])
def test_text_stays_text_in_svg(network):
    assert {text.text for text in elements(to_svg(network), "text")} == {*LABELS, *"012"}


@pytest.mark.skipif(shutil.which("dot") is None, reason="needs graphviz")
def test_graphviz_opens_the_dot_and_shows_the_same_text():
    svg = subprocess.check_output(["dot", "-Tsvg"], input=to_dot(ROUND).encode())
    assert {text.text for text in elements(svg, "text")} == {*LABELS, *"012"}


def test_labels_of_a_full_network_do_not_overlap():
    edges = [Edge(i, j, "NOUN 12%: 猫 犬\nVERB 5%") for i in range(5) for j in range(5)]
    rectangles = elements(to_svg(Network([Node(str(n)) for n in range(5)], edges)), "rect")[1:]
    boxes = [[float(box.get(key)) for key in ("x", "y", "width", "height")] for box in rectangles]
    assert len(boxes) == 25
    for (x, y, width, height), (u, v, _, _) in itertools.combinations(boxes, 2):
        assert abs(x - u) >= width or abs(y - v) >= height


def test_the_grammar_sums_each_part_of_speech_and_drops_the_rare():
    a, b = np.array([[0.04, 0.96], [1, 0]]), np.tile([0.5, 0.46, 0.04], (2, 2, 1))
    model = ErgodicModel.from_triple(Vocabulary(["cat", "run", "oh"]), Triple(a, b, np.eye(2)[1]))
    tags = {"cat": Counter(N=3), "run": Counter(N=1, V=1), "oh": Counter(I=1)}
    network = grammar_network(model, tags)
    assert [node.start for node in network.nodes] == [False, True]
    assert {(edge.source, edge.target): edge.label for edge in network.edges} == {
        (0, 1): "N 70%: cat run\nV 22%: run",
        (1, 0): "N 73%: cat run\nV 23%: run",
    }
