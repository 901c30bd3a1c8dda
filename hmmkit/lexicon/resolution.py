"""Finds the words of a vocabulary in a lexicon, and fits the lexicon to a model's units."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from hmmkit.corpus.utterance import Utterance
from hmmkit.errors import HmmkitError, some_of
from hmmkit.lexicon.dictionary import Lexicon, UnitKind, matching_units
from hmmkit.reporting import log


@dataclass(frozen=True)
class Resolution:
    lexicon: Lexicon  # every entry that the units can spell
    entries: dict[str, str]  # word as written -> its entry
    oov: list[str]  # out-of-vocabulary words, which have none

    def as_written(self) -> Lexicon:
        """The pronunciations of the resolved words, under the spellings that were asked for."""
        return self.lexicon.renamed(self.entries)


def resolve_words(
    words: Iterable[str],
    lexicon: Lexicon,
    units: Collection[str] | None = None,
    unit_kind: UnitKind = "phones",
) -> Resolution:
    """Each word's entry, among those that a model's `units` can spell. Letters spell any word."""
    words = list(dict.fromkeys(words))
    if unit_kind == "letters":
        lexicon = lexicon.joined_with(Lexicon.of_words(words, "letters"))
    if units is not None:
        lexicon = spellable(lexicon, units)
    entries = {word: entry for word in words if (entry := lexicon.spellings.find(word))}
    return Resolution(lexicon, entries, [word for word in words if word not in entries])


def running_words(utterances: Iterable[Utterance]) -> list[str]:
    return [word for each in utterances for word in each.words or ()]


def spellable(lexicon: Lexicon, units: Collection[str]) -> Lexicon:
    """What `units` can spell of a lexicon. The rest is reported."""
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
