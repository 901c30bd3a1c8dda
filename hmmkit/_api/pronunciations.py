"""Guessed pronunciations."""

from collections.abc import Iterable

from hmmkit._api.arguments import Path, Pronunciations, lexicon_of, word_list_of
from hmmkit._api.request import Request, Run
from hmmkit.errors import SettingsError
from hmmkit.lexicon.guessing import Guesser
from hmmkit.reporting import log

Guesses = dict[str, list[tuple[str, ...]]]
MOST_GUESSES = 100


def g2p(words: Path | Iterable[str], *, lexicon: Pronunciations, top: int = 1) -> Guesses:
    """As `hmmkit g2p`: each word's `top` likeliest pronunciations, learnt from `lexicon`.

    A word that cannot be guessed is left out, with a warning on the logger `hmmkit`.
    """
    return guess_pronunciations(Run(Request(lexicon=lexicon, words=words)), top)


def guess_pronunciations(run: Run, top: int) -> Guesses:
    if not 1 <= top <= MOST_GUESSES:
        raise SettingsError(f"top is {top}; give 1 to {MOST_GUESSES}")
    wanted, known = word_list_of(run.request.words), lexicon_of(run.request.lexicon)
    if wanted is None or known is None:
        raise SettingsError("guessing needs both words and a lexicon; give them")
    found: Guesses = {}
    for word in wanted:
        entry = known.spellings.find(word)
        ranked = sorted(known.scored(entry), key=lambda each: -each[1]) if entry else []
        found[word] = [variant for variant, _ in ranked[:top]]
    guesser = Guesser(known)
    lacking = [word for word in wanted if len(found[word]) < top]
    if lacking and not guesser.is_reliable:
        log.warning("%s is too small or too irregular for good guesses; check them", known.name)
    for word, guesses in zip(lacking, guesser.guess(lacking, top), strict=True):
        found[word] = list(dict.fromkeys(found[word] + guesses))[:top]
        if not found[word]:
            run.tally.fail(word, f"{known.name} has no words like it to learn from; add it by hand")
    run.tally.done = len(wanted) - len(run.tally.failed)
    return {word: variants for word, variants in found.items() if variants}
