"""Isolated words: every word's chain of units scores the whole utterance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.observations import Speech
from hmmkit.adaptation.two_pass import Supervision, adapted_speech
from hmmkit.corpus.utterance import Utterances
from hmmkit.decoding.rejection import Rejector
from hmmkit.emissions.protocol import FrameScorer
from hmmkit.errors import require_memory
from hmmkit.graphs.grammar import choose_vocabulary
from hmmkit.graphs.transcript import transcript_network
from hmmkit.hmm import inference
from hmmkit.hmm.graph import Graphs
from hmmkit.hmm.joining import join
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally, progress
from hmmkit.search.journal import NO_JOURNAL, Journal
from hmmkit.search.results import Hypothesis, sorted_by_id
from hmmkit.settings.search import SearchSettings

_PAIRS_AT_A_TIME = 200_000  # of word and utterance


def recognize(
    utterances: Utterances,
    model: AcousticModel,
    settings: SearchSettings,
    workers: Workers,
    tally: Tally,
    *,
    lexicon: Lexicon | None = None,
    words: Sequence[str] | None = None,
    journal: Journal = NO_JOURNAL,
) -> Iterator[tuple[str, list[Hypothesis]]]:
    """The best words of each utterance; none for one that was skipped or failed."""
    lexicon = choose_vocabulary(model, lexicon, words)
    network = transcript_network(
        [[word] for word in lexicon], lexicon, model.units, model.silence_rule
    )
    graphs = join(network, model.units.inventory).weighted(model.units.topologies)
    rejector = Rejector(model, lexicon, settings) if settings.reject else None
    scorer = _WordScorer(list(lexicon), graphs, settings, rejector)
    shards, listings, outputs = adapted_speech(
        utterances, model, lexicon, scorer.best, settings, workers, tally, journal
    )
    journal, kind = journal.given(lexicon, listings), list[list[Hypothesis]]
    ranked = journal.map(workers, kind, _rank, shards, scorer, outputs)
    parts = progress(ranked, "recognising", len(shards))
    for id, found in sorted_by_id(utterances, listings, parts):
        if found:
            tally.done += 1
        elif found is not None:
            tally.skip(id, "it has too few frames for any word, or probability 0 under all")
        yield id, found or []


@dataclass(frozen=True)
class _WordScorer:
    words: list[str]
    graphs: Graphs
    settings: SearchSettings
    rejector: Rejector | None

    def best(self, speech: Speech, outputs: FrameScorer) -> list[Supervision]:
        words = [found[0].words if found else () for found in _rank(speech, self, outputs)]
        return list(map(Supervision, words, speech.listing.lengths))


def _rank(speech: Speech, scorer: _WordScorer, outputs: FrameScorer) -> list[list[Hypothesis]]:
    offsets, prepared = speech.listing.offsets, outputs.prepare(speech.values)
    best_path, results = scorer.settings.scoring == "viterbi", []
    step = max(1, min(16, _PAIRS_AT_A_TIME // len(scorer.words)))
    for first, stop in pairwise([*range(0, len(offsets) - 1, step), len(offsets) - 1]):
        bounds = offsets[first : stop + 1]
        shape = int(bounds[-1] - bounds[0]), len(outputs)
        require_memory(8 * shape[0] * shape[1], speech.listing.ids[first], "use dp-decode for it")
        scores = np.empty(shape)
        outputs.score(prepared, slice(bounds[0], bounds[-1]), None, scores)
        batch = inference.every_graph_batch(
            scorer.graphs, bounds - bounds[0], scores, outputs.logarithmic
        )
        table = inference.log_likelihoods(batch, best_path=best_path).reshape(len(scorer.words), -1)
        for column in table.T:
            ranked = np.argsort(-column, kind="stable")[: scorer.settings.top]
            ranked = ranked[np.isfinite(column[ranked])]
            results.append([Hypothesis((scorer.words[w],), float(column[w])) for w in ranked])
    if scorer.rejector is None:
        return results
    best = [found[0].words if found else () for found in results]
    matches = scorer.rejector.matches(speech, best, outputs)
    return list(map(scorer.rejector.judged, results, matches))
