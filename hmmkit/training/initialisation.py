"""A first model: the kind of its units, their sizes, and the start from thirds."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.observations import UtteranceList
from hmmkit.acoustic.units import Units
from hmmkit.arrays import Array, Floats, ragged_ranges
from hmmkit.corpus.utterance import Labels, Utterances
from hmmkit.errors import HmmkitError, SettingsError, some_of
from hmmkit.hmm.inference import Occupancy
from hmmkit.hmm.topology import Topologies, Topology, new_topology
from hmmkit.hmm.training import Additive
from hmmkit.lexicon.dictionary import Lexicon, UnitKind
from hmmkit.lexicon.resolution import running_words
from hmmkit.lexicon.spelling import folded
from hmmkit.lexicon.transcripts import cuts_unspaced
from hmmkit.parallel.workers import Shards, Workers
from hmmkit.reporting import log
from hmmkit.search.forced import Transcribed
from hmmkit.settings import Settings
from hmmkit.settings.acoustic import AcousticSettings

LEAST_REPEATS = 3  # of a word that is to have an HMM of its own
PHONE_STATES = 3
MOST_WORD_STATES = 24
_STATE_SECONDS = 0.04  # a word gets a state for each such stretch of its usual length
_REPORT_STAY = 0.75
_LEAST_LOOP = 0.05


def choose_units(
    utterances: Utterances, settings: Settings, lexicon: Lexicon | None
) -> tuple[UnitKind, Lexicon]:
    """The kind of units and a first lexicon, which is empty for letters: any word can be spelt."""
    asked = settings.hmm.units
    if untold := [each.id for each in utterances if each.words is None]:
        raise HmmkitError(f"no transcript for {some_of(untold)}; training needs one for each")
    if lexicon is not None and asked in ("auto", "phones"):
        return "phones", lexicon
    if asked == "phones":
        raise SettingsError("phone units need a lexicon; add --lexicon, or --units words")
    if asked == "words" or (asked == "auto" and _are_isolated_words(utterances, settings)):
        return "words", Lexicon.of_words(running_words(utterances), "words")
    return "letters", Lexicon({})


def _are_isolated_words(utterances: Utterances, settings: Settings) -> bool:
    """Whether whole words will do. Those that seldom repeat do better as letters."""
    if any(len(each.words or ()) > 1 for each in utterances):
        return False
    counts = Counter(map(folded, running_words(utterances)))
    repeated = sum(count for count in counts.values() if count >= LEAST_REPEATS)
    if 2 * repeated >= counts.total() or isinstance(utterances[0].source, Labels):
        return True
    letters = Lexicon.of_words(counts, "letters").units()
    are_names = all(any(map(str.isdecimal, word)) for word in counts)  # such as `item12`
    if are_names or (len(letters) >= len(counts) and not cuts_unspaced(counts, settings.text)):
        return True
    log.info("the transcripts seldom repeat, so the units are letters; --units words overrules")
    return False


def new_units(
    lexicon: Lexicon,
    kind: UnitKind,
    silence: str | None,
    listings: Sequence[UtteranceList],
    speech_frames: Array,
    frame_seconds: float,
    settings: AcousticSettings,
) -> Units:
    """Untied units, sized by each utterance's `speech_frames`, which are not silence."""
    names = sorted(lexicon.units() | ({silence} if silence else set()))
    transcripts = [words for listing in listings for words in listing.words]
    states = dict.fromkeys(names, settings.states or PHONE_STATES)
    frames = np.concatenate([np.diff(listing.offsets) for listing in listings])
    if kind == "words" and not settings.states:
        states |= _word_states(transcripts, frames, speech_frames, _STATE_SECONDS / frame_seconds)
    if silence is not None:
        states[silence] = min(states[silence], PHONE_STATES)
    # A flat start drifts through each transcript at the pace that its loops imply.
    passed = sum(states[unit] for words in transcripts for w in words for unit in lexicon[w][0])
    stay = float(np.clip(1 - passed / frames.sum(), 0.3, 0.99))
    stay = _REPORT_STAY if settings.start == "random" else stay
    return Units.untied(names, [_topology(states[name], stay, settings) for name in names], silence)


def start_from_thirds(model: AcousticModel, shards: Shards, workers: Workers) -> AcousticModel:
    """The model fitted to even cuts of each utterance, as in section 4.1 of the 1987 report.

    A state is left with the geometric mean of 1/length of its pieces. Discrete outputs are the
    plain mean of the pieces' label frequencies.
    """
    settings, units = model.settings.hmm, model.units
    pieces = workers.add_up(_cut_evenly, shards, model)
    lengths = np.exp(pieces.log_lengths / np.maximum(pieces.counts, 1))
    topologies = []
    for unit, old in enumerate(units.topologies):
        count = _looping_states(old)
        stay = np.maximum(1 - 1 / lengths[unit, :count], _LEAST_LOOP)
        topologies.append(_topology(count, stay, settings) if pieces.counts[unit].any() else old)
    outputs = model.outputs.updated(pieces.outputs, settings)
    if settings.topology == "ergodic":
        outputs = outputs.with_broken_symmetry(np.random.default_rng(model.settings.seed))
    units = replace(units, topologies=Topologies.pack(topologies))
    return replace(model, units=units, outputs=outputs)


