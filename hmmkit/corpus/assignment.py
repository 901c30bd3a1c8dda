"""Reads the transcript files that were found, and assigns the speakers."""

from collections.abc import Container, Iterator, Sequence

from hmmkit.corpus.options import DataOptions
from hmmkit.corpus.speakers import (
    speaker_rule,
    speakers_from_folders,
    speakers_from_transcripts,
    words_from_folders,
)
from hmmkit.corpus.transcript_search import TIERED_SUFFIXES
from hmmkit.corpus.tree import Found
from hmmkit.errors import HmmkitError, SettingsError, some_of


def assign_words_and_speakers(
    groups: Sequence[list[Found]], options: DataOptions, vocabulary: Container[str] | None
) -> list[str]:
    """Fills in words, turns and speakers, and returns what it inferred. A group is one DATA."""
    rule = speaker_rule(options.speakers)
    every = [item for group in groups for item in group]
    notes: list[str | None] = [*_read_transcripts(every, options)]
    if options.tiers and every and not any(map(_has_tiers, every)):
        raise SettingsError(
            f"no transcript has tiers or speakers, so {some_of(options.tiers)} cannot be chosen; "
            "drop it, or for align's --tier give words, phones or paths"
        )
    if options.speakers != "folders":
        notes += [words_from_folders(group, vocabulary) for group in groups]
    if rule is None:
        notes += [speakers_from_transcripts(every), *map(speakers_from_folders, groups)]
    else:
        for item in every:
            item.speaker = rule(item)
    return [note for note in notes if note]


def _read_transcripts(found: list[Found], options: DataOptions) -> Iterator[str]:
    """Reads the transcript files, applies the options to all turns, and says what it did."""
    unused: dict[str, None] = {}
    for item in found:
        if path := item.transcript_file:
            from hmmkit.formats.annotations.time_labels import read_transcript

            try:
                item.words, item.turns, item.named_speaker, others = read_transcript(
                    path, options.tiers
                )
            except HmmkitError as error:
                item.fault = str(error)
                continue
            unused |= dict.fromkeys(others)
            if not item.words:
                item.fault = f"{path}: is an empty transcript; write what is said, or remove both"
        elif item.turns and options.tiers:
            _choose_speakers(item, options.tiers)
        if options.whole_recordings:
            item.turns = ()
        elif options.channel_per_tier:
            item.turns = tuple(
                turn._replace(channel=turn.channel or turn.tier) for turn in item.turns
            )
    if timed := [item for item in found if item.turns]:
        turns = [turn for item in timed for turn in item.turns]
        speakers = sorted({turn.speaker for turn in turns} - {""})
        yield (
            f"timed transcripts cut {len(timed)} recording{'s' * (len(timed) > 1)} into "
            f"{len(turns)} segment{'s' * (len(turns) > 1)}"
            + (f", spoken by {some_of(speakers, 5)}" if speakers else "")
        )
    if unused and not options.tiers:
        yield f"tiers not taken as speech: {some_of(unused, 5)}; --transcript-tier chooses"


def _has_tiers(item: Found) -> bool:
    is_tiered = (item.transcript_file or "").lower().endswith(TIERED_SUFFIXES)
    return bool(is_tiered or item.turns or item.named_speaker or item.fault)


def _choose_speakers(item: Found, names: Sequence[str]) -> None:
    """Keeps only these speakers' turns, since an STM or a table has no other tiers."""
    wanted, known = set(map(str.casefold, names)), sorted({turn.speaker for turn in item.turns})
    item.turns = tuple(turn for turn in item.turns if turn.speaker.casefold() in wanted)
    item.words = tuple(word for turn in item.turns for word in turn.words) or None
    if not item.turns:
        item.fault = f"{item.place}: has no speaker {some_of(names)}; choose among {some_of(known)}"
