"""The three heaviest kernels of training, beside the time that the machine's best rate would take.

The ratio is therefore the share of that rate which each reaches.
"""

import time
from collections.abc import Callable
from functools import cache

import numpy as np

from scripts.bench import speech
from scripts.bench.harness import Bench, Job, Measurement

KERNELS = {
    "scoring": ("Scoring frames by all mixtures", "matrix-product"),
    "counting": ("Counting for the Gaussians", "matrix-product"),
    "trellis": ("Forward-backward", "memory"),
}


def fastest(work: Callable[[], object], repeats: int = 7) -> float:
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return min(seconds)


@cache
def machine_rate(kind: str) -> float:
    """Operations a second in a large single-precision product, or bytes read a second."""
    if kind == "memory":
        values = np.ones(2**25)
        return values.nbytes / fastest(lambda: values @ values)
    square = np.ones((1536, 1536), np.float32)
    return 2 * len(square) ** 3 / fastest(lambda: square @ square)


def time_kernel(data: str, folder: str, kernel: str, ideal: bool) -> tuple[float, str]:
    """On one shard. Only useful multiplications and additions, or score bytes, count as work."""
    from hmmkit.acoustic.storage import load_model
    from hmmkit.corpus.loading import load_utterances
    from hmmkit.hmm.inference import expectations, own_graph_batch
    from hmmkit.parallel.workers import Workers
    from hmmkit.reporting import Tally
    from hmmkit.search import forced
    from hmmkit.training.data import prepare_further
    from hmmkit.training.steps import Trainer

    model, common = load_model(folder), (Workers(1), Tally())
    prepared = prepare_further(load_utterances([data]), model.settings, *common, None, model)
    shard, parameters = Trainer(prepared, *common).shards()[0], forced.Parameters.of(model)
    outputs = model.gmm
    frames, per_gaussian = outputs.prepare(shard.speech.values), 4 * outputs.means.shape[1]
    graphs, offsets = (
        shard.graphs.load().weighted(parameters.topologies),
        shard.speech.listing.offsets,
    )
    # The trellis is timed alone, on a table of scores.
    table = outputs.score_all(shard.speech.values)
    bounds = zip(shard.graph_of, offsets, offsets[1:], strict=False)
    scores = np.concatenate(
        [table[a:b, graphs.outputs_of(graph)].ravel() for graph, a, b in bounds]
    )
    batch = own_graph_batch(graphs, shard.graph_of, offsets, scores, True)
    block = np.empty((256, len(outputs)))
    blocks = [slice(first, first + 256) for first in range(0, len(frames) - 256, 256)]

    def score() -> None:
        for rows in blocks:
            outputs.score(frames, rows, None, block)

    def trellis() -> object:
        return expectations(batch, beam=parameters.beam, least=outputs.least_share)

    occupancy = expectations(batch, beam=parameters.beam, least=outputs.least_share).occupancy
    work, amount = {
        "scoring": (score, 256 * len(blocks) * len(outputs.weights) * per_gaussian),
        "counting": (
            lambda: outputs.count(frames, occupancy),
            2 * per_gaussian * outputs.sizes[occupancy.cells[:, 1]].sum(),
        ),
        "trellis": (trellis, 2 * scores.nbytes),
    }[kernel]
    kind = KERNELS[kernel][1]
    seconds = float(amount / machine_rate(kind)) if ideal else fastest(work)
    return seconds, f"{amount / seconds / 1e9:.3g} {'GB/s' if kind == 'memory' else 'GFLOP/s'}"


def kernel_job(kernel: str) -> Job:
    def measure(bench: Bench, ideal: bool = False) -> Measurement:
        model = speech.model(bench, "an4", "tied", "--context", "triphone")
        return bench.function(time_kernel, bench.corpus("an4/train"), model, kernel, ideal)

    title, kind = KERNELS[kernel]
    return Job(kernel, title, measure, f"the {kind} rate", lambda bench: measure(bench, True))


JOBS = [kernel_job(kernel) for kernel in KERNELS]
