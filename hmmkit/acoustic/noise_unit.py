"""Gives a trained model a unit for spoken noise, which fits any speech a little."""

from dataclasses import replace

import numpy as np

from hmmkit.acoustic.context_tree import LEAF, ContextTrees
from hmmkit.acoustic.hmnet import HmNet, padded, unpadded
from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.units import Units
from hmmkit.arrays import Array
from hmmkit.hmm.topology import Topologies, new_topology
from hmmkit.lexicon.noise import NOISE_WORD
from hmmkit.lexicon.transcripts import Reading

LEAST_TRAINED_SECONDS = 60.0  # a unit that heard less knows only those few noises
_STATES = 3
_STAY = 0.9
_MOST_GROUPS = 160


def with_noise_unit_if_needed(model: AcousticModel, reading: Reading) -> AcousticModel:
    """The model, with a unit for noise if the transcripts need one and it has no usable one."""
    name, entries = reading.noise_unit, reading.entries
    if name in model.units.numbers:
        is_needed = NOISE_WORD in entries and _is_undertrained(model, name)
    else:
        is_needed = name in reading.lexicon.only(entries).units()
    return with_noise_unit(model, name) if is_needed else model


def _is_undertrained(model: AcousticModel, name: str) -> bool:
    frames, own = model.outputs.frame_counts, model.units.outputs_of(model.units.numbers[name])
    seconds = frames[own].sum() * model.frame_seconds
    # An imported model does not say what it was trained on.
    return bool(frames.any() and seconds < LEAST_TRAINED_SECONDS and model.net is None)


def with_noise_unit(model: AcousticModel, name: str) -> AcousticModel:
    """The model with a unit whose states share one new output: the mixture of all speech."""
    units, output = model.units, len(model.outputs)
    groups = speech_groups(units, output)
    return replace(
        model,
        units=_with_unit(units, name, output),
        outputs=model.outputs.with_pooled(groups),
        unadapted=model.unadapted and model.unadapted.with_pooled(groups),
        net=model.net and _with_path(model.net, len(units.names), output),
    )


def speech_groups(units: Units, outputs: int) -> Array:
    """The monophone state that each output belongs to, or -1 for silence."""
    inventory, groups = units.inventory, np.full(outputs, -1)
    is_speech = inventory.topology_of != units.edge
    hmm, pdf_class = np.nonzero((inventory.outputs >= 0) & (is_speech | ~is_speech.any())[:, None])
    keys = inventory.topology_of[hmm] * inventory.outputs.shape[1] + pdf_class
    groups[inventory.outputs[hmm, pdf_class]] = keys
    states, ranks = np.unique(groups[groups >= 0], return_inverse=True)
    groups[groups >= 0] = ranks * min(len(states), _MOST_GROUPS) // len(states)
    return groups


def _with_unit(units: Units, name: str, output: int) -> Units:
    """The units with a noise unit appended, or in place of the one of that name."""
    number = units.numbers.get(name, len(units.names))
    trees = units.trees and _with_leaf(units.trees, output)
    if trees and name not in units.numbers:  # to its neighbours it is as silence
        questions = np.insert(trees.questions, number, trees.questions[:, units.edge], axis=1)
        trees = replace(trees, questions=questions)
    topologies = list(units.topologies)
    names, pdf_ids = list(units.names), unpadded(units.pdf_ids)
    place = slice(number, number + 1)
    names[place], topologies[place] = [name], [new_topology(_STATES, stay=_STAY)]
    pdf_ids[place] = [(output if trees is None else len(trees.side) - 1,) * _STATES]
    return Units(tuple(names), Topologies.pack(topologies), padded(pdf_ids), units.silence, trees)


def _with_leaf(trees: ContextTrees, output: int) -> ContextTrees:
    nodes = trees.side, trees.question, trees.yes, trees.no
    leaf = np.array([LEAF, 0, output, 0], np.int32)
    return ContextTrees(trees.questions, *map(np.append, nodes, leaf))


def _with_path(net: HmNet, unit: int, state: int) -> HmNet:
    return replace(
        net,
        unit=np.append(net.unit, np.int32(unit)),
        states=padded([*net.paths, (state,) * _STATES]),
        lineage=np.pad(net.lineage, ((0, 1), (0, 0)), constant_values=-1),
        counts=np.append(net.counts, np.int32(1)),
        stay=np.append(net.stay, _STAY),
    )
