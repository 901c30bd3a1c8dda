"""Features beside HTK's HCopy, and codebook training beside scikit-learn's k-means."""

import time

from scripts.bench import htk, speech
from scripts.bench.harness import Bench, Job, Measurement

CODEWORDS = 256


def features(bench: Bench) -> Measurement:
    data = bench.corpus("an4/train"), bench.corpus("an4/test")
    return bench.hmmkit("features", *data, "-c", "htk", "--format", "htk", "-o", "ours")


def hcopy(bench: Bench) -> Measurement:
    sounds = speech.sounds_of(bench.corpus("an4/train"), bench.corpus("an4/test"))
    return htk.compute_features(bench, sounds)


def three_codebooks(bench: Bench) -> Measurement:
    return bench.hmmkit("vq-train", bench.corpus("fsdd/train"), "-o", "codebook")


def one_codebook(bench: Bench) -> Measurement:
    return bench.function(time_codebook, bench.corpus("fsdd/train"), False)


def k_means(bench: Bench) -> Measurement:
    bench.require_package("sklearn")
    return bench.function(time_codebook, bench.corpus("fsdd/train"), True)


def time_codebook(data: str, by_peer: bool) -> tuple[float, str]:
    """Both sides learn from the same 50,000 frames, and are judged on those left out."""
    import numpy as np

    from hmmkit.corpus.loading import load_utterances
    from hmmkit.frontend.extraction import extract_shard
    from hmmkit.settings import Settings
    from hmmkit.vq.training import grow_codebook

    settings = Settings()
    every = extract_shard(load_utterances([data]), settings.features).values
    frames, others = np.split(np.random.default_rng(0).permutation(every), [50_000])
    if by_peer:
        from sklearn.cluster import KMeans  # type: ignore[import-untyped]

        start = time.perf_counter()
        codewords = KMeans(CODEWORDS, n_init=1, random_state=0).fit(frames).cluster_centers_
    else:
        start = time.perf_counter()
        codewords = grow_codebook(
            frames, "euclidean", CODEWORDS, settings.features, settings.vq
        ).codewords
    seconds = time.perf_counter() - start
    nearest = [
        ((codewords**2).sum(axis=1) - 2 * part @ codewords.T).min(axis=1) + (part**2).sum(axis=1)
        for part in np.array_split(others, 50)
    ]
    return seconds, f"held-out distortion {np.concatenate(nearest).mean():.0f}"


JOBS = [
    Job("features", "MFCCs of AN4, to HTK files", features, "HTK HCopy", hcopy),
    Job(
        "vq",
        "256 codewords from 50,000 MFCC frames",
        one_codebook,
        "scikit-learn KMeans",
        k_means,
    ),
    Job("vq-train", "Three codebooks from FSDD's WAV files", three_codebooks),
]
