"""One side of a comparison, and its speakers, read from any file or folder that holds words."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from hmmkit.corpus.sentences import folder_transcripts
from hmmkit.errors import HmmkitError, raise_problems, some_of
from hmmkit.formats.annotations.ctm import Choices, is_ctm, parse_ctm_tracks
from hmmkit.formats.annotations.dialogue import parse_dialogue, title_note, without_labels
from hmmkit.formats.annotations.nist import Alternation, Items, StmSegment, is_stm, parse_stm
from hmmkit.formats.annotations.ranked import is_ranked, parse_ranked
from hmmkit.formats.annotations.time_labels import has_times, parse_words, text_to_parse
from hmmkit.formats.annotations.transcripts import (
    Transcripts,
    is_trn,
    parse_transcripts,
    parse_trn,
    utterance_id,
)
from hmmkit.formats.compression import without_compression_suffix
from hmmkit.formats.htk.mlf import is_mlf
from hmmkit.formats.kaldi import read_speakers
from hmmkit.formats.manifest import TABLE_SUFFIXES, lists_recordings, parse_id_lines
from hmmkit.formats.sound.audio import AUDIO_SUFFIXES
from hmmkit.formats.text import PathLike, display_name, filled_lines, suffix_of
from hmmkit.reporting import Tally, log

_NUMBERED_ID = re.compile(r"(?!\[?speaker)[^:]*\d[^:]*:?", re.IGNORECASE)
_KALDI_TABLES = ("wav.scp", "feats.scp", "segments", "utt2spk")

Candidates = Mapping[str, Sequence[Items]]  # each utterance's, best first
Track = tuple[str, str]  # recording and channel


class Timed(NamedTuple):
    middle: float  # seconds
    items: Items


@dataclass(frozen=True)
class Source:
    """References or hypotheses, held in one of `candidates`, `tracks` and `lines`."""

    name: str = ""  # for messages
    candidates: Candidates | None = None
    tracks: Mapping[Track, list[Timed]] | None = None  # words with times
    segments: list[StmSegment] | None = None  # those behind `tracks`, if they are an STM's
    lines: str | None = None  # text, of which only the other side can tell whether it has ids
    recording: str = ""  # its id, if names or time stamps have shown the `lines` to be its turns
    speakers: Mapping[str, str] = field(default_factory=dict)
    failed: Mapping[str, str] = field(default_factory=dict)  # why recordings have no transcript

    @property
    def is_empty(self) -> bool:
        return not (self.candidates or self.tracks or (self.lines or "").strip())


def read_source(path: PathLike, *, as_lines: bool = False, extension: str | None = None) -> Source:
    name = display_name(path)
    tally = Tally()
    if Path(path).is_dir():
        transcripts = folder_transcripts(Path(path), tally, extension)
        return Source(name, only_candidates(transcripts), failed=tally.failed)
    if not as_lines and (transcripts := _of_table(path, tally)):
        return Source(name, only_candidates(transcripts), failed=tally.failed)
    text, suffix = text_to_parse(path), suffix_of(without_compression_suffix(str(path)))
    if as_lines:
        return _of_lines(text, path)
    if is_ranked(text):
        return Source(name, parse_ranked(text, name))
    if suffix == ".stm" or (suffix != ".ctm" and is_stm(text)):
        return _of_stm(parse_stm(text, name), name)
    if suffix == ".ctm" or is_ctm(text):
        tracks = parse_ctm_tracks(text, name).items()
        return Source(name, tracks={track: list(map(_timed, words)) for track, words in tracks})
    if is_mlf(text) or has_times(text, path):
        return Source(name, only_candidates(parse_words(text, path)))
    if is_trn(text, name):
        return Source(name, only_candidates(parse_trn(text, name)))
    if _is_of_data_folder(Path(path)) or parse_id_lines(text, name):
        return Source(name, spoken_candidates(text, name))
    return _of_lines(text, path)


def _of_lines(text: str, path: PathLike) -> Source:
    name, firsts = display_name(path), [line.split()[0] for _, line in filled_lines(text)]
    have_ids = len(set(firsts)) == len(firsts) and all(map(_NUMBERED_ID.fullmatch, firsts))
    if have_ids or not (dialogue := parse_dialogue(text)):
        return Source(name, lines=text)
    log.info("%s: its speakers' names and time stamps are not scored", name)
    if dialogue.title:
        log.info("%s", title_note(name, dialogue.title))
    said = "\n".join(line.said for line in dialogue.lines)
    return Source(name, lines=said, recording=utterance_id(Path(path).stem))


def spoken_candidates(text: str, name: str) -> Candidates:
    """The words of lines that start with ids."""
    return only_candidates(without_labels(parse_transcripts(text, name))[0])


def only_candidates(transcripts: Mapping[str, Items]) -> Candidates:
    return {id: [words] for id, words in transcripts.items()}


def _is_of_data_folder(path: Path) -> bool:
    """Whether it is the `text` of a folder with recordings, whose lines start with their ids."""
    if path.name != "text":
        return False
    names = [each.name for each in path.parent.iterdir()]
    return any(name in _KALDI_TABLES or suffix_of(name) in AUDIO_SUFFIXES for name in names)


def _of_table(path: PathLike, tally: Tally) -> Transcripts:
    """The transcripts of a table that serves as DATA, under the ids that it has there."""
    if suffix_of(path) in TABLE_SUFFIXES and Path(path).is_file() and lists_recordings(path):
        from hmmkit.corpus.loading import load_transcripts

        with suppress(HmmkitError):  # with no recordings, it is `id word ...` lines
            return load_transcripts(path, tally)
    return {}


def _of_stm(segments: list[StmSegment], name: str) -> Source:
    segments = sorted(segments, key=lambda each: each.start)
    tracks: dict[Track, list[Timed]] = {}
    for each in sorted(segments, key=lambda each: (each.recording, each.channel)):
        timed = Timed((each.start + each.end) / 2, each.items)
        tracks.setdefault((each.recording, each.channel), []).append(timed)
    return Source(name, tracks=tracks, segments=segments)


def _timed(choices: Choices) -> Timed:
    """A CTM's word with its middle. As in sclite, alternatives lie where their last word does."""
    words = [tuple(word for each in choice for word in each.label.split()) for choice in choices]
    middle = max((each.start + each.end) / 2 for choice in choices for each in choice)
    return Timed(middle, words[0] if len(words) == 1 else (Alternation(tuple(words)),))


