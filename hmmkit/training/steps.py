"""The steps that recipes are made of. Each depends only on the model and speaker transforms."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.observations import Transforms
from hmmkit.arrays import Array
from hmmkit.emissions.gmm import GmmEmissions, moments, variance_floor
from hmmkit.errors import HmmkitError
from hmmkit.frontend.layout import static_size, vector_size
from hmmkit.hmm.training import reestimate
from hmmkit.parallel.workers import Shards, Workers
from hmmkit.reporting import Tally
from hmmkit.search import forced
from hmmkit.search.fmllr_statistics import estimate_fmllr, unadapted_sums
from hmmkit.search.forced import Parameters
from hmmkit.training import em, tying
from hmmkit.training.data import Prepared
from hmmkit.training.em import PassStatistics
from hmmkit.training.initialisation import random_start, start_from_thirds
from hmmkit.training.lda_mllt import estimate_lda_mllt

# Sees each Baum-Welch pass: the model that was scored, and each utterance's log-likelihood.
Observer = Callable[[AcousticModel, Sequence[tuple[str, ...]], Array], None]
NO_PATH = "it has too few frames for its transcript, or probability 0"


class Trainer:
    def __init__(
        self, prepared: Prepared, workers: Workers, tally: Tally, observer: Observer | None = None
    ) -> None:
        self.model, self.listings = prepared.model, prepared.listings
        self.transforms: Transforms = {}
        self.workers, self.tally, self.observer = workers, tally, observer
        self._shards = prepared.shards
        self._graphs_for: object = None
        self._transformed_for: tuple[object, object] = (None, None)

    def shards(self) -> Shards:
        """The speech and its graphs, brought up to date with the model."""
        model, keep = self.model, self.workers.keep
        if self._graphs_for is not model.units.slots:
            words = {word for each in self.listings for text in each.words for word in text}
            joining = model.lexicon.only(words), model.units, model.silence_rule
            self._shards = keep(forced.transcribe, self._shards, *joining)
            self._graphs_for = model.units.slots
        wanted = model.front_end.projection, self.transforms or None
        if wanted[0] is not self._transformed_for[0] or wanted[1] is not self._transformed_for[1]:
            self._shards = keep(forced.apply_transforms, self._shards, wanted[0], self.transforms)
            self._transformed_for = wanted
        return self._shards

    def aligned(self) -> Shards:
        return self.workers.keep(forced.align, self.shards(), Parameters.of(self.model))

    def start(self) -> None:
        way = self.model.settings.hmm.start
        if way == "thirds":
            self.model = start_from_thirds(self.model, self.shards(), self.workers)
        elif way == "random":
            self.model = random_start(self.model)

    def baum_welch(self) -> None:
        before = self.model
        model, statistics = self._passes(em.accumulate, self.shards(), 1)
        scores = np.concatenate(statistics.scores)
        if not np.isfinite(scores).all():
            ids = [id for listing in self.listings for id in listing.ids]
            for number in np.flatnonzero(~np.isfinite(scores)):
                self.tally.skip(ids[number], NO_PATH)
        if not statistics.frames:
            raise HmmkitError(
                "no utterance fits its transcript; check the transcripts, or lower hmm.states"
            )
        gained = statistics.log_likelihood / statistics.frames
        self.model = replace(model, history=(*model.history, gained))
        if self.observer is not None:
            self.observer(before, [text for each in self.listings for text in each.words], scores)

    def has_converged(self) -> bool:
        history, tolerance = self.model.history, self.model.settings.hmm.tolerance
        return tolerance > 0 and len(history) > 1 and history[-1] - history[-2] < tolerance

    def smooth(self) -> None:
        model, codebooks = self.model, self.model.front_end.codebooks
        if codebooks is None:
            raise HmmkitError("smoothing needs a discrete model that has its codebooks")
        distances = [book.distances_between_codewords() for book in codebooks.books]
        self.model = replace(model, outputs=model.outputs.smoothed(distances, model.settings.hmm))

    def split(self, sizes: Callable[[Array], Array], rounds: int, aligned: Shards) -> None:
        """Doubles the mixtures up to `sizes(frames of each state)`, refitting them each time."""
        for _ in range(rounds):
            outputs = self.model.gmm
            self.model = replace(self.model, outputs=outputs.split(sizes(outputs.frame_counts)))
            self.refit(aligned)

    def refit(self, aligned: Shards, count: int = 4) -> None:
        self.model = self._passes(em.accumulate_aligned, aligned, count)[0]

    def project(self, aligned: Shards) -> Shards:
        """Estimates the projection. The outputs no longer fit the frames: `tie` must follow."""
        model, hmm = self.model, self.model.settings.hmm
        features, normaliser = model.settings.features, model.front_end.normaliser
        statics = static_size(features)
        centre = normaliser.mean if normaliser else np.zeros(vector_size(features))
        size = min(hmm.lda_size, statics * (2 * hmm.splice + 1))
        projection = estimate_lda_mllt(
            aligned, self.workers, len(model.outputs), centre[:statics], hmm.splice, size
        )
        self.model, self.transforms = model.with_front_end(projection=projection), {}
        return self.workers.keep(forced.apply_transforms, aligned, projection, {})

    def tie(self, aligned: Shards, leaves: int, questions: Array | None = None) -> None:
        """New output distributions of one Gaussian each: up to `leaves`, or with 0 one a slot."""
        model, hmm, units = self.model, self.model.settings.hmm, self.model.units
        projection = model.front_end.projection
        centre = np.zeros(len(projection.matrix), np.float32) if projection else model.gmm.centre
        shape = tying.key_shape(units)
        statistics = self.workers.add_up(tying.context_sums, aligned, shape, units.edge, centre)
        total, size = statistics.sums.sum(axis=0), len(centre)
        floor = variance_floor(total, size, hmm)
        if not leaves:
            questions = np.zeros((0, shape[2]), bool)
        elif questions is None:
            questions = tying.cluster_questions(statistics, units, floor)
        tied, sums = tying.grow_trees(
            statistics,
            units,
            questions,
            floor,
            leaves=leaves,
            leaf_frames=hmm.leaf_frames,
            # Unless a number was asked for, a split must pay for its parameters.
            least_gain=0 if hmm.tied_states else size * np.log(total[-1]),
        )
        means, variances = moments(np.where(sums[:, -1:] >= 2, sums, total), size)
        outputs = GmmEmissions.single(means + centre, np.maximum(variances, floor), sums[:, -1])
        self.model = replace(
            model, units=tied if leaves else replace(tied, trees=None), outputs=outputs
        )

    def adapt(self, aligned: Shards) -> Shards:
        """New transforms for the speakers, and the aligned speech as they map it."""
        model, projection = self.model, self.model.front_end.projection
        outputs, silence = model.gmm, model.units.edge
        self.transforms = estimate_fmllr(
            aligned, self.listings, self.workers, projection, outputs, outputs, silence
        )
        return self.workers.keep(forced.apply_transforms, aligned, projection, self.transforms)

    def fit_unadapted(self) -> None:
        """The Gaussians for a first pass over a new speaker, who has no transform yet."""
        model, outputs = self.model, self.model.gmm
        projection = model.front_end.projection
        sums = self.workers.add_up(unadapted_sums, self.aligned(), projection, outputs)["sums"]
        self.model = replace(model, unadapted=outputs.updated(sums, model.settings.hmm))

    def _passes(
        self, accumulate: Callable[..., PassStatistics], shards: Shards, count: int
    ) -> tuple[AcousticModel, PassStatistics]:
        def update(parameters: Parameters, statistics: PassStatistics) -> Parameters:
            return em.update(parameters, statistics, self.model.settings.hmm)

        loop = reestimate(self.workers, shards, Parameters.of(self.model), accumulate, update)
        parameters, statistics = next(islice(loop, count - 1, None))
        units = replace(self.model.units, topologies=parameters.topologies)
        return replace(self.model, units=units, outputs=parameters.outputs), statistics
