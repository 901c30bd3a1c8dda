"""Chooses the decoder's language weight and word penalty on development speech."""

from collections.abc import Sequence
from functools import cache

from msgspec.structs import replace

from hmmkit.acoustic.model import AcousticModel
from hmmkit.corpus.utterance import Utterance
from hmmkit.graphs.grammar import Grammar
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally, log
from hmmkit.scoring.error_rates import score
from hmmkit.search.decoding import SentenceDecoder, decode_shard, prepare_speech
from hmmkit.search.results import sorted_by_id
from hmmkit.search.weights import weights_for
from hmmkit.settings.search import SearchSettings

_WEIGHT_STEP = 1.2  # a factor
_PENALTY_STEP = 0.5  # in language weights
_MOST_STEPS = 8
_MOVES = [(1, 0), (-1, 0), (0, 1), (0, -1), (2, 0), (-2, 0), (0, 2), (0, -2), (1, 1), (-1, -1)]


def tune(
    utterances: Sequence[Utterance],
    model: AcousticModel,
    grammar: Grammar,
    settings: SearchSettings,
    workers: Workers,
) -> SearchSettings:
    """Walks a grid from `settings` for as long as a neighbouring point makes fewer errors."""
    prepared = prepare_speech(utterances, model, grammar, settings, workers, Tally())
    references = {each.id: each.words or () for each in utterances}
    weight, start_penalty, _ = weights_for(settings, model, grammar.are_phones)
    pauses = [word for word in model.lexicon if model.lexicon.is_only(word, model.units.silence)]

    def at(point: tuple[int, int]) -> SearchSettings:
        penalty = start_penalty + _PENALTY_STEP * weight * point[1]
        scaled = weight * _WEIGHT_STEP ** point[0]
        return replace(settings, lm_weight=round(scaled, 1), word_penalty=round(penalty, 1))

    @cache
    def error_rate(point: tuple[int, int]) -> float:
        decoder = SentenceDecoder.of(model, grammar, replace(at(point), top=1), False)
        parts = workers.map(decode_shard, prepared.shards, decoder, prepared.outputs)
        hypotheses = {
            id: result.hypotheses[0].words if result and result.hypotheses else ()
            for id, result in sorted_by_id(utterances, prepared.listings, parts)
        }
        return score(references, hypotheses, ignore=pauses).wer

    here = (0, 0)
    for _ in range(_MOST_STEPS):
        best = min([here, *((here[0] + a, here[1] + b) for a, b in _MOVES)], key=error_rate)
        if best == here:
            break
        here = best
    chosen = at(here)
    log.info(
        "chose --lm-weight %s --word-penalty %s: WER %.1f %% on the development set, from %.1f %%",
        *(chosen.lm_weight, chosen.word_penalty, 100 * error_rate(here), 100 * error_rate((0, 0))),
    )
    return chosen
