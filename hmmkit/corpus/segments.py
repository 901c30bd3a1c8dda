"""Cuts recordings at the turns of their timed transcripts."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from hmmkit.corpus.speakers import speakers_of_turns
from hmmkit.corpus.utterance import NO_TRANSCRIPT, Recording, Utterance, Utterances
from hmmkit.errors import some_of
from hmmkit.formats.annotations.intervals import Turn, has_segments
from hmmkit.reporting import Tally, log

_PASSAGE_SECONDS = 20.0  # so that a stamp that is a second off does little harm


def cut_at_turns(utterances: Iterable[Utterance]) -> list[Utterance]:
    """Each turn as an utterance with that one turn. Its id names it in messages, and only there."""
    return sorted((part for each in utterances for part in _segments(each)), key=lambda u: u.id)


def with_passages(utterance: Utterance) -> Utterance:
    """The utterance with a turn from one time stamp to a much later one, to train on."""
    if not utterance.turns or has_segments(utterance.turns):
        return utterance
    passages = [Turn(utterance.turns[0].start, math.inf, ())]
    for start, _, words, *_ in utterance.turns:
        if start >= passages[-1].start + _PASSAGE_SECONDS:
            passages[-1:] = [passages[-1]._replace(end=start), Turn(start, math.inf, ())]
        passages[-1] = passages[-1]._replace(words=passages[-1].words + words)
    return replace(utterance, turns=tuple(passages)) if len(passages) > 1 else utterance


def _segments(utterance: Utterance) -> Iterator[Utterance]:
    source = utterance.source
    if not has_segments(utterance.turns) or not isinstance(source, Recording):
        yield replace(utterance, turns=()) if utterance.turns else utterance
        return
    seen = set()
    for turn, speaker in zip(utterance.turns, speakers_of_turns(utterance), strict=True):
        who = f" ({turn.speaker})" if turn.speaker else ""
        id = f"{utterance.id} at {turn.start:.2f} s{who}"
        while id in seen:
            id += "+"
        seen.add(id)
        cut = replace(source.cut(turn.start, turn.end), channel=turn.channel)
        yield Utterance(id, cut, turn.words, speaker, recording_id=utterance.id, turns=(turn,))


def count_by_recording(tally: Tally, segments: Utterances) -> None:
    """Puts each turn's entry in `tally` under its recording's id."""
    turns = {each.id: each.recording for each in segments if each.turns}
    lost = tally.failed.keys() | tally.skipped.keys()
    done = [recording for id, recording in turns.items() if id not in lost]
    tally.done -= len(done) - len(set(done))
    for entries in (tally.failed, tally.skipped):
        for id in [id for id in entries if id in turns]:
            reason = f"{id.removeprefix(turns[id]).strip()}: {entries.pop(id)}"
            entries[turns[id]] = "\n".join(filter(None, [entries.get(turns[id]), reason]))


def transcribed(utterances: Utterances, tally: Tally) -> list[Utterance]:
    """The utterances that have a transcript. Each of the others fails in `tally`."""
    if all(each.words is None for each in utterances):
        return list(utterances)  # whoever needs the words refuses the whole
    kept = []
    for each in utterances:
        if each.fault is None and each.words is not None:
            kept.append(each)
        else:
            tally.fail(each.id, each.fault or NO_TRANSCRIPT)
    if silent := [each.id for each in kept if not each.words]:
        log.warning("empty transcripts are taken as silence: %s", some_of(silent))
    return kept
