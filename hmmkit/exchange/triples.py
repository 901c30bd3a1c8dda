"""Discrete units to and from the original a, b and pi, whose outputs are on the arcs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from msgspec import structs

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.observations import FrontEnd
from hmmkit.acoustic.units import Units
from hmmkit.arrays import Floats, normalise_rows
from hmmkit.emissions.discrete import DiscreteEmissions
from hmmkit.errors import HmmkitError, some_of
from hmmkit.exchange.common import imported_model, silence_among
from hmmkit.formats.original.triple import Triple
from hmmkit.formats.original.unit_folder import UnitNotes, UnitTriples
from hmmkit.hmm.topology import Topology, topology_of
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.settings import Settings

if TYPE_CHECKING:
    from hmmkit.vq.codebook import Codebooks


class _Unit(NamedTuple):
    topology: Topology
    probabilities: list[Floats]  # for each codebook, [pdf class, symbol]
    frame_counts: Floats  # [pdf class]


def triples_of(model: AcousticModel, name: str) -> UnitTriples:
    topology, probabilities, _ = _unit_in(model, name)
    a, states = normalise_rows(topology.matrix(), 0.0), len(topology.exit)
    triples = []
    for block in probabilities:
        b = np.zeros((states, states, block.shape[1]))
        b[topology.source, topology.target] = block[topology.pdf_class]
        triples.append(Triple(a, b, np.eye(states)[0]))
    rule, stays = model.silence_rule, topology.matrix().sum(axis=1)
    is_implied = topology.open_ended or np.allclose(1 - topology.exit, stays, rtol=1e-9, atol=0)
    notes = UnitNotes(
        unit=name,
        kind=model.unit_kind,
        outputs_on="states" if topology.outputs_on_states else "arcs",
        exits=topology.exit.tolist(),
        stays=[] if is_implied else stays.tolist(),
        open_ended=topology.open_ended,
        silence=rule if name == model.units.silence and rule != "none" else "no",
        codebooks=len(triples),
        symbols=list(model.front_end.alphabet),
    )
    return UnitTriples(triples, notes)


def frames_of_arcs(model: AcousticModel, name: str) -> Floats:
    """The training frames of each arc's output, for the entries of `a` that are not 0, by rows."""
    topology, _, frames = _unit_in(model, name)
    table = np.zeros((len(topology.exit),) * 2)
    table[topology.source, topology.target] = frames[topology.pdf_class]
    return table[topology.matrix() > 0]


def model_of_triples(
    given: Mapping[str, UnitTriples],
    settings: Settings,
    lexicon: Lexicon | None = None,
    codebooks: "Codebooks | None" = None,
    frames: Mapping[str, Sequence[float]] | None = None,
) -> AcousticModel:
    """A model that recognises label files; and with `codebooks`, sound.

    `frames` has each unit's `frames_of_arcs`, if they were kept.
    """
    notes, hmm = next(iter(given.values())).notes, settings.hmm
    for name, unit in given.items():
        if unit.notes.silence != "no" and hmm.silence == "auto":
            hmm = structs.replace(hmm, silence=unit.notes.silence, silence_unit=name)
    silence = silence_among(list(given), hmm, "the folder of triples")
    read = {
        name: _unit_of(name, unit, (frames or {}).get(name, ())) for name, unit in given.items()
    }
    units, outputs = _packed(read, silence)
    settings = structs.replace(settings, hmm=hmm)
    front_end = FrontEnd(None, alphabet=tuple(notes.symbols))
    if codebooks is not None:
        _check_symbols(given, codebooks.sizes, "the codebook")
        settings = structs.replace(settings, features=codebooks.features, vq=codebooks.settings)
        front_end = FrontEnd(codebooks.features, codebooks)
    kind = notes.kind
    if lexicon is not None and kind == "words":
        kind = "words" if all(lexicon.is_only(word, word) for word in lexicon) else "phones"
    return imported_model(front_end, units, outputs, lexicon, settings, kind)


