"""The steps that recipes are made of. Each depends only on the model and speaker transforms."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.observations import Transforms
from hmmkit.adaptation.fmllr_statistics import estimate_fmllr
from hmmkit.arrays import Array
from hmmkit.emissions.gmm import GmmEmissions
from hmmkit.emissions.statistics import GaussianStatistics
from hmmkit.errors import HmmkitError
from hmmkit.frontend.layout import static_size, vector_size
from hmmkit.hmm.training import reestimate
from hmmkit.parallel.workers import Shards, Workers
from hmmkit.reporting import Tally
from hmmkit.search import forced
from hmmkit.search.forced import Parameters, Transcribed
from hmmkit.training import em, tying
from hmmkit.training.data import Prepared
from hmmkit.training.em import PassStatistics
from hmmkit.training.initialisation import random_start, start_from_thirds
from hmmkit.training.lda_mllt import estimate_lda_mllt
from hmmkit.training.pronunciations import with_learnt_probabilities

# Sees each Baum-Welch pass: the model that was scored, and each utterance's log-likelihood.
Observer = Callable[[AcousticModel, Sequence[tuple[str, ...]], Array], None]
Change = Callable[[Any], Transcribed]  # of a shard
NO_PATH = "it has too few frames for its transcript, or probability 0"


class Trainer:
    def __init__(
        self, prepared: Prepared, workers: Workers, tally: Tally, observer: Observer | None = None
    ) -> None:
        self.model, self.listings = prepared.model, prepared.listings
        self.transforms: Transforms = {}
        self.workers, self.tally, self.observer = workers, tally, observer
        self.update_rule: em.UpdateRule = em.maximum_likelihood
        self._shards = prepared.shards
        self._graphs_for: object = None
        self._is_projected = False
        self._adapted_by: Transforms = self.transforms

    def shards(self) -> Shards:
        """The speech and its graphs, brought up to date with the model."""
        return self._updated([])

    def aligned(self, every: int = 1) -> Shards:
        """Of one shard in `every`."""
        parameters = Parameters.of(self.model)
        if every > 1:
            return self.workers.keep(forced.align, self.shards()[::every], parameters)
        return self._updated([partial(forced.align, parameters=parameters)])

    def _updated(self, last: list[Change]) -> Shards:
        """All in one task for a shard, so that one thread builds graphs while another aligns."""
        model, changes = self.model, list[Change]()
        if self._graphs_for is not model.units.slots:
            words = {word for each in self.listings for text in each.words for word in text}
            lexicon, rule = model.lexicon.only(words), model.silence_rule
            changes.append(
                partial(forced.transcribe, lexicon=lexicon, units=model.units, silence=rule)
            )
            self._graphs_for = model.units.slots
        if (projection := model.front_end.projection) is not None and not self._is_projected:
            changes.append(partial(forced.apply_projection, projection=projection))
            self._is_projected = True
        if self._adapted_by is not self.transforms:
            changes.append(partial(forced.apply_transforms, transforms=self.transforms))
            self._adapted_by = self.transforms
        if changes or last:
            self._shards = self.workers.keep(_changed, self._shards, changes + last)
        return self._shards

    def start(self, every: int = 1) -> None:
        way = self.model.settings.hmm.start
        if way == "auto":
            # Even cuts would spread the pauses within sentences over the phones.
            lengths = [len(text) for each in self.listings for text in each.words]
            way = "flat" if self.model.has_gmm and np.mean(lengths) >= 2 else "thirds"
        if way == "thirds":
            self.model = start_from_thirds(self.model, self.shards()[::every], self.workers)
        elif way == "random":
            self.model = random_start(self.model)

    def baum_welch(self, every: int = 1) -> None:
        """On one shard in `every`."""
        before, listings = self.model, self.listings[::every]
        model, statistics = self._passes(em.accumulate, self.shards()[::every], 1)
        scores = np.concatenate(statistics.scores)
        if not np.isfinite(scores).all():
            ids = [id for listing in listings for id in listing.ids]
            for number in np.flatnonzero(~np.isfinite(scores)):
                self.tally.skip(ids[number], NO_PATH)
        if not statistics.frames:
            raise HmmkitError(
                "no utterance fits its transcript; check the transcripts, or lower hmm.states"
            )
        gained = statistics.log_likelihood / statistics.frames
        self.model = replace(model, history=(*model.history, gained))
        if self.observer is not None:
            self.observer(before, [text for each in listings for text in each.words], scores)

    def has_converged(self) -> bool:
        history, tolerance = self.model.history, self.model.settings.hmm.tolerance
        return tolerance > 0 and len(history) > 1 and history[-1] - history[-2] < tolerance

    def smooth(self) -> None:
        model, codebooks = self.model, self.model.front_end.codebooks
        if codebooks is None:
            raise HmmkitError("smoothing needs a discrete model that has its codebooks")
        distances = [book.distances_between_codewords() for book in codebooks.books]
        self.model = replace(model, outputs=model.outputs.smoothed(distances, model.settings.hmm))

    def split(self, sizes: Callable[[Array], Array], aligned: Shards, passes: int) -> None:
        """Doubles the mixtures up to `sizes(frames of each state)`, refitting them each time."""
        wanted = sizes(self.model.gmm.frame_counts)
        while (self.model.gmm.sizes < wanted).any():
            self.model = replace(self.model, outputs=self.model.gmm.split(wanted))
            self.refit(aligned, passes)

    def refit(self, aligned: Shards, count: int = 4) -> None:
        self.model = self._passes(em.accumulate_aligned, aligned, count)[0]

    def project(self, aligned: Shards, size: int) -> Shards:
        """Estimates the projection. The outputs no longer fit the frames: `tie` must follow."""
        model, hmm = self.model, self.model.settings.hmm
        features, normaliser = model.settings.features, model.front_end.normaliser
        statics = static_size(features)
        centre = normaliser.mean if normaliser else np.zeros(vector_size(features))
        size = min(size, statics * (2 * hmm.splice + 1))
        projection = estimate_lda_mllt(
            aligned, self.workers, len(model.outputs), centre[:statics], hmm.splice, size
        )
        self.model, self.transforms = model.with_front_end(projection=projection), {}
        self._shards = aligned
        return self.shards()

    def tie(
        self,
        aligned: Shards,
        leaves: int,
        questions: Array | None = None,
        by_position: bool = False,
    ) -> Shards:
        """New output distributions of one Gaussian each: up to `leaves`, or with 0 one a slot.

        Gives the alignment in their terms.
        """
        model, hmm, units = self.model, self.model.settings.hmm, self.model.units
        projection = model.front_end.projection
        centre = np.zeros(len(projection.matrix), np.float32) if projection else model.gmm.centre
        shape = tying.key_shape(units)
        statistics = self.workers.add_up(tying.context_sums, aligned, shape, units.edge, centre)
        total = GaussianStatistics(centre, statistics.sums).total()
        floor = total.variance_floor(hmm)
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
            by_position=by_position,
            leaf_frames=hmm.leaf_frames,
            # Unless a number was asked for, a split must pay for its parameters.
            least_gain=0 if hmm.tied_states else len(centre) * float(np.log(total.counts)),
        )
        fitted = GaussianStatistics(centre, np.where(sums[:, -1:] >= 2, sums, total.sums))
        outputs = GmmEmissions.single(
            fitted.means, np.maximum(fitted.variances, floor), sums[:, -1]
        )
        self.model = replace(
            model, units=tied if leaves else replace(tied, trees=None), outputs=outputs
        )
        return self.workers.keep(tying.relabelled, aligned, self.model.units)

    def adapt(self, aligned: Shards) -> Shards:
        """New transforms for the speakers, and the aligned speech as they map it."""
        outputs, silence = self.model.gmm, self.model.units.edge
        self.transforms = estimate_fmllr(
            aligned, self.listings, self.workers, outputs, outputs, silence
        )
        self._shards = aligned
        return self.shards()

    def fit_unadapted(self, aligned: Shards) -> None:
        """The Gaussians for a first pass over a new speaker, who has no transform yet."""
        accumulate = partial(em.accumulate_aligned, unadapted=True)
        self.model = replace(self.model, unadapted=self._passes(accumulate, aligned, 1)[0].gmm)

    def learn_pronunciations(self, aligned: Shards) -> None:
        model = self.model
        lexicon = with_learnt_probabilities(model.lexicon, model.units, aligned, self.workers)
        self.model = replace(model, lexicon=lexicon)

    def _passes(
        self, accumulate: Callable[..., PassStatistics], shards: Shards, count: int
    ) -> tuple[AcousticModel, PassStatistics]:
        def update(parameters: Parameters, statistics: PassStatistics) -> Parameters:
            return self.update_rule(parameters, statistics, self.model.settings.hmm)

        loop = reestimate(self.workers, shards, Parameters.of(self.model), accumulate, update)
        parameters, statistics = next(islice(loop, count - 1, None))
        units = replace(self.model.units, topologies=parameters.topologies)
        return replace(self.model, units=units, outputs=parameters.outputs), statistics


def _changed(shard: Any, changes: list[Change]) -> Any:
    for change in changes:
        shard = change(shard)
    return shard
