"""What splitting starts from: each phone's stretches of speech, and its first net.

The stretches are aligned, or from time labels. The net is of plain phones, of tied triphones
(SSS-mix), or an HMnet.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hmmkit.acoustic.context_tree import LEAF, ContextTrees
from hmmkit.acoustic.hmnet import CONTEXT, Path, unpadded
from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.observations import UtteranceList
from hmmkit.acoustic.units import Units
from hmmkit.arrays import Array, Floats, Frames, offsets_of, ragged_ranges
from hmmkit.emissions.gmm import above_zero
from hmmkit.errors import HmmkitError, raise_problems, some_of
from hmmkit.formats.annotations.intervals import Interval
from hmmkit.lexicon.dictionary import SILENCE_NAMES
from hmmkit.lexicon.spelling import Spellings
from hmmkit.parallel.spill import Spilled
from hmmkit.reporting import log
from hmmkit.search.forced import Transcribed
from hmmkit.search.hmnet_chains import best_paths_of
from hmmkit.training.hmnet.splitting import PhoneNet, PhoneSpeech

TimeLabels = Mapping[str, Sequence[Interval]]  # by utterance
_PAUSE_LABELS = {"", "sp", *SILENCE_NAMES}
_LATE_SECONDS = 0.1  # labels may run so far past the last frame
Split = tuple[int, int, int, int]  # unit, state, new state, kind; states as in its `PhoneNet`


class Segments(NamedTuple):
    frames: Frames
    unit: Array  # [segment]
    first: Array  # into `frames`
    stop: Array
    opens: Array  # bool: whether it is the first of its utterance

    def neighbours(self, edge: int) -> tuple[Array, Array]:
        left = np.where(self.opens, edge, np.roll(self.unit, 1))
        return left, np.where(np.roll(self.opens, -1), edge, np.roll(self.unit, -1))


def aligned_segments(shard: Transcribed) -> Segments:
    path = shard.path
    first, opens = np.flatnonzero(path.enters), shard.speech.listing.offsets
    return Segments(
        shard.speech.values[path.frame],
        path.unit[first],
        first,
        np.append(first, len(path.frame))[1:],
        np.isin(path.frame[first], opens),
    )


def labelled_segments(
    shard: Transcribed, labels: TimeLabels, units: Units, frame_seconds: float
) -> Segments:
    listing, rows = shard.speech.listing, []
    numbers = _unit_numbers((each.label for id in listing.ids for each in labels[id]), units)
    for id, begin, end in zip(listing.ids, listing.offsets, listing.offsets[1:], strict=False):
        known = [each for each in labels[id] if numbers[each.label] >= 0]
        for place, each in enumerate(known):
            times = (begin + round(time / frame_seconds) for time in (each.start, each.end))
            rows.append((numbers[each.label], *(min(max(t, begin), end) for t in times), not place))
    unit, first, stop, opens = np.array(rows, int).reshape(-1, 4).T
    return Segments(shard.speech.values, unit, first, stop, opens.astype(bool))


def check_time_labels(
    labels: TimeLabels, listings: Sequence[UtteranceList], units: Units, frame_seconds: float
) -> None:
    seconds = {
        id: frames * frame_seconds
        for listing in listings
        for id, frames in zip(listing.ids, np.diff(listing.offsets).tolist(), strict=True)
    }
    given = {id: labels[id] for id in seconds if labels.get(id)}
    names = {each.label for intervals in given.values() for each in intervals}
    numbers, problems = _unit_numbers(names, units), []
    if lacking := [id for id in seconds if id not in given]:
        problems.append(f"--times has no labels for {some_of(lacking)}; add them, or drop it")
    if strays := sorted(n for n in names if numbers[n] < 0 and n.casefold() not in _PAUSE_LABELS):
        problems.append(
            f"--times has the labels {some_of(strays)}, which are no units; "
            f"give times for {some_of(units.names, 60)}"
        )
    if late := [id for id in given if given[id][-1].start > seconds[id] + _LATE_SECONDS]:
        problems.append(f"--times has labels after the end of {some_of(late)}; fix their times")
    raise_problems(problems)


def _unit_numbers(labels: Iterable[str], units: Units) -> dict[str, int]:
    """-1 for a label that is no unit. Any usual name of a pause is the model's silence."""
    spellings, numbers = Spellings(units.numbers), {}
    for label in set(labels):
        pause = units.silence if label.casefold() in _PAUSE_LABELS else None
        numbers[label] = units.numbers.get(spellings.find(label) or pause or "", -1)
    return numbers


class Seeds(NamedTuple):
    nets: list[PhoneNet]  # [unit], not yet fitted
    speech: list[Spilled[PhoneSpeech]]
    splits: list[Split]  # those that the model has had
    variance: Floats  # of all frames


class Cut(NamedTuple):
    """A shard's segments."""

    segments: Spilled[Segments]
    path: Array  # [segment]: the one that it takes in the model; -1 if it is too short for any
    moments: Floats  # [power, value]: the sums of its frames' powers 0, 1 and 2


