"""The nets that splitting starts from: plain phones, tied triphones (SSS-mix), or an HMnet."""

from collections.abc import Iterator

import numpy as np

from hmmkit.acoustic.context_tree import LEAF, ContextTrees
from hmmkit.acoustic.hmnet import CONTEXT, Path, unpadded
from hmmkit.acoustic.model import AcousticModel
from hmmkit.arrays import Array, Floats, offsets_of, ragged_ranges
from hmmkit.errors import HmmkitError
from hmmkit.reporting import log
from hmmkit.search.hmnet_chains import best_paths_of
from hmmkit.training.hmnet.mixtures import MixtureFitter
from hmmkit.training.hmnet.segments import Segments
from hmmkit.training.hmnet.splitting import PhoneNet

Split = tuple[int, int, int, int]  # unit, state, new state, kind; states as in its `PhoneNet`


def seed_nets(
    model: AcousticModel, segments: Segments, fitter: MixtureFitter
) -> tuple[list[PhoneNet], list[Split]]:
    """A net for each unit, with the paths that its segments take in `model`; the splits so far."""
    units = model.units
    choices, owner, chosen, stay = _model_paths(model, segments)
    needed = np.array([len(path) for path in choices])[chosen]
    usable = (chosen >= 0) & (segments.stop - segments.first >= needed)
    if not usable.any():
        raise HmmkitError("no segment has as many frames as its phone has states; check the times")
    if not usable.all():
        log.info("%d segments are shorter than their phone's states, and left out", (~usable).sum())
    nets: list[PhoneNet] = []
    splits: list[Split] = []
    places: dict[int, tuple[int, int]] = {}  # the model's output -> unit, state
    for unit in range(len(units.names)):
        own = np.flatnonzero(usable & (segments.unit == unit))
        used, path_of = np.unique(chosen[own], return_inverse=True)
        used = used if len(own) else np.flatnonzero(owner == unit)[:1]
        outputs = sorted({output for path in used for output in choices[path]})
        state = {output: number for number, output in enumerate(outputs)}
        places |= {output: (unit, number) for output, number in state.items()}
        lengths = (segments.stop - segments.first)[own]
        net = PhoneNet(
            fitter,
            segments.frames[ragged_ranges(segments.first[own], lengths)[0]],
            offsets_of(lengths),
            path_of,
            [tuple(state[output] for output in choices[path]) for path in used],
            [()] * len(used) if model.net is None else unpadded(model.net.lineage[used]),
            model.gmm.take(np.array(outputs)),
            stay[outputs],
        )
        for yes, no in _tree_splits(units.trees, units.slots[unit], state):
            _record_question(net, yes, no, len(splits))
            splits.append((unit, yes[0], no[0], CONTEXT))
        nets.append(net)
    if model.net is not None:
        for first, second, kind in model.net.splits.tolist():
            # A state that the new speech never visits is gone; its split stays in the lineages.
            unit, old = places.get(first) or places.get(second) or (0, 0)
            splits.append((unit, old, places.get(second, (unit, old))[1], kind))
    return nets, splits


def _model_paths(
    model: AcousticModel, segments: Segments
) -> tuple[list[Path], Array, Array, Floats]:
    """The model's paths as outputs, the unit of each, the path of each segment, and the loops."""
    units, net = model.units, model.net
    if net is not None:
        chosen = best_paths_of(net, units, model.gmm, *segments[:4])
        return net.paths, net.unit, chosen, net.stay
    left, right = segments.neighbours(units.edge)
    chosen = np.array(list(map(units.hmm, left.tolist(), segments.unit.tolist(), right.tolist())))
    paths, owner = unpadded(units.inventory.outputs), units.inventory.topology_of
    loops = [units.topologies[unit].matrix().diagonal()[1:] for unit in range(len(units.names))]
    stay = np.full(len(model.outputs), 0.5)
    stay[np.concatenate(paths)] = np.concatenate([loops[unit] for unit in owner])
    return paths, owner, chosen.astype(int), np.clip(stay, 0.01, 0.99)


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
