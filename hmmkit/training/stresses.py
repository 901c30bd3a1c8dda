"""Phones that differ only in a stress or tone digit, as AH0 and AH1 do. They share their states."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.observations import UtteranceList
from hmmkit.acoustic.units import Units
from hmmkit.arrays import Array

_DIGITS = "0123456789"
_MOST_TONES = 9  # with more, the digits merely number the phones


def base_phones(model: AcousticModel, listings: Sequence[UtteranceList]) -> Array:
    """For each unit, the first that is the same phone apart from its digits.

    A phone's stresses stay apart if they alone tell two transcripts apart, as in `ma1` and `ma3`.
    """
    units, bases = model.units, np.arange(len(model.units.names))
    stems = {name: name.rstrip(_DIGITS) for name in units.names if name != units.silence}
    can_share = model.unit_kind == "phones" and model.has_gmm and not model.settings.hmnet.states
    if not can_share or not 1 < len(set(stems.values())) < len(stems):
        return bases
    families = defaultdict(list)
    for name, stem in stems.items():
        families[stem].append(units.numbers[name])
    heard: dict[tuple[str, ...], list[str]] = {}
    for text in sorted({text for listing in listings for text in listing.words}):
        phones = [phone for word in text for phone in model.lexicon[word][0]]
        other = heard.setdefault(tuple(stems.get(phone, phone) for phone in phones), phones)
        for phone, twin in zip(phones, other, strict=True):
            if phone != twin:
                families.pop(stems[phone], None)
    states = (units.pdf_ids >= 0).sum(axis=1)
    for stem, members in families.items():
        if stem and len(members) <= _MOST_TONES and len(set(states[members])) == 1:
            bases[members] = members[0]
    return bases


def shared_pdf_ids(units: Units, bases: Array) -> Array:
    """`[unit, pdf class]`: a number for each pdf class of each base phone, or -1."""
    is_first = (units.pdf_ids >= 0) & (bases == np.arange(len(bases)))[:, None]
    numbers = np.cumsum(is_first).reshape(is_first.shape) - 1
    return np.where(is_first, numbers, -1)[bases].astype(np.int32)


def stress_questions(units: Units, bases: Array) -> Array:
    """`[question, unit or edge]`: for each digit, the phones that have it and share a base."""
    has_siblings = np.append(np.bincount(bases)[bases] > 1, False)
    marks = np.array([name[len(name.rstrip(_DIGITS)) :] for name in (*units.names, "")])
    return (marks == np.unique(marks[has_siblings])[:, None]) & has_siblings