def with_triples(model: AcousticModel, given: Mapping[str, UnitTriples]) -> AcousticModel:
    """A copy of `model` with these units in place of those of the same name; others are added."""
    units = {name: _unit_in(model, name) for name in model.units.names}
    _check_symbols(given, model.outputs.input_sizes, "the model")
    alphabet, lexicon = list(model.front_end.alphabet), model.lexicon
    if strange := [
        name for name, unit in given.items() if unit.notes.symbols not in ([], alphabet)
    ]:
        raise HmmkitError(
            f"the symbols of {some_of(strange)} have other names than the model's; give triples "
            "of the same labels"
        )
    if model.unit_kind == "words":
        added = Lexicon({name: [(name,)] for name in given if name not in units})
        lexicon = lexicon.joined_with(added)
    units |= {name: _unit_of(name, unit) for name, unit in given.items()}
    packed, outputs = _packed(units, model.units.silence)
    outputs = replace(outputs, symbol_counts=discrete_outputs(model).symbol_counts)
    return replace(model, units=packed, outputs=outputs, lexicon=lexicon)


def discrete_outputs(model: AcousticModel) -> DiscreteEmissions:
    if not isinstance(model.outputs, DiscreteEmissions):
        raise HmmkitError(
            "a triple holds discrete outputs, and this model has Gaussians; train it with "
            "--outputs discrete, or convert it --to mmf"
        )
    return model.outputs


def _unit_in(model: AcousticModel, name: str) -> _Unit:
    unit = model.units.numbers[name]
    topology = model.units.topologies[unit]
    rows = model.units.pdf_ids[unit, : topology.pdf_class_count]
    blocks = [block[rows] for block in discrete_outputs(model).probabilities]
    return _Unit(topology, blocks, model.outputs.frame_counts[rows])


def _unit_of(name: str, unit: UnitTriples, frames: Sequence[float] = ()) -> _Unit:
    notes, pi = unit.notes, unit.triples[0].pi
    a, exits, blocks = unit.triples[0].a, np.array(notes.exits), [t.b for t in unit.triples]
    if not notes.open_ended:
        a = a * np.array(notes.stays or 1 - exits)[:, None]
    if pi[1:].any():
        if len(blocks) > 1:
            raise HmmkitError(f"{name}: with several codebooks, pi must be 1 for state 0; fix it")
        # Units start in state 0, so a new one takes the first arc of every path.
        first_arcs = pi[:, None] * a
        b = np.pad(blocks[0], ((1, 0), (1, 0), (0, 0)))
        b[0, 1:] = normalise_rows(np.einsum("ij,ijk->jk", first_arcs, blocks[0]), 0.0)
        a, exits, blocks = np.pad(a, (1, 0)), np.pad(exits, (1, 0)), [b]
        a[0, 1:] = first_arcs.sum(axis=0)
    if not a[0].any():
        raise HmmkitError(f"{name}: no arc leaves the first state; check its a and pi")
    # Outputs go back on the states only if the arcs into each still agree.
    source, target = np.nonzero(a)
    reached, first_into = np.unique(target, return_index=True)
    on_states = notes.outputs_on == "states" and np.array_equal(reached, range(1, len(a)))
    rows = [b[source, target] for b in blocks]
    on_states = on_states and all(np.array_equal(r, r[first_into[target - 1]]) for r in rows)
    topology = topology_of(a, exits, outputs_on_states=on_states, open_ended=notes.open_ended)
    counts = np.array(frames if len(frames) == len(source) else np.zeros(len(source)))
    arcs = first_into if on_states else slice(None)
    return _Unit(topology, [block[arcs] for block in rows], counts[arcs])


def _packed(units: Mapping[str, _Unit], silence: str | None) -> tuple[Units, DiscreteEmissions]:
    topologies, probabilities, counts = zip(*units.values(), strict=True)
    outputs = DiscreteEmissions.of([np.concatenate(b) for b in zip(*probabilities, strict=True)])
    packed = Units.untied(list(units), topologies, silence)
    return packed, replace(outputs, frame_counts=np.concatenate(counts))


def _check_symbols(given: Mapping[str, UnitTriples], sizes: tuple[int, ...], owner: str) -> None:
    for name, unit in given.items():
        if (found := tuple(triple.b.shape[2] for triple in unit.triples)) != sizes:
            raise HmmkitError(
                f"the triple of {name} has {some_of(found)} symbols and {owner} has "
                f"{some_of(sizes)}; give triples of the same codebook"
            )
