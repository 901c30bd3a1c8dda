"""A Gaussian model as an HTK MMF, with the files that HVite needs beside it."""

import os
import re
from dataclasses import replace
from itertools import product
from pathlib import Path

import msgspec
import numpy as np

from hmmkit.acoustic.context_tree import BEGIN, END, INTERNAL
from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.units import Units
from hmmkit.errors import some_of
from hmmkit.exchange.common import exportable_mixtures
from hmmkit.exchange.htk_config import config_for_htk, htk_differs
from hmmkit.formats.folder_writer import write_folder
from hmmkit.formats.htk.lists import dictionary_lines, model_list_lines
from hmmkit.formats.htk.mmf import Mmf, MmfModel, MmfState, mmf_lines
from hmmkit.formats.output import encoded_lines, write_lines
from hmmkit.formats.text import PathLike, is_standard_stream
from hmmkit.formats.yaml_file import format_yaml
from hmmkit.frontend.layout import htk_kind
from hmmkit.reporting import log

_REMEDY = "-c htk --set lda=off --set sat=off"


def mmf_of(model: AcousticModel) -> tuple[Mmf, dict[str, str]]:
    """The physical models, and the one that each logical name stands for."""
    states = [MmfState(*mixture) for mixture in exportable_mixtures(model, "an MMF", _REMEDY)]
    inventory, physical, listed = model.units.inventory, {}, {}
    first_names: dict[int, str] = {}
    for name, hmm in _logical_models(model.units).items():
        listed[name] = first_names.setdefault(hmm, name)
    for hmm, name in first_names.items():
        topology = inventory.topologies[inventory.topology_of[hmm]]
        transitions = np.pad(topology.matrix(), (0, 1))
        transitions[:-1, -1] = topology.exit
        outputs = inventory.outputs[hmm, : topology.pdf_class_count]
        physical[name] = MmfModel(tuple(outputs.tolist()), transitions)
    assert model.front_end.features is not None
    return Mmf(htk_kind(model.front_end.features), states, physical), listed


def export_mmf(model: AcousticModel, path: PathLike) -> str:
    """Writes PATH, and PATH.list, .dict, .cfg (for HVite) and .yaml (our settings). Names them."""
    model = _with_names_for_htk(model)
    mmf, listed = mmf_of(model)
    if is_standard_stream(path):
        write_lines(path, mmf_lines(mmf))
        return "standard output"
    stem, features, units = os.fspath(path), model.front_end.features, model.units
    assert features is not None
    config = config_for_htk(features) or {}
    if not config and not features.given_size:
        cause = "their level is relative to the loudest frame, with a floor"
        if mmf.parameter_kind == "USER":
            cause = f"HTK has no name for our {features.kind}"
        log.warning(
            f"HCopy cannot compute this model's features ({cause}); make them with `hmmkit "
            f"features DATA -c {stem}.yaml --format htk`, or train with `-c htk`"
        )
    elif config and htk_differs(features):
        log.warning(
            "HTK rounds this model's frame step or band, so its features will differ a little; "
            f"for the same ones run `hmmkit features DATA -c {stem}.yaml --format htk`, or train "
            "again with `-c htk`"
        )
    if units.trees is not None:
        config |= {"FORCECXTEXP": "T", "ALLOWXWRDEXP": "F" if units.trees.asks_position else "T"}
    pauses = None if model.silence_rule == "none" else units.silence
    hmm = {"units": model.unit_kind, "silence": model.silence_rule, "silence_unit": pauses or ""}
    dictionary = dictionary_lines(model.lexicon, pauses, model.lexicon.probabilities)
    files = {
        "": encoded_lines(mmf_lines(mmf)),
        ".list": encoded_lines(model_list_lines(listed)),
        ".dict": encoded_lines(dictionary),
        ".cfg": encoded_lines(f"{key} = {value}" for key, value in config.items()),
        ".yaml": format_yaml({"features": msgspec.to_builtins(features), "hmm": hmm}).encode(),
    }
    write_folder(Path(path).parent, {Path(path).name + end: files[end] for end in files})
    return ", ".join(stem + end for end in files)


def _with_names_for_htk(model: AcousticModel) -> AcousticModel:
    """The model with safe names: to HTK, [x] is an output symbol, and - and + mark a triphone."""
    units = model.units
    awkward = r"^\[(?=.*\]$)" + ("" if units.trees is None else "|[-+]")
    names = {old: re.sub(awkward, lambda sign: f"%{ord(sign[0]):X}", old) for old in units.names}
    if not (changed := [f"{old} as {new}" for old, new in names.items() if new != old]):
        return model
    log.info("HTK would misread some units' names, so they are written thus: %s", some_of(changed))
    return replace(
        model,
        units=replace(units, names=tuple(names.values()), silence=names.get(units.silence or "")),
        lexicon=model.lexicon.respelt(lambda _, variant: tuple(map(names.__getitem__, variant))),
    )


def _logical_models(units: Units) -> dict[str, int]:
    """Each `left-unit+right` with its HMM. A missing neighbour is the edge of the utterance.

    Among word-internal triphones it is the edge of the word.
    """
    if units.trees is None:
        return units.numbers
    neighbours = [*units.numbers.items(), ("", units.edge)]
    if within_words := units.trees.asks_position:  # HTK looks past a unit that is no neighbour
        neighbours = [(name, unit) for name, unit in neighbours if name != units.silence]
    models = {}
    for name, unit in units.numbers.items():
        if name == units.silence and (units.inventory.topology_of == unit).sum() == 1:
            models[name] = units.hmm(unit, unit, unit)
            continue
        for (before, left), (after, right) in product(neighbours, repeat=2):
            logical = f"{before}{'-' if before else ''}{name}{'+' if after else ''}{after}"
            edges = (0 if before else BEGIN) | (0 if after else END)
            models[logical] = units.hmm(left, unit, right, edges if within_words else INTERNAL)
    return models
