"""Decoding with a task grammar, against exhaustive search and on the samples."""

import math
import re

import numpy as np
import pytest
from msgspec import structs
from sentences import EXACT, FRAMES, LEXICON, every_sentence
from tiny import SYMBOLS, tiny_model, utterances_of

from hmmkit.decoding.continuous import decode
from hmmkit.errors import HmmkitError
from hmmkit.graphs.grammar import build_grammar
from hmmkit.lm.task_grammar import TaskGrammar
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally

# Each with regular expressions for its sentences, and their weights.
GRAMMARS = {
    "public <s> = /1/ one+ [two] | /4/ (three | for) one* | /2/ one two;": {
        "(one )+(two )?": 1 / 4,
        "(three |for )(one )*": 1,
        "one two ": 1 / 2,
    },
    "$x = two | four; ( [one] <$x> | three {one} )": {"(one )?(two |four )+|three (one )*": 1},
    "N=3 L=3\nJ=0 S=0 E=1 W=two\nJ=1 S=1 E=1 W=one\nJ=2 S=1 E=2 W=for l=-1": {
        "two (one )*for ": 1 / math.e
    },
}


def decoded(path, text, model, symbols, **changes):
    path.write_text(text)
    settings, utterances = structs.replace(EXACT, **changes), utterances_of([("", symbols)])
    grammar = build_grammar(model, TaskGrammar.read(path), settings)
    found = decode(utterances, model, grammar, settings, Workers(1), Tally(), confidences=True)
    return next(found)[1]


@pytest.mark.parametrize("triphones", [False, True])
@pytest.mark.parametrize("text", GRAMMARS)
def test_with_no_pruning_the_best_sentences_of_the_grammar_are_found(tmp_path, text, triphones):
    def language_score(words):
        said = "".join(f"{word} " for word in words)
        fitting = (p for pattern, p in GRAMMARS[text].items() if re.fullmatch(pattern, said))
        # The oracle charges for choosing between the variants of `two`, and a grammar does not.
        refund = words.count("two") * math.log(2) / EXACT.lm_weight
        return max(map(math.log, fitting), default=-math.inf) + refund

    for seed, silence in enumerate(["optional", "none"]):
        model = tiny_model(seed, LEXICON, silence=silence, triphones=triphones)
        symbols = np.random.default_rng(seed).permutation(SYMBOLS)[:FRAMES]
        every = every_sentence(model, symbols, language_score).items()
        expected = {words: score for words, (score, _) in every if score > -math.inf}
        for top in (1, 5):
            found = decoded(tmp_path / "g", text, model, symbols, top=top)
            scores = [each.score for each in found]
            assert scores == pytest.approx(sorted(expected.values())[::-1][:top], rel=1e-6)
            assert scores == pytest.approx([expected[each.words] for each in found], rel=1e-6)


def test_a_model_with_no_pauses_of_its_own_takes_the_grammars_and_does_not_print_them(tmp_path):
    model = tiny_model(0, {"one": "a", "SENT-START": "sil"}, silence="none")
    (found,) = decoded(tmp_path / "g", "( SENT-START one SENT-END )", model, [1, 2])
    assert [(each.label, each.start) for each in found.times] == [("one", 0.01)]
    assert found.words == ("one",)


def test_with_rejection_an_utterance_that_no_sentence_fits_is_rejected(tmp_path):
    model = tiny_model(0, LEXICON)
    (found,) = decoded(tmp_path / "g", "( three three )", model, [1, 2], reject=0.5)
    assert (found.words, found.match) == ((), 0)


def test_a_word_that_the_lexicon_lacks_is_an_error(tmp_path):
    with pytest.raises(HmmkitError, match="lacks five; spell them"):
        decoded(tmp_path / "g", "( one | five )", tiny_model(0, LEXICON), [1, 2])
