"""The decoder with pruning off, against the best path of every sentence."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest
from msgspec import structs
from tiny import SHAPES, SYMBOLS, Enumerator, chains_of, tiny_model, utterances_of

from hmmkit.graphs.grammar import build_grammar
from hmmkit.graphs.search_space import search_space
from hmmkit.kernels import decoder as kernel
from hmmkit.lm.mixture import mix_language_models
from hmmkit.lm.training import train_language_model
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally
from hmmkit.search.alignment import align
from hmmkit.search.decoding import SentenceDecoder, decode
from hmmkit.search.isolated import recognize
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


def decoded(model, lm, symbols, *, confidences=False, tally=None, **changes):
    settings = structs.replace(EXACT, **changes)
    grammar, utterances = build_grammar(model, lm, settings), utterances_of([("", symbols)])
    tally = tally or Tally()
    results = decode(
        utterances, model, grammar, settings, Workers(1), tally, confidences=confidences
    )
    return next(results)[1]


def assert_exact(model, lm, language_score, symbols):
    expected = every_sentence(model, symbols, language_score)
    ranked = sorted((score for score, _ in expected.values()), reverse=True)
    for top in (1, 12):
        found = decoded(model, lm, symbols, top=top)
        assert [each.score for each in found] == pytest.approx(ranked[:top], rel=1e-6)
        assert len({each.words for each in found}) == len(found)
        for each in found:
            assert each.score == pytest.approx(expected[each.words][0], rel=1e-6)
    return expected, found


@pytest.mark.parametrize("triphones", [False, True])
@pytest.mark.parametrize("language", LANGUAGES)
def test_the_best_distinct_sentences_are_found_with_every_language_model(language, triphones):
    lm, language_score = LANGUAGES[language]()
    for seed, silence in enumerate(["optional", "none"]):
        model = tiny_model(seed, LEXICON, silence=silence, triphones=triphones)
        symbols = np.random.default_rng(seed).permutation(SYMBOLS)[:FRAMES]
        assert_exact(model, lm, language_score, symbols)


@pytest.mark.parametrize("shape", SHAPES)
def test_search_is_exact_with_every_topology(shape):
    for seed in range(3):
        model = tiny_model(seed, LEXICON, shape=shape, triphones=seed == 1)
        symbols = np.random.default_rng(seed).permutation(SYMBOLS)[: 6 if shape == "arcs" else 4]
        assert_exact(model, *LANGUAGES["loop"](), symbols)


@pytest.mark.parametrize("seed", range(4))
def test_word_times_are_those_of_the_best_path(seed):
    model = tiny_model(seed, {"one": "a b", "two": "c|b c"}, triphones=True)
    symbols = np.random.default_rng(seed).permutation(SYMBOLS)[:7]
    expected, found = assert_exact(model, *LANGUAGES["loop"](), symbols)
    for each in found:
        frames = [(round(100 * time.start), round(100 * time.end)) for time in each.times]
        assert frames == expected[each.words][1]


@pytest.mark.parametrize("triphones", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_alignment_is_the_best_path_of_its_transcript(shape, triphones):
    for seed in range(3):
        model = tiny_model(seed, LEXICON, shape=shape, triphones=triphones)
        symbols = np.random.default_rng(seed).permutation(SYMBOLS)[:6]
        oracle = Enumerator(model, symbols)
        score, bounds, chain = max(
            (prior + oracle.best(chain)[0], oracle.best(chain)[1], chain)
            for prior, chain in chains_of(model, ["one", "two"])
        )
        utterances = utterances_of([("one two", symbols)])
        ((_, found),) = align(utterances, model, SearchSettings(), Workers(1), Tally())
        assert found.log_likelihood == pytest.approx(score)
        assert tuple(phone.label for phone in found.phones) == chain
        assert tuple(round(100 * phone.end) for phone in found.phones) == bounds[1:]
        assert [word.label for word in found.words] == ["one", "two"]


@pytest.mark.parametrize(
    ("scoring", "combine"), [("forward", np.logaddexp.reduce), ("viterbi", max)]
)
def test_isolated_words_are_ranked_by_all_their_paths_or_the_best(scoring, combine):
    model, symbols = tiny_model(3, LEXICON, triphones=True), [3, 1, 4, 1, 5]
    oracle = Enumerator(model, symbols)
    expected = {
        word: combine(
            [
                prior + sum(visit[0] for visit in path)
                for prior, chain in chains_of(model, [word])
                for path in oracle.paths(chain)
            ]
        )
        for word in LEXICON
    }
    settings = SearchSettings(scoring=scoring, top=9)
    ((_, found),) = recognize(utterances_of([("", symbols)]), model, settings, Workers(1), Tally())
    assert {each.words[0]: each.score for each in found} == pytest.approx(expected)
    assert [each.score for each in found] == pytest.approx(sorted(expected.values())[::-1])


def plain_model(lexicon, silence="none"):
    """Output k is all but sure to emit symbol k: 0 is a, 1 and 2 are b, 3 is c and 4 is sil."""
    model = tiny_model(0, lexicon, silence=silence)
    sure = np.where(np.eye(5, SYMBOLS), 1, 1e-9)
    return replace(model, outputs=model.outputs.with_probabilities([sure]))


def test_a_beam_that_loses_every_path_is_widened_with_a_note(caplog):
    caplog.set_level("INFO", "hmmkit")
    model, symbols = plain_model({"word": "a c"}), [0, 0, 0]  # c trails by 21 nats
    (exact,) = decoded(model, None, symbols)
    assert not caplog.text
    assert decoded(model, None, symbols, beam=8) == [exact]
    assert "the beam lost every path" in caplog.text


def test_an_utterance_too_short_for_any_word_is_named():
    tally = Tally()
    assert decoded(plain_model({"word": "a b c"}), None, [0, 3], tally=tally, beam=50) == []
    assert list(tally.skipped) == ["u00000"]


@pytest.mark.parametrize("top", [1, 3])
def test_words_that_sound_alike_share_the_confidence(top):
    model = plain_model({"one": "b", "for": "a c", "four": "a c"}, "optional")
    symbols = [4, 1, 2, 0, 0, 3, 4, 1, 1, 2]
    best = decoded(model, None, symbols, confidences=True, top=top)[0]
    assert [time.score for time in best.times] == pytest.approx([1, 0.5, 1], abs=1e-3)


def test_a_long_utterance_keeps_its_words_while_old_records_are_dropped():
    lexicon = {"one": "b", "two": "a c"} | {f"rival{n}": "c a" for n in range(150)}
    symbols = [1, 2, 0, 3] * 2500
    (best,) = decoded(plain_model(lexicon), None, symbols)
    assert best.words == ("one", "two") * 2500


@pytest.mark.parametrize(
    ("field", "value"),
    [("edge_target", -1), ("edge_target", 10**6), ("edge_word", 99), ("node_hmm", 99)],
)
def test_a_network_with_a_bad_index_is_refused(field, value):
    model = tiny_model(0, LEXICON)
    grammar = build_grammar(model, None, EXACT)
    getattr(grammar.network, field)[1] = value
    with pytest.raises(ValueError, match="does not fit"):
        search_space(grammar.network, model.units.inventory, grammar.language, np.arange(5))


def test_the_kernel_refuses_bad_starts_and_scores():
    model = tiny_model(0, LEXICON)
    space = SentenceDecoder.of(model, build_grammar(model, None, EXACT), EXACT, False).space
    decoder, limits = kernel.Decoder(space, 1, 1, False), (math.inf, math.inf, 0)
    with pytest.raises(ValueError, match="top"):
        kernel.Decoder(space, 1, 0, False)
    with pytest.raises(ValueError, match="scores"):
        decoder.advance(np.zeros((3, 2)))
    for node, language in [(-1, 0), (10**6, 0), (0, 1), (0, -1)]:
        with pytest.raises(ValueError, match="start"):
            decoder.start([node], [language], [0.0], *limits)
