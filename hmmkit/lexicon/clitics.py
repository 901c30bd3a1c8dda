"""Pronounces a clitic such as `'s` as the lexicon does after the same phone."""

from collections import Counter, defaultdict
from functools import cache, partial

from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.lexicon.tokenising import Word

_LEAST_EXAMPLES = 20


def with_endings_joined(words: dict[tuple[str, ...], list[Word]], lexicon: Lexicon) -> Lexicon:
    """The lexicon with a guessed entry for each host and its `'s`, which `words` then use.

    CMU's dictionary gives `'s` as the letter's name, but has thousands of words that show it.
    """
    endings_of, added = cache(partial(_after_each_phone, lexicon)), {}
    for row in words.values():
        for place, (label, (*start, clitic)) in enumerate(row):
            is_ending = start and clitic[0] == "'" and start[-1] in lexicon and clitic in lexicon
            if is_ending and (endings := endings_of(clitic)):
                host = start.pop()
                added[host + clitic] = [v + endings.get(v[-1], endings[""]) for v in lexicon[host]]
                row[place] = Word(label, (*start, host + clitic))
    added = {entry: variants for entry, variants in added.items() if entry not in lexicon}
    return lexicon.updated(Lexicon(added, guessed=frozenset(added)))


def _after_each_phone(lexicon: Lexicon, clitic: str) -> dict[str, tuple[str, ...]]:
    """The commonest pronunciation after each phone, and after any under ""; none if few show it."""
    seen: dict[str, Counter[tuple[str, ...]]] = defaultdict(Counter)
    for word in lexicon:
        if word.endswith(clitic) and word not in lexicon.guessed:
            for host in lexicon.get(word.removesuffix(clitic), ()):
                endings = [v[len(host) :] for v in lexicon[word] if v[: len(host)] == host]
                seen[host[-1]].update(endings)
                seen[""].update(endings)
    if seen[""].total() < _LEAST_EXAMPLES:
        return {}
    return {phone: counts.most_common(1)[0][0] for phone, counts in seen.items() if counts}
