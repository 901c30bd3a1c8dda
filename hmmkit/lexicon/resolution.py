"""Finds a vocabulary's words in a lexicon, and guesses or reports those that it lacks."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from hmmkit.corpus.utterance import Utterance
from hmmkit.errors import HmmkitError, some_of
from hmmkit.formats.lexicon import format_lexicon
from hmmkit.formats.output import write_text
from hmmkit.lexicon.dictionary import Lexicon, UnitKind, Variants, matching_units
from hmmkit.lexicon.letters import Alphabet
from hmmkit.lexicon.noise import is_noise_mark
from hmmkit.lexicon.spelling import bare, folded
from hmmkit.reporting import log
from hmmkit.settings.text import TextSettings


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
        lexicon = lexicon.with_spelt(words, Alphabet.of(words, units))
    lexicon = lexicon.with_unmarked(words)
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


def guessed_entries(
    words: Sequence[str], g2p_lexicon: Lexicon, *, reports: bool = True
) -> tuple[Lexicon, dict[str, str]]:
    """An entry for each word that can be guessed, and which word has which."""
    # A letter must come before any digit, as in `ma3` but not in `5km`.
    words = [w for w in words if re.match(r"[\W_]*[^\W\d_]", w) and not is_noise_mark(w)]
    if not words:
        return Lexicon({}), {}
    from hmmkit.lexicon.guessing import Guesser

    guesser = Guesser(g2p_lexicon)
    if not guesser.is_reliable:
        if reports:
            log.info(
                "%s is too small or too irregular to guess pronunciations from", g2p_lexicon.name
            )
        return Lexicon({}), {}
    names: dict[str, str] = {}
    for word in sorted(words):
        names.setdefault(folded(word), guesser.in_lexicon_case(bare(word)))
    guesses = zip(names.values(), guesser.guess(list(names.values())), strict=True)
    entries = {name: variants for name, variants in guesses if variants}
    found = {word: name for word in words if (name := names[folded(word)]) in entries}
    return Lexicon(entries, guessed=frozenset(entries)), found


def with_guesses(vocabulary: Resolution, path: str) -> Lexicon:
    """A vocabulary's lexicon, and an entry for each of its OOV words that can be guessed."""
    lexicon = vocabulary.lexicon
    guesses = guessed_entries(vocabulary.oov, lexicon)[0]
    if guesses:
        log.info(
            "guessed %d words that %s lacks: %s", len(guesses), lexicon.name, some_of(guesses, 8)
        )
    if path:
        write_unknown_words(path, guesses)
    return lexicon.updated(guesses)


def refusal(name: str, counts: Counter[str]) -> str:
    return (
        f"{name} lacks {len(counts)} of the transcripts' words (with their counts): "
        f"{_with_counts(counts, 500)}\nadd a `word unit unit ...` line for each and give the file "
        "as --lexicon, or fix the transcripts"
    )


def report(
    name: str, guessed: Counter[str], noise: Counter[str], total: int, settings: TextSettings
) -> None:
    """Warns of the guessed words and the noise among `total` running words."""
    kinds = {"guessed": guessed, "taken as spoken noise": noise}
    remarks = [f"{len(c)} {kind}: {_with_counts(c, 8)}" for kind, c in kinds.items() if c]
    if not remarks:
        return
    if not settings.language and any(word[0].isdecimal() for word in noise):
        remarks.append("--language spells out numbers")
    if not settings.unknown_words:
        remarks.append("--unknown-words FILE lists them for correction")
    count = guessed.total() + noise.total()
    note = "%s lacks %d of %d running words; %s", name, count, total, "; ".join(remarks)
    log.warning(*note)


def write_unknown_words(path: str, entries: Mapping[str, Variants]) -> None:
    """Lists the entries. If there are none, an earlier list stays, as it may hold corrections."""
    if entries or not Path(path).exists() or not Path(path).stat().st_size:
        write_text(path, format_lexicon(entries))
        log.info("wrote %s: %d unknown words", path, len(entries))
    else:
        log.info("no word is unknown, so %s is left as it is", path)


def _with_counts(counts: Counter[str], most: int) -> str:
    return some_of((f"{word} ({count})" for word, count in counts.most_common()), most)