@dataclass
class _Pieces(Additive):
    outputs: Any  # what `Emissions.count` returns
    counts: Floats  # [unit, state]
    log_lengths: Floats


def _cut_evenly(shard: Transcribed, model: AcousticModel) -> _Pieces:
    units, listing = model.units, shard.speech.listing
    is_speech = shard.speech.is_speech.load()
    topologies = list(units.topologies)
    states = np.array([_looping_states(topology) for topology in topologies])
    no_energy = is_speech.all() and model.unit_kind != "words"
    assume_silence = model.silence_rule == "ends" or no_energy
    stretches = []  # first frame, frames, the units to share them
    for words, first, stop in zip(
        listing.words, listing.offsets, listing.offsets[1:], strict=False
    ):
        chain = [units.numbers[unit] for word in words for unit in model.lexicon[word][0]]
        if model.silence_rule != "none":
            loud = first + np.flatnonzero(is_speech[first:stop])
            begin, end = (loud[0], loud[-1] + 1) if chain else (stop, stop)
            if begin == first and end == stop and chain and assume_silence:
                chain = [units.edge, *chain, units.edge]
            stretches += [(first, begin - first, [units.edge]), (end, stop - end, [units.edge])]
            first, stop = begin, end
        stretches.append((first, stop - first, chain))
    firsts, lengths = np.array([stretch[:2] for stretch in stretches]).T
    visits = np.array([unit for stretch in stretches for unit in stretch[2]], int)
    owner = np.repeat(np.arange(len(stretches)), [len(stretch[2]) for stretch in stretches])
    state, visit = ragged_ranges(np.zeros(len(visits), int), states[visits])
    unit, stretch = visits[visit], owner[visit]
    parts = np.bincount(stretch, minlength=len(stretches))
    rank = ragged_ranges(np.zeros(len(parts), int), parts)[0]
    begin, end = (-(-(rank + side) * lengths[stretch] // parts[stretch]) for side in (0, 1))
    enough = lengths[stretch] >= parts[stretch]
    frame, piece = ragged_ranges(firsts[stretch] + begin, np.where(enough, end - begin, 0))

    # With outputs on arcs, all the arcs that leave a state take its piece.
    takes = np.zeros((len(states), states.max(), units.pdf_ids.shape[1]), bool)
    for number, topology in enumerate(topologies):
        position = topology.pdf_class if topology.outputs_on_states else topology.source
        takes[number, position, topology.pdf_class] = True
    which, pdf_class = np.nonzero(takes[unit[piece], state[piece]])
    piece = piece[which]
    cells = np.column_stack([frame[which], units.pdf_ids[unit[piece], pdf_class]]).astype(np.int32)
    shares = 1 / (end - begin)[piece] if model.outputs.takes_labels else np.ones(len(piece))
    prepared = model.outputs.prepare(shard.speech.values)
    sums = model.outputs.count(prepared, Occupancy(cells, shares))
    counts, log_lengths = np.zeros((2, *takes.shape[:2]))
    kept = unit[enough], state[enough]
    np.add.at(counts, kept, 1)
    np.add.at(log_lengths, kept, np.log(lengths[stretch][enough] / parts[stretch][enough]))
    return _Pieces(sums, counts, log_lengths)


def _word_states(
    transcripts: Sequence[Sequence[str]], frames: Array, speech_frames: Array, per_state: float
) -> dict[str, int]:
    shares: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for words, total, speech in zip(
        transcripts, frames.tolist(), speech_frames.tolist(), strict=True
    ):
        for word in words:
            shares[word].append((total / len(words), speech / len(words)))
    states = {}
    for word, lengths in shares.items():
        totals, speeches = np.array(lengths).T
        usual = np.clip(round(np.median(speeches) / per_state), PHONE_STATES, MOST_WORD_STATES)
        # A token shorter than its model cannot be recognised, so leave a margin.
        shortest = np.quantile(totals, 0.02)
        states[word] = int(max(1, min(usual, max(0.8 * shortest, min(shortest, PHONE_STATES)))))
    return states


def _topology(states: int, stay: Array | float, settings: AcousticSettings) -> Topology:
    return new_topology(
        states,
        settings.topology,
        stay=stay,
        outputs_on_states=settings.outputs_on == "states" or states == 1,
        open_ended=not settings.exits,
    )


def _looping_states(topology: Topology) -> int:
    return len(topology.exit) - topology.outputs_on_states
