"""Trains an acoustic model: which stages it takes, and how large it grows on the data at hand."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from msgspec import structs

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.units import MOST_UNITS_IN_CONTEXT, Units
from hmmkit.arrays import Array
from hmmkit.corpus.utterance import Labels, Utterances
from hmmkit.errors import HmmkitError, SettingsError, some_of
from hmmkit.formats.model_folder import CHECKPOINT
from hmmkit.formats.text import PathLike
from hmmkit.frontend.extraction import resolve_rate
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.lexicon.transcripts import Reading
from hmmkit.parallel.workers import Shards, Workers
from hmmkit.reporting import Tally, log, progress_by_name
from hmmkit.settings import Settings
from hmmkit.training.data import Prepared, choose_emissions, prepare_further, prepare_new
from hmmkit.training.hmnet import growing
from hmmkit.training.hmnet.seeding import TimeLabels
from hmmkit.training.records import GUIDE_CHECKPOINT, Checkpoints
from hmmkit.training.silence import with_digital_silence
from hmmkit.training.steps import MOST_AUTOMATIC_MIXTURES, Observer, Trainer
from hmmkit.training.stresses import base_phones, shared_pdf_ids
from hmmkit.training.wide_features import guide_settings, is_wide
from hmmkit.vq.codebook import Codebooks

Step = Callable[[Trainer], object]

DEFAULT_PASSES = 10
MAP_PASSES = 4
MAP_SHARE = 0.5  # of the speech that trained the model of --init; less is adapted to
SIZE_KEYS = ("mixtures", "context", "tied_states", "lda", "sat")
FIRST_STAGE_PASSES = 6
FIRST_STAGE_PASSES_OF_WORDS = 4
LAST_PASSES = 2
LEAVES_A_ROOT_SECOND = 18.0  # their number grows as the square root of the speech
CONTEXT_MINUTES = 15
NETWORK_CONTEXT_MINUTES = 5  # with a network's features
LDA_MINUTES = 2
LDA_SIZE = 40
WIDE_LDA_MINUTES = 120
WIDE_LDA_SIZE = 47  # the most that fits the kernels' padding of 40
NETWORK_LDA_SIZE = 63
MONOPHONE_MINUTES = 30  # at least
SAT_SPEAKERS = 10
SAT_SECONDS = 10  # of the average speaker


@dataclass(frozen=True)
class Resources:
    """What training is given beside the speech and its transcripts."""

    lexicon: Lexicon | None = None
    reading: Reading | None = None  # of the transcripts, if they have been read already
    codebooks: Codebooks | None = None
    alphabet: tuple[str, ...] = ()  # the names of the labels
    init: AcousticModel | None = None  # a model to train further
    questions: Sequence[Collection[str]] | None = None  # groups of units, for the decision trees
    time_labels: TimeLabels | None = None  # the segments that an HMnet grows on


@dataclass(frozen=True)
class Records:
    """What training leaves behind on its way."""

    folder: PathLike | None = None  # the model's, which takes the checkpoints
    resume: bool = False
    observer: Observer | None = None
    snapshot: growing.Snapshot | None = None  # is handed an HMnet's smaller forms
    checkpoint: str = CHECKPOINT  # its name in the folder


class Stage(NamedTuple):
    """A named part of the recipe. A checkpoint may follow each of its steps."""

    name: str
    steps: Sequence[Step]
    when: bool = True

    def named_steps(self) -> dict[str, Step]:
        """The steps by the names that the progress bar and the checkpoints use."""
        if (count := len(self.steps)) == 1:
            return {self.name: self.steps[0]}
        return {f"{self.name}, step {n} of {count}": step for n, step in enumerate(self.steps, 1)}


def train_model(
    utterances: Utterances,
    settings: Settings,
    workers: Workers,
    tally: Tally,
    resources: Resources,
    records: Records | None = None,
) -> AcousticModel:
    """The model that the recipe's stages make of `utterances`.

    A network's features take two trainings. The first gives a guide, whose alignment tells how to
    reduce them.
    """
    records = records or Records()
    if not utterances:
        raise HmmkitError("there are no utterances to train on")
    is_quantised = resources.codebooks is not None or isinstance(utterances[0].source, Labels)
    if is_quantised and settings.features.encoder and resources.init is None:
        raise SettingsError("labels and codebooks bring their own front end; drop --encoder")
    if resources.init is not None or choose_emissions(settings, is_quantised).takes_labels:
        return _trained(utterances, settings, workers, tally, resources, records)
    features, guide = resolve_rate(settings.features, utterances), None
    if is_wide(features, settings.hmm):
        log.info("a first model is trained to align the speech")
        guide = _trained(
            utterances,
            guide_settings(settings),
            workers,
            tally.step(provisional=True),
            replace(resources, time_labels=None),
            Records(records.folder, records.resume, checkpoint=GUIDE_CHECKPOINT),
        )
    settings = structs.replace(settings, features=features)
    model = _trained(utterances, settings, workers, tally, resources, records, guide)
    return replace(model, mfcc_model=guide) if features.encoder else model


def _trained(
    utterances: Utterances,
    settings: Settings,
    workers: Workers,
    tally: Tally,
    resources: Resources,
    records: Records,
    guide: AcousticModel | None = None,
) -> AcousticModel:
    init, time_labels, reading = resources.init, resources.time_labels, resources.reading
    settings = growing.settings_for_growing(settings, init, time_labels is not None)
    lexicon, codebooks, alphabet = resources.lexicon, resources.codebooks, resources.alphabet
    if init is None:
        prepared = prepare_new(
            utterances, settings, workers, tally, lexicon, codebooks, alphabet, guide, reading
        )
    elif codebooks is None:
        prepared = prepare_further(utterances, settings, workers, tally, lexicon, init, reading)
    else:
        raise SettingsError("the model of --init brings its own front end; drop --codebook")
    recipe = Recipe(prepared, resources)
    stages = recipe.stages()
    trainer, checkpoints = Trainer(prepared, workers, tally, records.observer), None
    if recipe.by_map:
        trainer.prior = prepared.model
    else:
        _name_unseen_units(prepared, recipe.bases, tally)
    if records.folder is not None:
        checkpoints = Checkpoints(
            Path(records.folder, records.checkpoint), prepared, resources.questions, time_labels
        )
    if settings.hmnet.states:
        growing.check_start(prepared, time_labels)
        if init is not None and settings.hmm.tied_states == init.settings.hmm.tied_states:
            stages = []  # it is ready to be split
        grow = partial(
            growing.grow, labels=time_labels, snapshot=records.snapshot, checkpoints=checkpoints
        )
        stages.append(Stage("HMnet", [grow]))
    steps = {name: step for stage in stages for name, step in stage.named_steps().items()}
    names = checkpoints.restore(trainer, list(steps)) if checkpoints and records.resume else steps
    for name in progress_by_name(names):
        steps[name](trainer)
        if checkpoints is not None:
            checkpoints.step_done(trainer, name)
    tally.done = len({each.id for each in utterances}.difference(tally.skipped, tally.failed))
    return trainer.model


class Recipe:
    """What `auto` comes to on this speech, and the stages that follow from it."""

    def __init__(self, prepared: Prepared, resources: Resources) -> None:
        model, hmm, groups = prepared.model, prepared.model.settings.hmm, resources.questions
        self.model, self.is_new = model, resources.init is None
        self.questions = None if groups is None else _as_answers(groups, model.units)
        self.bases = base_phones(model, prepared.listings)
        init = resources.init
        self.by_map = init is not None and _chooses_map(prepared, init, groups is not None)
        self.is_smoothed = init is not None and init.settings.hmm.smoothing != "none"
        with_copies = prepared.frames * model.frame_seconds
        seconds = with_copies / (1 + hmm.augment)  # altered copies are no new speech
        few_units = len(model.units.names) <= MOST_UNITS_IN_CONTEXT
        implied = hmm.context == "auto" and (hmm.tied_states > 0 or groups is not None)
        asked = model.has_gmm and (hmm.context == "triphone" or implied)
        if asked and not few_units:
            raise SettingsError(
                f"triphones take at most {MOST_UNITS_IN_CONTEXT} units and this model has "
                f"{len(model.units.names)}; use phone units, or --context none"
            )
        self.is_new_gmm = self.is_new and model.has_gmm
        # Automatic stages are added only if neither a size nor a context was asked for.
        free = self.is_new_gmm and hmm.context == "auto" and not asked and not hmm.mixtures
        self.joins_units = model.has_gmm and any(
            len(words) > 1 or any(len(model.lexicon[word][0]) > 1 for word in words)
            for listing in prepared.listings
            for words in listing.words
        )
        is_reduced = model.front_end.reduction is not None
        minutes = NETWORK_CONTEXT_MINUTES if is_reduced else CONTEXT_MINUTES
        self.chose_triphones = free and few_units and self.joins_units and seconds >= 60 * minutes
        is_tied = model.units.trees is not None and hmm.tied_states == len(model.outputs)
        self.leaves = self.lda_size = 0  # for no new trees, and no new projection
        if (asked or self.chose_triphones) and not (is_tied or self.by_map):
            self.leaves = hmm.tied_states or round(LEAVES_A_ROOT_SECOND * math.sqrt(seconds))

        from_sound = free and (is_reduced or not model.settings.features.given_size)
        lda = _is_on(hmm.lda, auto=from_sound and seconds >= 60 * LDA_MINUTES)
        if lda and model.has_gmm and model.front_end.projection is None:
            usual_size = WIDE_LDA_SIZE if seconds >= 60 * WIDE_LDA_MINUTES else LDA_SIZE
            self.lda_size = hmm.lda_size or (NETWORK_LDA_SIZE if is_reduced else usual_size)
        self.by_position = _is_on(hmm.word_position, auto=free and lda)

        speakers = len({name for listing in prepared.listings for name in listing.speakers})
        enough_speakers = speakers >= SAT_SPEAKERS and with_copies >= SAT_SECONDS * speakers
        sat = _is_on(hmm.sat, auto=from_sound and enough_speakers)
        self.sat = sat and model.has_gmm and model.unadapted is None
        self.is_adapted = self.sat or model.unadapted is not None

        # Monophones that only align for triphones learn from one shard in this many. It is
        # rounded down to a power of 2, which keeps the workers equally busy.
        stride = 2 ** max(0, int(math.log2(with_copies / 60 / MONOPHONE_MINUTES)))
        self.stride = stride if self.chose_triphones else 1

    def stages(self) -> list[Stage]:
        """The stages to take. Each early one is only large enough to align well for the next."""
        model, hmm = self.model, self.model.settings.hmm
        triphones, lda = self.leaves > 0, self.lda_size > 0
        limit = hmm.mixtures or MOST_AUTOMATIC_MIXTURES
        doublings = [_growing_to(2**power) for power in range(1, math.ceil(math.log2(limit)) + 1)]
        wants_more = model.has_gmm and hmm.mixtures > model.gmm.sizes.max() and not self.by_map
        short_pass = partial(Trainer.baum_welch, every=self.stride)
        shares = self.is_new and len(set(self.bases)) < len(self.bases)
        # MAP keeps the smoothing that its prior has.
        smooths = hmm.smoothing != "none" and not (self.by_map and self.is_smoothed)
        stages = [
            Stage("shared stresses", [self._share_stresses], when=shares),
            Stage("start", [partial(Trainer.start, every=self.stride)], when=self.is_new),
            Stage("speaker transforms", [_adapt] * 2, when=model.unadapted is not None),
            Stage("Baum-Welch", [self._pass_until_converged] * self._passes()),
            Stage("convergence", [_report_stop], when=not self.is_new_gmm),
            Stage("smoothing", [Trainer.smooth], when=smooths and not model.has_gmm),
            Stage(
                "monophone mixtures",
                [_growing_to(2, self.stride), short_pass, _growing_to(4, self.stride), short_pass],
                when=triphones or (lda and self.joins_units),
            ),
            Stage("parted stresses", [self._tie], when=shares and not (triphones or lda)),
            Stage("triphones", [self._tie], when=triphones),
            Stage("LDA+MLLT", [partial(self._tie, project=True)], when=lda),
            Stage(
                "speaker-adaptive training",
                [self._adapt_and_tie, _adapting_to(8), _adapting_to(limit), Trainer.baum_welch],
                when=self.sat,
            ),
            Stage(
                "mixtures",
                doublings + [Trainer.baum_welch] * LAST_PASSES,
                when=not self.sat and (self.is_new_gmm or triphones or lda or wants_more),
            ),
            Stage("last alignment", [self._finish], when=self.is_adapted or self.chose_triphones),
            Stage("digital silence", [_allow_zeros], when=self.is_new_gmm and not hmm.mixtures),
        ]
        return [stage for stage in stages if stage.when]

    def _passes(self) -> int:
        if (asked := self.model.settings.hmm.iterations) >= 0:
            return asked
        if not self.is_new_gmm:
            return MAP_PASSES if self.by_map else DEFAULT_PASSES
        return (
            FIRST_STAGE_PASSES_OF_WORDS if self.model.unit_kind == "words" else FIRST_STAGE_PASSES
        )

    def _share_stresses(self, trainer: Trainer) -> None:
        units = replace(self.model.units, pdf_ids=shared_pdf_ids(self.model.units, self.bases))
        outputs = self.model.gmm.take(np.arange(units.pdf_ids.max() + 1))  # all alike as yet
        trainer.model = replace(trainer.model, units=units, outputs=outputs)

    def _pass_until_converged(self, trainer: Trainer) -> None:
        if not trainer.has_converged():
            trainer.baum_welch(self.stride)

    def _tie(self, trainer: Trainer, project: bool = False) -> None:
        aligned = trainer.project(self.lda_size) if project else trainer.aligned()
        aligned = trainer.tie(aligned, self.leaves, self.questions, self.by_position, self.bases)
        trainer.split(aligned, most=2, passes=2)

    def _adapt_and_tie(self, trainer: Trainer) -> None:
        # The first transforms aim at a model of unadapted speech, so they are estimated twice.
        aligned = trainer.adapt(_adapt(trainer, passes=1))
        if self.leaves:
            aligned = trainer.tie(
                aligned, self.leaves, self.questions, self.by_position, self.bases
            )
        trainer.split(aligned, most=4, passes=3)

    def _finish(self, trainer: Trainer) -> None:
        aligned = trainer.aligned()
        if self.is_adapted:
            trainer.fit_unadapted(aligned)
        if self.chose_triphones:
            trainer.learn_pronunciations(aligned)


def _chooses_map(prepared: Prepared, init: AcousticModel, has_questions: bool) -> bool:
    """Whether `init` is to be updated by MAP. An automatic choice for little speech is logged."""
    settings, hmm = prepared.model.settings, prepared.model.settings.hmm
    resized = any(getattr(hmm, key) != getattr(init.settings.hmm, key) for key in SIZE_KEYS)
    resized = resized or has_questions or settings.hmnet.states > 0
    if hmm.update == "map" and resized:
        raise SettingsError(
            "MAP keeps the states and Gaussians of --init; drop the new size, or give "
            "--set hmm.update=ml"
        )
    if hmm.update != "auto" or not hmm.iterations:
        return hmm.update == "map"
    # An imported model does not say what trained it, but its size gives a lower limit.
    least = hmm.frames_per_gaussian * len(init.gmm.means) if init.has_gmm else 0
    frames = prepared.frames / (1 + hmm.augment)
    if frames >= MAP_SHARE * (init.outputs.frame_counts.sum() or least):
        return False
    little = f"{frames * init.frame_seconds:.0f} s of speech is much less than trained the model"
    if resized:
        log.warning("%s, and a new size forgets that; keep its size to adapt it by MAP", little)
    else:
        log.info("%s, so it is adapted by MAP; --set hmm.update=ml would train it anew", little)
    return not resized


def _is_on(setting: str, auto: bool) -> bool:
    return auto if setting == "auto" else setting == "on"


def _growing_to(most: int, every: int = 1) -> Step:
    return partial(Trainer.grow, most=most, every=every)


def _adapting_to(most: int) -> Step:
    return lambda trainer: trainer.split(_adapt(trainer, passes=1), most=most, passes=3)


def _adapt(trainer: Trainer, passes: int = 2) -> Shards:
    """The speech, aligned and adapted anew, to which the model has been refitted."""
    aligned = trainer.adapt(trainer.aligned())
    trainer.refit(aligned, passes)
    return aligned


def _report_stop(trainer: Trainer) -> None:
    how = "converged after" if trainer.has_converged() else "stopped at the iteration limit,"
    log.info("%s %d passes", how, len(trainer.model.history))


def _allow_zeros(trainer: Trainer) -> None:
    trainer.model = with_digital_silence(trainer.model)


def _name_unseen_units(prepared: Prepared, bases: Array, tally: Tally) -> None:
    model = prepared.model
    words = {word for listing in prepared.listings for text in listing.words for word in text}
    seen = model.lexicon.only(words).units() | {model.units.silence}
    base_of = dict(zip(model.units.names, bases.tolist(), strict=True))
    trained = {base_of.get(name or "") for name in seen}
    if unseen := [name for name, base in base_of.items() if base not in trained]:
        tally.note(
            f"no transcript uses {some_of(unseen, 60)}; such units stay untrained, so words with "
            "them will fit badly"
        )


def _as_answers(questions: Sequence[Collection[str]], units: Units) -> Array:
    if unknown := sorted({name for group in questions for name in group} - set(units.names)):
        log.warning("the questions name %s, which are no units of this model", some_of(unknown))
    answers = np.array([[name in group for name in (*units.names, "")] for group in questions])
    if not answers.any():
        raise HmmkitError(f"no question names a unit; use the model's: {some_of(units.names, 60)}")
    return answers
