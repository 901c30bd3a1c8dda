"""From utterances to label sequences, a shard at a time."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from hmmkit.corpus.shards import make_shards
from hmmkit.corpus.utterance import Labels, Utterance
from hmmkit.frontend.extraction import ExtractionLog, ShardReport, extract_shard
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally, progress
from hmmkit.vq.codebook import Codebooks


def label_utterances(
    utterances: Sequence[Utterance],
    codebooks: Codebooks,
    workers: Workers,
    tally: Tally,
    *,
    candidates: int = 1,
) -> Iterator[tuple[str, Labels]]:
    """Each utterance's id and labels, in id order."""
    shards, notes = make_shards(utterances), ExtractionLog(tally)
    results = workers.map(_label_shard, shards, codebooks, candidates)
    for labelled, report in progress(results, "labels", len(shards)):
        notes.add(report)
        tally.done += len(labelled)
        yield from labelled


def _label_shard(
    utterances: Sequence[Utterance], codebooks: Codebooks, candidates: int
) -> tuple[list[tuple[str, Labels]], ShardReport]:
    shard = extract_shard(utterances, codebooks.features)
    labels = codebooks.label(shard.values, candidates)
    labelled = [
        (utterance.id, Labels(labels.symbols[first:stop], labels.weights[first:stop]))
        for utterance, (first, stop) in zip(shard.utterances, pairwise(shard.offsets), strict=True)
    ]
    return labelled, shard.report
