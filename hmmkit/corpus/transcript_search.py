"""Finds each recording's transcript: beside it, in a list or table, or in a folder of its own."""
# ruff: noqa: PTH100, PTH118, PTH119, PTH120, PTH206

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from os.path import join
from typing import TypeVar

from hmmkit.corpus.layouts import LAYOUTS, Layout, habits, layout_of_list, speaker_in
from hmmkit.corpus.tree import Folders, Found, parent_name, recording_at, split_suffix
from hmmkit.errors import HmmkitError, some_of
from hmmkit.formats import manifest
from hmmkit.formats.annotations.intervals import Turn
from hmmkit.formats.annotations.nist import parse_stm, turn_of
from hmmkit.formats.annotations.timed_table import parse_timed_table
from hmmkit.formats.annotations.transcripts import read_transcripts, utterance_id, without_marks
from hmmkit.formats.sound.audio import AUDIO_SUFFIXES
from hmmkit.formats.spreadsheet import SPREADSHEET_SUFFIXES, spreadsheet_refusal
from hmmkit.formats.text import read_bytes, read_text, text_of_table
from hmmkit.reporting import log

# In order of preference.
TRANSCRIPT_SUFFIXES = (".txt", ".lab", ".textgrid", ".eaf", ".vtt", ".srt")
TIERED_SUFFIXES = (".textgrid", ".eaf")
LAST_SUFFIXES = (".cha", ".trs", ".json")  # after all else, since a .json may only describe a file
_LIST_SUFFIXES = (".stm", *manifest.TABLE_SUFFIXES, *SPREADSHEET_SUFFIXES)
_ID_LINE_ENDINGS = tuple(each.lists for each in LAYOUTS if each.has_id_lines)
_MICROPHONE = re.compile("|".join(habits("microphone")))
_BEST_TRANSCRIPT = re.compile("|".join(map(re.escape, habits("best_transcript"))))
_SAYS_SOMETHING = re.compile(rb'"(text|transcript\w*|segments|words)"|\0')  # zeros are UTF-16's
Entry = TypeVar("Entry")


def transcript_files(
    folder: str, names: list[str], suffixes: tuple[str, ...] = TRANSCRIPT_SUFFIXES
) -> dict[str, str]:
    """A folder's transcripts, by the id that each is named after. Earlier `suffixes` win."""
    ranked = []
    for name in names:
        if name.lower().endswith(suffixes):
            suffix = next(filter(name.lower().endswith, suffixes))
            if stem := name[: -len(suffix)]:
                ranked.append((suffixes.index(suffix), utterance_id(stem), name))
    return {id: join(folder, name) for _, id, name in sorted(ranked, reverse=True)}


