"""Segments scored along paths, by the one trellis."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from hmmkit.acoustic.hmnet import HmNet, Path
from hmmkit.acoustic.observations import Speech
from hmmkit.acoustic.units import Units
from hmmkit.arrays import Array, Floats, Frames, Ints, Offsets, offsets_of, ragged_ranges
from hmmkit.emissions.gmm import GmmEmissions
from hmmkit.formats.annotations.intervals import Interval
from hmmkit.hmm import inference
from hmmkit.hmm.graph import Graphs
from hmmkit.hmm.inference import Batch
from hmmkit.search.results import UNTRANSCRIBED, Result


def chain_batch(
    paths: Sequence[Path], stay: Floats, path_of: Array, offsets: Offsets, scores: Floats
) -> Batch:
    """Each segment along its own path. `scores` is `[frame, state]`."""
    lengths, states = np.array([len(path) for path in paths]), np.concatenate(paths)
    place, _ = ragged_ranges(np.zeros(len(paths), int), lengths)
    column_offsets, state_offsets = offsets_of(lengths), offsets_of(lengths + 1)
    leave = 1 - stay[states]
    initial, final = np.zeros((2, state_offsets[-1]))
    initial[state_offsets[:-1]], final[state_offsets[1:] - 1] = 1, leave[column_offsets[1:] - 1]
    # Each place has two arcs: the way in, and its loop.
    graphs = Graphs(
        state_offsets=state_offsets,
        initial=initial,
        final=final,
        arc_offsets=2 * column_offsets,
        source=np.column_stack([place, place + 1]).ravel().astype(np.int32),
        target=np.repeat(place + 1, 2).astype(np.int32),
        column=np.repeat(place, 2).astype(np.int32),
        weight=np.column_stack([np.where(place, np.roll(leave, 1), 1), stay[states]]).ravel(),
        column_offsets=column_offsets,
        outputs=states.astype(np.int32),
    )
    return inference.own_graph_batch(graphs, path_of, offsets, scores, logarithmic=True)


def best_states(batch: Batch) -> Ints:
    """The state of each frame. Every segment must be as long as its path, or longer."""
    return batch.graphs.arc_outputs()[inference.best_paths(batch).arcs]


def best_paths_of(
    net: HmNet,
    units: Units,
    outputs: GmmEmissions,
    frames: Frames,
    unit: Array,
    first: Array,
    stop: Array,
) -> Array:
    """For each segment, the number of the path that fits it best; -1 if it is too short for any."""
    found = np.full(len(unit), -1)
    for phone in np.unique(unit).tolist():
        own = np.flatnonzero(unit == phone)
        topology, lengths = units.topologies[phone], (stop - first)[own]
        states, column = np.unique(units.pdf_ids[phone, topology.pdf_class], return_inverse=True)
        scores = outputs.take(states).score_all(frames[ragged_ranges(first[own], lengths)[0]])
        offsets = offsets_of(lengths)
        graph = Graphs.single(
            initial=np.eye(1, len(topology.exit))[0],
            final=topology.exit,
            source=topology.source,
            target=topology.target,
            weight=topology.probability,
            output=column,
        )
        batch = inference.every_graph_batch(graph, offsets, scores, True)
        arcs = inference.best_paths(batch).arcs
        moves = (topology.source != topology.target)[arcs] & (arcs >= 0)
        visited, bounds = states[column[arcs[moves]]].tolist(), offsets_of(moves)[offsets].tolist()
        numbers = {net.paths[number]: number for number in net.paths_of(phone)}
        spans = pairwise(bounds)
        found[own] = [numbers.get(tuple(visited[begin:end]), -1) for begin, end in spans]
    return found


def with_paths(
    results: list[Result | str],
    speech: Speech,
    net: HmNet,
    units: Units,
    outputs: GmmEmissions,
    frame_seconds: float,
) -> list[Result | str]:
    """A shard's alignments, with each phone named by its best path."""
    rows = [
        (units.numbers[each.label], *(first + round(t / frame_seconds) for t in each[:2]))
        for first, result in zip(speech.listing.offsets.tolist(), results, strict=False)
        if isinstance(result, Result)
        for each in result.phones
        if each.label != UNTRANSCRIBED
    ]
    segments = np.array(rows, int).reshape(-1, 3).T
    names = net.path_names(units.names)
    found = (names[path] for path in best_paths_of(net, units, outputs, speech.values, *segments))

    def named(phone: Interval) -> Interval:
        return phone if phone.label == UNTRANSCRIBED else phone._replace(label=next(found))

    return [
        result.with_tier("phones", map(named, result.phones))
        if isinstance(result, Result)
        else result
        for result in results
    ]
