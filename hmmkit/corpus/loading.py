"""DATA, in any of its forms, as a list of utterances."""

import os
from collections.abc import Container, Iterator, Sequence
from typing import Any, NamedTuple

from hmmkit.corpus.folders import Finder, text_above
from hmmkit.corpus.options import DataOptions, Needs
from hmmkit.corpus.sound import unreadable_recordings
from hmmkit.corpus.speakers import (
    speaker_rule,
    speakers_from_folders,
    speakers_from_transcripts,
    words_from_folders,
)
from hmmkit.corpus.transcript_search import TIERED_SUFFIXES
from hmmkit.corpus.tree import Found
from hmmkit.corpus.utterance import NO_TRANSCRIPT, Labels, Recording, Samples, Utterance
from hmmkit.errors import HmmkitError, SettingsError, raise_problems, some_of
from hmmkit.formats.annotations.dialogue import title_note, without_labels
from hmmkit.formats.annotations.intervals import has_segments
from hmmkit.formats.label_sequences import read_label_sequences
from hmmkit.formats.text import PathLike, display_name
from hmmkit.reporting import Tally, log


class Corpus(NamedTuple):
    utterances: list[Utterance]  # sorted by id
    alphabet: tuple[str, ...]  # the tokens that label numbers stand for; empty if they are numbers
    problems: Sequence[str] = ()
    notes: Sequence[str] = ()  # what was inferred from the files


def load_utterances(
    paths: Sequence[PathLike], *, need_text: bool = False, **options: Any
) -> list[Utterance]:
    """The utterances of `load_corpus`; `options` are the fields of `DataOptions`."""
    needs = Needs(text="all" if need_text else "none")
    return load_corpus(paths, DataOptions(**options), needs).utterances


def load_transcripts(
    path: PathLike, tally: Tally, extension: str | None = None
) -> dict[str, tuple[str, ...]]:
    """DATA's words by id. A recording whose transcript is absent or unreadable fails in `tally`."""
    utterances = load_utterances([path], transcript_extension=extension)
    if all(each.words is None for each in utterances):
        load_utterances(
            [path], need_text=True, transcript_extension=extension
        )  # raises, with every reason
    for each in utterances:
        if each.words is None:
            tally.fail(each.id, each.fault or NO_TRANSCRIPT)
    return {each.id: each.words for each in utterances if each.words is not None}


def load_corpus(
    paths: Sequence[PathLike],
    options: DataOptions = DataOptions(),  # noqa: B008
    needs: Needs = Needs(),  # noqa: B008
    *,
    tolerant: bool = False,
) -> Corpus:
    """The utterances of data folders, tables and single files; `-` is one recording.

    All problems are raised together, and what was inferred is logged. If `tolerant`, both come
    back with the corpus instead, as long as any utterance is left.
    """
    names = [os.fspath(path) for path in paths]
    labels, alphabet = options.labels, needs.alphabet
    if not names and (labels is None or needs.text != "none"):
        wanted = "a folder of recordings" if labels is None else "a file of `id word ...` lines"
        raise SettingsError(f"DATA is missing; name {wanted} or a Kaldi data folder")
    if [*names, labels].count("-") > 1:
        raise SettingsError("standard input (-) can be read only once; put one input in a file")
    finder = Finder(options)
    groups = list(finder.groups(names))
    finder.notes += _assign_words_and_speakers(groups, options, needs.vocabulary)
    found = _by_id([item for group in groups for item in group], finder, needs.text == "some")
    notes = list(dict.fromkeys(finder.notes))
    for note in () if tolerant else notes:
        log.info("%s", note)
    sequences: dict[str, Labels] = {}
    if labels is not None:
        with finder.noting_problems(display_name(labels)):
            sequences, alphabet = _read_labels(labels, alphabet)
            found = _with_labels(found, sequences, display_name(labels))
    if needs.text != "none" or tolerant:
        _check_transcripts(list(found.values()), finder, needs)
    utterances = [
        _utterance(item, source)
        for id, item in sorted(found.items())
        if (source := sequences.get(id, item.source)) is not None
    ]
    if needs.check_words is not None and (finder.problems or tolerant):
        words = [word for item in found.values() for word in item.words or ()]
        with finder.noting_problems("the lexicon"):
            finder.problems += needs.check_words(words)
    if finder.problems and not (tolerant and utterances):
        raise_problems(finder.problems + unreadable_recordings(utterances))
    if not utterances:
        raise HmmkitError(f"{some_of(names)}: lists no utterances; check the path")
    return Corpus(utterances, tuple(alphabet or ()), finder.problems, notes)


def _read_labels(
    path: PathLike, alphabet: Sequence[str] | None
) -> tuple[dict[str, Labels], tuple[str, ...]]:
    read = read_label_sequences(path, alphabet)
    if read.alphabet and (unknown := int((read.symbols == len(read.alphabet)).sum())):
        log.warning("%s: %d symbols were never seen in training", display_name(path), unknown)
    bounds = read.offsets.tolist()
    sequences = {
        id: Labels(read.symbols[first:stop], read.weights[first:stop])
        for id, first, stop in zip(read.ids, bounds, bounds[1:], strict=False)
    }
    return sequences, read.alphabet


