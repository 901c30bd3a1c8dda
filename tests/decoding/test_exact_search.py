"""The decoder with pruning off, against the best path of every sentence."""

import math
from dataclasses import replace

import numpy as np
import pytest
from msgspec import structs
from sentences import EXACT, FRAMES, LANGUAGES, LEXICON, every_sentence
from tiny import SHAPES, SYMBOLS, Enumerator, chains_of, tiny_model, utterances_of

from hmmkit.alignment.aligner import align
from hmmkit.decoding.continuous import SentenceDecoder, decode
from hmmkit.decoding.isolated import recognize
from hmmkit.graphs.grammar import build_grammar
from hmmkit.graphs.search_space import search_space
from hmmkit.kernels import decoder as kernel
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally
from hmmkit.settings.search import SearchSettings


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
    space = SentenceDecoder(model, build_grammar(model, None, EXACT), EXACT, False).space
    decoder, limits = kernel.Decoder(space, 1, 1, False), (math.inf, math.inf, math.inf, 0)
    with pytest.raises(ValueError, match="top"):
        kernel.Decoder(space, 1, 0, False)
    with pytest.raises(ValueError, match="scores"):
        decoder.advance(np.zeros((3, 2)))
    for node, language in [(-1, 0), (10**6, 0), (0, 1), (0, -1)]:
        with pytest.raises(ValueError, match="start"):
            decoder.start([node], [language], [0.0], *limits)
