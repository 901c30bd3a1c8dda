"""What the exchanges of models with other programs' files have in common."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from hmmkit.acoustic.context_tree import BEGIN, END, POSITIONS
from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.observations import FrontEnd
from hmmkit.acoustic.units import SilenceRule, Units
from hmmkit.arrays import Array, offsets_of
from hmmkit.emissions.gmm import GmmEmissions
from hmmkit.emissions.protocol import Emissions
from hmmkit.errors import HmmkitError, SettingsError, some_of
from hmmkit.formats.text import PathLike
from hmmkit.lexicon.dictionary import SILENCE_NAMES, Lexicon, UnitKind
from hmmkit.reporting import log
from hmmkit.settings import Settings
from hmmkit.settings.acoustic import AcousticSettings

Mixture = tuple[Array, Array, Array]  # weights, means and variances


def first_existing(*paths: PathLike) -> PathLike | None:
    found = next((path for path in paths if Path(path).is_file()), None)
    if found is not None:
        log.info("using %s", found)
    return found


def silence_among(names: Sequence[str], settings: AcousticSettings, source: str) -> str | None:
    """The unit that the settings name, or else one with a usual name for silence."""
    if settings.silence == "none":
        return None
    by_case = {name.casefold(): name for name in names} | {name: name for name in names}
    wanted = [settings.silence_unit] if settings.silence_unit else SILENCE_NAMES
    found = next(filter(None, (by_case.get(n) or by_case.get(n.casefold()) for n in wanted)), None)
    if found is None and (settings.silence_unit or settings.silence != "auto"):
        raise SettingsError(
            f"{source}: has no unit {' or '.join(wanted)}; set hmm.silence_unit to one of "
            f"{some_of(names, 60)}"
        )
    return found


def imported_model(
    front_end: FrontEnd,
    units: Units,
    outputs: Emissions,
    lexicon: Lexicon | None,
    settings: Settings,
    unit_kind: UnitKind = "phones",
) -> AcousticModel:
    """The model of these parts. With no lexicon, each unit is a word."""
    rule: SilenceRule = "ends" if settings.hmm.silence == "ends" else "optional"
    own = Lexicon({name: [(name,)] for name in units.names}, "the model's list of units")
    model = AcousticModel(
        front_end, units, outputs, own, unit_kind, rule if units.silence else "none", settings
    )
    lexicon = model.resolve((), lexicon).lexicon
    if units.silence:  # so that a transcript may name its pauses
        lexicon = lexicon.joined_with(own.only([units.silence]))
    return replace(model, lexicon=lexicon)


def gaussians_of(mixtures: Sequence[Mixture]) -> GmmEmissions:
    weights, means, variances = (np.concatenate(part) for part in zip(*mixtures, strict=True))
    offsets = offsets_of([len(mixture[0]) for mixture in mixtures])
    return GmmEmissions(offsets, weights, means, variances, np.zeros(len(mixtures)))


def exportable_mixtures(model: AcousticModel, files: str, remedy: str) -> list[Mixture]:
    """Each output's mixture, for `files` that hold only Gaussians on states, over plain features.

    `remedy` is the options of `hmm-train` that give a model which they can hold in full.
    """
    topologies = [model.units.topologies[unit] for unit in range(len(model.units.names))]
    obstacles = {
        "discrete outputs (write those with --to triple)": not model.has_gmm,
        "an LDA projection": bool(model.front_end.projection or model.front_end.reduction),
        "states that depend on a phone's position in its word": _needs_positions(model.units),
        "outputs on arcs": not all(each.outputs_on_states for each in topologies),
        "units without exit probabilities": any(each.open_ended for each in topologies),
    }
    refuse(obstacles, files, remedy)
    lost = {
        "speaker adaptation": model.unadapted is not None,
        "the normalisation of each speaker's features": model.front_end.normaliser is not None,
    }
    if left_out := [what for what, present in lost.items() if present]:
        log.warning(
            f"{files} cannot hold {' or '.join(left_out)}, and will recognise less well without; a "
            f"model trained with `{remedy}` loses nothing"
        )
    outputs = model.unadapted or model.gmm
    parts = (outputs.weights, outputs.means, outputs.variances)
    return list(zip(*(np.split(part, outputs.offsets[1:-1]) for part in parts), strict=True))


def _needs_positions(units: Units) -> bool:
    """Whether states depend on the position in a word, other than to hide the next word."""
    if units.trees is None or not units.trees.asks_position:
        return False
    count = len(units.names)
    unit, position, left, right = np.ogrid[:count, : len(POSITIONS), : count + 1, : count + 1]
    blind = (
        np.where(position & BEGIN, units.edge, left),
        np.where(position & END, units.edge, right),
    )
    hmms = units.hmms(left, unit, right, position)
    return bool((hmms != units.hmms(blind[0], unit, blind[1], position)).any())


def refuse(obstacles: Mapping[str, bool], files: str, remedy: str) -> None:
    if present := [what for what, is_present in obstacles.items() if is_present]:
        raise HmmkitError(
            f"{files} cannot hold this model, which has {' and '.join(present)}; "
            f"train one with `{remedy}`"
        )
