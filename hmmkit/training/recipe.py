"""Trains an acoustic model: which steps it takes, and how large it grows on the data at hand."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.units import MOST_UNITS_IN_CONTEXT, Units
from hmmkit.arrays import Array
from hmmkit.corpus.utterance import Utterance
from hmmkit.errors import HmmkitError, SettingsError, some_of
from hmmkit.formats.text import PathLike
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally, log, progress
from hmmkit.settings import Settings
from hmmkit.settings.acoustic import AcousticSettings
from hmmkit.training.checkpoint import Checkpoints
from hmmkit.training.data import Prepared, prepare_further, prepare_new
from hmmkit.training.digital_silence import with_digital_silence
from hmmkit.training.hmnet import growing
from hmmkit.training.hmnet.segments import TimeLabels
from hmmkit.training.steps import Observer, Trainer
from hmmkit.vq.codebook import Codebooks

Step = Callable[[Trainer], None]

DEFAULT_PASSES = 10
FIRST_STAGE_PASSES = 6
FIRST_STAGE_PASSES_OF_WORDS = 4
LAST_PASSES = 2
# Sizes grow as the square root of the speech: of a state for its Gaussians, of all for the leaves.
GAUSSIANS_A_ROOT_SECOND = 3.0
LEAVES_A_ROOT_SECOND = 18.0
MOST_AUTOMATIC_MIXTURES = 64
CONTEXT_MINUTES = 15
LDA_MINUTES = 2
LDA_SIZE = 40
WIDE_LDA_MINUTES = 120
WIDE_LDA_SIZE = 47  # the most that fits the kernels' padding of 40
MONOPHONE_MINUTES = 30  # at least
SAT_SPEAKERS = 10
SAT_SECONDS = 10  # of the average speaker


@dataclass(frozen=True)
class Plan:
    """What `auto` comes to on this data."""

    settings: AcousticSettings
    frame_seconds: float
    joined: bool  # whether any transcript has more than one unit
    leaves: int  # 0: monophones
    lda: bool
    lda_size: int
    sat: bool
    questions: Array | None
    by_position: bool  # whether the trees may ask for a unit's position in its word
    learns_pronunciations: bool
    monophone_stride: int  # monophones that only align for triphones learn from one shard in this

    def mixture_sizes(self, frames: Array, most: int = 1024) -> Array:
        """The number of Gaussians for states with these numbers of frames."""
        seconds = frames * self.frame_seconds
        natural = np.minimum(
            np.round(GAUSSIANS_A_ROOT_SECOND * np.sqrt(seconds)), MOST_AUTOMATIC_MIXTURES
        )
        wanted = np.minimum(self.settings.mixtures or natural, most)
        return np.maximum(np.minimum(wanted, frames // self.settings.frames_per_gaussian), 1)


def recipe(prepared: Prepared, questions: Array | None, is_new: bool) -> list[Step]:
    hmm, model = prepared.model.settings.hmm, prepared.model
    first_stage = FIRST_STAGE_PASSES_OF_WORDS if model.unit_kind == "words" else FIRST_STAGE_PASSES
    has_stages = model.has_gmm and is_new
    usual = first_stage if has_stages else DEFAULT_PASSES
    plan = _plan(prepared, questions, is_new) if model.has_gmm else None
    every = plan.monophone_stride if plan else 1
    steps: list[Step] = [partial(Trainer.start, every=every)] if is_new else []
    if model.unadapted is not None:
        steps += [_adapt, _adapt]
    steps += [partial(_pass_until_converged, every=every)] * (
        usual if hmm.iterations < 0 else hmm.iterations
    )
    if not has_stages:
        steps.append(_report_stop)
    if plan is None:
        return steps if hmm.smoothing == "none" else [*steps, Trainer.smooth]
    steps += _gmm_stages(plan, is_new or hmm.mixtures > model.gmm.sizes.max())
    is_adapted = plan.sat or model.unadapted is not None
    if is_adapted or plan.learns_pronunciations:
        steps.append(partial(_finish, is_adapted=is_adapted, plan=plan))
    if is_new and not hmm.mixtures:
        steps.append(_allow_digital_silence)
    return steps


def _plan(prepared: Prepared, questions: Array | None, is_new: bool) -> Plan:
    model, hmm = prepared.model, prepared.model.settings.hmm
    seconds = prepared.frames * model.frame_seconds
    few_units = len(model.units.names) <= MOST_UNITS_IN_CONTEXT
    asked = hmm.context == "triphone" or (
        hmm.context == "auto" and (hmm.tied_states or questions is not None)
    )
    if asked and not few_units:
        raise SettingsError(
            f"triphones take at most {MOST_UNITS_IN_CONTEXT} units and this model has "
            f"{len(model.units.names)}; use phone units, or --context none"
        )
    # Automatic stages are added only if neither a size nor a context was asked for.
    free = is_new and hmm.context == "auto" and not asked and not hmm.mixtures
    joined = any(
        len(words) > 1 or any(len(model.lexicon[word][0]) > 1 for word in words)
        for listing in prepared.listings
        for words in listing.words
    )
    context = asked or (free and few_units and joined and seconds >= 60 * CONTEXT_MINUTES)
    is_new_context = context and (
        model.units.trees is None or hmm.tied_states != len(model.outputs)
    )
    leaves = hmm.tied_states or round(LEAVES_A_ROOT_SECOND * math.sqrt(seconds))
    speakers = {name for listing in prepared.listings for name in listing.speakers}
    from_sound = free and not model.settings.features.given_size
    enough_speakers = len(speakers) >= SAT_SPEAKERS and seconds >= SAT_SECONDS * len(speakers)
    lda = hmm.lda == "on" or (hmm.lda == "auto" and from_sound and seconds >= 60 * LDA_MINUTES)
    sat = hmm.sat == "on" or (hmm.sat == "auto" and from_sound and enough_speakers)
    # The stride is rounded down to a power of 2, which keeps the workers equally busy.
    stride = 2 ** max(0, int(math.log2(seconds / 60 / MONOPHONE_MINUTES)))
    return Plan(
        settings=hmm,
        frame_seconds=model.frame_seconds,
        joined=joined,
        leaves=leaves if is_new_context else 0,
        lda=lda and model.front_end.projection is None,
        lda_size=hmm.lda_size or (WIDE_LDA_SIZE if seconds >= 60 * WIDE_LDA_MINUTES else LDA_SIZE),
        sat=sat and model.unadapted is None,
        questions=questions,
        by_position=hmm.word_position == "on" or (hmm.word_position == "auto" and free and lda),
        learns_pronunciations=bool(free and context),
        monophone_stride=stride if free and context else 1,
    )


def _gmm_stages(plan: Plan, grow: bool) -> list[Step]:
    """From monophones to tied triphones, LDA+MLLT and speaker-adaptive training (SAT).

    Each early stage is only large enough to align the speech well for the next.
    """
    steps: list[Step] = []
    limit = plan.settings.mixtures or MOST_AUTOMATIC_MIXTURES
    if plan.leaves or (plan.lda and plan.joined):
        every = plan.monophone_stride
        for most in (2, 4):
            steps += [partial(_grow, plan=plan, most=most, every=every)]
            steps += [partial(Trainer.baum_welch, every=every)]
    if plan.leaves and plan.lda:
        steps += [partial(_retie, plan=plan)]
    if plan.leaves or plan.lda:
        steps += [partial(_retie, plan=plan, project=plan.lda)]
    if plan.sat:
        steps.append(partial(_adapt_and_retie, plan=plan))
        steps += [partial(_adapt_and_grow, plan=plan, most=most) for most in (8, limit)]
        steps.append(Trainer.baum_welch)
    elif steps or grow:
        doublings = range(1, math.ceil(math.log2(limit)) + 1)
        steps += [partial(_grow, plan=plan, most=2**each) for each in doublings]
        steps += [Trainer.baum_welch] * LAST_PASSES
    return steps


def _pass_until_converged(trainer: Trainer, every: int) -> None:
    if not trainer.has_converged():
        trainer.baum_welch(every)


def _report_stop(trainer: Trainer) -> None:
    count = len(trainer.model.history)
    if trainer.has_converged():
        log.info("converged after %d passes", count)
    else:
        log.info("stopped at the iteration limit, %d passes", count)


def _finish(trainer: Trainer, plan: Plan, is_adapted: bool) -> None:
    aligned = trainer.aligned()
    if is_adapted:
        trainer.fit_unadapted(aligned)
    if plan.learns_pronunciations:
        trainer.learn_pronunciations(aligned)


def _allow_digital_silence(trainer: Trainer) -> None:
    trainer.model = with_digital_silence(trainer.model)


def _grow(trainer: Trainer, plan: Plan, most: int, every: int = 1) -> None:
    sizes, outputs = partial(plan.mixture_sizes, most=most), trainer.model.gmm
    if (sizes(outputs.frame_counts) > outputs.sizes).any():
        trainer.split(sizes, trainer.aligned(every), passes=4)


def _retie(trainer: Trainer, plan: Plan, project: bool = False) -> None:
    aligned = trainer.aligned()
    aligned = trainer.project(aligned, plan.lda_size) if project else aligned
    aligned = trainer.tie(aligned, plan.leaves, plan.questions, plan.by_position)
    trainer.split(partial(plan.mixture_sizes, most=2), aligned, passes=2)


def _adapt(trainer: Trainer) -> None:
    trainer.refit(trainer.adapt(trainer.aligned()), 2)


def _adapt_and_retie(trainer: Trainer, plan: Plan) -> None:
    """The first transforms aim at a model of unadapted speech, so they are estimated twice."""
    aligned = trainer.adapt(trainer.aligned())
    trainer.refit(aligned, 1)
    aligned = trainer.adapt(aligned)
    if plan.leaves:
        aligned = trainer.tie(aligned, plan.leaves, plan.questions, plan.by_position)
    trainer.split(partial(plan.mixture_sizes, most=4), aligned, passes=3)


def _adapt_and_grow(trainer: Trainer, plan: Plan, most: int) -> None:
    aligned = trainer.adapt(trainer.aligned())
    trainer.refit(aligned, 1)
    trainer.split(partial(plan.mixture_sizes, most=most), aligned, passes=3)


def train_model(
    utterances: Sequence[Utterance],
    settings: Settings,
    workers: Workers,
    tally: Tally,
    *,
    lexicon: Lexicon | None = None,
    codebooks: Codebooks | None = None,
    alphabet: tuple[str, ...] = (),
    init: AcousticModel | None = None,
    questions: Sequence[Collection[str]] | None = None,
    checkpoints_in: PathLike | None = None,
    resume: bool = False,
    observer: Observer | None = None,
    time_labels: TimeLabels | None = None,
    snapshot: growing.Snapshot | None = None,
) -> AcousticModel:
    """`questions` are groups of units for the decision trees to ask about.

    An HMnet takes its segments from `time_labels`, if any, and hands `snapshot` its smaller forms.
    """
    settings = growing.settings_for_growing(settings, init, time_labels is not None)
    if not utterances:
        raise HmmkitError("there are no utterances to train on")
    if init is None:
        prepared = prepare_new(utterances, settings, workers, tally, lexicon, codebooks, alphabet)
    elif codebooks is None:
        prepared = prepare_further(utterances, settings, workers, tally, lexicon, init)
    else:
        raise SettingsError("the model of --init brings its own front end; drop --codebook")
    _name_unseen_units(prepared)
    groups = None if questions is None else _as_answers(questions, prepared.model.units)
    steps = recipe(prepared, groups, is_new=init is None)
    given = questions, time_labels
    checkpoints = None if checkpoints_in is None else Checkpoints(checkpoints_in, prepared, *given)
    if settings.hmnet.states:
        growing.check_start(prepared, time_labels)
        is_ready = init is not None and settings.hmm.tied_states == init.settings.hmm.tied_states
        steps = [] if is_ready else steps
        steps.append(lambda trainer: growing.grow(trainer, time_labels, snapshot, checkpoints))
    trainer = Trainer(prepared, workers, tally, observer)
    done = checkpoints.restore(trainer) if checkpoints and resume else 0
    for number in progress(range(done, len(steps)), "training"):
        steps[number](trainer)
        if checkpoints is not None:
            checkpoints.step_done(trainer)
    tally.done = len(utterances) - len(tally.skipped) - len(tally.failed)
    return trainer.model


def _name_unseen_units(prepared: Prepared) -> None:
    model = prepared.model
    words = {word for listing in prepared.listings for text in listing.words for word in text}
    seen = model.lexicon.only(words).units() | {model.units.silence}
    if unseen := [name for name in model.units.names if name not in seen]:
        log.warning(
            "no transcript uses %s; such units stay untrained, so words with them will fit badly",
            some_of(unseen, 60),
        )


def _as_answers(questions: Sequence[Collection[str]], units: Units) -> Array:
    if unknown := sorted({name for group in questions for name in group} - set(units.names)):
        log.warning("the questions name %s, which are no units of this model", some_of(unknown))
    answers = np.array([[name in group for name in (*units.names, "")] for group in questions])
    if not answers.any():
        raise HmmkitError(f"no question names a unit; use the model's: {some_of(units.names, 60)}")
    return answers