@dataclass
class TranscriptSearch:
    """Gives words or a transcript file to those of `found` that have neither."""

    found: list[Found]  # a table may add recordings that lie elsewhere
    root: str
    notes: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)  # why a possible list was of no use
    # Otherwise some recordings were named, and it is no fault that a list has others.
    is_whole_corpus: bool = True
    _by_name: dict[str, list[Found]] = field(default_factory=lambda: defaultdict(list))

    def __post_init__(self) -> None:
        for item in self.found:
            self._by_name[_key(item.stem)].append(item)

    def in_lists(self, folders: Folders) -> None:
        """Looks in the lists of known layouts, in STM files and in tables."""
        names = self._by_name.keys() | {_key(_MICROPHONE.sub("", each.stem)) for each in self.found}
        paths = [
            join(folder, name)
            for folder, files in folders
            for name in files
            if _may_be_list(name, names if self.is_whole_corpus else None)
        ]
        used: set[Layout] = set()
        for path in sorted(paths, key=_precedence):
            if self.found and not any(map(_lacks_transcript, reversed(self.found))):
                break
            try:
                if (layout := layout_of_list(path)).has_id_lines:
                    for item, words in self._lacking(path, read_transcripts(path)):
                        item.words = words
                        item.speaker = item.speaker or speaker_in(item.stem, layout)
                        used.add(layout)
                elif path.lower().endswith(".stm"):
                    self._in_stm(path)
                elif path.lower().endswith(SPREADSHEET_SUFFIXES):
                    self.unread.append(spreadsheet_refusal(path))
                else:
                    self._in_possible_table(path)
            except HmmkitError as error:
                self.unread.append(str(error))
        for each in filter(used.__contains__, LAYOUTS):
            self.notes.append(f"transcripts are from {each.name}'s {each.lists} files")

    def in_table(self, path: str, rows: Sequence[manifest.Row]) -> None:
        listed: dict[int, tuple[Found, list[manifest.Row]]] = {}
        absent, folder = [], os.path.dirname(path)
        for row in rows:
            item = self._recording(row.file, folder)
            if item is None and self.is_whole_corpus:
                item = self._add(row.file, folder)
            if item is None:
                absent += [row.file] if row.file else []
            elif _lacks_transcript(item):
                listed.setdefault(id(item), (item, []))[1].append(row)
        layout = layout_of_list(path)
        is_rejected = os.path.basename(path) in habits("rejected_list")
        for item, own in listed.values():
            _take_rows(item, own, path)
            item.is_rejected = is_rejected
            item.speaker = item.speaker or speaker_in(item.stem, layout)
        if listed and self.is_whole_corpus:
            self.notes.append(f"transcripts are from {path} ({len(listed)})")
            warn_of_unused(path, absent)

    def in_other_folders(self, folders: Folders, suffixes: tuple[str, ...]) -> None:
        """Looks for files named after a recording but kept apart, or with a language added."""
        if not any(map(_lacks_transcript, self.found)):
            return
        taken = {(os.path.dirname(each.place), each.stem) for each in self.found}
        apart: dict[str, list[str]] = defaultdict(list)
        extended: dict[str, list[str]] = defaultdict(list)
        beside = {}
        for folder, names in folders:
            for stem, path in transcript_files(folder, names, suffixes).items():
                if path.endswith(".json") and not _SAYS_SOMETHING.search(read_bytes(path)):
                    continue
                if (place := (os.path.dirname(path), stem)) in taken:
                    beside[place] = path
                else:
                    apart[stem].append(path)
                    extended[split_suffix(stem)[0]].append(path)
        used = set()
        for item in filter(_lacks_transcript, self.found):
            if own := beside.get((os.path.dirname(item.place), item.stem)):
                item.transcript_file = own
                continue
            paths = apart.get(item.stem) or apart.get(_MICROPHONE.sub("", item.stem))
            paths = paths or extended.get(item.stem, [])
            paths = list(filter(_BEST_TRANSCRIPT.search, paths)) or paths
            if len(paths) > 1 or len(self._by_name[_key(item.stem)]) > 1:
                paths = [path for path in paths if parent_name(path) == parent_name(item.place)]
            if len(paths) == 1:
                item.transcript_file = paths[0]
                used.add(paths[0])
        if used:
            self.notes.append(f"transcripts are matched by name, such as {min(used)}")

    def _in_possible_table(self, path: str) -> None:
        folder, is_table = os.path.dirname(path), path.lower().endswith(manifest.TABLE_SUFFIXES)
        if is_table and (item := self._recording_of_timed_table(path)):
            item.transcript_file = path
        elif (rows := manifest.read_manifest(path)) is not None:
            if not any(row.text for row in rows) and "json" in split_suffix(path)[1]:
                return
            self.in_table(path, rows)
            files = dict.fromkeys(row.file for row in rows if is_table and self.is_whole_corpus)
            if files and not any(self._recording(file, folder) for file in files):
                listed = some_of(files, 3)
                self.unread.append(f"{path}: lists {listed}, which are not here; check the names")
        elif is_table:
            self.unread.append(no_columns(path))

    def _recording_of_timed_table(self, path: str) -> Found | None:
        """The recording that a table is named after, if its rows are that one's turns."""
        folder, name = os.path.split(path)
        item = self._recording(split_suffix(name)[0], folder)
        if item is None or not _lacks_transcript(item):
            return None
        text = text_of_table(path)[0]
        for row in manifest.parse_manifest(text, path) or ():
            # FAVE's first column may look like the file's name, but then no heading gives a span.
            if (found := self._recording(row.file, folder)) and (row.span or found is not item):
                return None
        return item if parse_timed_table(text, path) else None

    def _in_stm(self, path: str) -> None:
        turns: dict[str, list[Turn]] = defaultdict(list)
        for segment in parse_stm(read_text(path), path):
            turns[segment.recording].append(turn_of(segment))
        folder, name = os.path.split(path)
        stem = split_suffix(name)[0]
        is_one_unknown = len(turns) == 1 and not self._recording(min(turns), folder)
        if is_one_unknown and self._recording(stem, folder):
            turns[stem] = turns.popitem()[1]  # the recording and its STM were renamed
        for item, own in self._lacking(path, turns):
            _take_turns(item, own, path)

    def _lacking(self, path: str, entries: Mapping[str, Entry]) -> Iterator[tuple[Found, Entry]]:
        """The recordings of a list that have no transcript yet, each with its entry."""
        absent = []
        for name, entry in entries.items():
            if (item := self._recording(name, os.path.dirname(path))) is None:
                absent.append(name)
            elif _lacks_transcript(item):
                yield item, entry
        if self.is_whole_corpus:
            warn_of_unused(path, absent)

    def _recording(self, name: str, folder: str) -> Found | None:
        """The recording that a list in `folder` calls `name`, perhaps with folders and suffix."""
        *above, last = name.replace("\\", "/").split("/")
        stem, suffix = split_suffix(last)
        stem = utterance_id(stem if suffix in AUDIO_SUFFIXES else last)
        named = self._by_name.get(_key(stem)) or self._by_name.get(_key(split_suffix(stem)[0]), [])
        named = [each for each in named if each.stem == stem] or named
        if len(named) > 1:
            wanted = os.path.abspath(folder).split(os.sep) + list(filter(None, above))
            shared = [_shared_ending(wanted, each) for each in named]
            named = [each for each, n in zip(named, shared, strict=True) if n == max(shared)]
        if len(named) > 1:
            named = [each for each in named if each.place.startswith(join(folder, ""))]
        return named[0] if len(named) == 1 else None

    def _add(self, name: str, folder: str) -> Found | None:
        if (path := listed_file(name, folder)) is None:
            return None
        item = recording_at(path, self.root)
        self.found.append(item)
        self._by_name[_key(item.stem)].append(item)
        return item


