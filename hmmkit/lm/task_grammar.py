"""A task grammar: the sentences that may be said, with their tags."""

import math
import random
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from hmmkit.errors import HmmkitError, some_of
from hmmkit.formats.grammars.jsgf import read_grammar_text
from hmmkit.formats.grammars.notations import parse_grammar
from hmmkit.formats.text import PathLike, display_name
from hmmkit.lm.search_table import SearchTable
from hmmkit.lm.word_automaton import WordAutomaton, word_automaton
from hmmkit.lm.word_network import END, START, Arc, WordNetwork, expand_rules

# What grammars for HTK and Sphinx call the silence around and between words, in lower case.
PAUSE_WORDS = frozenset(
    {"sent-start", "sent-end", "sent_start", "sent_end", "!sent_start", "!sent_end", "!enter"}
    | {"!exit", "start_sil", "end_sil", "<s>", "</s>", "<sil>", "sil", "sp"}
)
_MOST_SAMPLED_ARCS = 100_000  # in one sentence


@dataclass(frozen=True)
class TaskGrammar:
    network: WordNetwork
    name: str
    place: str  # of its first public rule
    notation: str
    has_probabilities: bool

    @classmethod
    def read(cls, path: PathLike, rule: str | None = None) -> "TaskGrammar":
        """The grammar in a file, whose sentences are those of `rule` or of any public rule."""
        name = display_name(path)
        rules = parse_grammar(read_grammar_text(path), name)
        public = rules.public
        if rule is not None:
            public = [each for each in rules.rules if each.strip("<>$") == rule.strip("<>$")]
        if not public and rule is not None:
            raise HmmkitError(f"{name}: has no rule {rule}; choose from {some_of(rules.rules)}")
        if not public:
            raise HmmkitError(f"{name}:1: has no public rule; write `public` before the main one")
        network, place = expand_rules(rules, public), rules.rules[public[0]].place
        grammar = cls(network, name, place, rules.notation, rules.has_probabilities)
        if not set(grammar.known_words) - set(grammar.pause_words):
            raise HmmkitError(
                f"{place}: the grammar allows no sentence with a word; give each recursion a way "
                "to end, and check for <VOID> and weights of 0"
            )
        return grammar

    @cached_property
    def known_words(self) -> list[str]:
        return sorted({arc.label or "" for arcs in self.network.word_arcs for arc in arcs})

    @cached_property
    def pause_words(self) -> list[str]:
        return [word for word in self.known_words if word.lower() in PAUSE_WORDS]

    @cached_property
    def automaton(self) -> WordAutomaton:
        return word_automaton(self.network, self.place)

    def search_tables(self, words: Sequence[str]) -> list[tuple[float, SearchTable]]:
        return [(1.0, self.automaton.search_table(words))]

    def without(self, words: Iterable[str]) -> "TaskGrammar":
        """The grammar with these words passed over in silence."""
        silent, old = set(words), self.network
        if not silent:
            return self
        spoken = [[arc for arc in arcs if arc.label not in silent] for arcs in old.word_arcs]
        nulls = [
            nulls + [arc._replace(label=None) for arc in arcs if arc.label in silent]
            for arcs, nulls in zip(old.word_arcs, old.null_arcs, strict=True)
        ]
        return replace(self, network=WordNetwork(spoken, nulls))

    def tags_of(self, words: Iterable[str]) -> tuple[str, ...] | None:
        """The tags on the sentence's best path, in any letter case; None if it has no path."""
        scores = {START: 0.0}
        passed: dict[int, Any] = {START: ()}  # the last tag before a state, and those before it
        for word in [*words, None]:
            for source, arc in self.network.closure(scores):
                before = passed[source]
                passed[arc.target] = before if arc.label is None else (arc.label, before)
            if word is None:
                break
            earlier, scores, tags, passed = scores, {}, passed, {}
            for source, score in earlier.items():
                for target, gain, _ in self._arcs_by_word.get((source, word.casefold()), ()):
                    if score + gain > scores.get(target, -math.inf):
                        scores[target], passed[target] = score + gain, tags[source]
        if END not in scores:
            return None
        found, rest = [], passed[END]
        while rest:
            tag, rest = rest
            found.append(tag)
        return tuple(reversed(found))

    @cached_property
    def _arcs_by_word(self) -> dict[tuple[int, str], list[Arc]]:
        table = defaultdict(list)
        for state, arcs in enumerate(self.network.word_arcs):
            for arc in arcs:
                table[state, (arc.label or "").casefold()].append(arc)
        return table

    def sample(self, count: int, seed: int) -> Iterator[list[str]]:
        """Random sentences, in which each branch is drawn by its weight."""
        generator, network = random.Random(seed), self.network
        for _ in range(count):
            state, words, steps = START, [], 0
            while state != END:
                if (steps := steps + 1) > _MOST_SAMPLED_ARCS:
                    raise HmmkitError(f"{self.place}: a sentence hardly ever ends; check weights")
                arcs = network.word_arcs[state] + network.null_arcs[state]
                best = max(arc.score for arc in arcs)
                weights = [math.exp(arc.score - best) for arc in arcs]
                (chosen,) = generator.choices(range(len(arcs)), weights)
                if chosen < len(network.word_arcs[state]):
                    words.append(arcs[chosen].label or "")
                state = arcs[chosen].target
            yield words
