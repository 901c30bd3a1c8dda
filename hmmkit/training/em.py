"""One EM pass over transcribed speech: Baum-Welch, or its cheaper form along a fixed alignment."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from hmmkit.arrays import Array, Floats
from hmmkit.emissions.gmm import GaussianStatistics
from hmmkit.hmm import inference
from hmmkit.search.forced import Parameters, Transcribed, scored_batch
from hmmkit.settings.acoustic import AcousticSettings


class Additive:
    """A record of statistics that `+=` adds field by field."""

    def __iadd__(self, other: Self) -> Self:
        for name, value in vars(other).items():
            vars(self)[name] += value
        return self


@dataclass
class PassStatistics(Additive):
    transitions: Floats
    outputs: Any  # what `Emissions.count` returns
    log_likelihood: float
    frames: int
    scores: list[Floats]  # each shard's utterances; -inf for one that has no path


def accumulate(shard: Transcribed, parameters: Parameters) -> PassStatistics:
    """The E step: every path counts by its probability."""
    topologies, outputs, beam = parameters
    joined = shard.graphs.load()
    prepared: Any = outputs.prepare(shard.speech.values)
    offsets = shard.speech.listing.offsets
    sums: tuple[Floats, Floats, Floats, Floats] | None = None
    if (lookup := outputs.lookup_table(prepared)) is not None:
        graphs = joined.weighted(topologies)
        sums = inference.symbol_expectations(graphs, shard.graph_of, offsets, *lookup)
    if sums is None:
        batch = scored_batch(shard, joined, prepared, parameters)
        result = inference.expectations(batch, beam=beam, least=outputs.least_share)
        sums = *result[:3], outputs.count(prepared, result.occupancy)
    scores, arcs, finals, counts = sums
    found = np.isfinite(scores)
    likelihood, frames = float(scores[found].sum()), int(np.diff(offsets)[found].sum())
    return PassStatistics(
        joined.pooled(topologies, arcs, finals), counts, likelihood, frames, [scores]
    )


def accumulate_aligned(
    shard: Transcribed, parameters: Parameters, unadapted: bool = False
) -> PassStatistics:
    """The E step along the shard's alignment, which scores one mixture a frame instead of all.

    With `unadapted` it sums the frames as they were before fMLLR, by the adapted ones' posteriors.
    """
    outputs: Any = parameters.outputs
    path, expanded = shard.path, outputs.prepare(shard.speech.values)
    summed = outputs.prepare(shard.base.values) if unadapted else expanded
    likelihood, sums = outputs.weigh(expanded, path.occupancy, summed)
    statistics = GaussianStatistics(outputs.centre, sums)
    return PassStatistics(
        path.transition_counts.copy(), statistics, likelihood, len(path.frame), []
    )


def maximum_likelihood(
    parameters: Parameters, statistics: PassStatistics, settings: AcousticSettings
) -> Parameters:
    """The usual update rule, which keeps of the old parameters only what no frame visited."""
    topologies, outputs, beam = parameters
    topologies = topologies.reestimated(statistics.transitions, settings.transition_floor)
    return Parameters(topologies, outputs.updated(statistics.outputs, settings), beam)


def maximum_a_posteriori(
    prior: Parameters, groups: Array, statistics: PassStatistics, settings: AcousticSettings
) -> Parameters:
    """The MAP rule (Gauvain and Lee, 1994): each parameter moves as far as its own frames allow.

    `prior` is the first model in every pass, or the passes would lead to maximum likelihood.
    """
    topologies, outputs, beam = prior
    counts = statistics.transitions + settings.map_prior * topologies.parameters
    topologies = topologies.reestimated(counts, settings.transition_floor)
    return Parameters(topologies, outputs.adapted(statistics.outputs, groups, settings), beam)
