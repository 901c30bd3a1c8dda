"""Grows the decision trees that tie triphone states, and finds the questions that they ask."""

import heapq
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from hmmkit.acoustic import context_tree
from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.units import Units
from hmmkit.arrays import Array, Floats, Frames
from hmmkit.emissions.gmm import GaussianStatistics, GmmEmissions
from hmmkit.kernels import outputs as kernel
from hmmkit.parallel.spill import Spilled
from hmmkit.parallel.workers import Shards, Workers
from hmmkit.search.forced import Transcribed
from hmmkit.training.stresses import shared_pdf_ids, stress_questions

_OWN = 3  # a side that only growing trees ask about: the unit's own stress


@dataclass
class ContextSums:
    """Sums of `[x, x², 1]` for each pdf class of each unit in each context seen."""

    keys: Array  # flat indices into `key_shape`
    sums: Floats

    def __iadd__(self, other: Self) -> Self:
        new = np.setdiff1d(other.keys, self.keys, assume_unique=True)
        places = np.searchsorted(self.keys, new)
        self.keys, self.sums = np.insert(self.keys, places, new), np.insert(self.sums, places, 0, 0)
        self.sums[np.searchsorted(self.keys, other.keys)] += other.sums
        return self


def tied(
    model: AcousticModel,
    aligned: Shards,
    workers: Workers,
    leaves: int,
    questions: Array | None,
    by_position: bool,
    bases: Array,
) -> AcousticModel:
    """The model with new states of one Gaussian each: up to `leaves`, or with 0 as monophones.

    Units with the same one of `bases` share their trees, which may part them.
    """
    hmm, units, projection = model.settings.hmm, model.units, model.front_end.projection
    centre = np.zeros(len(projection.matrix), np.float32) if projection else model.gmm.centre
    statistics = workers.add_up(context_sums, aligned, key_shape(units), units.edge, centre)
    total = GaussianStatistics(centre, statistics.sums).total()
    floor = total.variance_floor(hmm)
    stresses = stress_questions(units, bases)
    if not leaves:
        questions = stresses[:0]
    elif questions is None:
        questions = np.vstack([cluster_questions(statistics, units, bases, floor), stresses])
    asked = {context_tree.LEFT: questions, context_tree.RIGHT: questions, _OWN: stresses}
    if by_position and leaves:
        asked[context_tree.POSITION] = context_tree.POSITION_QUESTIONS
    # Unless a number was asked for, a split must pay for its parameters.
    least_gain = 0 if hmm.tied_states else len(centre) * float(np.log(total.counts))
    units = replace(units, pdf_ids=shared_pdf_ids(units, bases))
    most = leaves or units.pdf_ids.size
    units, sums = grow_trees(statistics, units, asked, floor, most, hmm.leaf_frames, least_gain)
    if not leaves and units.trees:  # each is a single leaf
        pdf_ids = np.where(units.pdf_ids >= 0, units.trees.yes[units.pdf_ids], units.pdf_ids)
        units = replace(units, pdf_ids=pdf_ids, trees=None)
    fitted = GaussianStatistics(centre, np.where(sums[:, -1:] >= 2, sums, total.sums))
    outputs = GmmEmissions.single(fitted.means, np.maximum(fitted.variances, floor), sums[:, -1])
    return replace(model, units=units, outputs=outputs)


def context_sums(
    shard: Transcribed, shape: tuple[int, ...], edge: int, centre: Frames
) -> ContextSums:
    """The sums along a shard's alignment, for the `key_shape` and `edge` of its units."""
    path = shard.path
    keys = np.ravel_multi_index((path.unit, path.pdf_class, *_contexts(shard, edge)), shape)
    distinct, numbers = np.unique(keys, return_inverse=True)
    cells = np.column_stack([path.frame, numbers.astype(np.int32)])
    sums = kernel.sum_rows(kernel.expand(shard.speech.values, centre), cells, len(distinct))
    return ContextSums(distinct, sums[:, : 2 * len(centre) + 1])