def listed_speakers(utt2spk: PathLike | None, references: PathLike | None) -> dict[str, str]:
    """The speakers in `utt2spk`, or else in such a file by the references, or in their corpus."""
    if utt2spk is not None:
        return _read_utt2spk(utt2spk)
    if references is None:
        return {}
    given = Path(references)
    if (table := (given if given.is_dir() else given.parent) / "utt2spk").is_file():
        return _read_utt2spk(table)
    if not given.is_dir() and suffix_of(given) not in TABLE_SUFFIXES:
        return {}
    from hmmkit.corpus.loading import load_utterances

    try:
        return {each.id: each.speaker for each in load_utterances([given]) if each.speaker}
    except HmmkitError:  # transcripts without their recordings can still be scored
        return {}


def speakers_of(ids: Iterable[str], known: Mapping[str, str]) -> dict[str, str]:
    """Each id's known speaker, or else the id up to its first `-` or `_`: sclite's -i spu_id."""
    speakers = {id: known.get(id) or id.partition("-" if "-" in id else "_")[0] or id for id in ids}
    if guessed := [id for id in speakers if id not in known]:
        log.info(
            "the speakers of %s are taken from their ids; --utt2spk FILE names them",
            some_of(guessed, 3),
        )
    return speakers


def _read_utt2spk(path: PathLike) -> dict[str, str]:
    problems: list[str] = []
    speakers = read_speakers(path, problems)
    raise_problems(problems)
    return speakers