def _with_labels(
    found: dict[str, Found], sequences: dict[str, Labels], name: str
) -> dict[str, Found]:
    if not found:
        return {id: Found(id, name) for id in sequences}
    missing = sorted(found.keys() - sequences.keys())
    if len(missing) == len(found):
        raise HmmkitError(
            f"{name}: has none of DATA's utterances ({some_of(missing, 3)}), only "
            f"{some_of(sequences, 3)}; start each line with the utterance's id"
        )
    if missing:
        log.warning("%s: no labels for %s, so they are left out", name, some_of(missing))
    if extra := sorted(sequences.keys() - found.keys()):
        log.warning("%s: not in DATA, so left out: %s", name, some_of(extra, 5))
    return {id: item for id, item in found.items() if id in sequences}


def _by_id(items: list[Found], finder: Finder, drops_rejected: bool) -> dict[str, Found]:
    if drops_rejected and (rejected := [item.id for item in items if item.is_rejected]):
        finder.notes.append(f"left out, as marked invalid or noise: {some_of(rejected, 5)}")
        items = [item for item in items if not item.is_rejected]
    found: dict[str, Found] = {}
    for item in items:
        if (first := found.setdefault(item.id, item)) is not item:
            finder.problems.append(
                f"{item.place}: the id {item.id} is also that of {first.place}; "
                "rename or remove one"
            )
    return found


def _check_transcripts(items: list[Found], finder: Finder, needs: Needs) -> None:
    """Lists the faults of transcripts as problems, unless the work can go on without them."""
    missing = [item for item in items if item.words is None and not item.fault]
    has_text = any(item.words is not None and not item.fault for item in items)
    goes_on = needs.text == "some" and has_text and not finder.problems
    if not goes_on:  # to a scorer or a language model, an empty transcript is no fault
        faulty = (item for item in items if needs.text == "some" or item.words is None)
        finder.problems += [item.fault for item in faulty if item.fault]
    if missing and needs.text != "none" and not goes_on:
        finder.problems += finder.unread
        remedy = (
            "add `id word ...` lines to the folder's `text`, or a same-named .txt beside each file"
            "; --transcript-extension names another ending"
        )
        if above := text_above(missing[0]):
            remedy = (
                f"if those in {above} are meant, name its folder, or copy it beside the recordings"
            )
        ids = some_of(item.id for item in missing)
        finder.problems.append(f"{missing[0].place}: no transcript for {ids}; {remedy}")
    elif missing:
        for reason in finder.unread:
            log.warning("%s", reason)


def _utterance(item: Found, source: Recording | Samples | Labels) -> Utterance:
    turns = item.turns if isinstance(source, Recording) else ()
    transcript = item.transcript_file and os.path.abspath(item.transcript_file)  # noqa: PTH100
    fault = item.fault
    if fault is None and item.words is None and item.root is not None:
        fault = f"{item.place}: has no transcript; write what is said in a same-named .txt"
    return Utterance(
        item.id,
        source,
        words=item.words,
        speaker=item.speaker,
        recording_id=item.recording_id,
        turns=turns,
        root=item.root,
        transcript=transcript,
        fault=fault,
    )


def _assign_words_and_speakers(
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
    titles = []
    for item in found:
        if not (item.transcript_file or item.turns):
            continue
        from hmmkit.formats.annotations.time_labels import read_transcript
        from hmmkit.formats.annotations.turns import transcript_of_dialogue

        try:
            if path := item.transcript_file:
                read = read_transcript(path, options.tiers)
            else:  # an STM or a table has no other tiers than its speakers
                read = transcript_of_dialogue(item.turns, item.place, options.tiers)
        except HmmkitError as error:
            item.words, item.turns, item.fault = None, (), str(error)
            continue
        item.words, item.turns, item.named_speaker, others, title = read
        titles += [title_note(str(path), title)] if title else []
        unused |= dict.fromkeys(others)
        if not item.words:
            item.fault = f"{path}: is an empty transcript; write what is said, or remove both"
        if options.whole_recordings:
            item.turns = ()
        elif options.channel_per_tier:
            item.turns = tuple(
                turn._replace(channel=turn.channel or turn.tier) for turn in item.turns
            )
    plain = {str(n): item for n, item in enumerate(found) if item.words and not item.turns}
    said, names = without_labels({id: item.words or () for id, item in plain.items()})
    for id, item in plain.items():
        item.words, item.named_speaker = said[id], names.get(id, item.named_speaker)
    untimed = (turn for item in found if not has_segments(item.turns) for turn in item.turns)
    if named := sorted({*names.values(), *(turn.speaker for turn in untimed)} - {""}):
        yield f"these are taken as speakers' names, and not as speech: {some_of(named, 5)}"
    if titles:
        yield titles[0] + (f" (files like it: {len(titles)})" if titles[1:] else "")
    firsts = {item.words[0] for item in plain.values() if item.words}
    if doubtful := sorted(word for word in firsts if word.endswith(":") and word[0].isupper()):
        yield f"taken as speech, since few lines have such a name: {some_of(doubtful, 3)}"
    if timed := [item for item in found if has_segments(item.turns)]:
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
