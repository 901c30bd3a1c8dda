"""The network of one transcript: its words in order, their variants, and optional silences."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from hmmkit.acoustic.context_tree import ALONE, word_position
from hmmkit.acoustic.units import SilenceRule, Units
from hmmkit.hmm.network import Network, NetworkBuilder
from hmmkit.lexicon.dictionary import Lexicon

PAUSE = -1  # the label of a silence; other nodes are labelled with their word's position
_HALF = math.log(0.5)


class _Place(NamedTuple):
    """A unit at its place in the transcript, before its context is known."""

    unit: int
    label: int
    position: int  # in its word
    onward: list[tuple[int, float]]  # place (or _END), log weight


_END = -1


def transcript_network(
    transcripts: Sequence[Sequence[str]], lexicon: Lexicon, units: Units, silence: SilenceRule
) -> Network:
    """A start and an end for each transcript, whose words must be spelt as in the lexicon."""
    builder = NetworkBuilder()
    for words in transcripts:
        _add_in_context(builder, _places(words, lexicon, units, silence), units)
    return builder.build()


def _places(
    words: Sequence[str], lexicon: Lexicon, units: Units, silence: SilenceRule
) -> list[_Place]:
    """Place 0 is the start."""
    places = [_Place(units.edge, PAUSE, ALONE, [])]
    loose = [(0, 0.0)]  # places whose way on is still to be made, with its weight

    def append(new: _Place, after: list[tuple[int, float]], weight: float) -> int:
        for place, pending in after:
            places[place].onward.append((len(places), pending + weight))
        places.append(new)
        return len(places) - 1

    def pause(required: bool) -> list[tuple[int, float]]:
        if silence == "none" or units.silence is None:
            return loose
        weight = 0.0 if required else _HALF
        skipping = [] if required else [(place, pending + weight) for place, pending in loose]
        return [*skipping, (append(_Place(units.edge, PAUSE, ALONE, []), loose, weight), 0.0)]

    # A word that is only silence is one of the optional pauses, which are there already.
    spoken = [
        (position, word)
        for position, word in enumerate(words)
        if silence == "none" or not lexicon.is_only(word, units.silence)
    ]
    for count, (position, word) in enumerate(spoken):
        loose = pause(silence == "ends" and count == 0)
        ends = []
        for variant, weight in lexicon.scored(word):
            after = loose
            for index, name in enumerate(variant):
                new = _Place(units.numbers[name], position, word_position(index, len(variant)), [])
                after, weight = [(append(new, after, weight), 0.0)], 0.0
            ends += after
        loose = ends
    for place, pending in pause(silence == "ends" or not spoken):
        places[place].onward.append((_END, pending))
    return places


def _add_in_context(builder: NetworkBuilder, places: list[_Place], units: Units) -> None:
    """Gives each place a node for every pair of neighbours that it can have."""
    contexts = [units.as_context(place.unit) for place in places] + [units.edge]  # [_END] last
    start, end = builder.node(), builder.node()
    builder.starts.append(start)
    builder.ends.append(end)
    # For each place and left neighbour: the nodes that lead there, with their weights.
    arrivals: list[dict[int, list[tuple[int, float]]]] = [{} for _ in places]
    if len(places) == 1:
        # Nothing was said and there is no silence: a graph that no path can finish.
        builder.edge(start, builder.node(units.hmm(units.edge, 0, units.edge)), -math.inf)
        return
    for target, weight in places[0].onward:
        arrivals[target].setdefault(units.edge, []).append((start, weight))
    for number, (unit, label, position, onward) in enumerate(places[1:], start=1):
        if len(onward) == len(arrivals[number]) == 1 and onward[0][0] != _END:
            # Most places lie inside a word, with one neighbour on either side.
            ((left, sources),), ((target, onward_weight),) = arrivals[number].items(), onward
            inner = builder.node(units.hmm(left, unit, contexts[target], position), label)
            arrivals[target].setdefault(contexts[number], []).append((inner, onward_weight))
            for source, weight in sources:
                builder.edge(source, inner, weight)
            continue
        rights = sorted({contexts[target] for target, _ in onward})
        # Neighbours that make no difference to the HMM share a node.
        nodes: dict[tuple[int, tuple[int, ...]], int] = {}
        for left, sources in arrivals[number].items():
            served: dict[int, list[int]] = {}
            for right in rights:
                served.setdefault(units.hmm(left, unit, right, position), []).append(right)
            for hmm, group in served.items():
                node = nodes.get(key := (hmm, tuple(group)))
                if node is None:
                    node = nodes[key] = builder.node(hmm, label)
                    for target, weight in onward:
                        if target == _END and units.edge in group:
                            builder.edge(node, end, weight)
                        elif target != _END and contexts[target] in group:
                            arrivals[target].setdefault(contexts[number], []).append((node, weight))
                for source, weight in sources:
                    builder.edge(source, node, weight)