def relabelled(shard: Transcribed, units: Units) -> Transcribed:
    """The shard with the same path, in the tied states of `units`."""
    path = shard.path
    left, right, position = _contexts(shard, units.edge)
    output = units.inventory.outputs[units.hmms(left, path.unit, right, position), path.pdf_class]
    return replace(shard, alignment=Spilled(replace(path, output=output)))


def _contexts(shard: Transcribed, edge: int) -> tuple[Array, Array, Array]:
    """The left and right neighbours of each aligned frame's unit, and its position in the word."""
    path = shard.path
    visits = path.unit[path.enters]
    opens = np.isin(path.frame[path.enters], shard.speech.listing.offsets)
    left = np.where(opens, edge, np.roll(visits, 1))
    right = np.where(np.roll(opens, -1), edge, np.roll(visits, -1))
    begins = opens | (path.word != np.roll(path.word, 1))
    position = np.where(begins, context_tree.BEGIN, 0) | np.where(
        np.roll(begins, -1), context_tree.END, 0
    )
    visit = np.cumsum(path.enters) - 1
    return left[visit], right[visit], position[visit]


def key_shape(units: Units) -> tuple[int, ...]:
    """The numbers of units, pdf classes, left and right neighbours, and positions."""
    count = len(units.names)
    return count, units.pdf_ids.shape[1], count + 1, count + 1, len(context_tree.POSITIONS)


def cluster_questions(statistics: ContextSums, units: Units, bases: Array, floor: Floats) -> Array:
    """Every group met while merging the base phones that sound most alike, two at a time.

    They are merged three times: by their beginnings, which colour the unit before; by their ends;
    and as wholes.
    """
    unit, pdf_class, *_ = np.unravel_index(statistics.keys, key_shape(units))
    count = len(units.names)
    sums = np.zeros((*key_shape(units)[:2], statistics.sums.shape[1]))
    np.add.at(sums, (bases[unit], pdf_class), statistics.sums)
    last = (units.pdf_ids >= 0).sum(axis=1) - 1
    groups = [np.eye(count + 1, dtype=bool)]
    for part in (sums[:, :1], sums[np.arange(count), last, None], sums):
        groups.append(_merge_greedily(part, floor))
    answers = np.concatenate(groups)[:, np.append(bases, count)]
    return np.unique(answers[answers.any(axis=1)], axis=0)


