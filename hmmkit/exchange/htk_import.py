"""An HTK MMF of phone models, or of tied triphones, as an acoustic model."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from msgspec import structs

from hmmkit.acoustic.context_tree import (
    BEGIN,
    END,
    LEAF,
    LEFT,
    POSITION,
    POSITIONS,
    RIGHT,
    ContextTrees,
)
from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.observations import FrontEnd
from hmmkit.acoustic.units import MOST_UNITS_IN_CONTEXT, Units
from hmmkit.arrays import Array, Ints, normalise_rows
from hmmkit.errors import HmmkitError, some_of
from hmmkit.exchange.common import first_existing, gaussians_of, imported_model, silence_among
from hmmkit.exchange.htk_config import features_from_htk
from hmmkit.formats.htk.lists import read_htk_config, read_model_list
from hmmkit.formats.htk.mmf import Mmf, MmfModel
from hmmkit.formats.text import PathLike, display_name
from hmmkit.frontend.layout import explicit, extractor_for, vector_size
from hmmkit.hmm.topology import Topology, topology_of
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.reporting import log
from hmmkit.settings import Settings
from hmmkit.settings.loading import load_settings

_USUAL_RATE = 16_000
_IN_CONTEXT = re.compile(r"(?:([^-+]+)-)?([^-+]+)(?:\+([^-+]+))?")
Contexts = dict[tuple[str, str], MmfModel]  # by left and right neighbour; "" for none


def settings_of_mmf(mmf: Mmf, path: PathLike, htk_config: PathLike | None = None) -> Settings:
    """The settings of HTK's configuration, or else of PATH.yaml, or else of the preset htk."""
    kind, size = mmf.parameter_kind, mmf.states[0].means.shape[1]
    if htk_config is not None:
        stated = read_htk_config(htk_config)
        return Settings(features=features_from_htk(kind, size, stated, display_name(htk_config)))
    if ours := first_existing(f"{path}.yaml"):
        return load_settings(ours)
    features = features_from_htk(kind, size, None, display_name(path))
    if not features.given_size:
        log.info("%s: starts from the features of the preset htk; -c takes HCopy's settings", path)
    return Settings(features=features)


def import_mmf(
    mmf: Mmf,
    path: PathLike,
    settings: Settings,
    *,
    lexicon: PathLike | None = None,
    tied_list: PathLike | None = None,
) -> AcousticModel:
    """The model of an MMF. PATH.dict and PATH.list serve where no lexicon or list is given."""
    name = display_name(path)
    features = explicit(settings.features)
    if not (features.given_size or features.sample_rate):
        log.info("%s: taken to be of 16000 Hz sound; if not, --set features.sample_rate", name)
        features = structs.replace(features, sample_rate=_USUAL_RATE)
    if not features.given_size:
        extractor_for(features).check()
    lexicon = lexicon or first_existing(f"{path}.dict")
    tied_list = tied_list or first_existing(f"{path}.list", Path(path).with_name("tiedlist"))
    words = Lexicon.read(lexicon) if lexicon else None
    listed = read_model_list(tied_list) if tied_list else {}
    settings = structs.replace(settings, features=features)
    if (size := mmf.states[0].means.shape[1]) != vector_size(features):
        raise HmmkitError(
            f"{name}: scores {size} values a frame, and the settings give "
            f"{vector_size(features)}; give those that made its features with -c"
        )
    phones = _by_phone(mmf, listed, name)
    topologies = [_topology(phone, contexts, name) for phone, contexts in phones.items()]
    if untied := [phone for phone, each in phones.items() if len(_matrices(each)) > 1]:
        log.warning(
            f"{name}: a phone has one transition matrix here, so all triphones of "
            f"{some_of(untied)} get the one that most of them share, or else their mean"
        )
    units = Units.untied(list(phones), topologies, silence_among(list(phones), settings.hmm, name))
    if units.silence is None and settings.hmm.silence != "none":
        log.warning("%s: has no unit sil or pau; name its silence by --set hmm.silence_unit", name)
    if all(list(contexts) == [("", "")] for contexts in phones.values()):
        pdf_ids = units.pdf_ids.copy()
        pdf_ids[pdf_ids >= 0] = [state for each in phones.values() for state in each["", ""].states]
        units = replace(units, pdf_ids=pdf_ids)
    else:
        units = _in_context(units, phones, name)
    outputs = gaussians_of([(state.weights, state.means, state.variances) for state in mmf.states])
    if words is not None:
        skippable = [p for p, each in phones.items() if _any_of(each).transitions[0, -1] > 0]
        words = _without_pauses(words, skippable, units.silence, name)
    kind = "phones" if settings.hmm.units == "auto" else settings.hmm.units
    return imported_model(FrontEnd(features), units, outputs, words, settings, kind)


