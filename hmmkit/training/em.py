"""One EM pass over transcribed speech: Baum-Welch, or its cheaper form along a fixed alignment."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from hmmkit.arrays import Array, Floats, Offsets, normalise_rows, sum_by_number
from hmmkit.emissions.gmm import GaussianStatistics
from hmmkit.hmm import inference
from hmmkit.hmm.joining import JoinedGraphs
from hmmkit.hmm.topology import Topologies
from hmmkit.hmm.training import Additive
from hmmkit.search.forced import Parameters, Transcribed, scored_batch
from hmmkit.settings.acoustic import AcousticSettings


@dataclass
class PassStatistics(Additive):
    transitions: Floats
    outputs: Any  # what `Emissions.count` returns
    log_likelihood: float
    frames: int
    scores: list[Floats]  # each shard's utterances; -inf for one that has no path


def accumulate(
    shard: Transcribed, parameters: Parameters, averages: bool = False
) -> PassStatistics:
    """The E step: every path counts by its probability.

    If it `averages`, it sums the utterances' own estimates, and each needs a graph of its own.
    """
    topologies, outputs, beam = parameters
    joined = shard.graphs.load()
    prepared: Any = outputs.prepare(shard.speech.values)
    offsets = shard.speech.listing.offsets
    sums: tuple[Floats, Floats, Floats, Floats] | None = None
    if not averages and (lookup := outputs.lookup_table(prepared)) is not None:
        graphs = joined.weighted(topologies)
        sums = inference.symbol_expectations(graphs, shard.graph_of, offsets, *lookup)
    if sums is None:
        batch = scored_batch(shard, joined, prepared, parameters)
        result = inference.expectations(batch, beam=beam, least=outputs.least_share)
        count = partial(_output_estimates, outputs, offsets) if averages else outputs.count
        sums = *result[:3], count(prepared, result.occupancy)
    scores, arcs, finals, counts = sums
    found = np.isfinite(scores)
    likelihood, frames = float(scores[found].sum()), int(np.diff(offsets)[found].sum())
    add_up = partial(_transition_estimates, joined) if averages else joined.pooled
    return PassStatistics(add_up(topologies, arcs, finals), counts, likelihood, frames, [scores])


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


def averaged(
    parameters: Parameters, statistics: PassStatistics, settings: AcousticSettings
) -> Parameters:
    """The mean of the utterances' own estimates, which the 1987 report seems to have taken.

    This is no EM step: a token that hardly uses an arc has a full vote on that arc's outputs, and
    the likelihood may fall. Each output keeps its true number of frames.
    """
    estimates, frames = statistics.outputs[:-1], statistics.outputs[-1]
    codebooks = len(parameters.outputs.input_sizes)
    counts = normalise_rows(estimates.T, 0.0).T * frames * codebooks
    return maximum_likelihood(parameters, replace(statistics, outputs=counts), settings)


def _output_estimates(
    outputs: Any, offsets: Offsets, labels: Any, occupancy: inference.Occupancy
) -> Floats:
    """The sum of the utterances' estimates, [symbol, output], and a last row of frame counts."""
    (frame, output), shares = occupancy.cells.T, occupancy.shares
    own = (np.searchsorted(offsets, frame, "right") - 1) * len(outputs) + output
    votes = occupancy._replace(shares=shares / np.bincount(own, shares)[own])
    return np.vstack([outputs.count(labels, votes), sum_by_number(output, shares, len(outputs))])


def _transition_estimates(
    joined: JoinedGraphs, topologies: Topologies, arcs: Floats, finals: Floats
) -> Floats:
    graphs, (state, free) = joined.graphs, topologies.choices
    utterances = np.arange(len(graphs))
    of_arc = np.repeat(utterances, np.diff(graphs.arc_offsets))
    of_state = np.repeat(utterances, np.diff(graphs.state_offsets))
    utterance = np.concatenate([of_arc, of_arc, of_state])
    parameter = np.hstack([joined.arc_parameter, joined.exit_parameter, joined.final_parameter])
    counts = np.concatenate([arcs, arcs, finals])
    used = (parameter >= 0) & free[parameter] & (counts > 0)
    own = utterance[used] * len(topologies.exit) + state[parameter[used]]
    shares = counts[used] / np.bincount(own, counts[used])[own]
    return sum_by_number(parameter[used], shares, len(state))
