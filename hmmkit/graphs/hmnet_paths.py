"""An HMnet's paths as the words of a language model, and as the labels of an alignment."""

import math
from collections.abc import Sequence

import numpy as np

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.units import Units
from hmmkit.errors import HmmkitError, some_of
from hmmkit.graphs.lexicon_tree import Pronunciation
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.reporting import log


def are_paths(model: AcousticModel, words: Sequence[str]) -> bool:
    """Whether `words` are spelt as paths of this model's units, such as `a#3`."""
    parts = (word.rpartition("#") for word in words)
    spelt = all(unit in model.units.numbers and rank.isdigit() for unit, _, rank in parts)
    return model.net is not None and len(words) > 0 and spelt


def path_pronunciations(
    model: AcousticModel, words: Sequence[str], pause: int
) -> tuple[Lexicon, list[Pronunciation]]:
    """Each path as its phone, and as its states. Silence is the one unit `pause`."""
    net, units = model.hmnet, model.units
    numbers = {name: number for number, name in enumerate(net.path_names(units.names))}
    if strays := [word for word in words if word not in numbers]:
        raise HmmkitError(
            f"the language model has the paths {some_of(strays, 5)}, which this HMnet lacks; "
            "train it on what `hmmkit align --tier paths` gives with this model"
        )
    if len(set(words)) < len(numbers):
        log.warning(
            "only %d of this HMnet's %d paths can be recognised; make the language model with "
            "`hmmkit lm-train --model` and this very HMnet",
            *(len(set(words)), len(numbers)),
        )
    phones = {word: units.names[net.unit[numbers[word]]] for word in words}
    pronunciations = [
        (number, (pause,) if phones[word] == units.silence else net.paths[numbers[word]], 0.0)
        for number, word in enumerate(words)
    ]
    return Lexicon({word: [(phone,)] for word, phone in phones.items()}), pronunciations


def spelt_in_states(
    model: AcousticModel, pronunciations: list[Pronunciation]
) -> tuple[Units, list[Pronunciation]]:
    """Words of one unit each, with a pronunciation for every path; any others as they are.

    The scores stay the same, but the beam can now drop single states, and not only whole nets.
    """
    net, units = model.net, model.units
    if net is None or any(len(spelling) > 1 for _, spelling, _ in pronunciations):
        return units, pronunciations
    grown = net.phone_units(units.names, units.silence).topologies
    if not np.array_equal(grown.probability, units.topologies.probability):
        return units, pronunciations  # further training has made the paths unequally likely
    states, spelt = net.state_units(units), []
    for word, (unit,), weight in pronunciations:
        is_pause = units.names[unit] == units.silence
        paths = [(states.edge,)] if is_pause else [net.paths[path] for path in net.paths_of(unit)]
        spelt += [(word, path, weight - math.log(len(paths))) for path in paths]
    return states, spelt
