"""Arguments that are a file's name or the thing itself, in the forms that the library takes."""

import os
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from hmmkit.corpus.vocabulary import read_word_list
from hmmkit.errors import HmmkitError, SettingsError
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.parallel.backends import open_workers
from hmmkit.parallel.workers import Workers
from hmmkit.settings import Settings
from hmmkit.settings.loading import load_settings

Path = str | os.PathLike[str]
Words = str | Sequence[str]  # a string is split at its spaces
Pronunciations = Path | Mapping[str, Words | Sequence[Words]]
Changes = Mapping[str, Any]


def words_of(text: str | Iterable[object]) -> tuple[str, ...]:
    """Composed, as the text of files is."""
    line = text if isinstance(text, str) else " ".join(map(str, text))
    return tuple(unicodedata.normalize("NFC", line).split())


def word_list_of(words: Path | Iterable[str] | None) -> list[str] | None:
    if isinstance(words, str | os.PathLike):
        return read_word_list(words)
    if words is None:
        return None
    if not (listed := list(dict.fromkeys(words_of(words)))):
        raise HmmkitError("the list of words is empty; give some, or None for all")
    return listed


def lexicon_of(lexicon: Pronunciations | None) -> Lexicon | None:
    if lexicon is None:
        return None
    if isinstance(lexicon, str | os.PathLike):
        return Lexicon.read(lexicon)
    entries: dict[str, list[tuple[str, ...]]] = {}
    for word, spelling in lexicon.items():
        if len(words_of(word)) != 1:
            raise HmmkitError(f"the lexicon's word {word!r} is empty or has spaces; fix it")
        is_one = isinstance(spelling, str) or all(
            isinstance(part, str) and " " not in part for part in spelling
        )
        variants = [words_of(each) for each in ([spelling] if is_one else spelling)]
        if not all(variants):
            raise HmmkitError(f"the lexicon's word {word} has no phones; give some")
        entries[words_of(word)[0]] = list(dict.fromkeys(variants))
    if not entries:
        raise HmmkitError("the lexicon is empty; give some words, or None")
    return Lexicon(entries)


def settings_of(
    config: Path | None,
    changes: Changes | None,
    sections: Sequence[str],
    base: Settings | None = None,
) -> Settings:
    return load_settings(config, changes, sections=sections, base=base, source="settings")


def workers_of(jobs: int | None, scheduler: str | None) -> Workers:
    if jobs is not None and jobs < 1:
        raise SettingsError(f"jobs is {jobs}; give 1 or more, or None for all cores")
    return open_workers(jobs, scheduler)
