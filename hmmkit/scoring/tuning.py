"""Chooses the decoder's language weight and word penalty on development speech."""

from functools import cache

from msgspec.structs import replace

from hmmkit.acoustic.model import AcousticModel
from hmmkit.corpus.utterance import Utterances
from hmmkit.decoding.continuous import SentenceDecoder, decode_shard, prepare_speech
from hmmkit.decoding.weights import Weights, weights_for
from hmmkit.graphs.grammar import Grammar
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally, log, progress
from hmmkit.scoring.error_rates import score_ranked
from hmmkit.scoring.rules import Rules
from hmmkit.search.results import sorted_by_id
from hmmkit.settings.search import SearchSettings

_WEIGHT_STEP = 1.1  # a factor
_PENALTY_STEP = 0.4  # in usual language weights
_MOST_STEPS = 12
_MOVES = [(a * n, b * n) for n in (1, 2, 4) for a, b in ((1, 0), (-1, 0), (0, 1), (0, -1))]
_MOVES += [(1, 1), (-1, -1), (1, -1), (-1, 1)]


def tune(
    utterances: Utterances,
    model: AcousticModel,
    grammar: Grammar,
    settings: SearchSettings,
    workers: Workers,
) -> SearchSettings:
    """The settings with the weights that make the fewest errors on these utterances.

    It searches once, and on the lattices walks a grid for as long as a neighbouring point makes
    fewer errors. The weights that were asked for stay only if they do better still.
    """
    asked = weights_for(settings, model, grammar.are_phones, len(grammar.lexicon))
    search = replace(settings, lm_weight="auto", word_penalty="auto", top=1)
    shards, listings, outputs = prepare_speech(utterances, model, grammar, search, workers, Tally())
    decoder = SentenceDecoder(model, grammar, search, False, keeps_lattices=True)
    parts = workers.map(decode_shard, shards, decoder, outputs)
    results = sorted_by_id(utterances, listings, progress(parts, "tuning", len(shards)))
    lattices = {id: result.lattice for id, result in results if result and result.lattice}
    references = {each.id: each.words or () for each in utterances}
    pauses = [word for word in model.lexicon if model.lexicon.is_only(word, model.units.silence)]

    def at(point: tuple[int, int]) -> Weights:
        weight, penalty, beam = decoder.weights
        penalty += _PENALTY_STEP * weight * point[1]
        return Weights(round(weight * _WEIGHT_STEP ** point[0], 1), round(penalty, 1), beam)

    @cache
    def error_rate(weights: Weights) -> float:
        hypotheses: dict[str, list[tuple[str, ...]]] = {id: [] for id in references}
        for id, lattice in lattices.items():
            words = lattice.word[lattice.best_path(weights)[0]]
            hypotheses[id] = [tuple(grammar.printed[word] for word in words)]
        return score_ranked(references, hypotheses, Rules(ignore=pauses)).wer

    here = (0, 0)
    for _ in range(_MOST_STEPS):
        points = [here, *((here[0] + a, here[1] + b) for a, b in _MOVES)]
        if (best := min(points, key=lambda point: error_rate(at(point)))) == here:
            break
        here = best
    chosen = min(at(here), asked, key=error_rate)
    log.info(
        "chose --lm-weight %s --word-penalty %s: WER %.1f %% on the development set, from %.1f %%",
        *(chosen.lm_weight, chosen.word_penalty, 100 * error_rate(chosen), 100 * error_rate(asked)),
    )
    return replace(settings, lm_weight=chosen.lm_weight, word_penalty=chosen.word_penalty)
