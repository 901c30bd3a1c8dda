"""Pronounces a clitic such as `'s` as the lexicon does after the same phone."""

from collections import Counter, defaultdict

from hmmkit.lexicon.dictionary import Lexicon

_LEAST_EXAMPLES = 20


class Endings:
    """CMU's dictionary gives `'s` as the letter's name, but has thousands of words that show it."""

    def __init__(self, lexicon: Lexicon) -> None:
        self._lexicon = lexicon
        self._learnt: dict[str, dict[str, tuple[str, ...]]] = {}

    def joined(self, host: str, clitic: str) -> list[tuple[str, ...]]:
        """The variants of the two entries as one word; none if the lexicon shows too few."""
        if clitic not in self._learnt:
            self._learnt[clitic] = self._after_each_phone(clitic)
        if not (endings := self._learnt[clitic]):
            return []
        return [variant + endings.get(variant[-1], endings[""]) for variant in self._lexicon[host]]

    def _after_each_phone(self, clitic: str) -> dict[str, tuple[str, ...]]:
        """The commonest pronunciation; under the empty string, that after any phone."""
        lexicon = self._lexicon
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