def grow_trees(
    statistics: ContextSums,
    units: Units,
    asked: dict[int, Array],  # the questions about each side
    floor: Floats,
    leaves: int,
    leaf_frames: float,
    least_gain: float,
) -> tuple[Units, Floats]:
    """The units with trees of up to `leaves`, split greedily; and each leaf's sums."""
    unit, pdf_class, *neighbours = np.unravel_index(statistics.keys, key_shape(units))
    neighbours.insert(_OWN, unit)
    roots = units.pdf_ids  # which a phone's stresses share
    members = [np.flatnonzero(roots[unit, pdf_class] == root) for root in range(roots.max() + 1)]
    nodes = [[context_tree.LEAF, 0, 0, 0] for _ in members]  # side, question, yes, no
    weights = {side: table.astype(float) for side, table in asked.items() if len(table)}
    queue: list[_Split] = []

    def consider(node: int) -> None:
        sums = statistics.sums[members[node]]
        whole = sums.sum(axis=0)
        for side, answers in weights.items() if whole[-1] >= 2 * leaf_frames else ():
            is_neighbour = neighbours[side][members[node]] == np.arange(answers.shape[1])[:, None]
            by_neighbour = is_neighbour.astype(float) @ sums
            counts = answers @ by_neighbour[:, -1]
            allowed = np.flatnonzero(np.minimum(counts, whole[-1] - counts) >= leaf_frames)
            if len(allowed):
                yes = answers[allowed] @ by_neighbour
                fits = log_likelihood(yes, floor) + log_likelihood(whole - yes, floor)
                gain = float(fits.max() - log_likelihood(whole, floor))
                heapq.heappush(queue, _Split(-gain, node, side, int(allowed[fits.argmax()])))

    silent = roots[units.edge] if units.silence is not None else []
    for root in range(len(nodes)):
        if root not in silent:
            consider(root)
    count = len(nodes)
    while queue and count < leaves and -queue[0].loss > least_gain:
        _, node, side, question = heapq.heappop(queue)
        if nodes[node][0] == context_tree.LEAF:
            yes = asked[side][question, neighbours[side][members[node]]]
            nodes[node] = [side, question, len(nodes), len(nodes) + 1]
            for part in (members[node][yes], members[node][~yes]):
                nodes.append([context_tree.LEAF, 0, 0, 0])
                members.append(part)
                consider(len(nodes) - 1)
            count += 1
    leaf_nodes = [node for node, (side, *_) in enumerate(nodes) if side == context_tree.LEAF]
    for output, node in enumerate(leaf_nodes):
        nodes[node] = [context_tree.LEAF, 0, output, 0]
    sums = np.array([statistics.sums[each].sum(axis=0) for each in members])  # of each node
    copies: dict[tuple[int, int], list[tuple[int, int]]] = {}  # (node, unit): its children

    def copied(node: int, own: int) -> tuple[int, int]:
        """A unit's own copy of a tree. A stress that was not heard takes the commoner branch."""
        side, _, *children = nodes[node]
        if side == _OWN:
            heard = [child for child in children if own in unit[members[child]]]
            return copied(max(heard or children, key=lambda child: sums[child, -1]), own)
        copies[node, own] = [copied(n, own) for n in children if side != context_tree.LEAF]
        return node, own

    firsts = [copied(int(root), own) for (own, _), root in np.ndenumerate(roots) if root >= 0]
    numbers = {copy: number for number, copy in enumerate(sorted(copies))}
    rows = np.array([nodes[node] for node, _ in numbers], np.int32)
    for copy, children in copies.items():
        rows[numbers[copy], 2 : 2 + len(children)] = [numbers[child] for child in children]
    pdf_ids = roots.copy()
    pdf_ids[roots >= 0] = [numbers[first] for first in firsts]
    trees = context_tree.ContextTrees(asked[context_tree.LEFT], *rows.T.copy())
    return replace(units, pdf_ids=pdf_ids, trees=trees), sums[leaf_nodes]


def log_likelihood(sums: Floats, floor: Floats) -> Floats:
    """The log-likelihood of frames under the Gaussian fitted to them, less a constant a frame."""
    statistics = GaussianStatistics(np.zeros(len(floor)), sums)  # no centre changes a variance
    return -0.5 * statistics.counts * np.log(np.maximum(statistics.variances, floor)).sum(axis=-1)


class _Split(NamedTuple):
    loss: float  # the gain, negated for the heap
    node: int
    side: int
    question: int


def _merge_greedily(sums: Floats, floor: Floats) -> Array:
    """The groups formed by merging the units, from their sums `[unit, pdf class]`."""
    # Units count alike, so that rare ones are not merged first.
    sums = sums / np.maximum(sums[..., -1:], 1e-9)
    count = len(sums)
    groups, merged = np.eye(count, count + 1, dtype=bool), []
    alive = sums[:, 0, -1] > 0
    own = log_likelihood(sums, floor).sum(axis=1)

    def losses(one: int) -> Floats:
        loss = own + own[one] - log_likelihood(sums + sums[one], floor).sum(axis=1)
        return np.where(alive & alive[one] & (np.arange(count) != one), loss, np.inf)

    table = np.array([losses(one) for one in range(count)])
    while alive.sum() > 2:
        kept, gone = divmod(int(table.argmin()), count)
        sums[kept] += sums[gone]
        groups[kept] |= groups[gone]
        alive[gone], own[kept] = False, log_likelihood(sums[kept], floor).sum()
        table[gone] = table[:, gone] = np.inf
        table[kept] = table[:, kept] = losses(kept)
        merged.append(groups[kept].copy())
    return np.array(merged, bool).reshape(-1, count + 1)
