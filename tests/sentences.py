"""Tiny language models, and the score of every sentence by enumeration."""

import itertools
import math
import random

import numpy as np
from tiny import Enumerator

from hmmkit.lm.mixture import mix_language_models
from hmmkit.lm.training import train_language_model
from hmmkit.settings.loading import load_settings
from hmmkit.settings.search import SearchSettings

# A one-unit word, variants, a word that begins another, and two that sound alike.
LEXICON = {"one": "a", "two": "c a|b", "three": "c a c", "for": "a c", "four": "a c"}
EXACT = SearchSettings(
    beam=0, max_active=0, lm_weight=0.7, word_penalty=0.4, pause_penalty=-0.3, loop_perplexity=3
)
FRAMES = 6


def language_model(preset=None, **changes):
    pick = random.Random(0)
    text = [pick.choices(list(LEXICON), [5, 4, 2, 3, 1], k=pick.randint(1, 4)) for _ in range(25)]
    return train_language_model(text, load_settings(preset, changes, sections=["lm"]), None)


def by_tokens(lm):
    """From the model's own scoring of text, which shares nothing with its search tables."""

    def score(words):
        numbers = [list(lm.vocabulary.words).index(w) for w in words] + [lm.vocabulary.end]
        history = np.array(numbers, np.int32)
        return sum(math.log(lm.next_word(history[:i])[n]) for i, n in enumerate(numbers))

    return lm, score


def by_best_states(lm):
    def score(words):
        numbers = [list(lm.vocabulary.words).index(word) for word in words]
        (a, b, pi), states = (lm.triple.a, lm.triple.b, lm.triple.pi), range(len(lm.initial))
        best = max(
            pi[s[0]]
            * math.prod(a[i, j] * b[i, j, w] for i, j, w in zip(s, s[1:], numbers, strict=False))
            for s in itertools.product(states, repeat=len(words) + 1)
        )
        return math.log(best)

    return lm, score


LANGUAGES = {
    "loop": lambda: (None, lambda words: -len(words) * math.log(3)),
    "ergodic": lambda: by_best_states(language_model("ergodic-1992", states=2, iterations=3)),
    "kneser-ney": lambda: by_tokens(language_model(kind="ngram", order=3)),
    "witten-bell": lambda: by_tokens(language_model(kind="ngram", smoothing="witten-bell")),
    "class": lambda: by_tokens(language_model(kind="class", classes=2)),
    "mixture": lambda: by_tokens(
        mix_language_models(
            [language_model(kind="ngram", order=3), language_model(kind="class", classes=2)],
            weights=[2, 1],
        )
    ),
}


def every_sentence(model, symbols, language_score):
    """{words: (score, each word's first and last frame)}."""
    oracle, found, language = Enumerator(model, symbols), {}, {}
    ways = [
        (word, variant, EXACT.word_penalty - math.log(len(variants)))
        for word, variants in model.lexicon.items()
        for variant in variants
    ]
    ways += [(None, ("sil",), EXACT.pause_penalty)] * (model.silence_rule != "none")

    def extend(words, spans, chain, prior):
        acoustic, bounds = oracle.best(chain)
        if bounds:
            if words not in language:
                language[words] = language_score(words)
            score = acoustic + prior + EXACT.lm_weight * language[words]
            times = [(bounds[first], bounds[stop]) for first, stop in spans]
            found[words] = max(found.get(words, (-math.inf,)), (score, times))
        for word, units, gain in ways:
            if sum(least[unit] for unit in chain + units) <= len(symbols):
                span = [(len(chain), len(chain) + len(units))] * bool(word)
                extend(words + (word,) * bool(word), spans + span, chain + units, prior + gain)

    least = {
        name: next(n for n in (1, 2) if oracle.visit(None, name, None, 0, n))
        for name in model.units.names
    }
    extend((), [], (), 0.0)
    return found
