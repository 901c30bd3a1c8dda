"""Baum-Welch as the 1987 report seems to have run it: the mean of each token's own estimate.

Its equations 3.5 and 3.6 are for one token, and 3.7 and 3.8 normalise again. Unlike pooled counts,
this is no EM step: a token that hardly uses an arc still has a full vote on that arc's outputs,
and the likelihood may fall.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from hmmkit.arrays import Floats, normalise_rows, sum_by_number
from hmmkit.hmm import inference
from hmmkit.hmm.inference import Expectations
from hmmkit.hmm.joining import JoinedGraphs
from hmmkit.hmm.topology import Topologies
from hmmkit.search.forced import Parameters, Transcribed, scored_batch
from hmmkit.settings.acoustic import AcousticSettings
from hmmkit.training.em import PassStatistics, maximum_likelihood


def accumulate_estimates(shard: Transcribed, parameters: Parameters) -> PassStatistics:
    """The sum of the utterances' own estimates. Each utterance must have a graph of its own.

    Below the estimates of the outputs, [symbol, output], is a row with each output's frames.
    """
    topologies, outputs, beam = parameters
    joined, offsets = shard.graphs.load(), shard.speech.listing.offsets
    labels: Any = outputs.prepare(shard.speech.values)
    found = inference.expectations(scored_batch(shard, joined, labels, parameters), beam=beam)
    (frame, output), shares = found.occupancy.cells.T, found.occupancy.shares
    own = (np.searchsorted(offsets, frame, "right") - 1) * len(outputs) + output
    votes = found.occupancy._replace(shares=shares / np.bincount(own, shares)[own])
    frames = sum_by_number(output, shares, len(outputs))
    fits = np.isfinite(found.log_likelihoods)
    return PassStatistics(
        transitions=_transition_estimates(joined, topologies, found),
        outputs=np.vstack([outputs.count(labels, votes), frames]),
        log_likelihood=float(found.log_likelihoods[fits].sum()),
        frames=int(np.diff(offsets)[fits].sum()),
        scores=[found.log_likelihoods],
    )


def averaged(
    parameters: Parameters, statistics: PassStatistics, settings: AcousticSettings
) -> Parameters:
    """The update rule for `accumulate_estimates`. Each output keeps its true number of frames."""
    estimates, frames = statistics.outputs[:-1], statistics.outputs[-1]
    codebooks = len(parameters.outputs.input_sizes)
    counts = normalise_rows(estimates.T, 0.0).T * frames * codebooks
    return maximum_likelihood(parameters, replace(statistics, outputs=counts), settings)


def _transition_estimates(
    joined: JoinedGraphs, topologies: Topologies, found: Expectations
) -> Floats:
    graphs, (state, free) = joined.graphs, topologies.choices
    utterances = np.arange(len(graphs))
    of_arc = np.repeat(utterances, np.diff(graphs.arc_offsets))
    of_state = np.repeat(utterances, np.diff(graphs.state_offsets))
    utterance = np.concatenate([of_arc, of_arc, of_state])
    parameter = np.concatenate(
        [joined.arc_parameter, joined.exit_parameter, joined.final_parameter]
    )
    counts = np.concatenate([found.arc_counts, found.arc_counts, found.final_counts])
    used = (parameter >= 0) & free[parameter] & (counts > 0)
    own = utterance[used] * len(topologies.exit) + state[parameter[used]]
    shares = counts[used] / np.bincount(own, counts[used])[own]
    return sum_by_number(parameter[used], shares, len(state))
