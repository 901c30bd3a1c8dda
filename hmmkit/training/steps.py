"""The steps that recipes are made of. Each depends only on the model and speaker transforms."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.noise_unit import speech_groups
from hmmkit.acoustic.observations import Transforms
from hmmkit.adaptation.fmllr import estimate_fmllr
from hmmkit.arrays import Array
from hmmkit.errors import HmmkitError
from hmmkit.hmm.training import reestimate
from hmmkit.parallel.workers import Shards, Workers
from hmmkit.reporting import Tally
from hmmkit.search import forced
from hmmkit.search.forced import Parameters, Transcribed
from hmmkit.training import em, tying
from hmmkit.training.data import Prepared
from hmmkit.training.em import PassStatistics
from hmmkit.training.from_alignment import estimate_lda_mllt, with_learnt_probabilities
from hmmkit.training.initialisation import start_from_thirds

# Sees each Baum-Welch pass: the model that was scored, and each utterance's log-likelihood.
Observer = Callable[[AcousticModel, Sequence[tuple[str, ...]], Array], None]
_EStep = Callable[..., PassStatistics]
Change = Callable[[Any], Transcribed]  # of a shard
GAUSSIANS_A_ROOT_SECOND = 3.0  # a state's mixture grows as the square root of its speech
MOST_AUTOMATIC_MIXTURES = 64
NO_PATH = "it has too few frames for its transcript, or probability 0"


class Trainer:
    """A model in training, and its speech, which is kept in step with it."""

    def __init__(
        self, prepared: Prepared, workers: Workers, tally: Tally, observer: Observer | None = None
    ) -> None:
        self.model, self.listings = prepared.model, prepared.listings
        self.transforms: Transforms = {}
        self.workers, self.tally, self.observer = workers, tally, observer
        self.prior: AcousticModel | None = None  # if given, the passes update by MAP
        self._shards = prepared.shards
        self._graphs_for: object = None
        self._is_projected = False
        self._adapted_by: Transforms = self.transforms

    @property
    def _averages(self) -> bool:
        is_discrete_ml = not self.model.has_gmm and self.prior is None
        return is_discrete_ml and self.model.settings.hmm.estimate == "averaged"

    def shards(self) -> Shards:
        """The speech and its graphs, brought up to date with the model."""
        return self._updated([])

    def aligned(self, every: int = 1) -> Shards:
        """One shard in `every`, aligned by the model."""
        parameters = Parameters.of(self.model)
        if every > 1:
            return self.workers.keep(forced.align, self.shards()[::every], parameters)
        return self._updated([partial(forced.align, parameters=parameters)])

    def _updated(self, last: list[Change]) -> Shards:
        """The shards after all changes due, in one task each, so that no thread has to wait."""
        model, changes = self.model, list[Change]()
        if self._graphs_for is not model.units.pdf_ids:
            words = {word for each in self.listings for text in each.words for word in text}
            lexicon, rule = model.lexicon.only(words), model.silence_rule
            transcribe = partial(
                forced.transcribe, lexicon=lexicon, units=model.units, silence=rule
            )
            changes.append(partial(transcribe, share_graphs=not self._averages))
            self._graphs_for = model.units.pdf_ids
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
            generator = np.random.default_rng(self.model.settings.seed)
            self.model = replace(self.model, outputs=self.model.outputs.randomised(generator))

    def baum_welch(self, every: int = 1) -> None:
        """Makes a Baum-Welch pass over one shard in `every`."""
        before, listings = self.model, self.listings[::every]
        accumulate = partial(em.accumulate, averages=self._averages)
        model, statistics = self._passes(accumulate, self.shards()[::every], 1)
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

    def grow(self, most: int, every: int = 1) -> None:
        """Aligns and splits, if any state has the frames for more Gaussians, up to `most`."""
        if (self.model.gmm.sizes < self._mixture_sizes(most)).any():
            self.split(self.aligned(every), most=most, passes=4)

    def split(self, aligned: Shards, *, most: int, passes: int) -> None:
        """Doubles the mixtures up to `most` Gaussians, refitting them each time."""
        wanted = self._mixture_sizes(most)
        while (self.model.gmm.sizes < wanted).any():
            self.model = replace(self.model, outputs=self.model.gmm.split(wanted))
            self.refit(aligned, passes)

    def _mixture_sizes(self, most: int) -> Array:
        hmm, frames = self.model.settings.hmm, self.model.gmm.frame_counts
        natural = np.round(GAUSSIANS_A_ROOT_SECOND * np.sqrt(frames * self.model.frame_seconds))
        wanted = np.minimum(hmm.mixtures or np.minimum(natural, MOST_AUTOMATIC_MIXTURES), most)
        return np.maximum(np.minimum(wanted, frames // hmm.frames_per_gaussian), 1)

    def refit(self, aligned: Shards, passes: int) -> None:
        self.model = self._passes(em.accumulate_aligned, aligned, passes)[0]

    def project(self, size: int) -> Shards:
        """The speech, aligned and projected by LDA+MLLT. The outputs fit it only after `tie`."""
        projection = estimate_lda_mllt(self.aligned(), self.workers, self.model, size)
        self.model, self.transforms = self.model.with_front_end(projection=projection), {}
        return self.shards()

    def tie(
        self, aligned: Shards, leaves: int, questions: Array | None, by_position: bool, bases: Array
    ) -> Shards:
        """The alignment in terms of new tied states, which the model takes."""
        self.model = tying.tied(
            self.model, aligned, self.workers, leaves, questions, by_position, bases
        )
        return self.workers.keep(tying.relabelled, aligned, self.model.units)

    def adapt(self, aligned: Shards) -> Shards:
        """The aligned speech, mapped by new fMLLR transforms of its speakers."""
        outputs, silence = self.model.gmm, self.model.units.edge
        self.transforms = estimate_fmllr(
            aligned, self.listings, self.workers, outputs, outputs, silence
        )
        self._shards = aligned
        return self.shards()

    def fit_unadapted(self, aligned: Shards) -> None:
        """Fits the Gaussians for a first pass over a new speaker, who has no transform yet."""
        accumulate = partial(em.accumulate_aligned, unadapted=True)
        fitted, _ = self._passes(accumulate, aligned, 1, unadapted=True)
        self.model = replace(self.model, unadapted=fitted.gmm)

    def learn_pronunciations(self, aligned: Shards) -> None:
        model = self.model
        lexicon = with_learnt_probabilities(model.lexicon, model.units, aligned, self.workers)
        self.model = replace(model, lexicon=lexicon)

    def _passes(
        self, accumulate: _EStep, shards: Shards, count: int, unadapted: bool = False
    ) -> tuple[AcousticModel, PassStatistics]:
        def update(parameters: Parameters, statistics: PassStatistics) -> Parameters:
            hmm, prior = self.model.settings.hmm, self.prior
            if prior is None:
                rule = em.averaged if self._averages else em.maximum_likelihood
                return rule(parameters, statistics, hmm)
            outputs = prior.first_pass_outputs if unadapted else prior.outputs
            first = parameters._replace(topologies=prior.units.topologies, outputs=outputs)
            groups = speech_groups(prior.units, len(outputs)) + 1
            return em.maximum_a_posteriori(first, groups, statistics, hmm)

        loop = reestimate(self.workers, shards, Parameters.of(self.model), accumulate, update)
        parameters, statistics = next(islice(loop, count - 1, None))
        units = replace(self.model.units, topologies=parameters.topologies)
        return replace(self.model, units=units, outputs=parameters.outputs), statistics


def _changed(shard: Any, changes: list[Change]) -> Any:
    for change in changes:
        shard = change(shard)
    return shard
