"""A model for any language, whose units are made of the ready English model's phones.

Another language has other contexts, so each state is a mixture of all the English ones: a Gaussian
for each tied state. On TIMIT such monophones place boundaries as well as the triphones do.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from msgspec import structs

from hmmkit.acoustic.hmnet import padded
from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.noise_unit import with_noise_unit
from hmmkit.acoustic.storage import load_model
from hmmkit.acoustic.units import Units
from hmmkit.arrays import offsets_of
from hmmkit.corpus.sound import holds_sound
from hmmkit.corpus.utterance import Utterances
from hmmkit.emissions.gmm import GmmEmissions, merged_moments
from hmmkit.hmm.topology import Topologies, new_topology
from hmmkit.lexicon.dictionary import Lexicon, UnitKind
from hmmkit.lexicon.noise import NOISE_UNIT, silence_unit_of
from hmmkit.lexicon.phone_map import SILENCE, nearest_phones
from hmmkit.lexicon.transcripts import TextReader
from hmmkit.resources import ENGLISH_MODEL
from hmmkit.settings import Settings

_NOISE_STAY = 0.75
_MAP_PRIOR = 128.0  # frames; with fewer, a borrowed model learns its own faults


def borrowed_model(
    lexicon: Lexicon | None, utterances: Utterances, settings: Settings, kind: UnitKind = "phones"
) -> AcousticModel | None:
    """The English model in the symbols of `lexicon`, or else in the transcripts' letters.

    It is None if they cannot be mapped, or if the data is no sound. Symbols that are mapped alike
    share their states.
    """
    if settings.hmm.borrow == "off" or not all(map(holds_sound, utterances)):
        return None
    if lexicon is None:
        text, kind = structs.replace(settings.text, unknown="noise"), "letters"
        lexicon = TextReader(Lexicon({}), text, kind).read(utterances, reports=False).lexicon
    if not (phone_map := nearest_phones(lexicon, kind, settings)):
        return None
    english, silence = _english(), silence_unit_of(lexicon, settings.hmm.silence_unit)
    names = sorted(lexicon.units() | {silence})
    pools: dict[tuple[int, ...], int] = {}  # English outputs -> the mixture that is made of them
    pdf_ids, topologies = [], []
    for name in names:
        phones = [SILENCE] if name == silence else phone_map.get(name, [NOISE_UNIT])
        # Several phones make one unit, without the states at which they meet.
        states = [(phones[0], 0), *((phone, 1) for phone in phones), (phones[-1], 2)]
        outputs, stays = zip(*(_english_state(*state) for state in states), strict=True)
        pdf_ids.append([pools.setdefault(each, len(pools)) for each in outputs])
        topologies.append(new_topology(len(stays), stay=np.array(stays)))
    noisy = with_noise_unit(english, NOISE_UNIT)
    features = structs.replace(english.settings.features, channel=settings.features.channel)
    hmm = structs.replace(english.settings.hmm, units=kind, augment=0, map_prior=_MAP_PRIOR)
    return AcousticModel(
        front_end=replace(english.front_end, features=features),
        units=Units(tuple(names), Topologies.pack(topologies), padded(pdf_ids), silence),
        outputs=_pooled(noisy.gmm, list(pools)),
        unadapted=noisy.unadapted and _pooled(noisy.unadapted, list(pools)),
        lexicon=lexicon,
        unit_kind=kind,
        silence_rule=english.silence_rule,
        settings=Settings(hmm=hmm, features=features),
    )


@cache
def _english() -> AcousticModel:
    return load_model(ENGLISH_MODEL)


@cache
def _english_state(alternatives: str, state: int) -> tuple[tuple[int, ...], float]:
    """The outputs of that state in any context and stress, and its probability of looping."""
    english, phones = _english(), alternatives.split("|")
    if NOISE_UNIT in phones:
        return (len(english.outputs),), _NOISE_STAY  # the one that `with_noise_unit` adds
    units, inventory = english.units, english.units.inventory
    own = [number for number, name in enumerate(units.names) if name.rstrip("012") in phones]
    outputs = np.unique(inventory.outputs[np.isin(inventory.topology_of, own), state])
    stays = [units.topologies[number].matrix()[state + 1, state + 1] for number in own]
    return tuple(outputs.tolist()), float(np.mean(stays))


def _pooled(gmm: GmmEmissions, pools: Sequence[Sequence[int]]) -> GmmEmissions:
    """A mixture for each pool of outputs, which count by their frames. A lone one stays whole."""
    merged = GmmEmissions.single(*merged_moments(gmm), gmm.frame_counts)
    parts = [(gmm if len(pool) == 1 else merged).take(np.array(pool)) for pool in pools]
    weights = [part.weights * (part.frame_counts + 1)[part.owner] for part in parts]
    return GmmEmissions(
        offsets=offsets_of([len(each) for each in weights]),
        weights=np.concatenate([each / each.sum() for each in weights]),
        means=np.vstack([part.means for part in parts]),
        variances=np.vstack([part.variances for part in parts]),
        frame_counts=np.array([part.frame_counts.sum() for part in parts]),
    )