def _by_phone(mmf: Mmf, listed: Mapping[str, str], name: str) -> dict[str, Contexts]:
    if lacking := sorted(set(listed.values()) - set(mmf.models)):
        raise HmmkitError(f"{name}: lacks {some_of(lacking)} of the list; give its own --tied-list")
    models = mmf.models | {logical: mmf.models[physical] for logical, physical in listed.items()}
    parts = {key: found.groups("") for key in models if (found := _IN_CONTEXT.fullmatch(key))}
    centres = {phone for _, phone, _ in parts.values()}
    has_triphones = any(left in centres and right in centres for left, _, right in parts.values())
    phones: dict[str, Contexts] = {}
    for key, model in models.items():
        left, phone, right = parts.get(key, ("", key, ""))
        # Among plain models, a name such as X-RAY is a word and not a biphone.
        if not has_triphones and not {left, right} <= {"", *centres}:
            left, phone, right = "", key, ""
        phones.setdefault(phone, {})[left, right] = model
    return phones


def _any_of(contexts: Contexts) -> MmfModel:
    return next(iter(contexts.values()))


def _matrices(contexts: Contexts) -> list[list[Array]]:
    """The triphones' transitions in groups of equal ones, the largest group first."""
    groups: dict[bytes, list[Array]] = {}
    for model in contexts.values():
        groups.setdefault(model.transitions.tobytes(), []).append(model.transitions)
    return sorted(groups.values(), key=len, reverse=True)


def _topology(phone: str, contexts: Contexts, name: str) -> Topology:
    """The transitions that most of a phone's triphones share, or else their mean."""
    # The HTK book's maketrihed ties all but the bare phone, which is a one-phone word's model.
    groups = _matrices(contexts)
    if len({group[0].shape for group in groups}) > 1:
        raise HmmkitError(
            f"{name}: the triphones of {phone} differ in their number of states; clone them from "
            "one model with HHEd's CL"
        )
    is_tied = 2 * len(groups[0]) > len(contexts)
    matrix = groups[0][0] if is_tied else np.concatenate(groups).mean(axis=0)
    inner, exits = matrix[:-1, :-1].copy(), np.append(0, matrix[1:-1, -1])
    inner[0] = normalise_rows(inner[0], 0.0)  # a tee model loses its way past
    if inner[:, 0].any() or not (inner[:, 1:].any(axis=0).all() and inner[0].any() and exits.any()):
        raise HmmkitError(
            f"{name}: {phone} has no way in or out, a state that no arc reaches, or an arc into "
            "its entry state; fix its <TRANSP>"
        )
    return topology_of(inner / max(inner.max(), 1), exits.clip(max=1), outputs_on_states=True)


def _without_pauses(
    lexicon: Lexicon, skippable: Collection[str], silence: str | None, name: str
) -> Lexicon:
    """The lexicon without the `sp` or `sil` that end HTK's words; our networks allow a pause."""
    tees = {unit.casefold() for unit in skippable}
    pauses = tees | {silence.casefold()} if silence else set()

    def trimmed(word: str, units: tuple[str, ...]) -> tuple[str, ...]:
        while len(units) > 1 and units[-1].casefold() in pauses:
            units = units[:-1]
        if len(units) > 1 and (inside := [unit for unit in units if unit.casefold() in tees]):
            raise HmmkitError(
                f"{name}: a tee model is supported only as a pause after a word, and {word} "
                f"has {inside[0]}; give that word a pronunciation with it and one without"
            )
        return (silence,) if silence and units[0].casefold() in tees else units

    return lexicon.respelt(trimmed)


