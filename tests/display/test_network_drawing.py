import itertools
import shutil
import subprocess
from collections import Counter
from xml.etree import ElementTree

import numpy as np
import pytest

from hmmkit.corpus.vocabulary import Vocabulary
from hmmkit.display.ergodic_network import grammar_network
from hmmkit.display.network import Edge, Network, Node, lay_out
from hmmkit.display.network_drawing import to_dot, to_svg
from hmmkit.formats.original.triple import Triple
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


def test_one_part_of_speech_is_drawn_with_only_its_own_states():
    a, b = np.roll(np.eye(3), 1, axis=1), np.tile(np.eye(3)[:, None], (1, 3, 1))
    model = ErgodicModel.from_triple(Vocabulary(["the", "cat", "ran"]), Triple(a, b, np.eye(3)[0]))
    tags = {"the": Counter(D=1), "cat": Counter(N=1), "ran": Counter(V=1)}
    network = grammar_network(model, tags, top=0, only=["N"])
    assert [node.label for node in network.nodes] == ["1", "2"]
    assert network.edges == [Edge(0, 1, "N 100%", 1.0)]


def test_sixteen_states_fit_a_page_and_no_edge_runs_through_a_node():
    edges = [Edge(i, (i + step) % 16, "noun 12%: 猫") for i in range(16) for step in (1, 5)]
    places, radii, curves, boxes = lay_out(Network([Node(str(n)) for n in range(16)], edges))
    assert np.ptp(places.real) < 850
    for edge, curve in zip(edges, curves, strict=True):
        touched = np.flatnonzero(abs(curve[:, None] - places).min(axis=0) < radii)
        assert set(touched) <= {edge.source, edge.target}
    for (first, size), (second, _) in itertools.combinations(boxes.values(), 2):
        assert abs((first - second).real) >= size.real or abs((first - second).imag) >= size.imag
