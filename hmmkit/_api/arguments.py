"""Arguments that are a file's name or the thing itself, in the forms that the library takes."""

import os
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from hmmkit.errors import HmmkitError, SettingsError
from hmmkit.resources import ENGLISH_MODEL

if TYPE_CHECKING:  # `hmmkit --help` imports this module
    from hmmkit.lexicon.dictionary import Lexicon

Path = str | os.PathLike[str]
Words = str | Sequence[str]  # a string is split at its spaces
Pronunciations = Path | Mapping[str, Words | Sequence[Words]]
Changes = Mapping[str, Any]

# The folders of the acoustic models that come with the package.
NAMED_MODELS: dict[str, Path] = {"english": ENGLISH_MODEL}


def locate_model(name: Path) -> Path:
    """The folder that a model's name stands for. Every way of naming a model passes here."""
    return name if os.path.lexists(name) else NAMED_MODELS.get(os.fspath(name), name)


def check_choice(name: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise SettingsError(f"{name} is {value!r}; give one of {', '.join(choices)}")


def check_resumable(output: Path | None, resume: bool) -> None:
    if resume and output is None:
        raise SettingsError("resume needs the folder of the interrupted run; give it as output")


def words_of(text: str | Iterable[object]) -> tuple[str, ...]:
    """The words of a text, in Unicode form NFC, as text from files is."""
    line = text if isinstance(text, str) else " ".join(map(str, text))
    return tuple(unicodedata.normalize("NFC", line).split())


def word_list_of(words: Path | Iterable[str] | None) -> list[str] | None:
    from hmmkit.corpus.vocabulary import read_word_list

    if isinstance(words, str | os.PathLike):
        return read_word_list(words)
    if words is None:
        return None
    if not (listed := list(dict.fromkeys(words_of(words)))):
        raise HmmkitError("the list of words is empty; give some, or None for all")
    return listed


def lexicon_of(lexicon: Pronunciations | None) -> "Lexicon | None":
    from hmmkit.lexicon.dictionary import Lexicon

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