def _in_context(units: Units, phones: Mapping[str, Contexts], name: str) -> Units:
    """The units, with decision trees that give each pair of neighbours its listed states."""
    if len(phones) > MOST_UNITS_IN_CONTEXT:
        raise HmmkitError(
            f"{name}: has triphones of over {MOST_UNITS_IN_CONTEXT} phones; use fewer"
        )
    neighbours, forest, guessed = [*phones, ""], _Forest(), 0
    used = {side for contexts in phones.values() for pair in contexts for side in pair} - {""}
    within_words = _are_word_internal(phones, used, units.silence)
    roots = np.full_like(units.pdf_ids, -1)
    for unit, contexts in enumerate(phones.values()):
        same_left = {left: model for (left, _), model in contexts.items()}
        same_right = {right: model for (_, right), model in contexts.items()}
        rows = []
        for left, right in product(neighbours, repeat=2):
            keys = ((left, right), ("", right), (left, ""), ("", ""))
            model = next((contexts[key] for key in keys if key in contexts), None)
            is_exact = keys[0] in contexts or list(contexts) == [("", "")]
            guessed += not is_exact and left in used and right in used
            model = model or same_left.get(left) or same_right.get(right) or _any_of(contexts)
            rows.append(model.states)
        table = np.array(rows).reshape(len(neighbours), len(neighbours), -1)
        sides: tuple[int, ...] = (LEFT, RIGHT)
        if within_words:
            table, sides = _blind_at_word_edges(table), (POSITION, *sides)
        for state in range(table.shape[-1]):
            roots[unit, state] = forest.add(table[..., state], sides)
    if within_words:
        log.info("%s: its triphones are word-internal, since none has a pause as neighbour", name)
    elif guessed:
        log.warning(
            f"{name}: {guessed} cross-word triphones are not listed, and get a model with one "
            "neighbour in common; give a --tied-list that HHEd's AU has completed"
        )
    return replace(units, pdf_ids=roots, trees=forest.trees(len(neighbours)))


def _are_word_internal(phones: Mapping[str, Contexts], used: set[str], silence: str | None) -> bool:
    """Whether biphones stand at the edges of words, as in the HTK book's tutorial."""
    pauses = {p for p, each in phones.items() if p == silence or _any_of(each).transitions[0, -1]}
    has_biphones = any(pair.count("") == 1 for each in phones.values() for pair in each)
    return bool(pauses) and has_biphones and not pauses & used


def _blind_at_word_edges(table: Array) -> Array:
    """Outputs by [position, left, right, state], from a table whose last neighbour is none."""
    every, none = np.arange(len(table)), np.full(len(table), -1)
    return np.array(
        [
            table[np.ix_(none if position & BEGIN else every, none if position & END else every)]
            for position in range(len(POSITIONS))
        ]
    )


class _Forest:
    def __init__(self) -> None:
        self.nodes: list[list[int]] = []  # side, question, yes, no
        self.questions: dict[bytes, int] = {}

    def add(self, table: Array, sides: Sequence[int]) -> int:
        """Adds a tree for outputs indexed by the neighbours on `sides`, and gives its root."""
        if not sides:
            self.nodes.append([LEAF, 0, int(table), 0])
            return len(self.nodes) - 1
        root = len(self.nodes)
        parts, kinds = np.unique(table, axis=0, return_inverse=True)
        last = kinds.ravel()[-1]  # never asked for, since no question holds the last position
        for kind in np.delete(np.arange(len(parts)), last):
            answers = kinds.ravel() == kind
            if sides[0] == POSITION:
                question = sum(1 << position for position in np.flatnonzero(answers).tolist())
            else:
                question = self.questions.setdefault(answers.tobytes(), len(self.questions))
            node = [sides[0], question, 0, 0]
            self.nodes.append(node)
            node[2:] = self.add(parts[kind], sides[1:]), len(self.nodes)
        self.add(parts[last], sides[1:])
        return root

    def trees(self, neighbours: int) -> ContextTrees:
        questions = np.frombuffer(b"".join(self.questions) or bytes(neighbours), bool)
        columns: Ints = np.array(self.nodes, np.int32).T.copy()
        return ContextTrees(questions.reshape(-1, neighbours), *columns)