def cut(shard: Transcribed, model: AcousticModel, labels: TimeLabels | None) -> Cut:
    """At `labels`, or else as the shard is aligned."""
    units = model.units
    if labels is None:
        segments = aligned_segments(shard)
    else:
        segments = labelled_segments(shard, labels, units, model.frame_seconds)
    if model.net is not None:
        path = best_paths_of(model.net, units, model.gmm, *segments[:4])
    else:
        left, right = segments.neighbours(units.edge)
        contexts = left.tolist(), segments.unit.tolist(), right.tolist()
        path = np.array(list(map(units.hmm, *contexts)), int)
        needed = (units.inventory.outputs[path] >= 0).sum(axis=1)
        path[segments.stop - segments.first < needed] = -1
    frames = segments.frames.astype(float)
    return Cut(Spilled(segments), path, np.array([(frames**n).sum(axis=0) for n in range(3)]))


def seed_nets(model: AcousticModel, cuts: Sequence[Cut]) -> Seeds:
    """A net for each unit, with the paths that its segments take in `model`."""
    units, (choices, owner, stay) = model.units, _model_paths(model)
    chosen = np.concatenate([each.path for each in cuts])
    if (chosen < 0).all():
        raise HmmkitError("no segment has as many frames as its phone has states; check the times")
    if short := np.count_nonzero(chosen < 0):
        log.info("%d segments are shorter than their phone's states, and left out", short)
    count, sums, squares = np.sum([each.moments for each in cuts], axis=0)
    seeds = Seeds([], [], [], above_zero(squares / count - (sums / count) ** 2))
    places: dict[int, tuple[int, int]] = {}  # the model's output -> unit, state
    for unit in range(len(units.names)):
        speech, taken = _speech_of(unit, cuts)
        used, path_of = np.unique(taken, return_inverse=True)
        used = used if len(taken) else np.flatnonzero(owner == unit)[:1]
        outputs = sorted({output for path in used for output in choices[path]})
        state = {output: number for number, output in enumerate(outputs)}
        places |= {output: (unit, number) for output, number in state.items()}
        net = PhoneNet(
            [tuple(state[output] for output in choices[path]) for path in used],
            [()] * len(used) if model.net is None else unpadded(model.net.lineage[used]),
            model.gmm.take(np.array(outputs)),
            stay[outputs],
            path_of,
            np.zeros(len(speech.frames), np.int32),
        )
        if units.names[unit] == units.silence:
            net.settled.update(range(len(outputs)))
        for yes, no in _tree_splits(units.trees, units.pdf_ids[unit], state):
            _record_question(net, yes, no, len(seeds.splits))
            seeds.splits.append((unit, yes[0], no[0], CONTEXT))
        seeds.nets.append(net)
        seeds.speech.append(Spilled(speech))
    if model.net is not None:
        for first, second, kind in model.net.splits.tolist():
            # A state that the new speech never visits is gone; its split stays in the lineages.
            unit, old = places.get(first) or places.get(second) or (0, 0)
            seeds.splits.append((unit, old, places.get(second, (unit, old))[1], kind))
    return seeds


def _speech_of(unit: int, cuts: Sequence[Cut]) -> tuple[PhoneSpeech, Array]:
    """With the path of each segment."""
    parts = []
    for each in cuts:
        segments = each.segments.load()
        own = np.flatnonzero((segments.unit == unit) & (each.path >= 0))
        first, lengths = segments.first[own], (segments.stop - segments.first)[own]
        frames = segments.frames.take(ragged_ranges(first, lengths)[0], axis=0)
        parts.append((frames, lengths, each.path[own]))
    frames, lengths, paths = map(np.concatenate, zip(*parts, strict=True))
    return PhoneSpeech(frames, offsets_of(lengths)), paths


def _model_paths(model: AcousticModel) -> tuple[list[Path], Array, Floats]:
    """The model's paths as outputs, the unit of each, and the outputs' loops."""
    units, net = model.units, model.net
    if net is not None:
        return net.paths, net.unit, net.stay
    paths, owner = unpadded(units.inventory.outputs), units.inventory.topology_of
    loops = [units.topologies[unit].matrix().diagonal()[1:] for unit in range(len(units.names))]
    stay = np.full(len(model.outputs), 0.5)
    stay[np.concatenate(paths)] = np.concatenate([loops[unit] for unit in owner])
    return paths, owner, np.clip(stay, 0.01, 0.99)


def _tree_splits(
    trees: ContextTrees | None, roots: Array, state: dict[int, int]
) -> Iterator[tuple[list[int], list[int]]]:
    """The states on either side of each question under `roots`, in the order they were asked."""
    if trees is None:
        return
    questions = []

    def states_below(node: int) -> list[int]:
        if trees.side[node] == LEAF:
            return [state[leaf]] if (leaf := int(trees.yes[node])) in state else []
        yes, no = states_below(trees.yes[node]), states_below(trees.no[node])
        questions.append((trees.yes[node], yes, no))
        return yes + no

    for root in roots[roots >= 0]:
        states_below(root)
    yield from ((yes, no) for _, yes, no in sorted(questions) if yes and no)


def _record_question(net: PhoneNet, yes: list[int], no: list[int], number: int) -> None:
    """Adds a split to the lineage of the paths that it parts from a path alike until then."""
    groups: dict[tuple[int, ...], list[tuple[int, bool]]] = {}
    for path, states in enumerate(net.paths):
        if not set(states).isdisjoint(yes + no):
            groups.setdefault(net.lineages[path], []).append((path, set(states).isdisjoint(yes)))
    for members in groups.values():
        if len({side for _, side in members}) == 2:
            for path, side in members:
                net.lineages[path] += (2 * number + side,)
