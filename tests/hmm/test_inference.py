"""Forward, Viterbi and expected counts, against the enumeration of every path."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hmmkit.arrays import offsets_of
from hmmkit.hmm import inference
from hmmkit.hmm.graph import Graphs
from hmmkit.kernels.trellis import Trellis


def graphs_of(*items):
    """Each item is (initial, final, arcs); an arc is (source, target, column, weight)."""
    arcs = np.array([arc for item in items for arc in item[2]], float)
    widths = [1 + max(arc[2] for arc in item[2]) for item in items]
    return Graphs(
        offsets_of([len(item[0]) for item in items]),
        np.concatenate([item[0] for item in items], dtype=float),
        np.concatenate([item[1] for item in items], dtype=float),
        offsets_of([len(item[2]) for item in items]),
        *(arcs[:, k].astype(np.int32) for k in range(3)),
        arcs[:, 3].copy(),
        offsets_of(widths),
        np.concatenate([np.arange(width) for width in widths], dtype=np.int32),
    )


def batch_of(graph, scores, logarithmic=True):
    scores = np.ascontiguousarray(scores, float)
    offsets = np.array([0, len(scores)])
    return inference.every_graph_batch(graphs_of(graph), offsets, scores, logarithmic)


def every_path(graph, log_scores):
    """(log-probability, arcs) of each complete path."""
    initial, final, arcs = graph
    paths = [(math.log(p), state, ()) for state, p in enumerate(initial) if p]
    for row in log_scores:
        paths = [
            (score + math.log(weight) + row[column], target, (*taken, number))
            for score, state, taken in paths
            for number, (source, target, column, weight) in enumerate(arcs)
            if source == state and weight
        ]
    return [(score + math.log(final[s]), taken) for score, s, taken in paths if final[s]]


def random_graph(random, states, ergodic, on_arcs):
    pairs = [
        (i, j) for i in range(states) for j in range(states) if ergodic or 0 <= j - i <= 1 + i % 2
    ]
    weights = random.random(len(pairs)) + 0.05
    totals = np.bincount([i for i, _ in pairs], weights)
    arcs = [
        (i, j, number if on_arcs else j, weights[number] / totals[i])
        for number, (i, j) in enumerate(pairs)
    ]
    if ergodic:
        return random.dirichlet(np.ones(states)), random.random(states), arcs
    return np.eye(states)[0], np.eye(states)[-1], arcs


def assert_as_enumerated(graph, log_scores, batch):
    paths, arcs = every_path(graph, log_scores), graph[2]
    found = inference.expectations(batch)
    best, best_path = inference.best_paths(batch)
    if not paths:
        assert found.log_likelihoods[0] == best[0] == -math.inf
        assert not (found.arc_counts.any() or found.final_counts.any())
        assert not len(found.occupancy.shares) and (best_path == -1).all()
        return
    total = np.logaddexp.reduce([score for score, _ in paths])
    arc_counts, final_counts = np.zeros(len(arcs)), np.zeros(len(graph[0]))
    occupancy, ours = np.zeros((2, *log_scores.shape))
    for score, taken in paths:
        share = math.exp(score - total)
        final_counts[arcs[taken[-1]][1]] += share
        for t, arc in enumerate(taken):
            arc_counts[arc] += share
            occupancy[t, arcs[arc][2]] += share
    np.add.at(ours, tuple(found.occupancy.cells.T), found.occupancy.shares)
    assert found.log_likelihoods[0] == pytest.approx(total, rel=1e-12)
    assert inference.log_likelihoods(batch)[0] == pytest.approx(total, rel=1e-12)
    assert found.arc_counts == pytest.approx(arc_counts, abs=1e-9)
    assert found.final_counts == pytest.approx(final_counts, abs=1e-9)
    assert ours == pytest.approx(occupancy, abs=1e-9)
    assert best[0] == pytest.approx(max(paths)[0], rel=1e-12)
    assert inference.log_likelihoods(batch, best_path=True)[0] == best[0]
    assert {taken: score for score, taken in paths}[tuple(best_path)] == pytest.approx(best[0])


@pytest.mark.parametrize("on_arcs", [False, True])
@pytest.mark.parametrize("ergodic", [False, True])
@pytest.mark.parametrize("spread", ["probabilities", 2, 150, 3000])
@given(seed=st.integers(0, 10**6), states=st.integers(1, 4), frames=st.integers(1, 5))
def test_every_result_is_that_of_enumeration(on_arcs, ergodic, spread, seed, states, frames):
    random = np.random.default_rng(seed)
    graph = random_graph(random, min(states, 3) if ergodic else states, ergodic, on_arcs)
    shape = frames, 1 + max(arc[2] for arc in graph[2])
    if spread == "probabilities":
        scores = random.random(shape)
        assert_as_enumerated(graph, np.log(scores), batch_of(graph, scores, False))
    else:
        scores = random.normal(-50, spread, shape)
        assert_as_enumerated(graph, scores, batch_of(graph, scores))


def test_the_1992_reports_aab_example():
    arcs = [(0, 0, 0, 0.3), (0, 1, 1, 0.5), (0, 2, 2, 0.2), (1, 1, 3, 0.4), (1, 2, 4, 0.6)]
    a, b = [0.8, 1, 0, 0.3, 0.5], [0.2, 0, 1, 0.7, 0.5]
    batch = batch_of(([1, 0, 0], [0, 0, 1], arcs), [a, a, b], False)
    best, path = inference.best_paths(batch)
    assert np.exp(inference.log_likelihoods(batch)) == pytest.approx([0.06552])
    assert np.exp(best) == pytest.approx([0.036])
    assert [arcs[arc][1] + 1 for arc in path] == [1, 2, 3]


CHAIN = ([1, 0, 0], [0, 0, 1], [(0, 0, 0, 0.5), (0, 1, 1, 0.5), (1, 1, 1, 0.5), (1, 2, 2, 0.5)])


@pytest.mark.parametrize("gap", [300, 450, 500, 720, 5000])
def test_a_final_state_far_behind_is_still_reached_exactly(gap):
    scores = np.tile([0.0, -gap, -2.0 * gap], (6, 1))
    assert_as_enumerated(CHAIN, scores, batch_of(CHAIN, scores))


def test_a_path_that_falls_far_behind_and_then_wins_is_kept():
    graph = ([0.5, 0.5], [1, 1], [(0, 0, 0, 1.0), (1, 1, 1, 1.0)])
    scores = np.array([[0, -200.0]] * 4 + [[-150.0, 0]] * 6)
    assert_as_enumerated(graph, scores, batch_of(graph, scores))


def test_probabilities_near_the_smallest_double_are_exact():
    scores = np.tile([1e-300, 1e-200, 1e-305], (5, 1))
    assert_as_enumerated(CHAIN, np.log(scores), batch_of(CHAIN, scores, False))


@pytest.mark.parametrize("logarithmic", [False, True])
def test_a_frame_that_nothing_emits_gives_no_path_and_no_nan(logarithmic):
    scores = np.full((4, 3), 0.5)
    scores[2] = -math.inf if logarithmic else 0
    found = inference.expectations(batch_of(CHAIN, scores, logarithmic))
    assert found.log_likelihoods[0] == -math.inf
    assert not found.arc_counts.any()


def test_a_million_frames_have_their_closed_form():
    frames, random = 10**6, np.random.default_rng(0)
    # With equal rows of transitions the frames are independent.
    arcs = [(i, j, j, p) for i in (0, 1) for j, p in enumerate([0.3, 0.7])]
    scores = random.random((frames, 2))
    batch, joint = batch_of(([1, 0], [1, 1], arcs), scores, False), scores * [0.3, 0.7]
    found = inference.expectations(batch)
    assert found.log_likelihoods[0] == pytest.approx(np.log(joint.sum(axis=1)).sum(), rel=1e-10)
    expected = (joint / joint.sum(axis=1, keepdims=True)).sum(axis=0)
    assert found.arc_counts.reshape(2, 2).sum(axis=0) == pytest.approx(expected, rel=1e-5)
    assert np.array_equal(inference.best_paths(batch)[1] % 2, joint.argmax(axis=1))


def test_a_batch_gives_each_sequence_its_own_result():
    random = np.random.default_rng(1)
    items = [random_graph(random, 3, True, False), CHAIN, random_graph(random, 2, False, True)]
    graph_of, lengths = np.array([1, 0, 1, 2, 2, 0]), [4, 3, 1, 5, 2, 1]
    blocks = [random.normal(size=(length, 3)) for length in lengths]
    expected = [
        [np.logaddexp.reduce([s for s, _ in every_path(item, block)]) for block in blocks]
        for item in items
    ]
    graphs, offsets, scores = graphs_of(*items), offsets_of(lengths), np.concatenate(blocks)
    every = inference.every_graph_batch(graphs, offsets, scores, True)
    assert inference.log_likelihoods(every) == pytest.approx(np.ravel(expected))
    own = inference.own_graph_batch(graphs, graph_of, offsets, scores.ravel(), True)
    found = inference.expectations(own)
    assert found.log_likelihoods == pytest.approx(np.array(expected)[graph_of, range(6)])
    per_frame = np.bincount(found.occupancy.cells[:, 0], found.occupancy.shares)
    assert per_frame == pytest.approx(np.repeat([1, 1, 0, 1, 1, 1], lengths))


def test_a_beam_drops_exactly_the_paths_behind_it():
    graph = ([0.5, 0.5], [1, 1], [(0, 0, 0, 1.0), (1, 1, 1, 1.0)])
    batch = batch_of(graph, [[0, -20], [-30, 0]])
    for best_path in (False, True):
        narrow, wide = (
            inference.log_likelihoods(batch, best_path=best_path, beam=beam)[0] for beam in (19, 21)
        )
        assert narrow == pytest.approx(math.log(0.5) - 30)
        assert wide == pytest.approx(math.log(0.5) - 20, abs=1e-4)
    assert inference.expectations(batch, beam=19).arc_counts == pytest.approx([2, 0])


@given(seed=st.integers(0, 10**6), beam=st.sampled_from([0.5, 3, 30, 600]))
def test_under_any_beam_a_path_is_found_and_each_frame_is_counted_once(seed, beam):
    random = np.random.default_rng(seed)
    graph = random_graph(random, 12, False, True)
    batch = batch_of(graph, random.normal(0, random.choice([1, 10, 200]), (30, len(graph[2]))))
    found = inference.expectations(batch, beam=beam)
    assert -math.inf < found.log_likelihoods[0] <= inference.log_likelihoods(batch)[0] + 1e-8
    assert np.bincount(found.occupancy.cells[:, 0], found.occupancy.shares) == pytest.approx(1)
    assert found.final_counts == pytest.approx(graph[1])
    path = [graph[2][arc] for arc in inference.best_paths(batch, beam=beam)[1]]
    assert all(one[1] == other[0] for one, other in itertools.pairwise(path))
    assert (path[0][0], path[-1][1]) == (0, 11)


@pytest.mark.parametrize(
    ("field", "place", "value"),
    [
        *((name, 1, value) for name in ("source", "target", "column") for value in (-1, 3)),
        ("source", 0, 1),
        *((f"{name}_offsets", 1, 9) for name in ("state", "arc", "column")),
        ("arc_offsets", 0, -1),
        *(("sequences", (0, k), value) for k in (0, 2, 3, 4) for value in (-1, 7, 2**62)),
        ("places", 2, 3),
        ("places", 0, -1),
    ],
)
def test_a_bad_index_is_refused(field, place, value):
    graphs, places, sequences = graphs_of(CHAIN), np.int32([0, 1, 2]), np.int64([[0, 0, 4, 0, 3]])
    Trellis(graphs, places, np.zeros(12), True, sequences, math.inf)
    (vars(graphs) | {"places": places, "sequences": sequences})[field][place] = value
    with pytest.raises(ValueError, match="do not fit"):
        Trellis(graphs, places, np.zeros(12), True, sequences, math.inf)


@pytest.mark.parametrize("books", [1, 2])
@given(seed=st.integers(0, 10**6), count=st.integers(6, 22), on_arcs=st.booleans())
def test_symbol_sequences_side_by_side_count_as_enumeration_does(books, seed, count, on_arcs):
    random = np.random.default_rng(seed)
    items = [random_graph(random, 2, True, on_arcs), random_graph(random, 3, False, on_arcs)]
    graphs, table = graphs_of(*items), random.random((4, 6))
    graph_of, offsets = (
        np.sort(random.integers(0, 2, count)),
        offsets_of(random.integers(2, 7, count)),
    )
    rows = random.integers(0, 4, (offsets[-1], books), dtype=np.int32)
    scores, arc_counts, counts = [], np.zeros(len(graphs.source)), np.zeros(table.shape)
    for graph, first, stop in zip(graph_of, offsets, offsets[1:], strict=False):
        paths = every_path(items[graph], np.log(table[rows[first:stop]]).sum(axis=1))
        scores.append(np.logaddexp.reduce([score for score, _ in paths]))
        for score, taken in paths:
            arcs = graphs.arc_offsets[graph] + np.array(taken)
            np.add.at(arc_counts, arcs, math.exp(score - scores[-1]))
            cells = rows[first:stop], graphs.column[arcs, None]
            np.add.at(counts, cells, math.exp(score - scores[-1]))
    found = inference.symbol_expectations(graphs, graph_of, offsets, table, rows)
    assert found[0] == pytest.approx(scores, rel=1e-12)
    assert found[1] == pytest.approx(arc_counts, abs=1e-9)
    assert found[2].sum() == pytest.approx(count)
    assert found[3] == pytest.approx(counts, abs=1e-9)


def test_side_by_side_gives_up_on_what_it_cannot_count_exactly():
    def found(graph, table, symbols):
        rows, offsets = np.array(symbols * 3, np.int32)[:, None], np.arange(4) * len(symbols)
        graphs = graphs_of(graph)
        return inference.symbol_expectations(graphs, np.zeros(3, int), offsets, table, rows)

    assert found(CHAIN, np.full((1, 3), 0.5), [0]) is None  # too short for any path
    apart = ([0.5, 0.5], [1, 1], [(0, 0, 0, 1.0), (1, 1, 1, 1.0)])
    table = np.array([[1, 1e-20], [1e-20, 1]])
    assert found(apart, table, [0] * 4 + [1] * 5)[0] == pytest.approx(math.log(0.5e-80))
    assert found(apart, table, [0] * 20 + [1] * 21) is None  # the winner underflows on the way
    with pytest.raises(ValueError, match="do not fit"):
        found(apart, table, [2])
