"""The one way from words as they are written to entries of a lexicon, and so to units."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace

from hmmkit.corpus.sound import unreadable_recordings
from hmmkit.corpus.utterance import Utterance
from hmmkit.errors import HmmkitError, problems_error, some_of
from hmmkit.formats.text import PathLike
from hmmkit.lexicon.dictionary import Lexicon, UnitKind, matching_units
from hmmkit.lexicon.spelling import bare
from hmmkit.reporting import log


@dataclass(frozen=True)
class Resolution:
    lexicon: Lexicon  # every entry that the units can spell
    entries: dict[str, str]  # word as written -> its entry
    oov: list[str]  # out-of-vocabulary words, which have none

    def as_written(self) -> Lexicon:
        """The pronunciations of the resolved words, under the spellings that were asked for."""
        return self.lexicon.renamed(self.entries)

    def oov_problems(self, words: Iterable[str]) -> list[str]:
        """The OOV words among the running `words`, as a message. Bare punctuation is no word."""
        counts = Counter(words).most_common()
        missing = [f"{word} ({n})" for word, n in counts if word not in self.entries and bare(word)]
        if not missing:
            return []
        return [
            f"{self.lexicon.name} lacks {len(missing)} of the transcripts' words (with their "
            f"counts): {some_of(missing, 500)}\nadd a `word unit unit ...` line for each and give "
            "the file as --lexicon, or fix the transcripts"
        ]

    def applied_to(self, utterances: Sequence[Utterance]) -> list[Utterance]:
        """With entries in place of words. An error lists OOV words and unreadable recordings."""
        if self.oov and (problems := self.oov_problems(running_words(utterances))):
            raise problems_error(problems + unreadable_recordings(utterances))
        texts = {each.words or () for each in utterances}
        spelt = {text: tuple(filter(None, map(self.entries.get, text))) for text in texts}
        return [
            each if (words := spelt[each.words or ()]) == each.words else replace(each, words=words)
            for each in utterances
        ]


def resolve_words(
    words: Iterable[str],
    lexicon: Lexicon,
    units: Collection[str] | None = None,
    unit_kind: UnitKind = "phones",
) -> Resolution:
    """`units` and `unit_kind` are a trained model's. Letter units can spell any word."""
    words = list(dict.fromkeys(words))
    if unit_kind == "letters":
        lexicon = lexicon.joined_with(Lexicon.of_words(words, "letters"))
    if units is not None:
        lexicon = _spellable(lexicon, units)
    entries = {word: entry for word in words if (entry := lexicon.spellings.find(word))}
    return Resolution(lexicon, entries, [word for word in words if word not in entries])


def oov_check(path: PathLike | None) -> Callable[[list[str]], list[str]] | None:
    """For `load_corpus`, which lists the OOV words of this lexicon file with its other problems."""
    if path is None:
        return None
    return lambda words: resolve_words(words, Lexicon.read(path)).oov_problems(words)


def running_words(utterances: Iterable[Utterance]) -> list[str]:
    return [word for each in utterances for word in each.words or ()]


def _spellable(lexicon: Lexicon, units: Collection[str]) -> Lexicon:
    usable = lexicon.within(units)
    if usable is lexicon:
        return lexicon
    lacking = {unit for unit, found in matching_units(lexicon.units(), units).items() if not found}
    if not lacking:
        return usable
    lost = [word for word in lexicon if word not in usable]
    fewer = [word for word in usable if any(lacking.intersection(v) for v in lexicon[word])]
    effects = [f"it cannot spell {some_of(lost)}"] if lost else []
    effects += [f"a pronunciation of {some_of(fewer)} is left out"] if fewer else []
    problem = f"the model has no units {some_of(sorted(lacking))}, so {', and '.join(effects)}"
    if not usable:
        raise HmmkitError(f"{lexicon.name}: {problem}; use its units: {some_of(units, 60)}")
    log.warning("%s: %s", lexicon.name, problem)
    return usable
