"""A shard with its transcripts' graphs, and its forced alignment state by state.

Training and speaker adaptation both learn from it.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, cast

import numpy as np

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.observations import Fmllr, Lda, Speech, Transforms, through
from hmmkit.acoustic.units import SilenceRule, Units
from hmmkit.arrays import Array, Floats, Ints, Offsets, offsets_of
from hmmkit.emissions.protocol import Emissions, FrameScorer
from hmmkit.errors import require_memory
from hmmkit.frontend.lda import Projection
from hmmkit.graphs.transcript import transcript_network
from hmmkit.hmm import inference
from hmmkit.hmm.inference import Batch, Occupancy
from hmmkit.hmm.joining import JoinedGraphs, join
from hmmkit.hmm.topology import Topologies
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.parallel.spill import Spilled


class Parameters(NamedTuple):
    """What a pass re-estimates, which is all of a model that has to reach the workers."""

    topologies: Topologies
    outputs: Emissions
    beam: float

    @classmethod
    def of(cls, model: AcousticModel) -> "Parameters":
        beam = model.settings.hmm.training_beam or math.inf
        return cls(model.units.topologies, model.outputs, beam)


@dataclass(frozen=True)
class Alignment:
    """The best path of each utterance, frame by frame. Those with no path have no frames here."""

    frame: Ints  # its number in the shard
    output: Ints
    unit: Ints
    pdf_class: Ints
    enters: Array  # bool: whether a visit to a unit begins here
    word: Ints  # [visit]: the place of its word in the transcript, or PAUSE
    transition_counts: Floats
    scores: Floats  # [utterance]: its path's log-likelihood

    @property
    def occupancy(self) -> Occupancy:
        return Occupancy.certain(self.frame, self.output)


@dataclass(frozen=True)
class Transcribed:
    """A shard with its transcripts' graphs. Neighbours with the same transcript share one."""

    base: Speech  # before the speakers' transforms
    speech: Speech  # as the outputs score it
    graphs: Spilled[JoinedGraphs]
    runs: Offsets  # [graph + 1]: its utterances
    alignment: Spilled[Alignment] | None = None

    @property
    def graph_of(self) -> Array:
        """The number of each utterance's graph."""
        return np.repeat(np.arange(len(self.runs) - 1), np.diff(self.runs))

    @property
    def path(self) -> Alignment:
        assert self.alignment is not None
        return self.alignment.load()


def transcribe(
    shard: Speech | Transcribed,
    lexicon: Lexicon,
    units: Units,
    silence: SilenceRule,
    share_graphs: bool = True,
) -> Transcribed:
    base, speech = (shard, shard) if isinstance(shard, Speech) else (shard.base, shard.speech)
    words = speech.listing.words
    firsts = [i for i in range(len(words)) if not (share_graphs and i and words[i] == words[i - 1])]
    network = transcript_network([words[i] for i in firsts], lexicon, units, silence)
    runs = np.array([*firsts, len(words)])
    return Transcribed(base, speech, Spilled(join(network, units.inventory)), runs)


def apply_projection(shard: Transcribed, projection: Projection) -> Transcribed:
    speech = through(shard.base, Lda(projection))
    return replace(shard, base=speech, speech=speech)


def apply_transforms(shard: Transcribed, transforms: Transforms) -> Transcribed:
    speech = through(shard.base, Fmllr(transforms)) if transforms else shard.base
    return replace(shard, speech=speech)


def align(shard: Transcribed, parameters: Parameters) -> Transcribed:
    topologies, outputs, beam = parameters
    joined = shard.graphs.load()
    batch = scored_batch(shard, joined, outputs.prepare(shard.speech.values), parameters)
    scores, path = inference.best_paths(batch, beam=beam)
    frame = np.flatnonzero(path >= 0).astype(np.int32)
    arcs, graphs, found = path[frame], joined.graphs, np.isfinite(scores)
    last_arcs = path[shard.speech.listing.offsets[1:][found] - 1]
    last_states = graphs.state_offsets[shard.graph_of[found]] + graphs.target[last_arcs]
    counts = joined.pooled(
        topologies,
        np.bincount(arcs, minlength=len(graphs.source)).astype(float),
        np.bincount(last_states, minlength=len(graphs.final)).astype(float),
    )
    parameter, enters = joined.arc_parameter[arcs], joined.enters[arcs]
    result = Alignment(
        frame=frame,
        output=graphs.arc_outputs()[arcs],
        unit=topologies.arc_owner.astype(np.int32)[parameter],
        pdf_class=topologies.pdf_class[parameter],
        enters=enters,
        word=joined.label[arcs[enters]],
        transition_counts=counts,
        scores=scores,
    )
    return replace(shard, alignment=Spilled(result))


def align_words(
    speech: Speech,
    lexicon: Lexicon,
    model: AcousticModel,
    outputs: FrameScorer,
    beam: float | None = None,
) -> Transcribed:
    """A shard aligned with the words that it lists, by default within the training beam."""
    beam = model.settings.hmm.training_beam if beam is None else beam
    parameters = Parameters(model.units.topologies, cast(Emissions, outputs), beam or math.inf)
    return align(transcribe(speech, lexicon, model.units, model.silence_rule), parameters)


def scored_batch(
    shard: Transcribed, joined: JoinedGraphs, prepared: Any, parameters: Parameters
) -> Batch:
    """Scores each run of frames by the outputs that its graph uses, and by no others."""
    graphs, outputs = joined.weighted(parameters.topologies), parameters.outputs
    listing = shard.speech.listing
    if (lazy := outputs.lazy_scores(prepared)) is not None:
        return inference.own_graph_batch(graphs, shard.graph_of, listing.offsets, lazy, True)
    frames, widths = listing.offsets[shard.runs], np.diff(graphs.column_offsets)
    cells = offsets_of(np.diff(frames) * widths)
    longest = listing.ids[int(np.diff(listing.offsets).argmax())]
    require_memory(24 * cells[-1], f"training on {longest}", "cut it up with a `segments` file")
    scores = np.empty(cells[-1])
    for graph, width in enumerate(widths.tolist()):
        into = scores[cells[graph] : cells[graph + 1]].reshape(-1, width)
        outputs.score(prepared, slice(*frames[graph : graph + 2]), graphs.outputs_of(graph), into)
    return inference.own_graph_batch(
        graphs, shard.graph_of, listing.offsets, scores, outputs.logarithmic
    )
