"""Cuts a corpus into shards: the units of work, which depend on the data and on nothing else."""

import os
from itertools import pairwise

import numpy as np

from hmmkit.corpus.utterance import Features, Labels, Samples, Utterance, Utterances

SHARD_SECONDS = 150
# Each shard's statistics are as large as the model, so a large corpus has shards twice as long.
LARGE_CORPUS_SECONDS = 3 * 3600
LEAST_SHARDS = 8
# Rough figures are enough, and spare opening every file.
_FRAMES_A_SECOND = 100
_BYTES_A_SECOND = {
    **{".mp3": 8000, ".ogg": 5000, ".opus": 3000, ".flac": 18_000, ".m4a": 16_000, ".aac": 16_000},
    **dict.fromkeys([".mp4", ".mov", ".mkv"], 300_000),
}
_PLAIN_BYTES_A_SECOND = 32_000
_UNKNOWN_SECONDS = 5.0


def make_shards(utterances: Utterances) -> list[list[Utterance]]:
    """Runs of utterances in id order, with about equal amounts of speech."""
    ordered = sorted(utterances, key=lambda utterance: utterance.id)
    if not ordered:
        return []
    seconds = np.array([max(estimated_seconds(utterance), 0.01) for utterance in ordered])
    total = seconds.sum()
    # A multiple of LEAST_SHARDS keeps 2, 4 or 8 workers busy to the end.
    length = SHARD_SECONDS * (2 if total > LARGE_CORPUS_SECONDS else 1)
    count = LEAST_SHARDS * max(1, round(total / length / LEAST_SHARDS))
    count = min(count, len(ordered))
    middles = np.cumsum(seconds) - seconds / 2
    cuts = np.searchsorted(middles, total * np.arange(count + 1) / count)
    # Beside a very long utterance, cuts coincide; move them apart so that no shard is empty.
    steps = np.arange(count + 1)
    cuts = steps + np.maximum.accumulate(np.clip(cuts - steps, 0, len(ordered) - count))
    return [ordered[first:stop] for first, stop in pairwise(cuts.tolist())]


def estimated_seconds(utterance: Utterance) -> float:
    source = utterance.source
    if isinstance(source, Samples):
        return len(source.values) / max(source.rate, 1)
    if isinstance(source, Features):
        return len(source.values) / _FRAMES_A_SECOND
    if isinstance(source, Labels):
        return len(source.symbols) / _FRAMES_A_SECOND
    if source.end is not None:
        return min(source.end - source.start, 1e6)
    if source.is_command or source.in_archive:
        return _UNKNOWN_SECONDS
    try:
        size = os.stat(source.path).st_size  # noqa: PTH116  (a Path for each file costs more)
    except (OSError, ValueError):
        return 0.0
    return size / _BYTES_A_SECOND.get(source.suffix, _PLAIN_BYTES_A_SECOND) - source.start