def listed_file(name: str, folder: str) -> str | None:
    """The recording at a path that a table in `folder` gives, from there, above it or from here."""
    roots = (folder, join(folder, os.pardir), os.curdir) if "/" in name else (folder,)
    paths = (os.path.normpath(join(root, name.replace("\\", "/"))) for root in roots)
    is_sound = split_suffix(name)[1] in AUDIO_SUFFIXES
    return next(filter(os.path.isfile, paths), None) if is_sound else None


def no_columns(path: str) -> str:
    return f"{path}: has no columns of recordings and their text; head them `file` and `text`"


def warn_of_unused(path: str, names: Iterable[str]) -> None:
    if unused := sorted(set(names)):
        message = "%s: %d transcripts have no recording and are left out: %s"
        log.warning(message, path, len(unused), some_of(unused, 5))


def _take_rows(item: Found, rows: list[manifest.Row], path: str) -> None:
    said = [without_marks(row.text.split()) for row in rows]
    spans = [row.span for row in rows if row.span]
    if faulty := [row.line for row in rows if row.has_bad_times or (spans and not row.span)]:
        item.fault = manifest.bad_times(f"{path}:{faulty[0]}")
    elif spans:
        each = zip(spans, said, rows, strict=True)
        _take_turns(item, (Turn(*span, words, row.speaker) for span, words, row in each), path)
    elif len(set(said)) > 1:
        lines = some_of(row.line for row in rows)
        item.fault = f"{path}: lines {lines} give it different transcripts; keep one"
    else:
        item.words, item.speaker = said[0], item.speaker or rows[0].speaker or None
        if not item.words:
            item.fault = f"{path}:{rows[0].line}: is an empty transcript; write what is said"


def _take_turns(item: Found, turns: Iterable[Turn], path: str) -> None:
    from hmmkit.formats.annotations.turns import transcript_of_turns

    item.words, item.turns, item.named_speaker, *_ = transcript_of_turns(turns)
    if not item.words:
        item.fault = f"{path}: has an empty transcript for {item.stem}; write what is said"


def _lacks_transcript(item: Found) -> bool:
    return item.words is None and item.transcript_file is None and item.fault is None


def _may_be_list(name: str, recordings: set[str] | None) -> bool:
    """Whether a file may list transcripts. A .txt or .json that is one of `recordings`' is not."""
    stem, suffix = split_suffix(name)
    if suffix in (".txt", ".json") and recordings is not None:
        stems = {_key(utterance_id(each)) for each in (stem, split_suffix(stem)[0])}
        return not stems & recordings or name.endswith(_ID_LINE_ENDINGS)
    return suffix in _LIST_SUFFIXES or name.endswith(_ID_LINE_ENDINGS)


def _precedence(path: str) -> tuple[bool, bool, bool, str]:
    """A key for the order in which lists are tried."""
    name = os.path.basename(path).lower()
    is_unlikely = name.endswith((".txt", ".json")) and not name.endswith(_ID_LINE_ENDINGS)
    return name not in habits("best_list"), is_unlikely, name.endswith(SPREADSHEET_SUFFIXES), path


def _key(stem: str) -> str:
    """A name without what a spreadsheet or Windows would not keep: leading zeros and case."""
    return stem.lstrip("0") if stem.isdecimal() else stem.casefold()


def _shared_ending(folders: list[str], item: Found) -> int:
    """How many of the last `folders` are also the last of its path."""
    own = os.path.dirname(os.path.abspath(item.place)).split(os.sep)
    return len(os.path.commonprefix([folders[::-1], own[::-1]]))  # noqa: RUF071  (of lists)
